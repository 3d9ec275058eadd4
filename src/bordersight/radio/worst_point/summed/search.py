"""The sum of several stations on one curtain, searched at any powers."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from bordersight.compute.jit import kernel
from bordersight.earth.geometry.geodesy import (
    HIGHEST_GROUND_M,
    LOWEST_GROUND_M,
    Floats,
    ecef,
    surface_position,
)
from bordersight.earth.geometry.segments import LEAF_SIZE
from bordersight.radio.carriers import Overlap
from bordersight.radio.pfd.field import Emitter, smooth_path
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.worst_point.among_terrain import farthest_km, prepared
from bordersight.radio.worst_point.smooth_earth import Curtain, frame_at, listed
from bordersight.radio.worst_point.summed.cells import (
    ALTITUDE,
    BLIND,
    CELL,
    LEAST_FLUX,
    UNIT_DB,
    Source,
)
from bordersight.radio.worst_point.summed.loads import Channels, Goal, load_rows
from bordersight.radio.worst_point.summed.sheltered import Shelter
from bordersight.radio.worst_point.summed.steps import (
    CELLS,
    KEY,
    OPEN,
    SPOTS,
    Ledger,
    work_off,
)

# No search is known to need as many. One that does keeps its highest ceiling.
MOST_CELLS, MOST_CEILINGS = 500_000, 100_000_000
_FIRST_ROOM = 256
# A search starts from the own worst points of so many of the strongest stations.
_SEEDS = 24


class Member(NamedTuple):
    """A station, and its own worst point. Either all members have surroundings, or none has."""

    emitter: Emitter
    around: Surroundings | None
    level_db: float
    tolerance_db: float  # no point is more than this above that level
    lat: float
    lon: float
    ground_m: float
    altitude_m: float


class Worst(NamedTuple):
    """The point and channel where a sum stands highest over its limit."""

    excess_db: float
    bound_db: float  # no point has a greater excess
    closed: bool  # the two are within the tolerance
    channel: int
    lat: float
    lon: float
    altitude_m: float
    levels_db: Floats  # of every station there, for one watt


class Summed:
    """Stations and a curtain. What one search learns speeds up the next. It is for one thread.

    Powers are in dBW, in the bandwidth of the limits. There is a limit for each overlap.
    """

    def __init__(
        self, members: Sequence[Member], overlaps: Sequence[Overlap], limits_db: Floats,
        curtains: Sequence[Curtain], low_m: float, high_m: float,
    ) -> None:  # fmt: skip
        self.members, self._unseeded = members, np.ones(len(members), bool)
        self.own_db = np.array([member.level_db for member in members])
        self.within = np.zeros((len(overlaps), len(members)), bool)
        for channel, overlap in enumerate(overlaps):
            self.within[channel, overlap.members] = True
        self.scales = 10 ** ((UNIT_DB - limits_db) / 10)
        first, steps = self.within.argmax(axis=0), np.empty(len(overlaps) + 1)
        stop = first + self.within.sum(axis=0)
        self.channels = Channels(first, stop, self.scales, self.scales.max(), steps)
        filled = [curtain for curtain in curtains if len(curtain.start)]
        self._curtains, self._around = listed(filled), members[0].around
        emitters, self._shelters, skylines = [member.emitter for member in members], None, []
        if self._around:
            shelters = _shelters(members, filled, low_m, high_m)
            emitters, self._shelters = [each.setup.plain for each in shelters], _listed(shelters)
            skylines = [each.setup.skyline_rad for each in shelters]
        self._sources = _listed([Source(e, frame_at(e.lat, e.lon)) for e in emitters])
        most_db = self.own_db + [member.tolerance_db for member in members]
        self.most = 10 ** ((most_db - UNIT_DB) / 10)  # No point gets a greater flux.
        self._ledger = _ledger(len(filled), low_m, high_m, self.most, skylines)

    @property
    def fluxes(self) -> Floats:
        """A row for each spot that a search has kept, with the flux of each station there."""
        return self._ledger.fluxes[: self._ledger.counts[SPOTS]]

    def worst(self, powers_db: Floats, tolerance_db: float) -> Worst:
        """The worst point and channel."""
        weights, tolerance = 10 ** (powers_db / 10), 10 ** (tolerance_db / 10)
        self._seed(powers_db)
        faintest = 2 * LEAST_FLUX * weights.sum() * self.scales.max()
        bar = np.array([max(self._loads(weights, self.fluxes).max(), faintest) * tolerance])
        bound = self._run(Goal(weights, bar, tolerance, False))
        loads = self._loads(weights, self.fluxes)
        spot = loads.argmax()
        channel = ((self.within * (weights * self.fluxes[spot])).sum(axis=1) * self.scales).argmax()
        point = self._ledger.spots[spot].tolist()
        with np.errstate(divide="ignore"):
            excess_db, bound_db = (10 * np.log10([loads.max(), max(bound, loads.max())])).tolist()
            levels_db = 10 * np.log10(self.fluxes[spot]) + UNIT_DB
        return Worst(
            excess_db, bound_db, bool(bound <= bar[0]), int(channel), *surface_position(*point[:3]),
            point[ALTITUDE], levels_db,
        )  # fmt: skip

    def lowered(self, weights: Floats, gap_db: float) -> Floats:
        """Weights that are proved to meet the limits. Each spot that stands in the way of the
        proof is kept, and its strongest stations are lowered until it is ``gap_db`` under."""
        goal = Goal(weights.copy(), np.ones(1), 10 ** (gap_db / 10), True)
        bound = self._run(goal)
        return goal.weights / max(bound, 1.0)

    def _loads(self, weights: Floats, fluxes: NDArray[Any]) -> Floats:
        loads = np.empty(len(fluxes))
        load_rows(self.channels, weights, fluxes, loads)
        return loads

    def _seed(self, powers_db: Floats) -> None:
        strongest = np.argsort(-(powers_db + self.own_db), kind="stable")[:_SEEDS]
        for i in strongest[self._unseeded[strongest]]:
            self._make_room()
            member, (*_, spots, _, _, counts) = self.members[i], self._ledger
            point = ecef(member.lat, member.lon, 0.0)
            spots[counts[SPOTS]] = *point, member.ground_m, member.altitude_m
            counts[SPOTS] += 1
        self._unseeded[strongest] = False
        self._run(Goal(np.ones(len(powers_db)), np.array([math.inf]), 2.0, False))

    def _run(self, goal: Goal) -> float:
        """Work toward a goal, and give a load that no point exceeds."""
        _, ceilings, _, heap, _, _, _, counts = self._ledger
        loads, channels = self._loads(goal.weights, ceilings[: counts[CELLS]]), self.channels
        order = np.argsort(-loads, kind="stable")
        heap[: len(order)], counts[OPEN] = np.column_stack([loads[order], order]), len(order)
        given = self._shelters, self._sources, smooth_path(-math.inf), self._curtains, channels
        while True:
            if self._around:
                stuck = self._around.sampler.pages.run(work_off, *given, self._ledger, goal)
            else:
                stuck = work_off(None, 0, *given, self._ledger, goal)  # type: ignore[arg-type]
            if not (stuck and self._make_room()):
                return float(self._ledger.heap[0, KEY])

    def _make_room(self) -> bool:
        """It says whether there is room for more cells."""
        cells, ceilings, skylines, heap, spots, fluxes, waiting, counts = self._ledger
        if counts[SPOTS] == len(spots):
            spots, fluxes = _doubled(spots), _doubled(fluxes)
        spent = len(cells) >= MOST_CELLS or ceilings.size >= MOST_CEILINGS
        if counts[CELLS] + LEAF_SIZE > len(cells) and not spent:
            cells, ceilings, skylines, heap = map(_doubled, (cells, ceilings, skylines, heap))
        self._ledger = Ledger(cells, ceilings, skylines, heap, spots, fluxes, waiting, counts)
        return bool(counts[CELLS] + LEAF_SIZE <= len(cells))


def _ledger(
    roots: int, low_m: float, high_m: float, most: Floats, skylines_rad: list[float]
) -> Ledger:
    room = roots + _FIRST_ROOM
    cells, ceilings = np.empty(room, CELL), np.empty((room, len(most)), np.float32)
    ground = LOWEST_GROUND_M, HIGHEST_GROUND_M
    cells[:roots] = 0, 0, 0.0, 1.0, low_m, high_m, *ground, 0.0, False, 0, BLIND
    cells["curtain"][:roots], ceilings[:roots] = np.arange(roots), np.maximum(most, LEAST_FLUX)
    skylines = np.empty((room, len(skylines_rad)), np.float32)
    skylines[:roots] = np.add(skylines_rad, 1e-6)
    spots, fluxes = np.empty((2 * _SEEDS, 5)), np.empty((2 * _SEEDS, len(most)))
    waiting, counts = np.zeros(len(most) + 1), np.array([roots, 0, 0, 0, 0])
    return Ledger(cells, ceilings, skylines, np.empty((room, 2)), spots, fluxes, waiting, counts)


def _doubled(array: NDArray[Any]) -> NDArray[Any]:
    grown = np.empty((2 * len(array), *array.shape[1:]), array.dtype)
    grown[: len(array)] = array
    return grown


def _shelters(
    members: Sequence[Member], curtains: Sequence[Curtain], low_m: float, high_m: float
) -> list[Shelter]:
    """They take turns, so they all work in the room of the one that needs most."""
    roots = np.array([(*curtain.centre[0], curtain.radius[0]) for curtain in curtains])
    each = [
        prepared(m.emitter, m.around, True, low_m, high_m, farthest_km(m.emitter, roots))
        for m in members
        if m.around
    ]
    widest, deepest, largest = max(each, key=lambda work: len(work[1].strips))
    return [
        Shelter(
            setup._replace(profile=widest.profile),
            scene._replace(strips=deepest.strips),
            largest._replace(legs=room.legs),
        )
        for setup, scene, room in each
    ]


def _listed(items: Sequence[Any]) -> Any:
    """A typed list. Only kernels may touch it, as with ``listed``."""
    found = _list_of(items[0])
    for item in items[1:]:
        _append(found, item)
    return found


@kernel
def _list_of(item: Any) -> Any:
    items = List()
    items.append(item)
    return items


@kernel
def _append(items: Any, item: Any) -> None:
    items.append(item)
