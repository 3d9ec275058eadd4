"""Whether an antenna stays under the pattern that was agreed for it."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bordersight.notices import InputError
from bordersight.radio.antennas.patterns import Pattern, reference_pattern

# A reference pattern is an envelope of side lobes. Its main lobe only stands for a usual dish.
SIDE_LOBES_FROM_DEG = 1.0


class Excess(NamedTuple):
    """The most by which a gain lies over an envelope, and where. It is negative if always under."""

    db: float
    angle_deg: float


@lru_cache(maxsize=256)
def excess_over(envelope: str | Pattern, pattern: Pattern) -> Excess | None:
    """Over a table, or over a reference pattern of the same peak gain: None if there is none.

    It is exact. Between two breaks, the difference peaks at an end or at a root of its slope.
    """
    first = 0.0
    if isinstance(envelope, str):
        first = SIDE_LOBES_FROM_DEG
        try:
            envelope = reference_pattern(envelope, gain_dbi=pattern.peak_dbi)
        except InputError:
            return None
    breaks = np.unique(np.r_[first, pattern.breaks_deg, envelope.breaks_deg, 180.0])
    breaks = breaks[breaks >= first]
    angles = [*breaks, *np.nextafter(breaks[1:], 0)]
    for start, end in pairwise(breaks):
        _, linear, square, log = np.subtract(pattern.law_at(start), envelope.law_at(start))
        roots = np.roots([2 * square, linear, log / math.log(10)]).real
        angles += [root for root in roots if start < root < end]
    over = pattern.gain_dbi(angles) - envelope.gain_dbi(angles)
    return Excess(float(over.max()), float(angles[over.argmax()]))
