"""The columns that say which line a point belongs to, and where on it the point comes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bordersight.io.cells.characters import tidy
from bordersight.io.cells.raw import cell_text
from bordersight.io.cells.units import words_of
from bordersight.io.options import ReadOptions
from bordersight.io.shapes.layers import Layer
from bordersight.io.tables.vocabulary import headers_for

# Best first. A shapefile's headers have at most ten letters.
_HEADERS = {
    "country_a": ("country a", "country 1", "iso a", "iso3 a", "state a", "pays a", "pais a"),
    "country_b": ("country b", "country 2", "iso b", "iso3 b", "state b", "pays b", "pais b"),
    "country": ("iso3", "iso", "country code", *headers_for("country")),
    "line": ("line", "line id", "line name", "line no", "stretch", "section", "sector", "part"),
    "number": (
        "number", "no", "n deg", "nr", "num", "numero", "order", "seq", "sequence", "point no",
        "point number", "monument no", "monument number", "pillar no", "point", "monument",
        "pillar", "marker", "base point", "borne", "hito", "punto", "pt", "n", "#", "номер",
        "point id", "turning point", "vertex", "id",
    ),
}  # fmt: skip


def for_positions(options: ReadOptions) -> ReadOptions:
    """The reader of tables knows none of the columns that are looked for here."""
    chosen = {name: to for name, to in (options.column or {}).items() if name not in _HEADERS}
    return replace(options, column=chosen)


def filled(
    layer: Layer, name: str, options: ReadOptions, among: Any = True, required: bool = False
) -> NDArray[Any]:
    """A column's texts. One that is written only in the first row holds for all."""
    if (header := header_of(layer, name, options)) is None:
        return np.full(len(layer.shapes), "", object)
    texts = np.where(among, texts_of(layer, header), "")
    if texts[0] and (texts[1:] == "").all():
        return np.where(among, texts[:1].repeat(len(texts)), "")
    if (blank := among & (texts == "")).any() and (required or (name == "line" and texts.any())):
        raise layer.labels.error(int(blank.argmax()), f"{name} is empty. Fill it in on every row.")
    return texts


def texts_of(layer: Layer, header: Any) -> NDArray[Any]:
    """A column's cells as trimmed texts."""
    index, cells = pd.factorize(layer.attributes[header].map(cell_text, na_action="ignore"))
    return np.array([*map(tidy, cells), ""], object)[index]


def header_of(layer: Layer, name: str, options: ReadOptions) -> Any:
    """The user's header for one of our columns, if there is one."""
    headers = {header_key(str(header)): header for header in layer.attributes.columns[::-1]}
    if header_key(chosen := (options.column or {}).get(name, "")) in headers and chosen:
        options.note_columns(name)
        return headers[header_key(chosen)]
    return next((headers[key] for key in map(header_key, _HEADERS[name]) if key in headers), None)


def header_key(header: str) -> str:
    """A header without its case, accents, spaces and marks."""
    return "".join(words_of(header)) or header.strip()
