"""Runs every benchmark, and writes docs/performance.md. Use a machine that is doing nothing else.

python benchmarks/all.py [PYTHON_WITH_PYCRAF] [SCRIPT ...]

With the names of some scripts, such as ``maps``, the page keeps its other sections.
"""

import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from harness import ROOT

PAGE = ROOT / "docs" / "performance.md"
SECTIONS = {
    "assess": "Sites, dossiers and siting",
    "released": "Against release 0.1.0",
    "first_run": "The first run",
    "geometry": "Distances and zones",
    "annex": "The annex of an agreement",
    "terrain": "Terrain",
    "worst_point": "The worst point among terrain",
    "among_terrain": "Sites and siting among terrain",
    "interference": "Receivers",
    "esim": "Ships and aircraft",
    "epfd": "Static epfd",
    "relay": "Fixed links",
    "reading": "Reading",
    "towns": "Towns and the geography of maps",
    "own_lines": "Your own borders",
    "maps": "Maps",
    "workbench": "The workbench",
    "world": "The built-in world",
}
WITH_PYCRAF = ("terrain", "interference")
_HEAD = """# Performance

`python tasks.py benchmarks` writes this page from the scripts in `benchmarks/`. Every other tool is
timed in the same run as ours. Each time is the best of a few, with the compiled loops already in
the cache. The exception is the first run, whose figure is the processor time that an empty cache
adds. The time of a whole command includes starting Python and writing the output. Memory is
the peak of the process. Some scripts read the [reference files](architecture.md#working-on-it).
pycraf is not a dependency. To include it, install it in an environment of its own, and add the path
of that Python to the command.

The first run, and sites and siting among terrain, are compared with release 0.1.0 in CPU time,
without the start-up. Among terrain, both use one thread, and reading the terrain counts. That
release does less work in `assess`: it has only the diffraction of P.452, and no sum of the sites.
"""


def processor() -> str:
    described = Path("/proc/cpuinfo")
    found = described.exists() and re.search(r"model name\s*: (.*)", described.read_text("utf-8"))
    return found[1] if found else platform.machine()


def machine() -> str:
    libraries = ", ".join(
        f"{n} {version(n)}" for n in ("numba", "shapely", "geopandas", "rasterio")
    )
    return (
        f"Measured on {os.cpu_count()} cores of {processor()}, "
        f"with Python {platform.python_version()}, {libraries}."
    )


def section(name: str) -> str:
    chosen = SECTIONS.keys() & sys.argv[1:]
    if chosen and name not in chosen:
        whole = rf"## {re.escape(SECTIONS[name])}\n\nMeasured on .*\n\n(\|.*\n)+"
        kept = re.search(whole, PAGE.read_text("utf-8"))
        return kept[0] if kept else ""
    script = [sys.executable, Path(__file__).with_name(f"{name}.py")]
    peer = [word for word in sys.argv[1:] if word not in SECTIONS and name in WITH_PYCRAF]
    rows = subprocess.run(script + peer, stdout=subprocess.PIPE, text=True, check=True).stdout
    print(rows, flush=True)
    table = f"| Case | Measured | Target | |\n|---|---|---|---|\n{rows}"
    return f"## {SECTIONS[name]}\n\n{machine()}\n\n{table}"


if __name__ == "__main__":
    page = "\n".join([_HEAD, *map(section, SECTIONS)])
    PAGE.write_text(page, encoding="utf-8")
