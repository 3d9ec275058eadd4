"""P.452-18 against the ITU's validation rows.

Their files are not part of the project. Without them, the page keeps the section that it has.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bordersight.radio.propagation.p452 import clear_air as ca
from tests.radio.propagation.p452_formulas import zones_of

from . import REFERENCE

FOLDER = REFERENCE / "p452"
TITLE = "Paths on the ground: every row of P.452-18"
TOLERANCE_DB = 0.001
LOSSES = ("Lb", "Lb0p", "Ldp", "Lbs", "Lba")

_HEAD = f"""## {TITLE}

The validation examples of ITU-R Study Group 3, as Ivica Stevanovic of the Swiss Federal Office of
Communications publishes them. Each figure is the worst difference in dB, for the basic transmission
loss and for its four mechanisms. The tolerance is {TOLERANCE_DB:g} dB.

| Profile | Rows | Basic loss | In sight | Diffraction | Troposcatter | Ducting | Rows over it |
|---|--:|--:|--:|--:|--:|--:|--:|"""

Figures = dict[str, float]


def section() -> str:
    apart = defaultdict(list)
    for name, row, ours in compared():
        apart[f"`{name}`"].append([abs(ours[loss] - row[loss]) for loss in LOSSES])
    apart["All"] = [row for rows in apart.values() for row in rows]
    lines = [_HEAD]
    for name, rows in apart.items():
        worst = " | ".join(f"{value:.4f}" for value in np.max(rows, axis=0))
        over = np.count_nonzero(~(np.max(rows, axis=1) <= TOLERANCE_DB))
        lines.append(f"| {name} | {len(rows)} | {worst} | {over} |")
    return "\n".join(lines) + "\n"


def compared() -> Iterator[tuple[str, Figures, Figures]]:
    """For each row: its file's name, its figures, and ours under the same names."""
    for file in sorted((FOLDER / "results").iterdir()):
        profile = FOLDER / "profiles" / file.name.replace("result", "profile")
        columns = np.loadtxt(profile, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4))
        x, h, cover, zone = columns.T.copy()
        surface = h + np.where((x >= 0.05) & (x <= x[-1] - 0.05), cover, 0)
        for text in csv.DictReader(file.read_text().splitlines()):
            row = {k.split()[0]: float(v) for k, v in text.items() if k not in ("profile", "path")}
            yield file.stem.removeprefix("test_result_"), row, _ours(row, x, h, surface, zone)


def _ours(
    row: Figures, x: np.ndarray, h: np.ndarray, surface: np.ndarray, zone: np.ndarray
) -> Figures:
    air = ca.air_of(row["f"], row["DN"], row["N0"], row["press"], row["temp"])
    zones = ca.Zones(*zones_of(x, zone)[:3], row["dct"], row["dcr"])
    path = ca.analyse(
        x, h, surface, row["htg"], row["hrg"], air, zones.sea_fraction, row["pol"] == 2
    )
    a, b, turn = np.radians([row["phit_n"], row["phir_n"], row["phir_e"] - row["phit_e"]])
    north = np.cos(a) * np.sin(b) - np.sin(a) * np.cos(b) * np.cos(turn)
    bearing = np.degrees(np.arctan2(np.sin(turn) * np.cos(b), north))
    lat = ca.middle_lat_deg(row["phit_n"], bearing, x[-1])
    found = ca.losses(path, zones, air, lat, row["p"], row["Gt"] + row["Gr"])
    return {
        "Lb": found.basic_db, "Lb0p": found.sight_db, "Ldp": found.diffraction_db,
        "Lbs": found.scatter_db, "Lba": found.ducting_db, "Ld50": path.median_db,
        "theta_t": path.tx.horizon_mrad, "theta_r": path.rx.horizon_mrad, "hm": path.roughness_m,
        "dlt": path.tx.horizon_km, "dlr": path.rx.horizon_km, "hte": path.tx.effective_m,
        "hre": path.rx.effective_m, "omega": zones.sea_fraction,
    }  # fmt: skip
