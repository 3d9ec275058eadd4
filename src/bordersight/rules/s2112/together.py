"""All the sites together toward one neighbour: the sum of the airborne pfd, and shares of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M, Floats
from bordersight.radio.carriers import Overlap, overlaps
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.worst_point.smooth_earth import LAT, Curtain, sectors
from bordersight.radio.worst_point.summed.search import Member, Summed
from bordersight.radio.worst_point.summed.shares import fair_powers_db, safe_powers_db
from bordersight.rules.s2112.curtains import AMONG_TERRAIN_DB, TOLERANCE_DB, Target
from bordersight.rules.s2112.limits import Level
from bordersight.rules.s2112.results import SLACK_DB, Check, Site
from bordersight.rules.s2112.scenario import SHADOW_KM, Scenario
from bordersight.rules.s2112.station import BANDWIDTH_DB, Antenna

# The reported sum is at most this far under the true one: for a few sites over the smooth Earth,
# and otherwise.
FINE_DB, COARSE_DB = 0.01, 0.05
# At the shares, the sum is at most this far under the level, before they are rounded.
TIGHT_DB = 0.06
# Among many sites, the shares are first worked out for a wider gap, and then made tight.
GAP_DB_PER_SITE, WIDEST_GAP_DB = 0.0025, 1.0

# The time for the best shares grows with the square of the number of sites.
MOST_SHARING = 1000
_TOO_MANY = (
    f"More than {MOST_SHARING} sites share the frequencies, so their shares are worked out as if "
    "all their worst points were one. They meet the level, but are lower than they need to be."
)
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


class _Found(NamedTuple):
    """For one group of sites."""

    pfd: float
    limit: float
    point: tuple[float, float, float]
    frequency_ghz: float
    warnings: tuple[str, ...]
    parts: Floats
    shares_dbw_hz: Floats


def neighbours_of(sites: Sequence[Site]) -> list[str]:
    """The countries toward which a sum is looked for."""
    return sorted({n.country for site in sites for n in site.neighbours}) if len(sites) > 1 else []


def together(
    scenario: Scenario,
    sites: Sequence[Site],
    country: str,
    densities_dbw_hz: Sequence[float | None] | None = None,
) -> Together | None:
    """The sum and its shares, or None unless several sites reach the country.

    It starts from the given power of each site, or else from the one that it was assessed at.
    """
    reaching, target = _reaching(scenario, sites, country)
    if len(reaching) < 2:
        return None
    given = zip(
        sites, [None] * len(sites) if densities_dbw_hz is None else densities_dbw_hz, strict=True
    )
    starts = [site.power_density_dbw_hz if start is None else start for site, start in given]
    sums = []
    for group in _groups(sites, list(reaching)):
        densities = np.array([starts[i] for i in group], float)
        these, members = [sites[i] for i in group], [reaching[i] for i in group]
        if len(group) == 1:
            found = _alone(these[0], members[0], densities, target.level)
        else:
            found = _summed(these, members, densities, target)
        sums.append((group, densities, found))
    worst = max((found for *_, found in sums), key=lambda found: found.pfd - found.limit)
    shares = [
        Share(sites[i].name, i, share, asked - share, part if part > -math.inf else None)
        for group, densities, found in sums
        for i, asked, share, part in zip(
            group,
            densities.tolist(),
            _printable(found.shares_dbw_hz, densities).tolist(),
            np.where(found is worst, found.parts, -math.inf).tolist(),
            strict=True,
        )
    ]
    lat, lon, altitude_m = worst.point
    return Together(
        country,
        Check.at(worst.pfd, worst.limit, lat=lat, lon=lon, altitude_m=altitude_m),
        worst.frequency_ghz,
        tuple(sorted(shares, key=lambda share: share.index)),
        tuple(dict.fromkeys(text for *_, found in sums for text in found.warnings)),
    )


def _overlaps(sites: Sequence[Site]) -> list[Overlap]:
    return overlaps(
        frequency_ghz=[site.frequency_ghz for site in sites],
        bandwidth_mhz=[site.bandwidth_mhz for site in sites],
    )


def _groups(sites: Sequence[Site], indices: list[int]) -> list[list[int]]:
    """The sites in groups that have no frequency in common, so that each is searched by itself."""
    groups: list[set[int]] = []
    for overlap in _overlaps([sites[i] for i in indices]):
        members = {indices[member] for member in overlap.members}
        if groups and groups[-1] & members:
            groups[-1] |= members
        else:
            groups.append(members)
    return [sorted(group) for group in groups]


def _alone(site: Site, member: Member, densities: Floats, level: Level) -> _Found:
    parts, limit = densities + BANDWIDTH_DB + member.level_db, level.limit_at(site.frequency_ghz)
    point, excess_db = (member.lat, member.lon, member.altitude_m), parts.item() - limit
    shares = densities - (excess_db + member.tolerance_db if excess_db >= SLACK_DB else 0.0)
    return _Found(parts.item(), limit, point, site.frequency_ghz, (), parts, shares)


def _summed(sites: list[Site], members: list[Member], densities: Floats, target: Target) -> _Found:
    level, sets, powers = target.level, _overlaps(sites), densities + BANDWIDTH_DB
    own_limits = np.array([level.limit_at(site.frequency_ghz) for site in sites])
    limits = np.array([own_limits[overlap.members].min() for overlap in sets])
    summed = Summed(members, sets, limits, target.curtains, level.low_m, level.high_m)
    gap_db = min(max(GAP_DB_PER_SITE * len(sites), TIGHT_DB), WIDEST_GAP_DB)
    worst = summed.worst(powers, COARSE_DB if members[0].around or gap_db > TIGHT_DB else FINE_DB)
    excess_db, shares = worst.excess_db if worst.closed else worst.bound_db, densities
    warnings = [] if worst.closed else [_NOT_CLOSED]
    if excess_db >= SLACK_DB and len(sites) > MOST_SHARING:
        shares = safe_powers_db(summed, powers) - BANDWIDTH_DB
        warnings.append(_TOO_MANY)
    elif excess_db >= SLACK_DB:
        shares = fair_powers_db(summed, powers, gap_db, TIGHT_DB) - BANDWIDTH_DB
    limit, frequency_ghz = float(limits[worst.channel]), sets[worst.channel].frequency_ghz
    parts = np.where(summed.within[worst.channel], powers + worst.levels_db, -math.inf)
    point = worst.lat, worst.lon, worst.altitude_m
    return _Found(limit + excess_db, limit, point, frequency_ghz, tuple(warnings), parts, shares)


def _printable(shares: Floats, asked: Floats) -> Floats:
    """A power that is lowered is rounded down to what is printed. No other is changed."""
    return np.where(shares < asked - SLACK_DB, np.floor(100 * shares) / 100, asked)


def _reaching(
    scenario: Scenario, sites: Sequence[Site], country: str
) -> tuple[dict[int, Member], Target]:
    """The sites that put any pfd on a country's outline, by index, and all that they see of it."""
    near = _candidates(scenario, sites, country)
    sheltered = any(sites[i].antenna.around for i in near)
    members: dict[int, Member] = {}
    curtains: dict[int, Curtain] = {}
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
    reach_km = np.array([a.sight_km(top_m) + SHADOW_KM * a.emitter.beyond for a in antennas])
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
