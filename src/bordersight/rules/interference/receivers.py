"""The receivers to protect, as columns: their noise, their bands and their antennas."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.antennas.patterns import Pattern, gain_at
from bordersight.rules.s2112.annexes import Receiver

LIMIT_I_N_DB = Receiver.interference_to_noise_db
PATTERN = "f699"
_NOISE_DBW_HZ = 10 * np.log10(1.38e-23 * 290)  # kT₀, as Annex 1 to S.2112 rounds it


@dataclass(frozen=True, eq=False)
class Receivers:
    """Every default is filled in, and every value is within the range of its model."""

    name: tuple[str, ...]
    where: tuple[str, ...]  # the file and the row
    lat: Floats
    lon: Floats
    flies: NDArray[np.bool_]
    ground_m: Floats
    antenna_m: Floats  # above sea level
    gain_dbi: Floats
    noise_figure_db: Floats
    frequency_ghz: Floats
    bandwidth_mhz: Floats
    azimuth_deg: Floats  # NaN turns the peak toward every site
    elevation_deg: Floats  # NaN takes the elevation at which each signal arrives
    pattern: tuple[Pattern | None, ...]  # None where there is no azimuth
    limit_i_n_db: Floats
    time_percent: Floats

    def __len__(self) -> int:
        return len(self.name)

    @cached_property
    def noise_dbw(self) -> Floats:
        """The noise in each receiver's band."""
        return _NOISE_DBW_HZ + 10 * np.log10(1e6 * self.bandwidth_mhz) + self.noise_figure_db

    def overlap_mhz(self, frequency_ghz: Floats, bandwidth_mhz: Floats) -> Floats:
        """How much of each emission, a row for each, lies in each receiver's band."""
        apart = 1000 * np.abs(frequency_ghz[:, None] - self.frequency_ghz)
        overlap = (bandwidth_mhz[:, None] + self.bandwidth_mhz) / 2 - apart
        overlap = np.minimum(overlap, np.minimum(bandwidth_mhz[:, None], self.bandwidth_mhz))
        return np.where(overlap > 1e-9, overlap, 0.0)  # Less is the rounding of bands that touch.

    def gains_toward(self, azimuth_deg: Floats, elevation_deg: Floats) -> tuple[Floats, Floats]:
        """Each receiver's off-axis angle and gain toward a direction of its own."""
        beam = np.radians(np.where(np.isnan(self.elevation_deg), elevation_deg, self.elevation_deg))
        seen, turn = np.radians(elevation_deg), np.radians(azimuth_deg - self.azimuth_deg)
        haversine = np.sin((beam - seen) / 2) ** 2
        haversine += np.cos(beam) * np.cos(seen) * np.sin(turn / 2) ** 2
        off_deg = np.nan_to_num(2 * np.degrees(np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))))
        gain_dbi = self.gain_dbi.copy()
        _look_up(*self._tables, off_deg, gain_dbi)
        return off_deg, gain_dbi

    @cached_property
    def _tables(self) -> tuple[Floats, NDArray[np.int64]]:
        """The patterns' tables one below another, and each receiver's first and last row."""
        distinct = [pattern for pattern in dict.fromkeys(self.pattern) if pattern]
        ends = np.cumsum([0, *(len(pattern.table) for pattern in distinct)])
        spans = {pattern: ends[i : i + 2] for i, pattern in enumerate(distinct)}
        rows = np.array([spans[p] if p else (0, 0) for p in self.pattern], np.int64)
        return np.vstack([np.empty((0, 5)), *(p.table[:, :5] for p in distinct)]), rows


@lean_kernel
def _look_up(tables: Floats, rows: NDArray[np.int64], off_deg: Floats, gain_dbi: Floats) -> None:
    """The peak is never passed: the formulas for the back of a very small dish can do that."""
    for i in range(len(rows)):
        if rows[i, 0] < rows[i, 1]:
            gain_dbi[i] = min(gain_dbi[i], gain_at(tables[rows[i, 0] : rows[i, 1]], off_deg[i]))
