"""Lines from a table of numbered points, such as border monuments or base points."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, inverse
from bordersight.earth.geometry.shapes import Indices
from bordersight.io.cells.characters import quoted
from bordersight.io.cells.raw import RowLabels
from bordersight.notices import announce

# Numbers that are skipped over a longer leg than this may mark the start of another line.
_LONG_LEG_KM = 10.0
_FIGURES = re.compile(r"(\d{1,18})")


def in_order(numbers: Sequence[str], points: Floats, labels: RowLabels) -> Indices:
    """The rows by their numbers, with 12A and 12/1 between 12 and 13.

    A last row that repeats the first closes a ring.
    """
    for row, text in enumerate(numbers):
        if not _FIGURES.search(text):
            raise labels.error(row, f"the point's number, {quoted(text)}, has no figure in it.")
    closes = len(numbers) > 3 and numbers[0] == numbers[-1] and np.array_equal(*points[[0, -1]])
    keys = [_key(text) for text in numbers[: len(numbers) - closes]]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    for one, other in pairwise(order):
        if keys[one] == keys[other] and (points[one] != points[other]).any():
            raise labels.error(
                other,
                f"the number {quoted(numbers[other])} is also that of {labels.word} "
                f"{labels.rows[one]}. If there are several lines, name them in a column line.",
            )
    rows = np.array(order + order[:1] * closes)
    if len(set(np.sign(np.diff(order)))) > 1:
        announce(f"{labels.title}: the points are joined by their numbers, and not as listed.")
    _announce_skips([keys[row][0] for row in rows], points[rows], labels.taken(rows))
    return rows


def _key(number: str) -> tuple[Any, ...]:
    """Figures and the texts between them in turn. A word before the first figure is a title."""
    parts = _FIGURES.split(number.casefold())[1:]
    return tuple(part.strip(" .-/") if n % 2 else int(part) for n, part in enumerate(parts))


def _announce_skips(numbers: Sequence[int], points: Floats, labels: RowLabels) -> None:
    at = np.flatnonzero(
        np.diff(numbers) > max(np.median(np.diff(numbers)), 1) if numbers[1:] else []
    )
    (lon, lat), (to_lon, to_lat) = points[at].T, points[at + 1].T
    km = inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)[0]
    if (km > _LONG_LEG_KM).any():
        row = at[km.argmax()]
        announce(
            f"{labels.where(row + 1)}: the numbers skip from {numbers[row]} to {numbers[row + 1]}, "
            f"and these points are joined over {km.max():,.0f} km. If another line starts here, "
            "name the lines in a column line."
        )
