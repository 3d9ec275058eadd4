"""An annex as rows: for files, and as text for a person."""

from collections.abc import Sequence
from typing import Any

from bordersight.report.words import at_least
from bordersight.report.zones.tables import Table, area_text
from bordersight.rules.annex.lines import Line, TurningPoint
from bordersight.rules.annex.terms import Terms
from bordersight.rules.annex.zones import SignedZone
from bordersight.rules.zones.median import NO_BOUNDARY

POINT_COLUMNS = (
    "line", "number", "lat", "lon", "lat_dms", "lon_dms", "datum", "kind", "country", "toward",
    "km", "note",
)  # fmt: skip


def dms(degrees: float, letters: str) -> str:
    """An angle to the second, as ``34°05'09"S``. ``letters`` is ``NS`` or ``EW``."""
    minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
    return f"{minutes // 60}°{minutes % 60:02}'{seconds:02}\"{letters[degrees < 0]}"


def point_row(point: TurningPoint) -> dict[str, Any]:
    return point._asdict() | {"lat_dms": dms(point.lat, "NS"), "lon_dms": dms(point.lon, "EW")}


def point_rows(lines: Sequence[Line]) -> list[dict[str, Any]]:
    """Every point, with all that is needed to make its line and its zone again."""
    rows = []
    for line in lines:
        about = line_row(line) | {"line": line.name, "datum": "WGS 84"}
        found = (about | point_row(point) for point in line.points)
        rows += [{name: row[name] for name in POINT_COLUMNS} for row in found]
    return rows


def line_row(line: Line) -> dict[str, Any]:
    names = ("name", "kind", "country", "toward", "km", "max_deviation_km", "uncertainty_km")
    note = NO_BOUNDARY if line.kind == "median" else "The zone is on the left of the line."
    row = {name: getattr(line, name) for name in names}
    return row | {"length_km": round(line.length_km, 3), "closed": line.closed, "note": note}


def zone_row(zone: SignedZone) -> dict[str, Any]:
    row = {name: getattr(zone, name) for name in ("name", "kind", "country", "km")}
    areas = {"area_km2": zone.area_km2, "exact_area_km2": zone.exact_area_km2}
    return row | {name: round(km2, 3) for name, km2 in areas.items()}


def overview(terms: Terms) -> list[Table]:
    """The areas of the zones and the sizes of the median lines, as far as there are any."""
    areas = [
        [
            zone.name,
            area_text(zone.area_km2),
            area_text(zone.exact_area_km2),
            str(len(zone.lines) or "-"),
            str(sum(len(line.points) for line in zone.lines) or "-"),
        ]
        for zone in terms.zones
    ]
    medians = [
        [
            line.name,
            f"{line.length_km:,.1f}",
            at_least(line.max_deviation_km, 2),
            str(len(line.points)),
        ]
        for line in terms.medians
    ]
    tables = [
        ("Areas", ["Zone", "As signed, km²", "Exact, km²", "Lines", "Points"], areas),
        (
            "Median lines",
            ["Line", "Length, km", "Distances differ by at most, km", "Points"],
            medians,
        ),
    ]
    return [table for table in tables if table[2]]


def point_table(line: Line) -> Table:
    """A line's points in both notations."""
    rows = [
        [str(number), dms(lat, "NS"), dms(lon, "EW"), f"{lat:.6f}", f"{lon:.6f}"]
        for number, lat, lon in line.points
    ]
    headers = ["Point", "Latitude", "Longitude", "Latitude, degrees", "Longitude, degrees"]
    return line.name, headers, rows
