"""How a result declares what it holds, and the one table of the file formats that follow from it.

A method is marked with ``@table``, ``@layer``, ``@figure``, ``@raster``, ``@page`` or ``@word``. A
result can then be saved in every format of that kind. A method that gives None has nothing this
time.
"""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])
Contents = Mapping[str, Any]


class Part(NamedTuple):
    """One thing that a result holds."""

    kind: str
    name: str  # of its sheet or layer, and of its file in a folder
    method: str
    main: bool  # a format that holds one part takes this one, and otherwise the first
    only: tuple[str, ...]  # the extensions that it goes to; empty for all of its kind
    last: bool  # it comes after what the bases declare


def _declaring(
    kind: str, name: str, *, main: bool = False, only: tuple[str, ...] = (), last: bool = False
) -> Callable[[_F], _F]:
    def mark(method: _F) -> _F:
        part = Part(kind, name, method.__name__, main, only, last)
        vars(method).setdefault("parts", []).append(part)
        return method

    return mark


table = partial(_declaring, "table")  # a DataFrame, or a list of dicts
layer = partial(_declaring, "layer")  # a GeoDataFrame
figure = partial(_declaring, "figure")  # a matplotlib Figure, or the description of a map
raster = partial(_declaring, "raster")  # a Raster, and the unit of each band
page = partial(_declaring, "page")  # a Folium map, or HTML as text
word = partial(_declaring, "word")  # a WordDocument
document = partial(_declaring, "document")  # JSON, as pieces of text


def parts_of(cls: type) -> tuple[Part, ...]:
    """What a class declares, in the order of its methods, and then what its bases declare."""
    found: dict[tuple[str, str], Part] = {}
    for owner in cls.__mro__:
        for member in vars(owner).values():
            for part in getattr(member, "parts", ()) if callable(member) else ():
                found.setdefault((part.kind, part.name), part)
    return tuple(sorted(found.values(), key=lambda part: part.last))


class Format(NamedTuple):
    """A kind of file. ``write`` takes its path, the parts by name, and the provenance."""

    kind: str
    write: Callable[[Path, Contents, Any], object]
    holds_all: bool = False  # every part of its kind, and not only one


def _csv(path: Path, tables: Contents, _: Any) -> None:
    from bordersight.io.output.tables import write_csv

    write_csv(path, *tables.values())


def _workbook(path: Path, tables: Contents, _: Any) -> None:
    from bordersight.io.output.tables import write_xlsx

    write_xlsx(path, tables)


def _vector(path: Path, layers: Contents, provenance: Any) -> None:
    from bordersight.io.output.layers import write_vector

    write_vector(path, layers, provenance)


def _picture(path: Path, figures: Contents, _: Any) -> None:
    from bordersight.report import plots

    (drawing,) = figures.values()
    plots.save(drawing, path)


def _geotiff(path: Path, rasters: Contents, provenance: Any) -> None:
    from bordersight.io.output.rasters import write_geotiff

    ((bands, units),) = rasters.values()
    write_geotiff(path, bands, units, provenance)


def _html(path: Path, pages: Contents, _: Any) -> None:
    (shown,) = pages.values()
    if isinstance(shown, str):
        path.write_text(shown, encoding="utf-8")
    else:
        shown.save(path)


def _docx(path: Path, documents: Contents, _: Any) -> None:
    (written,) = documents.values()
    path.write_bytes(written.to_bytes())


def _json(path: Path, documents: Contents, _: Any) -> None:
    (pieces,) = documents.values()
    with path.open("w", encoding="utf-8") as stream:
        stream.writelines(pieces)
        stream.write("\n")


FORMATS = {
    ".html": Format("page", _html),
    ".csv": Format("table", _csv),
    ".xlsx": Format("table", _workbook, holds_all=True),
    **dict.fromkeys(
        (".gpkg", ".geojson", ".kml", ".kmz", ".shp"), Format("layer", _vector, holds_all=True)
    ),
    **dict.fromkeys((".tif", ".tiff"), Format("raster", _geotiff)),
    **dict.fromkeys((".png", ".svg", ".pdf"), Format("figure", _picture)),
    ".docx": Format("word", _docx),
    ".json": Format("document", _json),
}
