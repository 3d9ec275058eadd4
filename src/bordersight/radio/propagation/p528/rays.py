"""Rays through the layers of the mean annual global atmosphere (Rec. ITU-R P.676, Annex 1).

As in the reference program, the total pressure stands where P.676 has that of dry air.
"""

import math
from functools import cache, lru_cache

import numpy as np

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.propagation.p676 import specific_attenuation
from bordersight.radio.propagation.p835 import TOP_KM, air_at

EARTH_KM = 6371.0
MOST_HALVINGS = 60

# The air is tabulated at even steps of the root of the height, so most finely near the ground.
_STEPS, _LINE_BY_LINE = 16384, 16
_PER_ROOT_KM = _STEPS / math.sqrt(TOP_KM)
_GROWTH = math.exp(0.01)  # Each layer is this much thicker than the one below.


@cache
def refractive_index() -> Floats:
    """The table of the refractive index. Do not change it."""
    air = air_at((np.arange(_STEPS + 1) / _PER_ROOT_KM) ** 2)
    kelvin, vapour = air.temperature_k, air.vapour_hpa
    return 1 + 1e-6 * (77.6 * air.pressure_hpa + 72 * vapour + 3.75e5 * vapour / kelvin) / kelvin


@lru_cache(maxsize=128)
def absorption(frequency_ghz: float) -> Floats:
    """The table of the gases' dB/km. Do not change it."""
    heights = (np.arange(_STEPS + 1) / _PER_ROOT_KM) ** 2
    some = heights[::_LINE_BY_LINE]
    air = air_at(some)
    gases = specific_attenuation(
        frequency_ghz, air.pressure_hpa, air.temperature_k, air.vapour_g_m3
    )
    return np.exp(np.interp(heights, some, np.log(np.add(*gases))))


@fused_kernel
def _at(table: Floats, height: float) -> float:
    square = min(height, TOP_KM) * _PER_ROOT_KM**2
    step = min(int(math.sqrt(square)), _STEPS - 1)
    row = np.uintp(step)  # It spares the test for a negative index.
    share = (square - step * step) / (2 * step + 1)
    return table[row] + share * (table[row + np.uintp(1)] - table[row])


@lean_kernel
def rising_ray(
    index: Floats, gases: Floats, low: float, high: float, elevation: float, with_arc: bool
) -> tuple[float, float, float]:
    """The attenuation, length and, if asked for, central angle of a ray that only rises."""
    if high <= low:
        return 0.0, 0.0, 0.0
    first = math.floor(100 * math.log(1e4 * low * (_GROWTH - 1) + 1) + 1)
    last = math.ceil(100 * math.log(1e4 * high * (_GROWTH - 1) + 1) + 1)
    layers = max(last - first, 1)
    thick = (high - low) * (_GROWTH - 1) / (math.exp(0.01 * layers) - 1)
    invariant = _at(index, low + thick / 2) * (EARTH_KM + low) * math.cos(elevation)
    floor, loss, length, arc = low, 0.0, 0.0, 0.0
    for _ in range(layers):
        middle, inner = floor + thick / 2, EARTH_KM + floor
        passes = invariant / _at(index, middle)  # How far from the Earth's centre its line does.
        before = math.sqrt(max((inner - passes) * (inner + passes), 0.0))
        after = math.sqrt(max((inner + thick - passes) * (inner + thick + passes), 0.0))
        length += after - before
        loss += (after - before) * _at(gases, middle)
        if with_arc:
            arc += math.atan2(after, passes) - math.atan2(before, passes)
        floor, thick = floor + thick, thick * _GROWTH
    return loss, length, arc


@lean_kernel
def slant_ray(
    index: Floats, gases: Floats, low: float, high: float, elevation: float
) -> tuple[float, float]:
    """The attenuation and length of a ray that leaves the lower end upward or downward."""
    if elevation >= 0:
        loss, length, _ = rising_ray(index, gases, low, high, elevation, False)
        return loss, length
    target = _at(index, low) * (EARTH_KM + low) * math.cos(elevation)
    lowest, step = low / 2, low / 4
    for _ in range(MOST_HALVINGS):
        over = _at(index, lowest) * (EARTH_KM + lowest) - target
        if abs(over) <= 0.001:
            break
        lowest, step = lowest - math.copysign(step, over), step / 2
    lowest = max(lowest, 0.0)
    near_loss, near, _ = rising_ray(index, gases, lowest, low, 0.0, False)
    far_loss, far, _ = rising_ray(index, gases, lowest, high, 0.0, False)
    return near_loss + far_loss, near + far
