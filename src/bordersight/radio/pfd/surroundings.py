"""What stands round a station: a terrain model, a surveyed horizon, or both.

Terrain only helps where it is known. A gap lies at sea level, and the cells next to the antenna
are left out, because a surface model holds the station's own roof and trees.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bordersight.compute.jit import fused_kernel, kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats, floats
from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.paths import Course, Legs, fill_profile, lay_course, room_for_knots
from bordersight.earth.terrain.profiles import Sampler, bare_sampler
from bordersight.earth.terrain.surface import Surface
from bordersight.earth.world import relief
from bordersight.radio.pfd.field import Emitter, Path, altitude_on_ray_m, floor_of, sight
from bordersight.radio.pfd.skyline import obstacle_across, skyline_ceiling, skylines, slope_to
from bordersight.radio.pfd.strips import STRIP, Scene

if TYPE_CHECKING:
    from bordersight.earth.terrain.terrain import Terrain

# The width of a surveyed obstacle, and of an end's own ground beside a gap. It is too small to
# tilt the smooth surface.
KNIFE_KM = 1e-9
# A path has at most so many points more than its profile.
_PATH_EXTRAS = 6
# The sea-level horizon of the highest aircraft lies within this, and so do most searches.
_USUAL_KM = 1000.0


class Rays(NamedTuple):
    """Terrain profiles from a station, end to end, and the surveyed obstacle on each."""

    offsets: NDArray[np.int64]
    distance_km: Floats
    height_m: Floats  # NaN in a gap
    obstacle_deg: Floats  # NaN where there is none
    obstacle_km: Floats
    clear_km: float


def ground_heights(terrain: "Terrain | None", *, lat: ArrayLike, lon: ArrayLike) -> Floats:
    """The ground at the end of a path: the terrain model's, or else the coarse relief's."""
    lat, lon = floats(lat, lon)
    if terrain is None:
        return np.asarray(relief.heights(lat=lat, lon=lon), dtype=np.float64)
    heights = np.array(terrain.heights(lat=lat, lon=lon))
    if (gaps := np.isnan(heights)).any():
        heights[gaps] = relief.heights(lat=lat[gaps], lon=lon[gaps])
    return heights


@dataclass(frozen=True)
class Surroundings:
    """The obstacles round one place."""

    lat: float
    lon: float
    terrain: "Terrain | None"
    horizon: Horizon | None = None
    clear_radius_m: float = 250.0
    spare_km: float = 0.0  # its scene also serves the places within this distance

    def rays(self, bearing_deg: ArrayLike, distance_km: ArrayLike) -> Rays:
        """What lies along each bearing, out to its distance."""
        bearing, distance = floats(np.atleast_1d(bearing_deg), np.maximum(distance_km, 1e-6))
        offsets, along, heights = self.sampler.profiles(self.lat, self.lon, bearing, distance)
        unknown = np.full(len(bearing), np.nan)
        elevation, obstacle = self.horizon.at(bearing) if self.horizon else (unknown, unknown)
        return Rays(offsets, along, heights, elevation, obstacle, self.clear_radius_m / 1000)

    def scene(self, km: float = 0.0) -> Scene:
        """For kernels that look so far, or as far as most do. It is for one thread."""
        legs, samples = self._legs if km <= _USUAL_KM else self._legs_to(km)
        return Scene(
            legs, self._readings, self.clear_radius_m / 1000, self.sampler.eager_km,
            room_for_knots(legs), np.empty(samples, STRIP),
        )  # fmt: skip

    @property
    def sampler(self) -> Sampler:
        return self.terrain.sampler if self.terrain else bare_sampler()

    @property
    def nearest_obstacle_km(self) -> float:
        """Nothing nearer than this can hide a point."""
        nearest = float(self.horizon.distance_km.min()) if self.horizon else math.inf
        if self.terrain is None:
            return nearest
        return min(nearest, max(self.clear_radius_m, self.terrain.step_m / 2) / 1000)

    def highest_skyline_rad(self, emitter: Emitter) -> float:
        """An elevation that the skyline exceeds on no bearing."""
        key = emitter.antenna_m, emitter.radius_km
        if key not in self._ceilings_rad:
            highest = self.sampler.pages.run(skyline_ceiling, self.scene(), emitter, start=0.0)
            surveyed = self._readings[1].max(initial=-90)
            self._ceilings_rad[key] = max(highest, math.radians(surveyed))
        return self._ceilings_rad[key]

    def skyline_deg(self, emitter: Emitter, bearing_deg: Floats, above_deg: Floats) -> Floats:
        """The elevation of the skyline on each bearing, exact where it is over ``above_deg``."""
        found, above = np.full(len(bearing_deg), -np.inf), np.radians(np.clip(above_deg, -89, 89))
        if len(open_ := np.flatnonzero(above < self.highest_skyline_rad(emitter))):
            rays = bearing_deg[open_], above[open_], np.empty(len(open_))
            self.sampler.pages.run(skylines, self.scene(), emitter._replace(diffracts=False), *rays)
            found[open_] = np.degrees(rays[-1])
        return np.fmax(found, self.horizon.at(bearing_deg)[0]) if self.horizon else found

    @cached_property
    def _legs(self) -> tuple[Legs, int]:
        return self._legs_to(_USUAL_KM)

    def _legs_to(self, km: float) -> tuple[Legs, int]:
        legs = self.sampler.legs(self.lat, self.lon, km, spare_km=self.spare_km)
        return legs, int(legs["samples"].sum())

    @cached_property
    def _readings(self) -> Floats:
        return self.horizon.table if self.horizon else np.empty((3, 0))

    @cached_property
    def _ceilings_rad(self) -> dict[tuple[float, float], float]:
        return {}


@lru_cache(maxsize=16)
def bare_surroundings(lat: float, lon: float) -> Surroundings:
    """Those of a place of which nothing is known."""
    return Surroundings(lat, lon, None)


@kernel
def path_along(emitter: Emitter, rays: Rays, ray: int, ground_m: float) -> Path:
    """The path along one of the rays, to a column on ground of the given height."""
    first, stop = rays.offsets[ray], rays.offsets[ray + 1]
    along, heights = np.empty(stop - first + _PATH_EXTRAS), np.empty(stop - first + _PATH_EXTRAS)
    count, skyline, edge_km, edge_m = trace_path(
        emitter, rays.distance_km[first:stop], rays.height_m[first:stop], rays.clear_km,
        math.radians(rays.obstacle_deg[ray]), rays.obstacle_km[ray], ground_m, along, heights,
    )  # fmt: skip
    return Path(along[: max(count, 0)], heights[: max(count, 0)], skyline, edge_km, edge_m)


@lean_kernel
def trace_to(
    surface: Surface, scene: Scene, emitter: Emitter, profile: Floats, distance_km: float,
    bearing_deg: float, ground_m: float,
) -> tuple[int, float, float, float]:  # fmt: skip
    """``trace_points`` for a ``Path``, which has no points if no ground on it is known."""
    _, count, skyline, edge_km, edge_m = trace_points(
        surface, scene, emitter, profile, distance_km, bearing_deg, ground_m
    )
    return max(count, 0), skyline, edge_km, edge_m


@lean_kernel
def trace_points(
    surface: Surface, scene: Scene, emitter: Emitter, profile: Floats, distance_km: float,
    bearing_deg: float, ground_m: float,
) -> tuple[int, int, float, float, float]:  # fmt: skip
    """The count of the samples of the ray to a column, and then ``trace_path``.

    ``profile`` has two rows for the ray, and two for the path.
    """
    course = Course(emitter.lat, emitter.lon, bearing_deg, scene.knots)
    lay_course(course, scene.legs, distance_km)
    count = fill_profile(surface, course, scene.legs, distance_km, profile[0], profile[1])
    obstacle_rad, _, obstacle_km, _, _ = obstacle_across(scene.horizon, bearing_deg, 0.0)
    points, skyline, edge_km, edge_m = trace_path(
        emitter, profile[0, :count], profile[1, :count], scene.clear_km, obstacle_rad, obstacle_km,
        ground_m, profile[2], profile[3],
    )  # fmt: skip
    return count, points, skyline, edge_km, edge_m


@fused_kernel
def smooth_in(profile: Floats) -> Path:
    """``smooth_path`` with no skyline, for a lean kernel: it borrows its empty arrays."""
    none = profile[0, :0]
    return Path(none, none, -math.inf, math.nan, math.nan)


def room_for_profile(scene: Scene) -> Floats:
    """Enough for ``trace_to``."""
    return np.empty((4, len(scene.strips) + 3 + _PATH_EXTRAS))


@lean_kernel
def trace_path(
    emitter: Emitter, distance_km: Floats, height_m: Floats, clear_km: float, obstacle_rad: float,
    obstacle_km: float, ground_m: float, along: Floats, heights: Floats,
) -> tuple[int, float, float, float]:  # fmt: skip
    """Write the points of a ``Path``. Count them, and give its other fields.

    If no ground on it is known, the count is negative: the path is that of the sea-level Earth.
    """
    last = len(distance_km) - 1
    length, floor_m = distance_km[last], floor_of(emitter, ground_m)
    along[0], heights[0], n = 0.0, emitter.ground_m, 1
    steepest, edge, in_gap, hides_m = -math.inf, 0, True, -math.inf
    # The one sample that only fills up a very short ray is left out.
    for i in range(1, 1 if last == 2 and 2 * distance_km[1] == length else last):
        out, height = distance_km[np.uintp(i)], height_m[np.uintp(i)]
        if math.isnan(height):
            if n == 1:
                along[1], heights[1], n = KNIFE_KM, floor_m, 2
            along[n], heights[n], n, in_gap = out, floor_m, n + 1, True
        elif out > clear_km:
            if height > hides_m:  # An edge above the level hides all lower ground behind it.
                slope = slope_to(emitter, out, height)
                if slope > steepest:
                    steepest, edge, hides_m = slope, n, height if slope > 0 else -math.inf
            along[np.uintp(n)], heights[np.uintp(n)], n, in_gap = out, height, n + 1, False
    if n == 1:
        along[1], heights[1], n = KNIFE_KM, floor_m, 2
    if in_gap:
        along[n], heights[n], n = length - KNIFE_KM, floor_m, n + 1
    along[n], heights[n] = length, ground_m
    edge_km, edge_m, out = along[edge], heights[edge], obstacle_km
    if 3 * KNIFE_KM < out < length - 3 * KNIFE_KM:
        top_m = altitude_on_ray_m(emitter, out, obstacle_rad)
        if slope_to(emitter, out, top_m) > steepest:
            edge_km, edge_m = out, top_m
        at = n + 1
        while along[at - 1] >= out:
            at -= 1
            along[at + 3], heights[at + 3] = along[at], heights[at]
        share = (out - along[at - 1]) / (along[at] - along[at - 1])
        foot_m = heights[at - 1] + share * (heights[at] - heights[at - 1])
        for k in range(3):
            along[at + k], heights[at + k] = out, top_m if k == 1 else foot_m
        n += 3
    if edge_km == 0:
        return -n - 1, -math.inf, math.nan, math.nan
    return n + 1, sight(emitter, edge_km, edge_m)[0], edge_km, edge_m


@kernel
def covered_share(rays: Rays, ray: int) -> float:
    """The share of a ray's length for which the terrain model has heights."""
    first, stop = rays.offsets[ray], rays.offsets[ray + 1]
    return share_with_heights(rays.distance_km[first:stop], rays.height_m[first:stop])


@lean_kernel
def share_with_heights(distance_km: Floats, height_m: Floats) -> float:
    """The share of a profile's length that is not a gap."""
    missing_km, gaps = 0.0, 0
    for i in range(len(height_m)):  # This loop is vectorised, and mostly spares the next.
        gaps += height_m[i] != height_m[i]
    for i in range(len(distance_km) - 1 if gaps else 0):
        if math.isnan(height_m[i] + height_m[i + 1]):
            missing_km += distance_km[i + 1] - distance_km[i]
    return max(1 - missing_km / distance_km[-1], 0.0)
