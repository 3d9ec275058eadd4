"""All the sites together toward one neighbour: the sum of the airborne pfd, and shares of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Floats
from bordersight.radio.carriers import overlaps
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.worst_point.smooth_earth import LAT, sectors
from bordersight.radio.worst_point.summed.search import Member, Summed
from bordersight.radio.worst_point.summed.shares import fair_powers_db
from bordersight.rules.s2112.curtains import AMONG_TERRAIN_DB, TOLERANCE_DB, Target
from bordersight.rules.s2112.results import SLACK_DB, Check, Site
from bordersight.rules.s2112.scenario import _SHADOW_KM, Scenario
from bordersight.rules.s2112.station import BANDWIDTH_DB, Antenna

# The reported sum is at most this far under the true one: for a few sites over the smooth Earth,
# and otherwise.
FINE_DB, COARSE_DB = 0.01, 0.05
# At the shares, the sum is at most this far under the level, before they are rounded.
TIGHT_DB = 0.06
# With more sites than this, the shares are worked out to ``ROUGH_DB``, and then made tight.
FEW_SITES, ROUGH_DB = 30, 0.5

_NOT_CLOSED = "The search for the sum did not close in. Its pfd is an upper bound."


@dataclass(frozen=True)
class Share:
    """One site's part in a sum."""

    site: str
    index: int  # its place among the sites that were given, from 0
    power_density_dbw_hz: float
    backoff_db: float
    pfd: float | None  # what it adds at the worst point and frequency, before the back-off


@dataclass(frozen=True)
class Together:
    """The sum toward one neighbour at its worst point and frequency, and powers that meet the
    level."""

    country: str
    airborne: Check
    frequency_ghz: float
    shares: tuple[Share, ...]
    warnings: tuple[str, ...] = ()


def neighbours_of(sites: Sequence[Site]) -> list[str]:
    """The countries toward which a sum is looked for."""
    return sorted({n.country for site in sites for n in site.neighbours}) if len(sites) > 1 else []


def together(
    scenario: Scenario,
    sites: Sequence[Site],
    country: str,
    densities_dbw_hz: Sequence[float] | None = None,
) -> Together | None:
    """The sum and its shares, or None unless several sites reach the country.

    It starts from the given power of each site, or else from the one that it was assessed at.
    """
    reaching, target = _reaching(scenario, sites, country)
    if len(reaching) < 2:
        return None
    if densities_dbw_hz is None:
        densities_dbw_hz = [site.power_density_dbw_hz for site in sites]
    counted, members, level = [sites[i] for i in reaching], list(reaching.values()), target.level
    densities = np.array([densities_dbw_hz[i] for i in reaching], float)
    frequencies = np.array([site.frequency_ghz for site in counted])
    sets = overlaps(frequency_ghz=frequencies, bandwidth_mhz=[s.bandwidth_mhz for s in counted])
    own_limits = np.array([level.limit_at(site.frequency_ghz) for site in counted])
    limits = np.array([own_limits[each.members].min() for each in sets])
    summed = Summed(members, sets, limits, target.curtains, level.low_m, level.high_m)

    powers, few = densities + BANDWIDTH_DB, len(members) <= FEW_SITES
    worst = summed.worst(powers, FINE_DB if few and not members[0].around else COARSE_DB)
    limit, channel = float(limits[worst.channel]), sets[worst.channel]
    pfd = limit + (worst.excess_db if worst.closed else worst.bound_db)
    check = Check.at(pfd, limit, lat=worst.lat, lon=worst.lon, altitude_m=worst.altitude_m)
    shares = densities
    if not check.met:
        fair = fair_powers_db(summed, powers, TIGHT_DB if few else ROUGH_DB, TIGHT_DB)
        shares = np.where(fair < powers - SLACK_DB, _rounded_down(fair - BANDWIDTH_DB), densities)
    parts = np.where(summed.within[worst.channel], powers + worst.levels_db, -math.inf)
    rows = zip(reaching, shares.tolist(), (densities - shares).tolist(), parts.tolist(), strict=True)
    return Together(
        country,
        check,
        channel.frequency_ghz,
        tuple(
            Share(sites[i].name, i, share, backoff, part if part > -math.inf else None)
            for i, share, backoff, part in rows
        ),
        () if worst.closed else (_NOT_CLOSED,),
    )


def _rounded_down(densities: Floats) -> Floats:
    return np.floor(100 * densities) / 100


def _reaching(
    scenario: Scenario, sites: Sequence[Site], country: str
) -> tuple[dict[int, Member], Target]:
    """The sites that put any pfd on a country's outline, by index, and all that they see of it."""
    near = _candidates(scenario, sites, country)
    sheltered = any(sites[i].antenna.around for i in near)
    members, curtains = {}, {}
    for i, check in near.items() if len(near) > 1 else ():
        antenna = sites[i].antenna
        if sheltered and not antenna.around:  # All must take the ground from the same source.
            bare = Surroundings(sites[i].lat, sites[i].lon, None)
            antenna, check = replace(antenna, around=bare), None
        target = scenario.border(country, "airborne", antenna)
        if member := _member(antenna, target, check, sites[i].power_density_dbw_hz):
            members[i] = member
            curtains |= {id(curtain): curtain for curtain in target.curtains}
    return members, Target(scenario.limits.airborne, list(curtains.values()))


def _candidates(scenario: Scenario, sites: Sequence[Site], country: str) -> dict[int, Check | None]:
    """The sites that have the country for a neighbour, with their checks, and those farther away
    that would see its curtain if it stood on the highest ground on Earth."""
    checks = {
        i: neighbour.airborne
        for i, site in enumerate(sites)
        for neighbour in site.neighbours
        if neighbour.country == country
    }
    others = [i for i, site in enumerate(sites) if i not in checks and site.country != country]
    if not others:
        return dict(checks)
    top_m = scenario.limits.airborne.high_m + HIGHEST_GROUND_M
    antennas = [sites[i].antenna for i in others]
    reach_km = np.array([a.sight_km(top_m) + _SHADOW_KM * a.emitter.beyond for a in antennas])
    lat, lon = np.array([(sites[i].lat, sites[i].lon) for i in others]).T
    way = scenario.world.distance_to(country, lat=lat, lon=lon, max_km=float(reach_km.max()))
    far = np.compress(way.distance_km < reach_km, others).tolist()
    return {i: checks.get(i) for i in sorted([*checks, *far])}


def _member(antenna: Antenna, target: Target, check: Check | None, density: float) -> Member | None:
    """A site with its own worst point, which is searched for unless its check has it."""
    tolerance = AMONG_TERRAIN_DB if antenna.around else TOLERANCE_DB
    if check is None:
        (found,) = target.search(antenna, sectors(TOLERANCE_DB))
        if math.isnan(found[LAT]):
            return None
        level, lat, lon, altitude, ground, *_ = found.tolist()
    elif check.pfd is None or check.budget is None:
        return None
    else:
        level, ground = check.pfd - density - BANDWIDTH_DB, check.budget.ground_m
        lat, lon, altitude = check.lat, check.lon, check.altitude_m
    emitter = target.emitter_of(antenna)
    return Member(emitter, antenna.around, level, tolerance, lat, lon, ground, altitude)
