"""Powers at which a sum meets its limit, with the least total back-off in decibels.

That is proportional fairness, and it has one solution. It is solved for the spots that are known.
A search then proves the result or finds more spots, lowering the powers as it goes, so that every
round ends with powers that are proved to meet the limit.
"""

import math

import numpy as np

from bordersight.compute.jit import lean_kernel
from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.worst_point.summed.cells import UNIT_DB
from bordersight.radio.worst_point.summed.loads import Channels, fill_steps, lower_to
from bordersight.radio.worst_point.summed.search import Summed

# The first rounds are rough, and find the spots that matter cheaply.
_ROUGH_GAPS_DB = (3.0, 0.5)
_MOST_ROUNDS, _MOST_LIFTS = 8, 4
# A solution takes about so many operations at most, but never fewer or more steps than these.
_WORK, _LEAST_STEPS, _MOST_STEPS = 5_000_000, 150, 5000
# A solution is sought to this part of the gap.
_OF_THE_GAP = 1 / 20
_LEAST_PRICE = 1e-6


def fair_powers_db(summed: Summed, powers_db: Floats, gap_db: float, tight_db: float) -> Floats:
    """No power is raised. ``summed`` must have been searched at them.

    The shares aim at ``gap_db`` under the limit, since a proof needs some room. If that is more
    than ``tight_db``, those that were lowered then rise together until it is not.
    """
    weights = most = _each_alone(summed, powers_db)
    prices = np.empty((0, len(summed.scales)))
    for gap in (*(g for g in _ROUGH_GAPS_DB if g > gap_db), *[gap_db] * _MOST_ROUNDS):
        fresh = np.ones((len(summed.fluxes) - len(prices), len(summed.scales)))
        prices = np.vstack([prices + 0.01 / len(summed.scales), fresh / len(summed.scales)])
        fluxes, slack = summed.fluxes * 10 ** (gap / 10), 10 ** (gap * _OF_THE_GAP / 10) - 1
        best = fair_weights(summed.channels, fluxes, most, prices, slack)
        weights = summed.lowered(best, gap)
        lost_db = 10 * np.log10(best / weights)
        if gap == gap_db and lost_db.mean() <= gap_db / 4 and lost_db.max() <= 2 * gap_db:
            break
    for _ in range(_MOST_LIFTS if gap_db > tight_db and (weights < most).any() else 0):
        worst = summed.worst(10 * np.log10(weights), tight_db / 2)
        if worst.excess_db >= -tight_db or worst.bound_db >= 0:
            break
        weights = np.minimum(weights * 10 ** (-worst.bound_db / 10), most)
    return 10 * np.log10(weights)


def safe_powers_db(summed: Summed, powers_db: Floats) -> Floats:
    """The same rule, as if the worst points of all the stations were one. It needs no search."""
    weights = _each_alone(summed, powers_db)
    lower_to(summed.channels, weights, summed.most, 1.0)
    return 10 * np.log10(weights)


def _each_alone(summed: Summed, powers_db: Floats) -> Floats:
    """The weights at which each station meets the limit by itself."""
    own = 10 ** ((summed.own_db - UNIT_DB) / 10) * (summed.within.T * summed.scales).max(axis=1)
    asked = 10 ** (powers_db / 10)
    return asked / np.maximum(asked * own, 1.0)


def fair_weights(
    channels: Channels, fluxes: Floats, most: Floats, prices: Floats, slack: float
) -> Floats:
    """The weights up to ``most`` with the greatest product, at which no spot's load is over 1.

    ``prices`` has a first guess for each spot and channel, and is left with a better one. The
    loads are met to within the ratio ``slack``, unless the steps run out.
    """
    weights, costs = most.copy(), np.empty(len(most))
    steps = min(max(_WORK // (fluxes.size + prices.size), _LEAST_STEPS), _MOST_STEPS)
    _settle(channels, fluxes, most, prices, slack, steps, costs, weights)
    return np.where(weights * (1 + slack) >= most, most, weights)


@lean_kernel
def _settle(
    channels: Channels, fluxes: Floats, most: Floats, prices: Floats, slack: float, steps: int,
    costs: Floats, weights: Floats,
) -> None:  # fmt: skip
    """Each station takes the weight that costs it 1. Each price then follows its own load."""
    first, stop, scales, _, sums = channels
    for _ in range(steps):
        for i in range(len(costs)):
            costs[i] = 0.0
        for spot in range(len(fluxes)):
            sums[0] = 0.0
            for channel in range(len(scales)):
                sums[channel + 1] = sums[channel] + prices[spot, channel] * scales[channel]
            for i in range(len(costs)):
                costs[i] += fluxes[spot, i] * (sums[stop[i]] - sums[first[i]])
        for i in range(len(costs)):
            weights[i] = most[i] if costs[i] * most[i] <= 1 else 1 / costs[i]
        highest, paid, wasted = 0.0, 1.0, 0.0
        for spot in range(len(fluxes)):
            total = 0.0
            fill_steps(channels, weights, fluxes[spot])
            for channel in range(len(scales)):
                total += sums[channel]
                load, price = max(total * scales[channel], 0.0), prices[spot, channel]
                highest, paid = max(highest, load), paid + price
                wasted += price * abs(1 - load)
                prices[spot, channel] = max(price * load * math.sqrt(load), _LEAST_PRICE)
        if highest <= 1 + slack and wasted <= slack * paid:
            return
