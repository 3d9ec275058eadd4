"""An agreement as a row of the register, and the same conditions as sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bordersight.io.output.jsonfile import plain
from bordersight.radio.antennas.patterns import NAMES
from bordersight.report import words
from bordersight.rules.s2112.agreements import USUAL_TIME_PERCENT, Agreement
from bordersight.rules.s2112.envelopes import SIDE_LOBES_FROM_DEG
from bordersight.rules.s2112.station import shorter_span

_PFD = "dB(W/(m²·4 kHz))"


def register_row(agreement: Agreement) -> dict[str, Any]:
    """The row from which ``--agreements`` reads the same agreement again."""
    row = plain(agreement) | {"satellite_lon": _arc(agreement)}
    return row | dict(agreement._unread)


def condition_sentences(agreement: Agreement, neighbour: str | None = None) -> list[str]:
    """A sentence for each condition, with the very figures of its row.

    ``neighbour`` is what the sentences call the country; by default, its code.
    """
    name = neighbour or agreement.country
    return [
        *_place(agreement, name),
        *_antenna(agreement),
        *_emission(agreement, name),
        *_dates(agreement),
        *(f"A further condition is “{header}: {cell}”." for header, cell in agreement._unread),
    ]


def _place(row: Agreement, name: str) -> Iterator[str]:
    if row.lat is not None and row.lon is not None:
        place = f"{_exact(abs(row.lat))}°{'S' if row.lat < 0 else 'N'} {_east(row.lon, '°')}"
        yield f"The station shall stand within {_exact(row.reach_m)} m of {place} (WGS 84)."
    if row.min_distance_km is not None:
        lines = f", as measured on {row.measured_on}" if row.measured_on else ""
        yield f"The station shall be at least {_exact(row.min_distance_km)} km from {name}{lines}."


def _antenna(row: Agreement) -> Iterator[str]:
    if row.max_height_m is not None:
        yield f"The antenna shall be at most {_exact(row.max_height_m)} m above the ground."
    if row.min_diameter_m is not None:
        yield f"The diameter of the dish shall be at least {_exact(row.min_diameter_m)} m."
    if row.pattern in NAMES:
        yield (
            f"From {SIDE_LOBES_FROM_DEG:g}° off its axis, the antenna's gain shall not exceed the "
            f"reference pattern of {words.pattern(str(row.pattern))}."
        )
    elif row.pattern:
        yield f"The antenna's gain shall not exceed the pattern in the file {row.pattern}."
    if arc := _arc(row):
        where = "from" if ".." in arc else "at"
        yield f"The antenna shall point only at the geostationary orbit {where} {words.arc(arc)}."


def _emission(row: Agreement, name: str) -> Iterator[str]:
    if (most := row.max_power_density_dbw_hz) is not None:
        yield f"The power density into the antenna shall not exceed {_exact(most)} dBW/Hz."
    edges = ("below", row.min_frequency_ghz), ("above", row.max_frequency_ghz)
    if beyond := [f"{side} {_exact(ghz)} GHz" for side, ghz in edges if ghz is not None]:
        yield f"No part of the emission shall lie {' or '.join(beyond)}."
    if (most := row.max_airborne_pfd) is not None:
        yield (
            f"At the border of {name}, the pfd toward airborne receivers shall not exceed "
            f"{_exact(most)} {_PFD}."
        )
    if (most := row.max_ground_pfd) is not None:
        yield (
            f"At the border of {name}, the pfd toward receivers on the ground shall not exceed "
            f"{_exact(most)} {_PFD} for more than "
            f"{_exact(row.time_percent or USUAL_TIME_PERCENT)}% of the time, by Rec. ITU-R P.452."
        )


def _dates(row: Agreement) -> Iterator[str]:
    if row.valid_from:
        yield f"The first day on which the agreement holds is {words.long_date(row.valid_from)}."
    if row.valid_until:
        yield f"The last day on which the agreement holds is {words.long_date(row.valid_until)}."


def _arc(row: Agreement) -> str | None:
    if row.satellite_lon is None:
        return None
    return "..".join(dict.fromkeys(map(_east, shorter_span(*row.satellite_lon))))


def _east(lon: float, degree: str = "") -> str:
    lon = lon if abs(lon) <= 180 else (lon + 180) % 360 - 180
    return f"{_exact(abs(lon))}{degree}{'W' if lon < 0 else 'E'}"


def _exact(value: float) -> str:
    return np.format_float_positional(float(value), precision=10, trim="-")
