"""The pfd over a curtain by dense sampling, written from the formulas alone.

It shares no code with the search. Only the diffraction loss over a given profile is the
library's, which is held to the ITU's validation rows by tests of its own.
"""

from dataclasses import dataclass

import numpy as np
from pyproj import Geod, Transformer

from bordersight.radio.propagation.p452.diffraction import delta_bullington
from tests.radio.propagation import p452_formulas as formulas
from tests.radio.propagation.p452_formulas import INLAND

GEOD = Geod(ellps="WGS84")
TO_ECEF = Transformer.from_crs(4979, 4978, always_xy=True)
FREQUENCY_GHZ = 14.625
PEAK_DBI = 10 * np.log10(0.65 * (np.pi * 6 * FREQUENCY_GHZ / 0.299792458) ** 2)


def s465(angle):
    x = np.sqrt(10 ** (PEAK_DBI / 10) / (0.7 * np.pi**2))
    first_lobe = 32 - 25 * np.log10(15.85 * x**-0.6)
    sides = np.clip(32 - 25 * np.log10(np.maximum(angle, 1e-9)), -10, first_lobe)
    return np.maximum(PEAK_DBI - 0.0025 * (x * angle) ** 2, sides)


def look(lat, lon, height_m, satellite_lon):
    """Azimuth and elevation in radians, and range in metres."""
    turn = np.radians(np.atleast_1d(satellite_lon))
    site = np.array(TO_ECEF.transform(lon, lat, height_m))
    ray = 42_164_170 * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]) - site
    up = np.array(TO_ECEF.transform(lon, lat, height_m + 1000)) - site
    up /= np.linalg.norm(up)
    east = np.cross([0, 0, 1], up)
    east /= np.linalg.norm(east)
    length = np.linalg.norm(ray, axis=1)
    return np.arctan2(ray @ east, ray @ np.cross(up, east)), np.arcsin(ray @ up / length), length


@dataclass
class Case:
    lat: float
    lon: float
    satellites: object
    density: float = -50.0
    ground_m: float = 0.0
    height_m: float = 5.0
    k: float = 4 / 3
    terrain: object = None  # height(lat, lon), or None for sea level
    diffracts: bool = False
    step_km: float = 0.02
    percent: float | None = None  # for all of P.452, in its protective climate
    zone: object = None  # of (lat, lon), as in ``p452_formulas``; by default, inland

    def column(self, lat, lon, altitudes):
        """The pfd at each altitude of one column."""
        a, h1 = self.k * 6371e3, self.ground_m + self.height_m
        azimuth, _, s = GEOD.inv(self.lon, self.lat, lon, lat)
        if self.percent:
            return self.on_ground(azimuth, s, altitudes)

        def geometry(distance, height):
            psi, r1, r2 = distance / a, a + h1, a + height
            slant = np.sqrt((r2 - r1) ** 2 + 4 * r1 * r2 * np.sin(psi / 2) ** 2)
            return np.arctan2(r2 * np.cos(psi) - r1, r2 * np.sin(psi)), slant

        elevation, slant = geometry(s, altitudes)
        floor = min(self.ground_m, 0)
        dip = np.arccos((a + floor) / (a + h1))
        behind = (s / a > dip) & (elevation < -dip)
        toward, loss = np.where(behind, -dip, elevation), np.zeros(len(altitudes))
        if self.terrain or self.diffracts:
            step_m = min(1000 * self.step_km, s / 100)
            along = np.append(np.arange(0, s - 1e-3, step_m), s)
            heights = np.full(len(along), float(floor))
            hidden = np.zeros(len(altitudes), dtype=bool)
            if self.terrain:
                n = len(along)
                lons, lats, _ = GEOD.fwd([self.lon] * n, [self.lat] * n, [azimuth] * n, along)
                kept = (along > 250) | (along == 0)
                along, heights = along[kept], self.terrain(np.array(lats), np.array(lons))[kept]
                skyline = geometry(along[1:-1], heights[1:-1])[0].max()
                hidden, toward = elevation < skyline, np.maximum(toward, skyline)
            lossy = np.flatnonzero(hidden | self.diffracts)
            loss[lossy] = np.inf
            for i in lossy[
                np.unique(np.linspace(0, len(lossy) - 1, min(len(lossy), 8)).astype(int))
            ]:
                ends = h1 - heights[0], max(altitudes[i] - heights[-1], 0.01)
                loss[i] = delta_bullington(
                    along / 1000, heights, *ends, FREQUENCY_GHZ, a / 1000, 1.0, True
                )
        if not self.diffracts:
            loss[behind] = np.inf
        gain = self.gain(azimuth, toward)
        return (
            self.density + 10 * np.log10(4000) + gain - 10 * np.log10(4 * np.pi * slant**2) - loss
        )

    def gain(self, azimuth, toward):
        to_azimuth, to_elevation, _ = self.looks
        cos = np.sin(toward)[:, None] * np.sin(to_elevation) + np.cos(toward)[:, None] * (
            np.cos(to_elevation) * np.cos(np.radians(azimuth) - to_azimuth)
        )
        return s465(np.degrees(np.arccos(np.minimum(cos.max(axis=1), 1))))

    def on_ground(self, azimuth, metres, altitudes):
        along = np.append(np.arange(0, metres - 1e-3, min(1000 * self.step_km, metres / 4)), metres)
        n = len(along)
        lons, lats, _ = np.array(GEOD.fwd([self.lon] * n, [self.lat] * n, [azimuth] * n, along))
        zone = self.zone(lats, lons) if self.zone else np.full(n, INLAND)
        zones = formulas.zones_of(along / 1000, zone)
        kept = (along > 250) | (along == 0) | (self.terrain is None)
        heights = self.terrain(lats, lons) if self.terrain else np.zeros(n)
        profile, found = (along[kept] / 1000, heights[kept]), []
        for up in np.maximum(altitudes - heights[-1], 1.0):
            path = formulas.Path(*profile, self.height_m, up, FREQUENCY_GHZ, 80, 390)
            (gain,) = self.gain(azimuth, np.array([path.tx_horizon / 1000]))
            found.append(gain - path.loss(self.percent, zones, lats[n // 2], gain))
        aperture = 10 * np.log10(4 * np.pi * (FREQUENCY_GHZ / 0.299792458) ** 2)
        return self.density + 10 * np.log10(4000) + aperture + np.array(found)

    def __post_init__(self):
        self.looks = look(self.lat, self.lon, self.ground_m + self.height_m, self.satellites)

    def worst(self, line, low_m, high_m, columns=400, rows=120, on_ground=True, rounds=10):
        """The highest pfd over a line: a dense grid, then finer grids round its best cells."""

        def grid(shares, heights):
            values = []
            for share in shares:
                place = line.interpolate(share, normalized=True)
                ground = self.terrain(place.y, place.x) if self.terrain and on_ground else 0.0
                values.append(self.column(place.y, place.x, ground + heights))
            return np.array(values)

        shares, heights = np.linspace(0, 1, columns), np.linspace(low_m, high_m, rows)
        values = grid(shares, heights)
        best = values.max()
        for column in np.argsort(-values.max(axis=1))[:3]:
            share, height = shares[column], heights[values[column].argmax()]
            wide, tall = 1.5 / columns, 1.5 * (high_m - low_m) / rows
            for _ in range(rounds):
                near = np.clip(share + np.linspace(-wide, wide, 13), 0, 1)
                around = np.clip(height + np.linspace(-tall, tall, 25), low_m, high_m)
                around = np.unique(around[::6]) if self.percent else around  # Those are slow.
                finer = grid(near, around)
                i, j = np.unravel_index(finer.argmax(), finer.shape)
                share, height, best = near[i], around[j], max(best, finer.max())
                wide, tall = wide / 2, tall / 2
        return best
