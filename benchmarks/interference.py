"""100 sites against 1000 receivers: over real terrain beside pycraf, and in flight.

    python benchmarks/interference.py [PYTHON_WITH_PYCRAF]

Times are of the CPU, with one thread. Ours is the whole function: it reads the lists and the
terrain, and finds the zones, both gains and the sums. pycraf's is the loss alone, on a sample of
the same paths, with the same step and its tiles already in memory.
"""

import subprocess
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import REFERENCE, command, report

import bordersight as bs

TILES = [REFERENCE / "terrain" / f"N4{n}E001.hgt.zip" for n in (1, 2)]
SITES, RECEIVERS, SAMPLE = 100, 1000, 500
RADIO = {"gain_dbi": 45, "noise_figure_db": 4, "frequency_ghz": 14.625, "bandwidth_mhz": 28}
CLIMATE = {"delta_n": 45, "n0": 325}
RANDOM = np.random.default_rng(16)


def places(count: int) -> pd.DataFrame:
    """In Catalonia and the Pyrenees, up to 190 km apart."""
    lat, lon = RANDOM.uniform(41.35, 42.95, count), RANDOM.uniform(1.05, 1.95, count)
    return pd.DataFrame({"lat": lat, "lon": lon})


def cpu_seconds(work: Callable[[], bs.InterferenceResult]) -> tuple[float, bs.InterferenceResult]:
    times = []
    for _ in range(3):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def peer(python: str, scratch: Path, paths: np.ndarray) -> tuple[float, str]:
    """pycraf's paths a second, and its version."""
    for tile in TILES:
        with zipfile.ZipFile(tile) as archive:
            archive.extractall(scratch)
    np.savetxt(scratch / "paths.txt", paths)
    ends = dict(zip(("lat", "lon", "to_lat", "to_lon"), paths[0], strict=True))
    step_m = bs.sightline(**ends, model="p452", dem=TILES).to_dict()["profile_step_m"]
    script = Path(__file__).with_name("peers") / "pycraf_paths.py"
    words = [python, script, scratch, str(step_m), scratch / "paths.txt"]
    printed = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    seconds, version = printed.split()[-2:]
    return len(paths) / float(seconds), version


def on_the_ground(sites: pd.DataFrame, scratch: Path, pycraf_python: str | None) -> None:
    aimed = {"azimuth_deg": RANDOM.uniform(0, 360, RECEIVERS), "elevation_deg": 0}
    receivers = places(RECEIVERS).assign(height_m=20, **RADIO, **aimed)
    seconds, _ = cpu_seconds(
        lambda: bs.interference(sites, receivers=receivers, dem=TILES, jobs=1, **CLIMATE)
    )
    rate = SITES * RECEIVERS / seconds
    case = f"{SITES} sites against {RECEIVERS} receivers over real 3″ terrain, P.452, one thread"
    measured = f"{seconds:.1f} s, {rate:,.0f} paths/s"
    if pycraf_python is None:
        report(case, f"{measured} (no peer given)")
    else:
        ends = (
            each.sample(SAMPLE, replace=True, random_state=RANDOM) for each in (sites, receivers)
        )
        paths = np.hstack([each[["lat", "lon"]] for each in ends])
        theirs, version = peer(pycraf_python, scratch, paths)
        measured += f"; pycraf {version}, one by one, {theirs:,.0f}: {rate / theirs:.0f} times"
        report(case, measured, "50 times", rate >= 50 * theirs)
    sites.to_csv(scratch / "sites.csv")
    receivers.to_csv(scratch / "receivers.csv")
    seconds, megabytes = command(
        *("interference", scratch / "sites.csv", "--receivers", scratch / "receivers.csv"),
        *("--dem", TILES[0], "--dem", TILES[1], "--out", scratch / "out"),
        repeats=1,
    )
    report("The same as a command that writes every file", f"{seconds:.1f} s, {megabytes:.0f} MB")


def in_flight(sites: pd.DataFrame) -> None:
    lat, lon, altitude_m = RANDOM.uniform((37, -5, 3500), (47, 8, 19_000), (RECEIVERS, 3)).T
    aircraft = pd.DataFrame({"lat": lat, "lon": lon, "altitude_m": altitude_m} | RADIO)
    seconds, _ = cpu_seconds(lambda: bs.interference(sites, receivers=aircraft, jobs=1))
    case = (
        f"{SITES} sites against {RECEIVERS} aircraft, each at its own altitude, P.528, one thread"
    )
    report(case, f"{seconds:.1f} s, {SITES * RECEIVERS / seconds:,.0f} paths/s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bs.BordersightWarning)
    stations = places(SITES).assign(satellite_lon="10E", power_density_dbw_hz=-60)
    with tempfile.TemporaryDirectory() as folder:
        on_the_ground(stations, Path(folder), sys.argv[1] if len(sys.argv) > 1 else None)
    in_flight(stations)
