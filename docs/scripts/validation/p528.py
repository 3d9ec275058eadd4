"""P.528-5 against its published tables and the reference program.

Their files are not part of the project. Without them, the page keeps the section that it has.
"""

import csv
from functools import cache

import numpy as np

from bordersight.radio.propagation import p528

from . import REFERENCE

FOLDER = REFERENCE / "p528"
TITLE = "Paths to aircraft: every row of P.528-5"

# Each file, what it is, and the tolerance in dB.
FILES = {
    "published.csv": ("Data tables of P.528-5, to 0.1 dB, from OFCOM's version", 0.051),
    "computed.csv": ("The NTIA's reference program, to 0.0001 dB", 0.001),
}
_HEAD = f"""## {TITLE}

The basic transmission loss, from 2 to 30 GHz, in sight and beyond the horizon. The published tables
are rounded, so a difference of 0.05 dB from them is no error.

| Reference | Rows | Worst difference, dB | Tolerance, dB | Rows over it |
|---|--:|--:|--:|--:|"""


@cache
def compared(name: str) -> list[tuple[dict[str, str], p528.AirPaths, float]]:
    """Each row of a file, with our path, and our loss less the file's."""
    with (FOLDER / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    terminal, found = cache(lambda text: p528.Terminals(float(text))), []
    for row in rows:
        ends = terminal(row["h1_m"]), terminal(row["h2_m"])
        km, ghz = float(row["distance_km"]), float(row["frequency_mhz"]) / 1000
        path = p528.air_paths(*ends, km, ghz, vertical=row["polarisation"] == "V")
        (loss_db,) = path.loss_db(float(row["time_percent"]))
        found.append((row, path, loss_db - float(row["lb_db"])))
    return found


def section() -> str:
    lines = [_HEAD]
    for name, (source, tolerance) in FILES.items():
        apart = np.abs([difference for *_, difference in compared(name)])
        over = np.count_nonzero(~(apart <= tolerance))
        lines.append(f"| {source} | {len(apart)} | {apart.max():.4f} | {tolerance:g} | {over} |")
    return "\n".join(lines) + "\n"
