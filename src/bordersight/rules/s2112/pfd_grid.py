"""The pfd of one station, or the sum of several, over the cells of a map."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.terrain import Terrain
from bordersight.radio.carriers import overlaps
from bordersight.radio.pfd.columns import Columns
from bordersight.radio.pfd.ground_columns import GroundColumns
from bordersight.radio.pfd.surroundings import ground_heights
from bordersight.radio.pfd.weather import Weather
from bordersight.rules.s2112.station import BANDWIDTH_DB, Antenna

# With shared work, a level is proved to be within this of that of the cell's own profile.
_DOUBT_DB = 0.8
# Where a column's worst has to be searched for: the first tries, and how they are refined.
_STRONGEST = 8
_OVER_SKYLINE_M = 3.0 ** np.arange(7)
_EVEN_SHARES = np.linspace(0, 1, 9)
_BETWEEN = np.array([1, 2]) / 3
_REFINEMENTS = 4
# The heights that are tried under P.452, as shares of their range. The top comes first.
_LOW_SHARES = np.array([15, 11, 7, 4, 2, 1]) / 15
_PLACES_IN_MEMORY = 2_000_000  # Cells times stations.
_DB_PER_NEPER = 10 / np.log(10)


@dataclass(frozen=True, eq=False)
class PfdField:
    """A function of latitudes and longitudes, for the grid engine.

    It gives the pfd in 4 kHz at ``low_m``, or, if ``high_m`` is higher, the worst between the two
    and its altitude above sea level. A point under the ground is NaN; one that no station's field
    counts at is ``-inf``. Only carriers that overlap are added, at each place's worst frequency.

    With ``weather`` the loss is all of P.452's, and the worst is that of a few heights.
    """

    antennas: tuple[Antenna, ...]
    densities_dbw_hz: tuple[float, ...]
    terrain: Terrain | None
    low_m: float
    high_m: float
    above_ground: bool
    radial: bool
    weather: Weather | None = None

    def __call__(self, lat: Floats, lon: Floats) -> list[Floats]:
        ground, low, high = self._heights(lat, lon)
        bands = [np.full(len(lat), np.nan) for _ in range(1 + (self.high_m > self.low_m))]
        open_ = np.flatnonzero(low <= high)
        size = _PLACES_IN_MEMORY // (len(self.antennas) + 20 * (len(bands) - 1)) + 1
        size = size // len(_LOW_SHARES) + 1 if self.weather and len(bands) > 1 else size
        for start in range(0, len(open_), size):
            these = open_[start : start + size]
            places = (lat[these], lon[these], ground[these])
            views = [self._view(antenna, *places) for antenna in self.antennas]
            if len(bands) == 1:
                bands[0][these] = self._at(views, high[these, None])[:, 0]
            elif self.weather:
                altitudes = low[these, None] + np.outer(high[these] - low[these], _LOW_SHARES)
                pfd = self._at(views, altitudes)
                best = np.arange(len(pfd)), pfd.argmax(axis=1)
                bands[0][these], bands[1][these] = pfd[best], altitudes[best]
            else:
                pfd, altitude = self._worst(views, low[these], high[these])
                bands[0][these], bands[1][these] = pfd, np.where(pfd > -np.inf, altitude, np.nan)
        return bands

    @cached_property
    def _sets(self) -> list[list[int]]:
        """The stations that add up, for each frequency that may be the worst."""
        found = overlaps(
            frequency_ghz=[antenna.station.frequency_ghz for antenna in self.antennas],
            bandwidth_mhz=[antenna.station.bandwidth_mhz for antenna in self.antennas],
        )
        return [overlap.members.tolist() for overlap in found]

    @property
    def _doubt_db(self) -> float | None:
        """The search for the worst of a sum is led by the levels, so it needs them exact."""
        if not self.radial:
            return None
        return 0.0 if max(map(len, self._sets)) > 1 and self.high_m > self.low_m else _DOUBT_DB

    def _view(self, antenna: Antenna, *places: Floats) -> Columns:
        lat, lon, ground_m = places
        if self.weather is None:
            return Columns(antenna.emitter, antenna.around, self._doubt_db, lat, lon, ground_m)
        emitter, doubt_db = (
            self.weather.emitter(antenna.emitter),
            _DOUBT_DB if self.radial else None,
        )
        around = antenna.surroundings
        return GroundColumns(emitter, around, doubt_db, lat, lon, ground_m, self.weather)

    def _heights(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats, Floats]:
        """The ground under each place, and the lowest and highest altitude that is asked for."""
        if self.above_ground:
            ground = ground_heights(self.terrain, lat=lat, lon=lon)
            return ground, ground + self.low_m, ground + self.high_m
        ground = self.terrain.heights(lat=lat, lon=lon) if self.terrain else lat * np.nan
        # The coarse relief buries no point: where the ground is not known, it lies at sea level.
        gaps = np.isnan(ground)
        ground[gaps] = np.minimum(ground_heights(None, lat=lat[gaps], lon=lon[gaps]), 0)
        ground[gaps] = np.minimum(ground[gaps], self.low_m)
        # Interpolation must not bury a point that is on the ground by a rounding error.
        ground[np.abs(ground - self.high_m) < 1e-3] = self.high_m
        return ground, np.maximum(ground, self.low_m), np.full(len(lat), self.high_m)

    def _pfd(self, views: Sequence[Columns], which: int, altitudes_m: Floats) -> Floats:
        levels = views[which].levels_db(np.ascontiguousarray(altitudes_m))
        return levels + (self.densities_dbw_hz[which] + BANDWIDTH_DB)

    def _at(self, views: Sequence[Columns], altitudes_m: Floats) -> Floats:
        each = [self._pfd(views, i, altitudes_m) for i in range(len(views))]
        sums = (reduce(_added, (each[i] for i in members)) for members in self._sets)
        return reduce(np.maximum, sums)

    def _sum(self, views: Sequence[Columns], members: list[int], altitudes_m: Floats) -> Floats:
        return reduce(_added, (self._pfd(views, i, altitudes_m) for i in members))

    def _worst(self, views: Sequence[Columns], low: Floats, high: Floats) -> tuple[Floats, Floats]:
        alone = np.stack([view.worst(low, high) for view in views], axis=2)
        found = (self._worst_of(views, each, alone[:, :, each], low, high) for each in self._sets)
        pfd, altitude = next(found)
        for other, other_m in found:
            pfd, altitude = np.maximum(pfd, other), np.where(other > pfd, other_m, altitude)
        return pfd, altitude

    def _worst_of(
        self, views: Sequence[Columns], members: list[int], alone: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        level, altitude, lowest = alone
        pfd = level + (np.take(self.densities_dbw_hz, members) + BANDWIDTH_DB)
        if len(members) == 1:
            return pfd[:, 0], altitude[:, 0]
        # A sum peaks in a beam, where a station comes into sight, or smoothly in between.
        strongest = np.argsort(-pfd, axis=1, kind="stable")[:, :_STRONGEST]
        altitude, lowest = (np.take_along_axis(a, strongest, axis=1) for a in (altitude, lowest))
        tries = [altitude, lowest, low[:, None] + np.outer(high - low, _EVEN_SHARES)]
        if views[0].emitter.diffracts:
            tries += [lowest[:, [n]] + _OVER_SKYLINE_M for n in range(min(len(members), 2))]
        altitudes = np.minimum(np.hstack(tries), high[:, None])
        return self._refined(views, members, altitudes)

    def _refined(
        self, views: Sequence[Columns], members: list[int], altitudes: Floats
    ) -> tuple[Floats, Floats]:
        """Close in on the best of each row of tries, between its two neighbours."""
        pfd, rows = self._sum(views, members, altitudes), np.arange(len(altitudes))
        for left in range(_REFINEMENTS, -1, -1):
            best = pfd.argmax(axis=1)
            top, at = pfd[rows, best][:, None], altitudes[rows, best][:, None]
            if not left:
                break
            below = np.where(altitudes < at - 1e-3, altitudes, -np.inf).max(axis=1, keepdims=True)
            above = np.where(altitudes > at + 1e-3, altitudes, np.inf).min(axis=1, keepdims=True)
            ends = np.hstack([np.where(np.isfinite(end), end, at) for end in (below, above)])
            fresh = np.hstack([at + (ends[:, [n]] - at) * _BETWEEN for n in range(2)])
            altitudes = np.hstack([at, fresh, ends])
            pfd = np.hstack([top, self._sum(views, members, fresh), np.full(ends.shape, -np.inf)])
        return top[:, 0], at[:, 0]


def _added(one_db: Floats, other_db: Floats) -> Floats:
    return _DB_PER_NEPER * np.logaddexp(one_db / _DB_PER_NEPER, other_db / _DB_PER_NEPER)
