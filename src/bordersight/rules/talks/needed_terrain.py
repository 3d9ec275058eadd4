"""The terrain that a site's figures toward one neighbour rest on. No other leaves the sender."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Bools, Floats, inverse
from bordersight.radio.worst_point.smooth_earth import positions
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import SHADOW_KM, Scenario
from bordersight.rules.s2112.station import Antenna, install

# The strongest refraction that a dossier tries brings points so much farther into sight.
_BENT_SIGHT = 1.5
_FOOT_KM = 0.1
# A satellite this far over the skyline is in sight on both sides of its sample.
_CLEAR_DEG = 1.0
# No. 21.8 looks at the skyline under a beam that is at most this far over its highest horizon.
_LOW_BEAM_DEG = 3.0
_BESIDE_DEG = 1.5


@dataclass(frozen=True, eq=False)
class Fan:
    """How far out from a place the terrain is needed, on each whole degree of bearing."""

    lat: float
    lon: float
    reach_km: Floats

    def touches(self, *, lat: Floats, lon: Floats, radius_km: float) -> Bools:
        """Whether each of some discs may hold terrain that is needed."""
        km, bearing = inverse(lat=self.lat, lon=self.lon, to_lat=lat, to_lon=lon)[:2]
        level = np.ceil(np.log2(np.ceil(_half_angle_deg(radius_km, km)))).astype(np.intp)
        sector = np.nan_to_num(bearing).astype(np.intp) % 360
        return np.asarray(km - radius_km <= self._widened[level, sector])

    @cached_property
    def _widened(self) -> Floats:
        """Row k has the greatest reach within 2**k degrees."""
        rows = [self.reach_km]
        for step in (1, 1, 2, 4, 8, 16, 32, 64, 128):
            rows.append(np.max([np.roll(rows[-1], by) for by in (-step, 0, step)], axis=0))
        return np.array(rows[1:])


def fan_of(scenario: Scenario, site: Site) -> Fan:
    """The paths to all of the neighbour's outline that may be in sight, its land that equation (1)
    looks at, and the skyline where it hides a satellite."""
    reach = np.full(360, _FOOT_KM)
    for first, last, km in (*_to_the_outline(scenario, site), *_under_the_beam(scenario, site)):
        start = np.floor(first).astype(np.intp)
        counts = np.minimum(np.floor(last).astype(np.intp) - start + 1, 360)
        for count in np.unique(counts):
            these = counts == count
            sectors = (start[these, None] + np.arange(count)) % 360
            np.maximum.at(reach, sectors, np.broadcast_to(km[these, None], sectors.shape))
    return Fan(site.lat, site.lon, reach)


def _to_the_outline(scenario: Scenario, site: Site) -> Iterator[tuple[Floats, Floats, Floats]]:
    limits, neighbour, antenna = scenario.limits, site.neighbours[0], site.antenna
    spare_km = neighbour.uncertainty_km
    sight_km = _BENT_SIGHT * antenna.sight_km(limits.airborne.high_m + HIGHEST_GROUND_M)
    most_km = max(sight_km, neighbour.distance_km) + SHADOW_KM
    summits_km = limits.terrain_range_km + spare_km
    if neighbour.distance_km <= spare_km:
        yield np.zeros(1), np.full(1, 360.0), np.full(1, summits_km)
    for curtain in scenario.border(neighbour.country, "airborne", antenna).curtains:
        (km, bearing), (to_km, to_bearing) = (
            inverse(lat=site.lat, lon=site.lon, to_lat=lat, to_lon=lon)[:2]
            for lat, lon in map(positions, (curtain.start, curtain.end))
        )
        near_km, far_km = np.minimum(km, to_km), np.maximum(km, to_km) + spare_km
        turn = np.nan_to_num((to_bearing - bearing + 180) % 360 - 180)
        middle = np.nan_to_num(bearing) + turn / 2
        half = np.abs(turn) / 2 + _half_angle_deg(spare_km, near_km)
        far_km, seen = np.maximum(far_km, summits_km * (near_km <= summits_km)), near_km <= most_km
        yield (middle - half)[seen], (middle + half)[seen], far_km[seen]


def _under_the_beam(scenario: Scenario, site: Site) -> Iterator[tuple[Floats, Floats, Floats]]:
    antenna, neighbour = site.antenna, site.neighbours[0]
    arcs = [antenna.examined]
    if any(c and c.remedy for c in (site.orbit, neighbour.airborne, neighbour.ground)):
        arcs.append(install(replace(antenna.station, satellite_lon=None), scenario.model).examined)
    for each in arcs:
        azimuth, elevation = each.arc.azimuth_deg, each.arc.elevation_deg
        km = each.reach_km(HIGHEST_GROUND_M)
        is_low = elevation < scenario.limits.horizon.up_to_deg + _LOW_BEAM_DEG
        km[is_low] = antenna.sight_km(HIGHEST_GROUND_M)
        counts = is_low | _is_hidden(antenna, azimuth, elevation - _CLEAR_DEG)
        yield azimuth[counts] - _BESIDE_DEG, azimuth[counts] + _BESIDE_DEG, km[counts]


def _is_hidden(antenna: Antenna, azimuth_deg: Floats, elevation_deg: Floats) -> Bools:
    assert antenna.around is not None
    bare = replace(antenna.around, horizon=None)
    return bare.skyline_deg(antenna.emitter, azimuth_deg, elevation_deg) >= elevation_deg


def _half_angle_deg(radius_km: float, km: Floats) -> Floats:
    """Half of the angle that a disc fills, seen from so far. It is never quite 0."""
    sine = (radius_km + 1e-6) / np.maximum(km, 1e-9)
    return np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180.0)
