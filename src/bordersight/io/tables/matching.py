"""Step 3, from a header to matched columns. Every doubt is refused or announced."""

import re
from collections.abc import Sequence

from bordersight.io.cells.characters import quoted
from bordersight.io.cells.raw import RawTable
from bordersight.io.cells.units import Unit, unit_named, words_of
from bordersight.io.options import ReadOptions
from bordersight.io.tables.headers import Found, Match, listed
from bordersight.io.tables.lookalikes import check_tilt, is_data, no_header
from bordersight.io.tables.position_headers import source_columns
from bordersight.io.tables.records import Header, MatchedHeader, MatchedTable
from bordersight.io.tables.schema import (
    POWER,
    Schema,
    SharedChoice,
    columns_among,
    key_columns,
    missing_columns,
)
from bordersight.io.tables.unit_columns import find_units
from bordersight.notices import InputError, announce, suggestion


def match_header(header: Header, schema: Schema, options: ReadOptions) -> MatchedHeader:
    """The columns under the header that was found in a text file or on a sheet."""
    headers, file = header.headers, header.page.labels.title
    found = _match(headers, file, schema, has_geometry=False)
    # --column may have found its headers in a row of data.
    if is_data((headers[index] for index in key_columns(found, schema)), headers):
        raise InputError(no_header(file, missing_columns({}, schema)))
    options.note_columns(*schema.matcher.applied(found))
    return MatchedHeader(header, found)


def match_table(raw: RawTable, schema: Schema, options: ReadOptions) -> MatchedTable:
    """The columns of a frame or a point layer, which brings its rows with it."""
    found = _match(raw.headers, raw.labels.title, schema, has_geometry=raw.lat is not None)
    options.note_columns(*schema.matcher.applied(found))
    return MatchedTable.of(raw, found, schema, options)


def _match(headers: Sequence[str], file: str, schema: Schema, *, has_geometry: bool) -> Found:
    matcher = schema.matcher
    units = {column.name: column.unit for column in schema.sought if column.unit}
    reported = [column.name for column in schema.columns if column not in schema.quiet]
    must_fit = schema.is_main_input and not isinstance(schema.chosen, SharedChoice)
    matcher.check_chosen(headers, file, main=must_fit)
    found = columns_among(headers, schema)
    if missing := missing_columns(found, schema, has_geometry=has_geometry):
        raise InputError(_lacks(file, missing, headers, units.get(missing[0])))
    found |= find_units(headers, found, list(units), matcher)
    if schema.is_main_input and "elevation_deg" in units:
        check_tilt(found, headers, file)
    for name, rival in matcher.rivals(headers, found):
        if name.removeprefix("to_") in ("lat", "lon"):
            found.setdefault(f"{name}_twin", rival)  # It is read too, and must agree.
        elif name in (*reported, POWER.name) and name not in ("name", "id"):
            _report_rival(name, found[name], rival, file)
    matcher.report_near_misses(headers, found, reported, file)
    for prefix in schema.positions[1:]:
        if not source_columns(found, prefix):
            matcher.report_near_misses(headers, found, [f"{prefix}lat", f"{prefix}lon"], file)
            if half := found.get(f"{prefix}lat") or found.get(f"{prefix}lon"):
                announce(f"{file}: {half.header} lacks its other coordinate, and was not used.")
    return found


def _report_rival(name: str, best: Match, rival: Match, file: str) -> None:
    both = f"{quoted(best.header)} and {quoted(rival.header)} could both be {name}"
    if (rival.rank, rival.unit) == (best.rank, best.unit):
        raise InputError(f"{file}: {both}. Remove one, or give --column {name}=HEADER.")
    if {best.header, rival.header} != {"UTC", "Timestamp"}:  # Flightradar24 gives both.
        announce(f"{file}: {both}; the first is used. --column {name}=HEADER chooses.")


def _lacks(file: str, missing: Sequence[str], headers: Sequence[str], unit: Unit | None) -> str:
    if not any(header.strip() for header in headers):
        return f"{file} holds no table with a column for {' or '.join(missing)}."
    is_bare = all(re.fullmatch(r"[-+]?[\d.,]*", header.strip()) for header in headers)
    if is_bare or is_data(headers, headers, least=2):
        return no_header(file, missing)
    spelt = {" ".join(words_of(header)): header for header in headers}
    if unit:  # A height in metres is no angle, however it is spelt.
        kinds = {text: {u.kind for u in map(unit_named, text.split()) if u} for text in spelt}
        spelt = {text: spelt[text] for text in spelt if not kinds[text] or unit.kind in kinds[text]}
    full = {"lat": "latitude", "lon": "longitude"}.get(missing[0], missing[0])
    hint = suggestion(full.replace("_", " "), spelt) or suggestion(missing[0], spelt)
    return (
        f"{file} has no column for {' or '.join(missing)}.{hint} Its headers are "
        f"{listed(headers)}. Name the right one with --column {missing[0]}=HEADER."
    )
