"""``bordersight sightline``, ``viewshed`` and ``terrain``."""

import re
from dataclasses import replace

import click
from click.core import ParameterSource

import bordersight
from bordersight.cli.command import Call, command
from bordersight.notices import InputError, announce, collected, within
from bordersight.options.option import Option
from bordersight.options.terrain import END, FETCH_TERRAIN, HEIGHT_M, SIGHTLINE, START, VIEWSHED

_FETCH_EXAMPLE = "terrain fetch --at 39.64,32.81 --radius-km 60 --out terrain"


@command(
    SIGHTLINE,
    example="sightline --from 39.64,32.81,10 --to 39.64,32.95,30 --dem terrain",
    out="profile.png, profile.csv, loss.png or map.html",
    strict="Exit with 1 if the path is blocked.",
)
def sightline(call: Call) -> None:
    """Check the line of sight between two points: clearance, Fresnel zone and diffraction loss.

    With --model, it also gives the basic transmission loss for a share of the time, the mechanism
    that leads, and a plot against time.
    """
    given = call.arguments
    given["start"], near_m = _end(START, given.pop(START.name))
    given["end"], far_m = _end(END, given.pop(END.name))
    given["to_height_m"] = given["height_m"] if far_m is None else far_m
    given["height_m"] = given["height_m"] if near_m is None else near_m
    call.check_out(bordersight.sightline)
    source = click.get_current_context().get_parameter_source("height_m")
    with collected() as said:
        if source is not ParameterSource.DEFAULT and None not in (near_m, far_m):
            announce("--height-m has no effect: --from and --to both give their own height.")
    result = bordersight.sightline(**given)
    call.finish(replace(result, warnings=(*said, *result.warnings)))


@command(
    VIEWSHED,
    example="viewshed --at 39.64,32.81 --dem terrain --radius-km 30 --out view",
    out="map.html, map.pdf, grid.tif, horizon.png or horizon.csv",
)
def viewshed(call: Call) -> None:
    """Map the least height above ground that an antenna sees, and plot its horizon against the
    geostationary arc."""
    call.run(bordersight.viewshed)


@click.group(epilog=f"Example: bordersight {_FETCH_EXAMPLE}")
def terrain() -> None:
    """Get terrain for --dem."""


@command(FETCH_TERRAIN, example=_FETCH_EXAMPLE, strict="Exit with 1 if some land has no tile.")
def fetch(call: Call) -> None:
    """Download Copernicus DEM tiles around a place, around the SITES of a file, or of a country.

    Run it again after a break: it keeps the tiles that it has, and resumes the others.
    """
    call.run(bordersight.fetch_terrain)


terrain.add_command(fetch)


def _end(option: Option[str], text: str) -> tuple[str, float | None]:
    """A town or a position in any notation, and the height that may follow it."""
    from bordersight.io.cells.coordinates import parse_position
    from bordersight.io.inputs.places import may_be_town

    separator = ";" if ";" in text else ","
    *parts, last = text.split(separator)
    place, height_m = text, None
    height = re.fullmatch(r"\s*([-+]?\d+(?:[.,]\d*)?)\s*m?\s*", last)
    in_one_piece = len(parts) == 1 and re.search(r"[NS].*[EW]|[EW].*[NS]", parts[0].upper())
    if height and (len(parts) == 2 or in_one_piece or may_be_town(separator.join(parts))):
        place, figure = separator.join(parts), height[1].replace(",", ".")
        height_m = within(f"The height in {option.flag}", figure, HEIGHT_M.low, HEIGHT_M.high)
    try:
        parse_position(place)
    except InputError as error:
        if not may_be_town(place):
            raise InputError(
                f"{option.flag} takes {option.metavar}, with H in metres: {error}"
            ) from None
    return place, height_m
