"""What the other side answers: the main figures under its own data, and what its receivers get."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bordersight.rules.talks.changes import is_number
from bordersight.rules.talks.differences import Difference

# Two searches among terrain may err to opposite sides by this much.
SAME_DB, SAME_KM = 0.1, 0.01
CEILING = "proposed.max_power_density_dbw_hz"
_OF_THE_NEIGHBOUR = (
    "distance_km", "standoff_km", "ground_applies", "airborne.pfd", "airborne.margin_db",
    "ground.pfd", "ground.margin_db", "guideline_power_density_dbw_hz",
    "proposed_power_density_dbw_hz",
)  # fmt: skip


@dataclass(frozen=True)
class Reception:
    """What one receiver gets with every station at its proposed power. Its place is None unless it
    was asked for."""

    name: str
    i_n_db: float | None
    limit_i_n_db: float
    margin_db: float | None
    met: bool
    time_percent: float
    dominant_site: str | None
    back_off_db: float
    lat: float | None
    lon: float | None


def proposed_powers(document: Mapping[str, Any], count: int) -> list[float | None]:
    """The ceiling that a dossier's JSON states for each of its sites."""
    powers = (_at(document, "proposed", i, "max_power_density_dbw_hz") for i in range(count))
    return [power if is_number(power) and abs(power) < 1000 else None for power in powers]


def changes(
    stated: Mapping[str, Any], found: Mapping[str, Any], where: str, kind: str
) -> Iterator[Difference]:
    """The main figures in which two documents differ by more than their searches may."""
    powers = proposed_powers(stated, len(found["sites"]))
    for index, (site, power) in enumerate(zip(found["sites"], powers, strict=True)):
        was, now = (_figures(document, index, power) for document in (stated, found))
        for field, value in was.items():
            if is_number(value) and is_number(now[field]):
                differs = abs(value - now[field]) > (SAME_KM if "_km" in field else SAME_DB)
            else:
                is_new = field == _OF_THE_NEIGHBOUR[-1] and value is None
                differs = value != now[field] and not (is_new or isinstance(value, list | dict))
            if differs:
                yield Difference(site["name"], field, value, now[field], where, kind)


def _figures(document: Mapping[str, Any], index: int, power: float | None) -> dict[str, Any]:
    site = _at(document, "sites", index)
    toward, applied = _at(site, "neighbours", 0), _at(site, "power_density_dbw_hz")
    found = {CEILING: _at(document, "proposed", index, "max_power_density_dbw_hz")}
    for level in ("airborne", "ground"):
        margin = _at(toward, level, "margin_db")
        known = power is not None and is_number(margin) and is_number(applied)
        found[f"{level}.margin_at_proposed_db"] = margin + applied - power if known else None
    found["max_power_density_dbw_hz"] = _at(site, "max_power_density_dbw_hz")
    return found | {field: _at(toward, *field.split(".")) for field in _OF_THE_NEIGHBOUR}


def _at(value: Any, *path: str | int) -> Any:
    """What stands at a path of a document from outside, or None."""
    for step in path:
        if isinstance(step, int):
            value = value[step] if isinstance(value, Sequence) and step < len(value) else None
        else:
            value = value.get(step) if isinstance(value, Mapping) else None
    return value
