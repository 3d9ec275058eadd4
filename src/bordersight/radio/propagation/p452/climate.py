"""The refractivity of the air: the user's two figures, the ITU's maps, or a protective default."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bordersight.earth.geometry.geodesy import KM_PER_DEGREE, Floats, floats

# No place on the ITU's maps has more.
PROTECTIVE_DELTA_N, PROTECTIVE_N0 = 80.0, 390.0
# What the maps hold, rounded outward.
DELTA_N_RANGE, N0_RANGE = (24.0, 80.0), (294.0, 390.0)
# Their rows run south from 90N, and their columns east from 0 to 360.
MAP_SHAPE, _MAP_STEP_DEG = (121, 241), 1.5
# The centre of a path of up to twice this length lies within it.
ROUND_KM = 100.0


@dataclass(frozen=True, eq=False)
class Climate:
    """Each of the two is one figure for the whole Earth, or a map."""

    delta_n: float | Floats = PROTECTIVE_DELTA_N
    n0: float | Floats = PROTECTIVE_N0
    source: str = "the protective default"

    def __str__(self) -> str:
        figures = ("ΔN", self.delta_n), ("N0", self.n0)
        fixed = ", ".join(f"{name} = {v:g}" for name, v in figures if isinstance(v, float))
        return f"{fixed} ({self.source})" if fixed else self.source

    @property
    def warning(self) -> str | None:
        """What to tell the user, if a default stands in for the real climate."""
        if Climate.source not in self.source:
            return None
        return (
            "P.452 uses a protective climate, so the real loss may be higher. Give the local one "
            "with --delta-n and --n0, or the ITU's maps with --refractivity."
        )

    def at(self, *, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """ΔN and N0 at some places."""
        lat, lon = floats(lat, lon)
        return _read(self.delta_n, lat, lon), _read(self.n0, lat, lon)

    def worst_round(self, lat: float, lon: float) -> tuple[float, float]:
        """The highest ΔN and N0 of the maps' cells that come within ``ROUND_KM`` of a place."""
        if isinstance(self.delta_n, float) and isinstance(self.n0, float):
            return self.delta_n, self.n0
        tall = ROUND_KM / KM_PER_DEGREE
        wide = min(tall / np.cos(np.radians(min(abs(lat) + tall, 89.9))), 180)
        lats, lons = np.meshgrid(_with_nodes(lat, tall).clip(-90, 90), _with_nodes(lon, wide))
        delta_n, n0 = self.at(lat=lats, lon=lons)
        return float(delta_n.max()), float(n0.max())


def _with_nodes(middle: float, half: float) -> Floats:
    """The ends of a range of degrees and the nodes between: a bilinear map peaks at one of them."""
    first, last = (middle - half) // _MAP_STEP_DEG, (middle + half) // _MAP_STEP_DEG
    return (np.arange(first, last + 2) * _MAP_STEP_DEG).clip(middle - half, middle + half)


def _read(values: float | Floats, lat: Floats, lon: Floats) -> Floats:
    if not isinstance(values, np.ndarray):
        return np.full(lat.shape, values)
    row, column = (90 - lat) / _MAP_STEP_DEG, lon % 360 / _MAP_STEP_DEG
    r = np.minimum(row.astype(np.intp), MAP_SHAPE[0] - 2)
    c = np.minimum(column.astype(np.intp), MAP_SHAPE[1] - 2)
    upper, lower = (
        values[k, c] + (column - c) * (values[k, c + 1] - values[k, c]) for k in (r, r + 1)
    )
    return upper + (row - r) * (lower - upper)
