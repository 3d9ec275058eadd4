"""Sums of powers, and how a limit or a percentage of the time is shared among their terms.

Every table has a row for each site and a column for each receiver. No power at all is -inf dB.
"""

import numpy as np

from bordersight.earth.geometry.geodesy import Floats

_BY_POWER = 0.8  # This part of the time is shared by power, and the rest equally.


def power_sum_db(levels_db: Floats) -> Floats:
    """The sum of each column."""
    neper = np.log(10) / 10
    return np.logaddexp.reduce(levels_db * neper, axis=0) / neper


def fair_back_off_db(levels_db: Floats, limit_db: Floats) -> Floats:
    """What brings each column down to its limit, if the strongest terms come down to one level.

    A term that is weaker than that level gives up nothing.
    """
    rising = np.sort(10 ** ((levels_db - limit_db) / 10), axis=0)
    weaker = np.vstack([np.zeros_like(limit_db), np.cumsum(rising[:-1], axis=0)])
    # The level, if the terms from this one on were cut. The true one is the highest of these.
    level = ((1 - weaker) / np.arange(len(rising), 0, -1)[:, None]).max(axis=0)
    over = np.maximum(levels_db - limit_db - 10 * np.log10(level), 0)
    return np.where(power_sum_db(levels_db) > limit_db, over, 0.0)


def back_off_alone_db(levels_db: Floats, limit_db: Floats) -> Floats:
    """What the strongest term alone must give up; NaN where the others are over the limit."""
    rising = np.sort(levels_db - limit_db, axis=0)
    room = 1 - (10 ** (rising[:-1] / 10)).sum(axis=0)
    return np.maximum(rising[-1] - 10 * np.log10(np.where(room > 0, room, np.nan)), 0)


def shared_percent(levels_db: Floats, percent: Floats, least: Floats) -> Floats:
    """Percentages of the time that add up to ``percent`` over the terms of each column.

    None is under ``least``; a column in which that cannot be is NaN. If each term is passed only
    for its own share of the time, their sum is passed for ``percent`` at most.
    """
    counts = np.isfinite(levels_db)
    terms, total_db = counts.sum(axis=0), power_sum_db(levels_db)
    by_power = 10 ** ((levels_db - np.where(terms > 0, total_db, 0)) / 10)
    weight = _BY_POWER * by_power + (1 - _BY_POWER) * counts / np.maximum(terms, 1)
    spare = percent - terms * least
    return np.minimum(least + np.where(spare >= 0, spare, np.nan) * weight, percent)
