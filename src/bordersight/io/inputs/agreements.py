"""The register of agreements: a row for each neighbour, or for each neighbour and site."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.world.world import World
from bordersight.io.cells.columns import Column
from bordersight.io.cells.coordinates import parse_arc, parse_latitude, parse_longitude
from bordersight.io.cells.numbers import is_no_value
from bordersight.io.inputs.further_columns import further_conditions
from bordersight.io.inputs.patterns import load_pattern, reference_name
from bordersight.io.options import ReadOptions
from bordersight.io.tables.angles import checked_longitudes, read_axis
from bordersight.io.tables.checking import check_columns
from bordersight.io.tables.positions import read_position
from bordersight.io.tables.records import MatchedTable
from bordersight.io.tables.schema import Schema
from bordersight.io.tables.table import Table, read_cells
from bordersight.notices import InputError, announce
from bordersight.options import s2112, shared
from bordersight.options.option import TableSource
from bordersight.radio.antennas.patterns import Pattern
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.station import Station


def _bound(name: str, *others: str, low: float, high: float) -> Column:
    """A highest or lowest figure, under each way to say so."""
    side, *stem = Column(name).stem.split()
    sides = ("max", "maximum", "highest") if side == "max" else ("min", "minimum", "lowest")
    things = (" ".join(stem), *others)
    aliases = [f"{a} {b}" for a in sides for b in things] + [f"{b} {side}" for b in things]
    if name.endswith("_pfd"):
        aliases += [f"{alias} dbw {area} 4khz" for alias in aliases for area in ("m2", "m²")]
    return Column(name, aliases=tuple(aliases), low=low, high=high)


# A header that comes close to one of these is refused as a misspelling.
_FIRST = (
    Column("country", "text", required=True, aliases=("neighbour", "neighbor", "with", "iso")),
    Column("site", "text", aliases=("name", "site name", "station")),
    Column(
        "min_distance_km",
        aliases=("minimum distance", "least distance", "distance"),
        low=0,
        high=20_000,
    ),
    Column(
        "max_power_density_dbw_hz",
        aliases=("maximum power density", "highest power density", "power density", "max power"),
        low=-300,
        high=20,
    ),
    Column.of(s2112.SATELLITE_LON, aliases=("arc", "satellite arc")),
    Column("valid_from", "time", aliases=("from", "start", "start date", "in force from")),
    Column(
        "valid_until", "time", aliases=("valid to", "until", "to", "end", "end date", "expires")
    ),
    Column("measured_on", "text"),
)
# One that comes close to these is a further column, and is judged as such.
_OTHERS = (
    Column("lat", "text"),
    Column("lon", "text"),
    Column("radius_m", aliases=("max radius", "position tolerance"), low=0, high=2e7),
    _bound("max_height_m", "antenna height", low=0, high=shared.HEIGHT_M.high),
    _bound("min_diameter_m", "dish diameter", "antenna diameter", low=0, high=200),
    Column("pattern", "text"),
    _bound("min_frequency_ghz", "freq", low=1, high=50),
    _bound("max_frequency_ghz", "freq", low=1, high=50),
    _bound("max_airborne_pfd", low=-400, high=0),
    _bound("max_ground_pfd", low=-400, high=0),
    Column.of(shared.TIME_PERCENT),
    Column("note", "text", aliases=("notes", "comment", "comments", "remarks", "reference")),
)
AGREEMENT_COLUMNS = (*_FIRST, *_OTHERS)


def read_agreements(
    source: TableSource,
    options: ReadOptions,
    world: World,
    stations: Sequence[Station] = (),
    note_input: Callable[[Path], Path] = Path,
) -> tuple[Agreement, ...]:
    """The rows of a register. An empty cell is no condition.

    A file in ``pattern`` lies beside the register, and is read for the ``stations`` of its row.
    """
    schema = Schema(AGREEMENT_COLUMNS, (), options.column, quiet=_OTHERS)
    cells = read_cells(source, schema, options)
    table, places = check_columns(cells, schema, options, None), _places(cells, options)
    folder = Path(source).parent if isinstance(source, str | os.PathLike) else Path()

    @cache
    def envelope(name: str, gain_dbi: float) -> Pattern:
        return load_pattern(note_input(folder / name), gain_dbi=gain_dbi, options=options)

    agreements, told = [], set()
    for row, further in enumerate(further_conditions(table)):
        try:
            found = replace(_agreement(table, row, places, options, world), _unread=further)
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None
        faults = list(found.unenforceable())
        if (name := found.pattern) and not reference_name(name):
            try:
                read = tuple((gain, envelope(name, gain)) for gain in _gains(found, stations))
                found = replace(found, _envelopes=read)
            except InputError as error:
                faults.append(f"its pattern cannot be read. {str(error).rstrip('.')}")
        if fresh := [fault for fault in faults if fault not in told]:
            told.update(fresh)
            advice = " If a column holds no condition, begin its header with 'note'."
            announce(
                f"{table.where(row)} does not count, nor does any row like it: {'; '.join(fresh)}."
                + advice * bool(further)
            )
        agreements.append(found)
    return tuple(agreements)


def day_of(seconds: float) -> date | None:
    """The day in UTC of a time in Unix seconds, which may be NaN."""
    if math.isnan(seconds):
        return None
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).date()


def _places(cells: MatchedTable, options: ReadOptions) -> dict[str, Floats]:
    """Latitudes and longitudes, which any row may lack."""
    raw, found = cells.raw, cells.found
    lat, lon = read_position(cells, "", options)
    if raw.lat is None and "lat" in found and "lon" not in found:
        lat = read_axis(raw, found, "lat", parse_latitude)
    if raw.lat is None and "lon" in found and "lat" not in found:
        lon = read_axis(raw, found, "lon", parse_longitude)
    return {"lat": lat, "lon": checked_longitudes(lat, lon, raw.labels)}


def _gains(row: Agreement, stations: Sequence[Station]) -> list[float]:
    """The peak gains of the stations that a row may govern."""
    named = (s for s in stations if not row.site or s.name.casefold() == row.site.casefold())
    return sorted({station.pattern.peak_dbi for station in named})


def _agreement(
    table: Table, row: int, places: dict[str, Floats], options: ReadOptions, world: World
) -> Agreement:
    columns = {c.name: table[c.name] for c in AGREEMENT_COLUMNS if c.kind == "number"} | places
    numbers = {name: float(v[row]) for name, v in columns.items() if not math.isnan(v[row])}
    first, last = day_of(table["valid_from"][row]), day_of(table["valid_until"][row])
    if first and last and first > last:
        raise InputError(f"valid_from, {first}, is after valid_until, {last}.")
    low, high = numbers.get("min_frequency_ghz", 0), numbers.get("max_frequency_ghz", math.inf)
    if low > high:
        raise InputError(f"min_frequency_ghz, {low:g}, is over max_frequency_ghz, {high:g}.")
    arc, pattern = table["satellite_lon"][row], table["pattern"][row]
    return Agreement(
        country=world.code(table["country"][row], options.country_codes),
        site=table["site"][row],
        satellite_lon=parse_arc(arc) if arc else None,
        valid_from=first,
        valid_until=last,
        measured_on=table["measured_on"][row] or None,
        pattern=None if not pattern or is_no_value(pattern) else reference_name(pattern) or pattern,
        **numbers,  # type: ignore[arg-type]
    )
