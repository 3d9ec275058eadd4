"""The ITU's validation rows of P.452-18, and what the method gives for each."""

import csv

import numpy as np

from bordersight.radio.propagation.p452 import clear_air as ca

COASTAL, INLAND, SEA = 1, 2, 3


def zones_of(x, zone, tx_coast_km, rx_coast_km):
    """Each point owns the way to the middle between it and its neighbours."""
    owned = np.diff(np.r_[0, (x[1:] + x[:-1]) / 2, x[-1]])

    def longest(inside):
        return np.bincount(np.cumsum(~inside), owned * inside).max()

    sea = owned[zone == SEA].sum() / x[-1]
    return ca.Zones(sea, longest(zone != SEA), longest(zone == INLAND), tx_coast_km, rx_coast_km)


def compared(folder):
    """For each row: its file's name, its figures, and ours under the same names."""
    for file in sorted((folder / "results").iterdir()):
        profile = folder / "profiles" / file.name.replace("result", "profile")
        columns = np.loadtxt(profile, delimiter=",", skiprows=1, usecols=(0, 1, 2, 4))
        x, h, cover, zone = columns.T.copy()
        surface = h + np.where((x >= 0.05) & (x <= x[-1] - 0.05), cover, 0)
        for text in csv.DictReader(file.read_text().splitlines()):
            row = {k.split()[0]: float(v) for k, v in text.items() if k not in ("profile", "path")}
            yield file.stem.removeprefix("test_result_"), row, _ours(row, x, h, surface, zone)


def _ours(row, x, h, surface, zone):
    air = ca.air_of(row["f"], row["DN"], row["N0"], row["press"], row["temp"])
    zones = zones_of(x, zone, row["dct"], row["dcr"])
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
