"""The search among real terrain, beside a dense scan of the border that shares only its formulas.

usage: worst_point.py [SITES_IN_EACH_REGION]
"""

import os
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import shapely
from harness import REFERENCE, report

import bordersight as bs
from bordersight.compute.jit import kernel
from bordersight.earth.geometry.geodesy import inverse
from bordersight.earth.terrain.surface import step_done
from bordersight.earth.world.world import World
from bordersight.radio.pfd.ceilings import worst_in_column
from bordersight.radio.pfd.on_ground import arrival
from bordersight.radio.pfd.surroundings import ground_heights, path_along, room_for_profile
from bordersight.radio.pfd.weather import Weather
from bordersight.rules.s2112.station import BANDWIDTH_DB

# The terrain, the box in which borders are scanned, and the box of the sites.
REGIONS = {
    "the Pyrenees": (
        REFERENCE / "terrain" / "N42E001.hgt.zip",
        (1, 42, 2, 43),
        (1.1, 42.25, 1.9, 42.9),
    ),
    "Silesia": (REFERENCE / "world" / "srtm3", (15, 50, 17, 51.5), (15.2, 50.6, 16.6, 51.3)),
    "the Riviera": (
        REFERENCE / "terrain" / "N43E007.hgt.zip",
        (7, 43, 8, 44),
        (7.05, 43.72, 7.35, 43.95),
    ),
}
STEP_DEG = 0.0002  # About 20 m. The best places are then scanned a hundred times as finely.
FINER = np.linspace(-1, 1, 201)


@kernel
def column_levels(emitter, rays, km, bearing, ground_m):
    levels = np.empty(len(km))
    for i in range(len(km)):
        path, foot = path_along(emitter, rays, i, ground_m[i]), ground_m[i]
        column = km[i], bearing[i], foot, foot, foot + 19_000.0
        levels[i] = worst_in_column(emitter, path, *column, -np.inf, 0.01)[0]
    return levels


@kernel
def ground_levels(surface, start, scene, emitter, day, profile, km, bearing, ground_m, levels):
    """Under ducting, the top of a low column need not be its worst point."""
    for i in range(start, len(km)):
        levels[i] = -np.inf
        for height_m in (15.0, 5.0, 1.0):
            point = km[i], bearing[i], ground_m[i], ground_m[i] + height_m
            found = arrival(surface, scene, emitter, day, profile, *point)
            levels[i] = max(levels[i], found.budget.level_db)
        if not step_done(surface):
            return i
    return len(km)


def pfd_at(site, kind, weather, lon, lat):
    emitter, around, found = site.antenna.emitter, site.antenna.around, []
    for part in np.array_split(np.arange(len(lat)), len(lat) // 500 + 1):
        km, bearing = inverse(lat=site.lat, lon=site.lon, to_lat=lat[part], to_lon=lon[part])
        columns = km, bearing, ground_heights(around.terrain, lat=lat[part], lon=lon[part])
        if kind == "airborne":
            found.append(column_levels(emitter, around.rays(bearing, km), *columns))
            continue
        scene, low = around.scene(), weather.emitter(emitter)
        work = scene, low, weather.day(low, around.sampler), room_for_profile(scene)
        found.append(np.empty(len(km)))
        around.sampler.pages.run(ground_levels, *work, *columns, found[-1], seas=weather.world.seas)
    return site.power_density_dbw_hz + BANDWIDTH_DB + np.concatenate(found)


def scanned(site, kind, weather, lines):
    """The highest pfd that a scan finds along some lines."""
    best = -np.inf
    for line in lines:
        step = STEP_DEG * (1 if kind == "ground" else 3)
        along = np.arange(0, line.length, step)
        for _ in range(2):
            points = shapely.line_interpolate_point(line, along.clip(0, line.length))
            pfd = pfd_at(site, kind, weather, *shapely.get_coordinates(points).T)
            along = (along[np.argsort(-pfd)[:4], None] + step * FINER).ravel()
            best = max(best, pfd.max())
    return best


@cache
def border_in(country, box):
    return shapely.get_parts(shapely.clip_by_rect(World().territory(country).boundary, *box))


def shortfalls(region, seed):
    """How far each check of a random site lies under the scan of that part of its border."""
    (dem, box, sites), random = REGIONS[region], np.random.default_rng(seed)
    lon, lat = random.uniform(sites[:2], sites[2:])
    weather = Weather(World(), time_percent=(20, 1, 20, 0.01, 50)[seed % 5])
    # At so low a power every level is met, and no time goes to remedies.
    (site,) = bs.assess(
        lat=lat, lon=lon, satellite_lon=lon + random.uniform(-55, 55), power_density_dbw_hz=-190,
        dem=dem, jobs=1, model="diffraction" if seed % 4 == 3 else "line-of-sight",
        time_percent=weather.time_percent,
    ).sites  # fmt: skip
    return [
        scanned(site, kind, weather, lines) - check.pfd
        for n in site.neighbours
        if len(lines := border_in(n.country, box))
        for kind, check in (("ground", n.ground), ("airborne", n.airborne))
        if check and check.pfd is not None
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sites = int(sys.argv[1]) if sys.argv[1:] else 60
    for region in REGIONS:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = np.concatenate(list(pool.map(partial(shortfalls, region), range(sites))))
        report(
            f"{len(found)} checks from {sites} sites in {region}, beside a dense scan",
            f"at most {found.max():.3f} dB under it; {(found > 0.1).sum()} by more than 0.1 dB",
            "none by more than 0.1 dB",
            found.max() <= 0.1,
        )
