"""All that an annex holds for two countries, and what must be said where it holds nothing."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from bordersight.compute.workers import Workers
from bordersight.earth.geometry.shapes import area_km2
from bordersight.earth.world.atlas import atlas
from bordersight.earth.world.land import Land
from bordersight.earth.world.world import World
from bordersight.notices import announce
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.median import median_edge
from bordersight.rules.annex.zones import Side, SignedZone, Waters
from bordersight.rules.zones.median import has_coast, median_line
from bordersight.rules.zones.separation import close_calls

# Slivers along a border, which matter only between the two countries themselves.
_MAPPED_TWICE = "Land that OpenStreetMap"


class Distances(NamedTuple):
    """The widths of the zones, and how far a line may lie from the exact one, all in km."""

    separation: float
    standoff: float
    coasts: tuple[float, ...]
    tolerance: float


class Terms(NamedTuple):
    """The zones that exist, the median lines, and a statement for each thing that does not."""

    countries: tuple[str, str]
    km: Distances
    zones: tuple[SignedZone, ...]
    medians: tuple[Line, ...]
    statements: tuple[str, ...]

    @property
    def lines(self) -> tuple[Line, ...]:
        return (*(line for zone in self.zones for line in zone.lines), *self.medians)


def draw_terms(world: World, one: str, other: str, km: Distances, workers: Workers) -> Terms:
    """The countries are put in alphabetical order first, so their order can change nothing."""
    first, second = sorted((one, other))
    pairs = (first, second), (second, first)
    sides = [Side(world, a, b, km.separation, km.coasts[-1], km.tolerance) for a, b in pairs]
    wide = _done(workers, [partial(side.land_zone, "separation", km.separation) for side in sides])
    said = _disputes(world, sides)
    if not any(zone.area_km2 for zone in wide):
        names = f"{world.name(first)} and {world.name(second)}"
        far = f"{names} are more than {km.separation:g} km apart, so there is no zone between them."
        return Terms((first, second), km, (), (), (far, *said, *_close_calls(world, sides)))
    coastal = [side for side in sides if has_coast(world, side.country)]
    tasks: list[Callable[[], Any]] = [
        partial(_medians, world, first, second, km) if coastal[1:] else tuple,
        *(partial(side.land_zone, "standoff", km.standoff) for side in sides),
        *(partial(side.coast_zone, width) for width in km.coasts for side in coastal),
    ]
    found = _done(workers, tasks)
    medians, zones, seas = found[0], [*wide, *found[1:3]], found[3:]
    said = [*_land_statements(world, zones, sides * 2), *said]
    said += _close_calls(world, [s for s, z in zip(sides, wide, strict=True) if not z.area_km2])
    zones += [zone for zone, _ in seas]
    said += _sea_statements(world, sides, coastal, [zone for zone, _ in seas])
    if len(coastal) == 2:
        overlaps = [_overlap(world, width, seas) for width in km.coasts]
        zones += overlaps
        if apart := [f"{zone.km:g} km" for zone in overlaps if not zone.area_km2]:
            said.append(f"The coast zones of {' and '.join(apart)} do not overlap.")
        if not medians:
            said.append(
                f"There is no median line: no sea within {km.separation:g} km of both coasts is "
                "equally far from them, unless another country is nearer."
            )
    drawn = tuple(zone for zone in zones if zone.area_km2)
    return Terms((first, second), km, drawn, medians, tuple(said))


def _done(workers: Workers, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    return list(workers.map(operator.call, tasks, "Drawing"))


def _overlap(world: World, km: float, seas: Sequence[tuple[SignedZone, Waters]]) -> SignedZone:
    one, other = (waters for zone, waters in seas if zone.km == km)
    return (one & other).zone(world, f"Sea within {km:g} km of both countries", None, km)


def _medians(world: World, first: str, second: str, km: Distances) -> tuple[Line, ...]:
    exact = median_line(world, first, second, km.separation)
    edges = [median_edge(path, exact.coasts, km.tolerance) for path in exact.paths]
    doubt_km = world.coast_uncertainty_km
    return tuple(
        Line(f"Median line {n}", "median", None, None, None, most_km, doubt_km, path)
        for n, (path, most_km) in enumerate((e for e in edges if len(e.path) > 1), 1)
    )


def _land_statements(
    world: World, zones: Sequence[SignedZone], sides: Sequence[Side]
) -> Iterator[str]:
    for zone, side in zip(zones, sides, strict=True):
        own, other = world.name(side.country), world.name(side.toward)
        if not zone.area_km2:
            yield f"No land of {own} is within {zone.km:g} km of {other}."
        elif not zone.lines and _is_all(world, side.country, zone):
            yield f"All of {own} is within {zone.km:g} km of {other}, so that zone needs no line."
        elif not zone.lines:
            yield (
                f"The land of {own} within {zone.km:g} km of {other} is bounded by shores and "
                "borders alone, so that zone needs no line."
            )


def _is_all(world: World, code: str, zone: SignedZone) -> bool:
    return bool(np.isclose(area_km2(world.shape(code)), zone.area_km2, rtol=1e-9, atol=1e-6))


def _sea_statements(
    world: World, sides: Sequence[Side], coastal: Sequence[Side], zones: Sequence[SignedZone]
) -> Iterator[str]:
    for side in sides:
        own, other = world.name(side.country), world.name(side.toward)
        empty = [f"{z.km:g} km" for z in zones if z.country == side.country and not z.area_km2]
        if side not in coastal:
            cause = (
                "has none of the coast that was given" if world.has_own_coast else "is landlocked"
            )
            yield f"{own} {cause}, so it has no coast zone, and there is no median line."
        elif empty:
            yield (
                f"No sea within {empty[-1]} of {own} is within {side.reach_km:g} km of {other}, so "
                f"it has no coast zone of {' or '.join(empty)}."
            )


def _close_calls(world: World, sides: Sequence[Side]) -> list[str]:
    said = []
    for side in sides:
        land, known = world.region(side.country, claims=False), set(world.codes) - {side.toward}
        if close_calls(
            world, land if isinstance(land, Land) else land.geometry, side.reach_km, known
        ):
            said.append(
                f"This is too close to call: {world.name(side.country)} is beyond "
                f"{side.reach_km:g} km of {world.name(side.toward)} by less than the borders may "
                "be off."
            )
            announce(said[-1])
    return said


def _disputes(world: World, sides: Sequence[Side]) -> list[str]:
    """Each area that both claim, and each that one claims within reach of the other."""
    said = []
    for dispute in () if world.borders_only else atlas().disputes:
        parties = [side for side in sides if side.country in dispute.claimants]
        if len(dispute.claimants) < 2 or not parties:
            continue
        if len(parties) == 1:
            if dispute.name.startswith(_MAPPED_TWICE):
                continue
            lon, lat = shapely.get_coordinates(dispute.geometry).T
            (side,) = parties
            way = world.distance_to(side.toward, lat=lat, lon=lon, max_km=side.reach_km)
            if not np.isfinite(way.distance_km).any():
                continue
        *some, last = map(world.name, dispute.claimants)
        said.append(f"Disputed between {', '.join(some)} and {last}: {dispute.name}.")
    rule = (
        "A disputed area counts for each claimant when distances are measured to that claimant. "
        "Its own land and its coast count for the country that holds it in the data. This implies "
        "no position on its status."
    )
    return [*dict.fromkeys(said), rule] if said else []
