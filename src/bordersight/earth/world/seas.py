"""Where the sea and the great lakes are, and how far away, as pages that a kernel can read.

A page covers a square degree. It has the distance to the shore from the middle of each *block* of
one minute. A block that the shore may cross also has cells of five seconds, each water or land.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from bordersight.compute.addresses import float32_at
from bordersight.compute.cache import SharedCache
from bordersight.compute.jit import fused_kernel
from bordersight.earth.geometry.geodesy import KM_PER_DEGREE, Bools, Floats
from bordersight.earth.geometry.nearest import Nearest
from bordersight.earth.geometry.regions import Region
from bordersight.earth.world.geography import features_in

# A page starts with the number of its blocks to a side, and whether a great lake is near. Each
# block then has its distance, negative on water, and the place of its rows of cells, or 0.
_SIDE, _BY_LAKE, _BLOCKS = range(3)
_BLOCKS_ACROSS, _CELLS_ACROSS = 60, 12
# No point of a block, and of a square, is farther than this from its middle.
BLOCK_KM, _SQUARE_KM = 1.35, 80.0
# Beyond this, a distance to the shore need not be exact.
EXACT_TO_KM = 52.0
# A lake counts as sea if it holds a circle of this radius.
_GREAT_LAKE_KM = 50.0


class SeaMap:
    """``addresses`` has that of each square's page, or 0 until it is loaded."""

    def __init__(
        self,
        is_land: Callable[[Floats, Floats], Bools],
        nearest: Callable[[Floats, Floats], Nearest],
    ) -> None:
        self._is_land, self._nearest, self._pages = is_land, nearest, SharedCache()
        self.addresses = np.zeros(180 * 360, np.int64)

    def load(self, square: int) -> None:
        """Squares count from 90S 180W, row by row."""
        row, column = divmod(square, 360)
        page = self._pages.get(square, partial(self._page, row - 90, column - 180))
        self.addresses[square] = page.ctypes.data

    def _page(self, south: int, west: int) -> NDArray[np.float32]:
        middle = np.array([south + 0.5]), np.array([west + 0.5])
        reach_km = _SQUARE_KM + EXACT_TO_KM
        lakes = [
            lake
            for lake, (left, bottom, right, top) in _great_lakes()
            if left - 4 < west < right + 3 and bottom - 3 < south < top + 2
            if lake.nearest(*middle).distance_km[0] < reach_km
        ]
        (km,) = self._shore_km(*middle, lakes)
        if abs(km) > (reach_km if km > 0 else _SQUARE_KM):
            return np.array([1, 0, km - math.copysign(_SQUARE_KM, km), 0], np.float32)
        steps = (np.arange(_BLOCKS_ACROSS) + 0.5) / _BLOCKS_ACROSS
        lat, lon = (a.ravel() for a in np.meshgrid(south + steps, west + steps, indexing="ij"))
        blocks = np.zeros((len(lat), 2))
        blocks[:, 0] = self._shore_km(lat, lon, lakes)
        mixed = np.flatnonzero(np.abs(blocks[:, 0]) < BLOCK_KM)
        blocks[mixed, 1] = _BLOCKS + blocks.size + _CELLS_ACROSS * np.arange(len(mixed))
        steps = ((np.arange(_CELLS_ACROSS) + 0.5) / _CELLS_ACROSS - 0.5) / _BLOCKS_ACROSS
        lat, lon = np.broadcast_arrays(
            lat[mixed, None, None] + steps[:, None], lon[mixed, None, None] + steps
        )
        water = self._is_water(lat.ravel(), lon.ravel(), lakes).reshape(lat.shape)
        rows = water @ 2 ** np.arange(_CELLS_ACROSS)
        head = _BLOCKS_ACROSS, bool(lakes)
        return np.concatenate([head, blocks.ravel(), rows.ravel()]).astype(np.float32)

    def _is_water(self, lat: Floats, lon: Floats, lakes: list[Region]) -> Bools:
        if not len(lat):
            return np.zeros(0, bool)
        return np.any([~self._is_land(lat, lon), *(lake.covers(lat, lon) for lake in lakes)], 0)

    def _shore_km(self, lat: Floats, lon: Floats, lakes: list[Region]) -> Floats:
        none = np.zeros(len(lat), bool)
        shores = self._nearest(lat, lon), *(lake.nearest(lat, lon, np.inf, none) for lake in lakes)
        km = np.min([shore.distance_km for shore in shores], axis=0).clip(1e-6, 20_000)
        return np.where(self._is_water(lat, lon, lakes), -km, km)


@fused_kernel
def water_at(address: int, north: float, east: float) -> tuple[bool, float, bool]:
    """For a point so many degrees from the corner of a page: whether it is on water; the distance
    from its block to the shore; and whether a great lake is near."""
    page = float32_at(address)
    side = int(page[_SIDE])
    row, column = min(int(north * side), side - 1), min(int(east * side), side - 1)
    block = _BLOCKS + 2 * (row * side + column)
    km, cells = float(page[block]), int(page[block + 1])
    water = km < 0
    if cells:
        row = min(int((north * side - row) * _CELLS_ACROSS), _CELLS_ACROSS - 1)
        column = min(int((east * side - column) * _CELLS_ACROSS), _CELLS_ACROSS - 1)
        water = int(page[cells + row]) >> column & 1 == 1
    return water, abs(km), page[_BY_LAKE] > 0


@cache
def _great_lakes() -> list[tuple[Region, tuple[float, ...]]]:
    found = []
    # Only the lakes that a map of a whole continent shows can be so large.
    for lake in features_in("lakes", (-180, -90, 180, 90), 10.0):
        _, south, _, north = bounds = lake.geometry.bounds
        scale = KM_PER_DEGREE * np.array([math.cos(math.radians((south + north) / 2)), 1])
        flat = shapely.transform(lake.geometry, scale.__mul__)
        if flat.area > math.pi * _GREAT_LAKE_KM**2:
            # Islands do not stop a duct, so the circle may hold them.
            whole = shapely.multipolygons(shapely.polygons(_rims(flat)))
            if shapely.maximum_inscribed_circle(whole, 1.0).length >= _GREAT_LAKE_KM:
                found.append((Region(partial(shapely.make_valid, lake.geometry)), bounds))
    return found


def _rims(shape: shapely.Geometry) -> NDArray[np.object_]:
    return shapely.get_exterior_ring(shapely.get_parts(shape))
