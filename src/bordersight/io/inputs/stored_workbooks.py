"""A dossier's workbook, read back into the shape of the dossier's JSON."""

import math
from collections.abc import Mapping
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Any

from bordersight.io import bounds
from bordersight.io.tables.formats.workbook import sheet_pages
from bordersight.notices import InputError

Row = dict[str, Any]
Sheets = Mapping[str, list[Row]]

# Columns of the sheet "neighbour" that belong to the site.
_OF_THE_SITE = ("elevation_deg", "max_power_density_dbw_hz")
# In the sheet "stations", these are empty where the figure was left to be worked out.
_WORKED_OUT = ("satellite_lon", "ground_m")
_NESTED = {
    "highest_terrain_m": ("highest_terrain", "height_m"),
    **{f"{k}_{key}": (k, key) for k in ("airborne", "ground") for key in ("pfd", "margin_db")},
}


def read_sheets(path: Path, name: str) -> Sheets:
    """The rows of each sheet under the headers of its first row, with JSON's own types."""
    sheets, cells = {}, 0
    with sheet_pages(path, name, None) as pages:
        for title, page in pages.items():
            with closing(page.rows()) as rows:
                headers, records = next(rows, []), []
                if len(set(named := list(filter(None, headers)))) < len(named):
                    raise InputError(f"{name}, sheet {title}: a header stands twice.")
                for row in rows:
                    cells += max(len(row), len(headers), 1)
                    bounds.check_size(name, cells, bounds.MOST_SHEET_CELLS, "cells")
                    if any(row):
                        values = zip(headers, map(_value, row + [""] * len(headers)), strict=False)
                        records.append({str(key): value for key, value in values if key})
            sheets[title] = records
    return sheets


def dossier_in(sheets: Sheets, name: str) -> dict[str, Any]:
    """The stations, their figures toward the neighbour, the proposal and the sources."""
    stations, toward = sheets.get("stations"), sheets.get("neighbour")
    if not (stations and toward):
        raise InputError(
            f"{name} is not a dossier's workbook: it has no rows in the sheets 'stations' and "
            "'neighbour'. For any other result, give its JSON or its folder."
        )
    if [row.get("name") for row in stations] != [row.get("site") for row in toward]:
        raise InputError(
            f"{name}: the sheets 'stations' and 'neighbour' do not list the same sites in the "
            "same order."
        )
    notes = [(row.get("item"), str(row.get("text"))) for row in sheets.get("notes", ())]
    first = dict(reversed(notes))  # A site may be called "version" too, and its notes come last.
    files = (text.rpartition("; SHA-256 ") for item, text in notes if item == "file")
    provenance: Row = {"command": "bilateral"}
    document: Row = {"provenance": provenance, "neighbour": toward[0].get("country")}
    document["sites"] = [_site(*pair) for pair in zip(stations, toward, strict=True)]
    if "agreement" in sheets:
        document["proposed"] = sheets["agreement"]
    if "version" in first:
        provenance["version"] = first["version"]
        provenance["inputs"] = [{"name": file, "sha256": sha} for file, _, sha in files if file]
    return document | ({"command": first["command"]} if "command" in first else {})


def _site(station: Row, toward: Row) -> Row:
    site = {
        key: value
        for key, value in station.items()
        if key != "agreed" and (value is not None or key not in _WORKED_OUT)
    }
    site |= {key: toward[key] for key in _OF_THE_SITE if key in toward}
    apart = {"site", *_OF_THE_SITE, *_NESTED, *(outer for outer, _ in _NESTED.values())}
    neighbour = {key: value for key, value in toward.items() if key not in apart}
    for column in filter(toward.__contains__, _NESTED):
        outer, key = _NESTED[column]
        neighbour.setdefault(outer, {})[key] = toward[column]
    return site | {"neighbours": [neighbour]}


def _value(cell: str) -> Any:
    value = getattr(cell, "value", str(cell) or None)
    if isinstance(value, date):
        return value.isoformat()
    is_number = isinstance(value, int | float) and abs(value) < 1e300 and not math.isnan(value)
    return value if is_number or value is None else str(cell)
