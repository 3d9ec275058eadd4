"""One site against Nos. 5.509B-E, 21.8, 21.14 and 22.40: its checks, its powers and its verdict."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from bordersight.earth.geometry.geodesy import EQUATOR_RADIUS_KM, wrap_lon
from bordersight.earth.world.world import World
from bordersight.options.s2112 import WALL_DISTANCE_M
from bordersight.radio.antennas.patterns import dish_gain_dbi
from bordersight.radio.antennas.pointing import GSO_RADIUS_KM
from bordersight.radio.pfd.weather import UNKNOWN_LAND
from bordersight.radio.propagation.p452.clear_air import HIGHEST_ANTENNA_M
from bordersight.rules.s2112.coast import close_call, doubts_of, near_miss
from bordersight.rules.s2112.curtains import Target
from bordersight.rules.s2112.horizon_eirp import horizon_eirp
from bordersight.rules.s2112.limits import Limits
from bordersight.rules.s2112.neighbours import describe_dispute, examine_neighbour
from bordersight.rules.s2112.remedies import with_orbit_remedy, with_remedy
from bordersight.rules.s2112.results import (
    SLACK_DB,
    VERDICTS,
    Check,
    Foreign,
    HorizonEirp,
    Neighbour,
    Site,
)
from bordersight.rules.s2112.scenario import FULLY_COVERED, Scenario, Way
from bordersight.rules.s2112.station import BANDWIDTH_DB, Antenna, Station, install, spans_text
from bordersight.rules.s2112.walls import layout_of

_NOT_ALLOWED, _EXCEEDS, _NEEDS_AGREEMENT, _TOO_CLOSE, _CLEAR = VERDICTS


def assess_sites(
    scenario: Scenario,
    stations: Sequence[Station],
    only: str | None = None,
    wall_distance_m: float = WALL_DISTANCE_M.default,
) -> list[Site]:
    """Assess each station; with ``only``, toward that one neighbour and no other."""
    lat, lon = np.array([(station.lat, station.lon) for station in stations]).T
    holders = scenario.world.country_at(lat=lat, lon=lon)
    homes = [_locate(scenario.world, *pair) for pair in zip(stations, holders, strict=True)]
    ways = scenario.ways(lat=lat, lon=lon, homes=[home for home, _ in homes], only=only)
    coast_km = scenario.world.nearest_coast(lat=lat, lon=lon).distance_km.tolist()
    return [
        _assess(scenario, station, *homes[i], ways[i], coast_km[i], only, wall_distance_m)
        for i, station in enumerate(stations)
    ]


def prohibitions(scenario: Scenario, antenna: Antenna, country: str | None) -> Iterator[str]:
    """Each reason why a station is not allowed at all."""
    limits, station = scenario.limits, antenna.station
    if country is None:
        on_land = scenario.world.is_land(lat=station.lat, lon=station.lon).item()
        yield (
            "The site is on land that belongs to no country in the border data."
            if on_land
            else "The site is at sea; No. 5.509C allows stations on land only."
        )
    elif (band := limits.bands.get(country)) is None:
        yield f"{scenario.world.name(country)} is in neither Resolution 163 nor Resolution 164."
    else:
        low, high = (
            station.frequency_ghz + side * station.bandwidth_mhz / 2000 for side in (-1, 1)
        )
        if low < band.low_ghz - 1e-9 or high > band.high_ghz + 1e-9:
            yield (
                f"The emission, {low:g} to {high:g} GHz, is not within the {band.low_ghz:g} to "
                f"{band.high_ghz:g} GHz that {band.name} opens to {scenario.world.name(country)}."
            )
    if station.diameter_m < limits.min_diameter_m:
        yield (
            f"The dish is {station.diameter_m:g} m; No. 5.509C asks for at least "
            f"{limits.min_diameter_m:g} m."
        )
    if (density := antenna.density_dbw_hz(limits)) > limits.max_power_density_dbw_hz + SLACK_DB:
        yield (
            f"The power density is {density:g} dBW/Hz; No. 5.509C allows at most "
            f"{limits.max_power_density_dbw_hz:g} dBW/Hz."
        )
    if (elevation := antenna.examined.lowest_look[1]) < 0:
        yield f"The antenna points under the horizon, at {elevation:.2f}° of elevation."
    if antenna.blocked:
        yield f"The satellite ({spans_text(antenna.spans)}) is behind terrain."


def _assess(
    scenario: Scenario,
    station: Station,
    country: str | None,
    warnings: list[str],
    ways: list[Way],
    coast_km: float,
    only: str | None,
    wall_distance_m: float,
) -> Site:
    world, limits, lat, lon = scenario.world, scenario.limits, station.lat, station.lon
    antenna = install(station, scenario.model)
    density = antenna.density_dbw_hz(limits)
    layout = layout_of(antenna, limits, density, wall_distance_m)

    @cache
    def free() -> Antenna:
        """The arc that a remedy chooses from: the station's own, or all of it for one satellite."""
        if len(antenna.arc.lon) > 1:
            return antenna
        return install(replace(station, satellite_lon=None), scenario.model)

    def check(target: Target) -> Check:
        result = target.check(antenna, density)
        if result.met:
            return result
        return with_remedy(result, target, antenna, free(), density, layout)

    examined = antenna.examined
    orbit = _orbit_check(examined, limits, density)
    orbit = orbit if orbit.met else with_orbit_remedy(orbit, free(), limits, density)
    horizon = horizon_eirp(antenna, limits, density)
    seaward = scenario.seaward(examined)
    coast = seaward.check(examined, density)
    if not coast.met:
        arc = replace(examined.turned_to(free().spans), blocked=free().blocked)
        coast = with_remedy(coast, seaward, examined, arc, density)
    own = None if antenna is examined else scenario.seaward(antenna).check(antenna, density)
    neighbours = [examine_neighbour(scenario, antenna, country, way, check) for way in ways]

    lawful = min(antenna.highest_density_dbw_hz(limits), density + horizon.margin_db)
    as_mapped = density + (math.inf if coast.margin_db is None else coast.margin_db)
    doubts = doubts_of(scenario, examined, min(as_mapped, max(lawful, density)))
    highest = min(lawful, doubts.assured)
    findings = [(_NOT_ALLOWED, reason) for reason in prohibitions(scenario, antenna, country)]
    findings += _excesses(coast, orbit, horizon, limits)
    findings += _low_elevation(antenna, limits)
    findings += _missing_agreements(neighbours, world, limits)
    if close := close_call(scenario, examined, doubts, density):
        warnings.append(close)
        findings += [(_TOO_CLOSE, close)] if density > doubts.assured + SLACK_DB else []
    if miss := near_miss(scenario, examined, doubts, coast, density):
        warnings.append(miss)
    guidelines = [n.guideline_power_density_dbw_hz for n in neighbours]
    checks = [c for c in (own, *(c for n in neighbours for c in (n.airborne, n.ground))) if c]
    shares = [c.budget.terrain_coverage for c in checks if c.budget]
    if any(_is_bound(check, density) for check in checks):
        warnings.append(
            "A search among the terrain did not close in. Its pfd is an upper bound, higher than "
            "its link budget gives."
        )
    coverage = float(np.mean(shares)) if scenario.model.terrain and shares else None
    warnings += [*antenna.warnings, *_doubts(scenario, antenna, neighbours, coverage)]
    warnings += _moved_away(scenario, station, (country, *(way.country for way in ways)), only)
    azimuth, elevation = antenna.lowest_look
    return Site(
        name=station.name,
        lat=lat,
        lon=lon,
        country=country,
        ground_m=antenna.ground_m,
        ground_error_m=antenna.ground.error_m,
        antenna_m=antenna.emitter.antenna_m,
        verdict=min((verdict for verdict, _ in findings), key=VERDICTS.index, default=_CLEAR),
        reasons=tuple(reason for _, reason in findings),
        warnings=(*warnings, *(warning for n in neighbours for warning in n.warnings)),
        satellite_lon=spans_text(antenna.spans),
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        low_elevation_agreed=station.low_elevation_agreed,
        elevation_needs_agreement=antenna.needs_elevation_agreed(limits),
        diameter_m=station.diameter_m,
        gain_dbi=station.pattern.peak_dbi,
        pattern=station.pattern.name,
        frequency_ghz=station.frequency_ghz,
        bandwidth_mhz=station.bandwidth_mhz,
        height_m=station.height_m,
        power_density_dbw_hz=density,
        max_power_density_dbw_hz=highest,
        guideline_power_density_dbw_hz=min([highest, *(g for g in guidelines if g is not None)]),
        coast_distance_km=coast_km,
        coast=coast,
        coast_with_terrain=own,
        coast_allowance_db=min(lawful, as_mapped) - highest,
        horizon_eirp=horizon,
        orbit=orbit,
        nearest_foreign=_nearest_foreign(world, station, country, neighbours),
        neighbours=tuple(neighbours),
        terrain_coverage=coverage,
        antenna=antenna,
    )


def _locate(world: World, station: Station, holder: str) -> tuple[str | None, list[str]]:
    lat, lon = station.lat, station.lon
    warnings = [
        f"The site is in a disputed area: {describe_dispute(dispute)}."
        for dispute in world.disputes_at(lat=lat, lon=lon)
    ]
    if holder:
        return holder, warnings
    (country,), (km,) = world.nearest_holder(lat=np.array([lat]), lon=np.array([lon]))
    if country:
        warnings.append(
            f"The site is {km:.2f} km outside the mapped outline of {world.name(country)}, which "
            "is within the data's uncertainty. It is taken to be on land there."
        )
        return country, warnings
    return None, warnings


def _orbit_check(antenna: Antenna, limits: Limits, density: float) -> Check:
    levels = antenna.orbit_level_db(limits)
    return Check.at(
        density + float(levels.max()),
        limits.orbit_pfd_limit,
        lat=0.0,
        lon=float(wrap_lon(antenna.arc.lon[levels.argmax()])),
        altitude_m=1000 * (GSO_RADIUS_KM - EQUATOR_RADIUS_KM),
    )


def _is_bound(check: Check, density: float) -> bool:
    if check.budget is None or check.pfd is None:
        return False
    link = check.budget
    level = link.gain_dbi - link.spreading_db - link.diffraction_db - link.gases_db
    return check.pfd > density + BANDWIDTH_DB + level + 0.01


def _low_elevation(antenna: Antenna, limits: Limits) -> Iterator[tuple[str, str]]:
    if antenna.needs_elevation_agreed(limits):
        yield (
            _NEEDS_AGREEMENT,
            f"The antenna points as low as {antenna.examined.lowest_look[1]:.2f}° of elevation. "
            f"Under {limits.min_elevation_deg:g}°, No. 21.14 needs the agreement of the "
            "administrations concerned, apart from that of No. 5.509E. Record it with "
            "low_elevation_agreed.",
        )


def _excesses(
    coast: Check, orbit: Check, horizon: HorizonEirp, limits: Limits
) -> Iterator[tuple[str, str]]:
    for check, where, rule in (
        (coast, f"{limits.seaward_km:g} km off the coast", "No. 5.509D"),
        (orbit, "at the geostationary orbit", "No. 22.40"),
    ):
        if not check.met:
            excess = math.ceil(-100 * (check.margin_db or 0)) / 100
            yield _EXCEEDS, f"The pfd {where} is {excess:.2f} dB over the limit of {rule}."
    if not horizon.met:
        yield (
            _EXCEEDS,
            f"The e.i.r.p. toward the horizon is {math.ceil(-100 * horizon.margin_db) / 100:.2f} "
            "dB over the limit of No. 21.8. No. 21.11 allows up to 10 dB more, by agreement where "
            "the coordination area reaches another country.",
        )


def _missing_agreements(
    neighbours: Sequence[Neighbour], world: World, limits: Limits
) -> Iterator[tuple[str, str]]:
    for neighbour in neighbours:
        if neighbour.agreement == "given":
            continue
        name = f"{world.name(neighbour.country)} ({neighbour.country})"
        reason = f"{name} is {neighbour.distance_km:.1f} km away"
        if neighbour.disputed:
            reason += f", at {'; '.join(neighbour.disputed)}"
        if neighbour.agreement == "needed":
            reason += f": under {limits.separation_km:g} km, No. 5.509E needs its agreement."
        else:
            reason += (
                f": the borders are uncertain by {neighbour.separation_allowance_km:g} km, so it "
                f"may be within the {limits.separation_km:g} km of No. 5.509E."
            )
        if neighbour.broken_conditions:
            reason += f" Its agreement does not count: {'; '.join(neighbour.broken_conditions)}."
        yield _NEEDS_AGREEMENT if neighbour.agreement == "needed" else _TOO_CLOSE, reason


def _doubts(
    scenario: Scenario, antenna: Antenna, neighbours: Sequence[Neighbour], coverage: float | None
) -> Iterator[str]:
    limits, station, terrain = scenario.limits, antenna.station, scenario.model.terrain
    elevation = antenna.lowest_look[1]
    if (close_km := limits.close_at_km(elevation)) > limits.close_km:
        reach = f"out to {close_km:.1f} km" if close_km < limits.separation_km else "everywhere"
        yield (
            f"The elevation is under the {limits.assumed_elevation_deg:g}° that the "
            f"{limits.close_km:g} km of S.2112 assume, so the ground level applies {reach}: "
            f"equation (1) with {limits.assumed_terrain_m:g} m."
        )
    if station.low_elevation_agreed and antenna.examined.lowest_look[1] < limits.min_elevation_deg:
        yield (
            f"The elevation is under {limits.min_elevation_deg:g}°, as agreed under No. 21.14. "
            "The Bureau must be told of that agreement."
        )
    expected = dish_gain_dbi(station.diameter_m, station.frequency_ghz)
    if not expected - 4 <= station.pattern.peak_dbi <= expected + 1.9:
        yield (
            f"A gain of {station.pattern.peak_dbi:.1f} dBi does not fit a {station.diameter_m:g} m "
            f"dish, which has about {expected:.1f} dBi. Check gain_dbi and diameter_m."
        )
    if neighbours and 0 < neighbours[0].distance_km <= neighbours[0].uncertainty_km:
        yield (
            "The border is nearer than the data's uncertainty, so the levels along it, and even "
            "the site's side of it, are in doubt. Give a surveyed border with --borders."
        )
    paths = [n.ground.budget for n in neighbours if n.ground and n.ground.budget]
    if paths and terrain is None:
        yield "With no terrain model (--dem), the ground check's path lies at sea level."
    if any(path.terrain_coverage < FULLY_COVERED for path in paths):
        yield UNKNOWN_LAND
    if paths and (climate := scenario.model.climate.warning):
        yield climate
    if paths and station.height_m > HIGHEST_ANTENNA_M:
        yield (
            f"P.452 is made for antennas up to {HIGHEST_ANTENNA_M:g} m above the ground. For a "
            "higher one, it may overstate the loss by gases in the ground check."
        )
    if terrain and terrain.screening:
        yield "This is screening only: the coarse relief is allowed to shield, and is not exact."
    if coverage is not None and coverage < 0.995:
        yield (
            f"The terrain model covers {coverage:.0%} of the paths to the worst points. "
            "The rest shields nothing."
        )


def _moved_away(
    scenario: Scenario, station: Station, counted: Sequence[str | None], only: str | None
) -> Iterator[str]:
    """A dossier, which is for ``only`` one neighbour, tells of no other."""
    world, km = scenario.world, scenario.limits.separation_km
    if only or world.is_built_in:
        return
    moved = world.moved_out_of_range(lat=station.lat, lon=station.lon, km=km)
    for code, embedded_km in moved.items():
        if code not in counted:
            yield (
                f"Your --borders put {world.name(code)} beyond {km:g} km, so its agreement is not "
                f"asked for. On the built-in borders it is {embedded_km:.1f} km away."
            )


def _nearest_foreign(
    world: World, station: Station, country: str | None, neighbours: Sequence[Neighbour]
) -> Foreign:
    if neighbours:
        return Foreign(neighbours[0].country, neighbours[0].distance_km)
    code, way = world.nearest_country(lat=station.lat, lon=station.lon, exclude=country)
    return Foreign(code.item(), way.distance_km.item()) if code.item() else Foreign(None, None)
