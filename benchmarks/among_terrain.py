"""``assess`` and ``siting`` among terrain, against release 0.1.0, which git supplies.

Times are CPU time on one thread. Each job runs in a process of its own, after a small one that
takes the start-up. Reading the terrain counts.
"""

import json
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from harness import EXAMPLES, REFERENCE, ROOT, process, report

PYRENEES = [str(REFERENCE / "terrain" / f"{tile}.hgt.zip") for tile in ("N42E001", "N41E001")]
# The last commit whose ground check had median diffraction alone, and that had no sum of sites.
DIFFRACTION_ALONE = "343384e"
SILESIA = str(REFERENCE / "world" / "srtm3")
POLAND = {"country": "POL", "within": (15, 50, 18, 52), "dem": SILESIA, "satellite_lon": 13}
SPAIN = {"country": "ESP", "within": (1, 42, 2, 43), "dem": PYRENEES, "satellite_lon": 13}


def work(job: dict[str, Any], out: str) -> None:
    """What the child process does. It may be the release that it imports."""
    import bordersight as bs

    warnings.simplefilter("ignore")
    small = {"dem": EXAMPLES / "ridge.tif", "jobs": 1}
    bs.assess(pd.DataFrame({"lat": [39.64], "lon": [32.81]}), satellite_lon=42, **small)
    if "country" in job:
        box = shapely.box(32.8, 39.63, 32.81, 39.64)
        bs.siting(country="TUR", within=box, best=min(job.get("best", 1), 1), **small)
        job["within"] = shapely.box(*job["within"])
    elif "sites" in job:
        job["sites"] = pd.DataFrame(job["sites"])
    start = time.process_time()
    result = (bs.siting if "country" in job else bs.assess)(**job, jobs=1)
    seconds = time.process_time() - start
    cells = int(np.isfinite(result.bands["agreements"]).sum()) if "country" in job else 0
    Path(out).write_text(json.dumps([seconds, cells]))


class Bench:
    def __init__(self, folder: Path) -> None:
        from released import released_source

        self.folder, self.released = folder, released_source(folder)
        for released in (False, True):  # These fill the caches of compiled code.
            self.run({"sites": sites(1), "dem": PYRENEES}, released)
            self.run(SPAIN | {"cell_km": 40, "best": int(not released)}, released)

    def run(
        self, job: dict[str, Any], released: bool = False, source: Path = ROOT / "src"
    ) -> tuple[float, int, float]:
        """CPU seconds, cells, and the peak memory in MB."""
        out, source = self.folder / "out.json", self.released if released else source
        _, mb = process(sys.executable, __file__, json.dumps(job), out, repeats=1, source=source)
        seconds, cells = json.loads(out.read_text())
        return seconds, cells, mb


def sites(count: int) -> dict[str, list[float]]:
    """South of the crest of the Pyrenees, at full power, so that most levels need a remedy."""
    random = np.random.default_rng(15)
    columns = random.uniform((42.1, 1.1, -45), (42.45, 1.9, 45), (count, 3)).round(4).T.tolist()
    return dict(zip(("lat", "lon", "satellite_lon"), columns, strict=True))


def faster(case: str, then_s: float, seconds: float, target: float, unit: str = "s") -> None:
    measured = (
        f"{then_s / seconds:.0f} times as fast ({seconds:.3g} {unit} against {then_s:.3g} {unit})"
    )
    report(case, measured, f"{target:g} times", then_s >= target * seconds)


def tenfold(case: str, small: tuple[float, int, float], large: tuple[float, int, float]) -> None:
    measured = (
        f"{large[0] / small[0]:.1f} times the time; {large[2]:.0f} MB against {small[2]:.0f} MB"
    )
    report(case, measured, "at most 11 times", large[0] <= 11 * small[0])


def assessing(bench: Bench) -> None:
    ten = {"sites": sites(10), "dem": PYRENEES}
    ours = bench.run(ten)
    faster("Ten Pyrenees sites at 3″, with remedies", bench.run(ten, True)[0], ours[0], 15)
    # The ten are as hard as the hundred only on average, so the hundred are those ten over again.
    hundred = {name: column * 10 for name, column in ten["sites"].items()}
    hundred["lon"] = (hundred["lon"] + np.repeat(np.arange(10), 10) * 0.002).tolist()
    tenfold("Ten times the sites", ours, bench.run(ten | {"sites": hundred}))


def with_all_of_p452(bench: Bench) -> None:
    from released import released_source

    source = released_source(bench.folder / "earlier", DIFFRACTION_ALONE)
    lat, lon = np.random.default_rng(1).uniform((50.9, 15.1), (51.6, 16.5), (5, 2)).T.tolist()
    for case, job in (
        ("Ten Pyrenees sites", {"sites": sites(10), "dem": PYRENEES}),
        ("Five sites on the plain of Silesia", {"sites": {"lat": lat, "lon": lon}, "dem": SILESIA}),
    ):
        job = job | {"satellite_lon": 13} if job["dem"] == SILESIA else job
        runs = [(bench.run(job, source=source)[0], bench.run(job)[0]) for _ in range(2)]
        then_s, seconds = np.min(runs, axis=0)
        report(
            f"{case}: all of P.452 and the sum of the sites, against diffraction alone",
            f"{seconds / then_s:.2f} times the time ({seconds:.2f} s against {then_s:.2f} s)",
            "at most 1.5 times",
            seconds <= 1.5 * then_s,
        )


def on_a_mosaic(bench: Bench) -> None:
    from mosaic import write_tiles

    tiles = write_tiles(bench.folder / "25", range(37, 42), range(30, 35))
    site = {"lat": 39.64, "lon": 32.81, "satellite_lon": 42, "dem": str(tiles)}
    then_s = bench.run(site, True)[0]
    for case, target in (("at first", 6), ("on a later run", 20)):
        seconds, _, mb = bench.run(site)
        measured = f"{then_s / seconds:.0f} times as fast ({seconds:.1f} s against {then_s:.0f} s)"
        measured += f", {mb:.0f} MB"
        met = then_s >= target * seconds and mb < 800
        report(f"One site on 25 tiles at 30 m, {case}", measured, f"{target} times, 800 MB", met)
    runs = []
    for name, souths, wests in (
        ("4", range(39, 41), range(32, 34)),
        ("40", range(37, 42), range(29, 37)),
    ):
        os.environ["BORDERSIGHT_CACHE"] = str(bench.folder / f"cache-{name}")
        runs.append(bench.run(site | {"dem": str(write_tiles(bench.folder / name, souths, wests))}))
    tenfold("Ten times the tiles (40 against 4), at first", *runs)


def siting(bench: Bench) -> None:
    then_s, cells, _ = bench.run(POLAND | {"cell_km": 11.2, "best": 0}, True)
    ours = bench.run(POLAND | {"cell_km": 11.2, "best": 0})
    each_ms = 1000 * then_s / cells, 1000 * ours[0] / ours[1]
    faster(f"`siting`, for each of {cells} cells in Silesia", *each_ms, 30, "ms")
    tenfold("Ten times the cells", ours, bench.run(POLAND | {"cell_km": 11.2 / 10**0.5, "best": 0}))
    runs = [bench.run(SPAIN | {"cell_km": 7.5, "best": 0}, released) for released in (True, False)]
    each_ms = tuple(1000 * seconds / count for seconds, count, _ in runs)
    faster(f"`siting`, for each of {runs[0][1]} cells in the Pyrenees", *each_ms, 30, "ms")
    allowed_s = 300 * then_s / cells
    for case, satellite in (("a satellite at 13E", 13), ("the whole arc", None)):
        seconds, _, mb = bench.run(POLAND | {"satellite_lon": satellite})
        report(
            f"The ten best places on the Polish side of six 3″ tiles, for {case}",
            f"{seconds:.0f} s, {mb:.0f} MB; the release needs {allowed_s:.0f} s for 300 cells",
            "no longer than that",
            seconds <= allowed_s,
        )


def shortfall_db(seed: int) -> float:
    """How far the best place of a small box lies under the best of all its cells."""
    import bordersight as bs
    from bordersight.earth.terrain.tracts import lie_of, tracts_over
    from bordersight.rules.s2112.siting.cells import site_cells
    from bordersight.rules.s2112.siting.places import ALL_CIRCLES, Brief

    random = np.random.default_rng(seed)
    job, corners = (
        (POLAND, ((15.6, 50.85), (16.4, 51.1))),
        (SPAIN, ((1.05, 42.05), (1.4, 42.4))),
        (SPAIN | {"country": "FRA"}, ((1.3, 42.8), (1.9, 42.95))),
    )[seed % 3]
    west, south = random.uniform(*corners)
    box = shapely.box(west, south, west + 0.036, south + 0.027)
    options = {
        "dem": job["dem"],
        "satellite_lon": None if seed % 4 == 3 else random.uniform(-30, 50),
    }
    if not (found := bs.siting(country=job["country"], within=box, best=1, **options).best):
        return np.nan
    scenario = bs.assess(lat=south, lon=west, power_density_dbw_hz=-190, **options)._scenario
    brief = Brief(scenario, found[0].antenna.station, job["country"], box, 10.0, 100.0, 0.0)
    lies = [lie_of(scenario.model.terrain, t) for t in tracts_over(scenario.model.terrain, box)]
    kept = [a.dry & (a.steepest_deg <= 10) & shapely.contains_xy(box, a.lon, a.lat) for a in lies]
    lat, lon = np.hstack([(a.lat[k], a.lon[k]) for a, k in zip(lies, kept, strict=True)])
    _, power, missing, _, _, elevation = site_cells(scenario, brief.template, brief.home, lat, lon)
    fewest = missing[elevation >= 3].min()
    if sum(n.agreement != "given" for n in found[0].neighbours) > fewest:
        return np.inf
    best = own = found[0].robust_power_density_dbw_hz
    for i in np.argsort(-power):  # No cell has more power all round it than at its centre.
        if power[i] > best and elevation[i] >= 3 and missing[i] == fewest:
            place = brief.place_at(lat[i], lon[i])
            for points in (9, ALL_CIRCLES):
                place = brief.looked_round(place, points)[0] if place.power_dbw_hz > best else place
            best = max(best, place.power_dbw_hz)
    return best - own


def exhaustively(boxes: int = 24) -> None:
    warnings.simplefilter("ignore")
    found = np.array([shortfall_db(seed) for seed in range(boxes)])
    report(
        f"The best place in {np.sum(~np.isnan(found))} boxes of 3 km, beside all their cells",
        f"at most {np.nanmax(found):.2f} dB under the best",
        "0.5 dB",
        np.nanmax(found) <= 0.5,
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        work(json.loads(sys.argv[1]), sys.argv[2])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["BORDERSIGHT_CACHE"] = str(Path(scratch) / "cache")
            bench = Bench(Path(scratch))
            assessing(bench)
            with_all_of_p452(bench)
            on_a_mosaic(bench)
            siting(bench)
        exhaustively()
