"""The terrain as kernels see it, and the height at a point.

Cells, pyramids and lattices are *pages*, which a kernel reaches by their addresses. If it needs one
that is not in memory, it notes which, and what it then returns means nothing. ``Pages.run`` fetches
the page and calls the kernel again.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.addresses import float32_at, float64_at
from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.blocks import BLOCK, LATTICE
from bordersight.earth.world.relief import BAND_ROWS, CELLS_PER_DEGREE, COLUMNS, EARLY, ROWS

HAIR = 1e-6  # Of a cell: rounding must not push a point off a raster, or off its last row.

# A sheet is one raster within one square degree. ``y`` and ``x`` are the degrees north and east of
# that square's corner. A raster in degrees has its rows and columns as linear forms of them.
SHEET = record_type(
    *((name, "f8") for name in ("row", "row_y", "row_x", "column", "column_y", "column_x")),
    ("cell_deg", "f8"),  # no cell is taller than this
    ("rows", "i8"),
    ("columns", "i8"),
    ("lattice", "i8"),  # the page of rows and columns at even steps, or 0 for linear forms
    ("page", "i8"),  # that of the first block's cells. Its pyramid and the next block follow.
    ("blocks_across", "i8"),
)
Sheet: TypeAlias = Any
Corners: TypeAlias = tuple[float, float, float, float]

# The columns of the table of pages. Its first row has the page that is wanted, and the clock.
ADDRESS, USED = range(2)
WANTED, CLOCK = range(2)
RELIEF_PAGE = 1  # The bands of the coarse relief follow it.
_STEP_DEG = 1e-4


class Surface(NamedTuple):
    """The square degrees count from 90S 180W, row by row. Their sheets lie finest first."""

    first_sheet: NDArray[np.int32]
    sheets: NDArray[Any]
    pages: NDArray[np.int64]


class Window(NamedTuple):
    """A box in which one block gives the heights, with its rows and columns as linear forms.

    It holds until the step of work is done.
    """

    south: float
    north: float
    west: float
    east: float
    row: float
    row_per_deg: float
    column: float
    column_per_deg: float
    address: int
    width: int


NO_WINDOW = Window(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0, 0)


@fused_kernel
def address_of(surface: Surface, page: int) -> int:
    """Where a page lies in memory, or 0 if it must be fetched first."""
    pages = surface.pages
    pages[page, USED] = pages[0, CLOCK]
    if pages[page, ADDRESS] == 0 and pages[0, WANTED] == 0:
        pages[0, WANTED] = page
    return pages[page, ADDRESS]


@fused_kernel
def sea_page(surface: Surface, addresses: NDArray[np.int64], square: int) -> int:
    """The same for a square of a ``SeaMap``."""
    address = addresses[square]
    if address == 0 and surface.pages[0, WANTED] == 0:
        surface.pages[0, WANTED] = ~square
    return address


@fused_kernel
def is_whole(surface: Surface) -> bool:
    """Whether no page has been missed."""
    return surface.pages[0, WANTED] == 0


@fused_kernel
def step_done(surface: Surface) -> bool:
    """Whether the last step of work had all its pages. If so, they may now leave memory."""
    surface.pages[0, CLOCK] += is_whole(surface)
    return is_whole(surface)


@fused_kernel
def square_of(south: int, west: int) -> int:
    return (south + 90) * 360 + (west + 180) % 360


@fused_kernel
def place_on(surface: Surface, sheet: Sheet, y: float, x: float) -> tuple[float, float]:
    """The row and column of a point, counted from the middle of the first cell."""
    if sheet.lattice:
        return _on_lattice(address_of(surface, sheet.lattice), y, x)
    row = sheet.row + sheet.row_y * y + sheet.row_x * x
    return row, sheet.column + sheet.column_y * y + sheet.column_x * x


@lean_kernel
def height_at(surface: Surface, lat: float, lon: float) -> float:
    """Metres, bilinear between cell centres, also across the seams of tiles; NaN in a gap."""
    if not (abs(lat) <= 90 and abs(lon) < 1e6):
        return math.nan
    south, west = min(math.floor(lat), 89), math.floor(lon)
    square = square_of(south, west)
    for number in range(surface.first_sheet[square], surface.first_sheet[square + 1]):
        sheet = surface.sheets[number]
        row, column = place_on(surface, sheet, lat - south, lon - west)
        if _is_on(sheet, row, column):
            r, c = first_corner(row, sheet.rows), first_corner(column, sheet.columns)
            corners = corners_at(surface, sheet, r, c, south, west, lat - south, lon - west)
            height = blend(corners, row - r, column - c)
            if not math.isnan(height):
                return height
    return math.nan


@fused_kernel
def height_near(surface: Surface, window: Window, lat: float, lon: float) -> tuple[float, Window]:
    """``height_at`` for a run of points: quicker, if given the window that the last one gave."""
    if window.south < lat < window.north and window.west < lon < window.east:
        row = window.row + window.row_per_deg * lat
        column = window.column + window.column_per_deg * lon
        r, c, cells = int(row), int(column), float32_at(window.address)
        at = r * window.width + c
        a, b = np.float64(cells[at]), np.float64(cells[at + window.width])
        upper = a + (column - c) * (cells[at + 1] - a)
        lower = b + (column - c) * (cells[at + window.width + 1] - b)
        if not math.isnan(upper + lower):
            return upper + (row - r) * (lower - upper), window
    height = height_at(surface, lat, lon)
    return height, window if math.isnan(height) else _window_at(surface, lat, lon)


@lean_kernel
def _window_at(surface: Surface, lat: float, lon: float) -> Window:
    """For a point with a height. Only a square's finest raster has one, and only if upright."""
    south, west = min(math.floor(lat), 89), math.floor(lon)
    sheet = surface.sheets[surface.first_sheet[square_of(south, west)]]
    row, column = (
        sheet.row + sheet.row_y * (lat - south),
        sheet.column + sheet.column_x * (lon - west),
    )
    inside = 0 <= row < sheet.rows - 1 and 0 <= column < sheet.columns - 1
    if sheet.lattice or sheet.row_x or sheet.column_y or not inside:
        return NO_WINDOW
    page, width, _ = _in_block(sheet, int(row), int(column))
    top, left = int(row) // BLOCK * BLOCK, int(column) // BLOCK * BLOCK
    y0 = (top + HAIR - sheet.row) / sheet.row_y
    y1 = (min(top + BLOCK, sheet.rows - 1) - HAIR - sheet.row) / sheet.row_y
    x0 = (left + HAIR - sheet.column) / sheet.column_x
    x1 = (left + width - 1 - HAIR - sheet.column) / sheet.column_x
    address = address_of(surface, page)
    return Window(
        south + max(min(y0, y1), 0.0), south + min(max(y0, y1), 1.0 if address else 0.0),
        west + max(min(x0, x1), 0.0), west + min(max(x0, x1), 1.0),
        sheet.row - top - sheet.row_y * south, sheet.row_y,
        sheet.column - left - sheet.column_x * west, sheet.column_x, address, width,
    )  # fmt: skip


@lean_kernel
def ground_at(surface: Surface, lat: float, lon: float) -> float:
    """The ground at the end of a path: the terrain model's, or else the coarse relief's."""
    height = height_at(surface, lat, lon)
    if not math.isnan(height):
        return height
    row, column = relief_cell(lat, lon)
    return relief_at(surface, row, column)


@fused_kernel
def relief_cell(lat: float, lon: float) -> tuple[int, int]:
    """The row of the coarse relief, and a column that runs on past 180°."""
    row = min(int(max(90 - lat, 0.0) * CELLS_PER_DEGREE + EARLY), ROWS - 1)
    return row, math.floor((lon + 180) * CELLS_PER_DEGREE + EARLY)


@fused_kernel
def relief_at(surface: Surface, row: int, column: int) -> float:
    band = address_of(surface, RELIEF_PAGE + row // BAND_ROWS)
    return float(float32_at(band)[row % BAND_ROWS * COLUMNS + column % COLUMNS]) if band else 0.0


@fused_kernel
def first_corner(place: float, count: int) -> int:
    """The row or column of the cell centre before a place. Beyond the first, it is -1."""
    if place < -HAIR:
        return -1
    return count - 1 if place > count - 1 + HAIR else max(min(int(place), count - 2), 0)


@fused_kernel
def corners_at(
    surface: Surface, sheet: Sheet, r: int, c: int, south: int, west: int, y: float, x: float
) -> Corners:
    """The heights at four cell centres: top left, top right, bottom left and bottom right.

    Beyond the raster's edge the next raster gives them. ``y`` and ``x`` are any place close by.
    """
    if 0 <= r < sheet.rows - 1 and 0 <= c < sheet.columns - 1:
        page, width, at = _in_block(sheet, r, c)
        address = address_of(surface, page)
        if address:
            cells = float32_at(address)
            above, below = at, at + width
            return (
                np.float64(cells[above]), np.float64(cells[above + 1]),
                np.float64(cells[below]), np.float64(cells[below + 1]),
            )  # fmt: skip
        return 0.0, 0.0, 0.0, 0.0
    return (
        _cell_or_beyond(surface, sheet, r, c, south, west, y, x),
        _cell_or_beyond(surface, sheet, r, c + 1, south, west, y, x),
        _cell_or_beyond(surface, sheet, r + 1, c, south, west, y, x),
        _cell_or_beyond(surface, sheet, r + 1, c + 1, south, west, y, x),
    )


@fused_kernel
def blend(corners: Corners, down: float, across: float) -> float:
    """The bilinear height. A point in a void cell stays NaN; beside one, the others decide."""
    a, b, c, d = corners
    upper, lower = a + across * (b - a), c + across * (d - c)
    height = upper + down * (lower - upper)
    if math.isnan(height):
        own = (down > 0.5 + HAIR) * 2 + (across > 0.5 + HAIR)
        other = (down > 0.5 - HAIR) * 2 + (across > 0.5 - HAIR)
        if not (math.isnan(corners[own]) and math.isnan(corners[other])):
            return without_voids(corners, down, across)
    return height


@lean_kernel
def without_voids(corners: Corners, down: float, across: float) -> float:
    """The bilinear mean of the corners that have a height."""
    total = weights = 0.0
    for k in range(4):
        if not math.isnan(corners[k]):
            weight = (down if k // 2 else 1 - down) * (across if k % 2 else 1 - across)
            total, weights = total + weight * corners[k], weights + weight
    return total / weights


@fused_kernel
def _is_on(sheet: Sheet, row: float, column: float) -> bool:
    edge = 0.5 + HAIR
    return -edge <= row <= sheet.rows - 1 + edge and -edge <= column <= sheet.columns - 1 + edge


@fused_kernel
def _in_block(sheet: Sheet, r: int, c: int) -> tuple[int, int, int]:
    """The page that holds a cell, the length of its rows, and the cell's place in it."""
    down, across = r // BLOCK, c // BLOCK
    width = min(BLOCK + 1, sheet.columns - across * BLOCK)
    page = sheet.page + 2 * (down * sheet.blocks_across + across)
    return page, width, (r - down * BLOCK) * width + c - across * BLOCK


@lean_kernel
def _cell(surface: Surface, sheet: Sheet, r: int, c: int) -> float:
    if not (0 <= r < sheet.rows and 0 <= c < sheet.columns):
        return math.nan
    page, _, at = _in_block(sheet, r, c)
    address = address_of(surface, page)
    return np.float64(float32_at(address)[at]) if address else 0.0


@lean_kernel
def _cell_or_beyond(
    surface: Surface, sheet: Sheet, r: int, c: int, south: int, west: int, y: float, x: float
) -> float:
    if 0 <= r < sheet.rows and 0 <= c < sheet.columns:
        return _cell(surface, sheet, r, c)
    for _ in range(2):  # Newton's method finds where that centre would lie.
        row, column = place_on(surface, sheet, y, x)
        row_y, column_y = place_on(surface, sheet, y + _STEP_DEG, x)
        row_x, column_x = place_on(surface, sheet, y, x + _STEP_DEG)
        row_y, row_x, column_y, column_x = (
            row_y - row, row_x - row, column_y - column, column_x - column
        )  # fmt: skip
        scale = _STEP_DEG / (row_y * column_x - row_x * column_y)
        y += scale * ((r - row) * column_x - (c - column) * row_x)
        x += scale * ((c - column) * row_y - (r - row) * column_y)
    return _within_seams(surface, south + y, west + x)


@lean_kernel
def _within_seams(surface: Surface, lat: float, lon: float) -> float:
    """``height_at``, with each raster on its own."""
    if not (abs(lat) <= 90 and abs(lon) < 1e6):
        return math.nan
    south, west = min(math.floor(lat), 89), math.floor(lon)
    square = square_of(south, west)
    for number in range(surface.first_sheet[square], surface.first_sheet[square + 1]):
        sheet = surface.sheets[number]
        row, column = place_on(surface, sheet, lat - south, lon - west)
        if _is_on(sheet, row, column):
            r, c = first_corner(row, sheet.rows), first_corner(column, sheet.columns)
            corners = (
                _cell(surface, sheet, r, c), _cell(surface, sheet, r, c + 1),
                _cell(surface, sheet, r + 1, c), _cell(surface, sheet, r + 1, c + 1),
            )  # fmt: skip
            height = blend(corners, row - r, column - c)
            if not math.isnan(height):
                return height
    return math.nan


@lean_kernel
def _on_lattice(address: int, y: float, x: float) -> tuple[float, float]:
    if address == 0:
        return math.nan, math.nan
    j, k = min(max(int(y * LATTICE), 0), LATTICE - 1), min(max(int(x * LATTICE), 0), LATTICE - 1)
    y, x, nodes = y * LATTICE - j, x * LATTICE - k, float64_at(address)
    near = 2 * (j * (LATTICE + 1) + k)
    far = near + 2 * (LATTICE + 1)
    a, b, c, d = (1 - y) * (1 - x), (1 - y) * x, y * (1 - x), y * x
    return (
        a * nodes[near] + b * nodes[near + 2] + c * nodes[far] + d * nodes[far + 2],
        a * nodes[near + 1] + b * nodes[near + 3] + c * nodes[far + 1] + d * nodes[far + 3],
    )


@lean_kernel
def look_up(surface: Surface, start: int, lat: Floats, lon: Floats, heights: Floats) -> int:
    """Fill in heights from ``start`` on, and say where to go on."""
    for i in range(start, len(lat)):
        heights[i] = height_at(surface, lat[i], lon[i])
        if not step_done(surface):
            return i
    return len(lat)
