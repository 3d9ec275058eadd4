"""The search among terrain misses nothing: its bounds hold, and a dense scan finds no worse."""

import math

import geopandas
import numpy as np
import pytest
import shapely

import bordersight as bs
from bordersight.earth.terrain.extremes import Box, extremes_in, ground_in
from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.world.world import World
from bordersight.radio.pfd.field import budget, smooth_path
from bordersight.radio.pfd.strips import IN_FULL, Wedge
from bordersight.radio.pfd.surroundings import ground_heights, path_along
from bordersight.radio.worst_point import among_terrain
from bordersight.radio.worst_point.stretches import STRETCH, ceiling_among
from bordersight.radio.worst_point.wedge_ceiling import blind_ceilings
from bordersight.rules.s2112.station import Model, Station, install
from tests.earth.terrain.dems import CELL, Land, hills, write_dem
from tests.radio.propagation.p452_formulas import INLAND, SEA
from tests.rules.s2112.brute_force import GEOD, Case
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
from tests.rules.s2112.test_worst_point import HALF_CELL_KM, dem

RADIUS_M = 4 / 3 * 6371e3


def patchwork(tmp_path, seed):
    """Rough terrain round the site: two tiles with voids and a seam, over a coarser one in UTM."""
    random = np.random.default_rng(seed)
    cells = hills(241, 240, seed) + random.uniform(0, 60, (241, 240)).astype("float32")
    for row, column in random.integers(0, 235, (30, 2)):
        cells[row : row + 3, column : column + 4] = np.nan
    west, north = LON - 100 * CELL, LAT + 120 * CELL
    coarse = {"west": 485e3, "north": 3345e3, "cell": 400.0, "crs": "EPSG:32623"}
    return Terrain(
        [
            write_dem(tmp_path / "west.tif", cells[:, :130], west, north),
            write_dem(tmp_path / "east.tif", cells[:, 130:], west + 130 * CELL, north),
            write_dem(tmp_path / "coarse.tif", hills(110, 120, seed + 1), **coarse),
        ],
        Land(),
    )


def jagged(random):
    azimuth = np.sort(random.uniform(0, random.choice([250, 360]), 150))
    return Horizon(azimuth, random.uniform(-1, 9, 150), random.uniform(0.2, 12, 150))


def paged(sampler, kernel, *arguments):
    return sampler.pages.run(lambda surface, _: kernel(surface, *arguments))


@pytest.mark.parametrize("seed", range(3))
def test_no_height_in_a_box_lies_outside_its_extremes(tmp_path, seed):
    terrain, random = patchwork(tmp_path, seed), np.random.default_rng(seed)
    start = np.array([[LAT], [LON]]) + random.uniform(-0.25, 0.25, (2, 3000))
    start[1, :1000] = LON + random.normal(29.5, 1, 1000) * CELL  # The seam of the two tiles.
    size = 10 ** random.uniform(-6, -1, 3000) * random.uniform(size=(2, 3000))
    boxes = [Box(y, y + tall, x, x + wide) for y, x, tall, wide in np.vstack([start, size]).T]
    least, most, covered = np.transpose([paged(terrain.sampler, extremes_in, b) for b in boxes])
    shares = np.clip(random.uniform(-0.1, 1.1, (2, 300, 3000)), 0, 1)
    lat, lon = start[:, None] + shares * size[:, None]
    heights, covered = terrain.heights(lat=lat, lon=lon), covered.astype(bool)
    assert not (heights < least - 1e-3).any()
    assert not (heights > most + 1e-3).any()
    assert not np.isnan(heights[:, covered]).any()
    low, high = np.transpose([paged(terrain.sampler, ground_in, box) for box in boxes])
    grounds = ground_heights(terrain, lat=lat, lon=lon)
    assert ((low - 1e-3 <= grounds) & (grounds <= high + 1e-3)).all()
    # The bounds are also tight: they close in on a small box.
    small = covered & (size.max(axis=0) < 1e-5)
    assert small.sum() > 300
    assert np.percentile((most - least)[small], 99) < 3


@pytest.mark.parametrize(("lat", "lon"), [(45, 179.5), (-70, 10), (85, 10)])
def test_extremes_hold_across_blocks_tiles_and_square_degrees(tmp_path, lat, lon):
    random = np.random.default_rng(abs(lat))
    cells = hills(1400, 2600) + random.uniform(0, 60, (1400, 2600)).astype("float32")
    cells[:, 1300:] += 90  # A step at the seam, which each tile's rim climbs.
    for name, left, right in (("west", 0, 1300), ("east", 1300, 2600)):
        write_dem(tmp_path / f"{name}.tif", cells[:, left:right], lon + left * CELL, lat)
    terrain = Terrain([tmp_path], Land())
    corner = random.choice([0, 600, 1200, 1216, 1299, 1300, 1400], (2, 400))
    size = 10 ** random.uniform(-1, 3, 400)
    for (row, column), side in zip(
        (corner - random.uniform(size=(2, 400)) * size).T, size, strict=True
    ):
        box = Box(*lat - np.r_[row + side, row] * CELL, *lon + np.r_[column, column + side] * CELL)
        least, most, covered = paged(terrain.sampler, extremes_in, box)
        heights = terrain.heights(
            lat=np.linspace(*box[:2], 40)[:, None], lon=np.linspace(*box[2:], 40)
        )
        assert not ((heights < least - 1e-3) | (heights > most + 1e-3)).any()
        assert covered == np.isfinite(heights).all()


@pytest.mark.parametrize("seed", range(6))
def test_no_point_of_a_wedge_is_over_its_ceiling(tmp_path, seed):
    random = np.random.default_rng(seed)
    terrain = patchwork(tmp_path, seed) if seed % 3 else None
    horizon = jagged(random) if seed % 3 != 1 else None
    station = Station("", LAT, LON, PATTERN, (LON + 72,) * 2, ground_m=400.0, horizon=horizon)
    model = Model(("line-of-sight", "diffraction")[seed % 2], terrain=terrain)
    antenna, slack = install(station, model), []
    for _ in range(120):
        on_ground = random.random() < 0.6
        emitter = antenna.emitter
        emitter = emitter._replace(diffracts=True, beyond=True) if on_ground else emitter
        high_m = 15.0 if on_ground else 19000.0
        near, size = (
            10 ** random.uniform(-0.5, 2 if on_ground else 2.7),
            10 ** random.uniform(-6, -1.5),
        )
        bearing = random.choice([random.uniform(0, 360), antenna.lowest_look[0] + random.normal()])
        lowest = random.uniform(-50, 1200)
        wedge = Wedge(near, near * (1 + size), bearing % 360, size, lowest, lowest + 300 * size)
        sides = wedge.bearing_deg + np.degrees([[-size], [size]])
        setup, scene, room = among_terrain.prepared(
            emitter, antenna.around, on_ground, 0.0, high_m, wedge.far_km
        )
        stretch, ceilings = np.zeros(1, STRETCH)[0], []
        for detail in range(IN_FULL + 1):
            near_by = scene._replace(eager_km=3.0) if detail < IN_FULL else scene
            given = setup, near_by, room, wedge, stretch, detail, math.inf, -math.inf, 0.01
            ceilings.append(paged(antenna.around.sampler, ceiling_among, *given)[0])
        most, limits = ceilings[-1], (0.0, high_m, setup.obstacle_km, setup.skyline_rad)
        blind = max(blind_ceilings(setup.plain, smooth_path(-math.inf), wedge, *limits))

        bearings = random.uniform(*sides[:, 0], 12)
        distances = random.uniform(wedge.near_km, wedge.far_km, 12)
        rays, levels = antenna.around.rays(bearings, distances), []
        for i, ground in enumerate(random.uniform(wedge.lowest_m, wedge.highest_m, 12)):
            path = path_along(emitter, rays, i, ground)
            levels += [
                budget(emitter, path, distances[i], bearings[i], ground, ground + up).level_db
                for up in (0.0, high_m, *random.uniform(0, high_m, 10))
            ]
        assert max(levels) <= min(*ceilings, blind) + 1e-3, wedge
        slack += [most - max(levels)] * (size < 1e-5 and on_ground)
    assert np.median(slack) < 0.2


@pytest.mark.parametrize("seed", range(3))
def test_the_skyline_is_that_of_every_sample(tmp_path, seed):
    station = Station("", LAT, LON, PATTERN, height_m=5.0 + 150 * seed)
    antenna = install(station, Model(terrain=patchwork(tmp_path, seed)))
    around, emitter, bearings = antenna.around, antenna.emitter, np.arange(0, 360, 0.7)
    offsets, km, heights, *_ = around.rays(bearings, 60.0)
    outer, turn = RADIUS_M + heights, 1000 * km / RADIUS_M
    up = np.arctan2(outer * np.cos(turn) - RADIUS_M - emitter.antenna_m, outer * np.sin(turn))
    expected = np.degrees(np.fmax.reduceat(np.where(km > 0.25, up, np.nan), offsets[:-1]))
    found = around.skyline_deg(emitter, bearings, np.full(len(bearings), -30.0))
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert np.radians(expected.max()) <= around.highest_skyline_rad(emitter)


def seen_over_a_survey(horizon, line, antenna_m):
    """The highest pfd of the points of a curtain that stand above a surveyed horizon."""
    lon, lat = shapely.get_coordinates(shapely.segmentize(line, 0.0005)).T
    azimuth, _, metres = GEOD.inv(lon * 0 + LON, lat * 0 + LAT, lon, lat)
    outer, turn = RADIUS_M + 19000, metres / RADIUS_M
    out, up = outer * np.sin(turn), outer * np.cos(turn) - RADIUS_M - antenna_m
    skyline = np.interp(azimuth, horizon.azimuth_deg, horizon.elevation_deg, period=360)
    seen = np.degrees(np.arctan2(up, out)) > skyline
    # The satellite is in the west, so the gain toward the east is the floor of -10 dBi.
    return (-50 + 10 * np.log10(4000) - 10 - 10 * np.log10(4 * np.pi * (out**2 + up**2)))[
        seen
    ].max()


@pytest.mark.parametrize("seed", range(8))
def test_a_few_low_readings_in_a_jagged_horizon_are_found(seed):
    random = np.random.default_rng(seed)
    azimuth = np.arange(0, 360, random.choice([0.5, 2.0]))
    elevation = random.uniform(7, 20, len(azimuth))
    for bearing in random.uniform(70, 110, 3):
        elevation[np.abs(azimuth - bearing).argmin()] = random.uniform(3.6, 4.3)
    horizon = Horizon(azimuth, elevation, random.uniform(0.5, 8, len(azimuth)))
    check = assessed(scenario_of(two_countries(200)), -80, horizon=horizon).neighbours[0].airborne
    assert check.pfd == pytest.approx(seen_over_a_survey(horizon, border_line(200, 90), 5), abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_a_pass_one_cell_wide_is_found(tmp_path, seed):
    random = np.random.default_rng(seed)
    row, floor_m = random.integers(-25, 25), random.uniform(120, 160)

    def notched(lat, lon):
        crest = np.where(np.abs(lat - LAT - row * CELL) < CELL / 2, floor_m, floor_m + 95)
        crest = crest + 30 * np.sin(900 * lat) ** 2 * (crest > floor_m)
        return np.maximum(crest - 45 * np.abs(lon - lon_at(4)) / CELL, 0)

    terrain, surface = dem(tmp_path, notched, 14)
    # The neighbour is short, or troposcatter past the ends of the ridge would bring it more.
    borders = {"SYR": shapely.box(lon_at(9), lat_at(-8), lon_at(9.5), lat_at(8))}
    borders["TUR"] = shapely.box(-57, 21, -33, 39) - borders["SYR"]
    (neighbour,) = assessed(scenario_of(borders, terrain), -80).neighbours
    case = Case(LAT, LON, -80, terrain=surface, percent=20, step_km=HALF_CELL_KM)
    behind = LAT + row * CELL * 9 / 4
    line = shapely.LineString([(lon_at(9), behind - 0.01), (lon_at(9), behind + 0.01)])
    expected = case.worst(line, 0, 15, 80, 2)
    assert neighbour.ground.pfd == pytest.approx(expected, abs=0.1)
    assert abs(neighbour.ground.lat - behind) < lat_at(0.25) - LAT


def test_a_search_that_is_cut_short_errs_high_and_says_so(tmp_path, monkeypatch):
    terrain, _ = dem(
        tmp_path, lambda lat, lon: 300 + 200 * np.sin(200 * lat) * np.sin(150 * lon), 14
    )
    scenario = scenario_of(two_countries(9), terrain)
    whole = assessed(scenario, LON, power_density_dbw_hz=-190.0)
    monkeypatch.setattr(among_terrain, "MOST_STRETCHES", 1)
    short = assessed(scenario, LON, power_density_dbw_hz=-190.0)
    assert short.neighbours[0].ground.pfd >= whole.neighbours[0].ground.pfd
    assert [any("upper bound" in text for text in s.warnings) for s in (whole, short)] == [0, 1]


# Part of the border of France, as Natural Earth draws it.
PYRENEES = [
    (1.56, 42.64081), (1.543089, 42.649362), (1.527793, 42.648535), (1.49844, 42.640241),
    (1.466814, 42.641455), (1.451415, 42.602052), (1.429297, 42.595386), (1.414828, 42.609338),
    (1.397981, 42.643626), (1.378758, 42.663237), (1.361084, 42.686724), (1.352713, 42.690057),
    (1.343308, 42.690444), (1.338243, 42.694449), (1.342584, 42.70866), (1.319123, 42.713363),
    (1.3, 42.713407),
]  # fmt: skip


def test_the_worst_ground_check_in_the_pyrenees(shared):
    """A scan of that border has its peak near 42.5993658, 1.4424999."""
    ends = [(lon, 42.9) for lon, _ in (PYRENEES[-1], PYRENEES[0])]
    shapes = [shapely.Polygon([*PYRENEES, *ends]), shapely.box(1.1, 42.4, 1.3, 42.6)]
    borders = geopandas.GeoDataFrame({"country": ["FRA", "ESP"]}, geometry=shapes, crs=4326)
    (site,) = bs.assess(
        lat=42.5214, lon=1.2225, satellite_lon="48E", power_density_dbw_hz=-50,
        dem=shared / "terrain" / "N42E001.hgt.zip", borders=borders, borders_only=True,
    ).sites  # fmt: skip
    terrain, land = site.antenna.around.terrain, shapely.union_all(shapes)
    case = Case(
        site.lat, site.lon, 48, ground_m=site.ground_m, percent=20, step_km=terrain.step_m / 2000,
        terrain=lambda lat, lon: terrain.heights(lat=lat, lon=lon),
        zone=lambda lat, lon: np.where(shapely.intersects_xy(land, lon, lat), INLAND, SEA),
    )  # fmt: skip
    found = site.neighbours[0].ground
    assert found.pfd > case.worst(shapely.LineString(PYRENEES[5:7]), 15, 15, 30, 1, rounds=2) - 0.05
    (there,) = case.column(found.lat, found.lon, np.r_[found.altitude_m])
    assert found.pfd == pytest.approx(there, abs=0.05)


def test_the_tiles_within_reach_hold_the_worst_point_of_the_whole_outline():
    place = {"lat": 39.9, "lon": 29.9, "satellite_lon": "30W"}  # Four tiles meet near it.
    shapes = [World().territory("BGR"), World().territory("GRC"), shapely.box(29, 39, 31, 41)]
    borders = geopandas.GeoDataFrame({"country": ["BGR", "GRC", "TUR"]}, geometry=shapes, crs=4326)
    tiled = {n.country: n.airborne.margin_db for n in bs.assess(**place).sites[0].neighbours}
    found = bs.assess(**place, borders=borders, borders_only=True).sites[0].neighbours
    whole = {n.country: n.airborne.margin_db for n in found}
    assert whole == pytest.approx({code: tiled[code] for code in ("BGR", "GRC")}, abs=0.02)
