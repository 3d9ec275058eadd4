"""The cells of a curtain, and what one station can put on a cell or puts on a point.

Levels are added, so they are held as *fluxes*: ratios to a level of -120 dB.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import Floats, Vector, dot
from bordersight.radio.pfd.ceilings import ceiling_toward
from bordersight.radio.pfd.field import NEAREST_KM, Emitter, Path
from bordersight.radio.worst_point.smooth_earth import (
    COUNT,
    FIRST,
    LEFT,
    Curtain,
    Frame,
    part_of_segment,
    wedge_of,
    wedge_toward,
)

CELL = record_type(
    ("curtain", "i8"),
    ("part", "i8"),  # a node, or segment ``~part`` between two shares of its length
    ("start", "f8"),
    ("end", "f8"),
    ("low_m", "f8"),  # above the ground
    ("high_m", "f8"),
    ("lowest_m", "f8"),  # the ground
    ("highest_m", "f8"),
    ("loose_db", "f8"),  # a guess at how far its ceiling stands above its points
    ("upright", "?"),  # it is better cut across its height than along the line
    ("detail", "i8"),  # how closely its ceilings must look at the terrain
    ("step", "i8"),
)
# What is done with a cell next: bound it blindly, or by the terrain; probe it; cut it up.
BLIND, ACROSS, PROBE, CUT = range(4)
# The columns of a spot, which is a point of the curtain: its place on the ellipsoid, and heights.
X, Y, Z, GROUND, ALTITUDE = range(5)

UNIT_DB = -120.0
# The least flux that a ceiling holds, unless it is 0. Single precision ends soon after it.
LEAST_FLUX = 1e-36
# No position is exact to less than this, so a smaller cell is a point, and its probe settles it.
_SMALLEST_KM = 2e-7
_NEPERS_PER_DB = math.log(10) / 10
_ROUNDED_UP = 1 + 2e-7


class Source(NamedTuple):
    """One of the stations."""

    emitter: Emitter
    frame: Frame


class Extent(NamedTuple):
    """A cell's stretch of the line, as ``wedge_of`` takes it."""

    point: Vector
    half: Vector
    ball_km: float


@fused_kernel
def flux_of(level_db: float) -> float:
    return math.exp((level_db - UNIT_DB) * _NEPERS_PER_DB)


@fused_kernel
def ceiling_flux(level_db: float) -> float:
    """A flux that is still a ceiling in single precision."""
    return 0.0 if level_db == -math.inf else max(flux_of(level_db) * _ROUNDED_UP, LEAST_FLUX)


@lean_kernel
def extent_of(curtain: Curtain, cell: Any) -> Extent:
    item = cell.part
    if item >= 0:
        centre = (curtain.centre[item, 0], curtain.centre[item, 1], curtain.centre[item, 2])
        return Extent(centre, (0.0, 0.0, 0.0), curtain.radius[item])
    point, half = part_of_segment(curtain.start, curtain.end, ~item, cell.start, cell.end)
    return Extent(point, half, 0.0)


@fused_kernel
def radius_km(extent: Extent) -> float:
    return extent.ball_km + math.sqrt(dot(extent.half, extent.half))


@fused_kernel
def is_point(extent: Extent, cell: Any) -> bool:
    size_km = max(radius_km(extent), (cell.high_m - cell.low_m) / 2000)
    return cell.part < 0 and size_km < _SMALLEST_KM


@lean_kernel
def set_ground(curtain: Curtain, cell: Any) -> None:
    """Give a cell the ground that its curtain hangs on."""
    item = cell.part
    if item >= 0:
        cell.lowest_m = curtain.ground_range_m[item, 0]
        cell.highest_m = curtain.ground_range_m[item, 1]
    else:
        first = curtain.ground_m[~item, 0]
        rise = curtain.ground_m[~item, 1] - first
        cell.lowest_m = first + min(cell.start * rise, cell.end * rise)
        cell.highest_m = first + max(cell.start * rise, cell.end * rise)


@lean_kernel
def open_ceiling(
    source: Source, smooth: Path, extent: Extent, cell: Any
) -> tuple[float, float, float]:
    """A station's ceiling with nothing in the way, and the dB that height and length cost it."""
    near, far, toward, width = wedge_toward(source.frame, extent.point, extent.half, extent.ball_km)
    most, steepness, tall_db = ceiling_toward(
        source.emitter, smooth, near, far, toward, width, cell.lowest_m,
        cell.lowest_m + cell.low_m, cell.highest_m + cell.high_m,
    )  # fmt: skip
    length_km, uneven_km = radius_km(extent), (cell.highest_m - cell.lowest_m) / 2000
    size_rad = (length_km + uneven_km) / max(near, length_km)
    return most, tall_db, size_rad * (steepness + 8.7)


@lean_kernel
def set_spot(curtain: Curtain, cell: Any, spot: Floats) -> None:
    """The top of a cell's middle column: what hides a point costs least there."""
    item, share = cell.part, (cell.start + cell.end) / 2
    segment = ~item if item < 0 else curtain.links[item, FIRST] + curtain.links[item, COUNT] // 2
    point, _ = part_of_segment(curtain.start, curtain.end, segment, cell.start, cell.end)
    first = curtain.ground_m[segment, 0]
    spot[X], spot[Y], spot[Z] = point
    spot[GROUND] = first + share * (curtain.ground_m[segment, 1] - first)
    spot[ALTITUDE] = spot[GROUND] + cell.high_m


@lean_kernel
def way_to(source: Source, spot: Floats) -> tuple[float, float]:
    """The distance and bearing of a spot."""
    point, towards = (spot[X], spot[Y], spot[Z]), source.emitter.towards
    distance, _, bearing, _ = wedge_of(source.frame, point, (0.0, 0.0, 0.0), 0.0)
    if distance == NEAREST_KM:  # The line runs through the antenna, so the beam is on it.
        bearing = math.degrees(math.atan2(towards[0, 0], towards[0, 1])) % 360
    return distance, bearing


@lean_kernel
def cut(curtain: Curtain, extent: Extent, cells: NDArray[Any], place: int, first: int) -> int:
    """Put a cell's parts in its own place and from ``first`` on, and count them."""
    cell = cells[place]
    item, start, end, low, high = cell.part, cell.start, cell.end, cell.low_m, cell.high_m
    tall = high - low > max(cell.highest_m - cell.lowest_m, 1000 * _SMALLEST_KM)
    upright = cell.upright and tall
    if item < 0 and radius_km(extent) < _SMALLEST_KM:  # From here on it is one column.
        upright, cell.start, cell.end = True, (start + end) / 2, (start + end) / 2
    forks = item >= 0 and curtain.links[item, LEFT] >= 0
    parts = 2 if upright or forks or item < 0 else curtain.links[item, COUNT]
    cell.step = BLIND
    for part in range(parts - 1, -1, -1):
        at = first + part - 1 if part else place
        cells[at] = cells[place]
        if upright:
            cells[at].low_m = (low + high) / 2 if part else low
            cells[at].high_m = high if part else (low + high) / 2
        elif item < 0:
            cells[at].start = (start + end) / 2 if part else start
            cells[at].end = end if part else (start + end) / 2
        else:
            child = curtain.links[item, part] if forks else ~(curtain.links[item, FIRST] + part)
            cells[at].part = child
    return parts
