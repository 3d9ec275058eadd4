"""Points of the curtains that limit a station's power, and so limit that of the places near it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bordersight.earth.geometry.geodesy import Floats
from bordersight.radio.antennas.arc import direction
from bordersight.radio.pfd.surroundings import ground_heights
from bordersight.radio.worst_point.screening import WITNESS
from bordersight.radio.worst_point.smooth_earth import LAT, LEVEL, sectors
from bordersight.rules.s2112.annexes import standoff_km
from bordersight.rules.s2112.coast import EXACT_TO_DB, nearest_lines
from bordersight.rules.s2112.curtains import Antennas, Target
from bordersight.rules.s2112.scenario import Scenario, Way
from bordersight.rules.s2112.station import Antenna

Witnesses = NDArray[Any]
NONE: Witnesses = np.empty(0, WITNESS)

_SECTORS, _NEAREST_COUNTRIES = 18, 3
_FIRST_DB, _LEARNT_DB = 0.1, 0.04
# A point nearer than this to the beam's axis is moved with the beam.
_IN_BEAM_DEG = 3.0

# A point of a country, and the distance from it within which a level toward that country binds.
_Anchor = tuple[float, float, float]


def in_free_space(scenario: Scenario, antenna: Antenna, ways: list[Way], power: float) -> Witnesses:
    """To begin with: the worst points all round that would need less power, were nothing hidden."""
    bare = replace(antenna, around=None)
    found = []
    for rank, way in enumerate(ways):
        target = scenario.border(way.country, "airborne", antenna)
        count = _SECTORS if rank < _NEAREST_COUNTRIES else 1
        rows = target.search(bare, sectors(_FIRST_DB, target.allowed_level_db(bare, power), count))
        found += [_witness(target, bare, row, _in_range(scenario, way), -1) for row in _hits(rows)]
    return _on_the_terrain(antenna, [*found, *_off_the_coast(scenario, antenna, power)])


def among_terrain(
    scenario: Scenario, antenna: Antenna, ways: list[Way], power: float, point: int
) -> Witnesses:
    """The worst point of each curtain that a power is too high for. ``point`` is the antenna's."""
    found = list(_off_the_coast(scenario, antenna, power))
    for way in ways:
        kinds = [("airborne", _in_range(scenario, way))]
        if scenario.ground_binds(antenna, way):
            kinds.append(("ground", _close(scenario, antenna, way)))
        for kind, anchor in kinds:
            target = scenario.border(way.country, kind, antenna)
            above = target.allowed_level_db(antenna, power)
            rows = _hits(target.search(antenna, sectors(_LEARNT_DB, above)))
            found += [_witness(target, antenna, row, anchor, point) for row in rows]
    return _on_the_terrain(antenna, found)


def _off_the_coast(scenario: Scenario, antenna: Antenna, power: float) -> Iterator[Witnesses]:
    """No. 5.509D at its worst: on the mapped line, and with all that is in doubt against it."""
    examined = antenna.examined
    (highest,), ((_, nearest),) = nearest_lines(scenario, Antennas([examined]))
    cases = [(examined, scenario.seaward(examined), 0.0)]
    cases.append((examined if scenario.world.borders_only else highest, nearest, EXACT_TO_DB))
    for moved, target, spare_db in cases:
        above = target.allowed_level_db(moved, power - spare_db)
        for row in _hits(target.search(moved, sectors(_LEARNT_DB, above))):
            witness = _witness(target, moved, row, (0.0, 0.0, math.inf), -1)
            witness["allowed_db"] += spare_db
            witness["rise_m"] = moved.emitter.ground_m - examined.emitter.ground_m
            witness["sheltered"] = False
            yield witness


def _in_range(scenario: Scenario, way: Way) -> _Anchor:
    return way.lat, way.lon, scenario.limits.separation_km + way.allowance_km


def _close(scenario: Scenario, antenna: Antenna, way: Way) -> _Anchor:
    """How near the ground level binds, with this antenna's elevation and this stretch's doubt."""
    limits, elevation, station = scenario.limits, antenna.lowest_look[1], antenna.station
    km = limits.close_at_km(elevation)
    if way.distance_km - way.uncertainty_km > km:
        summit, _ = scenario.highest_terrain(
            way.country, lat=station.lat, lon=station.lon, spare_km=way.uncertainty_km
        )
        km = min(
            standoff_km(summit.height_m if summit else 0.0, elevation), limits.terrain_range_km
        )
    return way.lat, way.lon, km + way.uncertainty_km


def _hits(found: Floats) -> Floats:
    """The sectors that have a point, the worst first."""
    found = found[~np.isnan(found[:, LAT])]
    return found[np.argsort(-found[:, LEVEL], kind="stable")]


def _witness(
    target: Target, antenna: Antenna, found: Floats, anchor: _Anchor, point: int
) -> Witnesses:
    _, lat, lon, altitude, ground, _, bearing = found.tolist()
    level, emitter, terms = target.level, target.emitter_of(antenna), target.terms(antenna, found)
    toward = direction(math.radians(bearing), math.radians(terms.elevation_deg))
    satellite = antenna.arc.lon[(antenna.arc.towards @ toward).argmax()]
    rise = altitude - ground
    fields = (
        lat, lon, ground, level.low_m, level.high_m, altitude, satellite,
        target.allowed_level_db(antenna, 0.0), *anchor, emitter.radius_km, 0.0, point,
        level.on_ground, emitter.absorbs, emitter.diffracts, emitter.beyond, level.by_p452, True,
        terms.off_axis_deg < _IN_BEAM_DEG and not terms.hidden,
    )  # fmt: skip
    witness = np.array([fields], WITNESS)
    if rise > level.high_m - 1e-3:
        witness["altitude_m"] = math.inf
    return witness


def _on_the_terrain(antenna: Antenna, found: list[Witnesses]) -> Witnesses:
    """Set the columns that stand on the ground on the terrain model, if they are not yet."""
    witnesses = np.concatenate([NONE, *found])
    if (which := np.flatnonzero(witnesses["on_ground"])).size:
        terrain = antenna.around.terrain if antenna.around else None
        places = {name: witnesses[name][which] for name in ("lat", "lon")}
        witnesses["ground_m"][which] = ground_heights(terrain, **places)
    return witnesses
