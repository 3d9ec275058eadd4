"""One station's field over many places at once, as the maps need it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import kernel
from bordersight.earth.geometry.geodesics import bearing_deg, length_km
from bordersight.earth.geometry.geodesy import Floats, ecef
from bordersight.earth.terrain.paths import room_for_knots
from bordersight.earth.terrain.profiles import Ints
from bordersight.radio.pfd.ceilings import worst_in_column
from bordersight.radio.pfd.field import (
    Emitter,
    altitude_on_ray_m,
    budget,
    floor_of,
    lowest_in_sight_m,
    smooth_path,
)
from bordersight.radio.pfd.surroundings import Rays, Surroundings, path_along
from bordersight.radio.pfd.sweep import (
    ALTITUDE,
    LEVEL,
    SKYLINE,
    SPARE,
    TOLERANCE_DB,
    Fan,
    sweep_levels,
    sweep_worst,
)
from bordersight.radio.pfd.tangents import HINTS
from bordersight.radio.pfd.wedges import room_for_table

# These two tune the speed alone. No wedge is wider at its places than so many steps of a profile.
_WEDGE_STEPS = 4.0
_FEWEST_WEDGES = 256
_BATCH_SAMPLES = 400_000
_CLEAR_M = 0.02
_Places = tuple[Floats, Floats, Floats]  # Distances, bearings and heights of the ground.


@dataclass(frozen=True, eq=False)
class Columns:
    """Places as a station sees them.

    Each has a profile of its own, unless ``doubt_db`` is given. They then share the work, and a
    level is within that of its own profile's. What is found for a place does not depend on which
    other places are asked with it.
    """

    emitter: Emitter
    around: Surroundings | None
    doubt_db: float | None
    lat: Floats
    lon: Floats
    ground_m: Floats

    def levels_db(self, altitudes_m: Floats) -> Floats:
        """The level at each altitude of a row for each place."""
        levels = self._swept(sweep_levels, altitudes_m.shape[1], altitudes_m)
        for these, rays, places in self._own_rays(np.isnan(levels[:, 0])):
            found = levels[these]
            _levels(self.emitter, rays, *places, altitudes_m[these], found)
            levels[these] = found
        return levels

    def worst(self, low_m: Floats, high_m: Floats) -> tuple[Floats, Floats, Floats]:
        """Each column's highest level, its altitude, and the least altitude that is in sight."""
        worst = self._swept(sweep_worst, 3, low_m, high_m)
        for these, rays, places in self._own_rays(np.isnan(worst[:, LEVEL])):
            found = worst[these]
            _worst(self.emitter, rays, *places, low_m[these], high_m[these], found)
            worst[these] = found
        lowest = worst[:, SKYLINE].copy()
        _lowest_in_sight(self.emitter, self._polar[0], self.ground_m, lowest)
        return worst[:, LEVEL], worst[:, ALTITUDE], np.clip(lowest + _CLEAR_M, low_m, high_m)

    @cached_property
    def _polar(self) -> tuple[Floats, Floats]:
        km, bearing = np.empty(len(self.lat)), np.empty(len(self.lat))
        _measure(self.emitter.lat, self.emitter.lon, self.lat, self.lon, km, bearing)
        return km, bearing

    @property
    def _step_km(self) -> float:
        return self.around.terrain.step_m / 2000 if self.around and self.around.terrain else 1.0

    def _own_rays(self, wanted: NDArray[np.bool_]) -> Iterator[tuple[Ints, Rays, _Places]]:
        """Batches of the wanted places: their numbers, their rays and themselves."""
        (km, bearing), numbers, none = self._polar, np.flatnonzero(wanted), np.empty(0)
        rays = Rays(np.empty(0, np.int64), none, none, none, none, 0.0)
        for part in _batches(km[numbers] / self._step_km) if self.around else [slice(None)]:
            these = numbers[part]
            if self.around:
                rays = self.around.rays(bearing[these], km[these])
            yield these, rays, (km[these], bearing[these], self.ground_m[these])

    def _swept(self, sweep: Callable[..., int], width: int, *given: Floats) -> Floats:
        """A row for each place from what is given for each. NaN is left to its own profile."""
        found, around = np.full((len(self.lat), width), np.nan), self.around
        if self.doubt_db is None or not (around and around.terrain) or around.horizon:
            return found
        (order, starts, middle_deg, half_width_rad), (km, bearing) = self._wedges, self._polar
        legs = around.sampler.legs(around.lat, around.lon, km.max())
        table = room_for_table(legs)
        fan = Fan(
            starts, middle_deg, half_width_rad, km[order], bearing[order], self.ground_m[order],
            legs, around.clear_radius_m / 1000, self.doubt_db, room_for_knots(legs),
            table, np.zeros((2, HINTS), np.int64), np.empty((2, 3 * len(table) + 3)),
            np.zeros(SPARE),
        )  # fmt: skip
        in_order = np.empty_like(found)
        self._run(sweep, fan, *(a[order] for a in given), in_order)
        found[order] = in_order
        return found

    def _run(self, sweep: Callable[..., int], *arguments: Any) -> None:
        assert self.around is not None
        self.around.sampler.pages.run(sweep, self.emitter, *arguments)

    @cached_property
    def _wedges(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The order of the places in a ``Fan``, and its first three fields."""
        km, bearing = self._polar
        wanted = np.maximum(2 * np.pi * km / (_WEDGE_STEPS * self._step_km), _FEWEST_WEDGES)
        count = 2 ** np.ceil(np.log2(wanted))
        # A circle of n wedges has the keys from n to 2n - 1.
        keys = count + np.floor(bearing / 360 * count) % count
        order, small = np.argsort(km), np.min_scalar_type(int(keys.max()))  # Those sort quickly.
        order = order[np.argsort(keys[order].astype(small), kind="stable")]
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
        keys, count = keys[order[starts[:-1]]], count[order[starts[:-1]]]
        return order, starts, (keys - count + 0.5) * 360 / count, np.pi / count


def _batches(samples: Floats) -> list[slice]:
    """Runs of paths that are few enough to hold at once."""
    batch = np.cumsum(samples + 4) // _BATCH_SAMPLES
    edges = np.flatnonzero(np.diff(batch, prepend=-1, append=-1)).tolist()
    return [slice(start, stop) for start, stop in pairwise(edges)]


@kernel
def _measure(
    lat: float, lon: float, lats: Floats, lons: Floats, km: Floats, bearing: Floats
) -> None:
    site = ecef(lat, lon, 0.0)
    for i in range(len(lats)):
        place = ecef(lats[i], lons[i], 0.0)
        km[i] = length_km(site, place)
        bearing[i] = bearing_deg(site, place) if km[i] > 1e-6 else 0.0


@kernel
def _levels(
    emitter: Emitter, rays: Rays, km: Floats, bearing: Floats, ground_m: Floats,
    altitudes_m: Floats, levels: Floats,
) -> None:  # fmt: skip
    path = smooth_path(-math.inf)
    for i in range(len(km)):
        if len(rays.offsets):
            path = path_along(emitter, rays, i, ground_m[i])
        for j in range(altitudes_m.shape[1]):
            terms = budget(emitter, path, km[i], bearing[i], ground_m[i], altitudes_m[i, j])
            levels[i, j] = terms.level_db


@kernel
def _worst(
    emitter: Emitter, rays: Rays, km: Floats, bearing: Floats, ground_m: Floats, low_m: Floats,
    high_m: Floats, found: Floats,
) -> None:  # fmt: skip
    path = smooth_path(-math.inf)
    for i in range(len(km)):
        if len(rays.offsets):
            path = path_along(emitter, rays, i, ground_m[i])
        found[i, LEVEL], found[i, ALTITUDE] = worst_in_column(
            emitter, path, km[i], bearing[i], ground_m[i], low_m[i], high_m[i], -math.inf,
            TOLERANCE_DB,
        )  # fmt: skip
        found[i, SKYLINE] = path.skyline_rad


@kernel
def _lowest_in_sight(emitter: Emitter, km: Floats, ground_m: Floats, values: Floats) -> None:
    """Turn each skyline into the least altitude that neither it nor the sphere hides."""
    for i in range(len(km)):
        lowest = lowest_in_sight_m(emitter, floor_of(emitter, ground_m[i]), km[i])
        if values[i] > -math.inf:
            lowest = max(lowest, altitude_on_ray_m(emitter, km[i], values[i]))
        values[i] = lowest
