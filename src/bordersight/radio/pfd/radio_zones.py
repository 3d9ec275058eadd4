"""The sea, the coastal land and the inland that paths from a station cross, for P.452.

Land is coastal if it is within 50 km of the sea and not known to be over 100 m high. A *radial* is
walked once, and kept as runs of one zone. The many paths of a map or a search share the nearest of
a fixed fan of radials, so that what they cross can be bounded.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.paths import Course, lay_knots, point_on
from bordersight.earth.terrain.surface import Surface, height_at, is_whole, sea_page, square_of
from bordersight.earth.world.seas import BLOCK_KM, SeaMap, water_at
from bordersight.radio.propagation.p452.clear_air import Zones

RADIALS = 1440
SEA, COASTAL, INLAND = range(3)
COASTAL_KM, COASTAL_M = 50.0, 100.0

# A step is this share of the distance, and no less than this. A shore is then found to a sixteenth.
_STEP_SHARE, _LEAST_STEP_KM, _HALVINGS = 0.005, 0.1, 4
# What lies beyond so many runs counts as sea, which carries a signal best.
_MOST_RUNS = 512
_KNOTS = 2000
# A radial has been walked to ``km``, and its next step goes to ``next_km``.
_RADIAL = record_type(
    *((name, "f8") for name in ("lat", "lon", "bearing_deg", "km", "next_km")), ("runs", "i8")
)
_RUN = record_type(("from_km", "f4"), ("zone", "i4"))


class Radials(NamedTuple):
    """Those that one thread has walked over one terrain. The last is for a path's own bearing."""

    seas: NDArray[np.int64]
    walked: NDArray[Any]
    runs: NDArray[Any]
    knots: Floats

    @classmethod
    def over(cls, seas: SeaMap) -> "Radials":
        walked, runs = np.zeros(RADIALS + 1, _RADIAL), np.empty((RADIALS + 1, _MOST_RUNS), _RUN)
        return cls(seas.addresses, walked, runs, np.empty((_KNOTS, 4)))


@fused_kernel
def radial_of(bearing_deg: float) -> int:
    """The number of the nearest radial. It is not wrapped."""
    return math.floor(bearing_deg * (RADIALS / 360) + 0.5)


@fused_kernel
def zones_on_radial(
    surface: Surface, radials: Radials, lat: float, lon: float, number: int, km: float
) -> Zones:
    number %= RADIALS
    return _zones(surface, radials, number, lat, lon, number * (360 / RADIALS), km)


@fused_kernel
def zones_on_bearing(
    surface: Surface, radials: Radials, lat: float, lon: float, bearing_deg: float, km: float
) -> Zones:
    return _zones(surface, radials, RADIALS, lat, lon, bearing_deg, km)


@lean_kernel
def _zones(
    surface: Surface, radials: Radials, slot: int, lat: float, lon: float, bearing_deg: float,
    km: float,
) -> Zones:  # fmt: skip
    radial, runs = radials.walked[slot], radials.runs[slot]
    if radial.lat != lat or radial.lon != lon or radial.bearing_deg != bearing_deg:
        radial.lat, radial.lon, radial.bearing_deg, radial.runs = lat, lon, bearing_deg, 0
    if radial.runs == 0 or radial.km < km:
        _walk(surface, radials, radial, runs, km)
    sea = land = inland = land_from = 0.0
    first_sea, last_sea = math.inf, -math.inf
    for i in range(radial.runs):
        start = float(runs[i].from_km)
        if start >= km:
            break
        end = min(float(runs[i + 1].from_km), km) if i + 1 < radial.runs else km
        if runs[i].zone == SEA:
            sea, first_sea, last_sea, land_from = sea + end - start, min(first_sea, start), end, end
        else:
            land = max(land, end - land_from)
            inland = max(inland, end - start) if runs[i].zone == INLAND else inland
    return Zones(min(sea / km, 1.0), land, inland, first_sea, km - last_sea)


@lean_kernel
def _walk(surface: Surface, radials: Radials, radial: Any, runs: NDArray[Any], km: float) -> None:
    """Go on to a distance, or until a page is missing. The steps do not depend on the distance."""
    course, laid_km = Course(radial.lat, radial.lon, radial.bearing_deg, radials.knots), -1.0
    while radial.runs == 0 or radial.km < km:
        count = radial.runs
        near, far = (radial.km, radial.next_km) if count else (0.0, 0.0)
        if far > laid_km:
            laid_km = min(max(far, 1.01 * km + _LEAST_STEP_KM), 21_000.0)
            lay_knots(course, laid_km)
        zone, same_km = _zone_at(surface, radials.seas, course, far)
        before, at = runs[count - 1].zone if count else -1, far
        for _ in range(_HALVINGS if count and (zone == SEA) != (before == SEA) else 0):
            middle = (near + far) / 2
            if (_zone_at(surface, radials.seas, course, middle)[0] == SEA) == (zone == SEA):
                far = middle
            else:
                near = middle
        if not is_whole(surface):
            return
        if zone != before and count < _MOST_RUNS:
            runs[count].from_km = (near + far) / 2
            runs[count].zone = zone if count < _MOST_RUNS - 1 else SEA
            radial.runs += 1
        # The zone is known to stay the same for some way.
        radial.km = at + min(same_km, 200.0)
        radial.next_km = radial.km + max(_LEAST_STEP_KM, _STEP_SHARE * radial.km)


@lean_kernel
def _zone_at(
    surface: Surface, seas: NDArray[np.int64], course: Course, km: float
) -> tuple[int, float]:
    """The zone, and a distance within which it does not change."""
    lat, lon, _, _ = point_on(course, km)
    south, west = min(max(math.floor(lat), -90), 89), math.floor(lon)
    address = sea_page(surface, seas, square_of(south, west))
    if address == 0:
        return SEA, 0.0
    water, shore_km, by_lake = water_at(address, max(lat - south, 0.0), lon - west)
    if water:
        return SEA, max(shore_km - BLOCK_KM, 0.0)
    if shore_km > COASTAL_KM:
        return INLAND, max(shore_km - COASTAL_KM - 2 * BLOCK_KM, 0.0)
    # The level of a lake is not known, so all the land near it counts as low.
    return INLAND if not by_lake and height_at(surface, lat, lon) > COASTAL_M else COASTAL, 0.0
