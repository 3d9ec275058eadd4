"""The land that signed lines put in a zone. The annex and the reader of its points share this."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bordersight.earth.geometry.buffer import faces_between
from bordersight.earth.geometry.geodesy import MOST_KM_PER_DEGREE, Bools, Floats
from bordersight.earth.geometry.paths import geodesic_line, sides_of
from bordersight.earth.geometry.shapes import polygonal, single_parts
from bordersight.earth.world.world import World
from bordersight.notices import InputError
from bordersight.rules.zones.areas import boxes_near

# No line lies this far beyond its distance, at any tolerance.
_BEYOND_KM = 60.0
_STEP_DEG, _SPARE_KM = 0.005, 0.02


def land_in_zone(
    world: World, country: str, toward: str, km: float, paths: Sequence[Floats]
) -> shapely.MultiPolygon:
    """A country's land on the left of some lines, and each piece in range that no line crosses."""
    boxes = boxes_near(world.region(toward, claims=True).cells, km + _BEYOND_KM)
    land = world.region(country, claims=False).polygons_in(boxes)
    lines = shapely.multilinestrings(single_parts([geodesic_line(path) for path in paths])[0])
    if not paths or not len(land):
        return polygonal(land[_in_range(world, land, toward, km)])
    _check_ends(world, country, paths)
    shapely.prepare(lines)
    crossed = shapely.intersects(lines, land)
    cut = polygonal(land[crossed])
    faces = faces_between([*shapely.boundary(land[crossed]), lines])
    shapely.prepare(cut)
    faces = faces[shapely.contains(cut, shapely.point_on_surface(faces))]
    left, right = sides_of(faces, shapely.intersection(lines, cut))
    whole = np.append(land[~crossed], faces[left == right])
    return polygonal(np.append(faces[left > right], whole[_in_range(world, whole, toward, km)]))


def _check_ends(world: World, country: str, paths: Sequence[Floats]) -> None:
    ends = [path[end] for path in paths if (path[0] != path[-1]).any() for end in (0, -1)]
    lon, lat = np.reshape(ends, (-1, 2)).T.copy()
    if (inland := world.region(country, claims=False).covers(lat, lon)).any():
        raise InputError(
            f"A line ends at {lat[inland][0]:.5f},{lon[inland][0]:.5f}, inside "
            f"{world.name(country)}, so no border or shore closes its zone. Carry it on to one, or "
            "give the layer zones of annex.gpkg."
        )


def _in_range(world: World, pieces: NDArray[Any], toward: str, km: float) -> Bools:
    """Whether any of each piece is within the distance. One vertex settles most of them."""
    if not len(pieces):
        return np.zeros(0, bool)
    shores = shapely.get_exterior_ring(pieces)
    lon, lat = shapely.get_coordinates(shapely.get_point(shores, 0)).T
    first_km = world.distance_to(toward, lat=lat, lon=lon).distance_km
    west, south, east, north = shapely.bounds(pieces).T
    size_km = np.hypot(east - west, north - south) * MOST_KM_PER_DEGREE
    inside = first_km <= km + _SPARE_KM
    unsure = np.flatnonzero(~inside & (first_km - size_km <= km + _SPARE_KM))
    fine = shapely.segmentize(shapely.boundary(pieces[unsure]), _STEP_DEG)
    xy, piece = shapely.get_coordinates(fine, return_index=True)
    found = world.distance_to(toward, lat=xy[:, 1], lon=xy[:, 0], max_km=km + _SPARE_KM)
    inside[unsure[piece[np.isfinite(found.distance_km)]]] = True
    return inside
