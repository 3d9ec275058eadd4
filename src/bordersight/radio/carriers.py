"""Which carriers add up: those that share a frequency. Bands that only touch share none."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Overlap(NamedTuple):
    """A range of frequencies, and the indices of the carriers that fill all of it."""

    low_ghz: float
    high_ghz: float
    members: NDArray[np.intp]

    @property
    def frequency_ghz(self) -> float:
        return round((self.low_ghz + self.high_ghz) / 2, 10)


def overlaps(*, frequency_ghz: ArrayLike, bandwidth_mhz: ArrayLike) -> list[Overlap]:
    """The largest sets of carriers that share a frequency, from the lowest frequency up.

    The carriers at any frequency all lie in one of these sets, so a sum is worst in one of them.
    Edges are rounded to a hertz, so that rounding errors cannot make two neighbours overlap.
    """
    centre = 1e9 * np.atleast_1d(np.asarray(frequency_ghz, float))
    half = 5e5 * np.asarray(bandwidth_mhz, float)
    low = np.round(centre - half)
    high = np.maximum(np.round(centre + half), low + 1)
    edges = np.union1d(low, high)
    # A set is at its largest where a carrier begins, and the next thing to happen is that one ends.
    largest = np.isin(edges[:-1], low) & np.isin(edges[1:], high)
    return [
        Overlap(start / 1e9, end / 1e9, np.flatnonzero((low <= start) & (high >= end)))
        for start, end in zip(
            edges[:-1][largest].tolist(), edges[1:][largest].tolist(), strict=True
        )
    ]
