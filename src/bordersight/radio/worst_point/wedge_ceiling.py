"""A level that no point of a stretch of curtain exceeds, whatever hides it.

Each term of the level is bounded on its own: the gain from above, and the losses from below.
Heights are above the ground of each column. ``plain`` is the emitter without diffraction.
"""

import math
from typing import NamedTuple

import numpy as np

from bordersight.compute.heap import heap_insert, heap_pop
from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.paths import Legs, samples_before
from bordersight.radio.pfd.ceilings import ceiling, gain_over, view_of
from bordersight.radio.pfd.field import (
    CLEAR_M,
    NEAREST_KM,
    Emitter,
    Path,
    dip_of,
    floor_of,
    lowest_in_sight_m,
    spreading_db,
)
from bordersight.radio.pfd.strips import Wedge
from bordersight.radio.propagation.p452.diffraction import (
    LEAST_HEIGHT_M,
    SEA_FRACTION,
    VERTICAL,
    WAVELENGTH_M_GHZ,
    bullington_db,
    crossing_nu,
    profile_nu,
    spherical_earth_db,
    tightest_km,
)
from bordersight.radio.propagation.p676 import straight_ray_db
from bordersight.radio.worst_point.envelope import (
    CRESTS,
    FROM,
    HIGHS,
    LOWS,
    TO,
    TOP,
    Envelope,
    Span,
    highest_on_ray_m,
    lowest_on_ray_m,
)

# How far the skyline may stand above a hidden point, in steps.
_DEPTHS_RAD = np.radians([0, 0.25, 0.5, 1, 2, 4, 8, 12, 17, 24, 32, 45, 64, 90, 180])
_MOST_CUTS = 2000
_THINNEST_M = 1e-4


class Room(NamedTuple):
    """What the ceilings are worked out in."""

    legs: Legs
    obstacles: Floats  # as ``envelope_of`` fills them in
    heights: Floats  # a heap of ranges of height
    samples: Floats

    @classmethod
    def over(cls, legs: Legs, samples: int) -> "Room":
        return cls(legs, np.empty((3, samples + 2, 3)), np.empty((_MOST_CUTS + 2, 3)), np.zeros(12))


@lean_kernel
def blind_ceilings(
    plain: Emitter, smooth: Path, wedge: Wedge, low_m: float, high_m: float, obstacle_km: float,
    skyline_rad: float,
) -> tuple[float, float]:  # fmt: skip
    """Ceilings that need no terrain: for the points in sight, and for the hidden ones.

    A hidden point gets the gain toward the skyline, which may be the beam's. But the deeper it lies
    under a skyline at least ``obstacle_km`` away, the more the knife edge costs. No skyline
    is higher than ``skyline_rad``.
    """
    near, far, bearing, width, lowest, highest = wedge
    bottom, top = lowest + low_m, highest + high_m
    seen = ceiling(plain, smooth, near, far, bearing, width, lowest, bottom, top)
    if seen == -math.inf or far <= obstacle_km:
        return seen, -math.inf
    low, high, least_km = view_of(plain, near, far, bottom, top)
    spreading = spreading_db(least_km)
    per_rad = math.sqrt(2000 * obstacle_km * plain.frequency_ghz / WAVELENGTH_M_GHZ)
    # P.452 measures slopes over a parabola, which differ a little from angles over a sphere.
    slack = 0.002 + 0.02 * max(-low, high)
    hidden = -math.inf
    for step in range(len(_DEPTHS_RAD) - 1):
        lower, upper = low + _DEPTHS_RAD[step], min(high + _DEPTHS_RAD[step + 1], skyline_rad)
        if lower > upper:
            break
        depth = 0.98 * _DEPTHS_RAD[step] - slack
        loss = bullington_db(depth * per_rad, near) if depth > 0 else 0.0
        hidden = max(hidden, gain_over(plain, bearing, width, lower, upper) - spreading - loss)
    return seen, hidden


@lean_kernel
def wedge_ceiling(
    emitter: Emitter, plain: Emitter, smooth: Path, room: Room, wedge: Wedge, envelope: Envelope,
    low_m: float, high_m: float, seen_db: float, beat_db: float, slack_db: float,
) -> tuple[float, float]:  # fmt: skip
    """The ceiling, or ``-inf`` if that is not over ``beat_db``; and the height that comes nearest.

    ``seen_db`` is a ceiling on the points in sight. The range of heights is cut up until that can
    lower the ceiling by no more than ``slack_db``, or, if this is NaN, until it cannot be decisive.
    """
    heap, size, best, best_m = room.heights, 0, -math.inf, high_m
    low, middle, high, most = low_m, high_m, high_m, math.inf
    for _ in range(_MOST_CUTS):
        for part in range(3 if middle < high else 2):  # Both parts of a range, and the cut.
            bottom, top = (middle, high) if part == 2 else (middle if part else low, middle)
            if part == 1 and size == 0 and middle == high:
                break
            most = _between(emitter, plain, smooth, room, wedge, envelope, bottom, top, seen_db)
            if part == 1 and most > best:
                best, best_m = most, middle
            if part != 1 and most > beat_db:
                heap_insert(heap, size, (most, bottom, top))
                size += 1
        if size == 0:
            return -math.inf, best_m
        most, low, high = heap[0, 0], heap[0, 1], heap[0, 2]
        slack = min((best - beat_db) / 3, 1.0) if math.isnan(slack_db) else slack_db
        if (best > -math.inf and most <= best + slack) or high - low < _THINNEST_M:
            break
        heap_pop(heap, size)
        size, middle = size - 1, (low + high) / 2
    return most, best_m


@lean_kernel
def _between(
    emitter: Emitter, plain: Emitter, smooth: Path, room: Room, wedge: Wedge, envelope: Envelope,
    low_m: float, high_m: float, seen_db: float,
) -> float:  # fmt: skip
    """The ceiling between two heights."""
    near, far, bearing, width, lowest, highest = wedge
    bottom, top, most = lowest + low_m, highest + high_m, -math.inf
    sky_low, sky_high = envelope.skyline_rad
    if sky_low == -math.inf:
        most = ceiling(emitter, smooth, near, far, bearing, width, lowest, bottom, top)
        most = min(most, seen_db)
    if sky_high == -math.inf:
        return most
    seen = hidden = -math.inf
    ray_m = lowest_on_ray_m(emitter, near, far, sky_low) if sky_low > -math.inf else -math.inf
    if ray_m <= top:
        above = max(bottom, ray_m)
        seen = min(ceiling(plain, smooth, near, far, bearing, width, lowest, above, top), seen_db)
    ray_m = highest_on_ray_m(emitter, near, far, sky_high)
    if ray_m > bottom:
        hidden = _hidden(emitter, wedge, envelope, bottom, min(top, ray_m))
    if not emitter.diffracts:
        most, seen = max(most, seen), -math.inf
    lossy = max(seen, hidden)
    if lossy <= most:
        return most
    return max(most, lossy - least_diffraction_db(emitter, room, wedge, envelope, low_m, high_m))


@lean_kernel
def _hidden(
    emitter: Emitter, wedge: Wedge, envelope: Envelope, bottom_m: float, top_m: float
) -> float:
    """The ceiling on the hidden points between two altitudes, before diffraction."""
    near, far, bearing, width, lowest, highest = wedge
    low, high = envelope.skyline_rad
    lowest_rad, _, least_km = view_of(emitter, near, far, bottom_m, top_m)
    if low == -math.inf:
        low = min(lowest_rad, high)
    floor_m = floor_of(emitter, lowest)
    if not emitter.beyond and top_m < lowest_in_sight_m(emitter, floor_m, near):
        return -math.inf
    # Behind the sphere, the gain is never taken under the sphere's own horizon.
    deepest, least = dip_of(emitter, floor_m), dip_of(emitter, floor_of(emitter, highest))
    if emitter.beyond and far > least * emitter.radius_km:
        high = max(high, -least)
        low = max(low, -deepest) if near > deepest * emitter.radius_km else low
    level = gain_over(emitter, bearing, width, low, high) - spreading_db(least_km)
    (first, last), gases = envelope.skyline_km, math.inf
    if not (emitter.absorbs and first <= last):
        return level
    profile, radius, antenna = emitter.gases, emitter.radius_km, emitter.antenna_m / 1000
    for edge_m in envelope.skyline_m:
        before = straight_ray_db(profile, antenna, edge_m / 1000, first, radius)
        for end_m in (bottom_m, top_m):
            after = straight_ray_db(profile, edge_m / 1000, end_m / 1000, near - last, radius)
            gases = min(gases, before + after if near > last else before)
    return level - gases


@lean_kernel
def least_diffraction_db(
    emitter: Emitter, room: Room, wedge: Wedge, envelope: Envelope, low_m: float, high_m: float
) -> float:
    """A delta-Bullington loss that no path to a point between two heights has less than."""
    near, far, frequency, radius = *wedge[:2], emitter.frequency_ghz, emitter.radius_km
    if near < NEAREST_KM:
        return 0.0
    tx, low_m, high_m = emitter.antenna_m, max(low_m, CLEAR_M), max(high_m, CLEAR_M)
    rx = wedge.lowest_m + low_m, wedge.highest_m + high_m
    climb = (
        min((rx[0] - tx) / near, (rx[0] - tx) / far),
        max((rx[1] - tx) / near, (rx[1] - tx) / far),
    )
    crests = room.obstacles[CRESTS, : envelope.crests]
    loss = bullington_db(_least_nu(emitter, wedge, crests, climb[1]), near)
    if envelope.highs < 0:
        return loss

    start_drop, end_drop = _lowering(room, wedge, envelope, tx, climb)
    start = envelope.start_m[0] - start_drop[1], envelope.start_m[1] - start_drop[0]
    end = envelope.end_m[0] - end_drop[1], envelope.end_m[1] - end_drop[0]
    h1 = tx - min(start[1], emitter.ground_m), tx - min(start[0], emitter.ground_m)
    h2 = low_m + max(wedge.lowest_m - end[1], 0.0), high_m + max(wedge.highest_m - end[0], 0.0)
    sphere = spherical_earth_db(near, h1[1], h2[1], frequency, radius, SEA_FRACTION, VERTICAL)
    # The loss falls as an antenna rises, except for a hump within the first metre.
    for corner in range(3 if min(h1[0], h2[1]) < 1 else 0):
        one, other = h1[corner % 2], h2[corner // 2]
        low = spherical_earth_db(near, one, other, frequency, radius, SEA_FRACTION, VERTICAL)
        sphere = min(sphere, low)
    if sphere <= 0:
        return loss
    nu = -math.inf
    for length in (near, far):
        nu = max(nu, _sphere_nu(emitter, room, envelope, length, h1[0], h2[0]))
    return loss + max(sphere - bullington_db(nu, far), 0.0)


@lean_kernel
def _least_nu(emitter: Emitter, wedge: Wedge, crests: Floats, climb: float) -> float:
    """``profile_nu`` under the highest of the rays, which climbs that many metres a kilometre."""
    near, far, bulge = wedge.near_km, wedge.far_km, 500 / emitter.radius_km
    slope = climb - bulge * near
    tx_slope = rx_slope = nearest = -math.inf
    for i in range(len(crests)):
        first, last = crests[i, FROM], crests[i, TO]
        above = crests[i, TOP] - bulge * last * last - emitter.antenna_m
        above -= max(slope * first, slope * last)
        if above >= 0:
            tx_slope, rx_slope = max(tx_slope, above / last), max(rx_slope, above / (far - first))
        elif tx_slope < 0:
            nearest = max(nearest, -above * above / (first * (near - last)))
    if tx_slope >= 0:
        return crossing_nu(tx_slope, rx_slope, far, emitter.frequency_ghz)
    return -math.sqrt(-nearest * 0.002 * near * emitter.frequency_ghz / WAVELENGTH_M_GHZ)


@lean_kernel
def _lowering(
    room: Room, wedge: Wedge, envelope: Envelope, tx_m: float, climb: Span
) -> tuple[Span, Span]:
    """How far obstacles over the straight line lower the smooth surface, at its start and end."""
    low = tx_low = rx_low = high = tx_high = rx_high = 0.0
    for i in range(envelope.lows):
        row = room.obstacles[LOWS, i]
        above = row[TOP] - tx_m - max(climb[1] * row[FROM], climb[1] * row[TO])
        if above > 0:
            low, tx_low = max(low, above), max(tx_low, above / row[TO])
            rx_low = max(rx_low, above / (wedge.far_km - row[FROM]))
    for i in range(envelope.highs):
        row = room.obstacles[HIGHS, i]
        above = row[TOP] - tx_m - min(climb[0] * row[FROM], climb[0] * row[TO])
        if above > 0:
            high, tx_high = max(high, above), max(tx_high, above / row[FROM])
            rx_high = max(rx_high, above / max(wedge.near_km - row[TO], 1e-12))
    if high == 0:
        return (0.0, 0.0), (0.0, 0.0)
    least, most = tx_low / (tx_low + rx_high), tx_high / (tx_high + rx_low)
    return (low * least, high * most), (low * (1 - most), high * (1 - least))


@lean_kernel
def _sphere_nu(
    emitter: Emitter, room: Room, envelope: Envelope, length_km: float, h1_m: float, h2_m: float
) -> float:
    """``profile_nu`` over the sphere. Only the samples beside its three peaks can set it."""
    radius, samples, count = emitter.radius_km, room.samples, 1
    h1, h2 = max(h1_m, LEAST_HEIGHT_M), max(h2_m, LEAST_HEIGHT_M)
    horizons = math.sqrt(h1 * radius / 500), length_km - math.sqrt(h2 * radius / 500)
    for peak in (horizons[0], horizons[1], tightest_km(length_km, h1, h2, radius)):
        peak, before, after = min(peak, length_km), 0.0, 0.0
        for leg in room.legs:
            nearer = samples_before(leg, peak)
            after = leg.start_km + nearer * leg.spacing_km
            before = after - leg.spacing_km if nearer else before
            if nearer < leg.samples:
                break
        samples[count], samples[count + 1] = (
            max(before, envelope.first_km), max(after, envelope.first_km)
        )  # fmt: skip
        count += 2
        first, last = envelope.surveyed_km
        if first < length_km:
            samples[count], count = min(max(peak, first), last, length_km - 1e-9), count + 1
    samples[count] = length_km
    along = samples[: count + 1]
    return profile_nu(along, along, 0.0, h1_m, h2_m, emitter.frequency_ghz, radius)
