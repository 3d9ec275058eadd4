"""The user's border lines and baselines: from lines, or from a table of numbered points."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from bordersight.earth.geometry.paths import geodesic_line
from bordersight.earth.geometry.shapes import outline, single_parts
from bordersight.earth.world.baselines import BaseShape
from bordersight.earth.world.countries import find_code
from bordersight.earth.world.own_borders import BorderLine
from bordersight.earth.world.world import World
from bordersight.io.cells.characters import quoted
from bordersight.io.inputs.point_columns import filled, for_positions, header_of, texts_of
from bordersight.io.inputs.point_lines import in_order
from bordersight.io.inputs.shapes import present, read_layer
from bordersight.io.options import ReadOptions
from bordersight.io.shapes.layers import Layer
from bordersight.io.shapes.reprojection import shapes_in_degrees
from bordersight.notices import InputError, announce
from bordersight.options.option import ShapeSource

_PAIR = ("country_a", "country_b")
# Beyond these, a line is used with a warning.
_FAR_BORDER_KM, _LONG_JOIN_KM, _UNUSED_KM = 20.0, 2.0, 2.0
# Half of the 125 nautical miles that the longest archipelagic baseline may have.
_FAR_BASELINE_KM = 116.0


class _Drawn(NamedTuple):
    """A simple line, or points that nothing joins."""

    countries: tuple[str, ...]
    geometry: shapely.Geometry
    where: str


def areas_and_lines(source: ShapeSource, options: ReadOptions) -> tuple[Layer | None, Layer | None]:
    """The features of ``--borders`` that are countries, and those that are border lines."""
    layer = read_layer(source, for_positions(options), "polygons")
    dimensions = np.where(shapely.is_empty(layer.shapes), -1, shapely.get_dimensions(layer.shapes))
    areas, thin = dimensions == 2, (dimensions == 0) | (dimensions == 1)
    missing = [name for name in _PAIR if header_of(layer, name, options) is None]
    if not thin.any() or (areas.any() and missing):
        return layer, None
    if missing:
        shown = ", ".join(quoted(str(header)) for header in layer.attributes.columns[:15])
        raise InputError(
            f"{layer.labels.name} holds only points or lines, and has no column "
            f"{' or '.join(missing)}. Its columns are: {shown or 'none'}. Give polygons of "
            "countries, or name the two countries of each line in country_a and country_b."
        )
    return layer.taken(areas) if areas.any() else None, layer.taken(~areas)


def border_lines(layer: Layer, options: ReadOptions, own: Collection[str]) -> list[BorderLine]:
    """``own`` holds the codes of the user's polygons."""
    found = []
    for (a, b), shape, where in _drawn(layer, _PAIR, options, own):
        if a == b:
            raise InputError(f"{where}: country_a and country_b are both {a}.")
        if shapely.get_dimensions(shape) == 0:
            raise InputError(f"{where}: one point makes no line. A border needs two or more.")
        found += [BorderLine(a, b, line, where) for line in shapely.get_parts(shape)]
    return found


def base_shapes(source: ShapeSource, options: ReadOptions, own: Collection[str]) -> list[BaseShape]:
    """Baselines and base points. A polygon stands for its outline."""
    found = _drawn(read_layer(source, for_positions(options), "any"), ("country",), options, own)
    return [BaseShape(country, shape, where) for (country,), shape, where in found]


def announce_doubts(world: World, borders: Sequence[str], baselines: Sequence[str]) -> None:
    """Warn of each line that may not be as it was meant. The texts say where each is written."""
    for where, each in zip(borders, world.own_stretches, strict=True):
        if each.max_offset_km > _FAR_BORDER_KM:
            announce(
                f"{where}: the line lies {each.max_offset_km:,.0f} km from the built-in border at "
                f"{each.max_offset_lat:.4f},{each.max_offset_lon:.4f}. The file is followed. "
                "Check that this is meant."
            )
        if each.join_km > _LONG_JOIN_KM:
            announce(
                f"{where}: the line ends {each.join_km:.1f} km from the built-in border, and is "
                "joined to it by a straight line."
            )
        if each.unused_km > _UNUSED_KM:
            announce(
                f"{where}: {each.unused_km:,.1f} km of the line change nothing, because they do "
                f"not run between the land of {world.name(each.country_a)} and "
                f"{world.name(each.country_b)}. The shore and other countries stay as they are."
            )
        if each.claimed:
            announce(
                f"{where}: the line moves land in a disputed area ({'; '.join(each.claimed)}). "
                "The claims to it are kept, so each claimant still counts as a neighbour there."
            )
    for where, line in zip(baselines, world.baselines.lines, strict=True):
        if line.max_offset_km > _FAR_BASELINE_KM:
            announce(
                f"{where}: this lies {line.max_offset_km:,.0f} km from the shore at "
                f"{line.max_offset_lat:.4f},{line.max_offset_lon:.4f}. The file is followed. "
                "Check its points."
            )


def _drawn(
    layer: Layer, columns: Sequence[str], options: ReadOptions, own: Collection[str]
) -> Iterator[_Drawn]:
    """Lines of the same countries are joined where they meet. Points are joined in their order."""
    layer = present(layer, "any")
    shapes = shapes_in_degrees(layer)
    codes = np.column_stack([_codes(layer, name, options, own) for name in columns])
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    names = filled(layer, "line", options, is_point)
    keys = pd.DataFrame(np.sort(codes, axis=1)).assign(is_point=is_point, line=names)
    for rows in sorted(keys.groupby(list(keys)).indices.values(), key=min):
        group, countries = layer.taken(rows), tuple(codes[rows[0]])
        where = group.labels.where(0)
        if is_point[rows[0]]:
            name = f", line {quoted(names[rows[0]])}" if names[rows[0]] else ""
            where = f"{group.labels.title}{name}" if len(rows) > 1 else where
            shapes_here = np.array([_joined(group, shapes[rows], options, len(columns) > 1)])
        else:
            shapes_here = shapes[rows]
        parts, source = single_parts(shapes_here)
        if not len(parts):
            raise InputError(f"{where}: the line has no length.")
        if (alone := shapely.get_dimensions(parts) == 0).any():
            for part, index in zip(parts[alone], source[alone], strict=True):
                at = index if len(shapes_here) > 1 or alone.sum() != len(rows) else None
                yield _Drawn(countries, part, where if at is None else group.labels.where(at))
        if not alone.all():
            starts = shapely.STRtree(parts[~alone])
            for line in _simple(parts[~alone], where):
                index = source[~alone][starts.query_nearest(shapely.get_point(line, 1))[0]]
                named = where if is_point[rows[0]] else group.labels.where(index)
                yield _Drawn(countries, line, named)


def _joined(group: Layer, points: NDArray[Any], options: ReadOptions, must: bool) -> Any:
    """The line through some points. Without numbers, only those that ``must`` be are joined."""
    xy, header = shapely.get_coordinates(points), header_of(group, "number", options)
    numbers = [] if header is None else texts_of(group, header).tolist()
    if (xy == xy[0]).all():
        return points[0]
    if any(numbers):
        return geodesic_line(xy[in_order(numbers, xy, group.labels)])
    outcome = "are joined as they are listed" if must else "stand alone, with no lines between them"
    announce(
        f"{group.labels.title}: the points have no numbers, so they {outcome}. Give their order "
        "in a column number, or name that column with --column number=HEADER."
    )
    return geodesic_line(xy) if must else shapely.multipoints(xy)


def _simple(parts: NDArray[Any], where: str) -> NDArray[Any]:
    """Lines and outlines, joined end to end. None may cross itself or another."""
    if len(parts) == 1 and parts[0].geom_type == "LineString":
        whole = parts[0]
    else:
        whole = shapely.line_merge(outline(parts))
    if not shapely.is_simple(whole):
        arcs = shapely.get_parts(shapely.union_all([whole]))
        ends = shapely.get_coordinates([shapely.get_point(arcs, 0), shapely.get_point(arcs, -1)])
        places, counts = np.unique(ends, axis=0, return_counts=True)
        lon, lat = places[counts.argmax()]
        raise InputError(
            f"{where}: the line crosses itself{' or another' * (len(parts) > 1)} at "
            f"{lat:.5f},{lon:.5f}. Check the order of its points, and their coordinates there."
        )
    return shapely.get_parts(whole)


def _codes(layer: Layer, name: str, options: ReadOptions, own: Collection[str]) -> NDArray[Any]:
    index, texts = pd.factorize(filled(layer, name, options, required=name in _PAIR))
    codes = []
    for number, text in enumerate(texts):
        try:
            codes.append(find_code(text, options.country_codes, own) if text else "")
        except InputError as error:
            raise layer.labels.error(int((index == number).argmax()), f"{name}: {error}") from None
    return np.array(codes, object)[index]
