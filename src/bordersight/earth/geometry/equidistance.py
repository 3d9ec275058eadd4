"""The lines on the ellipsoid that are equally far from two sets of lines.

Cells of the map are quartered wherever such a line may pass, until each is small beside its
distance from the two, and holds one line at most. The line is followed from cell to cell, and then
drawn finely.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import (
    MOST_KM_PER_DEGREE,
    Bools,
    Floats,
    directions,
    km_per_degree,
)
from bordersight.earth.geometry.nearest import nearest, nearest_km
from bordersight.earth.geometry.paths import flat_km, in_space, legs, unwound
from bordersight.earth.geometry.segments import SegmentTree, ranks
from bordersight.earth.geometry.shapes import Indices

# The map is this many of the smallest cells wide, each of about 10 m.
_COLUMNS = 2**22
_UNIT_DEG = 360 / _COLUMNS
# A cell, and an edge of the result, is at most this share of its distance from the two sets.
_CELL_SHARE, _EDGE_SHARE = 0.1, 0.02
_SHORT_EDGE_KM, _LEAST_EDGE_KM, _LONG_EDGE_KM = 0.02, 0.002, 2.0
# The two distances differ by at most this in the middle of an edge, and at a vertex.
_EDGE_KM, _VERTEX_KM = 0.002, 1e-6
_MOST_STEPS = 40
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
# What is promised of the whole line.
_PROMISED_KM = 0.025

# Given the middles of cells, their radii, and their distances from the two sets, it says which
# cells are of no interest.
Idle = Callable[[Floats, Floats, Floats], Bools]


class Pair(NamedTuple):
    """Two sets of lines that do not touch."""

    left: SegmentTree
    right: SegmentTree

    def distances_km(self, points: Floats) -> Floats:
        """Two rows: from each longitude and latitude to the left set, and to the right one."""
        lon, lat = points.T
        return np.array([nearest_km(tree, lat=lat, lon=lon) for tree in self])

    def excess_km(self, points: Floats) -> Floats:
        """How much farther each point is from the left set than from the right one."""
        return np.subtract(*self.distances_km(points))


def equidistant(pair: Pair, reach_km: float, idle: Idle | None = None) -> list[Floats]:
    """Paths with the first set on their left, at least as far as they are within ``reach_km``.

    Their edges are short and straight in degrees, and their longitudes run on past ±180°.
    """
    if not (len(pair.left.radius) and len(pair.right.radius)):
        return []
    paths = _followed(pair, _cells(pair, reach_km, idle))
    paths = [path for path in paths if not _is_stray(pair, path)]
    return _refined(pair, [unwound(path) for path in paths]) if paths else []


def _is_stray(pair: Pair, path: Floats) -> bool:
    """A ring too small to hold its nearest point is a bend of another line, seen at one corner."""
    is_ring = (path[0] == path[-1]).all()
    return bool(is_ring and legs(path)[0].sum() < pair.distances_km(path[:1]).min())


def _degrees(column: NDArray[Any], row: NDArray[Any]) -> Floats:
    return np.column_stack([column * _UNIT_DEG - 180, row * _UNIT_DEG - 90])


def _cells(pair: Pair, reach_km: float, idle: Idle | None) -> Indices:
    """The column, row and size of each cell that the lines may cross."""
    size = _COLUMNS // 32
    column, row = (each.ravel() * size for each in np.meshgrid(np.arange(32), np.arange(16)))
    found = [np.empty((3, 0), np.int64)]
    while len(column):
        middles, half_deg = _degrees(column + size / 2, row + size / 2), size * _UNIT_DEG / 2
        widest = np.cos(np.radians(np.maximum(np.abs(middles[:, 1]) - half_deg, 0)))
        radius_km = half_deg * MOST_KM_PER_DEGREE * np.hypot(1, widest) + 0.002
        km = pair.distances_km(middles)
        near_km = km.min(axis=0)
        kept = (np.abs(km[0] - km[1]) <= 2 * radius_km) & (km.max(axis=0) <= reach_km + radius_km)
        if idle:
            kept[kept] = ~idle(middles[kept], radius_km[kept], near_km[kept])
        small = np.flatnonzero(kept & (2 * radius_km <= _CELL_SHARE * near_km))
        steepest, is_simple = _slopes(pair, middles[small], half_deg)
        change_km = steepest * radius_km[small]
        kept[small] = np.abs(km[0] - km[1])[small] <= 2 * change_km + _EDGE_KM
        done = kept & (size == 1)
        done[small] |= kept[small] & (is_simple | (change_km < _EDGE_KM / 2))
        cells = np.array([column, row, np.full(len(column), size)])
        found.append(cells[:, done])
        column, row, _ = _quartered(cells[:, kept & ~done])
        size //= 2
    return np.hstack(found)


def _quartered(cells: Indices) -> Indices:
    column, row, size = cells
    half = size // 2
    return np.hstack([(column + x * half, row + y * half, half) for x in (0, 1) for y in (0, 1)])


def _slopes(pair: Pair, middles: Floats, half_deg: float) -> tuple[Floats, Bools]:
    """How fast the excess can change in small cells, and whether it rises one way throughout.

    Where it does not, a cell may hold two lines, as the sides of a thin wedge are. Every nearest
    point of one set from a corner is paired with every such point of the other.
    """
    lon, lat = (middles[:, None] + half_deg * _CORNERS).transpose(2, 0, 1)
    centre, ways = in_space(middles)[:, None], []
    up = directions(middles[:, 1], middles[:, 0])[:, None]
    for tree in pair:
        found = nearest(tree, lat=lat, lon=lon)
        way = in_space(np.stack([found.lon, found.lat], axis=-1)) - centre
        way -= up * (way * up).sum(axis=-1, keepdims=True)
        ways.append(way / np.linalg.norm(way, axis=-1, keepdims=True))
    slopes = (ways[1][:, None] - ways[0][:, :, None]).reshape(-1, len(_CORNERS) ** 2, 3)
    size = np.linalg.norm(slopes, axis=-1, keepdims=True)
    slopes /= np.maximum(size, 1e-12)
    least_cosine = np.einsum("nik,njk->nij", slopes, slopes).min(axis=(1, 2))
    return size.max(axis=(1, 2)), least_cosine > 0


def _followed(pair: Pair, cells: Indices) -> list[Floats]:
    """The lines through the points where they cross the sides of cells."""
    while True:
        x, y, (cell, low, high, enters) = _crossings(pair, cells)
        # Where a line grazes a side, it is not plain which crossings belong together.
        unclear = (np.bincount(cell, minlength=cells.shape[1]) > 2) & (cells[2] > 1)
        if not unclear.any():
            break
        cells = np.hstack([cells[:, ~unclear], _quartered(cells[:, unclear])])
    names = np.array([x[low] % _COLUMNS, y[low], y[low] == y[high]])
    _, one, crossing = np.unique(names, axis=1, return_index=True, return_inverse=True)
    points = _roots(pair, *(_degrees(x[end[one]], y[end[one]]) for end in (low, high)))
    after = np.arange(len(cell)) + 1
    is_last = np.diff(cell, append=-1) != 0
    after[is_last] = np.flatnonzero(np.diff(cell, prepend=-1) != 0)
    onward = dict(zip(crossing[enters == 1], crossing[after][enters == 1], strict=True))
    return [points[path] for path in _chains(onward)]


def _crossings(pair: Pair, cells: Indices) -> tuple[Indices, Indices, Indices]:
    """The column and row of each corner, and a table of the crossings in their order round cells.

    Its rows are the cell, the corners on either side, and whether the line enters the cell there.
    """
    column, row, size = cells
    east, north = column + size, row + size
    # A side is cut at the corners of its smaller neighbours, so both see the same crossings.
    corners = np.unique(
        np.tile([row, north], 2).ravel() * (_COLUMNS + 1) + np.tile(np.append(column, east), 2)
    )
    y, x = np.divmod(corners, _COLUMNS + 1)
    on_seam = x % _COLUMNS == 0
    y, x = np.unique([np.append(y, y[on_seam]), np.append(x, _COLUMNS - x[on_seam])], axis=1)
    is_right = pair.excess_km(_degrees(x % _COLUMNS, y)) > 0
    by_row, by_column = np.arange(len(x)), np.lexsort((y, x))
    visits = []
    # Anticlockwise round each cell: the order of the corners, the side's line, and where it starts.
    for turn, (order, line, start) in enumerate(
        [(by_row, row, column), (by_column, east, row), (by_row, north, column),
         (by_column, column, row)]
    ):  # fmt: skip
        keys = (y * (_COLUMNS + 1) + x if order is by_row else x * (_COLUMNS + 1) + y)[order]
        first = np.searchsorted(keys, line * (_COLUMNS + 1) + start)
        counts = np.searchsorted(keys, line * (_COLUMNS + 1) + start + size) - first
        cell, at = np.repeat(np.arange(len(size)), counts), np.repeat(first, counts) + ranks(counts)
        low, high = order[at], order[at + 1]
        enters = is_right[high if turn < 2 else low]
        visit = np.array([cell, np.full(len(at), turn), at if turn < 2 else -at, low, high, enters])
        visits.append(visit[:, is_right[low] != is_right[high]])
    table = np.hstack(visits)
    return x, y, table[:, np.lexsort(table[2::-1])][[0, 3, 4, 5]]


def _chains(onward: dict[int, int]) -> list[list[int]]:
    """The open paths, and then the rings, of a table of who follows whom."""
    paths = []
    for start in [*sorted(onward.keys() - onward.values()), *sorted(onward)]:
        path = [start]
        while path[-1] in onward:
            path.append(onward.pop(path[-1]))
        paths.append(path)
    return [path for path in paths if path[1:]]


def _roots(pair: Pair, one: Floats, other: Floats) -> Floats:
    """The equidistant point between each two that lie on different sides, by the Illinois rule."""
    one, other = one.copy(), other.copy()
    at_one, at_other = pair.excess_km(one), pair.excess_km(other)
    for _ in range(_MOST_STEPS):
        rows = np.flatnonzero((np.abs(at_other) > _VERTEX_KM) & (at_one != at_other))
        if not len(rows):
            break
        share = np.clip(at_other[rows] / (at_other[rows] - at_one[rows]), 0, 1)
        new = other[rows] + share[:, None] * (one[rows] - other[rows])
        at_new = pair.excess_km(new)
        turned = rows[(at_new > 0) != (at_other[rows] > 0)]
        at_one[rows] /= 2
        one[turned], at_one[turned] = other[turned], at_other[turned]
        other[rows], at_other[rows] = new, at_new
    return other


def _refined(pair: Pair, paths: list[Floats]) -> list[Floats]:
    """Each edge is split at the line until it is short, and its middle is on the line."""
    points = np.vstack(paths)
    path = np.repeat(np.arange(len(paths)), list(map(len, paths)))
    waiting = np.diff(path, append=-1) == 0
    for _ in range(_MOST_STEPS):
        if not len(edge := np.flatnonzero(waiting)):
            break
        middle, way = (points[edge] + points[edge + 1]) / 2, flat_km(points[edge], points[edge + 1])
        km, length_km = pair.distances_km(middle), np.hypot(*way.T)
        excess, longest_km = km[0] - km[1], _EDGE_SHARE * km[0]
        is_long = length_km > np.clip(longest_km, _SHORT_EDGE_KM, _LONG_EDGE_KM)
        split = is_long | ((np.abs(excess) > _EDGE_KM) & (length_km > _LEAST_EDGE_KM))
        new, found = _across(pair, middle[split], way[split], excess[split])
        if (lost := ~found & (np.abs(excess[split]) > _PROMISED_KM / 2)).any():
            lon, lat = middle[split][lost][0]
            raise RuntimeError(f"The equidistant line was lost near {lat:.4f},{lon:.4f}.")
        waiting[edge] = False
        edge = edge[split][found]
        waiting[edge] = True
        points = np.insert(points, edge + 1, new[found], axis=0)
        path, waiting = np.insert(path, edge + 1, path[edge]), np.insert(waiting, edge + 1, True)
    return np.split(points, np.flatnonzero(np.diff(path)) + 1)


def _across(pair: Pair, middle: Floats, way: Floats, excess: Floats) -> tuple[Floats, Bools]:
    """Where the line is met at right angles to edges from their middles, and whether it is."""
    north_km, east_km = km_per_degree(middle[:, 1])
    toward = np.sign(excess)[:, None] * way[:, ::-1] * (-1, 1) / np.hypot(*way.T)[:, None]
    toward /= np.column_stack([east_km, north_km])
    inner, outer, step_km = middle.copy(), middle.copy(), np.abs(excess)
    found, most_km = np.abs(excess) <= _VERTEX_KM, 4 * np.hypot(*way.T) + _SHORT_EDGE_KM
    while len(rows := np.flatnonzero(~found & (step_km < most_km))):
        inner[rows] = outer[rows]
        outer[rows] = middle[rows] + toward[rows] * step_km[rows, None]
        outer[rows, 1] = np.clip(outer[rows, 1], -90, 90)
        found[rows] = (pair.excess_km(outer[rows]) > 0) != (excess[rows] > 0)
        step_km *= 2
    outer[found] = _roots(pair, inner[found], outer[found])
    return outer, found
