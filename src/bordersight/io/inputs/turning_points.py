"""A signed list of turning points, as the geodesic lines or the areas that it stands for."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.paths import geodesic_line, geodesic_ring, legs
from bordersight.earth.geometry.shapes import cut_at_antimeridian
from bordersight.io.cells.characters import folded, quoted
from bordersight.io.cells.coordinates import parse_latitude, parse_longitude
from bordersight.io.inputs.point_columns import filled, header_key, header_of, texts_of
from bordersight.io.inputs.point_lines import in_order
from bordersight.io.options import ReadOptions
from bordersight.io.shapes.layers import Layer
from bordersight.io.shapes.reprojection import shapes_in_degrees
from bordersight.io.tables.vocabulary import headers_for
from bordersight.notices import InputError, announce

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

# The columns by which the list of an annex says what each line bounds.
_OF_ANNEX = ("kind", "country", "toward", "km")
_ON_LAND = ("separation", "standoff")
_ROW_IDS, _VERTICES = ("id", "pointid"), ("turningpoint", "vertex")
_SECOND_DEG = 1 / 3600


class _Listed(NamedTuple):
    """One line's longitudes and latitudes in their order, and its first row."""

    name: str
    points: Floats
    row: int

    @property
    def is_ring(self) -> bool:
        return len(self.points) > 3 and bool((self.points[0] == self.points[-1]).all())


def joined(
    layer: Layer, options: ReadOptions, kind: str, world: "World | None", *, is_table: bool
) -> Layer:
    """The lines or areas of a layer of turning points. Any other layer comes back as it is.

    A ring is an area. The lines of an annex are edges alone, unless ``kind`` asks for polygons.
    """
    if (columns := _columns(layer, options, is_table)) is None:
        return layer
    lines = _chosen(_lines(layer, *columns), layer, options)
    of_annex = all(name in layer.attributes for name in _OF_ANNEX)
    on_land = [line for line in lines if of_annex and _cell(layer, "kind", line) in _ON_LAND]
    if kind == "polygons" and on_land:
        lines, shapes = _zones(layer, on_land, world)
    elif kind == "polygons":
        shapes = [_area(layer, line, may_close=not of_annex) for line in lines]
    else:
        shapes = [
            _area(layer, line) if line.is_ring and not of_annex else geodesic_line(line.points)
            for line in lines
        ]
    if not of_annex:
        areas = int((shapely.get_dimensions(shapes) == 2).sum())
        counts = {"line": len(lines) - areas, "area": areas}
        what = " and ".join(f"{n} {word}{'s' * (n > 1)}" for word, n in counts.items() if n)
        announce(
            f"{layer.labels.title}: the points are joined by geodesics into {what}. To keep the "
            "points of a table apart, give --column number= with no header."
        )
    first = layer.taken(np.array([line.row for line in lines]))
    kept = first.attributes[[name for name in _OF_ANNEX if name in first.attributes]]
    attributes = kept.assign(name=[line.name for line in lines])
    return Layer(first.labels, np.array(shapes, object), attributes, CRS.from_epsg(4326))


def _columns(layer: Layer, options: ReadOptions, is_table: bool) -> tuple[Any, Any] | None:
    """Each point's number and line, if they are turning points and not a list of places."""
    are_points = shapely.get_type_id(layer.shapes) == shapely.GeometryType.POINT
    if len(are_points) < 2 or not are_points.all():
        return None
    if (chosen := (options.column or {}).get("number")) == "":
        options.note_columns("number")
        return None
    if (header := header_of(layer, "number", options)) is None:
        return None
    numbers, key = texts_of(layer, header), header_key(str(header))
    is_told = key in _VERTICES or (chosen is not None and header_key(chosen) == key)
    if header_of(layer, "line", options) is not None and (is_told or key not in _ROW_IDS):
        if is_told or is_table or all(name in layer.attributes for name in _OF_ANNEX):
            return numbers, filled(layer, "line", options)
        return None
    names = _names(layer, header)
    # A name that several points share is that of their line. One for each point marks places.
    are_places = names.any() and pd.Series(names).value_counts().min() < 2
    if is_told:
        return numbers, np.full(len(names), "", object) if are_places else names
    if not is_table or key in _ROW_IDS or are_places or not _count_up(numbers.tolist()):
        return None
    return numbers, names


def _names(layer: Layer, other_than: Any) -> Any:
    keys = {header_key(header) for header in ("name", *headers_for("name"))}
    found = (h for h in layer.attributes if h != other_than and header_key(str(h)) in keys)
    header = next(found, None)
    return np.full(len(layer.shapes), "", object) if header is None else texts_of(layer, header)


def _count_up(numbers: Sequence[str]) -> bool:
    """Whether most numbers follow one another, as those of licences do not."""
    figures = [int(found[0]) for text in numbers if (found := re.search(r"\d{1,18}", text))]
    steps = np.diff(np.unique(figures))
    return 2 * len(figures) > len(numbers) and len(steps) > 0 and np.median(steps) < 2


def _lines(layer: Layer, numbers: Any, names: Any) -> list[_Listed]:
    _check_both_forms(layer)
    xy, found = shapely.get_coordinates(shapes_in_degrees(layer)), []
    for name in dict.fromkeys(names):
        rows = np.flatnonzero(names == name)
        points = xy[rows][in_order(numbers[rows].tolist(), xy[rows], layer.labels.taken(rows))]
        if (points == points[0]).all():
            raise layer.labels.error(rows[0], "one point makes no line. It needs two or more.")
        found.append(_Listed(name, points, int(rows[0])))
    return found


def _check_both_forms(layer: Layer) -> None:
    """A point that was moved in only one of its two forms would be read as one or the other."""
    if not {"lat_dms", "lon_dms"} <= set(layer.attributes):
        return
    xy = shapely.get_coordinates(layer.shapes)
    for axis, (name, parse) in enumerate((("lon", parse_longitude), ("lat", parse_latitude))):
        for row, text in enumerate(texts_of(layer, f"{name}_dms")):
            try:
                apart = (parse(text) - xy[row, axis] + 180) % 360 - 180 if text else 0
            except InputError as error:
                raise layer.labels.error(row, error) from None
            if abs(apart) > 0.6 * _SECOND_DEG and layer.crs.to_epsg() == 4326:
                raise layer.labels.error(
                    row,
                    f"{name} is {xy[row, axis]:.6f}, but {name}_dms is {text}. Correct one of "
                    "them, or remove the columns lat_dms and lon_dms.",
                )


def _chosen(lines: list[_Listed], layer: Layer, options: ReadOptions) -> list[_Listed]:
    """The lines whose names start with the words of ``--layer``."""
    if not options.layer or layer.labels.word == "feature":
        return lines
    options.note_use("layer")
    wanted = folded(options.layer).split()
    if not (
        named := [each for each in lines if folded(each.name).split()[: len(wanted)] == wanted]
    ):
        names = ", ".join(each.name for each in lines[:20] if each.name)
        if names:
            raise InputError(f"{layer.labels.title} has no line {quoted(options.layer)}: {names}.")
    return named or lines


def _area(layer: Layer, line: _Listed, may_close: bool = False) -> shapely.Geometry:
    points, where = line.points, layer.labels.where(line.row)
    if not line.is_ring:
        if not may_close or len(np.unique(points, axis=0)) < 3:
            raise InputError(
                f"{where}: this line is open, and encloses no area. Give a ring of three points or "
                "more" + ", or the layer zones of annex.gpkg" * (not may_close) + "."
            )
        points = np.vstack([points, points[:1]])
        announce(
            f"{where}: the list does not end at its first point. It is closed by a geodesic of "
            f"{legs(points[-2:])[0].item():,.1f} km, and not along a border or shore."
        )
    ring = geodesic_ring(points)
    if not ring.is_valid:
        at = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(ring))
        place = f" at {float(at[2]):.5f},{(float(at[1]) + 180) % 360 - 180:.5f}" if at else ""
        raise InputError(
            f"{where}: the outline crosses itself{place}. Check the order of its points, and their "
            "coordinates there."
        )
    return cut_at_antimeridian(ring)


def _zones(
    layer: Layer, lines: Sequence[_Listed], world: "World | None"
) -> tuple[list[_Listed], list[shapely.Geometry]]:
    """Each zone on land that some lines of an annex bound, closed by the borders and the shore."""
    from bordersight.earth.world.world import World
    from bordersight.rules.annex.land import land_in_zone

    world, zones, shapes = world or World(), [], []
    groups: dict[tuple[str, ...], list[_Listed]] = {}
    for line in lines:
        groups.setdefault(tuple(_cell(layer, n, line) for n in _OF_ANNEX[1:]), []).append(line)
    for (country, toward, km), own in groups.items():
        if not re.fullmatch(r"\d{1,4}([.,]\d+)?", km):
            raise layer.labels.error(own[0].row, f"km is {quoted(km)}, which is no distance.")
        try:
            codes, width_km = (world.code(country), world.code(toward)), float(km.replace(",", "."))
            shapes.append(land_in_zone(world, *codes, width_km, [line.points for line in own]))
        except InputError as error:
            raise layer.labels.error(own[0].row, error) from None
        name = f"{world.name(codes[0])} within {width_km:g} km of {world.name(codes[1])}"
        zones.append(own[0]._replace(name=name))
    land = "built-in borders and shore" if world.is_built_in else "borders and shore in use"
    announce(
        f"{layer.labels.title} is read as these zones, closed by the {land}: "
        f"{'; '.join(zone.name for zone in zones)}."
        + " --layer chooses one by the start of its lines' names."
        * (len(zones) > 1)
    )
    return zones, shapes


def _cell(layer: Layer, name: str, line: _Listed) -> str:
    return str(texts_of(layer.taken(np.array([line.row])), name)[0])
