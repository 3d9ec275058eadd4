"""Which cell of a tract may allow the most power, by bounds from *witnesses*.

A witness is one column of a curtain. The level at any of its points is a level that the worst point
has at least, so it sets a ceiling on the power of every place from which it is worked out. A square
of cells that all see it gets one ceiling for all. The square with the highest ceiling is cut up,
until the highest is that of a single cell which has faced every witness.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.heap import heap_insert, heap_pop
from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Floats, ecef
from bordersight.earth.terrain.extremes import extremes_in, widened
from bordersight.earth.terrain.paths import Course, box_across, lay_knots
from bordersight.earth.terrain.surface import Surface, height_at, is_whole, step_done
from bordersight.radio.antennas.arc import direction
from bordersight.radio.antennas.pointing import look
from bordersight.radio.pfd.field import CLEAR_M, Emitter, Path, altitude_on_ray_m, budget, sight
from bordersight.radio.pfd.on_ground import arrival
from bordersight.radio.pfd.skyline import skyline_over, steepest_to
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.pfd.surroundings import smooth_in, trace_to
from bordersight.radio.pfd.weather import Day
from bordersight.radio.propagation.p452.clear_air import focusing_db
from bordersight.radio.propagation.p452.diffraction import HARMLESS_ZONE
from bordersight.radio.worst_point.smooth_earth import frame_at, wedge_of

WITNESS = record_type(
    *((name, "f8") for name in ("lat", "lon", "ground_m", "low_m", "high_m", "altitude_m")),
    ("satellite_lon", "f8"),
    ("allowed_db", "f8"),  # a power is this, less the level
    # It counts for the places within this distance of that point of its country.
    *((name, "f8") for name in ("anchor_lat", "anchor_lon", "anchor_km")),
    ("radius_km", "f8"),
    ("rise_m", "f8"),  # of the antenna, for the doubt of its ground
    ("point", "i8"),  # the point round a cell from which it was the worst; -1 if from none
    *((name, "?") for name in ("on_ground", "absorbs", "diffracts", "beyond")),
    ("by_p452", "?"),
    ("sheltered", "?"),  # terrain may hide it
    ("in_beam", "?"),  # its point is the one that the beam comes nearest to
)
SQUARE = record_type(
    ("power", "f8"),
    *((name, "i8") for name in ("top", "left", "side")),
    # The witnesses that it has faced: in sight of the cell, of the points round it, or hidden.
    *((name, "i8") for name in ("seen", "seen_round", "hidden")),
    *((name, "f8") for name in ("south", "north", "west", "east", "lowest_m", "highest_m")),
)
KEY, PLACE = range(2)
HEAP_SIZE, IN_USE = range(2)
# A smaller square goes first by this much for each halving, so that equals are not all cut up.
DEPTH_DB = 0.01
_WIDENING = 1.6
# Times the least focusing. It only says which witnesses are worth a closer look.
_MOST_FOCUSING = 2.0


class Field(NamedTuple):
    """The cells of a tract, by row and column, and the station that may stand on them."""

    lat: Floats
    lon: Floats
    ground_m: Floats
    ceiling_db: Floats  # on the power; -inf where a cell is not wanted
    round_deg: Floats  # (n, 2): north and east to some points round a cell; the first is (0, 0)
    first_round: int  # so many of them face every witness
    like: Emitter  # it has room for one satellite
    least_gains: Floats  # a pattern that never rises, and is nowhere above the true one
    height_m: float
    west_lon: float  # of the arc. If that is NaN, it is all that is seen above some elevation:
    east_lon: float  # then this is the cosine of the angle at the Earth's centre to its ends.
    profile: Floats
    day: Day


class Squares(NamedTuple):
    """The squares of a tract, and a heap of those that are open."""

    squares: NDArray[Any]
    heap: Floats
    counts: NDArray[np.int64]


@lean_kernel
def best_square(
    surface: Surface, _: int, field: Field, scene: Scene, witnesses: NDArray[Any], open_: Squares,
    floor_db: float,
) -> int:  # fmt: skip
    """The top of the heap once it is a cell that has faced all witnesses, or is not over the floor.

    It is -1 if no square is left. With none in use, the whole tract is put in first.
    """
    squares, heap, counts = open_
    if counts[IN_USE] == 0:
        _open(field, open_, 0, 0, len(field.lat), math.inf)
    while counts[HEAP_SIZE]:
        place = int(heap[0, PLACE])
        square, count = squares[place], len(witnesses)
        faced = (
            square.seen if square.side > 1 else min(square.seen, square.seen_round, square.hidden)
        )
        lowered = heap[0, KEY] > _key(square)
        if not lowered and (square.power <= floor_db or (faced == count and square.side == 1)):
            return place
        if not lowered and faced < count:
            if square.side > 1:
                power = _over_square(surface, field, scene, square, witnesses[square.seen])
            else:
                power = _at_cell(surface, field, scene, square, witnesses)
            if not step_done(surface):
                return -1
            square.power = min(square.power, power)
            if square.seen < count:
                square.seen += 1
            elif square.seen_round < count:
                square.seen_round += 1
            else:
                square.hidden += 1
            continue
        heap_pop(heap, counts[HEAP_SIZE])
        counts[HEAP_SIZE] -= 1
        if lowered and square.power > -math.inf:
            heap_insert(heap, counts[HEAP_SIZE], (_key(square), float(place)))
            counts[HEAP_SIZE] += 1
        for part in range(0 if lowered else 4):
            half = square.side // 2
            top, left = square.top + part // 2 * half, square.left + part % 2 * half
            _open(field, open_, top, left, half, square.power)
    return -1


@fused_kernel
def _key(square: Any) -> float:
    return square.power - DEPTH_DB * math.log2(square.side)


@lean_kernel
def _open(field: Field, open_: Squares, top: int, left: int, side: int, power: float) -> None:
    """Put a square on the heap, with the box and the heights of those of its cells that count."""
    squares, heap, counts = open_
    square, most = squares[counts[IN_USE]], -math.inf
    square.south = square.west = square.lowest_m = math.inf
    square.north = square.east = square.highest_m = -math.inf
    for r in range(top, top + side):
        for c in range(left, left + side):
            if field.ceiling_db[r, c] > -math.inf:
                lat, lon, ground = field.lat[r, c], field.lon[r, c], field.ground_m[r, c]
                square.south, square.north = min(square.south, lat), max(square.north, lat)
                square.west, square.east = min(square.west, lon), max(square.east, lon)
                square.lowest_m = min(square.lowest_m, ground)
                square.highest_m = max(square.highest_m, ground)
                most = max(most, field.ceiling_db[r, c])
    square.power, square.top, square.left, square.side = min(power, most), top, left, side
    square.seen = square.seen_round = square.hidden = 0
    if most > -math.inf:
        heap_insert(heap, counts[HEAP_SIZE], (_key(square), float(counts[IN_USE])))
        counts[HEAP_SIZE] += 1
        counts[IN_USE] += 1


@lean_kernel
def _at_cell(
    surface: Surface, field: Field, scene: Scene, square: Any, witnesses: NDArray[Any]
) -> float:
    """Face the next witness, in the cheapest way that is left."""
    count, power = len(witnesses), square.power
    first, stop, step, hidden, witness = 0, 1, 1, False, witnesses[min(square.seen, count - 1)]
    if square.seen == count and square.seen_round < count:
        first, stop, witness = (
            1,
            min(field.first_round, len(field.round_deg)),
            witnesses[square.seen_round],
        )
    elif square.seen == count:
        hidden, witness = True, witnesses[square.hidden]
        stop, step = witness.point + 1, max(witness.point, 1)
    for point in range(first, stop, step):
        lat, lon = square.south + field.round_deg[point, 0], square.west + field.round_deg[point, 1]
        ground = height_at(surface, lat, lon) if point else square.lowest_m
        if not math.isnan(ground):
            power = _at_point(
                surface, field, scene, witness, lat, lon, ground, power, hidden, point
            )
    return power


@lean_kernel
def _at_point(
    surface: Surface, field: Field, scene: Scene, witness: Any, lat: float, lon: float,
    ground_m: float, power: float, hidden: bool, point: int,
) -> float:  # fmt: skip
    """A ceiling lowered by one witness. Unless it is asked for as ``hidden``, it must be in sight.

    A cell from which the one satellite is hidden gets ``-inf``.
    """
    emitter = _placed(field, witness, lat, lon, ground_m, field.like.pattern)
    distance, bearing, altitude, azimuth, elevation = _aimed(field, witness, emitter)
    foot, path = witness.ground_m, smooth_in(field.profile)
    if not _counts(witness, lat, lon, 0.0):
        return power
    lowered = witness.allowed_db - budget(emitter, path, distance, bearing, foot, altitude).level_db
    if witness.by_p452:
        lowered += _weather_db(field.day, distance, _MOST_FOCUSING)
    if lowered >= power or not witness.sheltered:
        return min(lowered, power)
    toward = sight(emitter, distance, altitude)[0]
    skyline = skyline_over(surface, scene, emitter, bearing, distance, toward, math.nan)[0]
    if skyline > toward:
        altitude = min(
            altitude_on_ray_m(emitter, distance, skyline) + CLEAR_M, foot + witness.high_m
        )
    if witness.diffracts and not hidden:
        course = Course(lat, lon, bearing, scene.knots)
        toward = sight(emitter, distance, altitude)[0]
        skyline = _skyline_round(
            surface, scene, emitter, course, distance, (0.0, 0.0), toward, True
        )
    in_sight = sight(emitter, distance, altitude)[0] >= skyline
    if not (hidden or in_sight):
        return power
    emitter = _diffracting(emitter, witness.diffracts)
    if hidden and witness.by_p452:
        level = arrival(
            surface, scene, emitter, field.day, field.profile, distance, bearing, foot, altitude
        ).budget.level_db
    else:
        if hidden and (witness.diffracts or not in_sight):
            count, skyline, edge_km, edge_m = trace_to(
                surface, scene, emitter, field.profile, distance, bearing, foot
            )
            along, heights = field.profile[2, :count], field.profile[3, :count]
            path = Path(along, heights, skyline, edge_km, edge_m)
        terms = budget(emitter, path, distance, bearing, foot, altitude)
        level = terms.level_db
        if witness.by_p452:
            level -= _weather_db(field.day, distance, 0.0 if terms.hidden else 1.0)
    lowered = witness.allowed_db - level
    if not (lowered < power and is_whole(surface)):
        return power
    up = math.radians(elevation)
    if skyline_over(surface, scene, emitter, azimuth, math.inf, up, math.nan)[0] < up:
        return lowered
    if field.west_lon != field.east_lon:
        return power
    return lowered if point else -math.inf


@lean_kernel
def _over_square(surface: Surface, field: Field, scene: Scene, square: Any, witness: Any) -> float:
    """The ceiling that a witness sets for all cells of a square, if they all see it.

    Its direction is farthest from the beam at a corner, and so is its distance greatest.
    """
    lat, lon = (square.south + square.north) / 2, (square.west + square.east) / 2
    emitter = _placed(field, witness, lat, lon, square.lowest_m, field.least_gains)
    distance, bearing, altitude, azimuth, elevation = _aimed(field, witness, emitter)
    foot, path = witness.ground_m, smooth_in(field.profile)
    level = budget(emitter, path, distance, bearing, foot, altitude).level_db
    wide = (square.east - lon) * math.cos(math.radians(max(abs(lat) - 0.2, 0.0)))
    radius_km = 112 * math.hypot(square.north - lat, wide)
    if witness.by_p452:
        level -= _weather_db(field.day, distance, 1.0)
    if witness.allowed_db - level >= square.power or not _counts(witness, lat, lon, radius_km):
        return math.inf
    if distance < 3 * radius_km + scene.clear_km:
        return math.inf
    skyline, top_m = -math.inf, foot + witness.high_m
    if witness.sheltered:
        course, toward = (
            Course(lat, lon, bearing, scene.knots),
            sight(emitter, distance, altitude)[0],
        )
        skyline = _skyline_round(
            surface, scene, emitter, course, distance + radius_km, (1.1 * radius_km, 0.0),
            toward / 2 - 0.01, witness.diffracts,
        )  # fmt: skip
        if skyline > sight(emitter, distance, top_m)[0]:
            return math.inf
    gain, loss, lowest_deg, turn_deg = math.inf, -math.inf, elevation, 0.0
    for corner in range(8):
        emitter = _placed(
            field, witness, square.north if corner & 1 else square.south,
            square.east if corner & 2 else square.west,
            square.highest_m if corner & 4 else square.lowest_m, field.least_gains,
        )  # fmt: skip
        distance, bearing, altitude, to_azimuth, elevation = _aimed(field, witness, emitter)
        if skyline > -math.inf:
            altitude = max(altitude, altitude_on_ray_m(emitter, distance, skyline))
        emitter = _diffracting(emitter, witness.diffracts)
        terms = budget(emitter, path, distance, bearing, foot, altitude)
        if altitude > top_m or terms.hidden:
            return math.inf
        more = _weather_db(field.day, distance, 1.0) if witness.by_p452 else 0.0
        gain, loss = min(gain, terms.gain_dbi), max(loss, terms.gain_dbi - terms.level_db + more)
        lowest_deg = min(lowest_deg, elevation)
        turn_deg = max(turn_deg, abs((to_azimuth - azimuth + 180) % 360 - 180))
    if witness.sheltered and field.west_lon != field.east_lon:  # Its satellite must be in sight.
        emitter = _placed(field, witness, lat, lon, square.lowest_m, field.least_gains)
        course, up = Course(lat, lon, azimuth, scene.knots), math.radians(lowest_deg)
        widest = 1.1 * radius_km, math.radians(turn_deg)
        if _skyline_round(surface, scene, emitter, course, math.inf, widest, up, False) > up:
            return math.inf
    return witness.allowed_db - gain + loss


@lean_kernel
def _weather_db(day: Day, distance_km: float, focused: float) -> float:
    """The most that P.452 adds to free space and diffraction: the gases over the sea, less so many
    times the focusing that a path in sight has at least."""
    focusing = focusing_db(distance_km) * math.log10(day.percent / 50)
    return day.air.gases[2] * distance_km + focused * focusing


@lean_kernel
def _skyline_round(
    surface: Surface, scene: Scene, emitter: Emitter, course: Course, km: float,
    spread: tuple[float, float], least_rad: float, clearing: bool,
) -> float:  # fmt: skip
    """An elevation, no less than ``least_rad``, that clears the terrain on all paths which start
    within some km of a course's start and some radians of its bearing.

    With ``clearing``, it clears it by so much that diffraction costs nothing.
    """
    slope, inner_km = math.tan(least_rad), max(scene.clear_km, scene.legs[0].spacing_km)
    km = min(km, scene.legs[-1].start_km)
    zone = HARMLESS_ZONE / emitter.frequency_ghz if clearing else 0.0
    laid_km = 0.0
    while inner_km < km and steepest_to(emitter, inner_km, km, HIGHEST_GROUND_M) > slope:
        outer_km = min(_WIDENING * inner_km, km)
        if outer_km > laid_km:
            laid_km = min(max(4 * outer_km, 23.0), km)
            lay_knots(course, laid_km)
        box = widened(box_across(course, inner_km, outer_km, spread[1]), spread[0])
        most = extremes_in(surface, box).most_m
        if most > -math.inf:
            most += math.sqrt(zone * outer_km)
            slope = max(slope, steepest_to(emitter, inner_km, outer_km, most))
        inner_km = outer_km
    return math.atan(slope) - 1e-12


@lean_kernel
def _aimed(field: Field, witness: Any, emitter: Emitter) -> tuple[float, ...]:
    """Point an emitter at a satellite for a witness. Give the distance, bearing and altitude of a
    point of the witness, and the satellite's azimuth and elevation."""
    lat, lon, point = emitter.lat, emitter.lon, ecef(witness.lat, witness.lon, 0.0)
    distance, _, bearing, _ = wedge_of(frame_at(lat, lon), point, (0.0, 0.0, 0.0), 0.0)
    west, east = field.west_lon, field.east_lon
    if math.isnan(west):
        half = math.degrees(math.acos(min(east / math.cos(math.radians(lat)), 1.0)))
        west, east = lon - half, lon + half
    satellite = west + (witness.satellite_lon - west + 90) % 360 - 90
    satellite, azimuth, elevation = min(max(satellite, west), east), 0.0, 0.0
    for left in range(3 if witness.in_beam and west < east else 0, -1, -1):
        azimuth, elevation, _ = look(lat, lon, emitter.antenna_m, satellite)
        if left:  # Newton's method finds the satellite that lies on the witness's bearing.
            swing = (look(lat, lon, emitter.antenna_m, satellite + 0.01)[0] - azimuth + 180) % 360
            step = 0.01 * ((bearing - azimuth + 180) % 360 - 180) / (swing - 180 + 1e-12)
            satellite = min(max(satellite + min(max(step, -20.0), 20.0), west), east)
    towards = emitter.towards
    towards[0, 0], towards[0, 1], towards[0, 2] = direction(
        math.radians(azimuth), math.radians(elevation)
    )
    altitude = witness.altitude_m
    if witness.in_beam:
        altitude = altitude_on_ray_m(emitter, distance, math.radians(elevation))
    altitude = min(
        max(altitude, witness.ground_m + witness.low_m), witness.ground_m + witness.high_m
    )
    return distance, bearing, altitude, azimuth, elevation


@lean_kernel
def _counts(witness: Any, lat: float, lon: float, radius_km: float) -> bool:
    if witness.anchor_km == math.inf:
        return True
    x, y, z = ecef(lat, lon, 0.0)
    to_x, to_y, to_z = ecef(witness.anchor_lat, witness.anchor_lon, 0.0)
    chord = math.sqrt((x - to_x) ** 2 + (y - to_y) ** 2 + (z - to_z) ** 2)
    return chord * (1 + chord * chord * 1.1e-9) + radius_km <= witness.anchor_km


@fused_kernel
def _placed(
    field: Field, witness: Any, lat: float, lon: float, ground_m: float, pattern: Floats
) -> Emitter:
    """The station at a place, with no diffraction on a path that is in sight."""
    like, ground_m = field.like, ground_m + witness.rise_m
    return Emitter(
        lat, lon, ground_m, ground_m + field.height_m, like.frequency_ghz, witness.radius_km,
        pattern, True, like.towards, like.runs, like.gases, witness.absorbs, False, witness.beyond,
    )  # fmt: skip


@fused_kernel
def _diffracting(emitter: Emitter, diffracts: bool) -> Emitter:
    lat, lon, ground_m, antenna_m, frequency_ghz, radius_km = emitter[:6]
    return Emitter(
        lat, lon, ground_m, antenna_m, frequency_ghz, radius_km, emitter.pattern, True,
        emitter.towards, emitter.runs, emitter.gases, emitter.absorbs, diffracts, emitter.beyond,
    )  # fmt: skip
