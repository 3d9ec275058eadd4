"""The wall that gives a level's shielding, or the reason why none is offered.

Over the smooth Earth its height follows from bounds on each sector's elevation and range. Among
obstacles it follows from each sector's worst point, and a search behind the wall confirms it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from bordersight.earth.geometry.geodesy import LOWEST_GROUND_M, Floats
from bordersight.earth.geometry.shapes import Indices
from bordersight.earth.terrain.horizon import Horizon, higher_of, stepped
from bordersight.radio import wall
from bordersight.radio.antennas.patterns import piecewise_table
from bordersight.radio.pfd.field import sight
from bordersight.radio.pfd.skyline import obstacle_across
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.propagation.p452.diffraction import WAVELENGTH_M_GHZ
from bordersight.radio.worst_point.smooth_earth import (
    ALTITUDE,
    DISTANCE,
    GROUND,
    LAT,
    LEVEL,
    sectors,
)
from bordersight.rules.s2112.curtains import Target
from bordersight.rules.s2112.horizon_eirp import most_gain_dbi
from bordersight.rules.s2112.limits import Limits
from bordersight.rules.s2112.results import LinkBudget, Wall, WallSection
from bordersight.rules.s2112.station import Antenna, Station

SECTOR_DEG = 5.0
SECTORS = round(360 / SECTOR_DEG)
# The way round an end of the wall is this much weaker than the limit.
END_MARGIN_DB = 10.0

_REASONS = {
    wall.BEAM: "beam",
    wall.HORIZON_EIRP: "horizon-eirp",
    wall.LOSS: "loss",
    wall.HEIGHT: "height",
}
# A wall is confirmed to this, on the safe side. Each new try allows so much more.
_CONFIRM_DB, _TRIES, _RETRY_DB = 0.05, 3, 2.0
# Two antennas that point straight up. The level of the first tells a point's range. That of the
# second falls so fast with the angle that it tells a point's elevation, whatever its range.
_UP, _ONE_RUN = np.array([[0.0, 0.0, 1.0]]), np.zeros((1, 2), np.int64)
_DB_PER_DEG, _MOST_SPREADING_DB = 1e5, 160.0
_ISOTROPIC = piecewise_table([0], [[0, 0, 0, 0]])
_BY_ELEVATION = piecewise_table([0], [[90 * _DB_PER_DEG, -_DB_PER_DEG, 0, 0]])
_RANGE_DB, _ELEVATION_DEG = 0.3, 0.2
_TALL_M = 15_000.0
_UNWANTED_DB = 1e9
_SPREADING_DB = 10 * math.log10(4e6 * math.pi)  # at 1 km
_STEPS = np.arange(SECTORS)
_STEPS_APART = np.abs((_STEPS[:, None] - _STEPS + SECTORS // 2) % SECTORS - SECTORS // 2)


class _NoWallError(Exception):
    """Its argument is the reason."""


def layout_of(
    antenna: Antenna, limits: Limits, density_dbw_hz: float, distance_m: float
) -> wall.Layout:
    """A station's dish, and a wall at that distance from it."""
    station = antenna.station
    return wall.Layout(
        float(distance_m),
        float(station.height_m),
        station.diameter_m / 2,
        WAVELENGTH_M_GHZ / station.frequency_ghz,
        wall.clearance_deg(station.diameter_m, distance_m),
        most_gain_dbi(station, limits, density_dbw_hz),
    )


def horizon_with(station: Station, walls: Iterable[Wall]) -> Horizon:
    """The horizon that the antenna has once some walls at one distance are all built."""
    heights, distance_m = np.zeros(SECTORS), math.nan
    for each in walls:
        distance_m = each.distance_m
        for section in each.sections:
            first, last = section.from_azimuth_deg, section.to_azimuth_deg
            part = slice(round(first / SECTOR_DEG), round(last / SECTOR_DEG))
            heights[part] = np.maximum(heights[part], section.height_m)
    elevation = np.degrees(np.arctan2(heights - station.height_m, distance_m))
    built = stepped(np.where(heights > 0, elevation, np.nan), distance_m / 1000)
    return higher_of(station.horizon, built) if station.horizon else built


@dataclass(frozen=True, eq=False)
class Design:
    """One level that a wall is to meet. Levels are for one watt."""

    target: Target
    antenna: Antenna
    layout: wall.Layout
    limit_db: float
    aim_db: float  # a little under the limit

    def wall(self, worst: LinkBudget, found: Floats) -> Wall:
        """The wall, from the level's worst point and those of the sectors over ``aim_db``."""
        layout, excess_db = self.layout, found[:, LEVEL] - self.aim_db
        try:
            if worst.distance_km <= layout.distance_m / 1000:
                raise _NoWallError("border")
            if worst.off_axis_deg < layout.clear_deg:
                raise _NoWallError("beam")
            if excess_db.max() > wall.MOST_LOSS_DB:
                raise _NoWallError("loss")
            if self.antenna.around is None and not (worst.hidden or worst.p452):
                return self._bounded(excess_db)
            return self._confirmed(excess_db, found)
        except _NoWallError as refusal:
            return Wall(layout.distance_m, None, (), refusal.args[0])

    def _bounded(self, excess_db: Floats) -> Wall:
        """No point of a sector is higher or nearer than the one that is screened here."""
        walled = self._extent(excess_db)
        elevation = self._highest_rad(walled)
        range_km = self._least_range_km(walled, elevation)
        points = np.zeros((len(walled), wall.COLUMNS))
        points[:, wall.SECTOR], points[:, wall.IS_OVER] = walled, excess_db[walled] > 0
        points[:, wall.SIGHT] = points[:, wall.SCREEN] = elevation
        points[:, wall.KM] = 0.99 * range_km * np.cos(elevation)  # At sea level it is shorter.
        points[:, wall.OVER_DB] = -20 * np.log10(range_km) - _SPREADING_DB - self.aim_db
        return self._built(points[np.isfinite(points[:, wall.KM])], walled)

    def _confirmed(self, excess_db: Floats, found: Floats) -> Wall:
        """Screen the worst points, search again behind the wall, and add what is still over."""
        points = np.empty((0, wall.COLUMNS))
        floor_db = self.limit_db - _CONFIRM_DB
        over = np.flatnonzero(excess_db > 0)
        for attempt in range(_TRIES):
            if np.isnan(found[over, LAT]).any():
                break
            fresh = self._columns_of(over, found)
            fresh[:, wall.OVER_DB] += attempt * _RETRY_DB
            points = np.vstack([points, fresh])
            built = self._built(points, self._extent(excess_db))
            found = self.target.search(self._behind(built), sectors(_CONFIRM_DB, floor_db, SECTORS))
            over = np.flatnonzero(found[:, LEVEL] > floor_db)
            if not over.size:
                return built
            excess_db = np.maximum(excess_db, found[:, LEVEL] - floor_db)
        raise _NoWallError("unconfirmed")

    def _extent(self, excess_db: Floats) -> Indices:
        """The sectors that are over, and enough beside them to stop the way round the ends."""
        layout, (over,) = self.layout, (excess_db > 0).nonzero()
        sector_m = layout.distance_m * math.radians(SECTOR_DEG)
        # A knife edge gives at least 12.9 + 20 log nu.
        nu = 10 ** ((excess_db[over] + (END_MARGIN_DB - 12.9)) / 20)
        reach = (layout.radius_m + layout.fresnel_m * nu) / sector_m + 1
        return (_STEPS_APART[:, over] < reach).any(axis=1).nonzero()[0]

    def _built(self, points: Floats, walled: Indices) -> Wall:
        """The wall over the ``walled`` sectors that screens the points."""
        layout, needed = self.layout, points[points[:, wall.IS_OVER] > 0]
        if not len(needed):
            raise _NoWallError("unconfirmed")
        if needed[:, wall.KM].min() <= layout.distance_m / 1000:
            raise _NoWallError("border")
        own, heights = np.zeros(SECTORS), np.zeros(SECTORS)
        self._raise(needed, own)
        # A sector is as high as the nearest that is over, and as any within the dish's width.
        over = needed[:, wall.SECTOR].astype(np.intp)
        apart = _STEPS_APART[walled[:, None], over]
        beside = math.ceil(math.degrees(layout.radius_m / layout.distance_m) / SECTOR_DEG)
        near = apart <= np.maximum(apart.min(axis=1, keepdims=True), beside)
        heights[walled] = (near * own[over]).max(axis=1)
        self._raise(points, heights)
        return Wall(layout.distance_m, float(heights.max()), _sections(heights.tolist()), None)

    def _raise(self, points: Floats, heights_m: Floats) -> None:
        emitter = self.antenna.emitter
        finding = wall.raise_wall(self.layout, emitter.towards, emitter.pattern, points, heights_m)
        if finding != wall.STANDS:
            raise _NoWallError(_REASONS[finding])

    def _columns_of(self, over: Indices, found: Floats) -> Floats:
        """The top of each sector's worst column, which is its worst point once it is hidden."""
        antenna, target, level = self.antenna, self.target, self.target.level
        unsurveyed = antenna
        if antenna.around and antenna.around.horizon:  # A horizon has one obstacle on a bearing.
            around = replace(antenna.around, horizon=None) if antenna.around.terrain else None
            unsurveyed = replace(antenna, around=around)
        # The coarse relief places the top of a tall curtain well enough, but not that of a low one.
        highest = np.full(len(over), np.nan) if level.by_p452 else self._highest_rad(over)
        points = np.empty((len(over), wall.COLUMNS))
        for i, (sector, top) in enumerate(zip(over, found[over], strict=True)):
            top[ALTITUDE] = top[GROUND] + level.high_m
            now = target.terms(antenna, top)
            kept = now if unsurveyed is antenna else target.terms(unsurveyed, top)
            elevation = sight(antenna.emitter, top[DISTANCE], top[ALTITUDE])[0]
            depth = math.radians(kept.elevation_deg) - elevation if kept.hidden else 0.0
            if not now.hidden:
                elevation = float(np.fmax(elevation, highest[i]))
            gained = min(now.diffraction_db, 0.0)  # Multipath can bring more than free space.
            points[i] = (
                sector, 1, elevation, max(math.radians(now.elevation_deg), elevation),
                top[DISTANCE], -now.spreading_db - now.gases_db - gained - self.aim_db,
                max(now.diffraction_db, 0.0) * now.hidden, kept.diffraction_db, depth,
            )  # fmt: skip
        if survey := antenna.station.horizon:
            # A skyline beyond the border screens nothing, but only a higher wall takes its place.
            table, half_rad = survey.table, math.radians(SECTOR_DEG / 2)
            for sector, point in zip(over, points, strict=True):
                _, skyline, _, km, _ = obstacle_across(table, (sector + 0.5) * SECTOR_DEG, half_rad)
                if km >= point[wall.KM]:
                    point[wall.SCREEN] = max(point[wall.SCREEN], skyline)
        return points

    def _behind(self, built: Wall) -> Antenna:
        antenna, station = self.antenna, self.antenna.station
        around = antenna.around or Surroundings(station.lat, station.lon, None)
        return replace(antenna, around=replace(around, horizon=horizon_with(station, [built])))

    def _highest_rad(self, wanted: Indices) -> Floats:
        """An elevation that no point of each sector exceeds."""
        level = self._survey(_BY_ELEVATION, _ELEVATION_DEG * _DB_PER_DEG, wanted)
        return np.radians(np.minimum((level + _MOST_SPREADING_DB) / _DB_PER_DEG, 89.0))

    def _least_range_km(self, wanted: Indices, highest_rad: Floats) -> Floats:
        """A range that no point of each sector is nearer than."""
        emitter, top_m = self.antenna.emitter, LOWEST_GROUND_M + self.target.level.high_m
        if top_m < emitter.antenna_m + _TALL_M:
            return 10 ** (-(self._survey(_ISOTROPIC, _RANGE_DB, wanted) + _SPREADING_DB) / 20)
        # A nearer column would stand higher, even on the lowest ground. This spares a search.
        inner, outer = (emitter.radius_km + m / 1000 for m in (emitter.antenna_m, top_m))
        apart_rad = np.arccos(inner / outer * np.cos(highest_rad)) - highest_rad
        return inner * np.sin(apart_rad)

    def _survey(self, pattern: Floats, tolerance_db: float, wanted: Indices) -> Floats:
        """A level that no point of each sector exceeds in free space; NaN if it has no point."""
        target, antenna = self.target, self.antenna
        emitter = antenna.emitter._replace(
            pattern=pattern, falling=True, towards=_UP, runs=_ONE_RUN, absorbs=False,
            diffracts=False,
        )  # fmt: skip
        search = sectors(tolerance_db, _UNWANTED_DB, SECTORS)
        search.found[wanted, LEVEL] = -_UNWANTED_DB
        found = target.search(replace(antenna, emitter=emitter, around=None), search)[wanted]
        return np.where(np.isnan(found[:, LAT]), np.nan, found[:, LEVEL] + tolerance_db)


def _sections(heights_m: list[float]) -> tuple[WallSection, ...]:
    """Neighbouring sectors of one height as one section."""
    sections, first = [], 0
    for last, height in enumerate(heights_m, 1):
        if last == SECTORS or heights_m[last] != height:
            if height:
                sections.append(_section(first, last, height))
            first = last
    return tuple(sections)


@lru_cache(maxsize=2**16)
def _section(first: int, last: int, height_m: float) -> WallSection:
    return WallSection(first * SECTOR_DEG, last * SECTOR_DEG, height_m)
