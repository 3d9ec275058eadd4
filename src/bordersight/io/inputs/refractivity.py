"""The user's own copy of the ITU's two maps of refractivity. They may not be shipped."""

import math
from pathlib import Path

import numpy as np

from bordersight.earth.geometry.geodesy import Floats
from bordersight.io.files.access import local_file, open_text
from bordersight.notices import InputError
from bordersight.radio.propagation.p452.climate import MAP_SHAPE

# Each file, with what it holds and the values that are believed.
_MAPS = {"DN50.TXT": ("ΔN", 10.0, 120.0), "N050.TXT": ("N0", 250.0, 450.0)}
_MOST_BYTES = 5_000_000
_ADVICE = "The ITU supplies it with the text of P.452, at https://www.itu.int/rec/R-REC-P.452/en."


def map_files(source: object) -> list[Path]:
    """The map of ΔN and that of N0 in a folder. Their names may be in any case."""
    folder = local_file(source, folders=True)
    if not folder.is_dir():
        raise InputError(
            f"--refractivity is the file {folder.name}. Give the folder that holds "
            f"{' and '.join(_MAPS)}."
        )
    files = {path.name.upper(): path for path in sorted(folder.iterdir()) if path.is_file()}
    for name in (name for name in _MAPS if name not in files):
        raise InputError(f"--refractivity: the folder {folder.name} has no {name}. {_ADVICE}")
    return [files[name] for name in _MAPS]


def read_map(path: Path) -> Floats:
    """One of ``map_files``, as rows from the north and columns from Greenwich eastward."""
    (symbol, low, high), (height, width) = _MAPS[path.name.upper()], MAP_SHAPE
    shape = f"It must have {height} lines of {width} numbers, with no header. {_ADVICE}"
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path.name} is too large for a map of refractivity. {shape}")
    with open_text(path) as stream:
        lines = [(number, line.split()) for number, line in enumerate(stream, 1) if line.strip()]
    rows = []
    for number, words in lines:
        if len(words) != width:
            raise InputError(f"{path.name}, line {number} has {len(words)} value(s). {shape}")
        rows.append([_number(word) for word in words])
        for word in (words[i] for i, value in enumerate(rows[-1]) if not low <= value <= high):
            raise InputError(
                f"{path.name}, line {number}: {word[:20]!r} is no value of {symbol}, which is a "
                f"number from {low:g} to {high:g}. Is it the right file?"
            )
    if len(rows) != height:
        raise InputError(f"{path.name} has {len(rows)} line(s). {shape}")
    values = np.array(rows)
    # The first and the last column lie on one meridian. A file that is cut short differs there.
    if (apart := np.abs(values[:, 0] - values[:, -1])).max() > 5:
        raise InputError(
            f"{path.name}, line {lines[apart.argmax()][0]}: the values at 0° and 360° differ. "
            "Is the file whole?"
        )
    return values


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan
