"""Powers at which a sum meets its limit, with the least total back-off in decibels.

That is proportional fairness, and it has one solution. It is solved for the spots that are known.
A search then proves the result or finds more spots, lowering the powers as it goes, so that every
round ends with powers that are proved to meet the limit.
"""

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.worst_point.summed.cells import UNIT_DB
from bordersight.radio.worst_point.summed.search import Summed

# The first rounds are rough, and find the spots that matter cheaply.
_ROUGH_GAPS_DB = (3.0, 0.5)
_MOST_ROUNDS, _MOST_LIFTS, _MOST_SOLUTIONS, _MOST_STEPS = 8, 4, 30, 80
# A solution this near to a power or to a limit is on it.
_NEAR = 1e-3


def fair_powers_db(summed: Summed, powers_db: Floats, gap_db: float, tight_db: float) -> Floats:
    """No power is raised. ``summed`` must have been searched at them.

    The shares aim at ``gap_db`` under the limit, since a proof needs some room. If that is more
    than ``tight_db``, those that were lowered then rise together until it is not.
    """
    own = 10 ** ((summed.own_db - UNIT_DB) / 10) * (summed.within.T * summed.scales).max(axis=1)
    asked = 10 ** (powers_db / 10)
    weights = most = asked / np.maximum(asked * own, 1.0)
    rows = np.zeros((0, 2), np.intp)
    for gap in (*(g for g in _ROUGH_GAPS_DB if g > gap_db), *[gap_db] * _MOST_ROUNDS):
        best, rows = _best_at_spots(summed, most, 10 ** (-gap / 10), rows)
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


def _best_at_spots(
    summed: Summed, most: Floats, aim: float, rows: NDArray[np.intp]
) -> tuple[Floats, NDArray[np.intp]]:
    """The fair weights for the known spots, and the pairs of spot and channel that bind them.

    Few pairs bind, so it starts from those given and adds the ones that a solution overloads.
    """
    weights = most
    for _ in range(_MOST_SOLUTIONS):
        if len(rows):
            spots, channels = rows.T
            parts = summed.fluxes[spots] * summed.within[channels] * summed.scales[channels, None]
            weights = most * fair_fractions(parts * (most / aim))
        loads = summed.loads(weights) / aim
        if not len(over := np.flatnonzero(loads.max(axis=1) > 1 + 2 * _NEAR)):
            break
        rows = np.vstack([rows, np.column_stack([over, loads[over].argmax(axis=1)])])
    return weights, rows[loads[rows[:, 0], rows[:, 1]] > 0.98]


def fair_fractions(parts: Floats) -> Floats:
    """The x of at most 1 with the greatest product, such that ``parts @ x`` is at most 1.

    It is a primal-dual interior-point method. Each row has a price, and so has each cap of 1.
    """
    x = np.full(parts.shape[1], 0.5 / max(parts.sum(axis=1).max(), 1.0))
    spare, room = 1 - parts @ x, 1 - x
    price, cap_price = np.full(len(parts), len(x) / len(parts)), np.ones(len(x))
    for _ in range(_MOST_STEPS):
        cost = price @ parts
        gap = (price @ spare + cap_price @ room) / (len(price) + len(x))
        if gap < 1e-7 and np.abs(x * (cost + cap_price) - 1).max() < 1e-5:
            break
        aim = max(gap / 8, 1e-8)
        give = 1 / ((cost + cap_price) / x + cap_price / room)
        pull = 1 / x - cost - aim / room
        system = (parts * give) @ parts.T + np.diag(spare / price)
        d_price = np.linalg.solve(system, aim / price - spare + parts @ (give * pull))
        d_x = give * (pull - d_price @ parts)
        now = (x, room, spare, price, cap_price)
        changes = (d_x, -d_x, -parts @ d_x, d_price, (aim + cap_price * d_x) / room - cap_price)
        step = 0.99 / max(-(np.concatenate(changes) / np.concatenate(now)).min(), 0.99)
        x, room, spare, price, cap_price = (a + step * d for a, d in zip(now, changes, strict=True))
    return np.where(room < _NEAR, 1.0, x)
