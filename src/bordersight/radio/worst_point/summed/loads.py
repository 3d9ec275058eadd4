"""The sum of fluxes at their worst frequency, as a ratio to the limit: their *load*."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats


class Channels(NamedTuple):
    """The sets of carriers that overlap, by frequency. A station is in a run of them."""

    first: NDArray[np.int64]
    stop: NDArray[np.int64]
    scales: Floats  # for each channel, 1 over its limit
    top_scale: float
    steps: Floats  # room for one more than the scales


class Goal(NamedTuple):
    """What a search is for. It ends when no cell's load is over the bar.

    A spot within the tolerance of the bar, or over it, raises the bar; or else lowers the weights.
    """

    weights: Floats  # a flux times its station's weight is a pfd
    bar: Floats  # one number
    tolerance: float  # a ratio
    lowers: bool


@lean_kernel
def trifle_of(channels: Channels, goal: Goal) -> float:
    """A pfd so small that, from every station at once, it would use a third of the tolerance."""
    return goal.bar[0] * (1 - 1 / goal.tolerance) / (3 * len(goal.weights) * channels.top_scale)


@lean_kernel
def fill_steps(channels: Channels, weights: Floats, fluxes: NDArray[Any]) -> None:
    """Write by how much the sum in each channel differs from that in the one before."""
    first, stop, _, _, steps = channels
    for channel in range(len(steps)):
        steps[channel] = 0.0
    for i in range(len(weights)):
        steps[first[i]] += weights[i] * fluxes[i]
        steps[stop[i]] -= weights[i] * fluxes[i]


@lean_kernel
def load_of(channels: Channels, weights: Floats, fluxes: NDArray[Any]) -> tuple[float, int]:
    """The load of one flux from each station, and the channel that has it."""
    scales, steps = channels.scales, channels.steps
    total, most, worst = 0.0, 0.0, 0
    if len(scales) == 1:
        for i in range(len(weights)):
            total += weights[i] * fluxes[i]
        return total * scales[0], 0
    fill_steps(channels, weights, fluxes)
    for channel in range(len(scales)):
        total += steps[channel]
        if total * scales[channel] > most:
            most, worst = total * scales[channel], channel
    return most, worst


@lean_kernel
def load_rows(channels: Channels, weights: Floats, fluxes: NDArray[Any], loads: Floats) -> None:
    for row in range(len(loads)):
        loads[row] = load_of(channels, weights, fluxes[row])[0]


@lean_kernel
def lower_to(channels: Channels, weights: Floats, fluxes: Floats, aim: float) -> None:
    """Lower the stations that add most to one common part, until the load is the aim."""
    for _ in range(len(channels.scales)):
        load, channel = load_of(channels, weights, fluxes)
        if load <= aim * (1 + 1e-9):
            return
        part, before = 0.0, -1.0
        while part > before:
            left, over = aim / channels.scales[channel], 0
            for i in range(len(weights)):
                if channels.first[i] <= channel < channels.stop[i]:
                    added = weights[i] * fluxes[i]
                    left, over = (left, over + 1) if added > part else (left - added, over)
            part, before = left / max(over, 1), part
        for i in range(len(weights)):
            if channels.first[i] <= channel < channels.stop[i] and weights[i] * fluxes[i] > part:
                weights[i] = part / fluxes[i]
