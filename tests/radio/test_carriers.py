import numpy as np
import pandas as pd
import pytest

import bordersight as bs
from bordersight.radio.carriers import overlaps


def test_bands_that_touch_do_not_overlap():
    centres = 14.518 + 0.036 * np.arange(6)
    found = overlaps(frequency_ghz=centres, bandwidth_mhz=36)
    assert [each.members.tolist() for each in found] == [[i] for i in range(6)]
    assert [each.frequency_ghz for each in found] == pytest.approx(centres)


@pytest.mark.parametrize("seed", range(20))
def test_the_sets_are_the_largest_that_a_sweep_of_frequencies_finds(seed):
    random = np.random.default_rng(seed)
    centre, half = random.integers(14520, 14600, 9), random.integers(1, 20, 9)
    swept = {frozenset(np.flatnonzero(abs(f - centre) < half)) for f in np.arange(14490.5, 14630)}
    found = overlaps(frequency_ghz=centre / 1000, bandwidth_mhz=2 * half)
    assert sorted(each.members.tolist() for each in found) == sorted(
        sorted(one) for one in swept if not any(one < other for other in swept)
    )
    for each in found:
        there = np.flatnonzero(abs(1000 * each.frequency_ghz - centre) < half)
        assert there.tolist() == each.members.tolist()


@pytest.mark.parametrize("altitude_m", [5000, "worst"])
@pytest.mark.parametrize(
    ("frequencies", "more_db"),
    [((14.6, 14.636), 0), ((14.6, 14.635), 3.0103), ((14.6, 14.62, 14.64), 3.0103)],
)
def test_a_map_adds_only_what_overlaps(altitude_m, frequencies, more_db):
    given = {"satellite_lon": 42, "gain_dbi": 57, "power_density_dbw_hz": -50, "bandwidth_mhz": 36}
    given |= {"altitude_m": altitude_m, "radius_km": 50, "cell_km": 10}
    sites = pd.DataFrame({"lat": 39.6, "lon": 32.8, "frequency_ghz": frequencies})
    one, several = (bs.pfd_map(rows, **given).bands["pfd"] for rows in (sites[:1], sites))
    assert np.nanmedian(several - one) == pytest.approx(more_db, abs=0.01)
    np.testing.assert_allclose(several, one + more_db, atol=0.1)
