"""The main job, the dossier and ``siting``, as whole commands with warm caches."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import EXAMPLES, REFERENCE, best_seconds, command, report

import bordersight as bs
from bordersight.earth.world.world import World


def write_sites(path: Path, count: int) -> Path:
    """Random places in Türkiye, at full power and with the whole arc: the most work for a site."""
    random = np.random.default_rng(1)
    lat, lon = random.uniform(36, 42, 3 * count), random.uniform(26, 45, 3 * count)
    inland = World().country_at(lat=lat, lon=lon) == "TUR"
    pd.DataFrame({"lat": lat, "lon": lon})[inland][:count].round(5).to_csv(path, index=False)
    return path


def timed(
    case: str, *arguments: object, most_s: float = 0, most_mb: float = 0, repeats: int = 2
) -> float:
    seconds, megabytes = command(*arguments, repeats=repeats)
    target = f"under {most_s:g} s" + f" and {most_mb / 1000:g} GB" * bool(most_mb)
    met = seconds < most_s and megabytes < (most_mb or np.inf)
    report(case, f"{seconds:.2f} s, {megabytes:.0f} MB", *((target, met) if most_s else ()))
    return seconds


def assessing(folder: Path) -> None:
    timed("`bordersight --help`", "--help", most_s=0.3, repeats=5)
    timed("`bordersight assess --help`", "assess", "--help", most_s=0.3, repeats=5)
    five = folder / "five.csv"
    pd.read_csv(EXAMPLES / "sites.csv")[:5].to_csv(five, index=False)
    timed("`assess`: five sites with their map", "assess", five, "--out", folder / "o", most_s=5)
    out = ("--out", folder / "sites.json")
    many = write_sites(folder / "many.csv", 1000)
    seconds = timed("`assess`: 1000 sites", "assess", many, *out, most_s=30, most_mb=1000)
    more, megabytes = command("assess", write_sites(many, 10_000), *out, repeats=1)
    report("`assess`: 10 000 sites", f"{more / seconds:.1f} times the time, {megabytes:.0f} MB")
    terrain = ("--at", "42.36,1.47", "--satellite-lon", "30W", "--dem", REFERENCE / "terrain")
    timed("`assess`: one site in the Pyrenees, on 3″ terrain", "assess", *terrain, *out)
    dossier = ("bilateral", EXAMPLES / "sites.csv", "--with", "URY", "--out", folder / "dossier")
    timed("`bilateral`: a dossier of two sites", *dossier)
    timed("`verify`: that dossier", "verify", folder / "dossier")


def adding_up(folder: Path) -> None:
    """CPU time on one thread, with the sums and without. They are worked out twice, to tell."""
    from among_terrain import PYRENEES, sites

    from bordersight.rules.s2112.together import neighbours_of, together

    many = pd.read_csv(write_sites(folder / "many.csv", 1000))
    spread = many.assign(frequency_ghz=np.random.default_rng(2).uniform(14.52, 14.73, len(many)))
    for case, table, dem, most in (
        ("1000 sites on one channel", many, None, 1.5),
        ("1000 sites on 1000 frequencies", spread, None, 1.5),
        ("ten Pyrenees sites at 3″", pd.DataFrame(sites(10)), PYRENEES, 1.25),
    ):
        bs.assess(table[:2], dem=dem, jobs=1)
        start = time.process_time()
        found = bs.assess(table, dem=dem, jobs=1)
        middle = time.process_time()
        for country in neighbours_of(found.sites):
            together(found._scenario, found.sites, country)
        whole, sums = middle - start, time.process_time() - middle
        ratio = whole / (whole - sums)
        measured = f"{ratio:.2f} times the time without them ({sums:.2f} s of {whole:.2f} s)"
        report(
            f"`assess` with its sums and shares: {case}", measured, f"{most} times", ratio <= most
        )


def siting(folder: Path) -> None:
    def seconds(cell_km: float, jobs: int) -> float:
        return best_seconds(lambda: bs.siting(country="TUR", cell_km=cell_km, jobs=jobs), 2)

    given = ("siting", "--country", "TUR", "--cell-km", 5, "--out", folder / "siting.tif")
    timed("`siting`: Türkiye at 5 km cells", *given, most_s=60, most_mb=2000)
    tenth, two, one = seconds(5 * 10**0.5, 2), seconds(5, 2), seconds(5, 1)
    measured, met = f"{one / two:.2f} times one", one >= 1.7 * two
    report("The same on two cores, without start-up", measured, "1.7 times", met)
    measured, met = f"{two / tenth:.1f} times the time", two <= 12 * tenth
    report("Those cells against a tenth as many, without start-up", measured, "12 times", met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        assessing(Path(scratch))
        adding_up(Path(scratch))
        siting(Path(scratch))
