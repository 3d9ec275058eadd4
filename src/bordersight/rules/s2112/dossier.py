"""What one administration shows to one neighbour about a site."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bordersight.earth.geometry.geodesy import Floats, forward
from bordersight.earth.world import relief
from bordersight.rules.s2112.profiles import Protected, Trace, curtains_of, extent_deg, trace
from bordersight.rules.s2112.results import Check, LinkBudget, Neighbour, Site, margin_db
from bordersight.rules.s2112.scenario import Scenario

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

    def at_power(self, density_dbw_hz: float) -> "Exhibit":
        """Its levels toward the neighbour at another power. The worst points do not move."""
        old, rise_db = self.neighbour, density_dbw_hz - self.site.power_density_dbw_hz
        ground = old.ground and raised(old.ground, rise_db)
        neighbour = replace(old, airborne=raised(old.airborne, rise_db), ground=ground)
        evidence = tuple(
            Evidence(
                replace(each.protected, check=getattr(neighbour, each.protected.kind)),
                {key: replace(one, pfd=one.pfd + rise_db) for key, one in each.traces.items()},
                each.profile,
            )
            for each in self.evidence
        )
        site = replace(self.site, power_density_dbw_hz=density_dbw_hz, neighbours=(neighbour,))
        return Exhibit(site, evidence)


def raised(check: Check, rise_db: float) -> Check:
    """A check with so much more power. It has no remedy, and says nothing of assumptions."""
    if check.pfd is None:
        return Check(None, check.limit, None, True)
    pfd = check.pfd + rise_db
    margin = margin_db(pfd, check.limit)
    place = check.lat, check.lon, check.altitude_m
    return Check(pfd, check.limit, margin, margin >= 0, *place, check.obstacle, check.budget)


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
        evidence.append(Evidence(protected, traces, profile_of(site, check.budget)))
    return Exhibit(site, tuple(evidence))


def profile_of(site: Site, budget: LinkBudget) -> Profile:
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
