"""Profiles of the terrain from one place, and the distances at which they have their samples."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bordersight.earth.geometry.geodesy import MEAN_RADIUS_KM, Floats, directions, floats
from bordersight.earth.terrain.blocks import BLOCK, Blocks
from bordersight.earth.terrain.dem import Dem
from bordersight.earth.terrain.pages import Pages
from bordersight.earth.terrain.paths import (
    Course,
    Legs,
    fill_profiles,
    legs_to,
    room_for_knots,
    sample_counts,
)

Ints = NDArray[np.int64]

# With no raster, a profile has only the sphere.
_BARE_STEP_KM = 1.0
# Distances on the sphere are within this share of those on WGS 84.
_SPHERE_ERROR = 0.006
_EAGER_BLOCKS = 1.5


class Profiles(NamedTuple):
    """Path ``i`` is ``offsets[i]:offsets[i + 1]`` of the other two. NaN is a gap."""

    offsets: Ints
    distance_km: Floats
    height_m: Floats


class Sampler:
    """Takes profiles over some rasters.

    Of terrain that is too large for memory, a search reads only ``eager_km`` round a station
    before it knows that it needs the rest.
    """

    def __init__(self, pages: Pages, dems: Sequence[Dem], is_large: bool) -> None:
        self.pages = pages
        cells_km = np.array([dem.cell_m / 1000 for dem in dems])
        self.step_km = float(cells_km.min()) / 2 if dems else _BARE_STEP_KM
        self.eager_km = _EAGER_BLOCKS * BLOCK * 2 * self.step_km if is_large else math.inf
        self._strides = 2 ** np.floor(np.log2(cells_km / (2 * self.step_km)) + 1e-9)
        west, south, east, north = np.reshape([dem.box for dem in dems], (-1, 4)).T
        # Each raster lies within a circle through a corner, round its middle or else round a pole.
        middle = np.where(east - west > 180, np.copysign(90, south + north), (south + north) / 2)
        self._middles = directions(np.clip(middle, -90, 90), (west + east) / 2)
        corners = directions(np.clip([south, north], -90, 90), np.array([west, west]))
        self._radii_km = _apart_km(corners, self._middles).max(axis=0, initial=0)

    def legs(
        self, lat: float, lon: float, km: float, step_m: float | None = None, spare_km: float = 0.0
    ) -> Legs:
        """Those of the profiles from a place, or from all places within ``spare_km`` of it.

        With ``step_m``, all data is sampled at that step.
        """
        apart_km = _apart_km(self._middles, directions(lat, lon))
        spans_km = apart_km[:, None] + (self._radii_km[:, None] + spare_km) * (-1, 1)
        spans_km *= (1 - _SPHERE_ERROR, 1 + _SPHERE_ERROR)
        if step_m is None:
            return legs_to(km, self.step_km, spans_km, self._strides)
        return legs_to(km, step_m / 1000, spans_km, np.ones(len(spans_km)))

    def profiles(
        self, lat: float, lon: float, bearing_deg: ArrayLike, distance_km: ArrayLike,
        step_m: float | None = None,
    ) -> Profiles:  # fmt: skip
        """As ``Terrain.profiles``."""
        bearing, distance = (a.flatten() for a in floats(bearing_deg, distance_km))
        if not (np.isfinite(bearing + distance + lat + lon).all() and (distance >= 0).all()):
            raise ValueError("a profile needs a finite origin, bearing and length")
        legs = self.legs(lat, lon, distance.max(initial=0), step_m)
        offsets = np.concatenate([[0], np.cumsum(sample_counts(legs, distance))])
        found = Profiles(offsets, np.empty(offsets[-1]), np.empty(offsets[-1]))
        origin = Course(float(lat), float(lon), 0.0, room_for_knots(legs))
        self.pages.run(fill_profiles, origin, legs, bearing, distance, *found)
        return found


@cache
def bare_sampler() -> Sampler:
    """For a station with no terrain model: every sample is a gap."""
    return Sampler(Pages([], Blocks(None, [])), [], is_large=False)


def _apart_km(one: Floats, other: Floats) -> Floats:
    half_chord = np.sqrt(((one - other) ** 2).sum(axis=-1)) / 2
    return 2 * MEAN_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1.0))
