"""The field of an earth station at a point.

A *level* is the pfd in dB(W/m²) for one watt into the antenna. Rays are straight over a sphere of
the effective Earth radius; heights are above sea level. A point that does not count has the level
``-inf``.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import fused_kernel, kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats, Vector
from bordersight.radio.antennas.arc import direction, nearest_on
from bordersight.radio.antennas.patterns import gain_at, max_gain_between
from bordersight.radio.propagation.p452.diffraction import (
    SEA_FRACTION,
    VERTICAL,
    delta_bullington,
    smooth_earth_db,
)
from bordersight.radio.propagation.p676 import straight_ray_db

# Nearer than this the far-field formula has no meaning, and its value here stands in.
NEAREST_KM = 0.001
# A point put on a horizon is put this far above it, so that rounding cannot hide it.
CLEAR_M = 0.01


class Emitter(NamedTuple):
    """A station and a propagation model, as kernels take them."""

    lat: float
    lon: float
    ground_m: float
    antenna_m: float
    frequency_ghz: float
    radius_km: float
    pattern: Floats
    falling: bool  # the gain never rises with the angle
    towards: Floats
    runs: NDArray[np.int64]
    gases: Floats
    absorbs: bool  # gases count
    diffracts: bool  # diffraction counts on every path, not only where terrain hides the point
    beyond: bool  # points behind the sea-level Earth count


class Path(NamedTuple):
    """The ground between the station and a column, and the point of it that stands highest."""

    distance_km: Floats  # empty for the sea-level Earth
    height_m: Floats
    skyline_rad: float
    edge_km: float
    edge_m: float


class Budget(NamedTuple):
    """A level and its terms. The elevation is the horizon's if the point is hidden."""

    level_db: float
    range_km: float
    elevation_deg: float
    off_axis_deg: float
    gain_dbi: float
    spreading_db: float
    diffraction_db: float
    gases_db: float
    hidden: bool


@kernel
def smooth_path(skyline_rad: float) -> Path:
    """The path over the sea-level Earth. Give ``-inf`` for no skyline."""
    return Path(np.empty(0), np.empty(0), skyline_rad, math.nan, math.nan)


@lean_kernel
def budget(
    emitter: Emitter, path: Path, distance_km: float, bearing_deg: float, ground_m: float,
    altitude_m: float,
) -> Budget:  # fmt: skip
    """The level at one point, over ground of the given height."""
    floor_m = floor_of(emitter, ground_m)
    elevation, range_km = sight(emitter, distance_km, altitude_m)
    behind = altitude_m < lowest_in_sight_m(emitter, floor_m, distance_km)
    shielded = elevation < path.skyline_rad
    if behind:
        elevation = max(elevation, -dip_of(emitter, floor_m))
    elevation = max(elevation, path.skyline_rad)
    off_axis, farthest = angles_to_arc(emitter, direction(math.radians(bearing_deg), elevation))
    gain = gain_between(emitter, off_axis, farthest)
    spreading = spreading_db(range_km)
    diffraction = gases = 0.0
    if behind and not emitter.beyond:
        diffraction = math.inf
    elif emitter.diffracts or shielded:
        diffraction = diffraction_db(emitter, path, floor_m, distance_km, altitude_m)
    if emitter.absorbs:
        gases = gases_db(emitter, path, floor_m, distance_km, altitude_m)
    level = gain - spreading - diffraction - gases
    return Budget(
        level, range_km, math.degrees(elevation), off_axis, gain, spreading, diffraction, gases,
        behind or shielded,
    )  # fmt: skip


@fused_kernel
def angles_to_arc(emitter: Emitter, toward: Vector) -> tuple[float, float]:
    """The least angle from a direction to the arc, and the greatest if that can matter.

    A pattern that rises again may do worse from a farther satellite of the arc, and that counts.
    """
    x, y, z = toward
    cos = nearest_on(emitter.towards, emitter.runs, x, y, z)[0]
    least = math.degrees(math.acos(min(max(cos, -1.0), 1.0)))
    if emitter.falling or len(emitter.towards) == 1:
        return least, least
    cos = -nearest_on(emitter.towards, emitter.runs, -x, -y, -z)[0]
    return least, max(least, math.degrees(math.acos(min(max(cos, -1.0), 1.0))))


@fused_kernel
def gain_between(emitter: Emitter, least_deg: float, most_deg: float) -> float:
    """The highest gain between the two angles of ``angles_to_arc``."""
    if emitter.falling:
        return gain_at(emitter.pattern, least_deg)
    return max_gain_between(emitter.pattern, least_deg, most_deg)


@fused_kernel
def floor_of(emitter: Emitter, ground_m: float) -> float:
    """The height of the sphere: sea level, or the ground at either end if that is lower."""
    return min(0.0, emitter.ground_m, ground_m)


@lean_kernel
def sight(emitter: Emitter, distance_km: float, altitude_m: float) -> tuple[float, float]:
    """The elevation of a point in radians, and its slant range in km."""
    half = min(distance_km / emitter.radius_km, 3.0) / 2
    sin, cos = math.sin(half), math.cos(half)
    outer = emitter.radius_km + altitude_m / 1000
    up = (altitude_m - emitter.antenna_m) / 1000 - 2 * outer * sin * sin
    out = 2 * outer * sin * cos
    return math.atan2(up, out), math.sqrt(up * up + out * out)


@lean_kernel
def altitude_on_ray_m(emitter: Emitter, distance_km: float, elevation_rad: float) -> float:
    """The altitude of a ray over the ground at that distance; infinite if it never gets there."""
    tilt = distance_km / emitter.radius_km + elevation_rad
    if tilt >= math.pi / 2:
        return math.inf
    inner = emitter.radius_km + emitter.antenna_m / 1000
    return (inner * math.cos(elevation_rad) / math.cos(tilt) - emitter.radius_km) * 1000


@lean_kernel
def lowest_in_sight_m(emitter: Emitter, floor_m: float, distance_km: float) -> float:
    """The least altitude at that distance which the sphere does not hide."""
    dip = dip_of(emitter, floor_m)
    if distance_km <= dip * emitter.radius_km:
        return -math.inf
    return altitude_on_ray_m(emitter, distance_km, -dip)


@kernel
def horizon_km(emitter: Emitter, floor_m: float, altitude_m: float) -> float:
    """How far out that altitude is in sight over the sphere."""
    radius = emitter.radius_km
    beyond = math.acos(min((radius + floor_m / 1000) / (radius + altitude_m / 1000), 1.0))
    return radius * (dip_of(emitter, floor_m) + beyond)


@fused_kernel
def spreading_db(range_km: float) -> float:
    """10 log(4πD²), with D in metres."""
    return 10 * math.log10(4e6 * math.pi * max(range_km, NEAREST_KM) ** 2)


@fused_kernel
def dip_of(emitter: Emitter, floor_m: float) -> float:
    """How far below the horizontal the horizon of a sphere of that height lies, in radians."""
    radius = emitter.radius_km
    return math.acos(min((radius + floor_m / 1000) / (radius + emitter.antenna_m / 1000), 1.0))


@lean_kernel
def diffraction_db(
    emitter: Emitter, path: Path, floor_m: float, distance_km: float, altitude_m: float
) -> float:
    """The loss by diffraction on a path."""
    if distance_km < NEAREST_KM:
        return 0.0
    if len(path.distance_km) == 0:
        high, other = emitter.antenna_m - floor_m, max(altitude_m - floor_m, CLEAR_M)
        return smooth_earth_db(distance_km, high, other, emitter.frequency_ghz, emitter.radius_km)
    return delta_bullington(
        path.distance_km, path.height_m, emitter.antenna_m - path.height_m[0],
        max(altitude_m - path.height_m[-1], CLEAR_M), emitter.frequency_ghz, emitter.radius_km,
        SEA_FRACTION, VERTICAL,
    )  # fmt: skip


@lean_kernel
def gases_db(
    emitter: Emitter, path: Path, floor_m: float, distance_km: float, altitude_m: float
) -> float:
    """Toward a hidden point the wave passes over the horizon, where the air is thinner."""
    radius, start, end = emitter.radius_km, emitter.antenna_m / 1000, altitude_m / 1000
    if sight(emitter, distance_km, altitude_m)[0] < path.skyline_rad:
        edge_km, edge = path.edge_km, path.edge_m / 1000
    elif altitude_m < lowest_in_sight_m(emitter, floor_m, distance_km):
        edge_km, edge = dip_of(emitter, floor_m) * radius, floor_m / 1000
    else:
        return straight_ray_db(emitter.gases, start, end, distance_km, radius)
    onward = straight_ray_db(emitter.gases, edge, end, distance_km - edge_km, radius)
    return straight_ray_db(emitter.gases, start, edge, edge_km, radius) + onward
