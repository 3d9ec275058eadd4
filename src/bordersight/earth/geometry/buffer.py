"""Geodesic buffers, right at the antimeridian and the poles.

The offset curves and the frame of the map cut the plane of longitude and latitude into faces.
Each face is wholly in the buffer or wholly out of it, so one distance settles it.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon

from bordersight.earth.geometry.geodesy import MOST_KM_PER_DEGREE, Bools, Floats, wrap_lon
from bordersight.earth.geometry.nearest import nearest_km
from bordersight.earth.geometry.offsets import Offset, exposed_edges
from bordersight.earth.geometry.segments import SegmentTree, densified, tree_over
from bordersight.earth.geometry.shapes import Geometries, Indices, chains, polygonal, single_parts
from bordersight.notices import within

if TYPE_CHECKING:
    from bordersight.compute.workers import Workers

LEAST_KM = 0.001
# A quarter of the way round the Earth, where a circle stops being convex.
MOST_KM = 10_000.0
_TASK_VERTICES = 50_000
_GRID_DEG = 1e-9
# The longitude and latitude of each end, in a row of ``exposed_edges``.
_START, _END = slice(0, 2), slice(2, 4)
WORLD_FRAME = shapely.LineString([(-180, -90), (180, -90), (180, 90), (-180, 90), (-180, -90)])


def buffer(
    geometry: Geometries,
    km: float,
    workers: "Workers | None" = None,
    also: Callable[[Floats, Floats], Bools] | None = None,
) -> Polygon | MultiPolygon:
    """Everything within ``km`` of points, lines or valid polygons, which may overlap.

    The edge is never nearer than ``km``, and at most 11 m farther. ``also`` is asked by
    latitude and longitude about one point of each area that is left, and may add that area.
    """
    offset = Offset.of(within("km", km, LEAST_KM, MOST_KM))
    parts, _ = single_parts(geometry)
    if not len(parts):
        return MultiPolygon()
    runs = chains(shapely.orient_polygons(parts))
    xyz, chain = densified(runs)
    tree = tree_over(xyz, chain, runs.part)

    tasks = _tasks(xyz, np.cumsum(np.bincount(chain)), runs.is_ring)
    trace = partial(_trace, tree, offset)
    traced = workers.map(trace, tasks, "Buffering") if workers and tasks[1:] else map(trace, tasks)
    lines = _lines(np.concatenate(list(traced)))
    faces = faces_between([*lines, WORLD_FRAME])
    inside = _are_inside(faces, parts[shapely.get_dimensions(parts) == 2], tree, offset)
    if also:
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(faces[~inside])).T.copy()
        inside[~inside] = also(lat, lon)
    zone = polygonal(shapely.coverage_union_all(faces[inside]))
    return shapely.orient_polygons(zone.geoms[0] if len(zone.geoms) == 1 else zone)


def circle(*, lat: float, lon: float, km: float) -> Polygon | MultiPolygon:
    """Everything within ``km`` of a point."""
    return buffer(shapely.Point(float(wrap_lon(lon)), lat), km)


def faces_between(lines: Geometries) -> NDArray[Any]:
    """The polygons that lines enclose.

    The lines are rounded to 0.1 mm as they are crossed: in plain floating point, GEOS can lose a
    stretch where two of them all but coincide.
    """
    return shapely.get_parts(shapely.polygonize([shapely.union_all(lines, grid_size=_GRID_DEG)]))


def _tasks(xyz: Floats, stops: Indices, is_ring: NDArray[np.bool_]) -> list[tuple[Any, ...]]:
    """Whole runs in batches, which do not depend on the workers, so neither does the result."""
    begins = np.concatenate([[0], stops])
    cuts = [*np.flatnonzero(np.diff(begins[:-1] // _TASK_VERTICES, prepend=-1)), len(stops)]
    return [
        (xyz[begins[a] : begins[b]], stops[a:b] - begins[a], is_ring[a:b])
        for a, b in pairwise(cuts)
    ]


def _trace(tree: SegmentTree, offset: Offset, task: tuple[Any, ...]) -> Floats:
    return exposed_edges(tree, offset, *task)


def _lines(edges: Floats) -> NDArray[Any]:
    """Edges joined into lines wherever they follow on, and cut at the antimeridian."""
    start_lon, _, end_lon, end_lat = edges.T
    crossing = np.flatnonzero(np.abs(end_lon - start_lon) > 180)
    lon_a, lat_a, lon_b, lat_b = edges[crossing].T
    side = np.copysign(180.0, lon_a)
    before, after = np.abs(side - lon_a), np.abs(side + lon_b)
    lat = lat_a + (lat_b - lat_a) * before / np.maximum(before + after, 1e-300)
    end_lon[crossing], end_lat[crossing] = side, lat
    edges = np.insert(edges, crossing + 1, np.column_stack([-side, lat, lon_b, lat_b]), axis=0)
    edges = edges[(edges[:, _START] != edges[:, _END]).any(axis=1)]
    if not len(edges):
        return np.array([], dtype=object)
    opens = np.concatenate([[True], (edges[1:, _START] != edges[:-1, _END]).any(axis=1)])
    used = np.column_stack([opens, np.ones_like(opens)]).ravel()
    line = np.repeat(np.cumsum(opens) - 1, 2)
    return shapely.linestrings(edges.reshape(-1, 2)[used], indices=line[used])


def _is_sliver(face: Polygon, km: float) -> bool:
    """Whether all of a face is within ``km`` of its edge, as where one arc is traced twice."""
    _, south, _, north = face.bounds
    widest = np.cos(np.radians(np.clip(0, south, north)))
    level = shapely.transform(face, lambda points: points * (widest, 1) * MOST_KM_PER_DEGREE)
    return bool(level.buffer(-km, join_style="bevel").is_empty)


def _are_inside(
    faces: NDArray[Any], polygons: NDArray[Any], tree: SegmentTree, offset: Offset
) -> NDArray[np.bool_]:
    """Which faces belong to the buffer. A sliver within the tolerance does."""

    def distances_km(points: NDArray[Any]) -> Floats:
        lon, lat = shapely.get_coordinates(points).T
        return nearest_km(tree, lat=lat, lon=lon, max_km=offset.beyond)

    points = shapely.point_on_surface(faces)
    km = distances_km(points)
    # A point that fell in a narrow neck says nothing of a wide face: ask at its widest instead.
    width_km = 2 * shapely.area(faces) / shapely.length(faces) * MOST_KM_PER_DEGREE
    unsure = np.flatnonzero(np.isfinite(km) & (km > offset.deep) & (width_km > offset.sag))
    unsure = unsure[[not _is_sliver(face, 1.5 * offset.sag) for face in faces[unsure]]]
    if len(unsure):
        precision = width_km[unsure] / MOST_KM_PER_DEGREE / 4
        radii = shapely.maximum_inscribed_circle(faces[unsure], precision)
        points[unsure] = shapely.get_point(radii, 0)
        km[unsure] = distances_km(points[unsure])
    inside = np.isfinite(km)
    far = np.flatnonzero(~inside)
    _, on_land = shapely.STRtree(points[far]).query(polygons, predicate="intersects")
    inside[far[on_land]] = True
    return inside
