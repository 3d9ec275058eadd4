"""P.452 over the real shoreline: the zones of a path, and its loss."""

import numpy as np
import pytest

from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from bordersight.notices import InputError
from bordersight.radio.pfd.ground_paths import ground_paths
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452.clear_air import MECHANISMS
from bordersight.radio.propagation.p452.climate import Climate
from tests.earth.terrain.dems import CELL, Land, write_dem
from tests.radio.propagation.p452_formulas import COASTAL, INLAND, SEA, zones_of
from tests.rules.s2112.brute_force import GEOD


def paths(lat, lon, bearing_deg, km, terrain=None, grounds_m=(0.0, 0.0), height_m=10, **more):
    return ground_paths(
        Surroundings(lat, lon, terrain, None, 0.0), Weather(World(), Climate(39.25, 325.0)),
        ground_m=grounds_m[0], antenna_m=grounds_m[0] + 10, frequency_ghz=14.6, distance_km=km,
        bearing_deg=bearing_deg, to_ground_m=grounds_m[1], to_height_m=height_m, **more,
    )  # fmt: skip


@pytest.mark.parametrize(
    ("lat", "lon"), [(38.4, 27.3), (-34.7, -58.6), (69.9, 30.0), (65.5, 179.6), (39.6, 32.8)]
)
def test_the_zones_are_those_of_a_dense_walk(lat, lon):
    world, random = World(), np.random.default_rng(16)
    bearings, lengths = random.uniform(0, 360, 8), random.uniform(5, 160, 8)
    for found in paths(lat, lon, bearings, lengths).records:
        x = np.linspace(0, found["distance_km"], 4000)
        ends = [np.full(len(x), value) for value in (lon, lat, found["bearing_deg"])]
        places = dict(zip(("lon", "lat"), GEOD.fwd(*ends, 1000 * x), strict=False))
        near = world.nearest_coast(**places).distance_km <= 50
        zone = np.where(world.is_land(**places), np.where(near, COASTAL, INLAND), SEA)
        sea, land_km, inland_km, *_ = zones_of(x, zone)
        assert found["sea_fraction"] == pytest.approx(sea, abs=0.015)
        # A creek that is narrower than a step may be passed over.
        assert land_km - 1 < found["land_km"] < x[-1] + 1e-6
        assert found["inland_km"] == pytest.approx(inland_km, abs=4)


@pytest.mark.parametrize(("lat", "lon", "share"), [(47.5, -88, 1), (61, 31.2, 1), (38.6, 42.8, 0)])
def test_only_a_great_lake_is_sea(lat, lon, share):
    """Superior and Ladoga hold a circle of 100 km, and Van does not."""
    assert paths(lat, lon, 20.0, 10.0).records["sea_fraction"] == pytest.approx(share)


@pytest.mark.parametrize(("height_m", "inland_km"), [(90, 0), (110, 10)])
def test_land_near_the_sea_is_coastal_only_where_it_is_low(tmp_path, height_m, inland_km):
    cells = np.full((300, 300), height_m, np.float32)
    terrain = Terrain([write_dem(tmp_path / "dem.tif", cells, 27.3, 38.5)], Land())
    found = paths(38.4, 27.35, 90.0, 10.0, terrain, (height_m, height_m)).records
    assert found["inland_km"] == pytest.approx(inland_km)


def test_a_roof_next_to_the_far_end_can_be_left_out(tmp_path):
    cells = np.zeros((60, 200), np.float32)
    cells[:, 150] = 40
    terrain = Terrain([write_dem(tmp_path / "dem.tif", cells, -45.0, 30.02)], Land())
    km = GEOD.inv(-44.99, 30.0, -45 + 152 * CELL, 30.0)[2] / 1000
    shielded, clear = (paths(30.0, -44.99, 90.0, km, terrain, to_clear_m=m) for m in (0, 300))
    assert shielded.losses(50).diffraction_db > 30
    assert clear.losses(50).diffraction_db == 0


# The losses at 50, 20, 1 and 0.01% from an independent program, with a sample every 30 m.
@pytest.mark.parametrize(
    ("start", "end", "expected_db", "mechanism"),
    [
        ((42.12, 1.34), (41.65, 1.14), (152, 151, 148, 142), "line-of-sight"),
        ((41.65, 1.14), (41.73, 1.83), (237, 227, 213, 210), "diffraction"),
        ((43.58, 7.125), (43.78, 7.67), (189, 167, 147, 142), "ducting"),
        ((43.70, 7.25), (43.05, 7.90), (212, 187, 153, 148), "ducting"),
    ],
)
def test_real_paths(shared, start, end, expected_db, mechanism):
    terrain = Terrain(sorted((shared / "terrain").glob("N4*.hgt.zip")), World())
    bearing, _, metres = GEOD.inv(*start[::-1], *end[::-1])
    grounds = terrain.heights(lat=[start[0], end[0]], lon=[start[1], end[1]])
    found = paths(*start, bearing, metres / 1000, terrain, grounds).losses(
        [[50], [20], [1], [0.01]]
    )
    assert found.basic_db[:, 0] == pytest.approx(expected_db, abs=1)
    assert MECHANISMS[found.mechanism[2, 0]] == mechanism


def test_what_is_out_of_range_is_refused_with_the_range():
    with pytest.raises(InputError, match=r"from 0\.001 to 50"):
        paths(30.0, -45.0, 0.0, 10.0).losses(51)
    with pytest.raises(InputError, match="from 0 to 1000"):
        paths(30.0, -45.0, 0.0, 10.0, height_m=3000)
