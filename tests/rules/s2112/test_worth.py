"""What each assumption is worth, against closed forms and against runs with it changed."""

from dataclasses import replace

import numpy as np
import pytest

from bordersight.radio.antennas.patterns import measured_pattern, reference_pattern
from bordersight.radio.propagation.p452.climate import Climate
from bordersight.rules.s2112.worth import _raised, with_worth, worth_of
from tests.rules.s2112.brute_force import PEAK_DBI
from tests.rules.s2112.made_up import PATTERN, assessed, scenario_of, two_countries
from tests.rules.s2112.test_doubts import RING
from tests.rules.s2112.test_worst_point import dem, ridge

WEST, EAST = -80, 25  # Satellites away from the border, and low over it.


def syria(scenario, satellite=WEST, **fields):
    (neighbour,) = with_worth(scenario, assessed(scenario, satellite, **fields)).neighbours
    return neighbour


def changed(scenario, **model):
    return replace(scenario, model=replace(scenario.model, **model))


def assert_same(withdrawn, check, rerun, within_db=0.05):
    assert withdrawn.margin_db == pytest.approx(rerun.margin_db, abs=within_db)
    assert withdrawn.worth_db == pytest.approx(check.margin_db - rerun.margin_db, abs=within_db)
    assert withdrawn.met == rerun.met


def test_what_is_not_assumed_has_no_worth():
    scenario = scenario_of(two_countries(150), k=3)
    site = assessed(scenario, WEST)
    (neighbour,) = site.neighbours
    worth = worth_of(scenario, site, neighbour, "airborne")
    assert (worth.terrain, worth.refraction, worth.border) == (None, None, None)
    assert worth.combined == worth.pattern
    assert (neighbour.airborne.worth, worth_of(scenario, site, neighbour, "ground")) == (None, None)


@pytest.mark.parametrize("shelter", ["ridge", "horizon"])
def test_terrain_is_a_run_without_it(tmp_path, shelter):
    borders, terrain = two_countries(12), dem(tmp_path, ridge(900), 30)[0]
    scenario = scenario_of(borders, terrain if shelter == "ridge" else None)
    found = syria(scenario, horizon=RING if shelter == "horizon" else None)
    (bare,) = assessed(scenario_of(borders), WEST).neighbours
    for kind in ("airborne", "ground"):
        check = getattr(found, kind)
        assert_same(check.worth.terrain, check, getattr(bare, kind), 1e-9)
    assert (found.ground.met, found.ground.worth.hangs_on[0]) == (True, "terrain")


def test_the_reference_pattern_is_raised_by_3_db_except_at_its_peak():
    scenario = scenario_of(two_countries(12))
    behind, in_the_beam = syria(scenario), syria(scenario, EAST)
    assert behind.airborne.worth.pattern.worth_db == pytest.approx(3, abs=0.01)
    assert behind.ground.worth.pattern.worth_db == pytest.approx(3, abs=0.05)
    assert in_the_beam.airborne.worth.pattern.worth_db == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("gain", np.random.default_rng(1).uniform(9, 75, 30))
def test_a_raised_pattern_is_the_lesser_of_3_db_more_and_the_peak(gain):
    pattern, angles = reference_pattern("s465", gain_dbi=gain), np.geomspace(1e-4, 180, 3000)
    expected = np.minimum(pattern.gain_dbi(angles) + 3, gain)
    assert _raised(pattern).gain_dbi(angles) == pytest.approx(expected)


def test_an_own_pattern_gives_way_to_the_reference():
    quiet = measured_pattern("quiet", [0, 1, 10, 180], [PEAK_DBI, 20, -27, -27])
    worth = syria(scenario_of(two_countries(40)), pattern=quiet).airborne.worth
    assert worth.pattern.worth_db == pytest.approx(-10 - -27, abs=0.01)
    flat = measured_pattern("flat", [0, 180], [0, 0])
    assert syria(scenario_of(two_countries(40)), pattern=flat).airborne.worth.pattern is None


def test_refraction_is_a_run_with_a_greater_k_or_on_a_worse_day():
    scenario = changed(
        scenario_of(two_countries(80), model="diffraction"), climate=Climate(40.0, 320.0)
    )
    found = syria(scenario, EAST)
    (bent,) = assessed(changed(scenario, k_factor=3), EAST).neighbours
    assert_same(found.airborne.worth.refraction, found.airborne, bent.airborne, 1e-9)
    worse = changed(scenario, climate=Climate(80.0, 390.0), time_percent=1.0)
    (rare,) = assessed(worse, EAST).neighbours
    assert_same(found.ground.worth.refraction, found.ground, rare.ground, 1e-9)
    assert found.ground.worth.refraction.worth_db > 3
    assert syria(changed(worse, time_percent=0.1), EAST).ground.worth.refraction is None


def test_refraction_may_bring_a_border_into_sight():
    scenario = scenario_of(two_countries(490), k=0.6)
    check = syria(scenario).airborne
    (bent,) = assessed(changed(scenario, k_factor=3), WEST).neighbours
    assert (check.margin_db, check.worth.refraction.worth_db) == (None, None)
    assert check.worth.refraction.margin_db == pytest.approx(bent.airborne.margin_db)


@pytest.mark.parametrize(("km", "doubt_km"), [(12, 3), (30, 5), (200, 2)])
def test_the_border_is_worth_its_spreading_loss(km, doubt_km):
    found = syria(scenario_of(two_countries(km), border_uncertainty_km=doubt_km))
    spreading_db = 20 * np.log10(km / (km - doubt_km))
    assert found.airborne.worth.border.worth_db == pytest.approx(spreading_db, abs=0.02)
    if found.ground:
        (nearer,) = assessed(scenario_of(two_countries(km - doubt_km)), WEST).neighbours
        assert_same(found.ground.worth.border, found.ground, nearer.ground, 0.1)


def test_a_border_that_may_pass_through_the_site_is_never_met():
    scenario = scenario_of(two_countries(2), border_uncertainty_km=3)
    check = syria(scenario, power_density_dbw_hz=-150.0).airborne
    for withdrawn in (check.worth.border, check.worth.combined):
        assert (check.met, withdrawn.met, withdrawn.margin_db) == (True, False, None)


def test_all_at_once_is_a_run_with_all_changed():
    own = reference_pattern("s580", gain_dbi=PEAK_DBI)
    scenario = scenario_of(two_countries(150), border_uncertainty_km=5)
    check = syria(scenario, EAST, pattern=own, horizon=RING).airborne
    (rerun,) = assessed(scenario_of(two_countries(145), k=3), EAST, pattern=PATTERN).neighbours
    assert_same(check.worth.combined, check, rerun.airborne)
