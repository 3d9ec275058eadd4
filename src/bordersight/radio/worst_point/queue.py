"""The open stretches of a search among terrain, and the loop that works on the highest."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.heap import heap_insert, heap_pop
from bordersight.compute.jit import kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats, dot
from bordersight.earth.geometry.segments import LEAF_SIZE
from bordersight.earth.terrain.surface import Surface, step_done
from bordersight.radio.pfd.field import NEAREST_KM
from bordersight.radio.pfd.strips import Scene
from bordersight.radio.worst_point.ground_ceiling import GroundRoom
from bordersight.radio.worst_point.on_ground import step_on_ground
from bordersight.radio.worst_point.smooth_earth import (
    COUNT,
    FIRST,
    LAT,
    LEFT,
    Curtain,
    Curtains,
    Frame,
    Sectors,
    frame_at,
    level_to_beat,
    part_of_segment,
)
from bordersight.radio.worst_point.stretches import BLIND, CUT, Setup, step_aloft
from bordersight.radio.worst_point.wedge_ceiling import Room

# The columns of the heap, and what is counted: the stretches in use, and the cuts that are left.
KEY, PLACE = range(2)
IN_USE, LEFT_TO_CUT = range(2)

# No position is exact to less than this, so a shorter stretch is a point, and its probe settles it.
_SHORTEST_KM = 1e-6


class Queue(NamedTuple):
    """The stretches, and a heap of those that are open."""

    stretches: NDArray[Any]
    heap: Floats
    counts: NDArray[np.int64]


@kernel
def work_off(
    surface: Surface, size: int, setup: Setup, scene: Scene, aloft: Room | None,
    on_ground: GroundRoom | None, curtains: Curtains, queue: Queue, wanted: Sectors,
) -> int:  # fmt: skip
    """Go on with a heap of that size, and give its size when a page, room or the cuts run out.

    One of the two rooms is None, and the steps that go with it are then not compiled.
    """
    frame = frame_at(setup.emitter.lat, setup.emitter.lon)
    while size > 0:
        number = queue.stretches[int(queue.heap[0, PLACE])].curtain
        size, stuck = _work_on(
            surface, size, setup, scene, aloft, on_ground, frame, curtains[number], number, queue,
            wanted,
        )  # fmt: skip
        if stuck:
            break
    return size


@lean_kernel
def _work_on(
    surface: Surface, size: int, setup: Setup, scene: Scene, aloft: Room | None,
    on_ground: GroundRoom | None, frame: Frame, curtain: Curtain, number: int, queue: Queue,
    wanted: Sectors,
) -> tuple[int, bool]:  # fmt: skip
    """Work for as long as one curtain has the highest ceiling."""
    stretches, heap, counts = queue
    while size:
        place = int(heap[0, PLACE])
        stretch = stretches[place]
        beat = level_to_beat(wanted, stretch.bearing_deg, stretch.half_width_rad)
        if stretch.ceiling <= beat:
            heap_pop(heap, size)
            size = size - 1 if len(wanted.found) > 1 else 0
            continue
        if stretch.curtain != number:
            break
        if counts[IN_USE] + LEAF_SIZE > len(stretches) or _is_spent(counts, wanted):
            return size, True
        step = stretch.step
        if aloft is not None:
            step_aloft(surface, setup, scene, aloft, frame, curtain, stretch, wanted, beat)
        if on_ground is not None:
            step_on_ground(surface, setup, scene, on_ground, frame, curtain, stretch, wanted, beat)
        if not step_done(surface):
            return size, True
        heap_pop(heap, size)
        size, first = size - 1, counts[IN_USE]
        if stretch.ceiling <= level_to_beat(wanted, stretch.bearing_deg, stretch.half_width_rad):
            continue
        parts = _cut(curtain, stretches, place, first) if step == CUT else 1
        counts[IN_USE] += max(parts - 1, 0)
        counts[LEFT_TO_CUT] -= (step == CUT) * (1 + stretch.more_cuts)
        for part in range(parts):
            heap_insert(heap, size, (stretch.ceiling, float(first + part - 1 if part else place)))
            size += 1
    return size, False


@lean_kernel
def _is_spent(counts: NDArray[np.int64], wanted: Sectors) -> bool:
    """A search gives up only when it has a point to show."""
    for i in range(len(wanted.found) if counts[LEFT_TO_CUT] <= 0 else 0):
        if not math.isnan(wanted.found[i, LAT]):
            return True
    return False


@lean_kernel
def _cut(curtain: Curtain, stretches: NDArray[Any], place: int, first: int) -> int:
    """Put a stretch's parts in its own place and from ``first`` on, and count them.

    They keep what is known of the whole.
    """
    item, start, end = stretches[place].part, stretches[place].start, stretches[place].end
    parts, forks = 2, item >= 0 and curtain.links[item, LEFT] >= 0
    if item < 0:
        _, half = part_of_segment(curtain.start, curtain.end, ~item, start, end)
        if 4 * dot(half, half) <= _SHORTEST_KM**2 or stretches[place].far_km == NEAREST_KM:
            return 0
    elif not forks:
        parts = curtain.links[item, COUNT]
    stretches[place].step = BLIND
    for part in range(parts - 1, -1, -1):
        at = first + part - 1 if part else place
        stretches[at] = stretches[place]
        if item < 0:
            stretches[at].start = start + part * (end - start) / 2
            stretches[at].end = start + (part + 1) * (end - start) / 2
        else:
            child = curtain.links[item, part] if forks else ~(curtain.links[item, FIRST] + part)
            stretches[at].part = child
    return parts
