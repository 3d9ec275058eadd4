"""A level on a curtain, and the search for a station's worst point on it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, forward
from bordersight.earth.geometry.shapes import Indices
from bordersight.radio.antennas.arc import nearest_satellite
from bordersight.radio.antennas.patterns import Pattern, measured_pattern
from bordersight.radio.pfd.field import Budget, Emitter, Path, budget, smooth_path
from bordersight.radio.pfd.on_ground import Arrival, arrival_at
from bordersight.radio.pfd.surroundings import (
    covered_share,
    path_along,
)
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452.clear_air import MECHANISMS
from bordersight.radio.worst_point import smooth_earth as smooth
from bordersight.radio.worst_point.among_terrain import search_among_terrain
from bordersight.radio.worst_point.smooth_earth import LAT, LEVEL, Curtain, Sectors, sectors
from bordersight.rules.s2112.limits import Level
from bordersight.rules.s2112.results import Check, GroundLoss, LinkBudget, Summit
from bordersight.rules.s2112.station import BANDWIDTH_DB, Antenna

# The reported maximum is at most this far under the true one.
TOLERANCE_DB = 0.005
AMONG_TERRAIN_DB = 0.04
_CONE_DB = 200.0


class Antennas(tuple[Antenna, ...]):
    """One station in many places."""

    @cached_property
    def emitters(self) -> smooth.Emitters:
        return smooth.together([antenna.emitter for antenna in self])

    def moved(self, side: int) -> "Antennas":
        """Each of them as ``Antenna.moved``."""
        return Antennas(antenna.moved(side) for antenna in self)


@dataclass(frozen=True, eq=False)
class Target:
    """A level, and the curtains that it protects. A level by P.452 has its weather."""

    level: Level
    curtains: Sequence[Curtain]
    weather: Weather | None = None

    @cached_property
    def _listed(self) -> smooth.Curtains | None:
        return smooth.listed(self.curtains)

    @cached_property
    def _roots(self) -> Floats:
        """The centre and radius of each curtain that is listed."""
        filled = [curtain for curtain in self.curtains if len(curtain.start)]
        return np.array([(*curtain.centre[0], curtain.radius[0]) for curtain in filled])

    def search(self, antenna: Antenna, wanted: Sectors) -> Floats:
        """The worst points, as rows of findings for one watt."""
        emitter, level = self.emitter_of(antenna), self.level
        if self._listed is None:
            return wanted.found
        if antenna.around is None and self.weather is None:
            smooth.search(emitter, self._listed, 0, level.low_m, level.high_m, wanted)
        else:
            wanted = wanted._replace(tolerance_db=max(wanted.tolerance_db, AMONG_TERRAIN_DB))
            search_among_terrain(
                emitter, antenna.surroundings, self._listed, self._roots, level.on_ground,
                level.low_m, level.high_m, wanted, self.weather,
            )  # fmt: skip
        return wanted.found

    def emitter_of(self, antenna: Antenna) -> Emitter:
        return self.weather.emitter(antenna.emitter) if self.weather else antenna.emitter

    def allowed_level_db(self, antenna: Antenna, density_dbw_hz: float) -> float:
        """The limit as a level for one watt."""
        return self.level.limit_at(antenna.station.frequency_ghz) - density_dbw_hz - BANDWIDTH_DB

    def check(self, antenna: Antenna, density_dbw_hz: float) -> Check:
        """The level at its worst point."""
        (found,) = self.search(antenna, sectors(TOLERANCE_DB))
        limit = self.level.limit_at(antenna.station.frequency_ghz)
        if math.isnan(found[LAT]):
            return Check(None, limit, None, True)
        level, lat, lon, altitude, ground, distance, bearing = found.tolist()
        terms, basic_db, mechanism, covered, edge_km, edge_m = self._arrival(antenna, found)
        satellite = nearest_satellite(antenna.arc, bearing, terms.elevation_deg)
        link = LinkBudget(
            distance, bearing, ground, terms.range_km, terms.elevation_deg, *satellite,
            terms.off_axis_deg, terms.gain_dbi, terms.spreading_db, terms.diffraction_db,
            terms.gases_db, terms.hidden, covered,
        )  # fmt: skip
        site, obstacle = antenna.station, None
        if weather := self.weather:
            climate, step_m = weather.climate, 1000 * antenna.surroundings.sampler.step_km
            p452 = GroundLoss(
                basic_db, MECHANISMS[mechanism], weather.time_percent,
                *climate.worst_round(site.lat, site.lon), climate.source, step_m,
            )  # fmt: skip
            link = replace(link, p452=p452)
        if not math.isnan(edge_km):
            edge = forward(lat=site.lat, lon=site.lon, bearing_deg=bearing, distance_km=edge_km)
            obstacle = Summit(float(edge[0]), float(edge[1]), edge_m)
        pfd = density_dbw_hz + BANDWIDTH_DB + level
        return Check.at(
            pfd, limit, lat=lat, lon=lon, altitude_m=altitude, obstacle=obstacle, budget=link
        )

    def allowed_densities_dbw_hz(
        self, antennas: Antennas, members: Indices, at_most: Floats
    ) -> Floats:
        """For some of the antennas, the highest density up to ``at_most`` that meets the level.
        It is quicker than ``check``."""
        level, tolerance, first = self.level, 4 * TOLERANCE_DB, antennas[members[0]]
        allowed = self.allowed_level_db(first, 0.0) - at_most
        found = allowed.copy()
        if first.around is not None or self.weather:
            for k, which in enumerate(members):
                found[k] = self.search(antennas[which], sectors(tolerance, allowed[k]))[0, LEVEL]
        elif self._listed is not None:
            emitters = antennas.emitters._replace(like=self.emitter_of(first))
            span = level.low_m, level.high_m
            smooth.search_each(emitters, members, self._listed, *span, tolerance, found)
        return at_most - (found - allowed)

    def terms(self, antenna: Antenna, found: Floats) -> Budget:
        """The terms of a found point's level."""
        return self._arrival(antenna, found).budget

    def _arrival(self, antenna: Antenna, found: Floats) -> Arrival:
        *_, altitude, ground, distance, bearing = found.tolist()
        emitter, point = self.emitter_of(antenna), (distance, bearing, ground, altitude)
        if self.weather:
            return arrival_at(emitter, antenna.surroundings, self.weather, *point)
        path, covered = path_to(antenna, distance, bearing, ground)
        terms = budget(emitter, path, *point)
        if terms.hidden and math.radians(terms.elevation_deg) <= path.skyline_rad + 1e-12:
            return Arrival(terms, math.nan, -1, covered, path.edge_km, path.edge_m)
        return Arrival(terms, math.nan, -1, covered, math.nan, math.nan)

    def at_height(self, height_m: float) -> "Target":
        """The same line, at one height of the curtain."""
        return replace(self, level=replace(self.level, low_m=height_m, high_m=height_m))


def allowed_densities_dbw_hz(
    antennas: Antennas, densities: Floats, targets: Iterable[tuple[int, Target]]
) -> Floats:
    """The densities, lowered until each antenna that is given a level meets it."""
    lowered, groups = densities.copy(), defaultdict(list)
    for which, target in targets:
        groups[target].append(which)
    for target, group in groups.items():
        members = np.array(group, np.intp)
        lowered[members] = target.allowed_densities_dbw_hz(antennas, members, densities[members])
    return lowered


def path_to(
    antenna: Antenna, distance_km: float, bearing_deg: float, ground_m: float
) -> tuple[Path, float]:
    """The path to a column, and the share of it that the terrain model covers."""
    if antenna.around is None:
        return smooth_path(-math.inf), 0.0
    rays = antenna.around.rays(bearing_deg, distance_km)
    return path_along(antenna.emitter, rays, 0, ground_m), covered_share(rays, 0)


def beam_crosses(antenna: Antenna, curtains: smooth.Curtains | None, altitude_m: float) -> bool:
    """Whether the main beam, out to half power, meets curtains on sea level that low.

    The beam only climbs, so it is over the land behind the line that low only if it crossed so.
    """
    emitter = antenna.emitter._replace(
        pattern=_cone(antenna.station.pattern),
        falling=True,
        absorbs=False,
        diffracts=False,
        beyond=False,
    )
    wanted = sectors(_CONE_DB / 2, above_db=-_CONE_DB / 2)
    if curtains is not None:
        smooth.search(emitter, curtains, 0, 0.0, altitude_m, wanted)
    return not math.isnan(wanted.found[0, LAT])


@lru_cache(maxsize=64)
def _cone(pattern: Pattern) -> Floats:
    """A pattern whose level is over 0 dB inside the half-power beam, and under it outside."""
    angles = np.geomspace(1e-3, 179, 4000)
    half_width = angles[pattern.gain_dbi(angles) >= pattern.peak_dbi - 3].max(initial=1e-3)
    gains = np.array([1, 1, -1, -1]) * _CONE_DB
    return measured_pattern("beam", [0, half_width, half_width * 1.001, 180], gains).table
