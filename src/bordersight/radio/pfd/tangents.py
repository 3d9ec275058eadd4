"""The few samples of a column's own profile on which its skyline and its obstacles depend.

A sample is read only if the wedge's table cannot show that it stays under the best found so far.
So what is found is exactly what the whole profile gives.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.paths import point_on
from bordersight.earth.terrain.surface import Surface, height_near
from bordersight.radio.pfd.field import Emitter
from bordersight.radio.pfd.skyline import slope_to
from bordersight.radio.pfd.wedges import Column, Table, stands_out
from bordersight.radio.propagation.p452.diffraction import WAVELENGTH_M_GHZ

# Ground this far under a ray costs nothing, neither as an edge nor as a sphere.
CLEAR_NU = -0.79
# Rows that are likely to set the figures of ``Obstacles``. They are read first, which saves time.
HINTS = 4
TX, RX, _FLAT_RX, HIGHEST = range(HINTS)
# Under a pit so deep, the smooth surface is far from every ray.
_PIT_M = -1e7
# numba compiles a kernel anew for each literal ``bool``, but only once for numpy's.
Flag = bool | np.bool_


class Obstacles(NamedTuple):
    """How the ground stands to the direct ray. Slopes are in m/km above it, and 0 if none is."""

    tx_slope: float  # of the horizons from both ends
    rx_slope: float
    nearest: float  # the least square of a depth under the ray, over the product of its distances
    highest_m: float  # these three are over a flat Earth, and lower the smooth surface
    flat_tx_slope: float
    flat_rx_slope: float


class _Ray(NamedTuple):
    km: float
    tx_m: float
    climb: float
    bulge: float
    flatter: float  # by how much that is less than the bulge of the table's slopes


@fused_kernel
def own_height_m(surface: Surface, table: Table, column: Column, i: int) -> float:
    """The height of a row's sample on the column's own bearing; NaN in a gap."""
    row = table[i]
    if row.read_for != column.number:
        row.read_for, row.own_m = column.number, math.nan
        if not row.is_gap:
            lat, lon, _, _ = point_on(column.course, row.km)
            row.own_m = height_near(surface, column.window, lat, lon)[0]
    return float(row.own_m)


@fused_kernel
def skyline_row(surface: Surface, emitter: Emitter, table: Table, column: Column) -> int:
    """The row of the known ground that stands highest in the sky, or 0 if none is known."""
    steepest, found, i = -math.inf, 0, table[column.last].peak
    while i and table[i].steepest >= steepest:
        slope = slope_to(emitter, table[i].km, own_height_m(surface, table, column, i))
        if slope >= steepest:
            steepest, found = slope, i
        i = table[i - 1].peak
    return found


@lean_kernel
def obstacles_to(
    surface: Surface, emitter: Emitter, table: Table, column: Column, rx_m: float, flat_too: Flag,
    hints: NDArray[np.int64], radius_km: float,
) -> Obstacles:  # fmt: skip
    """Those of the ray to an altitude, over an Earth of that radius. The hints become their rows.

    Without ``flat_too``, the last three may be too low.
    """
    ray = _ray(emitter, column, rx_m, radius_km)
    i = column.last
    while i and not stands_out(table, i, column.km, rx_m):
        i = table[i].hull
    hints[_FLAT_RX] = i
    while i and not stands_out(table, i, table[i].km + 1, table[i].middle_m + ray.climb):
        i = table[i].hull
    hints[HIGHEST] = i
    tx = rx = highest = flat_tx = flat_rx = 0.0
    nearest, hinted, onward, horizon = _clear(emitter, ray), 0, column.last, 0
    while True:
        found = Obstacles(tx, rx, nearest, highest, flat_tx, flat_rx)
        if hinted < HINTS:
            i, hinted = min(max(hints[hinted], 1), column.last), hinted + 1
        else:
            i = _next_row(table, onward, ray, found, horizon, flat_too)
            if i == 0:
                return found
            onward = i - 1
        out, height = table[i].km, own_height_m(surface, table, column, i)
        back = ray.km - out
        per_out, per_back = 1 / out, 1 / back
        above = (column.floor_m if math.isnan(height) else height) - ray.tx_m - ray.climb * out
        highest = max(highest, above)
        flat_tx, flat_rx = max(flat_tx, above * per_out), max(flat_rx, above * per_back)
        above += ray.bulge * out * back
        if above * per_out > tx:
            tx, hints[TX], horizon, nearest = above * per_out, i, i, 0.0
        if above * per_back > rx:
            rx, hints[RX] = above * per_back, i
        if above * above * per_out * per_back < nearest:
            nearest, hints[RX] = above * above * per_out * per_back, i


@lean_kernel
def trace_edges(
    surface: Surface, emitter: Emitter, table: Table, column: Column, rx_m: float, along: Floats,
    heights: Floats,
) -> int:  # fmt: skip
    """Write a profile that has Bullington's loss of the column's own, to ``rx_m`` and higher, and
    no loss by a smooth surface. It ends where the arrays do; say where it starts.

    It has the samples that come near the ray, as knife edges in a pit.
    """
    ray, at = _ray(emitter, column, rx_m, emitter.radius_km), len(along)
    level = Obstacles(0.0, 0.0, _clear(emitter, ray), 0.0, 0.0, 0.0)
    i, out, height = column.last + 1, column.km, column.ground_m
    while True:
        at -= 3
        for k in range(3):
            along[at + k], heights[at + k] = out, _PIT_M
        heights[at + (2 if i > column.last else 1 if i else 0)] = height
        if i == 0:
            return at
        i, out, height = _next_row(table, i - 1, ray, level, 0, False), 0.0, emitter.ground_m
        if i:
            out, height = table[i].km, own_height_m(surface, table, column, i)
            height = column.floor_m if math.isnan(height) else height


@fused_kernel
def _ray(emitter: Emitter, column: Column, rx_m: float, radius_km: float) -> _Ray:
    climb, bulge = (rx_m - emitter.antenna_m) / column.km, 500 / radius_km
    flatter = max(500 / emitter.radius_km - bulge, 0.0)
    return _Ray(column.km, emitter.antenna_m, climb, bulge, flatter)


@fused_kernel
def _clear(emitter: Emitter, ray: _Ray) -> float:
    """``Obstacles.nearest`` of ground that costs nothing."""
    return CLEAR_NU * CLEAR_NU * WAVELENGTH_M_GHZ / (0.002 * ray.km * emitter.frequency_ghz)


@fused_kernel
def _next_row(
    table: Table, i: int, ray: _Ray, found: Obstacles, horizon: int, flat_too: Flag
) -> int:
    """The last row up to ``i`` that may add to what is found, or 0.

    Ground before the antenna's ``horizon`` row adds nothing unless it rises over that horizon.
    """
    slope = found.tx_slope + ray.climb - ray.bulge * ray.km
    while i:
        row = table[i]
        if row.run_slope + ray.flatter * row.km < slope and (
            i < horizon or not _may_add(ray, found, row.run_km, row.km, row.run_most_m, flat_too)
        ):
            i &= i - 1
        elif (
            i & 1
            or row.most_m - ray.tx_m >= (slope + ray.bulge * row.km) * row.km
            or _may_add(ray, found, row.km, row.km, row.most_m, flat_too)
        ):
            break
        else:
            i -= 1
    return i


@fused_kernel
def _may_add(
    ray: _Ray, found: Obstacles, near_km: float, far_km: float, top_m: float, flat_too: Flag
) -> bool:
    """Whether ground up to a height between two distances may change any figure but the first.

    Against a straight line, level ground is highest at an end, but for the sag of the Earth.
    """
    sag = (far_km - near_km) * (far_km - near_km) / 4
    near_back, far_back = ray.km - near_km, ray.km - far_km
    near, far = top_m - ray.tx_m - ray.climb * near_km, top_m - ray.tx_m - ray.climb * far_km
    if flat_too:
        highest, tx, rx = found.highest_m, found.flat_tx_slope, found.flat_rx_slope
        if near > min(highest, min(tx * near_km, rx * near_back)):
            return True
        if far > min(highest, min(tx * far_km, rx * far_back)):
            return True
    near_product, far_product = near_km * near_back + sag, far_km * far_back + sag
    near, far = near + ray.bulge * near_product, far + ray.bulge * far_product
    if found.nearest > 0:
        depth = min(max(near, far), 0.0)
        return depth * depth < found.nearest * max(near_product, far_product)
    return max(near - found.rx_slope * near_back, far - found.rx_slope * far_back) > 0
