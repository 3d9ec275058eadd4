"""Paths as rows of longitude and latitude, with geodesics between them."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import (
    ECCENTRICITY2,
    EQUATOR_RADIUS_KM,
    Bools,
    Floats,
    forward,
    inverse,
    km_per_degree,
)
from bordersight.earth.geometry.shapes import Geometries, Indices, cut_at_antimeridian, single_parts

# A geodesic of this length is within centimetres of an edge that is straight in degrees.
_STEP_KM = 1.0
# Which side of a line a face is on is asked this far from the line: about a centimetre.
_ASIDE_DEG = 1e-7


def legs(points: Floats) -> tuple[Floats, Floats]:
    """The length in km and the first bearing of each geodesic."""
    lon, lat = points.T
    return inverse(lat=lat[:-1], lon=lon[:-1], to_lat=lat[1:], to_lon=lon[1:])


def moved(points: Floats, bearing_deg: Floats, km: Floats | float) -> Floats:
    """Each point, carried along a geodesic."""
    lat, lon = forward(lat=points[:, 1], lon=points[:, 0], bearing_deg=bearing_deg, distance_km=km)
    return np.column_stack([lon, lat])


def along(points: Floats, step_km: float) -> Floats:
    """The points, with more on the geodesics between them, so that none are a step apart."""
    km, bearing = legs(points)
    added = (km / step_km).astype(np.intp)
    leg = np.repeat(np.arange(len(km)), added)
    share = (np.arange(len(leg)) - (np.cumsum(added) - added)[leg] + 1) / (added[leg] + 1)
    return np.insert(points, leg + 1, moved(points[leg], bearing[leg], km[leg] * share), axis=0)


def unwound(points: Floats) -> Floats:
    """With longitudes that run on past ±180° instead of jumping."""
    lon, lat = points.T
    return np.column_stack([lon + 360 * np.round((np.unwrap(lon, period=360) - lon) / 360), lat])


def geodesic_line(points: Floats) -> shapely.Geometry:
    """The points, joined by geodesics and cut at the antimeridian."""
    return cut_at_antimeridian(shapely.linestrings(unwound(along(points, _STEP_KM))))


def geodesic_ring(points: Floats) -> shapely.Polygon:
    """What a closed path encloses, not yet cut at ±180°. If it circles a pole, that is the cap."""
    ring = unwound(along(points, _STEP_KM))
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        pole = np.copysign(90.0, ring[:, 1].mean())
        ring = np.vstack([ring, (ring[-1, 0], pole), (ring[0, 0], pole)])
    return shapely.Polygon(ring)


def in_space(points: Floats) -> Floats:
    """Earth-centred positions in km, with x, y and z along the last axis."""
    lam, phi = np.radians(points[..., 0]), np.radians(points[..., 1])
    normal = EQUATOR_RADIUS_KM / np.sqrt(1 - ECCENTRICITY2 * np.sin(phi) ** 2)
    across, up = normal * np.cos(phi), normal * (1 - ECCENTRICITY2) * np.sin(phi)
    return np.stack([across * np.cos(lam), across * np.sin(lam), up], axis=-1)


def flat_km(start: Floats, end: Floats) -> Floats:
    """The way east and north from each point to another close by."""
    north, east = km_per_degree((start[:, 1] + end[:, 1]) / 2)
    turn = (end[:, 0] - start[:, 0] + 180) % 360 - 180
    return np.column_stack([turn * east, (end[:, 1] - start[:, 1]) * north])


def whole_rings(area: shapely.Geometry) -> list[Floats]:
    """The rings of polygons that are cut at ±180°, joined up again, with the area on their left."""
    rings, waiting = [], []
    for ring in shapely.get_rings(shapely.orient_polygons(single_parts(area)[0])):
        points = shapely.get_coordinates(ring)
        is_cut = (np.abs(points[1:] + points[:-1]) == (360, 180)).any(axis=1)
        waiting += [points[run[0] : run[-1] + 2] for run in runs_of(~is_cut) if is_cut.any()]
        rings += [points] * (not is_cut.any())
    while waiting:
        path = waiting.pop(0)
        while True:
            starts = in_space(np.array([piece[0] for piece in (path, *waiting)]))
            if not (nearest := int(np.linalg.norm(starts - in_space(path[-1]), axis=1).argmin())):
                break
            path = np.vstack([path, waiting.pop(nearest - 1)[1:]])
        rings.append(np.vstack([path[:-1], path[:1]]))
    return [ring for ring in rings if len(ring) > 3]


def runs_of(kept: Bools) -> list[Indices]:
    """The indices of each run of True."""
    at = np.flatnonzero(kept)
    return np.split(at, np.flatnonzero(np.diff(at) > 1) + 1) if len(at) else []


def sides_of(faces: NDArray[Any], lines: Geometries) -> tuple[Indices, Indices]:
    """How many edges of some lines have each face on their left, and how many on their right."""
    xy, line = shapely.get_coordinates(single_parts(lines)[0], return_index=True)
    real = (line[1:] == line[:-1]) & (xy[1:] != xy[:-1]).any(axis=1)
    start, span = xy[:-1][real], np.diff(xy, axis=0)[real]
    aside = span[:, ::-1] * (-1, 1) / np.hypot(*span.T)[:, None] * _ASIDE_DEG
    left, right = (
        shapely.STRtree(shapely.points(start + span / 2 + sign * aside)).query(faces, "contains")[0]
        for sign in (1, -1)
    )
    return np.bincount(left, minlength=len(faces)), np.bincount(right, minlength=len(faces))
