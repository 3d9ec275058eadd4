"""Terrain: the viewshed beside gdal_viewshed, and the map by P.452 beside pycraf.

    python benchmarks/terrain.py [PYTHON_WITH_PYCRAF]

pycraf is under the GPL and no dependency: install it in a venv of its own. Both work out all of the
clear-air method for 20% of the time. bordersight also applies the antenna's pattern.
"""

import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from harness import REFERENCE, best_in_turn, best_seconds, command, process, report

import bordersight as bs
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.terrain.viewshed import BAND, lowest_visible
from bordersight.earth.terrain.viewshed_sweep import Viewpoint
from bordersight.earth.world.world import World

TILES = REFERENCE / "terrain"
PYRENEES = TILES / "N42E001.hgt.zip"
SITE = {"lat": 42.5, "lon": 1.5}
MAP = {"model": "p452", "altitude_m": 10, "above_ground": True, "satellite_lon": 10}
CELL_KM = 0.0926  # 3″


def viewshed(scratch: Path) -> None:
    with rasterio.open(TILES / "bigtujunga_utm11n.tif") as file:
        cells, profile = file.read(1), file.profile
    large = np.pad(cells, ((0, 3000 - cells.shape[0]), (0, 3600 - cells.shape[1])), "symmetric")
    profile |= {"height": 3000, "width": 3600, "compress": None}
    with rasterio.open(scratch / "large.tif", "w", **profile) as file:
        file.write(large, 1)

    def peer(dem: Path, row: int, column: int) -> list[object]:
        with rasterio.open(dem) as file:
            x, y = file.xy(row, column)
        where = ("-ox", x, "-oy", y, "-oz", 30, "-cc", 0.75)
        return ["gdal_viewshed", "-q", *where, dem, scratch / "gdal.tif"]

    def ours(terrain: Terrain, row: int, column: int) -> np.ndarray:
        lat, lon = map(float, terrain.dems[0].positions(np.array(row), np.array(column)))
        ground_m = float(large[row, column])
        eye = Viewpoint(lat, lon, ground_m, ground_m + 30, 6371 * 4 / 3, 0.0)
        return lowest_visible(terrain, eye, 100.0).bands[BAND]

    opened = partial(Terrain, [scratch / "large.tif"], World())
    kept = opened()
    start_up, whole, seconds, with_reading = best_in_turn(
        lambda: process("gdalinfo", "--version", repeats=1)[0],
        lambda: process(*peer(scratch / "large.tif", 1500, 1800), repeats=1)[0],
        lambda: best_seconds(lambda: ours(kept, 1500, 1800), 1),
        lambda: best_seconds(lambda: ours(opened(), 1500, 1800), 1),
        repeats=10,
    )
    theirs = whole - start_up
    report(
        "Viewshed kernel, 10.8 million cells in memory, one thread",
        f"{10.8 / seconds:.0f} million cells/s; gdal_viewshed, with its reading and writing but "
        f"not its start-up, {10.8 / theirs:.0f}: {seconds / theirs:.2f} times its time",
        "at most 2 times",
        seconds <= 2 * theirs,
    )
    report("The same with reading, and the search for spikes", f"{with_reading / theirs:.2f} times")
    shares, sides, random = [], [], np.random.default_rng(0)
    dem = TILES / "bigtujunga_utm11n.tif"
    terrain = Terrain([dem], World())
    grid = terrain.dems[0]
    for row, column in random.integers(0, cells.shape, (12, 2)):
        process(*peer(dem, row, column), repeats=1)
        with rasterio.open(scratch / "gdal.tif") as file:
            seen = ours(terrain, row, column) == 0
            differs = (file.read(1) == 255) != seen
        shares.append(100 * (1 - differs.mean()))
        lat, lon = grid.positions(row, column)
        for cell in random.choice(np.argwhere(differs), 20):
            to_lat, to_lon = grid.positions(*cell)
            far = {"to_lat": to_lat, "to_lon": to_lon, "to_height_m": 0.01}
            path = bs.sightline(lat=lat, lon=lon, height_m=30, dem=dem, **far)
            sides.append(path.visible == seen[tuple(cell)])
    report(
        "Cells on which the viewshed agrees with gdal_viewshed, 12 places on a real tile",
        f"{min(shares):.2f}% to {max(shares):.2f}%",
        "at least 98%",
        min(shares) >= 98,
    )
    case = f"Of {len(sides)} cells on which they differ, a profile of its own sides with ours in"
    report(case, f"{np.mean(sides):.0%}")


def map_rate(cell_km: float, jobs: int, repeats: int = 2) -> tuple[float, int]:
    """The seconds and the cells of a map that fills the Pyrenees tile from side to side."""
    found = []
    given = SITE | MAP | {"dem": PYRENEES, "radius_km": 40, "cell_km": cell_km, "jobs": jobs}
    seconds = best_seconds(lambda: found.append(bs.pfd_map(**given)), repeats)
    return seconds, int(np.isfinite(found[-1].bands["pfd"]).sum())


def map_command(scratch: Path, cell_km: float, jobs: int, repeats: int = 2) -> tuple[float, float]:
    return command(
        *("pfd-map", "--at", "42.5,1.5", "--dem", PYRENEES, "--model", "p452"),
        *("--altitude-m", 10, "--above-ground", "--satellite-lon", 10, "--radius-km", 40),
        *("--cell-km", cell_km, "--jobs", jobs, "--out", scratch / "pfd.tif"),
        repeats=repeats,
    )


def p452_map(scratch: Path, pycraf_python: str | None) -> None:
    seconds, cells = map_rate(CELL_KM, 1, repeats=3)
    whole, _ = map_command(scratch, CELL_KM, 1)
    case = f"Map by P.452 of {cells:,} cells over a real 3″ tile, one thread"
    if pycraf_python is None:
        report(case, f"{cells / seconds:,.0f} cells/s; {whole:.1f} s as a command (no peer given)")
    else:
        with zipfile.ZipFile(PYRENEES) as archive:
            archive.extractall(scratch)
        script = Path(__file__).with_name("peers") / "pycraf_map.py"
        start = time.perf_counter()
        peer = [pycraf_python, script, scratch, "42.5", "1.5", "0.64", "1"]
        printed = subprocess.run(peer, capture_output=True, text=True, check=True).stdout
        peer_whole = time.perf_counter() - start
        peer_cells, peer_seconds, version = printed.split()[-3:]
        rate = int(peer_cells) / float(peer_seconds)
        times = cells / seconds / rate
        measured = (
            f"{cells / seconds:,.0f} cells/s; pycraf {version} {rate:,.0f}: {times:.1f} times"
        )
        report(case, measured, "10 times", times >= 10)
        times = cells / whole / (int(peer_cells) / peer_whole)
        measured = f"{whole:.1f} s; pycraf {peer_whole:.1f} s: {times:.1f} times"
        report("The same as a whole command", measured, "4 times", times >= 4)
    finer_km = CELL_KM / 10**0.5
    one, two = best_in_turn(
        lambda: map_rate(finer_km, 1, 1)[0], lambda: map_rate(finer_km, 2, 1)[0], repeats=3
    )
    megabytes = map_command(scratch, finer_km, 2, repeats=1)[1]
    measured = f"{one / seconds:.1f} times the time, {megabytes:.0f} MB"
    met = one <= 11 * seconds and megabytes < 2000
    report("Map by P.452 with ten times the cells", measured, "11 times, 2 GB", met)
    report("The same on two cores", f"{one / two:.2f} times one", "1.7 times", one >= 1.7 * two)


def shared_work_error() -> None:
    """Every cell of each map, beside the same map with a profile for each cell."""
    places = [
        (TILES, 42.45, 1.42, 33),  # The Pyrenees, with voids.
        (TILES, 41.95, 1.45, 33),  # Hills, across a seam.
        (TILES, 43.75, 7.3, 25),  # A coast.
        (TILES / "S46W066.hgt.gz", -45.03, -65.8, 25),  # Low land, the sea and the tile's edge.
        (TILES / "bigtujunga_utm11n.tif", 34.32, -118.15, 9),  # Projected, with cells of 30 m.
    ]
    for case, changes, stations, across in [
        ("10 m above the ground", {}, 1, 400),
        ("1000 m above the ground", {"altitude_m": 1000}, 1, 300),
        ("the worst altitude", {"altitude_m": "worst"}, 1, 150),
        ("the worst altitude of a sum of two stations", {"altitude_m": "worst"}, 2, 70),
    ]:
        apart = []
        models = ("diffraction", "line-of-sight", "p452")[: 2 if changes else 3]
        for (dem, lat, lon, km), model in product(places, models):
            sites = pd.DataFrame({"lat": [lat, lat - 0.02], "lon": [lon, lon + 0.03]})[:stations]
            given = MAP | changes | {"dem": dem, "model": model, "satellite_lon": lon + 65}
            area = {"radius_km": km, "cell_km": 2 * km / across}
            each, radial = (
                bs.pfd_map(sites, **given, **area, profiles=p).bands["pfd"]
                for p in ("each", "radial")
            )
            assert np.array_equal(np.isfinite(each), np.isfinite(radial))
            apart.append(radial[np.isfinite(each)] - each[np.isfinite(each)])
        error = np.concatenate(apart)
        low, high = max(0.0, -error.min()), max(0.0, error.max())
        report(
            f"Shared work against a profile per cell, {len(error):,} cells of {len(places)} real "
            f"places in {len(models)} models: {case}",
            f"at most {low:.2f} dB too low and {high:.2f} dB too high; "
            f"{np.mean(np.abs(error) <= 0.1):.2%} within 0.1 dB",
            "no cell more than 1 dB too low",
            low <= 1,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bs.BordersightWarning)
    with tempfile.TemporaryDirectory() as folder:
        viewshed(Path(folder))
        p452_map(Path(folder), sys.argv[1] if len(sys.argv) > 1 else None)
    shared_work_error()
