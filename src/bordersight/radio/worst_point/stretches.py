"""The compiled steps of the search among terrain, each on one stretch of a line.

A stretch is a node of a curtain's tree, or a part of one segment. It is first bounded with no
terrain in the way, and then by the terrain across its wedge. If it is still the highest, it is
probed and cut up. A step that lacks a page of terrain changes nothing, and is taken again.
"""

import math
from typing import Any, NamedTuple

from bordersight.compute.jit import fused_kernel, lean_kernel, record_type
from bordersight.earth.geometry.geodesy import Floats, Vector, dot, surface_position
from bordersight.earth.terrain.extremes import Box, ground_in, widened
from bordersight.earth.terrain.paths import curving_km
from bordersight.earth.terrain.surface import Surface, ground_at, is_whole
from bordersight.radio.pfd.field import CLEAR_M, NEAREST_KM, Emitter, Path, budget, sight
from bordersight.radio.pfd.strips import BOTH_ENDS, IN_FULL, Scene, Wedge
from bordersight.radio.pfd.surroundings import smooth_in, trace_to
from bordersight.radio.worst_point.envelope import envelope_of
from bordersight.radio.worst_point.smooth_earth import (
    COUNT,
    FIRST,
    Curtain,
    Frame,
    Sectors,
    level_to_beat,
    part_of_segment,
    record,
    wedge_of,
)
from bordersight.radio.worst_point.wedge_ceiling import Room, blind_ceilings, wedge_ceiling

STRETCH = record_type(
    ("ceiling", "f8"),  # the least of its ceilings so far
    ("seen", "f8"),  # that of its points in sight
    ("curtain", "i8"),
    ("part", "i8"),  # a node, or segment ``~part`` between two shares of its length
    ("start", "f8"),
    ("end", "f8"),
    *((name, "f8") for name in Wedge._fields),
    ("tx_km", "f8"),  # the hints for its envelope
    ("rx_km", "f8"),
    ("detail", "i8"),  # how closely its ceiling must look at the terrain
    ("step", "i8"),
    ("from_m", "f8"),  # on the ground: no lower point is still open,
    ("zoned", "i8"),  # its ceiling must look at the shoreline all the way,
    ("more_cuts", "i8"),  # and the range of heights needs so many more cuts
)
BLIND, ACROSS, CUT = range(3)

# The terrain across a wedge is looked at only if it is this narrow, in radians.
WIDEST_RAD = 0.03


class Setup(NamedTuple):
    """What is searched: the heights of a curtain, from a station."""

    emitter: Emitter
    plain: Emitter  # without diffraction
    on_ground: bool
    low_m: float
    high_m: float
    obstacle_km: float  # nothing nearer can hide a point
    skyline_rad: float  # and nothing stands higher
    profile: Floats  # room for the distances and heights of a profile, and of its path


@lean_kernel
def step_aloft(
    surface: Surface, setup: Setup, scene: Scene, room: Room, frame: Frame, curtain: Curtain,
    stretch: Any, wanted: Sectors, beat_db: float,
) -> None:  # fmt: skip
    """Take a stretch's next step, under free space and diffraction."""
    if stretch.step == BLIND:
        _bound_blindly(surface, setup, frame, curtain, stretch)
    elif stretch.step == ACROSS:
        _bound_across(surface, setup, scene, room, stretch, beat_db)
    elif stretch.part < 0:
        _probe(surface, setup, scene, room, frame, curtain, stretch, wanted)


@lean_kernel
def place_stretch(
    surface: Surface, setup: Setup, frame: Frame, curtain: Curtain, stretch: Any
) -> bool:
    """Find a stretch's wedge and ground, and set its next step. It fails if it lacks a page."""
    item = stretch.part
    if item >= 0:
        point = (curtain.centre[item, 0], curtain.centre[item, 1], curtain.centre[item, 2])
        half, ball_km = (0.0, 0.0, 0.0), curtain.radius[item]
    else:
        point, half = part_of_segment(curtain.start, curtain.end, ~item, stretch.start, stretch.end)
        ball_km = 0.0
    near, far, bearing, width = wedge_of(frame, point, half, ball_km)
    lowest, highest = stretch.lowest_m, stretch.highest_m
    if setup.on_ground and lowest < highest and width <= 4 * WIDEST_RAD:
        least, most = ground_in(surface, box_round(point, half, ball_km))
        if not is_whole(surface):
            return False
        lowest, highest = min(max(lowest, least), highest), max(min(highest, most), lowest)
    stretch.near_km, stretch.far_km, stretch.bearing_deg = near, far, bearing
    stretch.half_width_rad, stretch.lowest_m, stretch.highest_m = width, lowest, highest
    stretch.step = ACROSS if width <= WIDEST_RAD else CUT
    return True


@fused_kernel
def wedge_in(stretch: Any) -> Wedge:
    return Wedge(
        stretch.near_km, stretch.far_km, stretch.bearing_deg, stretch.half_width_rad,
        stretch.lowest_m, stretch.highest_m,
    )  # fmt: skip


@lean_kernel
def middle_column(
    surface: Surface, setup: Setup, frame: Frame, curtain: Curtain, stretch: Any
) -> tuple[Vector, Wedge]:
    """A point of the line in the middle of a stretch, and the column there."""
    item = stretch.part
    segment = ~item if item < 0 else curtain.links[item, FIRST] + curtain.links[item, COUNT] // 2
    point, _ = part_of_segment(curtain.start, curtain.end, segment, stretch.start, stretch.end)
    distance, _, bearing, _ = wedge_of(frame, point, (0.0, 0.0, 0.0), 0.0)
    if distance == NEAREST_KM:  # The line runs through the antenna, so the beam is on it.
        towards = setup.emitter.towards
        bearing = math.degrees(math.atan2(towards[0, 0], towards[0, 1])) % 360
    lat, lon = surface_position(point[0], point[1], point[2])
    foot = ground_at(surface, lat, lon) if setup.on_ground else 0.0
    return point, Wedge(distance, distance, bearing, 0.0, foot, foot)


@lean_kernel
def _bound_blindly(
    surface: Surface, setup: Setup, frame: Frame, curtain: Curtain, stretch: Any
) -> None:
    """Bound a stretch without the terrain before it."""
    if place_stretch(surface, setup, frame, curtain, stretch):
        seen, hidden = blind_ceilings(
            setup.plain, smooth_in(setup.profile), wedge_in(stretch), setup.low_m, setup.high_m,
            setup.obstacle_km, setup.skyline_rad,
        )  # fmt: skip
        stretch.seen = min(stretch.seen, seen)
        stretch.ceiling = min(stretch.ceiling, max(seen, hidden))


@lean_kernel
def _bound_across(
    surface: Surface, setup: Setup, scene: Scene, room: Room, stretch: Any, beat_db: float
) -> None:
    wedge, most = wedge_in(stretch), stretch.ceiling
    for detail in range(min(stretch.detail, BOTH_ENDS), stretch.detail + 1):
        if most > beat_db:
            most = min(most, ceiling_among(
                surface, setup, scene, room, wedge, stretch, detail, stretch.seen, beat_db, math.nan
            )[0])  # fmt: skip
    if is_whole(surface):
        stretch.ceiling, stretch.step = most, CUT


@lean_kernel
def ceiling_among(
    surface: Surface, setup: Setup, scene: Scene, room: Room, wedge: Wedge, stretch: Any,
    detail: int, seen_db: float, beat_db: float, slack_db: float,
) -> tuple[float, float, float]:  # fmt: skip
    """``wedge_ceiling``, and the highest skyline. The stretch gives hints, and gets new ones."""
    envelope = envelope_of(
        surface, scene, room.obstacles, setup.emitter, wedge, setup.high_m,
        (stretch.tx_km, stretch.rx_km), detail,
    )  # fmt: skip
    if not is_whole(surface):
        return -math.inf, 0.0, 0.0
    stretch.tx_km, stretch.rx_km = envelope.tangents_km
    smooth = smooth_in(setup.profile)
    most, height = wedge_ceiling(
        setup.emitter, setup.plain, smooth, room, wedge, envelope, setup.low_m,
        setup.high_m, seen_db, beat_db, slack_db,
    )  # fmt: skip
    return most, height, envelope.skyline_rad[1]


@lean_kernel
def _probe(
    surface: Surface, setup: Setup, scene: Scene, room: Room, frame: Frame, curtain: Curtain,
    stretch: Any, wanted: Sectors,
) -> None:  # fmt: skip
    """Work out the worst point of a stretch's middle column over its own profile, and record it."""
    emitter, slack, profile = setup.emitter, wanted.tolerance_db / 4, setup.profile
    point, column = middle_column(surface, setup, frame, curtain, stretch)
    if not is_whole(surface):
        return
    distance, bearing, foot = column.near_km, column.bearing_deg, column.lowest_m
    beat = level_to_beat(wanted, bearing, 0.0) - 2 * slack
    most, height, skyline, detail = -math.inf, 0.0, 0.0, min(stretch.detail, BOTH_ENDS)
    while detail <= stretch.detail:  # The smooth surface costs least at the top, so it can wait.
        most, height, skyline = ceiling_among(
            surface, setup, scene, room, column, stretch, detail, math.inf, beat, slack
        )
        if most == -math.inf:
            return
        detail += 1 if height < setup.high_m else 2
    # A point on the skyline itself may be hidden by a rounding error.
    path, highest, above = smooth_in(profile), -math.inf, min(height + CLEAR_M, setup.high_m)
    if emitter.diffracts or sight(emitter, distance, foot + above)[0] < skyline:
        count, skyline, edge_km, edge_m = trace_to(
            surface, scene, emitter, profile, distance, bearing, foot
        )
        if not is_whole(surface):
            return
        path = Path(profile[2, :count], profile[3, :count], skyline, edge_km, edge_m)
    elif sight(emitter, distance, foot + height)[0] < skyline:
        height = above
    for again in range(1 + (above > height)):
        altitude = foot + (height if again else above)
        level = budget(emitter, path, distance, bearing, foot, altitude).level_db
        record(wanted, level, point, altitude, foot, distance, bearing)
        highest = max(highest, level)
    if highest < most - 1.5 * slack:  # The ceiling has missed a loss.
        stretch.detail = min(stretch.detail + 1, IN_FULL) if distance > scene.eager_km else IN_FULL


@lean_kernel
def box_round(point: Vector, half: Vector, ball_km: float) -> Box:
    """It holds the ground under a ball, or under a straight line in space."""
    lat, lon = surface_position(point[0] - half[0], point[1] - half[1], point[2] - half[2])
    if ball_km > 0:
        return widened(Box(lat, lat, lon, lon), 1.01 * ball_km)
    to_lat, to_lon = surface_position(point[0] + half[0], point[1] + half[1], point[2] + half[2])
    to_lon = lon + (to_lon - lon + 180) % 360 - 180
    box = Box(min(lat, to_lat), max(lat, to_lat), min(lon, to_lon), max(lon, to_lon))
    return widened(box, curving_km(2 * math.sqrt(dot(half, half)), lat))
