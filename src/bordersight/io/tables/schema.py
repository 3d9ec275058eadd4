"""The columns and positions that a job asks for, and how to know them among headers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from bordersight.io.cells.columns import Column
from bordersight.io.tables.headers import Found, Match, Matcher
from bordersight.io.tables.position_headers import (
    position_columns,
    satellite_letters,
    source_columns,
    with_parts,
)
from bordersight.io.tables.split_positions import split_position
from bordersight.options import shared

DATE = Column("date", "text")
# A header that says only "power" may hold a total or a density: its unit tells which.
POWER = Column("power_dbw_hz")
BANDWIDTH = Column.of(shared.BANDWIDTH_MHZ.but(high=100_000))


class SharedChoice(dict[str, str]):
    """The ``--column`` of a job with two lists of places. A header need be in only one of them."""


@dataclass(frozen=True, eq=False)
class Schema:
    """What to read. Each of ``positions`` is a prefix of ``lat`` and ``lon``.

    ``chosen`` has the headers that the user named with ``--column``. Without ``keep_all`` the
    user's other columns are dropped. No near miss of a ``quiet`` column is reported.
    """

    columns: Sequence[Column]
    positions: Sequence[str]
    chosen: Mapping[str, str] | None
    keep_all: bool = True
    quiet: Sequence[Column] = ()

    @property
    def is_main_input(self) -> bool:
        """A table with positions is a job's main input, which the user's options must fit."""
        return bool(self.positions)

    @cached_property
    def required(self) -> tuple[str, ...]:
        """The names of the required columns."""
        return tuple(column.name for column in self.columns if column.required)

    @cached_property
    def density(self) -> str | None:
        """The name of the column of power density, if there is one."""
        return next((c.name for c in self.columns if c.stem == "power density"), None)

    @cached_property
    def sought(self) -> tuple[Column, ...]:
        """The columns, and those from which a position, a density or a time can be put together."""
        names = {column.name for column in self.columns}
        extra = [column for prefix in self.positions for column in position_columns(prefix)]
        if self.density:
            extra += [POWER, BANDWIDTH]
        if "time" in names:
            extra.append(DATE)
        return (*self.columns, *(column for column in extra if column.name not in names))

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.sought, self.chosen)


def columns_among(headers: Sequence[str], schema: Schema) -> dict[str, Match]:
    """The header of each column that is there. Nothing is refused or announced."""
    found = schema.matcher.match(headers)
    for prefix in schema.positions:
        found = with_parts(found, headers, prefix)
        is_located = bool(source_columns(found, prefix))
        found |= split_position(found, headers, prefix, is_located=is_located)
    found |= satellite_letters(found, headers)
    if schema.density and POWER.name in found:
        found.setdefault(schema.density, found[POWER.name])
    has_time = any(column.name == "time" and column.kind == "time" for column in schema.columns)
    if has_time and "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    return found


def missing_columns(found: Found, schema: Schema, *, has_geometry: bool = False) -> list[str]:
    """The required columns that were not found. A geometry stands in for the first position."""
    missing = [name for name in schema.required if name not in found]
    if schema.positions and not has_geometry and not source_columns(found, schema.positions[0]):
        names = [schema.positions[0] + axis for axis in ("lat", "lon")]
        missing = [name for name in names if not {name, f"{name}_negated"} & found.keys()] + missing
    return missing


def key_columns(found: Found, schema: Schema) -> list[int]:
    """The indices of the columns that a row of data cannot do without."""
    position = source_columns(found, schema.positions[0]) if schema.positions else []
    return [found[name].index for name in (*schema.required, *position)]
