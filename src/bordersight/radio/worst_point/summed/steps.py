"""The compiled steps of the search for a sum, by branch and bound.

A cell holds a ceiling for each station. These do not depend on the powers, so one set of cells
serves every search. The *load* of some fluxes is their sum at the worst frequency, as a ratio to
the limit. The cell whose ceilings have the highest load is bounded more closely, probed and cut up.

Over the smooth Earth ``surface`` and ``shelters`` are None, and no code for terrain is compiled.
A step that lacks a page of terrain goes on later from the station at which it stopped.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.heap import heap_insert, heap_pop
from bordersight.compute.jit import kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.segments import LEAF_SIZE
from bordersight.earth.terrain.surface import Surface, step_done
from bordersight.radio.pfd.field import Path, budget
from bordersight.radio.pfd.strips import IN_FULL
from bordersight.radio.worst_point.smooth_earth import Curtains
from bordersight.radio.worst_point.summed.cells import (
    ACROSS,
    ALTITUDE,
    BLIND,
    CUT,
    GROUND,
    PROBE,
    Extent,
    Source,
    ceiling_flux,
    cut,
    extent_of,
    flux_of,
    is_point,
    open_ceiling,
    set_ground,
    set_spot,
    way_to,
)
from bordersight.radio.worst_point.summed.loads import Channels, Goal, load_of, lower_to, trifle_of
from bordersight.radio.worst_point.summed.sheltered import (
    Shelter,
    ceiling_across,
    hidden_ceiling,
    level_among,
    narrow_ground,
    stand_on_terrain,
)

KEY, PLACE = range(2)
# What is counted: the cells, those on the heap, the spots, and those whose fluxes are known. Last,
# how far a step had come when it lacked a page, or 0.
CELLS, OPEN, SPOTS, KNOWN, DONE = range(5)

# These tune the speed alone: the most that one station's hints count for, and how loose a cell may
# be, in units of its excess, and still be probed.
_LOOSEST_DB, _PROBED_WITHIN = 6.0, 2.0
# So do these: the ratio within which stations are bounded in one go, and how many times a cell's
# excess must be what the waiting ones add, for them to be left.
_BAND, _UNDECIDED = 3.0, 2.0


class Ledger(NamedTuple):
    """The cells with their ceilings, and the spots with their fluxes: a column for each station."""

    cells: NDArray[Any]
    ceilings: NDArray[np.float32]
    skylines: NDArray[np.float32]  # as high as they may be; it has no columns with no terrain
    heap: Floats
    spots: Floats
    fluxes: Floats
    waiting: (
        Floats  # what each station adds that has yet to be bounded; last, the least to take now
    )
    counts: NDArray[np.int64]


@kernel
def work_off(
    surface: Surface | None, _: int, shelters: list[Shelter] | None, sources: list[Source],
    smooth: Path, curtains: Curtains, channels: Channels, ledger: Ledger, goal: Goal,
) -> int:  # fmt: skip
    """Go on until the goal is reached, which gives 0, or until a page or room runs out."""
    cells, ceilings, heap, spots = ledger.cells, ledger.ceilings, ledger.heap, ledger.spots
    counts, weights, bar = ledger.counts, goal.weights, goal.bar
    while counts[KNOWN] < counts[SPOTS]:
        if not _probe(surface, shelters, sources, smooth, channels, ledger, goal, np.int64(-1)):
            return 1
        counts[KNOWN] += 1
    while counts[OPEN] and heap[0, KEY] > bar[0]:
        if counts[CELLS] + LEAF_SIZE > len(cells) or counts[SPOTS] == len(spots):
            return 1
        place, first, parts = int(heap[0, PLACE]), counts[CELLS], 1
        cell, row, most = cells[place], ceilings[place], heap[0, KEY]
        if goal.lowers and counts[DONE] == 0:
            most = load_of(channels, weights, row)[0]
        if most >= heap[0, KEY]:
            curtain = curtains[cell.curtain]
            extent, step = extent_of(curtain, cell), cell.step
            if step <= ACROSS:
                if surface is None:
                    set_ground(curtain, cell)
                elif step == BLIND:
                    narrow_ground(surface, extent, cell)
                    if not step_done(surface):
                        return 1
                if not _bound(
                    surface, shelters, sources, smooth, channels, ledger, goal, extent, place
                ):
                    return 1
            elif step == CUT and not is_point(extent, cell):
                parts = cut(curtain, extent, cells, place, first)
            elif step == CUT or cell.loose_db < _PROBED_WITHIN * _excess_db(most, goal):
                set_spot(curtain, cell, spots[counts[KNOWN]])
                if surface is not None:
                    stand_on_terrain(surface, cell, spots[counts[KNOWN]])
                    if not step_done(surface):
                        return 1
                if not _probe(surface, shelters, sources, smooth, channels, ledger, goal, place):
                    return 1
                for i in range(len(row) if step == CUT else 0):
                    row[i] = ledger.fluxes[counts[KNOWN], i]
                _judge(channels, ledger, goal, most)
                cell.step = CUT
            else:
                cell.step = CUT
            most = load_of(channels, weights, row)[0]
        _replace_top(ledger, most, parts)
    return 0


@lean_kernel
def _excess_db(most: float, goal: Goal) -> float:
    return 10 * math.log10(most * goal.tolerance / goal.bar[0])


@lean_kernel
def _replace_top(ledger: Ledger, most: float, parts: int) -> None:
    """Put the parts of the top cell on the heap. They keep the ceilings of the whole."""
    _, ceilings, skylines, heap, _, _, _, counts = ledger
    place = int(heap[0, PLACE])
    heap_pop(heap, counts[OPEN])
    counts[OPEN] -= 1
    for part in range(parts):
        at = counts[CELLS] if part else place
        for i in range(ceilings.shape[1] if part else 0):
            ceilings[at, i] = ceilings[place, i]
        for i in range(skylines.shape[1] if part else 0):
            skylines[at, i] = skylines[place, i]
        heap_insert(heap, counts[OPEN], (most, float(at)))
        counts[OPEN] += 1
        counts[CELLS] += part > 0


@lean_kernel
def _judge(channels: Channels, ledger: Ledger, goal: Goal, most: float) -> None:
    """Keep the spot that was just probed, if it raises the bar or lowers the powers."""
    fluxes, aim = ledger.fluxes[ledger.counts[KNOWN]], goal.bar[0] / goal.tolerance
    load = load_of(channels, goal.weights, fluxes)[0]
    # A spot that is far under its cell's ceiling would lower the powers by too little to be of use.
    if load <= aim or (goal.lowers and load * load < most * aim):
        return
    if goal.lowers:
        lower_to(channels, goal.weights, fluxes, aim)
    else:
        goal.bar[0] = load * goal.tolerance
    ledger.counts[SPOTS] += 1
    ledger.counts[KNOWN] += 1


@kernel
def _bound(
    surface: Any, shelters: list[Shelter] | None, sources: list[Source], smooth: Path,
    channels: Channels, ledger: Ledger, goal: Goal, extent: Extent, place: int,
) -> bool:  # fmt: skip
    """Lower a cell's ceilings, blindly or by the terrain. It says whether it had all its pages.

    The stations that add most go first. The others keep the ceilings that they have, once the cell
    is under the bar, or so far over it that they could not decide.
    """
    cell, row, waiting = ledger.cells[place], ledger.ceilings[place], ledger.waiting
    weights, trifle = goal.weights, trifle_of(channels, goal)
    total, tall, long = 1e-300, 0.0, 0.0
    for i in range(0 if ledger.counts[DONE] else len(row)):
        waiting[i] = weights[i] * row[i] if weights[i] * row[i] > trifle else 0.0
    while True:
        if not ledger.counts[DONE]:
            left, strongest = 0.0, 0.0
            for i in range(len(row)):
                left, strongest = left + waiting[i], max(strongest, waiting[i])
            over = load_of(channels, weights, row)[0] - goal.bar[0]
            if over <= 0:
                return True
            if over > _UNDECIDED * left * channels.top_scale:
                break
            waiting[-1] = strongest / _BAND
        for i in range(len(row)):
            if waiting[i] <= waiting[-1]:
                continue
            source, most = sources[i], math.inf
            if cell.step == BLIND:
                most, tall_db, long_db = open_ceiling(source, smooth, extent, cell)
                if shelters is not None:
                    setup, skyline = shelters[i].setup, np.float64(ledger.skylines[place, i])
                    most = max(most, hidden_ceiling(source, setup, extent, cell, skyline))
                added = weights[i] * min(row[i], ceiling_flux(most))
                part = added * _LOOSEST_DB / max(tall_db + long_db, _LOOSEST_DB)
                total, tall, long = total + added, tall + part * tall_db, long + part * long_db
            elif shelters is not None:
                skyline = np.float64(ledger.skylines[place, i])
                most, lower = ceiling_across(surface, source, shelters[i], extent, cell, skyline)
                if not step_done(surface):
                    ledger.counts[DONE] = 1
                    return False
                ledger.skylines[place, i] = min(skyline, lower)
            row[i], waiting[i] = min(row[i], ceiling_flux(most)), 0.0
        ledger.counts[DONE] = 0
    if cell.step == BLIND:
        cell.loose_db, cell.upright = (tall + long) / total, tall > long
    cell.step = ACROSS if cell.step == BLIND and shelters is not None else PROBE
    return True


@kernel
def _probe(
    surface: Any, shelters: list[Shelter] | None, sources: list[Source], smooth: Path,
    channels: Channels, ledger: Ledger, goal: Goal, place: int | np.int64,
) -> bool:  # fmt: skip
    """Work out the fluxes at the next spot, which lies in the cell at ``place`` unless that is -1.

    It says whether it had all its pages.
    """
    counts, trifle = ledger.counts, trifle_of(channels, goal)
    spot, fluxes = ledger.spots[counts[KNOWN]], ledger.fluxes[counts[KNOWN]]
    for i in range(counts[DONE], len(fluxes)):
        source, level = sources[i], -math.inf
        if place >= 0 and ledger.ceilings[place, i] == 0:
            pass
        elif shelters is None:
            distance, bearing = way_to(source, spot)
            ground, altitude = spot[GROUND], spot[ALTITUDE]
            level = budget(source.emitter, smooth, distance, bearing, ground, altitude).level_db
        else:
            matters = place >= 0 and goal.weights[i] * ledger.ceilings[place, i] > trifle
            detail = ledger.cells[place].detail if matters else IN_FULL
            skyline = np.float64(ledger.skylines[place, i]) if place >= 0 else math.inf
            level, most = level_among(surface, source, shelters[i], spot, detail, skyline)
            if not step_done(surface):
                counts[DONE] = i
                return False
            if goal.weights[i] * (flux_of(most) - flux_of(level)) > trifle:
                ledger.cells[place].detail = detail + 1  # The ceiling has missed a loss.
        fluxes[i] = flux_of(level)
    counts[DONE] = 0
    return True
