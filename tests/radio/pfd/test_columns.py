"""Shared work beside a whole profile to each place, on terrain that is made to be awkward."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Transformer

from bordersight.earth.terrain import pages
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from bordersight.radio.antennas.patterns import reference_pattern
from bordersight.radio.pfd.columns import Columns
from bordersight.radio.pfd.ground_columns import GroundColumns
from bordersight.radio.pfd.surroundings import Surroundings, ground_heights
from bordersight.radio.pfd.sweep import FALLING_FROM_M, TOLERANCE_DB
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452.diffraction import (
    SEA_FRACTION,
    VERTICAL,
    spherical_earth_db,
)
from bordersight.rules.s2112.station import Model, Station, install
from tests.earth.terrain.dems import CELL, hills, write_dem

GEOD = Geod(ellps="WGS84")
SIZE, DOUBT_DB, ROUNDING_DB = 240, 0.8, 1e-5
MODELS = ["line-of-sight", "diffraction"]


def rough(random, scale=1.0):
    """Hills with noise, walls one cell thick, and notches one cell wide in the walls."""
    cells = hills(SIZE, SIZE, random.integers(99)) + random.normal(0, 6, (SIZE, SIZE))
    for at in random.integers(0, SIZE, 4):
        cells[at] += 150 * (random.random(SIZE) < 0.8)
        cells[:, -at] += 150 * (random.random(SIZE) < 0.8)
    return (scale * cells).astype(np.float32)


def with_voids(random, cells):
    cells[random.random(cells.shape) < 0.004] = np.nan
    for row, column in random.integers(0, SIZE, (5, 2)):
        cells[row : row + 25, column : column + 12] = np.nan
    return cells


def made_up(kind, random, folder):
    """The files of a kind of terrain, and the place at its middle."""
    lat, lon = {"polar": (79.0, 20.0), "seams": (30.0, 180.0)}.get(kind, (30.0, -45.0))
    corner = {"west": lon - SIZE / 2 * CELL, "north": lat + SIZE / 2 * CELL}
    if kind == "projected":
        x, y = Transformer.from_crs(4326, 32622, always_xy=True).transform(lon, lat)
        corner = {"west": x - 45 * SIZE, "north": y + 45 * SIZE, "cell": 90.0, "crs": "EPSG:32622"}
    cells = rough(random, 0.04 if kind in ("plain", "sunken") else 1.0)
    if kind == "coast":
        cells = np.maximum(cells - 640, 0) / 4
    if kind == "sunken":
        cells -= 27
    if kind in ("voids", "sunken", "projected", "seams"):
        cells = with_voids(random, cells)
    if kind == "station in a void":
        cells[100:135, 90:122] = np.nan
    if kind != "seams":
        return [write_dem(folder / "a.tif", cells, **corner)], lat, lon
    east = corner | {"west": corner["west"] + 130 * CELL - 360}
    coarse = rough(random)[::3, ::3][:40]
    files = [
        write_dem(folder / "west.tif", cells[:, :130], **corner),
        write_dem(folder / "east.tif", cells[:150, 130:] + 20, **east),
        write_dem(folder / "coarse.tif", coarse, corner["west"] + 0.1, lat - 0.05, 3 * CELL),
    ]
    return files, lat, lon


KINDS = ["rough", "plain", "coast", "sunken", "voids", "station in a void", "seams", "projected"]


@pytest.fixture(params=[(kind, seed) for kind in [*KINDS, "polar"] for seed in range(2)], ids=str)
def scene(request, tmp_path):
    """From a model's name to places round a station, each with a profile of its own."""
    kind, seed = request.param
    random = np.random.default_rng([seed, len(kind)])
    files, lat, lon = made_up(kind, random, tmp_path)
    terrain = Terrain(files, World())
    # Sectors so narrow that many places share a wedge. The first holds the beam, which is low.
    satellite = lon + (20 if kind == "polar" else 77)
    station = Station(
        "site", lat=lat + 3e-4, lon=lon - 2e-4, satellite_lon=(satellite, satellite),
        pattern=reference_pattern("s465", gain_dbi=57.0), power_density_dbw_hz=-50.0,
        height_m=(5.0, 0.5, 40.0)[random.integers(3)], frequency_ghz=(14.6, 2.0)[seed],
    )  # fmt: skip

    def columns(model, count):
        antenna = install(station, Model(model, 4 / 3, terrain=terrain))
        sectors = np.r_[antenna.lowest_look[0], 0, random.uniform(0, 360, 8)]
        bearing = random.choice(sectors, count) + random.uniform(-1.5, 1.5, count)
        metres = 16_000 * random.random(count) ** 1.3
        to_lon, to_lat, _ = GEOD.fwd(
            *np.broadcast_arrays(station.lon, station.lat, bearing, metres)
        )
        ground = ground_heights(terrain, lat=to_lat, lon=to_lon)
        return Columns(antenna.emitter, antenna.around, None, to_lat, to_lon, ground)

    return columns


@pytest.mark.parametrize("model", MODELS)
def test_a_level_is_within_the_doubt_of_its_own_profile(scene, model):
    own = scene(model, 2000)
    altitudes = own.ground_m[:, None] + [0, 2, 10, 60, 300, 3000]
    expected = own.levels_db(altitudes)
    assert np.isfinite(expected).mean() > 0.5
    for doubt_db in (DOUBT_DB, 0.05, 0.0):
        found = replace(own, doubt_db=doubt_db).levels_db(altitudes)
        np.testing.assert_allclose(found, expected, rtol=0, atol=doubt_db + ROUNDING_DB)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("top_m", [80, 19_000])
def test_the_worst_of_a_column_is_that_of_its_own_profile(scene, model, top_m):
    own = scene(model, 500)
    span = own.ground_m, own.ground_m + top_m
    level, _, lowest = own.worst(*span)
    for doubt_db, more_db in ((DOUBT_DB, 2 * TOLERANCE_DB), (0.0, ROUNDING_DB)):
        found, altitude, in_sight = replace(own, doubt_db=doubt_db).worst(*span)
        np.testing.assert_allclose(found, level, rtol=0, atol=doubt_db + more_db)
        there = own.levels_db(altitude[:, None].copy())[:, 0]
        np.testing.assert_allclose(found, there, rtol=0, atol=doubt_db + ROUNDING_DB)
        np.testing.assert_allclose(in_sight, lowest, rtol=0, atol=1e-4)


@pytest.mark.parametrize("percent", [20, 0.1])
def test_a_level_by_p452_is_within_the_doubt_of_its_own_profile(scene, percent):
    plain, weather = scene("diffraction", 700), Weather(World(), time_percent=percent)
    places = plain.lat, plain.lon, plain.ground_m
    own = GroundColumns(weather.emitter(plain.emitter), plain.around, None, *places, weather)
    altitudes = own.ground_m[:, None] + [0, 10, 200]
    found = replace(own, doubt_db=DOUBT_DB).levels_db(altitudes)
    np.testing.assert_allclose(found, own.levels_db(altitudes), rtol=0, atol=DOUBT_DB + 0.2)


def test_most_places_need_no_profile_of_their_own(scene, monkeypatch):
    shared, asked, rays = (
        replace(scene("diffraction", 1000), doubt_db=DOUBT_DB),
        [],
        Surroundings.rays,
    )
    monkeypatch.setattr(Surroundings, "rays", lambda *given: asked.extend(given[1]) or rays(*given))
    shared.levels_db(shared.ground_m[:, None] + 10)
    assert 0 < len(asked) < 500


def test_a_level_depends_on_neither_the_other_places_nor_the_memory(scene, monkeypatch):
    every = replace(scene("diffraction", 1500), doubt_db=DOUBT_DB)
    few = replace(every, lat=every.lat[::7].copy(), lon=every.lon[::7].copy())
    few = replace(few, ground_m=every.ground_m[::7].copy())
    monkeypatch.setattr(pages, "THREAD_BYTES", 1)
    found = few.levels_db(few.ground_m[:, None] + 10)
    np.testing.assert_array_equal(every.levels_db(every.ground_m[:, None] + 10)[::7], found)


def test_the_loss_over_a_sphere_falls_as_an_antenna_rises():
    """The bounds on the smooth surface rest on this."""
    random, heights = np.random.default_rng(0), np.geomspace(FALLING_FROM_M, 1e5, 300)
    lowest, highest = np.log([0.001, FALLING_FROM_M, 1, 3185]), np.log([3000, 2e4, 50, 637_100])
    lossy = 0
    for km, other_m, ghz, radius_km in np.exp(random.uniform(lowest, highest, (600, 4))):
        given = ghz, radius_km, SEA_FRACTION, VERTICAL
        loss = np.array([spherical_earth_db(km, other_m, h, *given) for h in heights])
        assert (np.diff(loss) <= 1e-9).all()
        lossy += loss[0] > 0
    assert lossy > 100
