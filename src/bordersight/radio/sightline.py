"""A straight ray over terrain: clearance, Fresnel zone, and the skyline round an antenna."""

import math
from dataclasses import dataclass

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, forward
from bordersight.earth.terrain.horizon import Horizon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.terrain.viewshed_sweep import Viewpoint
from bordersight.radio.antennas.arc import Arc, Spans, sample_arc, span_above, spans_of
from bordersight.radio.propagation.p452.diffraction import (
    SEA_FRACTION,
    VERTICAL,
    WAVELENGTH_M_GHZ,
    delta_bullington,
)

_SAMPLES_PER_CELL = 64
_MOST_SAMPLES, _SAMPLES_OF_SEA = 500_000, 2001


@dataclass(frozen=True, eq=False)
class Cut:
    """The ground and the ray between two antennas, in metres above sea level."""

    distance_km: Floats
    terrain_m: Floats  # NaN in a gap
    ground_m: Floats  # as it counts: a gap lies at sea level
    ray_m: Floats
    counts: np.ndarray  # between the ends, and beyond the clear radius
    radius_km: float
    frequency_ghz: float

    @property
    def clearance_m(self) -> Floats:
        """The ray's height over the ground that counts; infinite elsewhere."""
        return np.where(self.counts, self.ray_m - self.ground_m, np.inf)

    @property
    def fresnel_m(self) -> Floats:
        """The radius of the first Fresnel zone."""
        out, length = self.distance_km, self.distance_km[-1]
        return np.sqrt(1000 * WAVELENGTH_M_GHZ / self.frequency_ghz * out * (1 - out / length))

    @property
    def bulge_m(self) -> Floats:
        """The sea-level Earth's height over its chord."""
        return 500 * self.distance_km * (self.distance_km[-1] - self.distance_km) / self.radius_km

    @property
    def covered(self) -> float:
        """The share of the path for which the terrain has heights."""
        gaps = np.isnan(self.terrain_m[1:] + self.terrain_m[:-1])
        return max(1 - float(np.diff(self.distance_km)[gaps].sum() / self.distance_km[-1]), 0.0)

    def diffraction_db(self) -> float:
        """The delta-Bullington loss on top of free space."""
        kept = self.counts.copy()
        kept[[0, -1]] = True
        first, last = (self.ray_m - self.ground_m)[[0, -1]].tolist()
        return delta_bullington(
            self.distance_km[kept], self.ground_m[kept], first, last, self.frequency_ghz,
            self.radius_km, SEA_FRACTION, VERTICAL,
        )  # fmt: skip

    def lowest_visible_m(self) -> float:
        """The least height above the far end's ground that the first antenna sees."""
        antenna_m, radius = self.ray_m[0], self.radius_km
        out, ground = self.distance_km[self.counts], self.ground_m[self.counts]
        skyline = math.radians(elevation_deg(out, ground, antenna_m, radius).max(initial=-90))
        tilt = skyline + self.distance_km[-1] / radius
        if tilt >= math.pi / 2:
            return math.inf
        altitude_km = (radius + antenna_m / 1000) * math.cos(skyline) / math.cos(tilt) - radius
        return max(float(1000 * altitude_km - self.ground_m[-1]), 0.0)


@dataclass(frozen=True, eq=False)
class LossCurve:
    """A model's basic transmission loss against time. ``asked_percent`` is one of ``percent``.

    The fields from ``step_m`` on are those of P.452.
    """

    model: str
    asked_percent: float
    percent: Floats
    loss_db: Floats
    mechanism: tuple[str, ...]
    gases_db: float
    step_m: float | None = None  # between the samples of the terrain
    sea_fraction: float | None = None
    delta_n: float | None = None
    n0: float | None = None
    climate: str | None = None

    @property
    def asked(self) -> tuple[float, str]:
        """The loss and the leading mechanism at the percentage that was asked for."""
        at = int(np.searchsorted(self.percent, self.asked_percent))
        return float(self.loss_db[at]), self.mechanism[at]


def elevation_deg(
    km: Floats, height_m: Floats, antenna_m: float | Floats, radius_km: float
) -> Floats:
    """The elevation at which an antenna sees points."""
    angle, outer = km / radius_km, radius_km + height_m / 1000
    up = (height_m - antenna_m) / 1000 - 2 * outer * np.sin(angle / 2) ** 2
    return np.degrees(np.arctan2(up, outer * np.sin(angle)))


def cut_through(
    terrain: Terrain | None, eye: Viewpoint, bearing_deg: float, km: float, far_ground_m: float,
    far_antenna_m: float, frequency_ghz: float,
) -> Cut:  # fmt: skip
    """The path from an antenna to another. With no terrain, all of it is a gap."""
    if terrain is None:
        out, heights = np.linspace(0, km, _SAMPLES_OF_SEA), np.full(_SAMPLES_OF_SEA, np.nan)
        heights[[0, -1]] = eye.ground_m, far_ground_m
        return _cut(eye, out, heights, far_antenna_m, frequency_ghz)
    step_m = max(min(terrain.step_m / _SAMPLES_PER_CELL, km), 1000 * km / _MOST_SAMPLES)
    _, out, heights = terrain.profiles(
        lat=eye.lat, lon=eye.lon, bearing_deg=bearing_deg, distance_km=km, step_m=step_m
    )
    heights[[0, -1]] = eye.ground_m, far_ground_m
    first = _cut(eye, out, heights, far_antenna_m, frequency_ghz)
    # A sharp crest lies between two samples, so look closer where the clearance is least.
    least = int(first.clearance_m.argmin())
    if not 1 < least < len(out) - 2:
        return first
    closer = np.linspace(out[least - 1], out[least + 1], 130)[1:-1]
    lat, lon = forward(lat=eye.lat, lon=eye.lon, bearing_deg=bearing_deg, distance_km=closer)
    out, order = np.unique(np.append(out, closer), return_index=True)
    heights = np.append(heights, terrain.heights(lat=lat, lon=lon))[order]
    return _cut(eye, out, heights, far_antenna_m, frequency_ghz)


def _cut(
    eye: Viewpoint, out: Floats, heights: Floats, far_antenna_m: float, frequency_ghz: float
) -> Cut:
    ground = np.where(np.isnan(heights), min(0.0, heights[0], heights[-1]), heights)
    radius, km = eye.radius_km, out[-1]
    # The straight line between two points, in polar coordinates about the Earth's centre.
    near = np.sin((km - out) / radius) / (radius + eye.antenna_m / 1000)
    far = np.sin(out / radius) / (radius + far_antenna_m / 1000)
    ray = 1000 * (math.sin(km / radius) / (near + far) - radius)
    ray[[0, -1]] = eye.antenna_m, far_antenna_m
    counts = (out > eye.clear_km) & (out < km)
    return Cut(out, heights, ground, ray, counts, radius, frequency_ghz)


def skyline(terrain: Terrain, eye: Viewpoint, azimuth_deg: Floats, reach_km: float) -> Horizon:
    """The highest terrain within reach on each azimuth, or the sea's horizon if that is higher."""
    floor_m = min(0.0, eye.ground_m)
    dip = math.acos((eye.radius_km + floor_m / 1000) / (eye.radius_km + eye.antenna_m / 1000))
    elevation = np.full(len(azimuth_deg), -math.degrees(dip))
    distance = np.full(len(azimuth_deg), dip * eye.radius_km)
    for i, azimuth in enumerate(azimuth_deg):
        _, out, heights = terrain.profiles(
            lat=eye.lat, lon=eye.lon, bearing_deg=azimuth, distance_km=reach_km
        )
        known = (out > eye.clear_km) & ~np.isnan(heights)
        angles = elevation_deg(out[known], heights[known], eye.antenna_m, eye.radius_km)
        if angles.size and angles.max() > elevation[i]:
            elevation[i], distance[i] = angles.max(), out[known][angles.argmax()]
    return Horizon(azimuth_deg, elevation, distance)


@dataclass(frozen=True, eq=False)
class Sky:
    """An antenna's horizon, the arc above the horizontal, and which satellites clear the first."""

    lat: float
    horizon: Horizon
    arc: Arc | None  # None near the poles
    seen: np.ndarray

    @property
    def spans(self) -> Spans:
        """The stretches of the orbit that are in sight."""
        return spans_of(self.arc, self.seen) if self.arc else ()


def sky_of(terrain: Terrain, eye: Viewpoint, reach_km: float) -> Sky:
    """The sky that terrain within reach leaves open. Each satellite is tried on its own azimuth."""
    horizon = skyline(terrain, eye, np.arange(720) / 2, reach_km)
    site = {"lat": eye.lat, "lon": eye.lon, "height_m": eye.antenna_m}
    if (span := span_above(0.0, **site)) is None:
        return Sky(eye.lat, horizon, None, np.empty(0, dtype=bool))
    arc = sample_arc((span,), **site)
    under = skyline(terrain, eye, arc.azimuth_deg, reach_km).elevation_deg
    return Sky(eye.lat, horizon, arc, arc.elevation_deg > under)
