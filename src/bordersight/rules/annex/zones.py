"""One country's zones toward another: on its land, and in the sea off its coast."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import shapely
from shapely import MultiPolygon

from bordersight.earth.geometry.buffer import buffer
from bordersight.earth.geometry.edges import Edges
from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.geometry.nearest import Nearest, nearest
from bordersight.earth.geometry.paths import along
from bordersight.earth.geometry.segments import SegmentTree, build_tree
from bordersight.earth.geometry.shapes import area_km2, polygonal, single_parts
from bordersight.earth.world.world import World
from bordersight.rules.annex.edges import WIDEST_GAP_KM, Edge, Source, zone_outline
from bordersight.rules.annex.land import land_in_zone
from bordersight.rules.annex.lines import Line
from bordersight.rules.zones.areas import boxes_near, clipped, sea_in
from bordersight.rules.zones.median import coast_near
from bordersight.rules.zones.separation import range_near

_WORDS = {"separation": "", "standoff": "", "coast": " coast"}
# A baseline may lie this far from the cells of its country's land, and a cell of coast is so wide.
_OFFSHORE_KM, _CELL_DEG, _CELL_KM = 150.0, 0.1, 20.0


@dataclass(frozen=True)
class SignedZone:
    """A zone as its ``lines`` enclose it. ``exact_area_km2`` is what the distance alone gives.

    The kind ``overlap`` is the sea in the coast zones of both countries, and has no lines.
    """

    name: str
    kind: str
    country: str | None
    km: float
    area_km2: float
    exact_area_km2: float
    lines: tuple[Line, ...] = field(repr=False)
    geometry: MultiPolygon = field(repr=False, compare=False)
    # For a zone at sea, the same with the land left in. A map draws it much sooner.
    _with_land: MultiPolygon | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Waters:
    """A coast zone as signed and as exact, before the land is taken out of them."""

    signed: MultiPolygon
    exact: MultiPolygon

    def __and__(self, other: "Waters") -> "Waters":
        return Waters(polygonal(self.signed & other.signed), polygonal(self.exact & other.exact))

    def zone(
        self, world: World, name: str, country: str | None, km: float, lines: tuple[Line, ...] = ()
    ) -> SignedZone:
        sea = sea_in(world, self.signed, km)
        km2, more = area_km2(sea), polygonal(self.signed - self.exact)
        exact_km2 = km2 - area_km2(sea_in(world, more, km))
        kind = "coast" if country else "overlap"
        return SignedZone(name, kind, country, km, km2, exact_km2, lines, sea, self.signed)


@dataclass(frozen=True)
class Side:
    """A country toward its neighbour, of which it takes note within ``reach_km``.

    Its own land is what it holds. Its neighbour's is what that holds or claims. No coast zone
    is wider than ``widest_km``.
    """

    world: World
    country: str
    toward: str
    reach_km: float
    widest_km: float
    tolerance_km: float

    def land_zone(self, kind: str, km: float) -> SignedZone:
        """Its land within a distance of the neighbour."""
        world, source = self.world, Source(self._range, self._to_neighbour)
        edges = zone_outline(source, km, self.tolerance_km, self._touches_land).edges
        lines = self._lines(kind, km, edges, [self._doubt_km(kind, edge.path) for edge in edges])
        land = land_in_zone(world, self.country, self.toward, km, [edge.path for edge in edges])
        exact_km2 = area_km2(clipped(land, self._range(km)))
        name = f"{world.name(self.country)} within {km:g} km of {world.name(self.toward)}"
        return SignedZone(name, kind, self.country, km, area_km2(land), exact_km2, lines, land)

    def coast_zone(self, km: float) -> tuple[SignedZone, Waters]:
        """The sea within a distance of its coast, as far as that is in the neighbour's reach."""
        world, (coast, tree) = self.world, self._coast
        source = Source(
            partial(buffer, coast), lambda at: nearest(tree, lat=at[:, 1], lon=at[:, 0])
        )
        found = zone_outline(source, km, self.tolerance_km, self._touches_sea)
        lines = self._lines(
            "coast", km, found.edges, [world.coast_uncertainty_km] * len(found.edges)
        )
        inner = single_parts(world.baselines.waters(self.country).geometry)[0]
        signed, exact = (
            polygonal(polygonal([area, *inner]) & self._reach)
            for area in (found.area(), buffer(coast, km))
        )
        waters, name = Waters(signed, exact), f"Sea within {km:g} km of {world.name(self.country)}"
        return waters.zone(world, name, self.country, km, lines), waters

    @cached_property
    def _reach(self) -> shapely.Geometry:
        return self._range(self.reach_km, _OFFSHORE_KM + self.widest_km)

    def _range(self, km: float, offshore_km: float = 0) -> shapely.Geometry:
        """The neighbour's range. It is right wherever a line may be drawn."""
        spare_km = offshore_km + 2 * self.tolerance_km + WIDEST_GAP_KM
        boxes = boxes_near(self.world.region(self.country, claims=False).cells, km + spare_km)
        return range_near(self.world, boxes, km, self.toward)

    @cached_property
    def _coast(self) -> tuple[shapely.MultiLineString, SegmentTree]:
        """All of its coast that has a say in a zone."""
        far_km = self.reach_km + self.widest_km + 3 * self.tolerance_km + WIDEST_GAP_KM
        boxes = boxes_near(self.world.region(self.toward, claims=True).cells, far_km)
        edges = Edges.of(coast_near(self.world, self.country, boxes))
        edges = edges.no_longer_than(_CELL_DEG)
        lat, lon, cell = edges.by_cell(_CELL_DEG)
        way = self._to_neighbour(np.column_stack([lon, lat]), far_km + 2 * _CELL_KM)
        coast = edges.where(np.isfinite(way.distance_km)[cell]).lines()
        return coast, build_tree(coast)

    def _to_neighbour(self, points: Floats, max_km: float = np.inf) -> Nearest:
        return self.world.distance_to(
            self.toward, lat=points[:, 1], lon=points[:, 0], max_km=max_km
        )

    def _touches_land(self, points: Floats, km: float) -> Bools:
        lon, lat = points.T
        way = self.world.distance_to(self.country, lat=lat, lon=lon, max_km=km, claims=False)
        return np.isfinite(way.distance_km)

    def _touches_sea(self, points: Floats, km: float) -> Bools:
        near = np.isfinite(self._to_neighbour(points, self.reach_km + km).distance_km)
        lon, lat = points[near].T.copy()
        wet = ~self.world.is_land(lat=lat, lon=lon)
        shore = self.world.nearest_coast(lat=lat[~wet], lon=lon[~wet], baselines=False)
        wet[~wet] = shore.distance_km <= km
        near[near] = wet & ~self.world.baselines.waters(self.country).covers(lat, lon)
        return near

    def _doubt_km(self, kind: str, path: Floats) -> float:
        """The most by which the neighbour may be nearer to any part of a line.

        The Bureau measures the separation on its own map, which adds to the doubt.
        """
        points = along(path, 1.0)
        km = self._to_neighbour(points).distance_km
        lon, lat = points.T.copy()
        doubt = self.world.doubt(self.toward, lat=lat, lon=lon, distance_km=km)
        return float((doubt.allowance_km if kind == "separation" else doubt.uncertainty_km).max())

    def _lines(
        self, kind: str, km: float, edges: list[Edge], doubts_km: list[float]
    ) -> tuple[Line, ...]:
        title = f"{self.country} {km:g} km{_WORDS[kind]} line"
        return tuple(
            Line(f"{title} {n}", kind, self.country, self.toward, km, most_km, doubt_km, path)
            for n, ((path, most_km), doubt_km) in enumerate(zip(edges, doubts_km, strict=True), 1)
        )
