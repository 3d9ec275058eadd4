"""A median line as turning points, which lie on it and together favour neither side."""

import math
from itertools import product

import numpy as np

from bordersight.earth.geometry.corridor import ROUNDING_KM, fewest_points, to_seconds
from bordersight.earth.geometry.equidistance import Pair
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.paths import along, legs, moved
from bordersight.rules.annex.edges import Edge
from bordersight.rules.annex.lines import SAMPLE_KM, metres_up

# The two distances differ by no more than this at a turning point, and on average along the line.
EVEN_KM = 0.02
_STEP_KM = 0.25
_LEAST_WIDTH_KM = 1.5 * ROUNDING_KM
# A point that rounding puts off the line costs as much as this many others.
_UNEVEN_PRICE = 100.0
_NARROWER, _MOST_TRIES = 0.85, 60
_END_SECONDS = 4


def median_edge(exact: Floats, coasts: Pair, tolerance_km: float) -> Edge:
    """A line on which the two distances never differ by more than the tolerance.

    An edge cuts each bend on its inner side. Where that favours one country on the whole, the
    room on the other's side is narrowed until it does not.
    """
    guide = _evenly(exact, min(_STEP_KM, tolerance_km / 2))
    bearing = np.radians(legs(guide)[1])
    ahead = np.exp(1j * np.append(bearing, bearing[-1])) + np.exp(
        1j * np.append(bearing[0], bearing)
    )
    heading_deg = np.degrees(np.angle(ahead))
    # In a strait, the line must also stay in the water.
    width_km = np.minimum(tolerance_km, coasts.distances_km(guide).min(axis=0)) / 2
    places, excess_km = _on_seconds(guide, coasts)
    # The two ends cannot be passed over, so they are sought farther afield.
    for end in (end for end in (0, -1) if excess_km[end] > EVEN_KM):
        places[[end]], excess_km[[end]] = _on_seconds(guide[[end]], coasts, _END_SECONDS)
    price = np.where(excess_km <= EVEN_KM, 1, _UNEVEN_PRICE)[:, None]
    # Between two samples, the difference of the distances changes by at most their spacing.
    sample_km = min(SAMPLE_KM, tolerance_km / 10)
    shares, found = np.ones(2), []
    for _ in range(_MOST_TRIES):
        left, right = (
            moved(guide, heading_deg + turn, np.maximum(share * width_km, _LEAST_WIDTH_KM))
            for turn, share in zip((-90, 90), shares, strict=True)
        )
        path = places[fewest_points(left, right, places[:, None], price)[0]]
        path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
        excess_km = coasts.excess_km(along(path, sample_km))
        most_km, mean_km = np.abs(excess_km).max(), excess_km.mean()
        if metres_up(most_km + sample_km) > tolerance_km:
            shares *= _NARROWER
            continue
        found.append((abs(mean_km), Edge(path, metres_up(most_km + sample_km))))
        if abs(mean_km) <= EVEN_KM:
            break
        shares[int(mean_km > 0)] *= _NARROWER
    if not found:
        raise RuntimeError(f"No median line from {path[0, 1]:.4f},{path[0, 0]:.4f} was found.")
    return min(found, key=lambda each: each[0])[1]


def _evenly(path: Floats, step_km: float) -> Floats:
    """The path with no long step, and none so short that rounding could reverse it."""
    path = along(path, step_km)
    gone_km = np.append(0, np.cumsum(legs(path)[0]))
    _, first = np.unique(np.floor(gone_km[:-1] / (2 * ROUNDING_KM)), return_index=True)
    first = first[(gone_km[first] < gone_km[-1] - ROUNDING_KM) | (first == 0)]
    return path[np.append(first, len(path) - 1)]


def _on_seconds(guide: Floats, coasts: Pair, reach: int = 1) -> tuple[Floats, Floats]:
    """For each point, a whole second nearby that is on the line, and by how much it is not."""
    steps = sorted(product(range(-reach, reach + 1), repeat=2), key=lambda step: math.hypot(*step))
    around = to_seconds(guide[:, None] + np.divide(steps, 3600))
    excess_km = np.abs(coasts.excess_km(around.reshape(-1, 2))).reshape(len(guide), -1)
    # The nearest comes first, and is taken if it will do.
    chosen = np.arange(len(guide)), np.maximum(excess_km, EVEN_KM / 2).argmin(axis=1)
    return around[chosen], excess_km[chosen]
