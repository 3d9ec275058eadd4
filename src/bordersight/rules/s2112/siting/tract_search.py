"""The best place in one tract of the terrain's own cells.

The witnesses give every cell a ceiling on its power. The cell with the highest is assessed. If it
falls short of its ceiling, the points that limit it become witnesses too, and the search goes on.
"""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import shapely

from bordersight.earth.geometry.geodesy import Bools, Floats, km_per_degree, wrap_lon
from bordersight.earth.terrain.tracts import SIDE, Lie, Tract, lie_of
from bordersight.radio.antennas.patterns import Pattern, measured_pattern
from bordersight.radio.antennas.pointing import look_angles
from bordersight.radio.pfd.surroundings import Surroundings, room_for_profile
from bordersight.radio.worst_point.screening import (
    DEPTH_DB,
    HEAP_SIZE,
    SQUARE,
    Field,
    Squares,
    best_square,
)
from bordersight.rules.s2112.scenario import Way
from bordersight.rules.s2112.siting import witnesses
from bordersight.rules.s2112.siting.agreements import fewest_agreements
from bordersight.rules.s2112.siting.beam import ceilings_under_the_beam
from bordersight.rules.s2112.siting.places import ALL_CIRCLES, CENTRE, FIRST_CIRCLE, Brief, Place
from bordersight.rules.s2112.siting.witnesses import Witnesses
from bordersight.rules.s2112.station import Antenna, install, shorter_span

# A cell whose ceiling is no more than this above the best place is not looked at.
TOLERANCE_DB = 0.2
# In one visit to a tract. No search is known to need as many; one that does says so.
MOST_ASSESSED = 400
# The most that Nos. 5.509C and 22.40 allow changes by less than this across a tract, for each km.
_LAWFUL_DB_PER_KM = 0.001
_STEPS = (CENTRE, FIRST_CIRCLE, 33, ALL_CIRCLES)

# Less the agreements, and then the power: the greater is the better.
Standing = tuple[float, float]
LOWEST: Standing = (-math.inf, -math.inf)


@dataclass(frozen=True, eq=False)
class Lead:
    """What is known of a tract. No place in it stands higher than ``ceiling``."""

    tract: Tract
    ceiling: Standing
    best: Place | None = None
    witnesses: Witnesses | None = None  # None until it is screened
    assessed: dict[tuple[int, int], Place | None] = field(default_factory=dict)
    cut_short: bool = False


class Visit(NamedTuple):
    """Look for a place over ``floor``, with so many points round it. With none, only screen."""

    lead: Lead
    taken: tuple[Place, ...]
    floor: Standing
    points: int


def standing_of(place: Place | None, spare_db: float = 0.0) -> Standing:
    return LOWEST if place is None else (-place.agreements, place.power_dbw_hz + spare_db)


def visited(brief: Brief, visit: Visit) -> Lead:
    """The lead after a visit. It depends on nothing else, so any worker may make it."""
    lead, terrain = visit.lead, brief.scenario.model.terrain
    assert terrain is not None
    lie = lie_of(terrain, lead.tract)
    open_ = _open_cells(brief, lie, visit.taken)
    if not open_.any():
        return replace(lead, ceiling=LOWEST, best=None)
    search = _Search(brief, lead, lie, open_)
    best, ceiling = None, LOWEST
    for count in np.unique(search.agreements[search.open_]).tolist():
        floor = max(visit.floor, standing_of(best))
        if -count < floor[0]:
            ceiling = max(ceiling, (-count, math.inf))
            break
        best, most = search.among(count, floor, best, visit.points)
        ceiling = max(ceiling, (-count, most) if most > -math.inf else LOWEST)
        if not visit.points and ceiling > LOWEST:
            break
    ceiling = min(max(ceiling, standing_of(best)), lead.ceiling)
    if cut_short := search.left <= 0:
        ceiling = standing_of(best)
    return Lead(
        lead.tract, ceiling, best, search.witnesses, search.assessed, cut_short or lead.cut_short
    )


def _open_cells(brief: Brief, lie: Lie, taken: tuple[Place, ...]) -> Bools:
    open_ = lie.dry & (lie.steepest_deg <= brief.max_slope_deg)
    if not open_.any():
        return open_
    lat, lon = lie.lat[open_], wrap_lon(lie.lon[open_])
    # A part of the area is cut out, because threads cannot share a prepared geometry.
    box = np.add([lon.min(), lat.min(), lon.max(), lat.max()], [-1e-5, -1e-5, 1e-5, 1e-5])
    kept = shapely.contains_xy(shapely.clip_by_rect(brief.area, *box), lon, lat)
    for place in taken:
        kept[kept] = brief.is_apart(place, lat=lat[kept], lon=lon[kept])
    open_[open_] = kept
    return open_


class _Search:
    """One visit to a tract."""

    def __init__(self, brief: Brief, lead: Lead, lie: Lie, open_: Bools) -> None:
        self._brief, self._lie, scenario = brief, lie, brief.scenario
        self.assessed, self.left = dict(lead.assessed), MOST_ASSESSED
        cells = np.argwhere(open_)
        middle = tuple(cells[np.abs(cells - cells.mean(axis=0)).sum(axis=1).argmin()])
        antenna, ways = self._set_up(lie.lat[middle], lie.lon[middle])
        tall_km, wide_km = km_per_degree(lie.lat[open_])
        north_km = (lie.lat[open_] - lie.lat[middle]) * tall_km
        east_km = (lie.lon[open_] - lie.lon[middle]) * wide_km
        radius_km = float(np.hypot(east_km, north_km).max()) + brief.robust_m / 1000
        lawful = antenna.highest_density_dbw_hz(scenario.limits)
        ceilings = np.full(len(cells), lawful + _LAWFUL_DB_PER_KM * radius_km)
        ceilings = np.minimum(ceilings, scenario.limits.max_power_density_dbw_hz)
        if len(antenna.examined.arc.lon) == 1:
            places = east_km, north_km, lie.height_m[open_], brief.robust_m / 1000
            ceilings = np.minimum(
                ceilings, ceilings_under_the_beam(scenario, antenna, ways, *places)
            )
        self._ceilings = np.full(open_.shape, -np.inf)
        self._ceilings[open_] = ceilings
        self.agreements = np.zeros(open_.shape, np.intp)
        self.agreements[open_] = fewest_agreements(brief, antenna, radius_km, lie, open_)
        self.open_ = open_ & self._high_enough(antenna, radius_km, open_)
        self.witnesses = lead.witnesses
        if self.witnesses is None:
            self.witnesses = witnesses.in_free_space(scenario, antenna, ways, float(ceilings.max()))
        model, station = scenario.model, antenna.station
        around = Surroundings(
            station.lat, station.lon, model.terrain, None, model.clear_radius_m, radius_km
        )
        self._run, self._scene = (
            partial(around.sampler.pages.run, seas=scenario.world.seas),
            around.scene(),
        )
        self._field = _field_of(brief, antenna, lie, room_for_profile(self._scene))

    def among(
        self, count: int, floor: Standing, best: Place | None, points: int
    ) -> tuple[Place | None, float]:
        """Search the cells that need at least so many agreements. Give the best place so far, and
        the ceiling on the power of those that are left."""
        wanted = self.open_ & (self.agreements == count)
        field_ = self._field._replace(ceiling_db=np.where(wanted, self._ceilings, -np.inf))
        room = 4 * SIDE * SIDE // 3 + 4
        open_ = Squares(np.empty(room, SQUARE), np.empty((room, 2)), np.zeros(2, np.int64))
        while True:
            floor = max(floor, standing_of(best))
            least = floor[1] + TOLERANCE_DB if floor[0] == -count else -math.inf
            top = self._run(best_square, field_, self._scene, self.witnesses, open_, least)
            if top < 0:
                return best, -math.inf
            square = open_.squares[top]
            if square["power"] <= least or not points or self.left <= 0:
                others = open_.heap[: open_.counts[HEAP_SIZE], 1].astype(np.intp)
                most = float(open_.squares["power"][others].max())
                return best, most if square["power"] > least else min(most, least)
            cell = int(square["top"]), int(square["left"])
            place = self._assessed(cell, float(square["power"]), least, points)
            done = place is None or place.points >= points
            square["power"] = -math.inf if place is None or done else place.power_dbw_hz
            if place is not None and done and standing_of(place) > standing_of(best):
                best = place

    def _assessed(
        self, cell: tuple[int, int], ceiling: float, least: float, points: int
    ) -> Place | None:
        """Look round a cell while it keeps up with its ceiling, and learn if it does not."""
        brief, lie, point = self._brief, self._lie, None
        if cell not in self.assessed:
            place = brief.place_at(lie.lat[cell], lie.lon[cell])
            self.assessed[cell] = place and place._replace(slope_deg=float(lie.slope_deg[cell]))
            self.left, point = self.left - 1, 0
        if (place := self.assessed[cell]) is None:
            return None
        enough = max(ceiling - TOLERANCE_DB / 2, least)
        for step in _STEPS:
            if place.points < step <= points and place.power_dbw_hz > enough:
                place, point = brief.looked_round(place, step)
        self.assessed[cell] = place
        if point is not None and place.power_dbw_hz < ceiling - TOLERANCE_DB / 2:
            north, east = brief.round_deg(place.lat)[point]
            antenna, ways = self._set_up(place.lat + north, place.lon + east)
            # All that limits it by a few dB less is likely to limit the next cell.
            power = min(ceiling - DEPTH_DB, place.power_dbw_hz + 10)
            learnt = witnesses.among_terrain(brief.scenario, antenna, ways, power, point)
            self.witnesses = np.concatenate([self.witnesses, learnt])
        return place

    def _set_up(self, lat: float, lon: float) -> tuple[Antenna, list[Way]]:
        scenario, station = self._brief.scenario, self._brief.station_at(lat, lon)
        place = {"lat": np.r_[station.lat], "lon": np.r_[station.lon]}
        return install(station, scenario.model), scenario.ways(**place, homes=[self._brief.home])[0]

    def _high_enough(self, antenna: Antenna, radius_km: float, open_: Bools) -> Bools:
        """Whether both ends of the arc that was asked for stand high enough."""
        least, lie, asked = (
            self._brief.least_elevation_deg,
            self._lie,
            antenna.station.satellite_lon,
        )
        if abs((lowest := antenna.examined.lowest_look[1]) - least) > radius_km / 50 + 0.05:
            return open_ & (lowest > least)
        places = {
            "lat": lie.lat,
            "lon": lie.lon,
            "height_m": lie.height_m + antenna.station.height_m,
        }
        ends = [
            look_angles(**places, satellite_lon=lon).elevation_deg for lon in asked or [lie.lon]
        ]
        return np.min(ends, axis=0) >= least


def _field_of(brief: Brief, antenna: Antenna, lie: Lie, profile: Floats) -> Field:
    station, ((west, east),) = antenna.station, antenna.examined.spans
    if station.satellite_lon is None:
        cosine = math.cos(math.radians(station.lat)) * math.cos(math.radians((east - west) / 2))
        west, east = math.nan, cosine
    else:
        west, east = shorter_span(*station.satellite_lon)
    like = antenna.emitter._replace(towards=np.empty((1, 3)), runs=np.zeros((1, 2), np.int64))
    least_gains = like.pattern if like.falling else _never_rising(station.pattern)
    lat, lon, ground = map(np.ascontiguousarray, lie[:3])
    return Field(
        lat, lon, ground, ground, brief.round_deg(station.lat), FIRST_CIRCLE, like, least_gains,
        float(station.height_m), float(west), float(east), profile,
        brief.scenario.weather.day(like, antenna.surroundings.sampler),
    )  # fmt: skip


@lru_cache(maxsize=8)
def _never_rising(pattern: Pattern) -> Floats:
    """The least gain up to each angle."""
    angles = np.unique(np.r_[np.geomspace(1e-3, 180, 2000), pattern.breaks_deg, 0].clip(0, 180))
    gains = np.minimum(pattern.gain_dbi(angles), pattern.gain_dbi(np.nextafter(angles, 0)))
    return measured_pattern("least", angles, np.minimum.accumulate(gains)).table
