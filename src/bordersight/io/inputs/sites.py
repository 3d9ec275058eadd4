"""Lists of earth station sites."""

import re
from typing import TYPE_CHECKING

import numpy as np

from bordersight.io.cells.characters import plain
from bordersight.io.cells.columns import Column
from bordersight.io.cells.coordinates import parse_arc
from bordersight.io.cells.numbers import is_no_value
from bordersight.io.cells.raw import as_text
from bordersight.io.options import ReadOptions
from bordersight.io.tables.headers import ends_with, is_signed
from bordersight.io.tables.table import Table, read_table
from bordersight.io.tables.vocabulary import WEST, headers_for
from bordersight.notices import InputError, announce
from bordersight.options import s2112
from bordersight.options.option import TableSource

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

_ALIASES = {
    "satellite_lon": tuple(
        f"{name} {side}" for name in headers_for("satellite lon") for side in WEST
    ),
    "ground_m": ("elevation_m", "altitude_m", "altitud_m"),
}
SITE_COLUMNS = tuple(
    Column.of(option, aliases=_ALIASES.get(option.name, ())) for option in s2112.COLUMNS
)


def read_site_table(
    source: TableSource,
    options: ReadOptions | None = None,
    *,
    bandwidth_mhz: float | None = None,
    world: "World | None" = None,
) -> Table:
    """The sites of a file or frame. With a ``world``, a likely swap of lat and lon is announced.

    ``bandwidth_mhz`` turns watts into a density in rows that have no bandwidth of their own.
    """
    table = read_table(source, SITE_COLUMNS, options, bandwidth_mhz=bandwidth_mhz)
    arcs, known = table["satellite_lon"], {None}
    add_sides(table)
    for index, text in enumerate(arcs):
        if text not in known:
            if is_no_value(text):
                arcs[index] = None
                continue
            try:
                parse_arc(text)
            except InputError as error:
                raise InputError(f"{table.where(index)}: satellite_lon: {error}") from None
            known.add(text)
    if world is not None:
        warn_of_swaps(table, world)
    return table


def add_sides(table: Table) -> None:
    """Give satellite longitudes the side that their header, or the next column, states."""
    arcs, letters = table["satellite_lon"], table.found.get("satellite_hemisphere")
    header = table.found["satellite_lon"].header if table.has("satellite_lon") else ""
    if letters:
        sides = as_text(table.raw.cells[letters.index]).tolist()
    elif ends_with(header, WEST) and not is_signed(header):
        sides = ["W"] * len(table)
    else:
        return
    for index, (text, side) in enumerate(zip(arcs, sides, strict=True)):
        if text and not is_no_value(text) and not re.search(r"[^\W\d_]", plain(text)):
            if not side or plain(text).startswith("-"):
                raise InputError(f"{table.where(index)}: satellite_lon could be east or west.")
            arcs[index] = "..".join(f"{end} {side}" for end in re.split(r"\.{2,}", text))


def warn_of_swaps(table: Table, world: "World") -> None:
    """Announce stations that lie at sea, and would lie on land with lat and lon swapped."""
    lat, lon = table["lat"], table["lon"]
    likely = np.abs(lon) <= 90
    if likely.any():
        likely[likely] = ~world.is_land(lat=lat[likely], lon=lon[likely])
    if likely.any():
        likely[likely] = world.is_land(lat=lon[likely], lon=lat[likely])
    if likely.any():  # One that is just off the shore is more likely a fault of the shoreline.
        likely[likely] = world.nearest_coast(lat=lat[likely], lon=lon[likely]).distance_km > 5
    if likely.any():
        announce(
            f"{table.raw.labels.some(likely)}: the position is at sea, and would be on land with "
            "its coordinates exchanged. Are lat and lon swapped?"
        )
