"""What a dossier encloses, so that its figures can be worked out again from it alone."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, inverse
from bordersight.radio.propagation.p452.climate import Climate
from bordersight.rules.limits import load_limits

PREFIX = "enclosed-"
# Each kind, and how its file's name ends. A file of any other name is never opened.
KINDS = {
    "rules": ".toml", "pattern": ".csv", "horizons": ".csv", "climate": ".csv",
    "register": ".json", "lines": ".geojson", "terrain": ".tif", "sea": ".txt",
}  # fmt: skip


@dataclass(frozen=True)
class Enclosure:
    """One enclosed file. ``made_from`` is the sender's name for what it holds."""

    file: str
    holds: str
    made_from: str | None
    gain_dbi: float | None  # the peak gain for which a pattern was read
    sha256: str
    path: Path | None = field(default=None, repr=False)  # None if it is not at hand


def file_name(kind: str, number: int | None = None) -> str:
    """The name of an enclosure. Those of which there may be several have numbers."""
    return f"{PREFIX}{kind}{'' if number is None else f'-{number}'}{KINDS[kind]}"


def kind_of(name: str) -> str | None:
    """What a file holds, if its name is one that ``file_name`` gives."""
    parts = re.fullmatch(rf"{PREFIX}([a-z]+)(?:-[0-9]{{1,6}})?(\.[a-z]+)", name)
    return parts[1] if parts and KINDS.get(parts[1]) == parts[2] else None


@dataclass(frozen=True, eq=False)
class SiteClimate(Climate):
    """What the ITU's maps gave for each site. The maps themselves may not be passed on."""

    rows: Floats = field(default_factory=lambda: np.empty((0, 4)))  # lat, lon, ΔN and N0

    @classmethod
    def of(cls, rows: Floats, source: str) -> "SiteClimate":
        return cls(float(rows[:, 2].max()), float(rows[:, 3].max()), source, rows)

    def worst_round(self, lat: float, lon: float) -> tuple[float, float]:
        km = inverse(lat=lat, lon=lon, to_lat=self.rows[:, 0], to_lon=self.rows[:, 1])[0]
        _, _, delta_n, n0 = self.rows[km.argmin()].tolist()
        return delta_n, n0


def changed_rules(
    tables: Mapping[str, Any], codes: Collection[str], code: Callable[[str], str]
) -> dict[str, dict[str, Any]]:
    """What differs from the packaged limits. Of a list of countries, only ``codes`` count."""
    changes = {}
    for name, packaged in load_limits("s2112", {}).items():
        own = {key: value for key, value in tables[name].items() if value != packaged[key]}
        if "countries" in own:
            listed, usual = {code(each) for each in own.pop("countries")}, packaged["countries"]
            kept = [each for each in usual if each in listed or each not in codes]
            if kept != usual:
                own["countries"] = kept
            if added := sorted(listed.intersection(codes).difference(usual)):
                own["add_countries"] = added
        if own:
            changes[name] = own
    return changes
