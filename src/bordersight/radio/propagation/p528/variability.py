"""How the signal varies in time: slow fading in a temperate climate, and fast fading."""

from functools import cache
from importlib.resources import files

import numpy as np

from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.propagation.p452.clear_air import normal_deviate

# For the levels at 90, 10 and 50% of the time: c1, c2, c3, n1, n2, n3, f∞ and fm.
_CURVES = (
    (2.93e-4, 3.78e-8, 1.02e-7, 2.00, 2.88, 3.15, 3.2, 8.2),
    (5.25e-4, 1.57e-6, 4.70e-7, 1.97, 2.31, 2.90, 5.4, 10.0),
    (1.59e-5, 1.56e-11, 2.77e-8, 2.32, 4.08, 3.25, 0.0, 3.9),
)
# Under 10% of the time: the spread as a multiple of that at 10%, and the most gain over free space.
_RARE_PERCENT, _RARE_SPREAD, _RARE_CAP_DB = (
    (1, 2, 5, 10),
    (1.9507, 1.7166, 1.3265, 1),
    (5, 4.5, 3.7, 0),
)


class SlowFading:
    """The hourly median of paths that have ``excess_db`` of loss over free space.

    ``weight`` is 1 for a level ray, and falls to 0 for a steep one.
    """

    def __init__(
        self, km: Floats, sight_km: Floats, mhz: float, weight: Floats, excess_db: Floats
    ) -> None:
        knee = sight_km + 65 * (100 / mhz) ** (1 / 3)
        effective = np.where(km <= knee, 130 * km / knee, 130 + km - knee)
        below, above, median = (_curve(effective, *terms) for terms in _CURVES)
        swing = np.sin(5.22 * np.log10(mhz / 200))
        up, down = (1.05, 1.05) if mhz > 1600 else (1.28 + 0.21 * swing, 1.23 + 0.18 * swing)
        self._above, self._below = weight * up * above, weight * down * below
        self._excess_db = excess_db
        # What keeps the level at 10% of the time within 3 dB of free space.
        self.held_db = np.maximum(weight * median + self._above - excess_db - 3, 0)
        self.median_db = weight * median - self.held_db

    def gain_db(self, percent: Floats) -> Floats:
        """The gain that is passed for that share of the time."""
        chances, which = np.unique(np.minimum(percent, 100 - percent) / 100, return_inverse=True)
        spread = np.array([*map(normal_deviate, chances.tolist())])[which] / normal_deviate(0.1)
        spread = np.where(percent < 10, np.interp(percent, _RARE_PERCENT, _RARE_SPREAD), spread)
        side = np.select([percent < 50, percent > 50], [self._above, -self._below], 0.0)
        cap = np.where(percent < 10, np.interp(percent, _RARE_PERCENT, _RARE_CAP_DB), np.inf)
        return np.minimum(self.median_db + side * spread, self._excess_db + cap)


def total_gain_db(slow: SlowFading, ratio_db: Floats, percent: Floats) -> Floats:
    """Both kinds of fading. ``ratio_db`` is the random part of the field over its steady part."""
    spread = np.hypot(slow.gain_db(percent) - slow.median_db, fast_fading_db(ratio_db, percent))
    return slow.median_db + np.where(percent < 50, spread, -spread)


def fast_fading_db(ratio_db: Floats, percent: Floats) -> Floats:
    """The Nakagami-Rice distribution, linear between the rows and columns of its table."""
    ratios, percents, table = _fading_table()
    (row, down), (column, across) = _place(ratio_db, ratios), _place(percent, percents)
    upper, lower = (
        (1 - across) * table[r, column] + across * table[r, column + 1] for r in (row, row + 1)
    )
    return (1 - down) * upper + down * lower


def ratio_of_fade_db(fade_db: Floats) -> Floats:
    """The ratio at which the fast fading is this deep for 1% of the time."""
    ratios, _, table = _fading_table()
    return np.interp(fade_db, table[:, -1], ratios)


@cache
def _fading_table() -> tuple[Floats, Floats, Floats]:
    text = files("bordersight").joinpath("data", "p528", "nakagami_rice.csv").read_text("utf-8")
    head, *rows = (line.split(",") for line in text.splitlines() if not line.startswith("#"))
    cells = np.array(rows, dtype=np.float64)
    return cells[:, 0], np.array(head[1:], dtype=np.float64), cells[:, 1:]


def _place(values: Floats, knots: Floats) -> tuple[np.ndarray, Floats]:
    place = np.interp(values, knots, np.arange(len(knots)))
    before = np.minimum(place.astype(np.intp), len(knots) - 2)
    return before, place - before


def _curve(km: Floats, *terms: float) -> Floats:
    c1, c2, c3, n1, n2, n3, far, most = terms
    floor = far + (most - far) * np.exp(-c2 * km**n2)
    return (c1 * km**n1 - floor) * np.exp(-c3 * km**n3) + floor
