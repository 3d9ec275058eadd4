"""What a margin toward a neighbour owes to terrain, the pattern, refraction and the mapped border.

Each is found by a new search for the worst point, with that one assumption withdrawn.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from bordersight.earth.geometry.buffer import buffer, circle
from bordersight.earth.geometry.geodesy import HIGHEST_GROUND_M
from bordersight.earth.geometry.segments import build_tree
from bordersight.earth.geometry.shapes import boxes_around
from bordersight.earth.world import relief
from bordersight.notices import InputError
from bordersight.radio.antennas.patterns import Pattern, piecewise_table, reference_pattern
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452.climate import PROTECTIVE_DELTA_N, PROTECTIVE_N0, Climate
from bordersight.radio.worst_point.smooth_earth import Curtain, hang
from bordersight.rules.s2112.results import Check, Neighbour, Site
from bordersight.rules.s2112.scenario import SHADOW_KM, Scenario
from bordersight.rules.s2112.station import Model, Station, install

ASSUMPTIONS = ("terrain", "pattern", "refraction", "border")
REFERENCE_PATTERN, WORSE_PATTERN_DB = "s465", 3.0
# P.452 takes this factor for the days on which rays bend most.
STRONG_K_FACTOR, WORSE_DAY_PERCENT = 3.0, 1.0
_LEAST_SHIFT_KM = 0.001


@dataclass(frozen=True)
class Withdrawn:
    """A check with an assumption withdrawn, at the same power.

    ``margin_db`` is None if no point is in sight, and the level is then met. It is also None if
    the border may pass through the site, and the level is then not met.
    """

    worth_db: float | None  # the check's own margin less this one; None if either is
    margin_db: float | None
    met: bool
    instead: str  # what takes the assumption's place, in words


@dataclass(frozen=True)
class Worth:
    """What one margin owes to each assumption. None stands for one that the check does not make."""

    terrain: Withdrawn | None
    pattern: Withdrawn | None
    refraction: Withdrawn | None
    border: Withdrawn | None
    combined: Withdrawn | None  # all of them at once, which is not their sum

    @property
    def hangs_on(self) -> tuple[str, ...]:
        """The assumptions without any one of which the level is not met."""
        return tuple(name for name in ASSUMPTIONS if (one := getattr(self, name)) and not one.met)


def worth_of(scenario: Scenario, site: Site, neighbour: Neighbour, kind: str) -> Worth | None:
    """What each assumption is worth in a site's ``"airborne"`` or ``"ground"`` check toward one of
    its neighbours, or None if there is no such check. Each is withdrawn in this way:

    - terrain: there is no terrain model and no surveyed horizon.
    - pattern: S.465 with the same peak gain takes the place of any other pattern. S.465 itself is
      raised by 3 dB, but nowhere over its peak.
    - refraction: k is 3 for the airborne check. The ground check has the protective climate, and
      1% of the time. A figure of the user's that is already worse stays.
    - border: the neighbour's land reaches its ``uncertainty_km`` farther in every direction. The
      mapped border still counts, where it is worse.
    """
    return _Inquiry(scenario, site, neighbour).worth(kind)


def with_worth(scenario: Scenario, site: Site) -> Site:
    """The site, with ``worth_of`` in each of its checks toward a neighbour."""

    def filled(neighbour: Neighbour) -> Neighbour:
        inquiry, ground = _Inquiry(scenario, site, neighbour), neighbour.ground
        return replace(
            neighbour,
            airborne=replace(neighbour.airborne, worth=inquiry.worth("airborne")),
            ground=ground and replace(ground, worth=inquiry.worth("ground")),
        )

    return replace(site, neighbours=tuple(map(filled, site.neighbours)))


class _Case(NamedTuple):
    """All that a check assumes."""

    station: Station
    model: Model
    weather: Weather | None  # None for a level that does not use P.452
    nearer: bool = False


class _Change(NamedTuple):
    instead: str
    apply: Callable[[_Case], _Case]


@dataclass(frozen=True, eq=False)
class _Inquiry:
    """One site and one neighbour. Its checks share the border that is moved."""

    scenario: Scenario
    site: Site
    neighbour: Neighbour

    def worth(self, kind: str) -> Worth | None:
        if (check := getattr(self.neighbour, kind)) is None:
            return None
        scenario = self.scenario
        weather = scenario.weather if getattr(scenario.limits, kind).by_p452 else None
        given = _Case(self.site.antenna.station, scenario.model, weather)
        changes = _terrain(given), _pattern(given), _refraction(given), _border(self.neighbour)
        each = [c and self._withdrawn(kind, check, c.apply(given), c.instead) for c in changes]
        made, case = list(filter(None, changes)), given
        for change in made:
            case = change.apply(case)
        combined = next(filter(None, each), None)
        if len(made) > 1:
            combined = self._withdrawn(kind, check, case, "; ".join(c.instead for c in made))
        terrain, pattern, refraction, border = (one or None for one in each)
        return Worth(terrain, pattern, refraction, border, combined)

    def _withdrawn(self, kind: str, check: Check, case: _Case, instead: str) -> Withdrawn:
        scenario, neighbour, antenna = self.scenario, self.neighbour, self.site.antenna
        if case.nearer and neighbour.distance_km <= neighbour.uncertainty_km:
            return Withdrawn(None, None, False, instead)
        same_ground = case.model.terrain is scenario.model.terrain
        antenna = install(case.station, case.model, antenna.ground if same_ground else None)
        target = scenario.border(neighbour.country, kind, antenna)
        curtains = [self._nearer_border, *target.curtains] if case.nearer else target.curtains
        target = replace(target, curtains=curtains, weather=case.weather)
        found = target.check(antenna, self.site.power_density_dbw_hz)
        if check.margin_db is None or found.margin_db is None:
            return Withdrawn(None, found.margin_db, found.met, instead)
        return Withdrawn(check.margin_db - found.margin_db, found.margin_db, found.met, instead)

    @cached_property
    def _nearer_border(self) -> Curtain:
        """As much of it as any of the cases can see."""
        scenario, site, neighbour = self.scenario, self.site, self.neighbour
        limits, shift_km = scenario.limits, max(neighbour.uncertainty_km, _LEAST_SHIFT_KM)
        bent = Model(k_factor=max(scenario.model.k_factor, STRONG_K_FACTOR))
        highest = install(replace(site.antenna.station, horizon=None), bent, site.antenna.ground)
        top_m = max(limits.airborne.high_m, HIGHEST_GROUND_M + limits.ground.high_m)
        km = max(highest.sight_km(top_m), neighbour.distance_km) + SHADOW_KM + shift_km
        region = scenario.world.region(neighbour.country, True)
        land = region.polygons_in(boxes_around(lat=site.lat, lon=site.lon, km=km))
        reach = circle(lat=site.lat, lon=site.lon, km=km)
        shapely.prepare(reach)  # Of an archipelago, only a few parts need the slow cut.
        land = land[shapely.intersects(reach, land)]
        cut = ~shapely.contains(reach, land)
        land[cut] = shapely.intersection(land[cut], reach)
        return hang(build_tree(buffer(land[~shapely.is_empty(land)], shift_km)), relief.heights)


def _terrain(given: _Case) -> _Change | None:
    if given.model.terrain is None and given.station.horizon is None:
        return None
    return _Change(
        "no terrain model and no surveyed horizon",
        lambda case: case._replace(
            station=replace(case.station, horizon=None), model=replace(case.model, terrain=None)
        ),
    )


def _pattern(given: _Case) -> _Change | None:
    own, instead = given.station.pattern, "the pattern of Rec. ITU-R S.465"
    try:
        other = reference_pattern(REFERENCE_PATTERN, gain_dbi=own.peak_dbi)
    except InputError:  # It does not hold for so little gain.
        return None
    if np.array_equal(own.table, other.table):
        other, instead = _raised(other), f"side lobes {WORSE_PATTERN_DB:g} dB over Rec. ITU-R S.465"
    return _Change(
        instead, lambda case: case._replace(station=replace(case.station, pattern=other))
    )


def _raised(pattern: Pattern) -> Pattern:
    """A reference pattern that is higher everywhere, and flat where it would pass its peak."""
    starts = pattern.breaks_deg
    laws = np.array([pattern.law_at(start) for start in starts])
    laws[:, 0] += WORSE_PATTERN_DB
    starts[0] = math.sqrt(WORSE_PATTERN_DB / -laws[0, 2])  # The main lobe is a parabola.
    flat = [pattern.peak_dbi, 0, 0, 0]
    return replace(pattern, table=piecewise_table([0, *starts], [flat, *laws]))


def _refraction(given: _Case) -> _Change | None:
    if (weather := given.weather) is None:
        if given.model.k_factor >= STRONG_K_FACTOR:
            return None
        return _Change(
            f"k = {STRONG_K_FACTOR:g}",
            lambda case: case._replace(model=replace(case.model, k_factor=STRONG_K_FACTOR)),
        )
    delta_n, n0 = weather.climate.worst_round(given.station.lat, given.station.lon)
    own = delta_n, n0, weather.time_percent
    delta_n, n0 = max(delta_n, PROTECTIVE_DELTA_N), max(n0, PROTECTIVE_N0)
    percent = min(weather.time_percent, WORSE_DAY_PERCENT)
    if (delta_n, n0, percent) == own:
        return None
    worse = Weather(weather.world, Climate(delta_n, n0), percent)
    return _Change(
        f"ΔN = {delta_n:g}, N0 = {n0:g} and {percent:g}% of the time",
        lambda case: case._replace(weather=worse),
    )


def _border(neighbour: Neighbour) -> _Change | None:
    if not (km := neighbour.uncertainty_km):
        return None
    return _Change(f"the border {km:.3g} km nearer", lambda case: case._replace(nearer=True))
