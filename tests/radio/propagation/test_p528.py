import math

import numpy as np
import pytest

from bordersight.notices import InputError
from bordersight.radio.propagation import p528
from bordersight.radio.propagation.p528.variability import fast_fading_db
from docs.scripts.validation import p528 as validation


def paths(h1_m, h2_m, km, ghz=14.6, **more):
    others = p528.Terminals(np.broadcast_to(h2_m, np.shape(km)))
    return p528.air_paths(p528.Terminals(h1_m), others, km, ghz, **more)


@pytest.mark.parametrize(("name", "count"), [("published.csv", 2325), ("computed.csv", 400)])
def test_every_row_is_met_within_its_rounding(shared, name, count):
    apart = np.abs([difference for *_, difference in validation.compared(name)])
    assert len(apart) == count
    assert apart.max() <= validation.FILES[name][1]


def test_the_mechanism_and_the_terms_are_those_of_the_reference_program(shared):
    for row, path, _ in validation.compared("computed.csv"):
        assert p528.MECHANISMS[path.mechanism[0]].endswith(row["mode"])
        assert path.free_space_db[0] == pytest.approx(float(row["free_space_db"]), abs=0.001)
        assert path.gases_db[0] == pytest.approx(float(row["gases_db"]), abs=0.001)


def test_the_fading_table_is_that_of_the_reference_program(shared):
    table = np.genfromtxt(shared / "p528" / "nakagami_rice.csv", delimiter=",")
    assert fast_fading_db(table[1:, :1], table[:1, 1:]) == pytest.approx(table[1:, 1:])


def test_three_values_of_the_reference_program_that_need_no_file():
    found = paths(10, 19_000, [300, 563, 585])
    assert found.sight_km == pytest.approx([565.4649] * 3, abs=1e-3)
    assert found.loss_db(5) == pytest.approx([160.5132, 170.6982, 195.6390], abs=1e-3)


def test_fast_fading_is_linear_between_the_entries_of_its_table():
    corners = (-3.1602, -2.5528, -3.7313, -3.0306)  # K of -8 and -6 dB, at 5 and 10%
    assert fast_fading_db(np.array(-7.0), np.array(7.5)) == pytest.approx(sum(corners) / 4)


def test_straight_overhead_the_median_is_free_space():
    free_db = 20 * math.log10(4 * math.pi * 10_000 * 2e9 / 299_792_458)
    assert paths(10, 10_010, [0], 2.0).loss_db(50)[0] == pytest.approx(free_db, abs=0.05)


def test_any_path_is_finite_and_reciprocal_and_loses_more_at_a_higher_percentage():
    random = np.random.default_rng(528)
    for ghz in (0.1, 0.9, 14.6, 22.2, 30):
        heights = np.append(1.5 * (20_000 / 1.5) ** random.random(40), [1.5, 20_000])
        km, own = 10 ** random.uniform(-3, 4.3, len(heights)), random.choice(heights)
        vertical = bool(random.integers(2))
        found = paths(own, heights, km, ghz, vertical=vertical)
        losses = np.array([found.loss_db(p) for p in (1, 2, 5, 10, 20, 49, 50, 80, 99)])
        assert np.isfinite(losses).all()
        assert (np.diff(losses, axis=0) >= 0).all()
        assert (found.loss_db(9.9) <= losses[3]).all()
        for i in range(0, len(heights), 7):
            back = paths(heights[i], own, [km[i]], ghz, vertical=vertical)
            assert back.loss_db(20)[0] == pytest.approx(losses[4, i], abs=1e-9)


def test_each_path_may_have_its_own_percentage():
    found = paths(10, 3000, [50, 245])
    assert found.loss_db([1, 70]).tolist() == [found.loss_db(1)[0], found.loss_db(70)[1]]


@pytest.mark.parametrize(
    ("work", "said"),
    [
        (lambda: paths(10, 3000, [50]).loss_db(0.5), "0.5; P.528 holds from 1 to 99%"),
        (lambda: paths(10, 3000, [50]).loss_db(math.nan), "from 1 to 99%"),
        (lambda: paths(10, 3000, [50], 31), "31; P.528 holds from 0.1 to 30 GHz"),
        (lambda: paths(1, 3000, [50]), "from 1.5 to 20000 m above sea level"),
        (lambda: paths(10, 20_001, [50]), "from 1.5 to 20000 m above sea level"),
        (lambda: paths(10, 10, [0]), "same place and height"),
        (lambda: paths(10, 20, [-1]), "0 km or more"),
    ],
)
def test_what_lies_outside_the_method_is_refused_with_the_range(work, said):
    with pytest.raises(InputError, match=said):
        work()
