"""The worst point of a vertical curtain over the smooth Earth, by branch and bound.

A sampled curtain misses a beam a quarter of a degree wide. Here every cell of the curtain has a
ceiling that none of its points exceeds. The cell with the highest ceiling is cut in two until no
ceiling stands more than the tolerance above the best point found, so nothing can slip through.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from bordersight.compute.heap import heap_grown, heap_insert, heap_pop
from bordersight.compute.jit import fused_kernel, kernel, lean_kernel
from bordersight.earth.geometry.geodesy import (
    ECCENTRICITY2,
    EQUATOR_RADIUS_KM,
    Floats,
    Vector,
    dot,
    ecef,
    local_axes,
    surface_position,
)
from bordersight.earth.geometry.segments import LEAF_SIZE, SegmentTree
from bordersight.radio.antennas.arc import crossing_rad
from bordersight.radio.pfd.ceilings import Angle, ceiling_toward
from bordersight.radio.pfd.field import (
    NEAREST_KM,
    Emitter,
    Path,
    altitude_on_ray_m,
    budget,
    floor_of,
    lowest_in_sight_m,
    smooth_path,
)

# The columns of a row of findings.
LEVEL, LAT, LON, ALTITUDE, GROUND, DISTANCE, BEARING = range(7)
# The columns of a curtain's links: a node's children, or -1 at a leaf, and its segments.
LEFT, RIGHT, FIRST, COUNT = range(4)
# The columns of a row of the heap: a cell's ceiling, its curtain, its node or segment, its extent
# along the segment and up the column as fractions, its wedge, and what to do with it.
_CEILING, _CURTAIN, _ITEM, _START, _END, _BOTTOM, _TOP, _AZIMUTH, _WIDTH, _STEPS = range(10)
# The flags of _STEPS: try a point of the cell, and cut it along the line or across its height.
_PROBE, _ALONG, _UPRIGHT = 1, 2, 4
# A root, which has yet to get its ceiling.
_UNSEEN = 8
_SMALLEST_KM = 2e-7

Heights = Callable[..., Floats]


class Curtain(NamedTuple):
    """A tree of segments with the ground under it."""

    start: Floats
    end: Floats
    ground_m: Floats  # (n, 2): at each segment's ends
    centre: Floats
    radius: Floats
    links: NDArray[np.int32]  # a row for each node
    ground_range_m: Floats  # (m, 2): the least and greatest under each node


Curtains: TypeAlias = list[Curtain]  # numba's typed list
# A node or segment, and the extents of a heap's row.
_Cell: TypeAlias = tuple[float, float, float, float, float]


class Emitters(NamedTuple):
    """One station in many places. One search for all of them leaves the GIL free."""

    like: Emitter
    places: Floats  # (n, 4): lat, lon, ground_m and antenna_m
    towards: Floats
    runs: NDArray[np.int64]
    ends: NDArray[np.int64]  # (n + 1, 2): where each one's share of those two begins


class Sectors(NamedTuple):
    """Equal sectors of bearing, each searched for its own worst point, which goes in ``found``.

    A level already in ``found`` is one to beat, so several curtains can share a search.
    """

    first_deg: float
    width_deg: float
    tolerance_db: float
    found: Floats


class Frame(NamedTuple):
    """The station's place and axes, and the ellipsoid's curvature there."""

    origin: Vector
    east: Vector
    north: Vector
    east_curvature: float
    north_curvature: float


def sectors(
    tolerance_db: float,
    above_db: float = -math.inf,
    count: int = 1,
    first_deg: float = 0.0,
    span_deg: float = 360.0,
) -> Sectors:
    """An empty search for levels over ``above_db``; by default, for the one worst point."""
    found = np.full((count, 7), np.nan)
    found[:, LEVEL] = above_db
    return Sectors(float(first_deg), span_deg / count, float(tolerance_db), found)


def hang(tree: SegmentTree, heights: Heights | None) -> Curtain:
    """The curtain over a line, on the ground that ``heights`` gives, or else on sea level."""
    ground = np.zeros((len(tree.start), 2))
    if heights is not None:
        for column, ends in enumerate((tree.start, tree.end)):
            lat, lon = positions(ends)
            ground[:, column] = heights(lat=lat, lon=lon)
    links = np.column_stack([tree.left, tree.right, tree.first, tree.count]).astype(np.int32)
    ranges = _ground_ranges(links, ground)
    return Curtain(tree.start, tree.end, ground, tree.centre, tree.radius, links, ranges)


@kernel
def positions(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes of Earth-centred points."""
    lat, lon = np.empty(len(points)), np.empty(len(points))
    for i in range(len(points)):
        lat[i], lon[i] = surface_position(points[i, 0], points[i, 1], points[i, 2])
    return lat, lon


def listed(curtains: Iterable[Curtain]) -> Curtains | None:
    """The curtains as ``search`` takes them, or None if they are all empty.

    Only kernels may touch the list: in Python its methods would be compiled in every run.
    """
    filled = [curtain for curtain in curtains if len(curtain.start)]
    if not filled:
        return None
    found = alone(filled[0])
    for curtain in filled[1:]:
        _append(found, curtain)
    return found


@kernel
def alone(curtain: Curtain) -> Curtains:
    """One curtain as ``search`` takes it."""
    curtains = List()
    curtains.append(curtain)
    return curtains


@kernel
def search(
    emitter: Emitter, curtains: Curtains, root: int | np.int64, low_m: float, high_m: float,
    wanted: Sectors,
) -> None:  # fmt: skip
    """Search from ``low_m`` to ``high_m`` above the ground, under a node or segment ``~root``.

    All the curtains share one heap, so none is searched more finely than the worst of them needs.
    """
    frame, smooth = frame_at(emitter.lat, emitter.lon), smooth_path(-math.inf)
    heap, size, fresh = np.empty((512 + len(curtains), 10)), len(curtains), np.empty((LEAF_SIZE, 5))
    for which in range(size):
        row = (math.inf, 1.0 * which, 1.0 * root, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 1.0 * _UNSEEN)
        heap_insert(heap, which, row)
    enough = _least(wanted.found) + wanted.tolerance_db
    while size and heap[0, _CEILING] > enough:
        if size + LEAF_SIZE > len(heap):
            heap = heap_grown(heap)
        number, room = heap[0, _CURTAIN], len(heap) - LEAF_SIZE
        curtain = curtains[int(number)]
        while 0 < size <= room and heap[0, _CURTAIN] == number and heap[0, _CEILING] > enough:
            count = _work_on_top(
                emitter, smooth, frame, curtain, heap, low_m, high_m, wanted, fresh
            )
            heap_pop(heap, size)
            size -= 1
            for i in range(count):
                cell = fresh[i, 0], fresh[i, 1], fresh[i, 2], fresh[i, 3], fresh[i, 4]
                item, t0, t1, v0, v1 = cell
                most, bearing, width, steps = _examine(
                    emitter, smooth, frame, curtain, cell, low_m, high_m, wanted
                )
                if steps:
                    row = (most, number, item, t0, t1, v0, v1, bearing, width, 1.0 * steps)
                    heap_insert(heap, size, row)
                    size += 1
            if len(wanted.found) == 1:
                enough = wanted.found[0, LEVEL] + wanted.tolerance_db


def together(emitters: Sequence[Emitter]) -> Emitters:
    """Emitters that differ only in their places and arcs, as ``search_each`` takes them."""
    return Emitters(
        like=emitters[0],
        places=np.array([(e.lat, e.lon, e.ground_m, e.antenna_m) for e in emitters]),
        towards=np.concatenate([e.towards for e in emitters]),
        runs=np.concatenate([e.runs for e in emitters]),
        ends=np.array([(0, 0), *((len(e.towards), len(e.runs)) for e in emitters)]).cumsum(axis=0),
    )


@kernel
def search_each(
    emitters: Emitters, members: NDArray[np.intp], curtains: Curtains, low_m: float, high_m: float,
    tolerance_db: float, levels: Floats,
) -> None:  # fmt: skip
    """Raise each of the ``levels`` to the highest level of that member of the emitters."""
    like, places, towards, runs, ends = emitters
    wanted = Sectors(0.0, 360.0, tolerance_db, np.empty((1, 7)))
    for k, i in enumerate(members):
        emitter = Emitter(
            places[i, 0], places[i, 1], places[i, 2], places[i, 3], like.frequency_ghz,
            like.radius_km, like.pattern, like.falling, towards[ends[i, 0] : ends[i + 1, 0]],
            runs[ends[i, 1] : ends[i + 1, 1]], like.gases, like.absorbs, like.diffracts,
            like.beyond,
        )  # fmt: skip
        wanted.found[0, LEVEL] = levels[k]
        search(emitter, curtains, np.int64(0), low_m, high_m, wanted)
        levels[k] = wanted.found[0, LEVEL]


@fused_kernel
def level_to_beat(wanted: Sectors, bearing_deg: float, half_width_rad: float) -> float:
    """The least level found so far in the sectors that a wedge touches, plus the tolerance.

    A sliver counts toward the sector of its middle alone, or a search would never leave a boundary.
    """
    if len(wanted.found) == 1:
        return wanted.found[0, LEVEL] + wanted.tolerance_db
    return _least_in(wanted, bearing_deg, half_width_rad) + wanted.tolerance_db


@lean_kernel
def _least_in(wanted: Sectors, bearing_deg: float, half_width_rad: float) -> float:
    half_deg = math.degrees(half_width_rad)
    if half_deg < wanted.width_deg / 64:
        half_deg = 0.0
    least = math.inf
    steps = int(2 * half_deg / wanted.width_deg) + 1
    for step in range(steps + 1):
        sector = sector_of(wanted, bearing_deg - half_deg + 2 * half_deg * step / steps)
        least = min(least, wanted.found[sector, LEVEL])
    return least


@fused_kernel
def sector_of(wanted: Sectors, bearing_deg: float) -> int:
    """The sector that holds a bearing. One outside them all goes to the nearer end."""
    count = len(wanted.found)
    spare = (360 - count * wanted.width_deg) / 2
    turned = (bearing_deg - wanted.first_deg + spare) % 360 - spare
    return min(max(int(turned / wanted.width_deg), 0), count - 1)


@lean_kernel
def record(
    wanted: Sectors, level_db: float, point: Vector, altitude_m: float, ground_m: float,
    distance_km: float, bearing_deg: float,
) -> None:  # fmt: skip
    """Keep a point if it is the worst of its sector so far."""
    row = wanted.found[sector_of(wanted, bearing_deg)]
    if level_db > row[LEVEL]:
        row[LAT], row[LON] = surface_position(point[0], point[1], point[2])
        row[LEVEL], row[ALTITUDE], row[GROUND] = level_db, altitude_m, ground_m
        row[DISTANCE], row[BEARING] = distance_km, bearing_deg


@kernel
def frame_at(lat: float, lon: float) -> Frame:
    """The frame of a station."""
    east, north, up = local_axes(lat, lon)
    squash = 1 - ECCENTRICITY2 * up[2] * up[2]
    across = math.sqrt(squash) / EQUATOR_RADIUS_KM
    return Frame(ecef(lat, lon, 0.0), east, north, across, across * squash / (1 - ECCENTRICITY2))


@kernel
def wedge_of(frame: Frame, point: Vector, half: Vector, ball_km: float) -> tuple[float, ...]:
    """Least and greatest distance, bearing, and half-width in radians, of a stretch or of a ball.

    The stretch runs from ``point - half`` to ``point + half``. Chords become distances along the
    normal section, which within 1000 km are the geodesic's to a decimetre.
    """
    near, far, toward, width = wedge_toward(frame, point, half, ball_km)
    return near, far, _bearing_deg(toward), width


@fused_kernel
def _bearing_deg(toward: Angle) -> float:
    return math.degrees(math.atan2(toward[0], toward[1])) % 360


@fused_kernel
def wedge_toward(
    frame: Frame, point: Vector, half: Vector, ball_km: float
) -> tuple[float, float, Angle, float]:
    out = (point[0] - frame.origin[0], point[1] - frame.origin[1], point[2] - frame.origin[2])
    east, north = dot(out, frame.east), dot(out, frame.north)
    flat2 = max(east * east + north * north, 1e-30)
    curvature = frame.north_curvature
    curvature += (frame.east_curvature - frame.north_curvature) * east * east / flat2
    chord2, toward, half2 = dot(out, out), abs(dot(out, half)), dot(half, half)
    step = min(toward / half2, 1.0) if half2 > 0 else 0.0
    near = math.sqrt(max(chord2 - 2 * step * toward + step * step * half2, 0.0)) - ball_km
    far = math.sqrt(chord2 + 2 * toward + half2) + ball_km
    flat = math.sqrt(flat2)
    if ball_km > 0:
        width = _asin(ball_km / flat) if ball_km < flat else math.pi
    else:
        half_east, half_north = dot(half, frame.east), dot(half, frame.north)
        width = math.atan2(
            abs(east * half_north - north * half_east),
            flat2 - abs(east * half_east + north * half_north),
        )
    return (
        max(2 / curvature * _asin(min(max(near, 0.0) * curvature / 2, 1.0)), NEAREST_KM),
        max(2 / curvature * _asin(min(far * curvature / 2, 1.0)), NEAREST_KM),
        (east / flat, north / flat) if flat2 > 1e-30 else (0.0, 1.0),
        width,
    )


@fused_kernel
def _asin(sine: float) -> float:
    if sine > 0.06:
        return math.asin(sine)
    x = sine * sine  # This series is right to 14 digits.
    return sine * (1 + x * (1 / 6 + x * (3 / 40 + x * (15 / 336 + x * (35 / 1152)))))


@fused_kernel
def part_of_segment(
    start: Floats, end: Floats, i: int, t0: float, t1: float
) -> tuple[Vector, Vector]:
    """The middle of part of a segment, and the vector from there to that part's end."""
    x, y, z = end[i, 0] - start[i, 0], end[i, 1] - start[i, 1], end[i, 2] - start[i, 2]
    t, half = (t0 + t1) / 2, (t1 - t0) / 2
    middle = (start[i, 0] + t * x, start[i, 1] + t * y, start[i, 2] + t * z)
    return middle, (half * x, half * y, half * z)


@fused_kernel
def _examine(
    emitter: Emitter, smooth: Path, frame: Frame, curtain: Curtain, cell: _Cell, low_m: float,
    high_m: float, wanted: Sectors,
) -> tuple[float, float, float, int]:  # fmt: skip
    """A cell's ceiling, bearing and half-width, and its steps: none, if it is done with."""
    item, (_, t0, t1, v0, v1) = int(cell[0]), cell
    if item >= 0:
        point = (curtain.centre[item, 0], curtain.centre[item, 1], curtain.centre[item, 2])
        half, ball_km = (0.0, 0.0, 0.0), curtain.radius[item]
        lowest, highest = curtain.ground_range_m[item, 0], curtain.ground_range_m[item, 1]
    else:
        point, half = part_of_segment(curtain.start, curtain.end, ~item, t0, t1)
        ball_km, first = 0.0, curtain.ground_m[~item, 0]
        rise = curtain.ground_m[~item, 1] - first
        lowest, highest = first + min(t0 * rise, t1 * rise), first + max(t0 * rise, t1 * rise)
    near, far, toward, width = wedge_toward(frame, point, half, ball_km)
    bearing = _bearing_deg(toward) if len(wanted.found) > 1 else 0.0
    bottom, top = low_m + v0 * (high_m - low_m), low_m + v1 * (high_m - low_m)
    most, steepness, tall_db = ceiling_toward(
        emitter, smooth, near, far, toward, width, lowest, lowest + bottom, highest + top
    )
    if most <= level_to_beat(wanted, bearing, width):
        return most, bearing, width, 0
    length_km, height_km = ball_km + math.sqrt(dot(half, half)), (top - bottom) / 2000
    if item < 0 and (far == NEAREST_KM or max(length_km, height_km) < _SMALLEST_KM):
        return most, bearing, width, _PROBE
    uneven_km = (highest - lowest) / 2000
    size_rad = (length_km + uneven_km) / max(near, length_km, _SMALLEST_KM)
    upright = height_km > max(uneven_km, _SMALLEST_KM / 2) and tall_db > size_rad * (
        steepness + 8.7
    )
    steps = _UPRIGHT if upright or (item < 0 and length_km < _SMALLEST_KM) else _ALONG
    # A point of a large node is too far under the ceiling to end the search.
    if item < 0 or size_rad < wanted.tolerance_db / 8.7:
        steps |= _PROBE
    return most, bearing, width, steps


@fused_kernel
def _work_on_top(
    emitter: Emitter, smooth: Path, frame: Frame, curtain: Curtain, heap: Floats, low_m: float,
    high_m: float, wanted: Sectors, fresh: Floats,
) -> int:  # fmt: skip
    """Take the steps of the heap's top cell. Put its parts in ``fresh``, and count them."""
    item, steps = int(heap[0, _ITEM]), int(heap[0, _STEPS])
    t0, t1, v0, v1 = heap[0, _START], heap[0, _END], heap[0, _BOTTOM], heap[0, _TOP]
    most, bearing, width = heap[0, _CEILING], heap[0, _AZIMUTH], heap[0, _WIDTH]
    if steps & _PROBE and most > level_to_beat(wanted, bearing, width):
        cell = (1.0 * item, t0, t1, v0, v1)
        _probe(emitter, smooth, frame, curtain, cell, low_m, high_m, wanted)
    if steps == _UNSEEN:
        _set(fresh, 0, item, t0, t1, v0, v1)
        return 1
    if steps == _PROBE or most <= level_to_beat(wanted, bearing, width):
        return 0
    if steps & _UPRIGHT:
        _set(fresh, 0, item, t0, t1, v0, (v0 + v1) / 2)
        _set(fresh, 1, item, t0, t1, (v0 + v1) / 2, v1)
    elif item < 0:
        _set(fresh, 0, item, t0, (t0 + t1) / 2, v0, v1)
        _set(fresh, 1, item, (t0 + t1) / 2, t1, v0, v1)
    elif curtain.links[item, LEFT] >= 0:
        _set(fresh, 0, curtain.links[item, LEFT], t0, t1, v0, v1)
        _set(fresh, 1, curtain.links[item, RIGHT], t0, t1, v0, v1)
    else:
        for i in range(curtain.links[item, COUNT]):
            _set(fresh, i, ~(curtain.links[item, FIRST] + i), t0, t1, v0, v1)
        return curtain.links[item, COUNT]
    return 2


@lean_kernel
def _probe(
    emitter: Emitter, smooth: Path, frame: Frame, curtain: Curtain, cell: _Cell, low_m: float,
    high_m: float, wanted: Sectors,
) -> None:  # fmt: skip
    """Record a point of a cell's middle column, and another where the arc crosses that column."""
    item, (_, t0, t1, v0, v1) = int(cell[0]), cell
    segment = ~item if item < 0 else curtain.links[item, FIRST] + curtain.links[item, COUNT] // 2
    point, _ = part_of_segment(curtain.start, curtain.end, segment, t0, t1)
    ground = curtain.ground_m[segment, 0]
    ground += (t0 + t1) / 2 * (curtain.ground_m[segment, 1] - ground)
    distance, _, bearing, _ = wedge_of(frame, point, (0.0, 0.0, 0.0), 0.0)
    bottom, top = ground + low_m + v0 * (high_m - low_m), ground + low_m + v1 * (high_m - low_m)
    # The worst point is often on an edge of the curtain, and losses are least at the top.
    altitude = top if v1 == 1 or emitter.diffracts else bottom if v0 == 0 else (bottom + top) / 2
    if distance == NEAREST_KM:  # The line runs through the antenna, so the beam is on it.
        east, north, up = emitter.towards[0, 0], emitter.towards[0, 1], emitter.towards[0, 2]
        bearing = math.degrees(math.atan2(east, north)) % 360
        altitude = altitude_on_ray_m(emitter, distance, math.asin(min(up, 1.0)))
    lowest = ground + low_m
    if not emitter.beyond:
        lowest = max(lowest, lowest_in_sight_m(emitter, floor_of(emitter, ground), distance) + 0.01)
    for _ in range(2):
        altitude = min(max(altitude, lowest), ground + high_m)
        terms = budget(emitter, smooth, distance, bearing, ground, altitude)
        record(wanted, terms.level_db, point, altitude, ground, distance, bearing)
        if math.radians(terms.off_axis_deg) * terms.range_km > (top - bottom) / 1000:
            break
        azimuth, elevation = math.radians(bearing), math.radians(terms.elevation_deg)
        on_arc = crossing_rad(emitter.towards, emitter.runs, azimuth, elevation)
        altitude = altitude_on_ray_m(emitter, distance, on_arc)


@kernel
def _append(curtains: Curtains, curtain: Curtain) -> None:
    curtains.append(curtain)


@fused_kernel
def _set(cells: Floats, i: int, item: int, t0: float, t1: float, v0: float, v1: float) -> None:
    cells[i, 0], cells[i, 1], cells[i, 2], cells[i, 3], cells[i, 4] = item, t0, t1, v0, v1


@fused_kernel
def _least(found: Floats) -> float:
    least = math.inf
    for i in range(len(found)):
        least = min(least, found[i, LEVEL])
    return least


@kernel
def _ground_ranges(links: NDArray[np.int32], ground: Floats) -> Floats:
    ranges = np.empty((len(links), 2))
    for node in range(len(links) - 1, -1, -1):
        left, right, first = links[node, LEFT], links[node, RIGHT], links[node, FIRST]
        if left >= 0:
            least = min(ranges[left, 0], ranges[right, 0])
            most = max(ranges[left, 1], ranges[right, 1])
        else:
            least, most = math.inf, -math.inf
            for i in range(first, first + links[node, COUNT]):
                least = min(least, ground[i, 0], ground[i, 1])
                most = max(most, ground[i, 0], ground[i, 1])
        ranges[node, 0], ranges[node, 1] = least, most
    return ranges
