"""What one administration shows to one neighbour about a site, and the condition it proposes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, forward
from bordersight.earth.world import relief
from bordersight.earth.world.world import BORDERS, World
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.profiles import Protected, Trace, curtains_of, extent_deg, trace
from bordersight.rules.s2112.results import LinkBudget, Neighbour, Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.together import Together, together

# Besides the worst of each column: these shares of the curtain's height.
_HEIGHT_SHARES = {"airborne": (1 / 19, 5 / 19, 10 / 19, 1.0), "ground": (2 / 15, 1.0)}
_SECTORS = 72
_RELIEF_SAMPLES = 241


@dataclass(frozen=True, eq=False)
class Profile:
    """The ground from a site to a worst point, in metres above sea level."""

    distance_km: Floats
    terrain_m: Floats  # NaN where the terrain model has no height
    relief_m: Floats  # the coarse relief, which shields nothing


@dataclass(frozen=True, eq=False)
class Evidence:
    """One level toward the neighbour: its check, the pfd along the border, and the worst path."""

    protected: Protected
    traces: Mapping[float | None, Trace]  # by height above ground; None for the worst of all
    profile: Profile


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A site that was assessed toward one neighbour only."""

    site: Site
    evidence: tuple[Evidence, ...]

    @property
    def neighbour(self) -> Neighbour:
        return self.site.neighbours[0]


@dataclass(frozen=True)
class DossierSum:
    """A dossier's own sites together: at the powers assessed, and at those proposed."""

    assessed: Together
    proposed: Together


def sum_of(
    scenario: Scenario, sites: Sequence[Site], country: str, proposed: Sequence[Agreement]
) -> DossierSum | None:
    """None unless several of the sites reach the neighbour."""
    powers = [row.max_power_density_dbw_hz for row in proposed]
    assessed = together(scenario, sites, country)
    at_proposed = together(scenario, sites, country, powers)
    return DossierSum(assessed, at_proposed) if assessed and at_proposed else None


def exhibit(scenario: Scenario, site: Site) -> Exhibit:
    """Work out what the plots of a site need."""
    evidence = []
    for protected in curtains_of(site):
        check = protected.check
        if protected.country is None or check.budget is None:
            continue
        target = protected.target(scenario, site)
        extent = extent_deg(site, target, check)
        traces: dict[float | None, Trace] = {None: trace(site, target, check, extent, _SECTORS)}
        for share in _HEIGHT_SHARES[protected.kind]:
            height_m = target.level.low_m + share * (target.level.high_m - target.level.low_m)
            traces[round(height_m, 1)] = trace(
                site, target.at_height(height_m), check, extent, _SECTORS
            )
        evidence.append(Evidence(protected, traces, _profile(site, check.budget)))
    return Exhibit(site, tuple(evidence))


def proposals(sites: Sequence[Site], world: World) -> list[Agreement]:
    """A row of the register for each site, rounded so that the site keeps to it at that power.

    A register knows a site by its name alone, so namesakes all get the lowest of their powers.
    """
    borders = f"{BORDERS.name}, {BORDERS.edition}" if world.is_built_in else "the lines given"
    lowest: dict[str, float] = {}
    for site in sites:
        name, power = site.name.casefold(), site.guideline_power_density_dbw_hz
        lowest[name] = min(lowest.get(name, math.inf), _down(power, 2))
    return [_proposal(site, lowest[site.name.casefold()], borders) for site in sites]


def _proposal(site: Site, density_dbw_hz: float, borders: str) -> Agreement:
    neighbour, spans = site.neighbours[0], site.antenna.spans
    return Agreement(
        country=neighbour.country,
        site=site.name,
        min_distance_km=math.floor(neighbour.distance_km * 10) / 10,
        max_power_density_dbw_hz=density_dbw_hz,
        satellite_lon=(_down(spans[0][0], 2), -_down(-spans[-1][1], 2)),
        measured_on=borders,
    )


def _down(value: float, decimals: int) -> float:
    return math.floor(value * 10**decimals + 1e-7) / 10**decimals


def _profile(site: Site, budget: LinkBudget) -> Profile:
    around = site.antenna.around
    along = np.linspace(0, budget.distance_km, _RELIEF_SAMPLES)
    terrain = np.full(len(along), np.nan)
    if around is not None and around.terrain is not None:
        rays = around.rays(budget.bearing_deg, budget.distance_km)
        along, terrain = rays.distance_km, rays.height_m
    lat, lon = forward(
        lat=site.lat, lon=site.lon, bearing_deg=budget.bearing_deg, distance_km=along
    )
    return Profile(along, terrain, np.asarray(relief.heights(lat=lat, lon=lon), dtype=float))
