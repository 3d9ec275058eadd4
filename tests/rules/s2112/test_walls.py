"""A wall is right if the level is met behind it, and is not met behind a much lower one."""

from dataclasses import replace

import numpy as np
import pytest

from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.rules.s2112.curtains import Target
from bordersight.rules.s2112.results import Wall, WallSection
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.rules.s2112.walls import horizon_with
from tests.earth.terrain.dems import Land, hills, write_dem
from tests.rules.s2112.brute_force import look
from tests.rules.s2112.made_up import (
    LAT,
    LON,
    PATTERN,
    assessed,
    scenario_of,
    two_countries,
)

WAVELENGTH_M = 0.299792458 / 14.625
BEHIND = LON - 50  # The neighbour is in the east, where the gain is then -10 dBi everywhere.
DISH_M = 6.0


def over_by(excess_db, scenario, satellite, kind="airborne", **fields):
    """The site at the power that is so far over a level, and its check of that level."""
    faint = assessed(scenario, satellite, power_density_dbw_hz=-150.0, **fields)
    power = -150 + getattr(faint.neighbours[0], kind).margin_db + excess_db
    site = assessed(scenario, satellite, power_density_dbw_hz=power, **fields)
    return site, getattr(site.neighbours[0], kind)


def behind(scenario, site, wall, kind="airborne", lower_m=0.0):
    """The same check, with the wall given back as a horizon."""
    station = site.antenna.station
    sections = [replace(s, height_m=s.height_m - lower_m) for s in wall.sections]
    horizon = horizon_with(station, [replace(wall, sections=sections)])
    names = ("power_density_dbw_hz", "height_m", "diameter_m")
    fields = {name: getattr(station, name) for name in names}
    again = assessed(scenario, station.satellite_lon, horizon=horizon, **fields)
    assert again.satellite_lon == site.satellite_lon
    assert again.horizon_eirp.met == site.horizon_eirp.met
    return getattr(again.neighbours[0], kind)


def height_at(wall, azimuth_deg):
    return sum(
        s.height_m for s in wall.sections if s.from_azimuth_deg <= azimuth_deg < s.to_azimuth_deg
    )


def ideal_edge_db(nu):
    """Fresnel's integral, as in Rec. ITU-R P.526, section 4.1."""
    t = np.linspace(0, nu, 20_001)
    return -20 * np.log10(abs(0.5 + 0.5j - np.trapezoid(np.exp(0.5j * np.pi * t**2), t)) / 2**0.5)


@pytest.mark.parametrize("surroundings", ["smooth", "survey", "terrain", "both"])
def test_the_level_is_met_behind_the_wall_and_not_behind_a_lower_one(
    tmp_path, monkeypatch, surroundings
):
    # The coast is 1000 km away and has no part in this, but it would take most of the time.
    monkeypatch.setattr(Scenario, "seaward", lambda self, *_: Target(self.limits.coast, []))
    built = 0
    for seed in range(16 if surroundings == "smooth" else 6):
        random, terrain, survey = np.random.default_rng(seed), None, None
        kind = ("airborne", "ground")[seed % 2]
        km = random.uniform(150, 450) if kind == "airborne" else random.uniform(4, 30)
        if surroundings in ("terrain", "both"):
            cells = hills(300, 300, seed) * random.uniform(0.2, 1.5)
            file = write_dem(tmp_path / f"{seed}.tif", cells, LON - 0.5, LAT + 0.75, 1 / 200)
            terrain = lambda _, file=file: Terrain([file], Land())  # noqa: E731
        if surroundings in ("survey", "both"):
            azimuth = np.sort(random.uniform(0, random.choice([120, 360]), 40))
            survey = Horizon(azimuth, random.uniform(-1, 3, 40), random.uniform(0.2, 12, 40))
        model = str(random.choice(["line-of-sight", "diffraction"]))
        scenario, west = scenario_of(two_countries(km), terrain, model), random.uniform(-60, 40)
        site, check = over_by(
            random.uniform(1, 22), scenario, (LON + west, LON + west + random.choice([0, 10])),
            kind, horizon=survey, height_m=random.uniform(3.5, 7),
            wall_distance_m=random.choice([25, 50, 100]),
        )  # fmt: skip
        if (wall := check.remedy.wall).ruled_out:
            assert (wall.height_m, wall.sections) == (None, ())
            continue
        built += 1
        assert behind(scenario, site, wall, kind).met, seed
        if survey is None:
            assert not behind(scenario, site, wall, kind, lower_m=DISH_M).met, seed
    assert built >= (12 if surroundings == "smooth" else 4)


@pytest.mark.parametrize("excess_db", [3, 10, 17])
def test_for_a_small_antenna_a_slightly_lower_wall_fails(excess_db):
    scenario = scenario_of(two_countries(200))
    site, check = over_by(excess_db, scenario, BEHIND, diameter_m=0.3)
    assert behind(scenario, site, check.remedy.wall).met
    assert not behind(scenario, site, check.remedy.wall, lower_m=1.2).met


@pytest.mark.parametrize(("excess_db", "distance_m"), [(5, 50), (20, 50), (26.6, 50), (24, 80)])
def test_the_height_is_that_of_a_knife_edge(excess_db, distance_m):
    scenario = scenario_of(two_countries(200))
    wall = over_by(excess_db, scenario, BEHIND, wall_distance_m=distance_m)[1].remedy.wall
    radius, angle = 4 / 3 * 6371, 200 / (4 / 3 * 6371)
    top = np.arctan2((radius + 19) * np.cos(angle) - radius - 0.005, (radius + 19) * np.sin(angle))
    nu = np.linspace(0, 20, 20_001)
    edge = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
    bullington = edge + (1 - np.exp(-edge / 6)) * (10 + 0.02 * 200)
    unit_m = np.sqrt(WAVELENGTH_M * distance_m / 2)

    def expected_m(db):
        from_rim = DISH_M / 2 + np.interp(db, bullington, nu) * unit_m
        return 5 + distance_m * np.tan(top) + max(from_rim, np.interp(db, edge, nu) * unit_m)

    # The bounds give away up to 1.3 dB and 0.2°, and a height is rounded up.
    spare_m = distance_m * np.radians(0.2) + 0.15
    assert expected_m(excess_db) <= wall.height_m <= expected_m(excess_db + 1.3) + spare_m
    assert height_at(wall, 90) == wall.height_m
    assert ideal_edge_db((wall.height_m - 5 - distance_m * np.tan(top)) / unit_m) >= excess_db


def test_the_way_round_an_end_is_weak():
    _, check = over_by(25, scenario_of(two_countries(200)), BEHIND)
    wall, unit_m = check.remedy.wall, np.sqrt(WAVELENGTH_M * 50 / 2)
    first, last = wall.sections[0].from_azimuth_deg, wall.sections[-1].to_azimuth_deg
    assert all(height_at(wall, azimuth) for azimuth in np.arange(first, last))
    for sector in check.remedy.shielding:
        aside_deg = min(sector.from_azimuth_deg - first, last - sector.to_azimuth_deg)
        nu = (50 * np.radians(aside_deg) - DISH_M / 2) / unit_m
        assert ideal_edge_db(min(nu, 40)) >= sector.shielding_db + 9.8


def test_a_wall_keeps_one_diameter_from_the_beam():
    scenario, found = scenario_of(two_countries(200)), []
    for satellite in LON + np.arange(50, 75, 3.0):
        wall = over_by(8, scenario, satellite)[1].remedy.wall
        found.append(wall.ruled_out)
        (azimuth,), (elevation,), _ = look(LAT, LON, 5, satellite)
        for section in wall.sections:
            bearings = np.radians(np.linspace(section.from_azimuth_deg, section.to_azimuth_deg))
            along = 50 * np.cos(bearings - azimuth) * np.cos(elevation)
            along += (section.height_m - 5) * np.sin(elevation)
            assert np.sqrt(50**2 + (section.height_m - 5) ** 2 - along.max() ** 2) >= DISH_M
    assert (found[0], found[-1], set(found)) == (None, "beam", {None, "beam"})


@pytest.mark.parametrize(
    ("reason", "km", "satellite", "excess_db", "kind", "fields"),
    [
        ("beam", 60, LON + 70, 5, "airborne", {}),  # The worst point is in the beam.
        ("beam", 200, BEHIND, 5, "airborne", {"diameter_m": 12.0, "wall_distance_m": 10}),
        ("loss", 200, BEHIND, 31, "airborne", {}),
        ("height", 40, BEHIND, 10, "airborne", {}),
        ("height", 10, BEHIND, 10, "ground", {"height_m": 30.0}),
        ("border", 0.3, BEHIND, 10, "ground", {"wall_distance_m": 400}),
    ],
)
def test_a_wall_that_is_ruled_out_has_no_height(reason, km, satellite, excess_db, kind, fields):
    _, check = over_by(excess_db, scenario_of(two_countries(km)), satellite, kind, **fields)
    assert check.remedy.shielding
    assert check.remedy.wall == Wall(fields.get("wall_distance_m", 50), None, (), reason)


def test_no_wall_is_lit_by_more_than_is_lawful_toward_the_horizon():
    usual = scenario_of(two_countries(200))
    site, check = over_by(10, usual, LON + 50)
    assert check.remedy.wall.ruled_out is None
    # A level horizon just meets this limit. The wall's top is nearer to the beam.
    cap = replace(usual.limits.horizon, eirp_dbw_4khz=site.horizon_eirp.eirp_dbw + 0.1)
    strict = replace(usual, limits=replace(usual.limits, horizon=cap))
    assert over_by(10, strict, LON + 50)[1].remedy.wall.ruled_out == "horizon-eirp"


def test_a_skyline_beyond_the_border_does_not_spoil_the_wall():
    scenario, azimuth = scenario_of(two_countries(8)), np.arange(0.0, 360, 10)
    mountains = Horizon(azimuth, np.full(36, 5.0), np.full(36, 40.0))
    site, check = over_by(10, scenario, BEHIND, "ground", horizon=mountains)
    assert behind(scenario, site, check.remedy.wall, "ground").met


def test_a_wall_needs_one_search_among_obstacles_and_none_without(monkeypatch):
    scenario, search, obstacles = scenario_of(two_countries(200)), Target.search, []

    def counted(target, antenna, wanted):
        horizon = antenna.around and antenna.around.horizon
        obstacles.append(horizon.distance_km.min() if horizon else None)
        return search(target, antenna, wanted)

    monkeypatch.setattr(Target, "search", counted)
    assert over_by(15, scenario, BEHIND)[1].remedy.wall.height_m
    assert set(obstacles) == {None}
    hedge = Horizon(np.arange(0.0, 360, 10), np.ones(36), np.ones(36))
    assert over_by(15, scenario, BEHIND, horizon=hedge)[1].remedy.wall.height_m
    assert obstacles.count(0.05) == 1


@pytest.mark.parametrize("seed", range(20))
def test_the_joined_horizon_is_the_higher_obstacle_on_every_bearing(seed):
    random = np.random.default_rng(seed)
    azimuth = np.sort(random.uniform(0, random.choice([150, 360]), 25))
    survey = Horizon(azimuth, random.uniform(-1, 9, 25), random.uniform(1, 12, 25))
    sections = [
        WallSection(a, b, random.uniform(4, 12)) for a, b in ((0, 20), (20, 65), (330, 360))
    ]
    walls = [Wall(50.0, 12.0, part, None) for part in (sections, [WallSection(60, 120, 8.0)])]
    station = Station("site", LAT, LON, PATTERN, horizon=survey if seed else None)
    bearings = np.arange(0.05, 360, 0.1)
    heights = np.array([max(height_at(wall, b) for wall in walls) for b in bearings])
    built = np.where(heights > 0, np.degrees(np.arctan((heights - 5) / 50)), -20)
    surveyed, km = survey.at(bearings) if seed else np.full((2, len(bearings)), np.nan)
    elevation, distance = horizon_with(station, walls).at(bearings)
    assert elevation == pytest.approx(np.fmax(surveyed, built), abs=1e-3)
    clear = ~(abs(surveyed - built) < 0.05)
    assert distance[clear] == pytest.approx(np.where(surveyed > built, km, 0.05)[clear], abs=1e-2)
