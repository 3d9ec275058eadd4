"""No. 5.509E: an area cut up by the set of countries that lie within range."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from bordersight.compute.workers import Workers
from bordersight.earth.geometry.buffer import buffer
from bordersight.earth.geometry.geodesy import KM_PER_DEGREE
from bordersight.earth.geometry.nearest import nearest_km
from bordersight.earth.geometry.offsets import Offset
from bordersight.earth.geometry.regions import Region
from bordersight.earth.geometry.segments import SegmentTree, build_tree
from bordersight.earth.geometry.shapes import Bounds, Geometries, polygonal, single_parts
from bordersight.earth.world.land import Land
from bordersight.earth.world.parcels import FAR_KM, Parcel
from bordersight.earth.world.patchwork import Patchwork
from bordersight.earth.world.tiles import tile_bounds
from bordersight.earth.world.world import World
from bordersight.radio.worst_point.smooth_earth import positions
from bordersight.rules.zones.areas import Zone, boxes_near, clipped, countries_around, divided

# Polygons, by the countries that they are within range of.
ByNeighbours: TypeAlias = dict[tuple[str, ...], NDArray[Any]]


@dataclass(frozen=True)
class Agreement:
    """The area where a country's agreement is needed, and where it is the only one needed."""

    country: str
    needed_km2: float
    frees_km2: float


def separation_zones(
    world: World,
    region: Geometries | Land,
    home: str | None,
    km: float,
    *,
    agreed: Collection[str] = (),
    workers: Workers | None = None,
) -> tuple[Zone, ...]:
    """A zone for each set of neighbours, the smallest sets first. Together they make the region.

    A neighbour is any country but ``home`` and the ``agreed`` that holds or claims land in range.
    """
    workers, subject = workers or Workers(jobs=1), _as_region(region)
    cells = subject.cells
    codes = sorted({*countries_around(world, cells, km)} - {home, *agreed})
    boxes = boxes_near(cells, km + 1)
    drawn = workers.map(partial(range_near, world, boxes, km), codes, "Buffering")
    ranges = dict(zip(codes, drawn, strict=True))
    faces = _cut(_ground(cells), ranges.items())
    found: dict[tuple[str, ...], Patchwork] = defaultdict(Patchwork)
    cut: dict[tuple[str, ...], list[BaseGeometry]] = defaultdict(list)
    pieces = subject.parcels if isinstance(subject, Land) else [subject.geometry]
    share = partial(_shared_out, {codes: shapely.multipolygons(f) for codes, f in faces.items()})
    for whole, parts in workers.map(share, pieces, "Cutting"):
        for owners, patchwork in whole.items():
            found[owners].add(patchwork)
        for owners, polygons in parts.items():
            cut[owners].extend(polygons)
    for owners, settled in _without_slivers(cut, ranges, km).items():
        found[owners].adjoining.extend(settled)
    zones = [Zone.of(_name(codes, km, bool(agreed)), km, found[codes], codes) for codes in found]
    return tuple(sorted(zones, key=lambda z: (len(z.neighbours), -z.area_km2, z.neighbours)))


def close_calls(
    world: World, region: Geometries | Land, km: float, known: Collection[str | None]
) -> tuple[str, ...]:
    """The countries, other than the ``known``, that may be in range if the borders are off.

    All that are in range on the map must be among the known.
    """
    subject = _as_region(region)
    cells = subject.cells
    most_km = km + max(map(world.widest_doubt_km, world.codes))
    codes = [c for c in countries_around(world, cells, most_km) if c not in known]
    boxes, found = boxes_near(cells, most_km), []
    codes = [code for code in codes if world.uncertainty_km(code)]
    if not codes:
        return ()
    lat, lon = positions(_outline_from(subject, km).start)
    for code in codes:
        other = _outline_from(world.region(code, claims=True).part_in(boxes), km)
        apart_km = nearest_km(other, lat=lat, lon=lon, max_km=most_km)
        near = np.isfinite(apart_km)
        doubt = world.doubt(code, lat=lat[near], lon=lon[near], distance_km=apart_km[near])
        if (apart_km[near] < km + doubt.allowance_km).any():
            found.append(code)
    return tuple(found)


def agreements(zones: Sequence[Zone]) -> tuple[Agreement, ...]:
    """What each single agreement is worth, the best first."""
    found = [
        Agreement(
            code,
            sum(zone.area_km2 for zone in zones if code in zone.neighbours),
            sum((zone.area_km2 for zone in zones if zone.neighbours == (code,)), 0.0),
        )
        for code in sorted({code for zone in zones for code in zone.neighbours})
    ]
    return tuple(sorted(found, key=lambda one: (-one.frees_km2, -one.needed_km2)))


def _name(codes: tuple[str, ...], km: float, some_agreed: bool) -> str:
    if codes:
        return f"Within {km:g} km of {', '.join(codes)}"
    return "No further agreement needed" if some_agreed else f"No neighbour within {km:g} km"


def _as_region(region: Geometries | Land) -> Region:
    return region if isinstance(region, Land) else Region(partial(polygonal, region))


def _ground(cells: NDArray[np.int32]) -> BaseGeometry:
    """A simple shape that holds all that touches these 1° cells."""
    row, column = np.divmod(np.unique(cells), 360)
    squares = shapely.box(column - 180, row - 90, column - 179, row - 89)
    return shapely.union_all(squares).buffer(0.25, join_style="mitre").simplify(0)


def _outline_from(region: Region, km: float) -> SegmentTree:
    """The outline, or as much of it as can be nearest from ``km`` away."""
    is_far = km > FAR_KM
    return build_tree(region.far_outline()) if isinstance(region, Land) and is_far else region.tree


def range_near(world: World, boxes: Sequence[Bounds], km: float, code: str) -> BaseGeometry:
    """A country's range, which is right as far as the land in the boxes sets it."""
    region = world.region(code, claims=True)
    if isinstance(region, Land) and km > FAR_KM:
        return region.part_in(boxes).range(km)
    window = shapely.union_all([shapely.box(*box) for box in boxes])
    return buffer(clipped(region.polygons_in(boxes), window), km)


def _shared_out(
    faces: Mapping[tuple[str, ...], BaseGeometry], piece: Parcel | BaseGeometry
) -> tuple[dict[tuple[str, ...], Patchwork], ByNeighbours]:
    """What of a piece lies wholly in each face, and the parts of what had to be cut."""
    bounds = tile_bounds(piece.tile) if isinstance(piece, Parcel) else piece.bounds
    frame = shapely.box(*bounds)
    # Preparing a shape is not safe among threads, so this works on copies.
    faces = {codes: shapely.force_2d(f) for codes, f in faces.items() if f.intersects(frame)}
    whole = {}
    if not isinstance(piece, Parcel):
        polygons = single_parts(piece)[0]
    elif len(faces) == 1:
        return {codes: Patchwork(parcels=[piece]) for codes in faces}, {}
    else:
        boxes, left = (
            shapely.box(*piece.rings.bounds()),
            np.ones(len(piece.rings.first_points), bool),
        )
        for codes, face in faces.items():
            shapely.prepare(face)
            if (inside := left & shapely.contains_properly(face, boxes)).any():
                whole[codes], left = Patchwork(rings=[piece.rings.taken(inside)]), left & ~inside
        polygons = piece.rings.taken(left).polygons()
    return whole, {codes: divided(polygons, face, outer=False)[0] for codes, face in faces.items()}


def _cut(shape: BaseGeometry, ranges: Iterable[tuple[str, BaseGeometry]]) -> ByNeighbours:
    polygons: ByNeighbours = {(): single_parts(shape)[0]}
    for code, area in ranges:
        for codes, parts in list(polygons.items()):
            polygons[(*codes, code)], polygons[codes] = divided(parts, area)
        polygons = {codes: parts for codes, parts in polygons.items() if len(parts)}
    return polygons


def _without_slivers(
    polygons: Mapping[tuple[str, ...], list[BaseGeometry]],
    ranges: Mapping[str, BaseGeometry],
    km: float,
) -> Mapping[tuple[str, ...], list[BaseGeometry]]:
    """Give a polygon thinner than a buffer's tolerance to all that it is about in range of.

    Where two countries claim one place, their ranges end along the same curve, drawn twice.
    """
    beyond_km = Offset.of(km).beyond
    settled: dict[tuple[str, ...], list[BaseGeometry]] = defaultdict(list)
    slivers = []
    for owners, listed in polygons.items():
        parts = np.array(listed, object)
        thin = 2 * shapely.area(parts) / shapely.length(parts) * KM_PER_DEGREE < beyond_km - km
        if not thin.all():
            settled[owners].extend(parts[~thin])
        slivers += [(owners, part) for part in parts[thin]]
    if not slivers:
        return settled
    points = shapely.point_on_surface([part for _, part in slivers])
    near_deg = (beyond_km - km) / KM_PER_DEGREE / np.cos(np.radians(shapely.get_y(points)))
    in_range = {code: shapely.dwithin(area, points, near_deg) for code, area in ranges.items()}
    for index, (owners, part) in enumerate(slivers):
        settled[tuple(c for c in ranges if c in owners or in_range[c][index])].append(part)
    return settled
