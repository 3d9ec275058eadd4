"""The ground check under all of P.452: its bounds hold, and a brute force finds no worse."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world import relief
from bordersight.earth.world.world import World
from bordersight.radio.pfd.on_ground import arrival_at
from bordersight.radio.pfd.strips import BOTH_ENDS, EVERYWHERE, Wedge
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.worst_point import among_terrain, on_ground
from bordersight.radio.worst_point.ground_ceiling import GroundRoom, blind_ceiling
from bordersight.radio.worst_point.stretches import STRETCH
from bordersight.rules.s2112.station import Model, Station, install
from tests.earth.terrain.dems import CELL, Land, hills, write_dem
from tests.radio.propagation.p452_formulas import COASTAL, SEA
from tests.rules.s2112.brute_force import Case
from tests.rules.s2112.made_up import (
    LAT,
    LON,
    PATTERN,
    assessed,
    border_line,
    lat_at,
    lon_at,
    scenario_of,
    two_countries,
)
from tests.rules.s2112.test_strict_search import jagged, patchwork
from tests.rules.s2112.test_worst_point import HALF_CELL_KM, dem


def at_percent(scenario, percent):
    return replace(scenario, model=replace(scenario.model, time_percent=percent))


def plain(tmp_path, seed):

    cells = hills(900, 900, seed)
    cells = 25 * (cells - cells.min()) / np.ptp(cells)
    path = write_dem(tmp_path / "plain.tif", cells, LON - 450 * CELL, LAT + 450 * CELL)
    return Terrain([path], Land())


@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_a_wedge_is_over_its_ceiling(tmp_path, seed):
    random = np.random.default_rng(seed)
    terrain = (None, plain, patchwork, plain)[seed % 4]
    terrain, horizon = terrain and terrain(tmp_path, seed), jagged(random) if seed > 5 else None
    islands = shapely.buffer(shapely.points(random.normal((LON, LAT), 0.4, (14, 2))), 0.08)
    land = shapely.union_all([*islands, shapely.Point(LON, LAT).buffer((0.01, 0.3)[seed % 2])])
    world, slack = World({"TUR": land}, borders_only=True), []
    station = Station("", LAT, LON, PATTERN, (LON + 72,) * 2, horizon=horizon)
    antenna = install(station, Model(terrain=terrain))
    around = antenna.surroundings
    for _ in range(100):
        weather = Weather(world, time_percent=float(random.choice([50, 20, 1, 0.001])))
        emitter = weather.emitter(antenna.emitter)
        near, size = 10 ** random.uniform(-0.5, 2.3), 10 ** random.uniform(-7, -1.6)
        bearing = random.choice([random.uniform(0, 360), antenna.lowest_look[0] + random.normal()])
        lowest = random.choice([0, random.uniform(-5, 40), random.uniform(0, 900)])
        wedge = Wedge(near, near * (1 + size), bearing % 360, size, lowest, lowest + 300 * size)
        heights = tuple(np.sort(random.uniform(1, 15, 2)))
        setup, scene, room = among_terrain.prepared(emitter, around, True, *heights, wedge.far_km)
        work = GroundRoom.of(room, emitter, weather.day(emitter, around.sampler), around)
        ceilings = [blind_ceiling(emitter, work.day, wedge, *heights, setup.skyline_rad)]
        for detail, zoned, cuts in ((0, 0, 0), (BOTH_ENDS, 1, 0), (EVERYWHERE, 1, 200)):
            stretch = np.zeros(1, STRETCH)[0]
            stretch["detail"], stretch["zoned"], stretch["more_cuts"] = detail, zoned, cuts
            given = setup, scene, work, wedge, stretch, -math.inf, 0.01
            found = around.sampler.pages.run(
                lambda surface, _, given=given: on_ground.ceiling_of(surface, *given),
                seas=world.seas,
            )
            ceilings.append(found.level_db)
        sides = np.degrees([-size, size]) + wedge.bearing_deg
        points = random.uniform(*np.transpose([wedge[:2], sides, wedge[4:], heights]), (14, 4))
        points[:2, 3], points[:, 1] = heights, points[:, 1] % 360
        points[:, 3] += points[:, 2]
        level = max(
            arrival_at(emitter, around, weather, *p).budget.level_db for p in points.tolist()
        )
        assert level <= min(ceilings) + 1e-3, (wedge, heights, weather.time_percent)
        slack += [ceilings[-1] - level] * (size < 1e-5)
    assert np.median(slack) < 0.03


@pytest.mark.parametrize(
    ("km", "percent", "mechanism"),
    [
        (12, 1, "line-of-sight"),
        (35, 50, "diffraction"),
        (90, 20, "troposcatter"),
        (60, 0.1, "ducting"),
    ],
)
def test_over_level_land(km, percent, mechanism):
    (neighbour,) = assessed(at_percent(scenario_of(two_countries(km)), percent), 10).neighbours
    case, budget = Case(LAT, LON, 10, percent=percent, step_km=1.0), neighbour.ground.budget
    expected = case.worst(border_line(km, km), 0, 15, 60, 29)
    assert neighbour.ground.pfd == pytest.approx(expected, abs=0.1)
    assert (budget.p452.mechanism, budget.p452.time_percent) == (mechanism, percent)
    terms = budget.gain_dbi - budget.spreading_db - budget.diffraction_db - budget.gases_db
    assert neighbour.ground.pfd == pytest.approx(-50 + 10 * math.log10(4000) + terms)


@pytest.mark.parametrize("percent", [20, 1, 0.01])
def test_across_a_strait(percent):
    west, east = lon_at(0.6), lon_at(55)
    borders = {
        "TUR": shapely.box(lon_at(-20), lat_at(-9), west, lat_at(9)),
        "GRC": shapely.box(east, lat_at(-3), lon_at(55.5), lat_at(3)),
    }
    (neighbour,) = assessed(at_percent(scenario_of(borders), percent), -80).neighbours

    def zone(lat, lon):
        return np.where((lon > west) & (lon < east - 1e-9), SEA, COASTAL)

    case = Case(LAT, LON, -80, percent=percent, step_km=0.05, zone=zone)
    expected = case.worst(border_line(55, 3), 0, 15, 7, 29)
    # Without terrain, the horizons lie on samples that are a kilometre apart.
    assert neighbour.ground.pfd == pytest.approx(expected, abs=0.4)


@pytest.mark.parametrize("percent", [20, 0.1])
def test_over_a_plain_where_ducts_can_form(tmp_path, percent):
    waves = np.random.default_rng(3).uniform(-150, 150, (6, 3))
    terrain, surface = dem(
        tmp_path,
        lambda lat, lon: 60 + sum(2 * np.sin(a * lat + b * lon + c) for a, b, c in waves),
        45,
    )
    borders = {"SYR": shapely.box(lon_at(38), lat_at(-2), lon_at(38.2), lat_at(2))}
    borders["TUR"] = shapely.box(-57, 21, -33, 39) - borders["SYR"]
    site = assessed(at_percent(scenario_of(borders, terrain), percent), LON)
    ground = {"ground_m": float(surface(LAT, LON)), "terrain": surface, "step_km": HALF_CELL_KM}
    expected = Case(LAT, LON, LON, percent=percent, **ground).worst(
        borders["SYR"].exterior, 0, 15, 60, 8, rounds=4
    )
    assert expected - 0.05 < site.neighbours[0].ground.pfd < expected + 0.5


@pytest.mark.parametrize(
    ("box", "inward"), [((-60, -34, -58, -32), (0, 0.01)), ((-62, -35, -60, -33.5), (-0.01, 0))]
)
def test_a_border_along_the_edge_of_the_reliefs_cells(monkeypatch, box, inward):
    """It lies in the cells to its east or south, and the search soon closes in."""
    monkeypatch.setattr(among_terrain, "MOST_STRETCHES", 2000)
    other = shapely.box(*box)
    borders = {"TUR": shapely.box(-70, -40, -50, -25) - other, "SYR": other}
    site = assessed(scenario_of(borders), -60.0, lat=-33.0, lon=-61.0, power_density_dbw_hz=-190.0)
    check = site.neighbours[0].ground
    assert not any("upper bound" in text for text in site.warnings)
    assert check.budget.ground_m == relief.heights(
        lat=check.lat + inward[0], lon=check.lon + inward[1]
    )
