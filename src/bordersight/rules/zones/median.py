"""Median lines: the sea that is equally far from the coasts of two countries."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from bordersight.earth.geometry.buffer import faces_between
from bordersight.earth.geometry.edges import Edges
from bordersight.earth.geometry.equidistance import Pair, equidistant
from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.geometry.nearest import nearest_km
from bordersight.earth.geometry.paths import flat_km, legs, runs_of, unwound
from bordersight.earth.geometry.segments import SegmentTree, build_tree
from bordersight.earth.geometry.shapes import Bounds, cut_at_antimeridian, polygonal, single_parts
from bordersight.earth.world.atlas import atlas
from bordersight.earth.world.land import Land
from bordersight.earth.world.parcels import SEA
from bordersight.earth.world.world import World
from bordersight.rules.zones.areas import CELL_RADIUS_KM, boxes_near

NO_BOUNDARY = "A median line is a geometric aid. It is no boundary, and implies none."
# No sea is farther than this from land.
ANY_SEA_KM = 3000.0

# Where two coasts meet, each stops this short. Else a headland there would be nearest for both,
# and a whole fan of the sea would be equidistant.
_GAP_KM = 0.003
# A third country is nearer when it is so by more than that gap can account for.
_NEARER_KM = 0.008
_LEAST_LINE_KM = 0.05
# A drawn line is within about a metre of the one that was traced.
_DRAWN_DEG, _LONGEST_DEG = 1e-5, 0.05


class Median(NamedTuple):
    """Paths with the first of ``countries``, which are in alphabetical order, on their left."""

    countries: tuple[str, str]
    paths: list[Floats]
    coasts: Pair

    def drawn(self) -> list[Floats]:
        """The paths with fewer vertices, between which a geodesic is as good as a straight edge."""
        lines = (shapely.linestrings(path).simplify(_DRAWN_DEG) for path in self.paths)
        return [shapely.get_coordinates(line.segmentize(_LONGEST_DEG)) for line in lines]


def has_coast(world: World, code: str) -> bool:
    """Whether any shore or baseline is a country's."""
    land = world.region(code, claims=False)
    if code in world.baselines.codes:
        return True
    if world.is_built_in and isinstance(land, Land):
        return any((parcel.rings.labels == SEA).any() for parcel in land.parcels)
    return not world.coast_of(code).is_empty


def coast_near(
    world: World, code: str, boxes: Sequence[Bounds] | None = None
) -> shapely.MultiLineString:
    """The shore of the land that a country holds, at least in some boxes, and its baselines."""
    land = world.region(code, claims=False)
    if boxes is not None and world.is_built_in and isinstance(land, Land):
        land = land.part_in(boxes)
        shore = land.coast() if land.parcels else shapely.MultiLineString()
    else:
        shore = world.coast_of(code)
    if code in world.baselines.codes:
        return Edges.of([shore, world.baselines.of(code)]).lines()
    return shore


def median_line(world: World, one: str, other: str, reach_km: float) -> Median:
    """Where at sea the two coasts are equally far, within ``reach_km``, and no other is nearer."""
    first, second = sorted((one, other))
    pair = _coasts(world, first, second, reach_km)
    idle = None if world.has_own_coast else partial(_is_anothers, _land_cells(world))

    def counts(points: Floats) -> Bools:
        lon, lat = points.T
        km = pair.distances_km(points).min(axis=0)
        good = km <= reach_km
        good[good] = ~world.is_land(lat=lat[good], lon=lon[good])
        any_km = world.nearest_coast(lat=lat[good], lon=lon[good]).distance_km
        good[good] = any_km >= km[good] - _NEARER_KM
        return good

    paths = [part for path in equidistant(pair, reach_km, idle) for part in _parts(path, counts)]
    paths = [path for path in paths if legs(path)[0].sum() >= _LEAST_LINE_KM]
    paths.sort(key=lambda path: -path[:, 1].max())
    return Median((first, second), paths, pair)


def own_side(
    world: World, code: str, others: Sequence[str], reach_km: float, zone: shapely.Geometry
) -> shapely.Geometry:
    """What of a zone, which is within ``reach_km`` of a coast, is nearer to it than to others."""
    for other in others:
        first, second = sorted((code, other))
        pair = _coasts(world, first, second, reach_km + 1)
        if zone.is_empty or not (paths := equidistant(pair, reach_km + 1)):
            continue
        drawn = Median((first, second), paths, pair).drawn()
        cuts = [cut_at_antimeridian(shapely.linestrings(path)) for path in drawn]
        faces = faces_between([zone.boundary, *cuts])
        points = shapely.get_coordinates(shapely.point_on_surface(faces))
        is_own = (pair.excess_km(points) < 0) == (code == first)
        zone = polygonal(faces[is_own & shapely.contains_xy(zone, *points.T)])
    return zone


def dispute_notes(world: World, one: str, other: str) -> list[str]:
    """What a reader of a median line must know of the islands and shores that both claim."""
    disputes = () if world.borders_only else atlas().disputes
    both = (d for d in disputes if {one, other} <= {*d.claimants})
    names = dict.fromkeys(d.name for d in both if not d.region.coast().is_empty)
    return [
        f"Both countries claim {name}. The line would move if it counted for the other, or for "
        "neither."
        for name in names
    ]


def as_lines(paths: Sequence[Floats]) -> shapely.MultiLineString:
    """Paths as one geometry, cut at the antimeridian."""
    lines = [cut_at_antimeridian(shapely.linestrings(path)) for path in paths]
    return shapely.MultiLineString(list(single_parts(lines)[0]))


def _coasts(world: World, first: str, second: str, reach_km: float) -> Pair:
    """All of each coast that can be nearest to a place within ``reach_km`` of both."""
    coasts = [
        coast_near(world, code, boxes_near(world.region(other, claims=False).cells, km))
        for code, other in ((first, second), (second, first))
        for km in [2 * reach_km + 500 * bool(world.baselines) + 1]
    ]
    whole = [build_tree(coast) for coast in coasts]
    return Pair(*(_short_of(coasts[own], whole[own], whole[1 - own]) for own in (0, 1)))


def _short_of(coast: shapely.Geometry, tree: SegmentTree, other: SegmentTree) -> SegmentTree:
    """A coast, less what it shares with another, and less a little where it meets it."""

    def touches(points: Floats) -> Bools:
        return np.isfinite(nearest_km(other, lat=points[:, 1], lon=points[:, 0], max_km=_GAP_KM))

    start, end = Edges.of(coast)
    at_start, at_end = touches(start), touches(end)
    if not len(rows := np.flatnonzero(at_start | at_end)):
        return tree
    span, km = end[rows] - start[rows], np.hypot(*flat_km(start[rows], end[rows]).T)
    kept = np.ones(len(start), bool)
    kept[rows] = ~touches(start[rows] + span / 2) | (km > 2 * _GAP_KM) & ~(at_start & at_end)[rows]
    step = span * np.minimum(_GAP_KM / km, 0.4)[:, None]
    start[rows] += step * at_start[rows, None]
    end[rows] -= step * at_end[rows, None]
    return build_tree(Edges(start, end).where(kept).lines())


def _land_cells(world: World) -> SegmentTree:
    cells = np.concatenate([world.region(code, claims=False).cells for code in world.codes])
    row, column = np.divmod(np.unique(cells), 360)
    return build_tree(shapely.multipoints(np.column_stack([column - 179.5, row - 89.5])))


def _is_anothers(land: SegmentTree, middles: Floats, radius_km: Floats, near_km: Floats) -> Bools:
    """Whether some land is surely nearer to all of a cell than the two coasts are."""
    land_km = nearest_km(land, lat=middles[:, 1], lon=middles[:, 0]) + CELL_RADIUS_KM
    return land_km + 2 * radius_km < near_km


def _parts(path: Floats, counts: Callable[[Floats], Bools]) -> list[Floats]:
    """The stretches of a path that count, each carried on to where it stops counting."""
    good = counts(path)
    if good[0] and not good.all() and np.allclose(flat_km(path[:1], path[-1:]), 0):
        order = np.append(np.arange(good.argmin(), len(path) - 1), np.arange(good.argmin() + 1))
        path, good = unwound(path[order]), good[order]
    if not (runs := runs_of(good)):
        return []
    ends = np.array([(run[0], run[-1]) for run in runs])
    inside, outside = (
        path[ends.ravel()],
        path[np.clip(np.add(ends, (-1, 1)), 0, len(path) - 1).ravel()],
    )
    for _ in range(12):
        middle = (inside + outside) / 2
        is_good = counts(middle)[:, None]
        inside, outside = np.where(is_good, middle, inside), np.where(is_good, outside, middle)
    return [np.vstack([inside[2 * n], path[run], inside[2 * n + 1]]) for n, run in enumerate(runs)]
