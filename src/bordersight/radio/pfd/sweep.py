"""Levels at many places among terrain, at a small part of the cost of a profile to each.

Every term of a level is that of the place's own profile, except the loss by the smooth surface,
which depends on every sample. That one is bounded from the wedge's table. If the bounds leave more
doubt than is allowed, all the place's own samples are read.
"""

import math
from typing import NamedTuple

import numpy as np

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.paths import SAME_KM, Course, Legs, lay_course, point_on
from bordersight.earth.terrain.profiles import Ints
from bordersight.earth.terrain.surface import NO_WINDOW, Surface, height_near, is_whole, step_done
from bordersight.radio.pfd.ceilings import worst_in_column
from bordersight.radio.pfd.field import (
    CLEAR_M,
    NEAREST_KM,
    Emitter,
    Path,
    altitude_on_ray_m,
    budget,
    floor_of,
    sight,
)
from bordersight.radio.pfd.tangents import (
    CLEAR_NU,
    Obstacles,
    obstacles_to,
    skyline_row,
    trace_edges,
)
from bordersight.radio.pfd.wedges import Column, Fit, Table, bounded_fit, exact_fit, fill_table
from bordersight.radio.propagation.p452.diffraction import (
    LEAST_HEIGHT_M,
    SEA_FRACTION,
    VERTICAL,
    WAVELENGTH_M_GHZ,
    bullington_db,
    crossing_nu,
    profile_nu,
    smooth_nu,
    spherical_earth_db,
    tightest_km,
)

TOLERANCE_DB = 0.04
# The columns of what a search finds for each place.
LEVEL, ALTITUDE, SKYLINE = range(3)
SPARE = 9
# For antennas at least this high over it, the loss over a sphere falls as either rises.
FALLING_FROM_M = 1.0
# A path with fewer rows is left to a profile of its own.
FEWEST_ROWS = 3
# A search without the smooth surface stands, if that costs no more at the altitude that it finds.
_SLIGHT_DB = 0.05


class Fan(NamedTuple):
    """Places by wedge, then by distance, and room for the work of one thread."""

    starts: Ints  # wedge ``i`` has the places ``starts[i]:starts[i + 1]``
    middle_deg: Floats
    half_width_rad: Floats
    km: Floats
    bearing_deg: Floats
    ground_m: Floats
    legs: Legs
    clear_km: float
    doubt_db: float  # how far a level may be from that of the place's own profile
    knots: Floats
    table: Table
    hints: Ints  # a row for each of two radii of the Earth
    edges: Floats  # for ``trace_edges``: two rows, with three points for each row of the table
    spare: Floats  # ``SPARE`` zeros


@lean_kernel
def sweep_levels(
    surface: Surface, start: int, emitter: Emitter, fan: Fan, altitudes_m: Floats, levels_db: Floats
) -> int:
    """The level at each of each place's altitudes; NaN if it needs a profile of its own."""
    for wedge in range(start, len(fan.middle_deg)):
        rows, last = open_wedge(surface, emitter, fan, wedge), 0
        for i in range(fan.starts[wedge], fan.starts[wedge + 1] if is_whole(surface) else 0):
            column, path, fit = view_to(surface, emitter, fan, i, last, rows)
            last = column.last
            for j in range(altitudes_m.shape[1]):
                levels_db[i, j], fit = _level_db(
                    surface, emitter, fan, column, path, fit, altitudes_m[i, j]
                )
        if not step_done(surface):
            return wedge
    return len(fan.middle_deg)


@lean_kernel
def sweep_worst(
    surface: Surface, start: int, emitter: Emitter, fan: Fan, low_m: Floats, high_m: Floats,
    found: Floats,
) -> int:  # fmt: skip
    """``worst_in_column`` and the skyline for each place. The level is NaN as in ``sweep_levels``.

    The search leaves the smooth surface out, so no level in the column is higher than it finds.
    Where no doubt is allowed, it stands only if that surface costs nothing at any altitude.
    """
    along, heights = fan.edges[0], fan.edges[1]
    for wedge in range(start, len(fan.middle_deg)):
        rows, last = open_wedge(surface, emitter, fan, wedge), 0
        for i in range(fan.starts[wedge], fan.starts[wedge + 1] if is_whole(surface) else 0):
            column, path, fit = view_to(surface, emitter, fan, i, last, rows)
            last, edges, exact = column.last, path, True
            if emitter.diffracts and len(path.distance_km):
                lowest = max(low_m[i], altitude_on_ray_m(emitter, column.km, path.skyline_rad))
                if lowest < high_m[i]:
                    rx_m = max(lowest, column.ground_m + CLEAR_M)
                    exact = _clears(emitter, column, fit, rx_m, emitter.radius_km)
                    at = trace_edges(surface, emitter, fan.table, column, rx_m, along, heights)
                    edges = Path(
                        along[at:], heights[at:], path.skyline_rad, path.edge_km, path.edge_m
                    )
            level = altitude = math.nan
            if exact or fan.doubt_db > 0:
                most, altitude = worst_in_column(
                    emitter, edges, column.km, fan.bearing_deg[i], column.ground_m, low_m[i],
                    high_m[i], -math.inf, TOLERANCE_DB,
                )  # fmt: skip
                level = _level_db(surface, emitter, fan, column, path, fit, altitude)[0]
                level = level if exact or level >= most - _SLIGHT_DB else math.nan
            found[i, LEVEL], found[i, ALTITUDE] = level, altitude
            found[i, SKYLINE] = path.skyline_rad
        if not step_done(surface):
            return wedge
    return len(fan.middle_deg)


@fused_kernel
def open_wedge(surface: Surface, emitter: Emitter, fan: Fan, wedge: int) -> int:
    """Fill in a wedge's table, and count its rows."""
    course = Course(emitter.lat, emitter.lon, fan.middle_deg[wedge], fan.knots)
    half_width, km = fan.half_width_rad[wedge], fan.km[fan.starts[wedge + 1] - 1]
    return fill_table(surface, emitter, fan.legs, fan.clear_km, course, half_width, km, fan.table)


@lean_kernel
def view_to(
    surface: Surface, emitter: Emitter, fan: Fan, i: int, last: int, rows: int
) -> tuple[Column, Path, Fit]:
    """Place ``i``, which has the rows up to ``last`` at least.

    Its path has its skyline, and no length: ``budget`` then gives every term but diffraction. If it
    has no known ground, it is that of the sea-level Earth. The results borrow the fan's arrays
    uncounted, so only a lean kernel may call this.
    """
    table, km, ground_m = fan.table, fan.km[i], fan.ground_m[i]
    while last + 1 < rows and table[last + 1].km < km - SAME_KM:
        last += 1
    course = Course(emitter.lat, emitter.lon, fan.bearing_deg[i], fan.knots)
    lay_course(course, fan.legs, km)
    last_m, window = math.nan, NO_WINDOW
    if last and not table[last].is_gap:
        lat, lon, _, _ = point_on(course, table[last].km)
        last_m, window = height_near(surface, window, lat, lon)
    column = Column(i, course, km, ground_m, floor_of(emitter, ground_m), last, window)
    edge, fit = skyline_row(surface, emitter, table, column), Fit(0.0, 0.0, 0.0, 0.0)
    skyline, edge_km, edge_m = -math.inf, math.nan, math.nan
    if edge:
        edge_km, edge_m = table[edge].km, table[edge].own_m
        skyline = sight(emitter, edge_km, edge_m)[0]
        fit = bounded_fit(emitter, table, column, last_m)
    none = fan.spare[: min(edge, 1)]
    return column, Path(none, none, skyline, edge_km, edge_m), fit


@lean_kernel
def _level_db(
    surface: Surface, emitter: Emitter, fan: Fan, column: Column, path: Path, fit: Fit,
    altitude_m: float,
) -> tuple[float, Fit]:  # fmt: skip
    """The level, and the fit, which it may have made exact."""
    km, ground_m = column.km, column.ground_m
    if column.last < FEWEST_ROWS or km < NEAREST_KM:
        return math.nan, fit
    level = budget(emitter, path, km, column.course.bearing_deg, ground_m, altitude_m).level_db
    if level == -math.inf or len(path.distance_km) == 0:
        return level, fit
    if not (emitter.diffracts or sight(emitter, km, altitude_m)[0] < path.skyline_rad):
        return level, fit
    rx_m = max(altitude_m, ground_m + CLEAR_M)
    loss, fit, _ = shared_diffraction_db(
        surface, emitter, fan, column, fit, rx_m, emitter.radius_km, fan.hints[0]
    )
    return level - loss, fit


@lean_kernel
def shared_diffraction_db(
    surface: Surface, emitter: Emitter, fan: Fan, column: Column, fit: Fit, rx_m: float,
    radius_km: float, hints: Ints,
) -> tuple[float, Fit, Obstacles]:  # fmt: skip
    """The loss over an Earth of that radius; the fit, which it may have made exact; and what is in
    the way."""
    km, frequency, table = column.km, emitter.frequency_ghz, fan.table
    found = obstacles_to(surface, emitter, table, column, rx_m, np.bool_(False), hints, radius_km)
    nu = crossing_nu(found.tx_slope, found.rx_slope, km, frequency)
    nu -= math.sqrt(found.nearest * 0.002 * km * frequency / WAVELENGTH_M_GHZ)
    edge = bullington_db(nu, km)
    # No slope over a flat Earth is steeper than that over the curved one.
    lowered = _lowered(fit, found, found.tx_slope, found.rx_slope)
    if _clears(emitter, column, lowered, rx_m, radius_km):
        return edge, fit, found
    if found.tx_slope > 0:
        found = obstacles_to(
            surface, emitter, table, column, rx_m, np.bool_(True), hints, radius_km
        )
    while True:
        loss, doubt = _smooth_surface_db(emitter, fan, column, fit, found, rx_m, radius_km)
        if not doubt > fan.doubt_db:
            return edge + loss, fit, found
        fit = exact_fit(surface, emitter, table, column)


@fused_kernel
def _lowered(fit: Fit, found: Obstacles, most_tx_slope: float, most_rx_slope: float) -> Fit:
    """The fit, lowered by the least that obstacles do whose flat slopes are at most those."""
    start, end, tx, rx = fit.start_m, fit.end_m, found.flat_tx_slope, found.flat_rx_slope
    if found.highest_m > 0:
        start -= found.highest_m * tx / (tx + most_rx_slope)
        end -= found.highest_m * rx / (rx + most_tx_slope)
    return Fit(start, end, fit.start_doubt_m, fit.end_doubt_m)


@fused_kernel
def _clears(emitter: Emitter, column: Column, fit: Fit, rx_m: float, radius_km: float) -> bool:
    """Whether it is certain that a smooth surface costs nothing, at that altitude or above."""
    h1, h2 = _over(emitter, column, fit, rx_m, 1.0)
    return smooth_nu(column.km, h1, h2, emitter.frequency_ghz, radius_km) < CLEAR_NU


@fused_kernel
def _smooth_surface_db(
    emitter: Emitter, fan: Fan, column: Column, fit: Fit, found: Obstacles, rx_m: float,
    radius_km: float,
) -> tuple[float, float]:  # fmt: skip
    """What the smooth surface adds to Bullington's loss, and how far that may be wrong.

    It is the difference of two losses, and neither rises as the surface sinks.
    """
    fit = _lowered(fit, found, found.flat_tx_slope, found.flat_rx_slope)
    highest = _over(emitter, column, fit, rx_m, 1.0)
    lowest = _over(emitter, column, fit, rx_m, -1.0)
    sure = highest[0] == lowest[0] and highest[1] == lowest[1]
    if min(highest) < FALLING_FROM_M and not sure:
        return math.nan, math.inf
    middle = least = most = 0.0
    for side in (1.0, 0.0, -1.0):
        h1, h2 = _over(emitter, column, fit, rx_m, side)
        sphere = spherical_earth_db(
            column.km, h1, h2, emitter.frequency_ghz, radius_km, SEA_FRACTION, VERTICAL
        )
        if side > 0 and sphere <= 0:
            return 0.0, 0.0
        edge = _smooth_edge_db(emitter, fan, column, h1, h2, radius_km)
        if sure:
            return max(sphere - edge, 0.0), 0.0
        if side > 0:
            most, least = sphere, -edge
        elif side == 0:
            middle = max(sphere - edge, 0.0)
        else:
            most, least = max(most - edge, 0.0), max(least + sphere, 0.0)
    return middle, max(most - middle, middle - least)


@fused_kernel
def _over(
    emitter: Emitter, column: Column, fit: Fit, rx_m: float, side: float
) -> tuple[float, float]:
    """The heights of both antennas over the smooth surface: at its highest for a ``side`` of 1, at
    its likeliest for 0, and at its lowest for -1."""
    h1 = emitter.antenna_m - min(fit.start_m + side * fit.start_doubt_m, emitter.ground_m)
    return h1, rx_m - min(fit.end_m + side * fit.end_doubt_m, column.ground_m)


@fused_kernel
def _smooth_edge_db(
    emitter: Emitter, fan: Fan, column: Column, h1: float, h2: float, radius: float
) -> float:
    """Bullington's loss over the path's samples, put on a sphere.

    Only the samples on both sides of the two horizons and of the tightest place can set it.
    """
    km, along, at = column.km, fan.spare[1:], 1
    tightest = tightest_km(km, max(h1, LEAST_HEIGHT_M), max(h2, LEAST_HEIGHT_M), radius)
    for out in (math.sqrt(h1 * radius / 500), tightest, km - math.sqrt(h2 * radius / 500)):
        low, high = 1, column.last
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if fan.table[middle].km < out else (low, middle)
        along[at], along[at + 1], at = fan.table[low].km, fan.table[high].km, at + 2
    along[at] = km
    return bullington_db(profile_nu(along, along, 0.0, h1, h2, emitter.frequency_ghz, radius), km)
