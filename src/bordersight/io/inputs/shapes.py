"""Shapes from any vector file or frame, in longitude and latitude on WGS 84."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, cast

import numpy as np
import shapely

from bordersight.io.bounds import MOST_NESTING
from bordersight.io.cells.columns import Column
from bordersight.io.cells.raw import RowLabels
from bordersight.io.files.access import local_file, unpacked
from bordersight.io.files.formats import Format, choose_files, format_of
from bordersight.io.options import ReadOptions
from bordersight.io.shapes.nesting import check_wkt
from bordersight.notices import InputError, announce
from bordersight.options.option import DataFrameLike, ShapeSource, TableSource

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from bordersight.earth.world.world import World
    from bordersight.io.shapes.layers import Layer

# What the reader of tables says of a text that has no columns, and of one that only seemed to.
_NO_TABLE = re.compile("no row of headers|column for")
_UNEVEN = re.compile(r"cells, but the header|'(l[ao]\w+\W*|\S+ .*°.*)' is not a coordinate", re.I)


def read_shapes(
    source: ShapeSource,
    options: ReadOptions | None = None,
    kind: Literal["any", "polygons"] = "any",
    world: "World | None" = None,
) -> "GeoDataFrame":
    """Valid, flat geometries with their attributes, indexed by their number in the file.

    Edges stay straight in the file's CRS, and shapes are cut at the antimeridian. A table gives
    the shapes of its WKT column, or else its points. Numbered turning points give their lines or
    areas, and ``world`` closes the zones of an annex. ``attrs["name"]`` names the source.
    """
    from bordersight.io.inputs.point_columns import for_positions
    from bordersight.io.inputs.turning_points import joined

    options = options or ReadOptions()
    layer = read_layer(source, for_positions(options), kind)
    is_table = layer.labels.word in ("row", "line") or (
        hasattr(source, "columns") and not hasattr(source, "crs")
    )
    return frame_of(joined(layer, options, kind, world, is_table=is_table), kind)


def frame_of(layer: "Layer", kind: Literal["any", "polygons"]) -> "GeoDataFrame":
    """``read_shapes`` for a layer that is read already."""
    from geopandas import GeoDataFrame

    from bordersight.io.shapes.reprojection import shapes_in_degrees

    layer = present(layer, kind)
    shapes = shapes_in_degrees(layer)
    kept = ~shapely.is_empty(shapes)
    if not kept.any():
        raise InputError(f"{layer.labels.name} holds only shapes with no area or length.")
    attributes = layer.attributes.drop(columns="geometry", errors="ignore")
    frame = GeoDataFrame(attributes.set_axis(layer.labels.rows), geometry=shapes, crs=4326)[kept]
    frame.attrs = {"name": layer.labels.name}
    return frame


def read_layer(
    source: ShapeSource, options: ReadOptions, kind: Literal["any", "polygons"]
) -> "Layer":
    """The features as they are given. ``kind`` chooses among the layers of a file."""
    from geopandas import GeoDataFrame, GeoSeries

    from bordersight.io.shapes.layers import frame_layer, read_layers

    if isinstance(source, shapely.Geometry):
        frame = GeoDataFrame(geometry=[source], crs=4326)
        return frame_layer(frame, options, RowLabels("The geometry", np.array([1]), "shape"))
    if isinstance(source, list | tuple | np.ndarray) and all(map(shapely.is_geometry, source)):
        source = GeoSeries(source, crs=4326)
    if isinstance(source, GeoSeries):
        source = GeoDataFrame(geometry=source)
    if isinstance(source, GeoDataFrame) and source.active_geometry_name in source.columns:
        return frame_layer(
            source, options, RowLabels("The frame", source.index.to_numpy(), "index")
        )
    if hasattr(source, "columns"):
        return _table_layer(cast(DataFrameLike, source), options)
    path = local_file(source, folders=True)
    with unpacked(path) as members:
        files = choose_files(members, path.name, options, tables=True)
        if format_of(files[0]) is Format.TEXT:
            return _text_layer(path, files[0], options)
        if format_of(files[0]) is Format.WORKBOOK:
            return _table_layer(path, options)
        return read_layers(files, path.name, options, kind)


def _text_layer(path: Path, unpacked_file: Path, options: ReadOptions) -> "Layer":
    """A table, or else a list of points that was pasted from a treaty."""
    from bordersight.io.inputs.pasted_points import pasted_layer

    try:
        return _table_layer(path, options)
    except InputError as error:
        is_uneven = bool(_UNEVEN.search(str(error)))
        if is_uneven or _NO_TABLE.search(str(error)):
            layer = pasted_layer(unpacked_file, path.name, options, only_degrees=is_uneven)
            if layer is not None:
                return layer
        raise


def _table_layer(source: TableSource, options: ReadOptions) -> "Layer":
    from geopandas import GeoDataFrame, GeoSeries

    from bordersight.io.shapes.layers import frame_layer
    from bordersight.io.tables.table import read_table

    wkt = Column("wkt", "text", required=True, aliases=("geometry", "geom", "the_geom", "shape"))
    try:
        table = read_table(source, [wkt], options, positions=())
    except InputError as error:
        if "column for wkt" not in str(error):
            raise
        table = read_table(source, [], options)
        shapes = GeoSeries(shapely.points(table["lon"], table["lat"]), crs=4326)
    else:
        check_wkt(table["wkt"], table.raw.labels)
        shapes = GeoSeries.from_wkt(table["wkt"], on_invalid="ignore")
        if (wrong := shapes.isna()).any():
            raise table.raw.labels.error(int(wrong.argmax()), "the geometry is not valid WKT.")
    attributes = table.original.drop(columns="geometry", errors="ignore")
    return frame_layer(GeoDataFrame(attributes, geometry=shapes), options, table.raw.labels)


def present(layer: "Layer", kind: str) -> "Layer":
    """The features of the kind that is wanted. Each one left out is announced."""
    from bordersight.earth.geometry.shapes import single_parts

    labels = layer.labels
    empty = shapely.is_missing(layer.shapes) | shapely.is_empty(layer.shapes)
    if empty.all():
        unread = (
            " Its features have no geometry, or one that is damaged or nested beyond the limit "
            f"of {MOST_NESTING} levels."
        )
        raise InputError(
            f"{labels.name} is empty: it holds no points, lines or polygons."
            + (unread if len(empty) else "")
        )
    if empty.any():
        announce(f"{labels.some(empty)}: the geometry is empty or unreadable, and was left out.")
    if kind != "polygons":
        return layer.taken(~empty)
    shapes = layer.shapes.copy()
    other = ~empty & (shapely.get_dimensions(shapes) < 2)
    if (other | empty).all():
        raise InputError(f"{labels.name} holds only points or lines, but polygons are needed.")
    if other.any():
        announce(f"{labels.some(other)}: points and lines are no polygons, and were left out.")
    for index in np.flatnonzero(
        shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    ):
        parts = single_parts(shapes[index])[0]
        shapes[index] = shapely.MultiPolygon(list(parts[shapely.get_dimensions(parts) == 2]))
    return replace(layer, shapes=shapes).taken(~empty & ~other)
