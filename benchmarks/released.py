"""Five whole commands, against the same commands of release 0.1.0, which git supplies.

python benchmarks/released.py [WORD ...]

Words choose the cases whose names hold one of them, as ``siting`` or ``Norway``.
"""

import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd
from assess import write_sites
from harness import EXAMPLES, ROOT, command, report

RELEASE = "8f95ea9"
MOST = 1.3
ROUNDS = 3


def released_source(folder: Path, commit: str = RELEASE) -> Path:
    archive = ["git", "-C", str(ROOT), "archive", commit, "src"]
    packed = subprocess.run(archive, stdout=subprocess.PIPE, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def cases(folder: Path) -> dict[str, tuple[object, ...]]:
    five, many = folder / "five.csv", write_sites(folder / "many.csv", 1000)
    pd.read_csv(EXAMPLES / "sites.csv")[:5].to_csv(five, index=False)
    siting = ("siting", "--country", "TUR", "--cell-km", 5, "--out", folder / "siting.tif")
    zones = ("zones", "--kind", "separation", "--out", folder / "zones.gpkg", "--country")
    return {
        "`assess`: five sites with their map": ("assess", five, "--out", folder / "five"),
        "`assess`: 1000 sites": ("assess", many, "--out", folder / "many.json"),
        "`siting`: Türkiye at 5 km cells": siting,
        "`zones`: the separation zones of Norway": (*zones, "NOR"),
        "`zones`: the separation zones of Canada": (*zones, "CAN"),
    }


def compare(case: str, arguments: tuple[object, ...], released: Path) -> None:
    """The two take turns on two threads. The first round fills their caches, and does not count."""
    rounds = [
        [command(*arguments, "--jobs", 2, repeats=1, source=s) for s in (ROOT / "src", released)]
        for _ in range(1 + ROUNDS)
    ]
    (seconds, megabytes), (then_s, then_mb) = map(min, zip(*rounds[1:], strict=True))
    measured = (
        f"{seconds / then_s:.2f} times the time ({seconds:.1f} s against {then_s:.1f} s), "
        f"{megabytes / then_mb:.2f} times the memory ({megabytes:.0f} MB against {then_mb:.0f} MB)"
    )
    met = seconds <= MOST * then_s and megabytes <= MOST * then_mb
    report(case, measured, f"at most {MOST:g} times each", met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        words, every = sys.argv[1:] or [""], cases(Path(scratch))
        if not (chosen := [case for case in every if any(word in case for word in words)]):
            sys.exit(f"No case has such a name. They are: {'; '.join(every)}.")
        source = released_source(Path(scratch))
        for case in chosen:
            compare(case, every[case], source)
