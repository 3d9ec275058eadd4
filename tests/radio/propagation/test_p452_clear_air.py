import numpy as np
import pytest

from bordersight.notices import InputError
from bordersight.radio.propagation.p452 import clear_air as ca
from bordersight.radio.propagation.p452.climate import MAP_SHAPE, Climate
from docs.scripts.validation import p452 as validation
from tests.radio.propagation import p452_formulas as formulas
from tests.radio.propagation.p452_formulas import COASTAL, INLAND, SEA


def test_every_validation_row(shared):
    rows = list(validation.compared())
    assert len(rows) == 595
    for name, row, ours in rows:
        assert ours == pytest.approx({key: row[key] for key in ours}, abs=0.001), name


# Level ground with a point every kilometre, as Py452 gives it. No validation row has a path that
# only just grazes, a southern latitude, or one beyond 70°.
@pytest.mark.parametrize(
    ("km", "zone", "lat", "percent", "tx_m", "rx_m", "expected_db", "mechanism"),
    [
        (30, SEA, -35, 20, 15, 12, 147.9645, "diffraction"),
        (30, INLAND, -35, 0.1, 15, 12, 139.3732, "line-of-sight"),
        (120, COASTAL, 75, 1, 10, 20, 181.6769, "ducting"),
        (150, INLAND, 40, 20, 10, 10, 216.3253, "troposcatter"),
        (150, SEA, 40, 0.01, 10, 10, 155.4642, "ducting"),
    ],
)
def test_level_ground(km, zone, lat, percent, tx_m, rx_m, expected_db, mechanism):
    x, air = np.arange(km + 1.0), ca.air_of(14.6, 45, 330)
    zones = ca.Zones(*map(float, formulas.zones_of(x, np.full(len(x), zone))))
    path = ca.analyse(x, 0 * x, 0 * x, float(tx_m), float(rx_m), air, zones.sea_fraction, True)
    found = ca.losses(path, zones, air, float(lat), float(percent), 0.0)
    assert found.basic_db == pytest.approx(expected_db, abs=0.001)
    assert ca.MECHANISMS[found.mechanism] == mechanism


def test_random_paths_agree_with_the_plain_formulas():
    random = np.random.default_rng(452)
    for _ in range(300):
        x = np.linspace(0, 10 ** random.uniform(0, 2.6), random.integers(5, 200))
        h = np.abs(random.normal(0, 10 ** random.uniform(-1, 1.7), len(x)).cumsum())
        zone = np.sort(random.choice([COASTAL, INLAND, SEA], len(x), p=random.dirichlet([0.5] * 3)))
        tx, rx, percent, f = 10 ** random.uniform([0, 0, -3, -0.3], [2.3, 2.3, 1.69, 1.69])
        lat, gains, delta_n, n0 = random.uniform([-85, -20, 25, 300], [85, 60, 80, 390])
        zones = tuple(map(float, formulas.zones_of(x, zone)))
        expected = formulas.Path(x, h, tx, rx, f, delta_n, n0).loss(percent, zones, lat, gains)
        air = ca.air_of(f, delta_n, n0)
        path = ca.analyse(x, h, h, tx, rx, air, 1.0, True)
        found = ca.losses(path, ca.Zones(*zones), air, lat, percent, gains)
        assert found.basic_db == pytest.approx(expected, abs=0.005)


def test_ducting_never_loses_more_when_ducts_are_more_frequent():
    """The bounds of the search rest on this."""
    log_betas = np.linspace(-14, np.log10(46.8), 300)
    for km in np.geomspace(0.1, 1200, 25):
        for percent in np.geomspace(0.001, 50, 12):
            losses = [ca.duct_time_db(log_beta, percent, km, km) for log_beta in log_betas]
            assert (np.diff(losses) < 0).all(), (km, percent)


def test_a_frequency_out_of_range_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"from 0\.1 to 50"):
        ca.air_of(60, 45, 330)


def test_the_maps_are_read_between_their_nodes_and_round_the_earth():
    lat, lon = np.meshgrid(np.linspace(90, -90, 121), np.linspace(0, 360, 241), indexing="ij")
    climate = Climate(50 + lat / 10, 330 + np.abs(lon - 180) / 10, "maps")
    assert lat.shape == MAP_SHAPE
    delta_n, n0 = climate.at(lat=[41.2, -90, 90], lon=[-0.7, 180, 100.4])
    assert delta_n == pytest.approx([54.12, 41, 59])
    assert n0 == pytest.approx([347.93, 330, 337.96])
    assert climate.worst_round(41.2, -0.7) == pytest.approx((54.12 + 0.09, 348), abs=0.001)
