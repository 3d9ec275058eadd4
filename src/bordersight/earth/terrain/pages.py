"""Which rasters lie where, and which of their pages each thread's kernels can reach."""

import threading
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import LEAST_KM_PER_DEGREE
from bordersight.earth.terrain.blocks import BLOCK, Blocks
from bordersight.earth.terrain.dem import Cells, Dem
from bordersight.earth.terrain.surface import (
    ADDRESS,
    CLOCK,
    RELIEF_PAGE,
    SHEET,
    USED,
    WANTED,
    Surface,
)
from bordersight.earth.world import relief
from bordersight.earth.world.seas import SeaMap

# For each thread. A step of work that needs more keeps them all until it is done.
THREAD_BYTES = 200 * 2**20
# A cell's size is measured at one place, and may be this much larger at another.
_GROWTH = 1.5
_SQUARES = 180 * 360
_FIRST_BLOCK_PAGE = RELIEF_PAGE + relief.ROWS // relief.BAND_ROWS


class Pages:
    """Runs kernels over rasters that are given finest first. Threads may share one."""

    def __init__(self, dems: Sequence[Dem], blocks: Blocks) -> None:
        self._dems, self._blocks, self._threads = dems, blocks, threading.local()
        counts = [2 * _blocks_in(dem.shape[0]) * _blocks_in(dem.shape[1]) for dem in dems]
        self._first_page: list[int] = np.cumsum([_FIRST_BLOCK_PAGE, *counts]).tolist()
        self._lattices: list[tuple[Dem, float, float]] = []
        grades = {kind: n for n, kind in enumerate(dict.fromkeys(map(_grade, dems)))}
        sheets, order = [np.empty(0, SHEET)], [np.empty(0, np.int64)]
        for dem, page in zip(dems, self._first_page, strict=False):
            made, squares, slivers = self._sheets_of(dem, page)
            sheets.append(made)
            # Where tiles overlap by their rims, the one that the square belongs to comes first.
            order.append((squares * len(grades) + grades[_grade(dem)]) * 2 + slivers)
        keys = np.concatenate(order)
        self._sheets = np.concatenate(sheets)[np.argsort(keys, kind="stable")]
        in_square = np.bincount(keys // max(2 * len(grades), 1), minlength=_SQUARES)
        self._first_sheet = np.cumsum(np.r_[0, in_square], dtype=np.int32)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pages, (self._dems, self._blocks)

    def run(
        self, kernel: Callable[..., Any], *arguments: Any, start: Any = 0,
        seas: SeaMap | None = None,
    ) -> Any:  # fmt: skip
        """Call ``kernel(surface, start, *arguments)`` until it has had all its pages.

        It returns the ``start`` from which to go on, and at last its result. A kernel that reads
        ``seas`` asks for a square of it as a negative page.
        """
        if not hasattr(self._threads, "surface"):
            table = np.zeros((self._first_page[-1] + len(self._lattices), 2), np.int64)
            self._threads.surface = Surface(self._first_sheet, self._sheets, table)
            self._threads.held = {}
        surface = self._threads.surface
        table = surface.pages
        while True:
            start = kernel(surface, start, *arguments)
            if not (page := table.item(0, WANTED)):
                return start
            table[0, WANTED] = 0
            if seas and page < 0:
                seas.load(~page)
            else:
                self._hold(table, page, self._fetch(page))

    def _hold(self, table: NDArray[np.int64], page: int, values: NDArray[Any]) -> None:
        held: dict[int, NDArray[Any]] = self._threads.held
        excess = sum(kept.nbytes for kept in held.values()) + values.nbytes - THREAD_BYTES
        for old in sorted(held, key=lambda old: table[old, USED]) if excess > 0 else ():
            if excess <= 0 or table[old, USED] == table[0, CLOCK]:
                break
            table[old, ADDRESS] = 0
            excess -= held.pop(old).nbytes
        held[page] = values = np.ascontiguousarray(values)
        table[page, ADDRESS] = values.ctypes.data

    def _fetch(self, page: int) -> NDArray[Any]:
        if page < _FIRST_BLOCK_PAGE:
            return _relief_band(page - RELIEF_PAGE)
        if page >= self._first_page[-1]:
            return self._blocks.lattice(*self._lattices[page - self._first_page[-1]])
        which = bisect_right(self._first_page, page) - 1
        dem, (block, is_pyramid) = self._dems[which], divmod(page - self._first_page[which], 2)
        place = divmod(block, _blocks_in(dem.shape[1]))
        if is_pyramid:
            return self._blocks.pyramid(dem, *place)
        return self._blocks.block(dem, *place).cells

    def _sheets_of(self, dem: Dem, page: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """A raster's sheets, their squares, and whether each holds no more than its rim."""
        box, cell_deg = dem.box, _GROWTH * dem.coarseness_m / 1000 / LEAST_KM_PER_DEGREE
        hair = 1e-5 * cell_deg
        rows = np.arange(max(box.south - hair, -90) // 1, min(box.north + hair, 89) // 1 + 1)
        columns = np.arange((box.west - hair) // 1, (box.east + hair) // 1 + 1)
        south, west = (a.ravel() for a in np.meshgrid(rows, columns, indexing="ij"))
        sheets = np.zeros(len(south), SHEET)
        sheets["rows"], sheets["columns"], sheets["cell_deg"] = *dem.shape, cell_deg
        sheets["page"], sheets["blocks_across"] = page, _blocks_in(dem.shape[1])
        if dem.is_degrees:
            sheets["row"], sheets["column"] = dem.places(lat=south, lon=west)
            per = ~dem.transform
            sheets["row_y"], sheets["row_x"] = per.e, per.d
            sheets["column_y"], sheets["column_x"] = per.b, per.a
        else:
            sheets["lattice"] = self._first_page[-1] + len(self._lattices) + np.arange(len(south))
            self._lattices += [(dem, *corner) for corner in zip(south, west, strict=True)]
        tall = np.minimum(box.north, south + 1) - np.maximum(box.south, south)
        wide = np.minimum(box.east, west + 1) - np.maximum(box.west, west)
        squares = ((south + 90) * 360 + (west + 180) % 360).astype(np.int64)
        rim_deg = min(box.north - box.south, box.east - box.west, 2 * cell_deg) / 2
        return sheets, squares, np.minimum(tall, wide) < min(rim_deg, 0.01)


def _grade(dem: Dem) -> tuple[bool, float]:
    return dem.address is None, dem.coarseness_m


def _blocks_in(cells: int) -> int:
    return (cells - 1) // BLOCK + 1


@cache
def _relief_band(number: int) -> Cells:
    return relief.band(number).astype(np.float32)
