"""Many paths from one terminal. What depends on a terminal or a path is worked out once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.notices import InputError
from bordersight.radio.propagation.p528 import rays
from bordersight.radio.propagation.p528.mechanisms import (
    EFFECTIVE_KM,
    Ends,
    beyond_horizon,
    in_sight,
)
from bordersight.radio.propagation.p528.rays import rising_ray, slant_ray
from bordersight.radio.propagation.p528.variability import (
    SlowFading,
    ratio_of_fade_db,
    total_gain_db,
)


class Range(NamedTuple):
    """What the method holds for."""

    low: float
    high: float
    unit: str


FREQUENCY_GHZ = Range(0.1, 30.0, " GHz")
HEIGHT_M = Range(1.5, 20_000.0, " m above sea level")
TIME_PERCENT = Range(1.0, 99.0, "% of the time")
MECHANISMS = ("line-of-sight", "diffraction", "troposcatter")

_HEIGHT, _EFFECTIVE, _HORIZON, _GRAZING, _GRAZING_DB = range(5)  # The columns of a terminal.
_ALL_SCATTER_RAD = 0.02617993878  # From this scattering angle on, no steady field is left.


def check(name: str, values: ArrayLike, allowed: Range) -> None:
    """Refuse what lies outside one of the method's ranges."""
    given = np.ravel(values)
    if (outside := ~((given >= allowed.low) & (given <= allowed.high))).any():
        raise InputError(
            f"{name} is {given[outside][0]:g}; P.528 holds from {allowed.low:g} to "
            f"{allowed.high:g}{allowed.unit}."
        )


class Terminals:
    """Antennas at heights above sea level, each with the ray that grazes the sea."""

    def __init__(self, height_m: ArrayLike) -> None:
        check("An antenna's height", height_m, HEIGHT_M)
        self._heights, self._which = np.unique(np.ravel(height_m) / 1000, return_inverse=True)
        self._horizon_km = rays.EARTH_KM * self._grazing(rays.refractive_index(), True)[2]
        self._tables: dict[float, Floats] = {}

    def table(self, frequency_ghz: float) -> Floats:
        """A row for each antenna, as the kernel takes it."""
        if frequency_ghz not in self._tables:
            loss, length, _ = self._grazing(rays.absorption(frequency_ghz), False)
            effective = EFFECTIVE_KM / np.cos(self._horizon_km / EFFECTIVE_KM) - EFFECTIVE_KM
            columns = [self._heights, effective, self._horizon_km, length, loss]
            self._tables[frequency_ghz] = np.column_stack(columns)[self._which]
        return self._tables[frequency_ghz]

    def _grazing(self, gases: Floats, with_arc: bool) -> Floats:
        found = np.empty((3, len(self._heights)))
        _graze(rays.refractive_index(), gases, self._heights, with_arc, found)
        return found


class _Traced(NamedTuple):
    """What the kernel finds. For a path beyond the horizon, the last four are those of the path
    that ends 1 km short of it."""

    mechanism: Floats
    sight_km: Floats
    length_km: Floats
    gases_db: Floats
    excess_db: Floats
    scatter_rad: Floats
    seen_excess_db: Floats
    seen_km: Floats
    seen_elevation: Floats
    seen_echo: Floats


@dataclass(frozen=True, eq=False)
class AirPaths:
    """Paths of one frequency. ``mechanism`` counts in ``MECHANISMS``."""

    mechanism: NDArray[np.int64]
    sight_km: Floats  # the greatest distance at which the two ends see each other
    free_space_db: Floats
    gases_db: Floats
    excess_db: Floats
    _slow: SlowFading
    _ratio_db: Floats

    def loss_db(self, time_percent: ArrayLike) -> Floats:
        """The basic transmission loss that is not exceeded for that share of the time.

        From 6 to 10% the reference program may give more loss than at 10%, which cannot be. The
        loss at 10% is then taken.
        """
        check("The percentage", time_percent, TIME_PERCENT)
        percent = np.asarray(time_percent, np.float64)
        gain = total_gain_db(self._slow, self._ratio_db, percent)
        if (percent < 10).any():
            gain = np.fmax(gain, total_gain_db(self._slow, self._ratio_db, np.fmax(percent, 10)))
        return self.free_space_db + self.gases_db + self.excess_db - gain


def air_paths(
    station: Terminals, others: Terminals, distance_km: ArrayLike, frequency_ghz: float,
    *, vertical: bool = True,
) -> AirPaths:  # fmt: skip
    """The paths from one antenna to each of the others, at their distances along the ground."""
    check("The frequency", frequency_ghz, FREQUENCY_GHZ)
    (near,), far, mhz = (
        station.table(frequency_ghz),
        others.table(frequency_ghz),
        1e3 * frequency_ghz,
    )
    km = np.array(np.broadcast_to(distance_km, len(far)), dtype=np.float64)
    if not (np.isfinite(km) & (km >= 0)).all():
        raise InputError("P.528 needs a distance of 0 km or more.")
    if ((km == 0) & (far[:, _HEIGHT] == near[_HEIGHT])).any():
        raise InputError("The two ends of a path are at the same place and height.")
    found = _Traced(*np.empty((len(_Traced._fields), len(km))))
    air = rays.refractive_index(), rays.absorption(frequency_ghz)
    _trace(*air, near, far, km, mhz, bool(vertical), found)

    is_seen = found.mechanism == 0
    steepness = 20 * np.log10(32 * np.maximum(found.seen_elevation, 1e-300))
    weight = np.select(
        [found.seen_elevation <= 0, found.seen_elevation < 1],
        [1.0, 0.5 - np.arctan(steepness) / np.pi],
    )
    seen_at = np.where(is_seen, km, found.sight_km - 1)
    held_db = SlowFading(seen_at, found.sight_km, mhz, weight, found.seen_excess_db).held_db
    echo = found.seen_echo * (0.55 + 0.45 * np.cos(np.pi * np.minimum(held_db, 9) / 9))
    air_db = ratio_of_fade_db(10 * np.log10(mhz * np.maximum(found.seen_km, 1e-9) ** 3) - 84.26)
    ratio_db = 10 * np.log10(echo**2 + 1e-4 + 10 ** (air_db / 10))
    ratio_db += (20 - ratio_db) * np.minimum(found.scatter_rad / _ALL_SCATTER_RAD, 1)
    return AirPaths(
        found.mechanism.astype(np.int64),
        found.sight_km,
        32.45 + 20 * np.log10(mhz * found.length_km),
        found.gases_db,
        found.excess_db,
        SlowFading(km, found.sight_km, mhz, np.where(is_seen, weight, 1.0), found.excess_db),
        ratio_db,
    )


@lean_kernel
def _graze(index: Floats, gases: Floats, heights: Floats, with_arc: bool, found: Floats) -> None:
    for i in range(len(heights)):
        found[0, i], found[1, i], found[2, i] = rising_ray(
            index, gases, 0.0, heights[i], 0.0, with_arc
        )


@lean_kernel
def _trace(
    index: Floats, gases: Floats, station: Floats, others: Floats, distances: Floats, mhz: float,
    vertical: bool, found: _Traced,
) -> None:  # fmt: skip
    for i in range(len(distances)):
        other, km = others[i], distances[i]
        low, high = (station, other) if station[_HEIGHT] <= other[_HEIGHT] else (other, station)
        ends = Ends(
            low[_HEIGHT], high[_HEIGHT], low[_EFFECTIVE], high[_EFFECTIVE], low[_HORIZON],
            high[_HORIZON], mhz, vertical,
        )  # fmt: skip
        sight = ends.d1 + ends.d2
        is_seen = km < sight - 0.001
        excess, length, elevation, echo = in_sight(ends, km if is_seen else sight - 1)
        absorbed, bent_km = slant_ray(index, gases, ends.h1, ends.h2, elevation)
        found.seen_excess_db[i], found.seen_km[i] = excess, bent_km
        found.seen_elevation[i], found.seen_echo[i] = elevation, echo
        mechanism, angle = 0, 0.0
        if not is_seen:
            excess, is_scattered, volume_km, angle = beyond_horizon(ends, km)
            half_db, half_km, _ = rising_ray(index, gases, 0.0, volume_km, 0.0, False)
            mechanism = 2 if is_scattered else 1
            length = low[_GRAZING] + high[_GRAZING] + 2 * half_km
            absorbed = low[_GRAZING_DB] + high[_GRAZING_DB] + 2 * half_db
        found.mechanism[i], found.sight_km[i], found.length_km[i] = mechanism, sight, length
        found.gases_db[i], found.excess_db[i], found.scatter_rad[i] = absorbed, excess, angle
