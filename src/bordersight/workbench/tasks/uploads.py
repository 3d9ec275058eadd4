"""A trial reading of what the user drops on the page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bordersight.io.cells.raw import RawTable, as_text, cell_text
from bordersight.io.inputs.agreements import read_agreements
from bordersight.io.inputs.horizons import read_horizons
from bordersight.io.inputs.patterns import load_pattern
from bordersight.io.inputs.receivers import read_receiver_table
from bordersight.io.inputs.sites import SITE_COLUMNS, add_sides
from bordersight.io.options import ReadOptions
from bordersight.io.tables.checking import check_columns, read_column
from bordersight.io.tables.position_headers import source_columns
from bordersight.io.tables.records import MatchedTable, Table
from bordersight.io.tables.schema import Schema
from bordersight.io.tables.table import read_cells
from bordersight.notices import InputError, announce, collected
from bordersight.report.s2112.stationery import Stationery
from bordersight.report.wording import for_people
from bordersight.workbench import forms
from bordersight.workbench.study import MOST_SITES, Row, cells_of
from bordersight.workbench.tasks.assessor import job_for
from bordersight.workbench.tasks.confinement import check_file
from bordersight.workbench.tasks.faults import sifted

_MOST_FAULTS = 200  # in one column. With more, it is the column that is wrong.
_COLUMNS = {option.name: option for option in forms.COLUMNS}


def spreadsheet(file: Path, options: dict[str, Any]) -> dict[str, Any]:
    """The sites of a file, in the study's units. A bad cell stays as typed, with its cause."""
    check_file(file, "sites")
    bandwidth = options.pop("bandwidth_mhz", None)
    if chosen := options.pop("column", ""):
        pairs = (pair.partition("=") for pair in chosen.split(","))
        options["column"] = {name.strip(): header.strip() for name, _, header in pairs}
    reading = ReadOptions(**options)
    with collected() as notes:
        table = read_cells(file, Schema(SITE_COLUMNS, ("",), reading.column), reading)
        if not 0 < len(table) <= MOST_SITES:
            raise InputError(
                f"{file.name} has {len(table):,} rows of data; a study takes 1 to {MOST_SITES:,}."
            )
        rows: list[Row] = [{"cells": {}} for _ in range(len(table))]
        _fill_positions(rows, table, reading)
        for column in SITE_COLUMNS:

            def read(part: MatchedTable, column: Any = column) -> Table:
                values = {column.name: read_column(part, column, reading, bandwidth)}
                found = Table(part.raw, part.found, values)
                if column.name == "satellite_lon":
                    add_sides(found)
                return found

            _fill(rows, table, [column.name], [column.name], read)
        if unused := list(Table(table.raw, table.found, {}).unused):
            announce(f"These columns are not used: {', '.join(map(repr, unused))}.")
    return {"rows": rows, "notes": [for_people(note, typed=[file.name]) for note in notes]}


def file(file: Path, kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    """Read a file as a job would, and give what that announces."""
    from bordersight.api.s2112.stations import read_limits

    check_file(file, kind)
    name = file.relative_to(Path.cwd()).as_posix()
    with collected() as notes:
        job = job_for(settings | ({} if kind == "receivers" else {kind: name}), notes)
        readers: dict[str, Callable[[], object]] = {
            "dem": lambda: job.terrain,
            "horizon": lambda: read_horizons(file, job.reading),
            "receivers": lambda: read_receiver_table(file, job.reading),
            "agreements": lambda: read_agreements(file, job.reading, job.world),
            "pattern": lambda: load_pattern(file, gain_dbi=57.0, options=job.reading),
            "template": lambda: Stationery(file).begin(),
            "rules": lambda: read_limits(job),
        }
        readers.get(kind, lambda: job.world)()
    return {"notes": [for_people(note, typed=[file.name]) for note in notes if file.name in note]}


def _fill_positions(rows: list[Row], table: MatchedTable, reading: ReadOptions) -> None:
    """A position with one cause is mended as one. A longitude whose meaning lay in its header,
    in another column or in a coordinate system gets its own cause, and must be entered anew."""
    typed, schema = source_columns(table.found, ""), Schema((), ("",), None)
    _fill(rows, table, ("lat", "lon"), typed, lambda t: check_columns(t, schema, reading, None))
    aids = (name for name in table.found if name.startswith(("lat_", "lon_", "datum")))
    if typed != ["lat", "lon"] or reading.crs or any(aids) or not _is_plain(table):
        for faults in (row["faults"] for row in rows if "faults" in row):
            faults["lon"] = "Enter both the latitude and the longitude, in degrees on WGS 84."


def _is_plain(table: MatchedTable) -> bool:
    """Whether the headers of the position are bare words, and so name no side, unit or datum."""
    return all(table.found[axis].header.strip().isalpha() for axis in ("lat", "lon"))


def _fill(
    rows: list[Row],
    table: MatchedTable,
    names: Sequence[str],
    sources: Sequence[str],
    read: Callable[[MatchedTable], Table],
) -> None:
    """Put the columns ``names`` into the rows. ``sources`` are the file's own columns for them."""
    labels = table.raw.labels
    where, numbers = f"{labels.title}, {labels.word}", labels.rows.tolist()
    found, kept, causes = sifted(lambda i: read(_taken(table, i)), numbers, where, _MOST_FAULTS)
    for name in names if found is not None else ():
        for index, value in zip(kept, found[name].tolist(), strict=True):  # type: ignore[index]
            if text := ("yes" if value else "no") if isinstance(value, bool) else cell_text(value):
                rows[index]["cells"][name] = forms.text_of(text)
    for index, cause in causes.items():
        for name, source in zip(names, sources, strict=False):
            text = as_text(table.cells(source)[[index]])[0] if source in table.found else ""
            rows[index]["cells"] |= cells_of({name: text[: forms.LONGEST_TEXT]})
        fault = f"{labels.where(index)}: {forms.explained(cause)}"[: forms.LONGEST_TEXT // 2]
        if (option := _COLUMNS[names[0]]).unit:
            fault += f" Enter the {option.noun} in {option.unit}."
        rows[index]["faults"] = rows[index].get("faults", {}) | dict.fromkeys(names, fault)


def _taken(table: MatchedTable, indexes: list[int]) -> MatchedTable:
    raw, index = table.raw, np.array(indexes)
    cells = {number: column[index] for number, column in raw.cells.items()}
    lat, lon = (None if axis is None else axis[index] for axis in (raw.lat, raw.lon))
    return replace(table, raw=RawTable(raw.labels.taken(index), raw.headers, cells, lat, lon))
