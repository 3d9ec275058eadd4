"""What lies within a distance of a country or of its coast."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon
from shapely.geometry.base import BaseGeometry

from bordersight.compute.workers import Workers
from bordersight.earth.geometry.buffer import MOST_KM, buffer, faces_between
from bordersight.earth.geometry.geodesy import forward, inverse
from bordersight.earth.geometry.regions import cells_of
from bordersight.earth.geometry.shapes import (
    Bounds,
    Geometries,
    area_km2,
    cut_at_antimeridian,
    polygonal,
    single_parts,
    touching,
)
from bordersight.earth.world.patchwork import Patchwork
from bordersight.earth.world.tiles import tile_at, widened
from bordersight.earth.world.world import World

# What is cut away from a shape lies this much farther off than it needs to.
_SPARE_KM = 0.1
# No point of a 1° cell, or of an edge that cuts its corner, is farther than this from its middle.
CELL_RADIUS_KM = 95.0


@dataclass(frozen=True)
class Zone:
    """An area. ``neighbours`` are the countries that all of it is within range of.

    ``country`` is the one that it is drawn for.
    """

    name: str
    km: float
    _shape: Patchwork = field(repr=False, compare=False)
    area_km2: float
    neighbours: tuple[str, ...] = ()
    country: str | None = None

    @classmethod
    def of(
        cls, name: str, km: float, shape: BaseGeometry | Patchwork, neighbours: tuple[str, ...] = ()
    ) -> "Zone":
        """The zone of a valid polygon or several, with its area."""
        if not isinstance(shape, Patchwork):
            shape = Patchwork(apart=list(single_parts(shape)[0]))
        return cls(name, km, shape, shape.area_km2, neighbours)

    @property
    def geometry(self) -> MultiPolygon:
        return self._shape.geometry


@dataclass(frozen=True)
class LineZone(Zone):
    """A median line between ``country`` and its one neighbour. It has no area."""

    line: shapely.MultiLineString = field(default_factory=shapely.MultiLineString, repr=False)
    length_km: float = 0.0

    @property
    def geometry(self) -> shapely.MultiLineString:
        return self.line


def surroundings(region: Geometries, km: float) -> BaseGeometry:
    """Everything that can be within ``km`` of a region, prepared for ``parts_in``."""
    reach = shapely.box(-180, -90, 180, 90)
    if km + _SPARE_KM <= MOST_KM:
        reach = buffer(region, km + _SPARE_KM)
    shapely.prepare(reach)
    return reach


def parts_in(geometry: Geometries, reach: BaseGeometry) -> NDArray[Any]:
    """The whole polygons and lines of a geometry that meet an area."""
    parts, _ = single_parts(geometry)
    return parts[shapely.intersects(reach, parts)]


def clipped(geometry: Geometries, area: BaseGeometry) -> NDArray[Any]:
    """The polygons of a geometry, as far as they lie in an area."""
    return divided(single_parts(geometry)[0], area, outer=False)[0]


def divided(
    polygons: NDArray[Any], area: BaseGeometry, *, outer: bool = True
) -> tuple[NDArray[Any], NDArray[Any]]:
    """What lies in an area and what lies out of it. Only polygons on its edge are cut."""
    shapely.prepare(area)
    meets = shapely.intersects(area, polygons)
    within = meets.copy()
    within[meets] = shapely.contains_properly(area, polygons[meets])
    inside, outside = polygons[within], polygons[~meets]
    if (crossing := polygons[meets & ~within]).size:
        whole = crossing[0] if len(crossing) == 1 else polygonal(crossing)
        inside = np.append(inside, _polygons(shapely.intersection(whole, area)))
        if outer:
            outside = np.append(outside, _polygons(shapely.difference(whole, area)))
    return inside, outside


def _polygons(geometry: BaseGeometry) -> NDArray[Any]:
    parts, _ = single_parts(geometry)
    return parts[shapely.area(parts) > 0]


def holder(world: World, region: Geometries) -> str | None:
    """The country that holds the most of a region, if any holds some."""
    shape = polygonal(region)
    boxes = [shape.bounds]
    held = {
        code: area_km2(clipped(world.region(code, claims=False).polygons_in(boxes), shape))
        for code in countries_around(world, cells_of(shape), 0)
    }
    return max((code for code in held if held[code]), key=held.__getitem__, default=None)


def countries_around(world: World, cells: NDArray[np.int32], km: float) -> tuple[str, ...]:
    """Every country that holds or claims land within ``km`` of 1° cells, and perhaps a few more."""
    row, column = np.divmod(cells, 360)
    return world.countries_near(lat=row - 89.5, lon=column - 179.5, km=km + CELL_RADIUS_KM)


def boxes_near(cells: NDArray[np.int32], km: float) -> list[Bounds]:
    """A few boxes that hold everything within ``km`` of 1° cells."""
    row, column = np.divmod(cells, 360)
    tile, boxes = tile_at(lat=row - 89.5, lon=column - 179.5), []
    for number in np.unique(tile):
        west, south = column[tile == number] - 180, row[tile == number] - 90
        boxes += widened((west.min(), south.min(), west.max() + 1, south.max() + 1), km)
    return boxes


def land_near(world: World, code: str, region: Geometries, km: float) -> NDArray[Any]:
    """The land that a country holds or claims, as far as it can be within ``km`` of a region."""
    territory = world.region(code, claims=True)
    window = shapely.union_all([shapely.box(*box) for box in boxes_near(territory.cells, km + 1)])
    shapely.prepare(window)
    reach = surroundings(parts_in(region, window), km)
    return clipped(territory.polygons_in([part.bounds for part in single_parts(reach)[0]]), reach)


def range_of(world: World, code: str, km: float, region: Geometries) -> MultiPolygon:
    """The part of a region that is within ``km`` of the land that a country holds or claims."""
    return polygonal(clipped(region, buffer(land_near(world, code, region, km), km)))


def sea_within(
    world: World,
    shapes: Geometries,
    km: float,
    waters: Geometries,
    workers: Workers,
    cut: Callable[[BaseGeometry], BaseGeometry] | None = None,
) -> MultiPolygon:
    """The sea within ``km`` of shapes, and in ``waters``. The shapes' polygons count as land.

    ``cut`` gives the part of that area which is wanted.
    """
    zone, own = buffer(shapes, km, workers), polygonal(shapes)
    if len(single_parts(waters)[0]):
        zone = polygonal([zone, *single_parts(waters)[0]])
    zone = cut(zone) if cut else zone
    return sea_in(world, zone if own.is_empty else polygonal(zone.difference(own)), km)


def sea_in(world: World, zone: BaseGeometry, km: float) -> MultiPolygon:
    """A zone less all land."""
    if zone.is_empty:
        return MultiPolygon()
    shapely.prepare(zone)
    land = parts_in(world.land_meeting([part.bounds for part in single_parts(zone)[0]]), zone)
    is_line = shapely.get_dimensions(land) == 1
    sea = _less(zone, land[~is_line])
    return _seaward_side(world, sea, land[is_line], km) if is_line.any() else sea


def _less(zone: BaseGeometry, parts: NDArray[Any]) -> MultiPolygon:
    """The difference. An island well inside the zone becomes a hole with no overlay."""
    solid = (shapely.get_num_interior_rings(parts) == 0) & ~touching(parts)
    solid[solid] = shapely.contains_properly(zone, parts[solid])
    seas = _polygons(zone.difference(MultiPolygon(list(parts[~solid]))))
    islands = parts[solid]
    sea, island = shapely.STRtree(shapely.point_on_surface(islands)).query(seas, "contains")
    shores = shapely.get_exterior_ring(islands[island])
    for index in np.unique(sea):
        shell, *holes = shapely.get_rings(seas[index])
        seas[index] = shapely.polygons(shell, [*holes, *shores[sea == index]])
    return MultiPolygon(list(seas))


def _seaward_side(world: World, zone: MultiPolygon, lines: NDArray[Any], km: float) -> MultiPolygon:
    """A zone less what lies landward of open coastlines, each carried straight on past its ends."""
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    cuts = [zone.boundary, *lines]
    for line in lines[~shapely.is_closed(lines)]:
        for (lon, lat), (inner_lon, inner_lat) in (line.coords[:2], line.coords[:-3:-1]):
            _, back = inverse(lat=lat, lon=lon, to_lat=inner_lat, to_lon=inner_lon)
            along = np.linspace(0, km + _SPARE_KM, 20)[1:]
            lats, lons = forward(lat=lat, lon=lon, bearing_deg=back + 180, distance_km=along)
            onward = shapely.LineString(np.c_[np.unwrap([lon, *lons], period=360), [lat, *lats]])
            cuts.append(cut_at_antimeridian(onward))
    faces = faces_between(cuts)
    lon, lat = shapely.get_coordinates(shapely.point_on_surface(faces)).T
    at_sea = shapely.contains_xy(zone, lon, lat) & ~world.is_land(lat=lat, lon=lon)
    return polygonal(faces[at_sea])
