"""Layers as KML or KMZ for Google Earth: a folder per layer, named and see-through."""

import html
import json
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import shapely

from bordersight.io.cells.characters import xml_text

Features: TypeAlias = Iterable[tuple[Any, Mapping[str, Any]]]

# Okabe and Ito's colours, in KML's order of blue, green, red.
_COLOURS = ("b27200", "009fe6", "739e00", "a779cc", "005ed5", "e9b456", "42e4f0")
# Google Earth draws great circles. Pieces this short stay within 2 m of a line straight in lon/lat.
_STEP_DEG = 0.1


def write_kml(path: Path, layers: Mapping[str, Features], provenance: Any) -> None:
    """Write features, each a geometry in lon/lat with its properties."""
    lines = (f"{line}\n".encode() for line in _document(path.stem, layers, provenance))
    if path.suffix.lower() == ".kmz":
        member = zipfile.ZipInfo("doc.kml")
        member.compress_type = zipfile.ZIP_DEFLATED
        with zipfile.ZipFile(path, "w") as archive, archive.open(member, "w") as packed:
            packed.writelines(lines)
    else:
        with path.open("wb") as stream:
            stream.writelines(lines)


def _document(title: str, layers: Mapping[str, Features], provenance: Any) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>{_escaped(title)}</name>'
    for index, colour in enumerate(_COLOURS):
        yield (
            f'<Style id="s{index}"><LineStyle><color>ff{colour}</color><width>2</width></LineStyle>'
            f"<PolyStyle><color>55{colour}</color></PolyStyle>"
            "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
        )
    if provenance is not None:
        yield _extended_data({"provenance": json.dumps(provenance)})
    for name, features in layers.items():
        yield f"<Folder><name>{_escaped(name)}</name>"
        for index, (geometry, properties) in enumerate(features):
            yield _placemark(properties.get("name") or name, index, geometry, properties)
        yield "</Folder>"
    yield "</Document></kml>"


def _placemark(name: str, index: int, geometry: Any, properties: Mapping[str, Any]) -> str:
    given = {key: value for key, value in properties.items() if value is not None}
    # The balloon is HTML inside XML, so its text is escaped once for each.
    balloon = "<br/>".join(f"{_escaped(key)}: {_escaped(value)}" for key, value in given.items())
    given.pop("name", None)
    shape = "" if geometry is None else _geometry(geometry)
    return (
        f"<Placemark><name>{_escaped(name)}</name><description>{_escaped(balloon)}</description>"
        f"<styleUrl>#s{index % len(_COLOURS)}</styleUrl>{_extended_data(given)}{shape}</Placemark>"
    )


def _extended_data(values: Mapping[str, Any]) -> str:
    items = "".join(
        f'<Data name="{_escaped(key)}"><value>{_escaped(value)}</value></Data>'
        for key, value in values.items()
    )
    return f"<ExtendedData>{items}</ExtendedData>"


def _geometry(shape: Any) -> str:
    if shape.is_empty:
        return ""
    if hasattr(shape, "geoms"):
        return f"<MultiGeometry>{''.join(map(_geometry, shape.geoms))}</MultiGeometry>"
    if shape.geom_type == "Point":
        return f"<Point>{_coordinates(shape)}</Point>"
    if shape.geom_type != "Polygon":
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    rings = [("outer", shape.exterior), *(("inner", ring) for ring in shape.interiors)]
    boundaries = "".join(
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon><tessellate>1</tessellate>{boundaries}</Polygon>"


def _coordinates(shape: Any) -> str:
    points = shapely.get_coordinates(shapely.segmentize(shape, _STEP_DEG))
    # Every digit is kept: rounding could make a valid polygon cross itself.
    pairs = " ".join(f"{x!r},{y!r}" for x, y in points.tolist())
    return f"<coordinates>{pairs}</coordinates>"


def _escaped(value: object) -> str:
    return html.escape(xml_text(str(value)))
