"""The worst point of a curtain among terrain, by branch and bound over stretches of the line.

Every stretch has a ceiling that none of its points exceeds. It comes first from free space, and
then from the least and greatest terrain across the stretch's wedge, so a pass in a ridge raises it
however narrow the pass is. A stretch whose ceiling stands above the best point is probed over its
real profile and cut up. It is dropped only when its ceiling no longer does.
"""

import math
from functools import partial

import numpy as np

from bordersight.earth.geometry.geodesy import (
    EQUATOR_RADIUS_KM,
    HIGHEST_GROUND_M,
    LOWEST_GROUND_M,
    Floats,
    ecef,
)
from bordersight.earth.geometry.segments import LEAF_SIZE
from bordersight.radio.pfd.field import Emitter
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.pfd.surroundings import Surroundings, room_for_profile
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.worst_point.ground_ceiling import GroundRoom
from bordersight.radio.worst_point.queue import IN_USE, KEY, PLACE, Queue, work_off
from bordersight.radio.worst_point.smooth_earth import LEVEL, Curtains, Sectors, sector_of
from bordersight.radio.worst_point.stretches import STRETCH, Setup
from bordersight.radio.worst_point.wedge_ceiling import Room

# For each sector, or under P.452 for all. A search that needs more keeps its highest ceiling.
MOST_STRETCHES = 200_000
_FIRST_ROOM = 512


def search_among_terrain(
    emitter: Emitter, around: Surroundings, curtains: Curtains, roots: Floats, on_ground: bool,
    low_m: float, high_m: float, wanted: Sectors, weather: Weather | None = None,
) -> None:  # fmt: skip
    """Like ``smooth_earth.search``. Heights are above the terrain, or above sea level.

    ``roots`` has the centre and the radius of each curtain. With ``weather``, the loss is all of
    P.452's, and the emitter must be one that it has given.
    """
    reach_km = farthest_km(emitter, roots)
    setup, scene, room = prepared(emitter, around, on_ground, low_m, high_m, reach_km)
    rooms: tuple[Room, None] | tuple[None, GroundRoom] = room, None
    if weather:
        rooms = None, GroundRoom.of(room, emitter, weather.day(emitter, around.sampler), around)
    run = partial(around.sampler.pages.run, work_off, seas=weather.world.seas if weather else None)
    size = len(roots)
    queue = _queue_of(size, on_ground, MOST_STRETCHES * (1 if weather else len(wanted.found)))
    while size := run(setup, scene, *rooms, curtains, queue, wanted, start=size):
        if queue.counts[IN_USE] + LEAF_SIZE <= len(queue.stretches):
            return _keep_ceilings(queue, size, wanted)
        stretches, heap, counts = queue
        queue = Queue(np.concatenate([stretches] * 2), np.concatenate([heap] * 2), counts)


def farthest_km(emitter: Emitter, roots: Floats) -> float:
    """A distance beyond all of the curtains."""
    here = ecef(emitter.lat, emitter.lon, 0.0)
    chord_km = (np.sqrt(((roots[:, :3] - here) ** 2).sum(axis=1)) + roots[:, 3]).max()
    return 2.04 * EQUATOR_RADIUS_KM * math.asin(min(chord_km / 2 / EQUATOR_RADIUS_KM, 1.0))


def prepared(
    emitter: Emitter, around: Surroundings, on_ground: bool, low_m: float, high_m: float, km: float
) -> tuple[Setup, Scene, Room]:
    """What the kernels need for a search out to a distance."""
    scene = around.scene(km)
    setup = Setup(
        emitter, emitter._replace(diffracts=False), on_ground, float(low_m), float(high_m),
        around.nearest_obstacle_km, around.highest_skyline_rad(emitter),
        room_for_profile(scene),
    )  # fmt: skip
    return setup, scene, Room.over(scene.legs, len(scene.strips))


def _queue_of(roots: int, on_ground: bool, cuts: int) -> Queue:
    stretches, heap = np.empty(roots + _FIRST_ROOM, STRETCH), np.empty((roots + _FIRST_ROOM, 2))
    ground = (LOWEST_GROUND_M, HIGHEST_GROUND_M) if on_ground else (0.0, 0.0)
    wedge = 0.0, math.inf, 0.0, math.pi, *ground
    stretches[:roots] = math.inf, math.inf, 0, 0, 0.0, 1.0, *wedge, math.nan, math.nan, *[0] * 5
    stretches["curtain"][:roots] = heap[:roots, PLACE] = np.arange(roots)
    heap[:roots, KEY] = math.inf
    return Queue(stretches, heap, np.array([roots, cuts]))


def _keep_ceilings(queue: Queue, size: int, wanted: Sectors) -> None:
    """End a search that does not close in: the level of a sector is then its highest ceiling."""
    for stretch in queue.stretches[queue.heap[:size, PLACE].astype(np.intp)]:
        half_deg = math.degrees(stretch["half_width_rad"])
        turns = np.linspace(-half_deg, half_deg, int(2 * half_deg / wanted.width_deg) + 2)
        for bearing in stretch["bearing_deg"] + turns:
            row = wanted.found[sector_of(wanted, bearing)]
            row[LEVEL] = max(row[LEVEL], stretch["ceiling"])
