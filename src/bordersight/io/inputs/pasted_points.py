"""A list of points as a treaty prints it: no table, but a label and a position on each line."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from bordersight.io.cells.characters import folded, plain, quoted
from bordersight.io.cells.coordinates import parse_position
from bordersight.io.cells.raw import RowLabels
from bordersight.io.files.access import open_text
from bordersight.io.options import ReadOptions
from bordersight.io.shapes.layers import Layer, frame_layer
from bordersight.notices import InputError, announce

_MOST_BYTES = 5_000_000
_LABEL = re.compile(
    r"(?:[^\W\d_]+[.°]? ?){0,6}?\(?(\d{1,5}(?:[a-z]\b|/\d+)?|\b[A-Z]\b)(?:[.):]+(?!\d)|[\s,;|])"
    r"[\s,;:|]*(?:- )?"
)
_AXIS = re.compile(
    r"\b(?:latitude?|longitude?|lat|long?|широта|долгота)\b[.:]?|\b(?:and|et|y)\b", re.I
)
_LETTERED = re.compile(r".*?[\d°'\"] ?(?:[EWO]|east|west|est|ouest|este|oeste)\b", re.I)
_NEXT_POINT = re.compile(r";\s*(?=\(\d+\)|\d+[.)] |[^\W\d_]+ \d+\b)")
# A line with this in it was meant as a point. Any other line is a heading or a remark.
_LIKE_POINT = re.compile(r"\d ?°|\d[.,]\d\d+\D{1,15}\d+[.,]\d\d|^\W*\d+\W+\d+\W+\d|\d{4} ?[NS]\b")
_OTHER_DATUM = re.compile(
    r"\b(?:ED ?-?(?:19)?[58][07]|European Datum|NAD ?-?(?:19)?27|North American Datum|Pulkovo|"
    r"Tokyo Datum|OSGB ?-?(?:19)?36|AGD ?-?(?:19)?(?:66|84)|SAD ?-?(?:19)?69|Campo Inchauspe)",
    re.I,
)
_SOUTH_OR_WEST = re.compile(r"\b(?:lat|lon)[a-z.]*\W{1,3}(?:s|w|o|south|west|su[dr]|ouest|oeste)\b")


class _Point(NamedTuple):
    label: str
    lat: float
    lon: float


def pasted_layer(
    file: Path, name: str, options: ReadOptions, *, only_degrees: bool
) -> Layer | None:
    """The points with the columns ``line`` and ``point``, or None if the text is no such list.

    With ``only_degrees``, a text is no such list unless each point has a degree sign.
    """
    if file.stat().st_size > _MOST_BYTES:
        return None
    with open_text(file, options.encoding, name) as stream:
        lines = enumerate(map(plain, stream.read().splitlines()), 1)
    texts = [(row, part) for row, line in lines for part in _NEXT_POINT.split(line) if part]
    listed = [(row, text) for row, text in texts if _LIKE_POINT.search(text)]
    if only_degrees and not all("°" in text for _, text in listed):
        return None
    headings = {row: text for row, text in texts if not _LIKE_POINT.search(text)}
    words = folded(" ".join(headings.values()))
    lon_first = bool(
        re.search(r"\blon[a-z]*\W+lat", words) and not re.search(r"\blat\w*\W+lon", words)
    )
    labels = RowLabels(name, np.array([row for row, _ in listed]), "line")
    if (points := _points([text for _, text in listed], labels, lon_first)) is None:
        return None
    _check_none_lost(points, labels, headings)
    if not all(_has_letters(text) for _, text in listed):
        if _SOUTH_OR_WEST.search(words):
            raise InputError(
                f"{name}: a heading says south or west, but the points do not. Write N, S, E or W "
                "after each figure."
            )
        first, second = ("longitude", "latitude") if lon_first else ("latitude", "longitude")
        announce(f"{name}: each point is read as {first}, then {second}.")
    if not options.crs and (datum := _OTHER_DATUM.search(" ".join(text for _, text in texts))):
        announce(
            f"{name} names the datum {datum[0]}, but its points are read as WGS 84, and may be "
            "some hundred metres off. --crs converts them, as --crs EPSG:4230 does for ED50."
        )
    numbers = [point.label for point in points]
    if not all(re.search(r"\d", number) for number in numbers):
        numbers = [str(n) for n in range(1, len(points) + 1)]
    frame = GeoDataFrame(
        {"line": _line_names(numbers, points, labels, headings), "point": numbers},
        geometry=shapely.points([(point.lon, point.lat) for point in points]),
        crs=None if options.crs else 4326,
    )
    return frame_layer(frame, options, labels)


def _points(texts: list[str], labels: RowLabels, lon_first: bool) -> list[_Point] | None:
    """All with a label, or all without one. Bare decimals need it, or they could be any table."""
    labelled, bare = [], []
    for text in texts:
        found = _LABEL.match(text)
        labelled.append(found and _point(found[1], text[found.end() :], lon_first))
        bare.append(_point("", text, lon_first) if _has_letters(text) else None)
    counts_up = [point and point.label for point in labelled[:2]] == ["1", "2"]
    best = labelled if counts_up or sum(map(bool, labelled)) > sum(map(bool, bare)) else bare
    if all(labelled) and all(bare) and any(re.match(r"\w+[.):] ", text) for text in texts):
        best = labelled
    if sum(map(bool, best)) < 2:
        return None
    for index in (index for index, point in enumerate(best) if not point):
        raise labels.error(
            index,
            f"{quoted(texts[index])} is not a point like the others. Write one on each line, as "
            "1. 51°52'31\"N 2°32'17\"E, and remove remarks that hold figures.",
        )
    return [point for point in best if point]


def _check_none_lost(points: list[_Point], labels: RowLabels, headings: dict[int, str]) -> None:
    """What has the next number was meant as a point, however little it looks like one."""
    for row, text in headings.items():
        before = int(np.searchsorted(labels.rows, row)) - 1
        found = re.match(r"(?:point )?\(?(\d{1,5})\b", text, re.I)
        if found and before >= 0 and points[before].label == str(int(found[1]) - 1):
            raise InputError(f"{labels.at(row)}: {quoted(text)} has a number, but no position.")


def _point(label: str, text: str, lon_first: bool) -> _Point | None:
    text = " ".join(_AXIS.sub(" ", text).split()).strip(" .,;:|")
    readings = [text]
    # A remark may follow, or the same position in decimals.
    if (found := _LETTERED.match(text)) and "°" not in text[found.end() :]:
        readings.append(found[0])
    for reading in readings:
        with suppress(InputError):
            return _Point(label, *parse_position(reading, lon_first=lon_first))
    return None


def _has_letters(text: str) -> bool:
    return bool(re.search(r"[\d°'\"] ?[^\W\d_]|\b[NSEW] ?\d+ ?[°.,]\d", text[text.find(" ") + 1 :]))


def _line_names(
    numbers: list[str], points: list[_Point], labels: RowLabels, headings: dict[int, str]
) -> list[str]:
    """A new line starts where, after a heading, the numbers start again at another place."""
    names, start, count = [], 0, 1
    for index, row in enumerate(labels.rows):
        after_heading = index and any(n in headings for n in range(labels.rows[index - 1], row))
        if after_heading and numbers[index] == numbers[start] and points[index] != points[start]:
            start, count = index, count + 1
        names.append(str(count))
    return names if count > 1 else [""] * len(names)
