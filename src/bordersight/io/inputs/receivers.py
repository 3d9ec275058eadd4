"""Lists of receivers."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.world import relief
from bordersight.io.cells.characters import quoted
from bordersight.io.cells.columns import Column
from bordersight.io.options import ReadOptions
from bordersight.io.tables.lookalikes import may_be_ground
from bordersight.io.tables.table import Table, read_table
from bordersight.notices import InputError, announce
from bordersight.options import s2112, shared
from bordersight.options.option import TableSource
from bordersight.radio.antennas.patterns import Pattern
from bordersight.radio.propagation import p528
from bordersight.rules.interference.receivers import LIMIT_I_N_DB, PATTERN, Receivers

if TYPE_CHECKING:
    from bordersight.earth.terrain.terrain import Terrain

HIGHEST_MAST_M = 1000.0
RECEIVER_COLUMNS = (
    Column("name", "text", aliases=("receiver", "receiver name", "récepteur", "receptor")),
    # In Russian and Arabic, one word is both. Taken as a height, too great a figure is refused.
    Column("height_m", aliases=("высота", "الارتفاع", "rx height"), low=0),
    Column("altitude_m", aliases=("flight altitude",)),
    Column.of(s2112.GROUND_M, aliases=("elevation_m",)),
    Column.of(shared.GAIN_DBI, required=True, aliases=("rx gain", "receive gain")),
    Column("noise_figure_db", required=True, low=0, high=40),
    Column("frequency_ghz", required=True, aliases=("rx frequency",), low=0.1, high=100),
    Column.of(shared.BANDWIDTH_MHZ, required=True, aliases=("rx bandwidth", "if bandwidth")),
    Column("azimuth_deg", low=-360, high=360),
    Column("elevation_deg", low=-90, high=90),
    Column("pattern", "text"),
    Column("limit_i_n_db", low=-60, high=40),
    Column("time_percent"),
)
_GROUNDS_AGREE_M, _LOW_FLIGHT_M, _LEAST_HEIGHT_M, _STEEP_DEG = 30.0, 150.0, 0.1, 5.0


def read_receiver_table(source: TableSource, options: ReadOptions | None = None) -> Table:
    """The receivers of a file or frame. Each has either a height or an altitude."""
    table = read_table(source, RECEIVER_COLUMNS, options)
    stands, flies = (~np.isnan(table[name]) for name in ("height_m", "altitude_m"))
    _refuse(
        table, ~stands & ~flies,
        "give height_m above the ground, or altitude_m above sea level if the receiver flies.",
    )  # fmt: skip
    _refuse(
        table, stands & flies,
        "it has both height_m and altitude_m, which is only for a receiver that flies. Empty one "
        "of them. The height of the ground above sea level is ground_m.",
    )  # fmt: skip
    _refuse(
        table, table["height_m"] > HIGHEST_MAST_M,
        f"height_m is {{:g}}; P.452 is for antennas from 0 to {HIGHEST_MAST_M:g} m above the "
        "ground. For a receiver that flies, give altitude_m instead.", table["height_m"],
    )  # fmt: skip
    low, high, unit = p528.HEIGHT_M
    _refuse(
        table, (table["altitude_m"] < low) | (table["altitude_m"] > high),
        f"altitude_m is {{:g}}; P.528 holds from {low:g} to {high:g}{unit}.", table["altitude_m"],
    )  # fmt: skip
    _announce_doubtful_pointing(table)
    return table


def receivers_of(
    table: Table,
    time_percent: float,
    terrain: "Terrain | None",
    load_pattern: Callable[[str, float], Pattern],
) -> Receivers:
    """The receivers of a table, on their ground. ``time_percent`` fills its empty cells."""
    flies, height_m = ~np.isnan(table["altitude_m"]), table["height_m"]
    _announce(
        table, height_m < _LEAST_HEIGHT_M,
        f"an antenna cannot lie on the ground, so height_m is taken as {_LEAST_HEIGHT_M}.",
    )  # fmt: skip
    ground_m = _ground_m(table, flies, terrain)
    patterns = _patterns(table, load_pattern)
    peaks = [pattern.peak_dbi if pattern else np.nan for pattern in patterns]
    return Receivers(
        name=tuple(name or str(row) for name, row in zip(table["name"], table.rows, strict=True)),
        where=tuple(map(table.where, range(len(table)))),
        lat=table["lat"],
        lon=table["lon"],
        flies=flies,
        ground_m=ground_m,
        antenna_m=np.where(
            flies, table["altitude_m"], ground_m + np.fmax(height_m, _LEAST_HEIGHT_M)
        ),
        gain_dbi=np.fmax(table["gain_dbi"], peaks),
        noise_figure_db=table["noise_figure_db"],
        frequency_ghz=table["frequency_ghz"],
        bandwidth_mhz=table["bandwidth_mhz"],
        azimuth_deg=table["azimuth_deg"] % 360,
        elevation_deg=table["elevation_deg"],
        pattern=tuple(
            None if np.isnan(azimuth) else pattern
            for azimuth, pattern in zip(table["azimuth_deg"], patterns, strict=True)
        ),
        limit_i_n_db=np.nan_to_num(table["limit_i_n_db"], nan=LIMIT_I_N_DB),
        time_percent=_time_percent(table, flies, time_percent),
    )


def _refuse(table: Table, wrong: NDArray[np.bool_], cause: str, *values: Floats) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(f"{table.where(row)}: {cause.format(*(each[row] for each in values))}")


def _announce(table: Table, rows: NDArray[np.bool_], message: str) -> None:
    if rows.any():
        announce(f"{table.raw.labels.some(rows)}: {message}")


def _announce_doubtful_pointing(table: Table) -> None:
    elevation, is_aimed = table["elevation_deg"], ~np.isnan(table["azimuth_deg"])
    _announce(
        table, ~is_aimed & ~np.isnan(elevation),
        "elevation_deg is not used without azimuth_deg. The peak gain is turned toward every site.",
    )  # fmt: skip
    _announce(
        table, is_aimed & np.isnan(elevation),
        "there is no elevation_deg, so the beam is tilted to the elevation at which each site's "
        "signal arrives.",
    )  # fmt: skip
    if may_be_ground(table.found):
        header = table.found["elevation_deg"].header
        _announce(
            table, is_aimed & (elevation > _STEEP_DEG) & np.isnan(table["altitude_m"]),
            f"{quoted(header)} is read as the beam's angle, which then points well over the "
            f'horizon. If it is the height of the ground, give --column "ground_m={header}".',
        )  # fmt: skip


def _time_percent(table: Table, flies: NDArray[np.bool_], default: float) -> Floats:
    is_own = ~np.isnan(table["time_percent"])
    percent = np.where(is_own, table["time_percent"], default)
    ranges = (
        (~flies, "P.452, for a receiver on the ground,", shared.TIME_PERCENT),
        (flies, "P.528, for a receiver that flies,", p528.TIME_PERCENT),
    )
    for rows, model, allowed in ranges:
        wrong = rows & ((percent < allowed.low) | (percent > allowed.high))
        cause = f"is {{:g}}; {model} holds from {allowed.low:g} to {allowed.high:g}% of the time."
        _refuse(table, wrong & is_own, f"the column time_percent {cause}", percent)
        advice = "Give this receiver its own figure in a column time_percent."
        _refuse(table, wrong, f"--time-percent {cause} {advice}", percent)
    return percent


def _ground_m(table: Table, flies: NDArray[np.bool_], terrain: "Terrain | None") -> Floats:
    """As for a site: the higher of what is given and the terrain, or else the coarse relief."""
    given, places = table["ground_m"], {"lat": table["lat"], "lon": table["lon"]}
    mapped = terrain.heights(**places) if terrain else np.full(len(table), np.nan)
    _announce(
        table, ~flies & (np.abs(given - mapped) > _GROUNDS_AGREE_M),
        f"ground_m and the terrain model disagree by more than {_GROUNDS_AGREE_M:g} m. The antenna "
        "stands on the higher of the two.",
    )  # fmt: skip
    known = np.fmax(given, mapped)
    ground_m = np.where(np.isnan(known), relief.heights(**places), known)
    _announce(
        table, ~flies & np.isnan(known),
        "the height of the ground comes from the coarse relief, and a receiver on a hill could get "
        "more. Give ground_m, or terrain with --dem.",
    )  # fmt: skip
    _announce(
        table, table["altitude_m"] < ground_m + _LOW_FLIGHT_M,
        f"altitude_m is under the ground or less than {_LOW_FLIGHT_M:g} m above it, and is taken "
        "as that of an aircraft, with no terrain and no ducting. If the receiver stands on the "
        "ground, give height_m instead.",
    )  # fmt: skip
    return ground_m


def _patterns(table: Table, load: Callable[[str, float], Pattern]) -> list[Pattern | None]:
    """A pattern that is named is read even with no azimuth, since a file has its own peak."""
    loaded: dict[tuple[str, float], Pattern] = {}
    patterns: list[Pattern | None] = []
    for row, (name, gain_dbi) in enumerate(zip(table["pattern"], table["gain_dbi"], strict=True)):
        key = name or PATTERN, float(gain_dbi)
        is_needed = bool(name) or not np.isnan(table["azimuth_deg"][row])
        if is_needed and key not in loaded:
            try:
                loaded[key] = load(*key)
            except InputError as error:
                raise InputError(f"{table.where(row)}: {error}") from None
        patterns.append(loaded[key] if is_needed else None)
    return patterns
