"""Where profiles are sampled: along geodesics, densely over data and sparsely elsewhere.

All paths from one place have their samples at the same distances. Those come in *legs* of even
spacing, which is half a cell of the finest raster that lies at that distance from the place.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.addresses import float32_at
from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import ECCENTRICITY2, EQUATOR_RADIUS_KM, FLATTENING, Floats
from bordersight.earth.terrain.extremes import Box, widened
from bordersight.earth.terrain.surface import (
    NO_WINDOW,
    Surface,
    Window,
    height_at,
    height_near,
    step_done,
)

SAME_KM = 1e-6
LEG = record_type(("start_km", "f8"), ("spacing_km", "f8"), ("samples", "i8"), ("has_data", "?"))
Legs = NDArray[Any]

# Samples are never farther apart than this, unless the finest raster is coarser still.
_SPARSEST_KM = 1.5
_LONGEST_LEG = 16  # in the sparsest steps
# A parabola through three exact points this far apart is within 0.3 m of the geodesic up to the
# latitude below. Beyond it, every sample is exact.
_KNOT_KM = 12.0
_POLAR_DEG = 79.0
_RUN = 16  # samples that are checked against a window together
# The columns of an exact point. The last two are the degrees by which it moves, for each radian
# that the path turns.
_LAT, _LON, _LAT_TURN, _LON_TURN = range(4)


class Course(NamedTuple):
    """A geodesic, and exact points at even steps along as much of it as crosses data."""

    lat: float
    lon: float
    bearing_deg: float
    knots: Floats


def legs_to(km: float, step_km: float, spans_km: Floats, strides: Floats) -> Legs:
    """The legs out to a distance. A raster has a row of ``spans_km``, with its least and greatest
    distance, and wants a sample at so many steps as its stride, a power of two."""
    sparsest = 2 ** max(math.floor(math.log2(_SPARSEST_KM / step_km)), 0)
    longest = math.ceil(km / (_LONGEST_LEG * sparsest * step_km)) + 1
    edges = sparsest * np.concatenate([[0, 1, 2, 4, 8], _LONGEST_LEG * np.arange(1, longest + 1)])
    near = spans_km[:, 0] <= edges[-1] * step_km
    nearest, farthest = spans_km[near].T / step_km
    meets = (nearest <= edges[1:, None]) & (farthest >= edges[:-1, None])
    stride = np.where(meets, strides[near], sparsest).min(axis=1, initial=sparsest)
    legs = np.empty(len(stride), LEG)
    legs["start_km"], legs["spacing_km"] = edges[:-1] * step_km, stride * step_km
    legs["samples"], legs["has_data"] = (edges[1:] - edges[:-1]) // stride, meets.any(axis=1)
    return legs


def room_for_knots(legs: Legs) -> Floats:
    """Enough for ``lay_course`` over all the legs."""
    return np.empty((int(_end_km(legs[-1]) / _KNOT_KM) + 4, 4))


def sample_counts(legs: Legs, distance_km: Floats) -> NDArray[np.int64]:
    """How many points the profile of each length has."""
    last_km = np.maximum(distance_km - SAME_KM, 0.0)
    leg = np.searchsorted(legs["start_km"], last_km, side="right") - 1
    own = np.ceil((last_km - legs["start_km"][leg]) / legs["spacing_km"][leg]).astype(np.int64)
    before = np.cumsum(legs["samples"]) - legs["samples"]
    return np.maximum(before[leg] + np.minimum(own, legs["samples"][leg]) + 1, 3)


def _end_km(leg: Any) -> float:
    return float(leg["start_km"] + leg["samples"] * leg["spacing_km"])


@fused_kernel
def samples_before(leg: Any, km: float) -> int:
    """How many of a leg's samples lie nearer than a distance."""
    return min(max(math.ceil((km - leg.start_km) / leg.spacing_km), 0), leg.samples)


@lean_kernel
def along_geodesic(
    lat: float, lon: float, bearing_deg: float, km: float
) -> tuple[float, float, float, float]:
    """Vincenty's direct solution on WGS 84, to a centimetre. The longitude is not wrapped.

    Then the degrees north and east by which the point moves for each radian of bearing.
    """
    f, phi, alpha = FLATTENING, math.radians(lat), math.radians(bearing_deg)
    sin_u, cos_u = (1 - f) * math.sin(phi), math.cos(phi)
    norm = math.sqrt(sin_u * sin_u + cos_u * cos_u)
    sin_u, cos_u, sin_a, cos_a = sin_u / norm, cos_u / norm, math.sin(alpha), math.cos(alpha)
    sin_node, ahead = cos_u * sin_a, cos_u * cos_a
    cos2_node = 1 - sin_node * sin_node
    # The cosine and sine of twice the arc from the equator.
    square = max(ahead * ahead + sin_u * sin_u, 1e-300)
    cos_start, sin_start = (ahead * ahead - sin_u * sin_u) / square, 2 * ahead * sin_u / square
    u2 = cos2_node * (1 / (1 - f) ** 2 - 1)
    a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))
    b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)))
    plain = km / (EQUATOR_RADIUS_KM * (1 - f) * a)
    sin_p, cos_p = math.sin(plain), math.cos(plain)
    sin_s, cos_s, more = sin_p, cos_p, 0.0
    for _ in range(2):
        mid = cos_start * cos_s - sin_start * sin_s
        more = b * sin_s * (mid + b / 4 * cos_s * (2 * mid * mid - 1))
        sin_more, cos_more = more * (1 - more * more / 6), 1 - more * more / 2
        sin_s, cos_s = sin_p * cos_more + cos_p * sin_more, cos_p * cos_more - sin_p * sin_more
    mid = cos_start * cos_s - sin_start * sin_s
    across = sin_u * sin_s - ahead * cos_s
    cos2_end = max(sin_node * sin_node + across * across, 1e-30)
    cos_end = math.sqrt(cos2_end)
    end_phi = math.atan2(sin_u * cos_s + ahead * sin_s, (1 - f) * cos_end)
    turn = math.atan2(sin_s * sin_a, cos_u * cos_s - sin_u * sin_s * cos_a)
    c = f / 16 * cos2_node * (4 + f * (4 - 3 * cos2_node))
    arc = plain + more + c * sin_s * (mid + c * cos_s * (2 * mid * mid - 1))
    turn -= (1 - c) * f * sin_node * arc
    swing = math.degrees(km * sin_p / max(plain, 1e-300) / EQUATOR_RADIUS_KM)
    squeeze = 1 - ECCENTRICITY2 * cos2_end
    north = -swing * sin_node * (1 - f) / (cos_end * squeeze * math.sqrt(squeeze))
    return math.degrees(end_phi), lon + math.degrees(turn), north, -swing * across / cos2_end


@lean_kernel
def lay_course(course: Course, legs: Legs, km: float) -> None:
    """Fill in the knots that are needed out to a distance."""
    reach_km = -1.0
    for leg in legs:
        if leg.has_data and leg.start_km <= km:
            reach_km = min(leg.start_km + leg.samples * leg.spacing_km, km)
    if reach_km >= 0:
        lay_knots(course, reach_km)


@lean_kernel
def lay_knots(course: Course, km: float) -> None:
    """Fill in all knots out to a distance, whether or not there is data."""
    knots = course.knots
    for k in range(2 * int(km * (0.5 / _KNOT_KM)) + 3):
        knots[k, _LAT], knots[k, _LON], knots[k, _LAT_TURN], knots[k, _LON_TURN] = along_geodesic(
            course.lat, course.lon, course.bearing_deg, k * _KNOT_KM
        )


@fused_kernel
def point_on(course: Course, km: float) -> tuple[float, float, float, float]:
    """``along_geodesic``, from the knots."""
    knots, k = course.knots, np.uintp(2 * int(km * (0.5 / _KNOT_KM)))
    third = k + np.uintp(2)  # Unsigned, they spare the tests for a negative index.
    if abs(knots[k, _LAT]) > _POLAR_DEG or abs(knots[third, _LON] - knots[k, _LON]) > 90:
        return along_geodesic(course.lat, course.lon, course.bearing_deg, km)
    t = km * (1 / _KNOT_KM) - k
    bend = t * (t - 1) / 2
    return (
        _between(knots, k, _LAT, t, bend), _between(knots, k, _LON, t, bend),
        _between(knots, k, _LAT_TURN, t, bend), _between(knots, k, _LON_TURN, t, bend),
    )  # fmt: skip


@fused_kernel
def _between(knots: Floats, k: np.uintp, column: int, t: float, bend: float) -> float:
    first, second = knots[k, column], knots[k + np.uintp(1), column]
    third = knots[k + np.uintp(2), column]
    return first + t * (second - first) + bend * (third - 2 * second + first)


@fused_kernel
def box_across(course: Course, near_km: float, far_km: float, half_width_rad: float) -> Box:
    """It holds every point between two distances whose bearing is within that of the course's."""
    lat, lon, north, east = point_on(course, far_km)
    tall, wide = abs(north) * half_width_rad, abs(east) * half_width_rad
    box = Box(lat - tall, lat + tall, lon - wide, lon + wide)
    length, half_km = far_km - near_km, far_km * half_width_rad
    if abs(lat) > _POLAR_DEG - 3:
        return widened(Box(lat, lat, lon, lon), 1.01 * (length + half_km) + 4e-4 * (length > 0))
    if length > 0:
        lat, lon, north, east = point_on(course, near_km)
        tall, wide = abs(north) * half_width_rad, abs(east) * half_width_rad
        box = Box(
            min(box.low_y, lat - tall), max(box.high_y, lat + tall),
            min(box.low_x, lon - wide), max(box.high_x, lon + wide),
        )  # fmt: skip
    stray_km = half_km * (0.01 + 0.55 * half_width_rad) + curving_km(length + 3 * half_km, lat)
    return widened(box, stray_km)


@fused_kernel
def curving_km(length_km: float, lat: float) -> float:
    """How far a geodesic may stray from the line that joins its ends straight in degrees."""
    slant = abs(lat) / max(90 - abs(lat), 0.1)  # It is over 0.6 tan(lat).
    return length_km * length_km * (1 + 2 * slant) * (1 / (8 * 6300))


@lean_kernel
def fill_profile(
    surface: Surface, course: Course, legs: Legs, km: float, along: Floats, heights: Floats
) -> int:
    """Write the profile along a course that is laid, and count its points. NaN is a gap."""
    count, window = 0, NO_WINDOW
    for leg in legs:
        start_km, spacing_km, has_data = leg.start_km, leg.spacing_km, leg.has_data
        first, stop = count, count + samples_before(leg, km - SAME_KM)
        for i in range(stop - first):
            along[np.uintp(first + i)] = start_km + i * spacing_km
        while count < stop:
            heights[count] = math.nan
            if has_data:
                lat, lon, _, _ = point_on(course, along[count])
                heights[count], window = height_near(surface, window, lat, lon)
                count = _fill_window(course.knots, window, along, heights, count + 1, stop) - 1
            count += 1
    last = max(count, 2)
    for i in range(count, last + 1):  # The end, and whatever a very short path lacks of three.
        along[i] = km * (1 - (last - i) / 2)
        lat, lon, _, _ = along_geodesic(course.lat, course.lon, course.bearing_deg, along[i])
        heights[i] = height_at(surface, lat, lon)
    return last + 1


@lean_kernel
def _fill_window(
    knots: Floats, window: Window, along: Floats, heights: Floats, first: int, stop: int
) -> int:
    """``point_on`` and ``height_near`` for as long as the knots and the window stay the same."""
    k = 2 * int(along[first - 1] * (0.5 / _KNOT_KM))
    lat0, lat1, lat2 = knots[k, _LAT], knots[k + 1, _LAT], knots[k + 2, _LAT]
    lon0, lon1, lon2 = knots[k, _LON], knots[k + 1, _LON], knots[k + 2, _LON]
    if abs(lat0) > _POLAR_DEG or abs(lon2 - lon0) > 90:
        return first
    # Both are parabolas in t, which counts the knots.
    lat_bend, lon_bend = (lat2 - 2 * lat1 + lat0) / 2, (lon2 - 2 * lon1 + lon0) / 2
    lat_rate, lon_rate = lat1 - lat0 - lat_bend, lon1 - lon0 - lon_bend
    cells, width = float32_at(window.address), window.width
    row0, column0 = (
        window.row + window.row_per_deg * lat0,
        window.column + window.column_per_deg * lon0,
    )
    row1, row2 = window.row_per_deg * lat_rate, window.row_per_deg * lat_bend
    column1, column2 = window.column_per_deg * lon_rate, window.column_per_deg * lon_bend
    while first < stop:
        end = min(first + _RUN, stop)
        t0, t1 = along[first] * (1 / _KNOT_KM) - k, along[end - 1] * (1 / _KNOT_KM) - k
        if not (
            t1 < 2 - 1e-9
            and _stays(lat0, lat_rate, lat_bend, t0, t1, window.south, window.north)
            and _stays(lon0, lon_rate, lon_bend, t0, t1, window.west, window.east)
        ):
            break
        for i in range(np.uintp(first), np.uintp(end)):
            t = along[i] * (1 / _KNOT_KM) - k
            row, column = row0 + t * (row1 + t * row2), column0 + t * (column1 + t * column2)
            r, c = np.floor(row), np.floor(column)
            at = int(r * width + c)
            a, b = np.float64(cells[at]), np.float64(cells[at + width])
            upper = a + (column - c) * (cells[at + 1] - a)
            lower = b + (column - c) * (cells[at + width + 1] - b)
            heights[i] = upper + (row - r) * (lower - upper)
            if math.isnan(heights[i]):
                return int(np.intp(i))
        first = end
    return first


@fused_kernel
def _stays(
    start: float, rate: float, bend: float, t0: float, t1: float, low: float, high: float
) -> bool:
    """Whether a parabola is within a range from ``t0`` to ``t1``."""
    one, other = start + t0 * (rate + t0 * bend), start + t1 * (rate + t1 * bend)
    sag = abs(bend) * (t1 - t0) ** 2 / 4
    return low < min(one, other) - sag and max(one, other) + sag < high


@lean_kernel
def fill_profiles(
    surface: Surface, start: int, origin: Course, legs: Legs, bearing_deg: Floats,
    distance_km: Floats, offsets: NDArray[np.int64], along: Floats, heights: Floats,
) -> int:  # fmt: skip
    """``fill_profile`` for the paths from ``start`` on, end to end. It says where to go on."""
    for path in range(start, len(bearing_deg)):
        course = Course(origin.lat, origin.lon, bearing_deg[path], origin.knots)
        lay_course(course, legs, distance_km[path])
        at = offsets[path]
        fill_profile(surface, course, legs, distance_km[path], along[at:], heights[at:])
        if not step_done(surface):
            return path
    return len(bearing_deg)
