"""What all the sites of one job share: the law, the land, and the curtains over it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from bordersight.compute.cache import SharedCache
from bordersight.earth.geometry.buffer import buffer, circle
from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Floats, ecef
from bordersight.earth.geometry.nearest import nearest
from bordersight.earth.geometry.segments import SegmentTree
from bordersight.earth.geometry.shapes import boxes_around, polygonal
from bordersight.earth.world import relief
from bordersight.earth.world.atlas import Dispute
from bordersight.earth.world.land import Land
from bordersight.earth.world.world import World
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.worst_point.smooth_earth import (
    DISTANCE,
    Curtains,
    hang,
    listed,
    positions,
    sectors,
)
from bordersight.rules.s2112.agreements import Register
from bordersight.rules.s2112.curtains import Target
from bordersight.rules.s2112.limits import Limits
from bordersight.rules.s2112.results import Summit
from bordersight.rules.s2112.station import Antenna, Model
from bordersight.rules.s2112.summits import Summits

FULLY_COVERED = 0.99
_TOUCHING_KM = 0.2
# Beyond the horizon the level falls by over 2 dB a kilometre, so nothing farther than this behind
# the nearest point of a line can be its worst.
SHADOW_KM = 100.0
_HALF_WAY_ROUND_KM = 20_100.0
# No place is farther than this from the nearest whole degree of latitude and longitude.
_ROUNDING_KM = 80.0


class Way(NamedTuple):
    """From a site to the nearest point of a country."""

    country: str
    distance_km: float
    bearing_deg: float
    lat: float
    lon: float
    uncertainty_km: float
    allowance_km: float


@dataclass(frozen=True, eq=False)
class Scenario:
    """Threads may share one. What it works out is kept for its lifetime, and is not pickled."""

    world: World
    limits: Limits
    model: Model
    register: Register

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenario, (self.world, self.limits, self.model, self.register)

    @cached_property
    def weather(self) -> Weather:
        return Weather(self.world, self.model.climate, self.model.time_percent)

    def reach_km(self, country: str) -> float:
        """The distance beyond which a country is never a neighbour."""
        return self.limits.separation_km + self.world.widest_doubt_km(country)

    def ways(
        self, *, lat: Floats, lon: Floats, homes: Sequence[str | None], only: str | None = None
    ) -> list[list[Way]]:
        """For each place, the way to each of its neighbours, nearest first."""
        found: list[list[Way]] = [[] for _ in homes]
        for code in [only] if only else self.countries_near(lat=lat, lon=lon):
            abroad = np.flatnonzero([home != code for home in homes])
            near, *figures = self.in_range(code, lat=lat[abroad], lon=lon[abroad])
            for place, *way in zip(*(a.tolist() for a in (abroad[near], *figures)), strict=True):
                found[place].append(Way._make((code, *way)))
        return [sorted(ways, key=lambda way: (way.distance_km, way.country)) for ways in found]

    def in_range(self, country: str, *, lat: Floats, lon: Floats) -> list[Any]:
        """The indices of the places that have a country for a neighbour, and their ``Way`` to it
        as a column for each figure."""
        reach, none = self.reach_km(country), [np.empty(0, np.intp)] * len(Way._fields)
        if not len(lat):
            return none
        way = self.world.distance_to(country, lat=lat, lon=lon, max_km=reach)
        if not len(near := np.flatnonzero(way.distance_km < reach)):
            return none
        km = way.distance_km[near]
        doubt = self.world.doubt(country, lat=lat[near], lon=lon[near], distance_km=km)
        inside = km < self.limits.separation_km + doubt.allowance_km
        return [column[inside] for column in (near, *(column[near] for column in way[:4]), *doubt)]

    def countries_near(self, *, lat: Floats, lon: Floats, spare_km: float = 0.0) -> Sequence[str]:
        """All that may be a neighbour of a place within ``spare_km`` of one of these."""
        widest_km = self._kept.get("reach", lambda: max(map(self.reach_km, self.world.codes)))
        return self.world.countries_near(lat=lat, lon=lon, km=widest_km + spare_km)

    def border(self, country: str, kind: str, antenna: Antenna) -> Target:
        """The airborne or ground level along as much of a country's outline, claims included, as
        can hold the worst point."""
        trees = self._outline_near(country, antenna)

        def target() -> Target:
            hung = (self._kept.get(key, partial(hang, tree, relief.heights)) for key, tree in trees)
            level = getattr(self.limits, kind)
            return Target(level, list(hung), self.weather if level.by_p452 else None)

        return self._kept.get((kind, *(key for key, _ in trees)), target)

    def borders(self, ways: Sequence[Way], antenna: Antenna) -> Target:
        """The airborne level toward several neighbours at once."""
        countries = sorted(way.country for way in ways)

        def target() -> Target:
            each = (self.border(country, "airborne", antenna) for country in countries)
            return Target(self.limits.airborne, [hung for one in each for hung in one.curtains])

        return self._kept.get(("borders", *countries, *self._outlook(antenna)), target)

    def outline_at_sea_level(self, country: str, antenna: Antenna) -> Curtains | None:
        trees = self._outline_near(country, antenna)
        hung = (self._kept.get((key, 0), partial(hang, tree, None)) for key, tree in trees)
        return self._kept.get((0, *(key for key, _ in trees)), partial(listed, hung))

    def seaward(self, antenna: Antenna, km: float | None = None) -> Target:
        """No. 5.509D: as much of the line 22 km off all coasts as can hold the worst point.

        With ``km``, it is the line as near as the doubt of the coast allows.
        """
        emitter, level = antenna.emitter, self.limits.coast
        reach_km = antenna.sight_km(level.high_m)
        reach_km += SHADOW_KM * emitter.beyond
        while True:
            place = round(emitter.lat), round(emitter.lon), 50 * math.ceil(reach_km / 50)
            line = *place, km
            target = self._kept.get(line, partial(self._seaward_target, *line))
            if not emitter.beyond or reach_km >= _HALF_WAY_ROUND_KM:
                return target
            (found,) = target.search(replace(antenna, around=None), sectors(1.0))
            if found[DISTANCE] <= reach_km - SHADOW_KM:
                return target
            reach_km = min(2 * reach_km, _HALF_WAY_ROUND_KM)

    def ground_binds(self, antenna: Antenna, way: Way, side: int = 1) -> bool:
        """Recommends 3 and 4, with the border as near as it may be; or with ``side`` -1, as far."""
        limits, elevation, station = self.limits, antenna.lowest_look[1], antenna.station
        spare_km = side * way.uncertainty_km
        distance_km = way.distance_km - spare_km
        if limits.ground_binds(distance_km, elevation, 0.0):
            return True
        if not limits.ground_binds(distance_km, elevation, HIGHEST_GROUND_M):
            return False
        # Only now does the neighbour's highest point matter, which is slow to find.
        summit, _ = self.highest_terrain(
            way.country, lat=station.lat, lon=station.lon, spare_km=max(spare_km, 0.0)
        )
        return summit is not None and limits.ground_binds(distance_km, elevation, summit.height_m)

    def highest_terrain(
        self, country: str, *, lat: float, lon: float, spare_km: float = 0.0
    ) -> tuple[Summit | None, float]:
        """A country's highest point within Annex 2's range, and the share of it with real terrain.

        Where the terrain model leaves a part out, the coarse relief counts too. Land within
        ``spare_km`` of the country counts as its own, since borders run along crests.
        """
        terrain, summits, covered = self.model.terrain, [], 0.0
        if terrain and terrain.files:
            radius_km = self.limits.terrain_range_km
            boxes = boxes_around(lat=lat, lon=lon, km=radius_km + spare_km)
            shape = shapely.MultiPolygon(list(self.world.region(country, True).polygons_in(boxes)))
            if spare_km:
                near = circle(lat=lat, lon=lon, km=radius_km + spare_km)
                shape = polygonal(shapely.intersection(shape, near))
                shape = shape if shape.is_empty else buffer(shape, spare_km)
            peak = terrain.highest(shape, lat=lat, lon=lon, radius_km=radius_km)
            covered = peak.covered
            if not math.isnan(peak.height_m):
                summits.append(Summit(peak.lat, peak.lon, peak.height_m))
        if covered < FULLY_COVERED:
            summits += self._highest_relief(country, lat, lon, spare_km)
        return max(summits, key=lambda summit: summit.height_m, default=None), covered

    def share_land_border(self, one: str, other: str) -> bool:
        def touch() -> bool:
            first, second = (self.world.before_lines(code) for code in (one, other))
            if isinstance(first, Land) and isinstance(second, Land):
                return first.adjoins(second)
            small, large = sorted((first.tree, second.tree), key=lambda tree: len(tree.start))
            lat, lon = positions(small.start)
            found = nearest(large, lat=lat, lon=lon, max_km=_TOUCHING_KM)
            return bool(np.isfinite(found.distance_km).any())

        return self._kept.get(frozenset((one, other)), touch)

    def claims_at(self, country: str, *, lat: float, lon: float) -> list[Dispute]:
        """The disputed areas which a country claims and a point of its outline lies on."""
        claims = partial(self.world.disputes_at, claimant=country)
        north, east = round(lat), round(lon)
        around = partial(claims, lat=north, lon=east, km=_ROUNDING_KM + _TOUCHING_KM)
        if not self._kept.get(("claims", country, north, east), around):
            return []
        return claims(lat=lat, lon=lon, km=_TOUCHING_KM)

    @cached_property
    def _kept(self) -> SharedCache:
        return SharedCache()

    def _outlook(self, antenna: Antenna) -> tuple[int, int, int]:
        """Its place in whole degrees, and how far it may see a curtain, in steps of 50 km."""
        emitter, limits = antenna.emitter, self.limits
        top_m = max(limits.airborne.high_m, HIGHEST_GROUND_M + limits.ground.high_m)
        return round(emitter.lat), round(emitter.lon), math.ceil(antenna.sight_km(top_m) / 50)

    def _outline_near(self, country: str, antenna: Antenna) -> list[tuple[Hashable, SegmentTree]]:
        """The trees of the tiles that may be in sight or hold the nearest point, nearest first."""
        lat, lon, steps = self._outlook(antenna)

        def find() -> list[tuple[Hashable, SegmentTree]]:
            km = max(50 * steps, self.reach_km(country)) + SHADOW_KM + _ROUNDING_KM
            trees = self.world.region(country, True).trees_in(boxes_around(lat=lat, lon=lon, km=km))
            named = [((country, tile), tree) for tile, tree in trees.items() if len(tree.start)]
            here = np.array(ecef(lat, lon, 0.0))
            return sorted(named, key=lambda pair: math.dist(pair[1].centre[0], here))

        return self._kept.get((country, lat, lon, steps), find)

    def _seaward_target(self, lat: int, lon: int, reach_km: float, km: float | None) -> Target:
        lines = self.world.seaward_lines(
            lat=lat,
            lon=lon,
            reach_km=reach_km + _ROUNDING_KM,
            km=km or self.limits.seaward_km,
            in_doubt=km is not None,
        )
        named: list[tuple[Hashable, Any]] = [(("sea", key), tree) for key, tree in lines]
        curtains = [self._kept.get(key, partial(hang, tree, None)) for key, tree in named]
        return Target(self.limits.coast, curtains)

    def _highest_relief(
        self, country: str, lat: float, lon: float, spare_km: float
    ) -> list[Summit]:
        radius_km, place = self.limits.terrain_range_km, (country, round(lat), round(lon))
        widest_km = max(spare_km, self.world.widest_doubt_km(country))
        read = partial(Summits, self.world, *place, radius_km + _ROUNDING_KM, widest_km)
        summits = self._kept.get(("summits", *place, widest_km), read)
        return [top] if (top := summits.highest(lat, lon, radius_km, spare_km)) else []
