"""The built-in coarse relief, without the sea floor. Its cells are about 9 km wide."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry.geodesy import Floats, floats
from bordersight.earth.world.archive import archive

DATASET = Dataset(
    "Coarse relief", "5 arc-minutes", "Relief: Mapzen terrain tiles and their sources"
)

CELLS_PER_DEGREE = 12
ROWS, COLUMNS = 2160, 4320
BAND_ROWS = 60
# A cell starts this share of its width early, which is under a metre. A border on a whole meridian
# or parallel then lies in one cell. On the very edge, rounding would choose between two heights.
EARLY = 1e-4
_LEAST_ERROR_M = 100.0


def heights(*, lat: ArrayLike, lon: ArrayLike) -> Floats:
    """The height of each point's cell, in metres. The sea is 0; land below sea level is kept."""
    lat, lon = floats(lat, lon)
    known = (np.abs(lat) <= 90) & np.isfinite(lon)
    row = np.minimum((90 - lat[known]) * CELLS_PER_DEGREE + EARLY, ROWS - 1).astype(np.intp)
    column = np.floor((lon[known] + 180) * CELLS_PER_DEGREE + EARLY).astype(np.intp) % COLUMNS
    bands, row = np.divmod(row, BAND_ROWS)
    found = np.empty(row.shape)
    for number in np.flatnonzero(np.bincount(bands)):
        here = bands == number
        found[here] = band(int(number))[row[here], column[here]]
    metres = np.full(lat.shape, np.nan)
    metres[known] = found
    return metres


def middle(degrees: Floats) -> Floats:
    """The latitude or longitude of the middle of the cell that holds each one."""
    return (np.floor(degrees * CELLS_PER_DEGREE) + 0.5) / CELLS_PER_DEGREE


def error_m(*, lat: ArrayLike, lon: ArrayLike) -> Floats:
    """How far the true ground may be from ``heights``: a floor, plus the span of the cells around.

    That holds for over 99% of the land on each of 15 tiles of real terrain.
    """
    lat, lon = (a[..., None] for a in floats(lat, lon))
    north, east = np.mgrid[-1:2, -1:2].reshape(2, -1) / CELLS_PER_DEGREE
    return _LEAST_ERROR_M + np.ptp(heights(lat=np.clip(lat + north, -90, 90), lon=lon + east), -1)


@cache
def band(number: int) -> NDArray[np.int16]:
    """``BAND_ROWS`` rows of the cells, which start at 90N 180W."""
    return archive("relief/relief.zip").integers(str(number)).astype(np.int16).reshape(-1, COLUMNS)
