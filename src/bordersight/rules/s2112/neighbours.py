"""One neighbour of a site: No. 5.509E's agreement, and the levels of Rec. ITU-R S.2112."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

from bordersight.earth.world.atlas import Dispute
from bordersight.earth.world.territories import BORDER_UNCERTAINTY_KM
from bordersight.rules.s2112.agreements import USUAL_TIME_PERCENT, Conduct
from bordersight.rules.s2112.annexes import standoff_km
from bordersight.rules.s2112.curtains import Target, beam_crosses
from bordersight.rules.s2112.results import Check, Neighbour
from bordersight.rules.s2112.scenario import FULLY_COVERED, Scenario, Way
from bordersight.rules.s2112.station import Antenna


def examine_neighbour(
    scenario: Scenario,
    antenna: Antenna,
    home: str | None,
    way: Way,
    check: Callable[[Target], Check],
) -> Neighbour:
    """Everything toward one country. ``check`` runs a level."""
    world, limits, station = scenario.world, scenario.limits, antenna.station
    country, distance, bearing, lat, lon, uncertainty, allowance = way
    density = antenna.density_dbw_hz(limits)
    name, warnings = world.name(country), []

    summit, standoff = None, None
    if distance <= limits.terrain_range_km:
        summit, covered = scenario.highest_terrain(country, lat=station.lat, lon=station.lon)
        if summit:
            standoff = standoff_km(summit.height_m, antenna.lowest_look[1])
        if covered < FULLY_COVERED:
            warnings.append(
                f"For {1 - covered:.0%} of {name} within {limits.terrain_range_km:g} km, there is "
                "only the coarse relief. It loses peaks, so the stand-off of equation (1) "
                "may be too short."
            )
    applies = (
        summit is not None
        and limits.ground_binds(distance, antenna.lowest_look[1], summit.height_m)
    ) or scenario.ground_binds(antenna, way)
    close = applies and uncertainty > 0 and not scenario.ground_binds(antenna, way, side=-1)
    if close:
        warnings.append(
            f"{name} is {distance:.1f} km away, and the border is uncertain by {uncertainty:g} km. "
            "That is too close to call for the ground level of S.2112, so it is taken to bind. "
            "Give a surveyed border with --borders."
        )
    airborne, ground = check(scenario.border(country, "airborne", antenna)), None
    register = scenario.register
    is_agreed_on = any(row.max_ground_pfd is not None for row in register.of(country, station.name))
    if applies or is_agreed_on or distance - uncertainty <= limits.information_km:
        ground = check(scenario.border(country, "ground", antenna))
    binding = {"airborne": airborne} | ({"ground": ground} if ground and applies else {})
    margins = [c.margin_db for c in binding.values() if c.margin_db is not None]

    made = {"airborne": airborne, "ground": ground}
    conduct = conduct_of(scenario, antenna, way, density, made)
    given, broken = register.holds(country, conduct), register.broken(country, conduct)
    if broken and register.holds(country, conduct, min(allowance, BORDER_UNCERTAINTY_KM)):
        warnings.append(
            f"The agreement of {name} is taken to hold, although {broken[0]}. That distance seems "
            "to come from the coarser borders of release 0.1.0. If the site has not moved, agree "
            "on the new figure. To make the old one bind, fill in the column measured_on."
        )
        given, broken = True, ()
    near = distance < limits.separation_km - allowance
    warnings += [
        f"{name} has agreed, but the {level} level of S.2112 toward it is exceeded by "
        f"{-(result.margin_db or 0):.1f} dB."
        for level, result in binding.items()
        if given and not result.met
    ]
    return Neighbour(
        country=country,
        distance_km=distance,
        bearing_deg=bearing if distance > 0 else None,
        nearest_lat=lat,
        nearest_lon=lon,
        uncertainty_km=uncertainty,
        separation_allowance_km=allowance,
        agreement="given" if given else "needed" if near else "too-close-to-call",
        broken_conditions=broken,
        by_analogy=country in limits.bands
        or not (home and scenario.share_land_border(home, country)),
        disputed=tuple(map(describe_dispute, scenario.claims_at(country, lat=lat, lon=lon))),
        beam_crosses_low=_crosses_low(scenario, antenna, country, distance),
        standoff_km=standoff,
        highest_terrain=summit,
        airborne=airborne,
        ground=ground,
        ground_applies=applies,
        ground_too_close_to_call=close,
        guideline_power_density_dbw_hz=density + min(margins) if margins else None,
        proposed_power_density_dbw_hz=min(
            [limits.max_power_density_dbw_hz, *(density + margin for margin in margins)]
        ),
        warnings=tuple(warnings),
    )


def conduct_of(
    scenario: Scenario, antenna: Antenna, way: Way, density_dbw_hz: float,
    made: Mapping[str, Check | None] | None = None,
) -> Conduct:  # fmt: skip
    """What the register judges. A pfd is searched for only when a row asks for it, and only if
    it is not among the checks that were ``made``."""
    own_percent = scenario.model.time_percent
    found = {(kind, own_percent): check for kind, check in (made or {}).items() if check}

    def pfd(kind: str, agreed_percent: float | None) -> float | None:
        percent = own_percent
        if kind == "ground":  # The user may choose a harder percentage, but not an easier one.
            percent = agreed_percent or min(own_percent, USUAL_TIME_PERCENT)
        if (kind, percent) not in found:
            target = scenario.border(way.country, kind, antenna)
            target = target if percent == own_percent else _for_percent(target, percent)
            found[kind, percent] = target.check(antenna, density_dbw_hz)
        return found[kind, percent].pfd

    return Conduct(antenna.station, density_dbw_hz, antenna.spans, way.distance_km, pfd)


@lru_cache(maxsize=16)
def _for_percent(target: Target, percent: float) -> Target:
    assert target.weather is not None
    return replace(target, weather=replace(target.weather, time_percent=percent))


def describe_dispute(dispute: Dispute) -> str:
    """A disputed area with every claimant."""
    return f"{dispute.name}, claimed by {' and '.join(dispute.claimants)}"


def _crosses_low(scenario: Scenario, antenna: Antenna, country: str, distance_km: float) -> bool:
    altitude_m = scenario.limits.crossing_altitude_m
    if distance_km == 0:
        return antenna.emitter.antenna_m < altitude_m
    return beam_crosses(antenna, scenario.outline_at_sea_level(country, antenna), altitude_m)
