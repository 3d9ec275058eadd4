"""What all the paths to a stretch of a line have in common.

The paths fan out over a wedge and end at different distances. In each strip the ground has a least
and a greatest height. From those come bounds on the skyline, on the obstacles that
set Bullington's edge, and on the smooth surface of P.452's Attachment 2. All the bounds close in on
the true values as the stretch shrinks.
"""

import math
from typing import NamedTuple

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.surface import Surface
from bordersight.radio.pfd.field import Emitter, altitude_on_ray_m, floor_of
from bordersight.radio.pfd.skyline import may_shield, obstacle_across, skyline_of, steepest_to
from bordersight.radio.pfd.strips import (
    EVERYWHERE,
    GAP,
    HEIGHT,
    IN_FULL,
    MIXED,
    Scene,
    Tangents,
    Wedge,
    cut_strips,
    reaches,
)

Span = tuple[float, float]

# The columns of a row of obstacles: one stands between two distances, at a height.
FROM, TO, TOP = range(3)
# The lists of such rows: obstacles that every path has, as many as can set Bullington's edge;
# likewise, as many as can lower the smooth surface; and those that no path's ground stands above.
CRESTS, LOWS, HIGHS = range(3)


class Envelope(NamedTuple):
    """Bounds that hold for every path of a wedge. Without a fitted surface, ``highs`` is -1."""

    skyline_rad: Span  # -inf where a path, or every path, has no obstacle and lies on the sphere
    skyline_km: Span  # where the point that makes the skyline may stand
    skyline_m: Span
    crests: int  # the lengths of the lists of obstacles
    lows: int
    highs: int
    start_m: Span  # the fitted surface at the station, before obstacles lower it
    end_m: Span
    surveyed_km: Span  # a path may have a surveyed obstacle between these; inf for none
    tangents_km: Span  # the samples that the rays from both ends touch, or NaN
    surveyed_m: Span  # the top of that obstacle; the least is -inf unless every path has it
    strips: tuple[int, int]  # how many the scene has, and how many of them every path crosses
    first_km: float  # no path has a sample nearer than this


@lean_kernel
def envelope_of(
    surface: Surface, scene: Scene, obstacles: Floats, emitter: Emitter, wedge: Wedge,
    high_m: float, hints_km: Span, detail: int,
) -> Envelope:  # fmt: skip
    """For columns up to ``high_m`` above the ground. It fills in the lists of ``obstacles``.

    The smooth surface takes every sample to fit, and seldom matters, so it is only fitted at
    the full ``detail``. The hints are the ``tangents_km`` of a wedge close by.
    """
    rise = wedge.highest_m + high_m - emitter.antenna_m
    direct = max(rise / wedge.near_km, rise / wedge.far_km)
    direct -= 500 / emitter.radius_km * wedge.near_km
    known = Tangents(-math.inf, -math.inf, 0.0, direct, hints_km[0], hints_km[1])
    count, shared, tangents = cut_strips(surface, scene, emitter, wedge, known, detail)
    fitted, keeps_all = detail >= IN_FULL, detail == EVERYWHERE
    crests = lows = highs = 0
    beyond_m = -math.inf
    for i in range(count):
        strip = scene.strips[i]
        if i >= shared:
            beyond_m = max(beyond_m, strip.most_m)
            continue
        for end in range(1 + (strip.to_km > strip.from_km)):
            km, sure = strip.to_km if end else strip.from_km, strip.kind != MIXED
            if sure and (
                keeps_all
                or reaches(tangents, emitter, wedge, km, km, strip.least_m, strip.kind, True)
            ):
                crests = _add(obstacles, CRESTS, crests, km, km, strip.least_m)
            if fitted:
                highs = _add_to_hull(obstacles, HIGHS, highs, km, strip.most_m)
                lows = _add_to_hull(obstacles, LOWS, lows, km, strip.least_m) if sure else lows
    if count > shared:
        first, last = scene.strips[shared].from_km, scene.strips[count - 1].to_km
        highs = _add(obstacles, HIGHS, highs, first, last, beyond_m)

    sky_low, sky_high = skyline_of(scene, emitter, count, shared)
    low_rad, high_rad, first, farthest, whole = obstacle_across(
        scene.horizon, wedge.bearing_deg, wedge.half_width_rad
    )
    last, edge = min(farthest, wedge.far_km), (math.inf, -math.inf, math.inf, -math.inf)
    surveyed_low = high = -math.inf
    if first < wedge.far_km:
        low = lowest_on_ray_m(emitter, first, last, low_rad)
        high = highest_on_ray_m(emitter, first, last, high_rad)
        highs, sky_high = _add(obstacles, HIGHS, highs, first, last, high), max(sky_high, high_rad)
        if whole and farthest < wedge.near_km:
            crests, surveyed_low = _add(obstacles, CRESTS, crests, first, last, low), low
            lows, sky_low = _add(obstacles, LOWS, lows, first, last, low), max(sky_low, low_rad)
        if high_rad >= sky_low:
            edge = first, last, low, high
    slope = math.tan(max(sky_low, -1.57)) - 1e-12
    for i in range(count if emitter.absorbs else 0):  # The gases depend on where the skyline is.
        strip = scene.strips[i]
        steepest = steepest_to(emitter, strip.from_km, strip.to_km, strip.most_m)
        if may_shield(scene, strip) and steepest >= slope:
            edge = (
                min(edge[0], strip.from_km), max(edge[1], strip.to_km),
                min(edge[2], strip.least_m), max(edge[3], strip.most_m),
            )  # fmt: skip
    start = end_m = math.nan, math.nan
    if fitted:
        start, end_m = _fitted(scene, emitter, wedge, count, shared)
    return Envelope(
        (sky_low, sky_high), (edge[0], edge[1]), (edge[2], edge[3]), crests, lows,
        highs if fitted else -1, start, end_m, (first, last), (tangents.tx_km, tangents.rx_km),
        (surveyed_low, high), (count, shared), scene.strips[0].from_km if count else 0.0,
    )  # fmt: skip


@lean_kernel
def lowest_on_ray_m(emitter: Emitter, near_km: float, far_km: float, elevation_rad: float) -> float:
    """The least altitude of a ray between two distances."""
    lowest_km = min(max(-elevation_rad * emitter.radius_km, near_km), far_km)
    return altitude_on_ray_m(emitter, lowest_km, elevation_rad)


@lean_kernel
def highest_on_ray_m(
    emitter: Emitter, near_km: float, far_km: float, elevation_rad: float
) -> float:
    """The greatest altitude of a ray between two distances."""
    near_m = altitude_on_ray_m(emitter, near_km, elevation_rad)
    return max(near_m, altitude_on_ray_m(emitter, far_km, elevation_rad))


@fused_kernel
def _add(
    obstacles: Floats, which: int, count: int, from_km: float, to_km: float, top_m: float
) -> int:
    obstacles[which, count, FROM], obstacles[which, count, TO] = from_km, to_km
    obstacles[which, count, TOP] = top_m
    return count + 1


@fused_kernel
def _add_to_hull(obstacles: Floats, which: int, count: int, km: float, top_m: float) -> int:
    """Add a point to a list that is an upper hull, and give its new length."""
    while count > 1:
        x0, y0 = obstacles[which, count - 2, FROM], obstacles[which, count - 2, TOP]
        x1, y1 = obstacles[which, count - 1, FROM], obstacles[which, count - 1, TOP]
        if (y1 - y0) * (km - x0) > (top_m - y0) * (x1 - x0):
            break
        count -= 1
    return _add(obstacles, which, count, km, km, top_m)


@lean_kernel
def _fitted(
    scene: Scene, emitter: Emitter, wedge: Wedge, count: int, shared: int
) -> tuple[Span, Span]:
    """Bounds on both ends of the straight line that fits each path's ground best.

    The line is fitted to the middle of the bounds, out to the nearest distance. The most that the
    rest can move it is then added.
    """
    strips, length = scene.strips, wedge.near_km
    floor = floor_of(emitter, wedge.lowest_m), floor_of(emitter, wedge.highest_m)
    # A path starts and ends on its own ground, unless the sample next to that end is a gap.
    first = (
        floor if count == 0 or strips[0].kind != HEIGHT else (emitter.ground_m, emitter.ground_m)
    )
    last = floor
    if shared and strips[shared - 1].kind == HEIGHT:
        last = wedge.lowest_m, wedge.highest_m
    low, high = min(first[0], last[0]), max(first[1], last[1])
    settled = True
    for i in range(count):
        kind = strips[i].kind
        low, high = min(low, strips[i].least_m), max(high, strips[i].most_m)
        if i == 0 and kind == MIXED:
            low, high = min(low, emitter.ground_m), max(high, emitter.ground_m)
        if i >= shared - 1 and kind != GAP:
            low, high = min(low, wedge.lowest_m), max(high, wedge.highest_m)
            settled = count == shared
    if shared == 0:
        low, high = min(low, floor[0]), max(high, floor[1])
    area = moment = start_error = end_error = 0.0
    x0, h0, mixed = 0.0, first, False
    for i in range(2 * shared + 1):  # Both ends of each strip, and the end of the path.
        x1, h1, was_mixed, mixed = length, last, mixed, not settled
        if i < 2 * shared:
            strip = strips[i // 2]
            x1, h1 = strip.to_km if i % 2 else strip.from_km, (strip.least_m, strip.most_m)
            mixed = strip.kind == MIXED
        a, b = ((low, high), (low, high)) if mixed or was_mixed else (h0, h1)
        run, left, right = x1 - x0, a[0] + a[1], b[0] + b[1]
        area += run * (left + right) / 4
        moment += run * (right * (2 * x1 + x0) + left * (x1 + 2 * x0)) / 12
        doubt = run * (a[1] - a[0] + b[1] - b[0]) / 4
        start_error += doubt * max(abs(4 * length - 6 * x0), abs(4 * length - 6 * x1))
        end_error += doubt * max(abs(6 * x0 - 2 * length), abs(6 * x1 - 2 * length))
        x0, h0 = x1, h1
    # A longer path weighs all its heights anew, and its last stretch leans toward its own end.
    stretching = 5 * (high - low) * (wedge.far_km - length) / length
    start, end = (4 * length * area - 6 * moment), (6 * moment - 2 * length * area)
    square = length * length
    start, end = start / square, end / square
    start_error, end_error = start_error / square + stretching, end_error / square + stretching
    return (start - start_error, start + start_error), (end - end_error, end + end_error)
