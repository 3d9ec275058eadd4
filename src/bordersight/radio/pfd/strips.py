"""The ground across a wedge, as strips from the station outward: narrow only where that matters.

All that a path's loss depends on stands near two lines: the ray from the antenna that touches the
ground, and the one from the top of the far end. A strip that stays under both is bounded whole,
from the pyramid. Once the rays have cleared the highest ground on Earth, nothing more is read.

Heights are compared over P.452's parabola: less the antenna's, and less the Earth's bulge.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, LOWEST_GROUND_M, Floats
from bordersight.earth.terrain.extremes import extremes_in
from bordersight.earth.terrain.paths import (
    SAME_KM,
    Course,
    Legs,
    box_across,
    lay_course,
    point_on,
    samples_before,
)
from bordersight.earth.terrain.surface import Surface, height_at
from bordersight.radio.pfd.field import Emitter, floor_of
from bordersight.radio.propagation.p452.diffraction import HARMLESS_ZONE

# What the paths of a wedge find in a strip: all a height; all a gap; or not all the same.
HEIGHT, GAP, MIXED = range(3)
# Its first and last sample, and bounds on the ground, with a gap at the height of the sphere.
STRIP = record_type(
    ("from_km", "f8"), ("to_km", "f8"), ("least_m", "f8"), ("most_m", "f8"), ("kind", "i8")
)

# How closely to look. Terrain beyond the eager distance is read for the skyline alone; or for both
# rays; or all strips are narrow too, as the smooth surface needs them; or even the level ones are,
# as the horizons of every height and of every Earth's radius need them.
SPARING, BOTH_ENDS, IN_FULL, EVERYWHERE = range(4)

# These three tune the speed alone. A strip is not cut to less than this share of its width.
_SHORTEST = 0.35
_FEW_SAMPLES = 4
# Far terrain is read for a wedge that is at most so many samples wide there.
_NARROW_SAMPLES = 30


class Wedge(NamedTuple):
    """A stretch of a line as the station sees it, and the ground under it."""

    near_km: float
    far_km: float
    bearing_deg: float
    half_width_rad: float
    lowest_m: float
    highest_m: float


class Scene(NamedTuple):
    """What stands round a station, as kernels take it, and room for their work."""

    legs: Legs
    horizon: Floats  # rows of azimuths, elevations and distances; empty if none was surveyed
    clear_km: float
    eager_km: float
    knots: Floats
    strips: NDArray[Any]


class Tangents(NamedTuple):
    """Slopes, in m/km, that every path of a wedge has at least, and the samples that set them."""

    sky: float  # from the antenna, over terrain that is known
    tx: float  # the same, over gaps too
    rx: float  # from the top of the far end, above the ray that joins the two
    direct: float  # that ray's own
    tx_km: float  # NaN if there is no such sample
    rx_km: float


@lean_kernel
def cut_strips(
    surface: Surface, scene: Scene, emitter: Emitter, wedge: Wedge, known: Tangents, detail: int
) -> tuple[int, int, Tangents]:
    """Fill in the scene's strips. Count them, and those that every path crosses.

    ``known`` has slopes under which nothing is of interest, and samples that are worth a first
    look.
    """
    in_full = detail >= IN_FULL
    course = Course(emitter.lat, emitter.lon, wedge.bearing_deg, scene.knots)
    lay_course(course, scene.legs, wedge.far_km)
    rays, width_rad, count, shared = known, 2 * wedge.half_width_rad, 0, 0
    for km in (known.tx_km, known.rx_km):
        if scene.clear_km < km < wedge.near_km - 2 * SAME_KM:
            least, _, kind = _strip(surface, emitter, course, wedge, km, km, _has_data(scene, km))
            rays = _raised(rays, emitter, wedge, km, least, kind)
    for leg in scene.legs:
        stop = samples_before(leg, wedge.far_km - SAME_KM)
        crossed, cleared = samples_before(leg, wedge.near_km - SAME_KM), _cleared(scene, leg)
        i, size, gap_until = 1 if leg.start_km == 0 else 0, 0, 0 if leg.has_data else stop
        one_by_one = 0
        while i < stop:
            if size == 0:
                size = min(i & -i if i else stop, stop - i) if i >= one_by_one else 1
                size = min(size, cleared - i if i < cleared else size)
                size = min(size, crossed - i if i < crossed else size)
            first = leg.start_km + i * leg.spacing_km
            last = leg.start_km + (i + size - 1) * leg.spacing_km
            least, most, kind, cut = LOWEST_GROUND_M, HIGHEST_GROUND_M, MIXED, False
            eager = first <= scene.eager_km
            wanted = eager or first * width_rad < _NARROW_SAMPLES * leg.spacing_km
            if wanted and not in_full:
                wanted = reaches(rays, emitter, wedge, first, last, most, kind, eager or detail > 0)
            if wanted or i < gap_until or i < cleared:
                least, most, kind = _strip(
                    surface, emitter, course, wedge, first, last, i >= gap_until
                )
                gap_until = max(gap_until, i + size) if kind == GAP else gap_until
                if i < cleared:
                    least = floor_of(emitter, wedge.lowest_m)
                    most = floor_of(emitter, wedge.highest_m)
                elif i < crossed:
                    rays = _raised(rays, emitter, wedge, first, least, kind)
                    rays = _raised(rays, emitter, wedge, last, least, kind)
                if size > 1 and (kind == GAP or last - first > _SHORTEST * last * width_rad):
                    cut = in_full and (kind == MIXED or (kind == HEIGHT and most > least))
                    if not cut and (i >= cleared or kind != HEIGHT):
                        cut = detail == EVERYWHERE and last - first > _SHORTEST * last * width_rad
                        cut = cut or reaches(rays, emitter, wedge, first, last, most, kind, True)
            if cut:
                few = size <= _FEW_SAMPLES or (in_full and size <= 16 * _FEW_SAMPLES)
                if few and _SHORTEST * last * width_rad < leg.spacing_km:
                    one_by_one, size = i + size, 1
                else:
                    size = _half(size)
                continue
            if i >= cleared or kind != HEIGHT:
                strip = scene.strips[count]
                strip.from_km, strip.to_km, strip.kind = first, last, kind
                strip.least_m, strip.most_m = least, most
                count += 1
                shared = count if i < crossed else shared
            i, size = i + size, 0
        if stop < leg.samples:
            break
    return count, shared, rays


@fused_kernel
def reaches(
    rays: Tangents, emitter: Emitter, wedge: Wedge, first_km: float, last_km: float, top_m: float,
    kind: int, both: bool,
) -> bool:  # fmt: skip
    """Whether ground of that height between two distances comes up to the antenna's ray, or
    with ``both`` to either.

    Where an edge under a ray costs something, it counts as far down as that goes.
    """
    bulge, rise = 500 / emitter.radius_km, top_m - emitter.antenna_m
    slope = rays.tx if kind == GAP else rays.sky
    if slope == -math.inf:
        return True
    # The skyline is taken over the sphere, which differs a little from the parabola.
    depth = -_highest(rise, slope, bulge, first_km, last_km) - 1e-3 * abs(rise) - 1e-6
    if depth <= 0:
        return True
    if emitter.diffracts and rays.tx <= rays.direct:
        zone = HARMLESS_ZONE * min(last_km, wedge.far_km - first_km)
        if depth * depth * emitter.frequency_ghz < zone:
            return True
    if rays.direct == math.inf or not both:
        return False
    rise -= rays.rx * wedge.far_km
    return _highest(rise, rays.direct - rays.rx, bulge, first_km, last_km) > -1e-6


@fused_kernel
def _highest(rise_m: float, slope: float, bulge: float, first_km: float, last_km: float) -> float:
    """How far level ground stands above a ray from the antenna, at most."""
    km = min(max(slope * (-0.5 / bulge), first_km), last_km)
    return rise_m - km * (slope + bulge * km)


@fused_kernel
def _raised(
    rays: Tangents, emitter: Emitter, wedge: Wedge, km: float, least_m: float, kind: int
) -> Tangents:
    """The rays over one more sample that every path has."""
    sky, tx, rx, direct, tx_km, rx_km = rays
    if kind != MIXED:
        rise = least_m - emitter.antenna_m - 500 / emitter.radius_km * km * km
        if kind == HEIGHT and rise > sky * km:
            sky = rise / km
        if rise > tx * km:
            tx, tx_km = rise / km, km
        if rise - direct * km > rx * (wedge.far_km - km):
            rx, rx_km = (rise - direct * km) / (wedge.far_km - km), km
    return Tangents(sky, tx, rx, direct, tx_km, rx_km)


@lean_kernel
def _strip(
    surface: Surface, emitter: Emitter, course: Course, wedge: Wedge, first_km: float,
    last_km: float, has_data: bool,
) -> tuple[float, float, int]:  # fmt: skip
    least, most = math.inf, -math.inf
    if has_data and wedge.half_width_rad == 0 and first_km == last_km:
        lat, lon, _, _ = point_on(course, first_km)
        height = height_at(surface, lat, lon)
        if not math.isnan(height):
            return height, height, HEIGHT
    elif has_data:
        box = box_across(course, first_km, last_km, wedge.half_width_rad)
        least, most, covered = extremes_in(surface, box)
        if covered:
            return least, most, HEIGHT
    low, high = floor_of(emitter, wedge.lowest_m), floor_of(emitter, wedge.highest_m)
    return min(low, least), max(high, most), GAP if least > most else MIXED


@fused_kernel
def _has_data(scene: Scene, km: float) -> bool:
    found = False
    for leg in scene.legs:
        if leg.start_km > km:
            break
        found = leg.has_data
    return found


@fused_kernel
def _cleared(scene: Scene, leg: Any) -> int:
    """How many of a leg's samples lie within the clear radius."""
    count = max(samples_before(leg, scene.clear_km) - 1, 0)
    while count < leg.samples and leg.start_km + count * leg.spacing_km <= scene.clear_km:
        count += 1
    return count


@fused_kernel
def _half(size: int) -> int:
    """The greatest power of two that is less."""
    if size & (size - 1) == 0:
        return size >> 1
    while size & (size - 1):
        size &= size - 1
    return size
