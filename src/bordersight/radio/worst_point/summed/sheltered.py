"""What one station among terrain can put on a cell, or puts on a point.

``skyline_rad`` is an elevation that no terrain before the cell exceeds. After a function that takes
the surface, the caller must ask whether a page of terrain was missing.
"""

import math
from typing import Any, NamedTuple

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats, surface_position
from bordersight.earth.terrain.extremes import ground_in
from bordersight.earth.terrain.surface import Surface, ground_at, is_whole
from bordersight.radio.pfd.ceilings import view_of
from bordersight.radio.pfd.field import Path, budget, sight
from bordersight.radio.pfd.strips import IN_FULL, Scene, Wedge
from bordersight.radio.pfd.surroundings import smooth_in, trace_to
from bordersight.radio.worst_point.envelope import envelope_of
from bordersight.radio.worst_point.smooth_earth import wedge_of
from bordersight.radio.worst_point.stretches import WIDEST_RAD, Setup, box_round
from bordersight.radio.worst_point.summed.cells import (
    ALTITUDE,
    GROUND,
    Extent,
    Source,
    X,
    Y,
    Z,
    radius_km,
    way_to,
)
from bordersight.radio.worst_point.wedge_ceiling import Room, blind_ceilings, wedge_ceiling

# These tune the speed alone. The ground is read under a stretch of at most this radius. Terrain is
# not looked at for a ray that clears it by this angle, until the stretch is this short.
_GROUND_KM, _CLEARED_RAD, _SHORT_KM = 6.0, 0.03, 0.001
# A skyline is kept in single precision.
_ROUNDING_RAD = 1e-6


class Shelter(NamedTuple):
    """What stands round one of the stations."""

    setup: Setup
    scene: Scene
    room: Room


@lean_kernel
def narrow_ground(surface: Surface, extent: Extent, cell: Any) -> None:
    """Narrow a cell's range of ground to that of the terrain under it."""
    lowest, highest = cell.lowest_m, cell.highest_m
    if cell.start == cell.end:
        lat, lon = surface_position(extent.point[0], extent.point[1], extent.point[2])
        cell.lowest_m = cell.highest_m = ground_at(surface, lat, lon)
    elif lowest < highest and radius_km(extent) <= _GROUND_KM:
        least, most = ground_in(surface, box_round(extent.point, extent.half, extent.ball_km))
        if is_whole(surface):
            cell.lowest_m = min(max(lowest, least), highest)
            cell.highest_m = max(min(highest, most), lowest)


@lean_kernel
def stand_on_terrain(surface: Surface, cell: Any, spot: Floats) -> None:
    lat, lon = surface_position(spot[X], spot[Y], spot[Z])
    spot[GROUND] = ground_at(surface, lat, lon)
    spot[ALTITUDE] = spot[GROUND] + cell.high_m


@lean_kernel
def hidden_ceiling(
    source: Source, setup: Setup, extent: Extent, cell: Any, skyline_rad: float
) -> float:
    """A ceiling on the points that terrain may hide, which needs no terrain."""
    wedge = _wedge(source, extent, cell)
    if _lowest_rad(source, wedge, cell) > skyline_rad:
        return -math.inf
    return blind_ceilings(
        setup.plain, smooth_in(setup.profile), wedge, cell.low_m, cell.high_m, setup.obstacle_km,
        skyline_rad,
    )[1]  # fmt: skip


@lean_kernel
def ceiling_across(
    surface: Surface, source: Source, shelter: Shelter, extent: Extent, cell: Any,
    skyline_rad: float,
) -> tuple[float, float]:  # fmt: skip
    """The ceiling and the highest skyline across a cell's wedge; ``inf`` if not worth a look."""
    wedge, clear_rad = _wedge(source, extent, cell), skyline_rad
    if shelter.setup.emitter.diffracts:
        clear_rad = max(clear_rad, 0.0) + _CLEARED_RAD if radius_km(extent) > _SHORT_KM else math.pi
    if wedge.half_width_rad > WIDEST_RAD or _lowest_rad(source, wedge, cell) > clear_rad:
        return math.inf, math.inf
    return _ceiling(surface, shelter, wedge, cell.low_m, cell.high_m, cell.detail)


@lean_kernel
def level_among(
    surface: Surface, source: Source, shelter: Shelter, spot: Floats, detail: int,
    skyline_rad: float,
) -> tuple[float, float]:  # fmt: skip
    """The level at a spot over its own profile, and the ceiling that it has at that detail."""
    (distance, bearing), foot, altitude = way_to(source, spot), spot[GROUND], spot[ALTITUDE]
    setup = shelter.setup
    emitter, profile = setup.emitter, setup.profile
    path = smooth_in(profile)
    if emitter.diffracts or sight(emitter, distance, altitude)[0] < skyline_rad:
        count, skyline, edge_km, edge_m = trace_to(
            surface, shelter.scene, emitter, profile, distance, bearing, foot
        )
        if not is_whole(surface):
            return -math.inf, -math.inf
        path = Path(profile[2, :count], profile[3, :count], skyline, edge_km, edge_m)
    terms = budget(emitter, path, distance, bearing, foot, altitude)
    if detail == IN_FULL or not 0 < terms.diffraction_db < math.inf:
        return terms.level_db, terms.level_db
    column, height = Wedge(distance, distance, bearing, 0.0, foot, foot), altitude - foot
    return terms.level_db, _ceiling(surface, shelter, column, height, height, detail)[0]


@lean_kernel
def _wedge(source: Source, extent: Extent, cell: Any) -> Wedge:
    near, far, bearing, width = wedge_of(source.frame, extent.point, extent.half, extent.ball_km)
    return Wedge(near, far, bearing, width, cell.lowest_m, cell.highest_m)


@lean_kernel
def _lowest_rad(source: Source, wedge: Wedge, cell: Any) -> float:
    bottom, top = cell.lowest_m + cell.low_m, cell.highest_m + cell.high_m
    return view_of(source.emitter, wedge.near_km, wedge.far_km, bottom, top)[0]


@lean_kernel
def _ceiling(
    surface: Surface, shelter: Shelter, wedge: Wedge, low_m: float, high_m: float, detail: int
) -> tuple[float, float]:
    setup, scene, room = shelter
    envelope = envelope_of(
        surface, scene, room.obstacles, setup.emitter, wedge, high_m, (math.nan, math.nan), detail
    )
    if not is_whole(surface):
        return math.inf, math.inf
    most, _ = wedge_ceiling(
        setup.emitter, setup.plain, smooth_in(setup.profile), room, wedge, envelope, low_m, high_m,
        math.inf, -math.inf, math.inf,
    )  # fmt: skip
    return most, envelope.skyline_rad[1] + _ROUNDING_RAD
