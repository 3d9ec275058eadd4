"""The user's countries, held against the built-in ones before they are believed.

An outline may be rough, and it may move a border. But land that lies far from it, and that the
file gives to no other country, was left out and not given up.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon

from bordersight.earth.geometry.buffer import buffer
from bordersight.earth.geometry.edges import Edges
from bordersight.earth.geometry.geodesy import KM_PER_DEGREE, Bools, Floats, inverse
from bordersight.earth.geometry.regions import Region
from bordersight.earth.geometry.samples import Places, Spot, farthest, inside, swapped
from bordersight.earth.geometry.shapes import area_km2, polygonal, single_parts
from bordersight.earth.world.atlas import UNASSIGNED, atlas
from bordersight.earth.world.countries import countries
from bordersight.earth.world.shore import embedded_shore

# How far an outline may fall short of the built-in land and still be believed: this share of its
# width, but no less than the built-in borders' own error.
_ALLOWED_SHARE, _LEAST_KM, _MOST_KM = 1 / 3, 5.0, 100.0
# Land that is kept grows back toward the outline by this many allowances, so that no gap is left.
_REGROWTH = 1.5
# An outline with less than this share of the country's land in it is not of that country...
_LEAST_SHARED = 0.1
# ...unless all of it is this near. The smallest states are drawn some way from where they are.
_NEAR_KM = 20.0
# By this much the two shares together must rise, for an outline that fits to count as swapped.
_SWAPPED_LEAD = 0.7
# Vertices are thinned to one in each cell of this size.
_CELL_DEG = 0.02
# An islet this near to a shore belongs to it.
_ISLET_DEG = 0.1
# A polygon of so many vertices is measured to about 100 m.
_MANY_VERTICES, _DETAIL_DEG = 100_000, 0.001


@dataclass(frozen=True)
class LeftOut:
    """Built-in land that a country's outline lacks, and the claims that go with it."""

    land: MultiPolygon
    claims: MultiPolygon
    farthest: Spot


class _Rest(NamedTuple):
    land: MultiPolygon
    holds_vertex: Bools


class BorderCheck:
    """One country of the user's file against the built-in country of the same code."""

    def __init__(self, code: str, borders: Mapping[str, MultiPolygon]) -> None:
        self._code, self._borders, self._shape = code, borders, borders[code]
        self._rough = _thinned(self._shape)
        self._drawn = Region(lambda: self._rough)
        self._held, self._claimed = (atlas().region(code, claims) for claims in (False, True))
        width_km = math.sqrt(area_km2(self._rough))
        self.allowance_km = min(max(_ALLOWED_SHARE * width_km, _LEAST_KM), _MOST_KM)

    def misplacement(self) -> str | None:
        """``swapped``, ``sea`` or ``elsewhere`` if the outline is not of this country's land."""
        if self.overreach.km <= _NEAR_KM:
            return None
        shares, turned = self._shares(self._rough), swapped(self._rough)
        fits = max(shares) >= _LEAST_SHARED
        # Near the line where latitude equals longitude, a swapped country still overlaps itself.
        lead = _SWAPPED_LEAD if fits else _LEAST_SHARED
        if turned is not None and sum(self._shares(turned)) > sum(shares) + lead:
            return "swapped"
        if fits:
            return None
        if self._claimed.nearest(*self._corners).distance_km.min() > _MOST_KM:
            return "elsewhere"
        # What is left is land next to the country, which the file may mean to add to it.
        return "sea" if embedded_shore().is_land(*inside(self._rough)).mean() < 0.5 else None

    @cached_property
    def overreach(self) -> Spot:
        """The outline's farthest vertex from all that the country holds or claims."""
        return farthest(self._corners, self._claimed.nearest(*self._corners).distance_km)

    @property
    def reaches_too_far(self) -> bool:
        return self.overreach.km > _MOST_KM

    def left_out(self) -> LeftOut | None:
        """The land that is too far from the outline to have been given up by it."""
        places, part, km, _ = self._survey
        rest, in_rest = self._rest
        if not (gone := in_rest | self._lost_islands[part]).any():
            return None
        land = polygonal([rest, self._less_others(polygonal(self._parts[self._lost_islands]))])
        claims = MultiPolygon()
        if not self._is_whole and self._claimed is not self._held:
            claimed = [d.region.geometry for d in atlas().disputes if self._code in d.adds_to]
            claims = self._less_others(polygonal(claimed))
        return LeftOut(land, claims, farthest(places, np.where(gone, km, 0)))

    def shortfall(self) -> Spot | None:
        """Where land is given up to no one, by more than the outline's coarseness explains."""
        places, part, km, taker = self._survey
        given_up = (taker == "") & ~self._rest.holds_vertex & ~self._lost_islands[part]
        (lon, lat), (to_lon, to_lat) = (ends.T for ends in Edges.of(self._rough.boundary))
        edges_km, _ = inverse(lat=lat, lon=lon, to_lat=to_lat, to_lon=to_lon)
        edge_km = np.quantile(edges_km, 0.5, weights=edges_km, method="inverted_cdf")
        coarse_km = min(max(_NEAR_KM, edge_km), _MOST_KM)
        far = given_up & (km > coarse_km)
        for shape in self._others.values() if far.any() else ():
            points = shapely.points(places.lon[far], places.lat[far])
            far[far] = ~shapely.dwithin(shape, points, _ISLET_DEG)
        return farthest(places, np.where(far, km, 0)) if far.any() else None

    def given_away(self) -> dict[str, Spot]:
        """Undisputed land far from the outline, or whole islands, by the country that gets it."""
        places, part, km, taker = self._survey
        far = km > np.where(self._drawn_parts[part], self.allowance_km, _LEAST_KM)
        far &= taker != ""
        if self._code in UNASSIGNED or not far.any():
            return {}
        for index, points in atlas().dispute_index.covering(*places):
            far[points] &= self._code not in atlas().disputes[index].claimants
        known = countries()
        return {
            code: farthest(places, np.where(far & (taker == code), km, 0))
            for code in sorted(set(taker[far]))
            if code not in known or known[code].part_of != self._code
        }

    @cached_property
    def _rest(self) -> _Rest:
        """What is kept of the land that the outline cuts, and which vertices are in it."""
        places, part, km, taker = self._survey
        far = (taker == "") & (km > self.allowance_km)
        cut = self._drawn_parts & (np.bincount(part, far, len(self._parts)) > 0)
        rest = self._rest_of(polygonal(self._parts[cut])) if cut.any() else MultiPolygon()
        if rest.is_empty:
            return _Rest(rest, np.zeros(km.size, bool))
        return _Rest(rest, Region(lambda: rest).nearest(*places, 0.01).distance_km < 0.01)

    @cached_property
    def _lost_islands(self) -> Bools:
        """The parts that are not drawn, and lie farther off than the outline is rough."""
        places, part, km, taker = self._survey
        followed = self._drawn_parts[part] & ~self._rest.holds_vertex & (km <= self.allowance_km)
        followed &= taker == ""
        rough_km = max(_LEAST_KM, np.percentile(km[followed], 90) if followed.any() else 0)
        lost = ~self._drawn_parts[part] & (taker == "") & (km > rough_km)
        # The islets of a shore that the outline cuts off go with that shore.
        points = shapely.points(places.lon, places.lat)
        cut_off = self._drawn_parts[part] & ~self._rest.holds_vertex & (taker == "")
        shore = shapely.STRtree(points[cut_off & (km > _LEAST_KM)])
        lost[np.flatnonzero(lost)[shore.query(points[lost], "dwithin", _ISLET_DEG)[0]]] = False
        return np.bincount(part, lost, len(self._parts)) > 0

    @cached_property
    def _corners(self) -> Places:
        return _vertices(single_parts(self._rough)[0])[0]

    @cached_property
    def _parts(self) -> NDArray[Any]:
        return shapely.get_parts(self._held.geometry)

    @cached_property
    def _drawn_parts(self) -> Bools:
        """Which of the country's mainlands and islands the outline meets."""
        drawn = np.zeros(len(self._parts), bool)
        tree = shapely.STRtree(self._parts)
        drawn[tree.query(shapely.get_parts(self._rough), "intersects")[1]] = True
        return drawn

    @cached_property
    def _is_whole(self) -> bool:
        """Whether the outline holds most of the country, and so is not just a part of it."""
        return bool(self._drawn.covers(*self._held_points).mean() > 0.5)

    @cached_property
    def _survey(self) -> tuple[Places, NDArray[np.intp], Floats, NDArray[np.object_]]:
        """The built-in vertices, each with its part, its distance from the outline, and the other
        country of the file that covers it."""
        places, part = _vertices(self._parts)
        km = self._drawn.nearest(*places).distance_km
        taker, out = np.full(km.size, "", object), np.flatnonzero(km > 0)
        tree = shapely.STRtree(shapely.points(places.lon[out], places.lat[out]))
        for code, shape in self._others.items():
            taker[out[tree.query(shapely.get_parts(shape), "intersects")[1]]] = code
        return places, part, km, taker

    @cached_property
    def _others(self) -> dict[str, MultiPolygon]:
        """The file's other countries, as far as they may meet this one."""
        frame = shapely.envelope(self._claimed.geometry)
        return {
            code: shape
            for code, shape in self._borders.items()
            if code != self._code and frame.intersects(shapely.envelope(shape))
        }

    def _shares(self, shape: shapely.Geometry) -> tuple[float, float]:
        """How much of a shape is in the country, and how much of the country is in the shape."""
        return (
            float(self._claimed.covers(*inside(shape)).mean()),
            float(Region(lambda: shape).covers(*self._held_points).mean()),
        )

    @cached_property
    def _held_points(self) -> Places:
        return inside(self._held.geometry)

    def _rest_of(self, land: MultiPolygon) -> MultiPolygon:
        """What goes on beyond the allowance, of land that the outline cuts."""
        km, step_deg = self.allowance_km, self.allowance_km / 5000
        land = self._less_others(polygonal(land.difference(self._shape)))
        if self._is_whole:  # Whoever draws a whole country has taken a side on its disputes.
            most_km2 = area_km2(self._held.geometry) / 2
            areas = [d.region.geometry for d in atlas().disputes if self._code in d.claimants]
            areas = [area for area in areas if area_km2(area) < most_km2]
            land = polygonal(land.difference(polygonal(areas)))
        core = polygonal(land.difference(buffer(self._rough.simplify(step_deg), km)))
        # Two drawings of one border leave slivers between them, which are no one's loss.
        if not _holds_disc(core, _LEAST_KM / (2 * KM_PER_DEGREE)):
            return MultiPolygon()
        return polygonal(land.intersection(buffer(core.simplify(step_deg), _REGROWTH * km)))

    def _less_others(self, land: MultiPolygon) -> MultiPolygon:
        parts, _ = single_parts(land)
        for shape in self._others.values():
            met = np.unique(shapely.STRtree(parts).query(shapely.get_parts(shape), "intersects")[1])
            if met.size:
                rest, _ = single_parts(shapely.multipolygons(parts[met]).difference(shape))
                parts = np.append(np.delete(parts, met), rest)
        return polygonal(parts)


def _thinned(shape: MultiPolygon) -> MultiPolygon:
    """A shape for measuring, in which very long outlines have lost their finest detail."""
    parts = shapely.get_parts(shape)
    long = shapely.get_num_coordinates(parts) > _MANY_VERTICES
    if not long.any():
        return shape
    parts[long] = shapely.simplify(parts[long], _DETAIL_DEG, preserve_topology=False)
    return polygonal(parts) or shape


def _holds_disc(land: MultiPolygon, radius_deg: float) -> bool:
    """Shrinking a whole mainland takes most of a minute, so one inner point is tried first."""
    if land.is_empty:
        return False
    if land.boundary.distance(land.point_on_surface()) > radius_deg:
        return True
    return not shapely.buffer(land, -radius_deg).is_empty


def _vertices(parts: NDArray[Any]) -> tuple[Places, NDArray[np.intp]]:
    """Points along the outlines of polygons, each with the index of its polygon."""
    points, part = shapely.get_coordinates(shapely.segmentize(parts, 0.1), return_index=True)
    cells = np.column_stack([np.floor(points / _CELL_DEG), part])
    kept = np.append(True, np.diff(cells, axis=0).any(axis=1))
    lon, lat = points.T
    return Places(lat[kept], lon[kept]), part[kept]
