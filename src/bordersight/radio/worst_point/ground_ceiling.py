"""A level that no point of a low curtain's stretch exceeds, under all of P.452.

Ducting depends on where the two horizons lie, and a horizon jumps from one crest to another. So the
ground that may be a horizon is put in three groups, the first crest, the last and all between, and
each pair of groups is bounded on its own. The bound then closes in along a jump too.
"""

import math
from typing import NamedTuple

import numpy as np

from bordersight.compute.heap import heap_insert, heap_pop
from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.pfd.ceilings import gain_over
from bordersight.radio.pfd.field import Emitter, floor_of
from bordersight.radio.pfd.on_ground import LOWEST_M
from bordersight.radio.pfd.strips import GAP, HEIGHT, MIXED, Scene, Wedge
from bordersight.radio.pfd.surroundings import KNIFE_KM, Surroundings
from bordersight.radio.pfd.weather import Day
from bordersight.radio.propagation.p452.clear_air import (
    WIDE_RADIUS_KM,
    aperture_db,
    combined_db,
    coupling_db,
    elevation_mrad,
    slope,
)
from bordersight.radio.propagation.p452.least import (
    Crossing,
    Ends,
    least_blend_db,
    least_in_sight_db,
    least_scatter_db,
)
from bordersight.radio.worst_point.envelope import Envelope, Span
from bordersight.radio.worst_point.wedge_ceiling import Room, least_diffraction_db

# The columns of a row of ground. Every path has ground of the least height at the last distance,
# and at the first; or, for a surveyed obstacle, somewhere between. The score is a ceiling on the
# figure by which a horizon is chosen.
_FROM, _TO, _LEAST, _MOST, _SCORE = range(5)
_TX, _RX, _TIGHTEST = range(3)
_THINNEST_M = 1e-4
_HAIR = 1e-9


class GroundRoom(NamedTuple):
    """What the ceilings are worked out in."""

    room: Room
    day: Day
    wide: Emitter  # the station on the Earth of P.452's second radius
    rows: Floats
    groups: Floats  # for each kind of horizon, three rows as far as ``_LEAST``
    is_bare: bool  # there is no terrain model, so a profile has few samples

    @classmethod
    def of(cls, room: Room, emitter: Emitter, day: Day, around: Surroundings) -> "GroundRoom":
        rows, wide = (
            np.empty((room.obstacles.shape[1], 5)),
            emitter._replace(radius_km=WIDE_RADIUS_KM),
        )
        return cls(room, day, wide, rows, np.empty((3, 3, 3)), around.terrain is None)


class Ceiling(NamedTuple):
    """That of a range of heights, or ``-inf`` if it is not over the level to beat."""

    level_db: float
    best_db: float  # the highest that was found for one height
    best_m: float
    from_m: float  # no lower point is over the level to beat
    unsettled: bool  # more cuts could lower it


class View(NamedTuple):
    """A wedge's ground as the station sees it."""

    rows: int
    strips: int  # so many of them are strips; one more is a surveyed obstacle
    horizon: Span  # its slope
    groups: int
    ends_in_gap: tuple[bool, bool]  # on every path, and on some


@lean_kernel
def blind_ceiling(
    emitter: Emitter, day: Day, wedge: Wedge, low_m: float, high_m: float, skyline_rad: float
) -> float:
    """The ceiling that needs no terrain. No skyline is higher than ``skyline_rad``."""
    low, high = _direct(
        emitter, wedge, wedge.lowest_m + low_m, wedge.highest_m + max(high_m, LOWEST_M)
    )
    highest = max(math.atan(high / 1000), 1.002 * skyline_rad, 0.0)
    gain = gain_over(
        emitter, wedge.bearing_deg, wedge.half_width_rad, math.atan(low / 1000), highest
    )
    loss = least_in_sight_db(day.air, day.percent, wedge.near_km, wedge.far_km)
    return gain + aperture_db(day.air) - loss


@lean_kernel
def view_across(work: GroundRoom, scene: Scene, emitter: Emitter, envelope: Envelope) -> View:
    """Fill in the rows from the scene's strips, and the groups of the station's horizon."""
    rows, (strips, shared), bulge = work.rows, envelope.strips, 500 / emitter.radius_km
    always, sometimes = True, shared == 0
    for i in range(strips):
        strip = scene.strips[i]
        rows[i, _FROM], rows[i, _TO], rows[i, _MOST] = strip.from_km, strip.to_km, strip.most_m
        rows[i, _LEAST] = strip.least_m if i < shared and strip.kind != MIXED else -math.inf
        if i >= shared - 1:
            always, sometimes = always and strip.kind == GAP, sometimes or strip.kind != HEIGHT
    rows[strips, _FROM], rows[strips, _TO] = envelope.surveyed_km
    rows[strips, _LEAST], rows[strips, _MOST] = envelope.surveyed_m
    count, low, high = strips + (envelope.surveyed_m[1] > -math.inf), -math.inf, -math.inf
    for i in range(count):
        first, last, rise = rows[i, _FROM], rows[i, _TO], rows[i, _LEAST] - emitter.antenna_m
        low = max(low, _sure(slope(rise, first, bulge), slope(rise, last, bulge), i < strips))
        rows[i, _SCORE] = _steepest(rows[i, _MOST] - emitter.antenna_m, first, last, bulge)
        high = max(high, rows[i, _SCORE])
    groups = _grouped(rows, count, low, work.groups[_TX])
    return View(count, strips, (low, high), groups, (always, sometimes))


@lean_kernel
def ground_ceiling(
    work: GroundRoom, emitter: Emitter, wedge: Wedge, envelope: Envelope, view: View,
    crossing: Crossing, heights_m: Span, beat_db: float, slack_db: float, cuts: int,
) -> Ceiling:  # fmt: skip
    """Cut the range of heights so many times at most, until the ceiling is not over ``beat_db``, or
    until it is within ``slack_db`` of that of one height which is."""
    low, high = max(heights_m[0], LOWEST_M), max(heights_m[1], LOWEST_M)
    heap, size, best, best_m, middle = work.room.heights, 0, -math.inf, high, high
    for left in range(min(cuts, len(heap) - 2), -1, -1):
        # Both parts of a range, and then the cut, unless neither part is still open.
        before = size
        for part in range(0 if middle < high else 1, 3):
            bottom, top = (middle, high) if part == 0 else (low if part == 1 else middle, middle)
            if part == 2 and size == before:
                break
            floor = max(best, beat_db)
            most = _between(work, emitter, wedge, envelope, view, crossing, bottom, top, floor)
            if part == 2 and most > best:
                best, best_m = most, middle
            if part < 2 and most > beat_db:
                heap_insert(heap, size, (most, bottom, top))
                size += 1
        if size == 0:
            return Ceiling(-math.inf, best, best_m, heights_m[0], False)
        most, low, high = heap[0, 0], heap[0, 1], heap[0, 2]
        settled = (best > beat_db and most <= best + slack_db) or high - low < _THINNEST_M
        if settled or not left:
            break
        heap_pop(heap, size)
        size, middle = size - 1, (low + high) / 2
    for i in range(size):
        low = min(low, heap[i, 1])
    return Ceiling(most, best, best_m, low, not settled)


@lean_kernel
def _between(
    work: GroundRoom, emitter: Emitter, wedge: Wedge, envelope: Envelope, view: View,
    crossing: Crossing, low_m: float, high_m: float, enough_db: float,
) -> float:  # fmt: skip
    """The ceiling between two heights. Once it is down to ``enough_db``, it is not refined."""
    near, far, bearing, width, lowest, highest = wedge
    air, percent, tx, bulge = (
        work.day.air,
        work.day.percent,
        emitter.antenna_m,
        500 / emitter.radius_km,
    )
    bottom, top = lowest + low_m, highest + high_m
    direct = _direct(emitter, wedge, bottom, top)
    tx_low = math.atan(max(view.horizon[0], direct[0]) / 1000)
    tx_high = math.atan(max(view.horizon[1], direct[1]) / 1000)
    gain = gain_over(emitter, bearing, width, tx_low, tx_high)
    least, most = view.horizon[0] - direct[1], view.horizon[1] - direct[0]
    if view.ends_in_gap[0]:  # Such a path has a last sample at the foot of the column.
        least = max(least, (floor_of(emitter, lowest) - top) / near)
    if view.ends_in_gap[1]:
        most = max(most, min(floor_of(emitter, highest) - bottom, 0.0) / far)
    rx_slope = min(slope(tx - top, near, bulge), slope(tx - top, far, bulge))
    rx_groups = 0
    if most > 0:
        sure, rx_groups = _rx_horizon(work, view, wedge, bottom, top, bulge)
        rx_slope = max(rx_slope, sure)
    start, end = emitter.ground_m, highest
    tx_effective = rx_effective = math.inf
    if envelope.highs >= 0:
        start, end = min(envelope.start_m[1], start), min(envelope.end_m[1], end)
        tx_effective = tx - min(envelope.start_m[0], emitter.ground_m)
        rx_effective = high_m + max(highest - envelope.end_m[0], 0.0)
    ends = Ends(
        math.sqrt(near * near + (max(bottom - tx, tx - top, 0.0) / 1000) ** 2), tx, bottom,
        1000 * tx_low, elevation_mrad(rx_slope),
        least_diffraction_db(emitter, work.room, wedge, envelope, low_m, high_m),
        least_diffraction_db(work.wide, work.room, wedge, envelope, low_m, high_m),
        tx_effective, rx_effective, (least, most),
    )  # fmt: skip
    scatter = least_scatter_db(air, percent, crossing, ends) + coupling_db(gain)
    gain += aperture_db(air)

    # A blend as high as this leaves the ceiling low enough, or adds nothing to troposcatter.
    blend, surface_m, enough = math.inf, (start, end), scatter + 20
    if scatter > gain - enough_db:
        rest = 1 - 10 ** (0.2 * (gain - enough_db - scatter))
        enough = min(enough, gain - enough_db - 5 * math.log10(max(rest, 1e-9)))
    if most > 0:
        blend = _over_groups(work, wedge, view, crossing, ends, surface_m, rx_groups, enough)
    if least <= 0:
        whole = 0.0, far
        clear, ducts = least_blend_db(air, percent, crossing, ends, whole, whole, (near, far), 0.0)
        if ducts and clear < min(enough, blend):
            count = _tightest(work, emitter, view, wedge, direct)
            if count:
                clear = _over_groups(work, wedge, view, crossing, ends, surface_m, -count, enough)
        blend = min(blend, clear)
    return gain - combined_db(scatter, blend)


@lean_kernel
def _over_groups(
    work: GroundRoom, wedge: Wedge, view: View, crossing: Crossing, ends: Ends, surface_m: Span,
    count: int, enough_db: float,
) -> float:  # fmt: skip
    """The least blend over the groups of both horizons. A negative count is that of the groups of
    the tightest point, which stands for both horizons of a path in sight."""
    near, far, air, percent = wedge.near_km, wedge.far_km, work.day.air, work.day.percent
    in_sight, least = count < 0, math.inf
    firsts = work.groups[_TIGHTEST if in_sight else _TX]
    for i in range(-count if in_sight else view.groups):
        first = firsts[i]
        for k in range(1 if in_sight else count):
            last = first if in_sight else work.groups[_RX, k]
            if first[_FROM] > last[_TO] + _HAIR:
                continue
            tx_km = first[_FROM], min(first[_TO], last[_TO])
            rx_km = max(near - last[_TO], 0.0), far - max(last[_FROM], first[_FROM])
            both_km = tx_km[0] + rx_km[0], min(tx_km[1] + rx_km[1], far)
            both_km = (near, far) if in_sight else both_km
            roughness = max(_above(first, wedge, surface_m), _above(last, wedge, surface_m))
            for exact in range(2):
                blend, ducts = least_blend_db(
                    air, percent, crossing, ends, tx_km, rx_km, both_km, roughness
                )
                if exact or not ducts or blend >= min(least, enough_db):
                    break
                rough = roughness
                for row in range(view.rows):
                    if first[_TO] <= work.rows[row, _FROM] and work.rows[row, _TO] <= last[_FROM]:
                        roughness = max(roughness, _above(work.rows[row], wedge, surface_m))
                if roughness <= max(rough, 10.0):
                    break
            least = min(least, blend)
    return least


@fused_kernel
def _above(row: Floats, wedge: Wedge, surface_m: Span) -> float:
    """The least height of some ground over a smooth surface whose ends are at most so high."""
    start, end = surface_m
    share = min(row[_TO] / wedge.near_km, 1.0) if end > start else row[_FROM] / wedge.far_km
    return float(row[_LEAST] - start - (end - start) * share)


@lean_kernel
def _rx_horizon(
    work: GroundRoom, view: View, wedge: Wedge, bottom_m: float, top_m: float, bulge: float
) -> tuple[float, int]:
    """The least slope of the far end's horizon, and the count of its groups."""
    rows, near, far, low = work.rows, wedge.near_km, wedge.far_km, -math.inf
    from_bottom, highest, lowest = -math.inf, -1, -1  # The samples that the two ends see highest.
    for i in range(view.rows):
        first, last, rise = rows[i, _FROM], rows[i, _TO], rows[i, _LEAST] - top_m
        nearest = max(near - last, KNIFE_KM)
        rows[i, _SCORE] = _steepest(rows[i, _MOST] - bottom_m, nearest, far - first, bulge)
        if rows[i, _SCORE] > low and rise > -math.inf:
            one = min(slope(rise, near - first, bulge), slope(rise, far - first, bulge))
            other = min(slope(rise, nearest, bulge), slope(rise, far - last, bulge))
            sure = _sure(one, other, i < view.strips)
            if sure > low:
                low, highest = sure, i
            other += (top_m - bottom_m) / (far - last)
            if other > from_bottom:
                from_bottom, lowest = other, i
    # On smooth ground many samples come near the horizon, but one of those two hides most of them.
    top_m += bulge * (far - near) ** 2 / 4
    for i in range(view.rows):
        if rows[i, _SCORE] >= low and rows[i, _TO] < near:
            for other in (highest, lowest):
                is_sample = other != i and 0 <= other < view.strips
                if is_sample and _hides(rows[other], rows[i], wedge, bottom_m, top_m, bulge):
                    rows[i, _SCORE] = -math.inf
    return low, _grouped(rows, view.rows, low, work.groups[_RX])


@fused_kernel
def _hides(
    sure: Floats, row: Floats, wedge: Wedge, bottom_m: float, top_m: float, bulge: float
) -> bool:
    """Whether the last sample of one row stands higher than all of another, from every far end.

    A straight line divides the places from which it does, so the corners decide.
    """
    for corner in range(4):
        km, end_m = wedge.far_km if corner & 1 else wedge.near_km, top_m if corner & 2 else bottom_m
        most = _steepest(row[_MOST] - end_m, km - row[_TO], km - row[_FROM], bulge)
        if most + _HAIR >= slope(sure[_LEAST] - end_m, km - sure[_TO], bulge):
            return False
    return True


@lean_kernel
def _tightest(work: GroundRoom, emitter: Emitter, view: View, wedge: Wedge, direct: Span) -> int:
    """Count the groups of the point that comes nearest to the ray; 0 if it may be anywhere."""
    rows, tx, bulge, low = work.rows, emitter.antenna_m, 500 / emitter.radius_km, -math.inf
    for i in range(view.rows):
        first, last, rise = rows[i, _FROM], rows[i, _TO], rows[i, _LEAST] - tx
        under = min(_steepest(rows[i, _MOST] - tx, first, last, bulge) - direct[0], 0.0)
        rows[i, _SCORE] = -under * under * first / max(wedge.far_km - first, KNIFE_KM)
        if rise > -math.inf:
            under = min(min(slope(rise, first, bulge), slope(rise, last, bulge)) - direct[1], 0.0)
            low = max(low, -under * under * last / max(wedge.near_km - last, KNIFE_KM))
    return _grouped(rows, view.rows, low, work.groups[_TIGHTEST]) if low > -math.inf else 0


@lean_kernel
def _grouped(rows: Floats, count: int, least_score: float, groups: Floats) -> int:
    """Group the rows whose scores may be the highest, and count the groups."""
    found, least_score = 0, least_score - _HAIR * (1 + abs(least_score))
    for i in range(count):
        if rows[i, _SCORE] >= least_score:
            if found == 3:  # The one that was last joins those between.
                groups[1, _FROM] = min(groups[1, _FROM], groups[2, _FROM])
                groups[1, _TO] = max(groups[1, _TO], groups[2, _TO])
                groups[1, _LEAST] = min(groups[1, _LEAST], groups[2, _LEAST])
            found = min(found + 1, 3)
            for column in range(_LEAST + 1):
                groups[found - 1, column] = rows[i, column]
    return found


@fused_kernel
def _direct(emitter: Emitter, wedge: Wedge, bottom_m: float, top_m: float) -> Span:
    """The range of the slopes of the rays to the points between two altitudes."""
    near, far, bulge = wedge.near_km, wedge.far_km, 500 / emitter.radius_km
    rise = bottom_m - emitter.antenna_m
    low = min(slope(rise, near, bulge), slope(rise, far, bulge))
    return low, _steepest(top_m - emitter.antenna_m, near, far, bulge)


@fused_kernel
def _steepest(rise_m: float, first_km: float, last_km: float, bulge: float) -> float:
    """The greatest slope to level ground. Seen from above, it rises to its own horizon."""
    km = first_km
    if rise_m < 0 and last_km > first_km:
        km = min(max(math.sqrt(-rise_m / bulge), first_km), last_km)
    return slope(rise_m, km, bulge)


@fused_kernel
def _sure(one: float, other: float, at_both: bool) -> float:
    return max(one, other) if at_both else min(one, other)
