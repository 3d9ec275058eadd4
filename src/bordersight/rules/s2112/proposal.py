"""What a dossier offers: a ceiling on each site's power, and the conditions that go with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from bordersight.earth.world.world import BORDERS
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.dossier import raised
from bordersight.rules.s2112.results import Check, Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.together import Together, together
from bordersight.rules.s2112.worth import ASSUMPTIONS, Withdrawn, Worth, with_worth

# Room to set out the dish on its plot. The pfd at the border is a condition of its own.
RADIUS_M = 100.0
# A margin that a ceiling has used up would hang on the least thing, even the search's tolerance.
_LEAST_WORTH_DB = 0.1


@dataclass(frozen=True)
class Margin:
    """One level at the proposed power, and what it owes to each assumption."""

    pfd: float | None
    margin_db: float | None
    binds: bool
    worth: Worth
    hangs_on: tuple[str, ...]  # the assumptions without any one of which the level is not met


@dataclass(frozen=True)
class Offer:
    """The ceiling for one site. Its mandatory limit may be lower, and then overrides it."""

    site: str
    power_density_dbw_hz: float
    set_by: str  # airborne, ground, sum, namesake or cap
    mandatory_power_density_dbw_hz: float
    airborne: Margin
    ground: Margin | None

    @property
    def margins(self) -> dict[str, Margin]:
        """The levels that were checked, by name."""
        return {"airborne": self.airborne} | ({"ground": self.ground} if self.ground else {})


@dataclass(frozen=True)
class DossierSum:
    """A dossier's own sites together: at the powers applied for, and at those proposed."""

    assessed: Together
    proposed: Together


def ceilings(
    scenario: Scenario, sites: Sequence[Site], country: str
) -> tuple[list[tuple[float, str]], DossierSum | None]:
    """Each site's ceiling with what sets it, and the sum if several sites reach the neighbour.

    A register gives all the rows of one name to each site of that name, so namesakes all get the
    lowest of their ceilings.
    """
    found = [_alone(scenario, site) for site in sites]
    alone = [power for power, _ in found]
    total = together(scenario, sites, country, alone)
    for share in total.shares if total else ():
        if share.backoff_db:
            found[share.index] = _down(share.power_density_dbw_hz, 2), "sum"
    lowest: dict[str, float] = {}
    for site, (power, _) in zip(sites, found, strict=True):
        lowest[site.name.casefold()] = min(lowest.get(site.name.casefold(), math.inf), power)
    powers = [lowest[site.name.casefold()] for site in sites]
    found = [own if own[0] == p else (p, "namesake") for own, p in zip(found, powers, strict=True)]
    if total and powers != alone:
        total = together(scenario, sites, country, powers)
    assessed = together(scenario, sites, country)
    return found, DossierSum(assessed, total) if assessed and total else None


def offer(scenario: Scenario, asked: tuple[Site, tuple[float, str]]) -> Offer:
    """A site at its ceiling."""
    site, (power, set_by) = asked
    (neighbour,), rise_db = with_worth(scenario, site).neighbours, power - site.power_density_dbw_hz

    def margin(kind: str, check: Check) -> Margin:
        assert check.worth is not None
        changed = {name: _raised(getattr(check.worth, name), rise_db) for name in _WITHDRAWN}
        worth, check, binds = Worth(**changed), raised(check, rise_db), kind in neighbour.binding
        gains = ((name, getattr(worth, name).worth_db) for name in worth.hangs_on if binds)
        hangs_on = tuple(name for name, db in gains if db is None or db >= _LEAST_WORTH_DB)
        return Margin(check.pfd, check.margin_db, binds, worth, hangs_on)

    ground = margin("ground", neighbour.ground) if neighbour.ground else None
    mandatory = site.max_power_density_dbw_hz
    return Offer(
        site.name, power, set_by, mandatory, margin("airborne", neighbour.airborne), ground
    )


def conditions(scenario: Scenario, site: Site, density_dbw_hz: float) -> Agreement:
    """A row of the register, rounded so that the site keeps to it at that power."""
    neighbour, spans, half_ghz = site.neighbours[0], site.antenna.spans, site.bandwidth_mhz / 2000
    ground, is_built_in = neighbour.binding.get("ground"), scenario.world.is_built_in
    return Agreement(
        country=neighbour.country,
        site=site.name,
        min_distance_km=math.floor(neighbour.distance_km * 10) / 10,
        max_power_density_dbw_hz=density_dbw_hz,
        satellite_lon=(_down(spans[0][0], 2), _up(spans[-1][1], 2)),
        measured_on=f"{BORDERS.name}, {BORDERS.edition}" if is_built_in else "the lines given",
        lat=round(site.lat, 6),
        lon=round(site.lon, 6),
        radius_m=RADIUS_M,
        max_height_m=_up(site.height_m, 2),
        min_diameter_m=_down(site.diameter_m, 2),
        pattern=site.pattern,
        min_frequency_ghz=_down(site.frequency_ghz - half_ghz, 6),
        max_frequency_ghz=_up(site.frequency_ghz + half_ghz, 6),
        max_airborne_pfd=_up(neighbour.airborne.limit, 2),
        max_ground_pfd=_up(ground.limit, 2) if ground else None,
        time_percent=scenario.model.time_percent if ground else None,
    )


_WITHDRAWN = (*ASSUMPTIONS, "combined")


def _alone(scenario: Scenario, site: Site) -> tuple[float, str]:
    neighbour = site.neighbours[0]
    power = neighbour.proposed_power_density_dbw_hz
    if power >= scenario.limits.max_power_density_dbw_hz:
        return _down(power, 2), "cap"
    margins = [(c.margin_db, k) for k, c in neighbour.binding.items() if c.margin_db is not None]
    return _down(power, 2), min(margins)[1]


def _raised(one: Withdrawn | None, rise_db: float) -> Withdrawn | None:
    if one is None or one.margin_db is None:
        return one
    margin = one.margin_db - rise_db
    return replace(one, margin_db=margin, met=margin >= -1e-6)


def _down(value: float, decimals: int) -> float:
    return math.floor(value * 10**decimals + 1e-7) / 10**decimals


def _up(value: float, decimals: int) -> float:
    return 0.0 - _down(-value, decimals)
