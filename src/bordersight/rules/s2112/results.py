"""What an assessment finds. The fields are the keys of its JSON."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from bordersight.earth.world.town_nearest import NearestTown
from bordersight.radio.antennas.arc import Spans
from bordersight.rules.s2112.station import Antenna

if TYPE_CHECKING:
    from bordersight.rules.s2112.worth import Worth

VERDICTS = ("not-allowed", "exceeds", "needs-agreement", "too-close-to-call", "clear")
# A figure that was printed, or worked out to lie on a limit, still meets it.
SLACK_DB = 1e-6


def margin_db(level: float, limit: float) -> float:
    """The limit less the level, and exactly 0 for a level that lies on it."""
    return 0.0 if abs(limit - level) < SLACK_DB else limit - level


@dataclass(frozen=True)
class Summit:
    """A point of the terrain."""

    lat: float
    lon: float
    height_m: float


@dataclass(frozen=True)
class GroundLoss:
    """What P.452 gives on a path, and what it was given."""

    basic_loss_db: float
    mechanism: str
    time_percent: float
    delta_n: float
    n0: float
    climate_source: str
    profile_step_m: float


@dataclass(frozen=True)
class LinkBudget:
    """The terms of a pfd: density + 10 log 4000 + gain - spreading - diffraction - gases.

    Under P.452, ``diffraction_db`` is all the loss beyond the other two, and may be negative.
    """

    distance_km: float
    bearing_deg: float
    ground_m: float
    range_km: float
    elevation_deg: float  # toward the horizon, if the point is hidden
    satellite_azimuth_deg: float
    satellite_elevation_deg: float
    off_axis_deg: float
    gain_dbi: float
    spreading_db: float
    diffraction_db: float
    gases_db: float
    hidden: bool
    terrain_coverage: float  # the share of the path that the terrain model covers
    p452: GroundLoss | None = None


@dataclass(frozen=True)
class Shielding:
    """The extra loss that a sector of azimuth needs."""

    from_azimuth_deg: float
    to_azimuth_deg: float
    shielding_db: float


@dataclass(frozen=True)
class WallSection:
    """A part of a wall, and its height above the ground at the antenna's foot."""

    from_azimuth_deg: float
    to_azimuth_deg: float
    height_m: float


@dataclass(frozen=True)
class Wall:
    """A wall or berm on a circle round the antenna. One that is ruled out has no height."""

    distance_m: float
    height_m: float | None  # of its highest section
    sections: tuple[WallSection, ...]
    ruled_out: str | None


@dataclass(frozen=True)
class Remedy:
    """Three ways to meet a level, each enough by itself."""

    backoff_db: float
    usable_arcs: Spans
    shielding: tuple[Shielding, ...]
    wall: Wall | None = None  # what gives that shielding; None where shielding does not count


@dataclass(frozen=True)
class Check:
    """A level at its worst point. Where no point counts, it is met and has no figures."""

    pfd: float | None
    limit: float
    margin_db: float | None
    met: bool
    lat: float | None = None
    lon: float | None = None
    altitude_m: float | None = None
    obstacle: Summit | None = None
    budget: LinkBudget | None = None
    remedy: Remedy | None = None
    worth: "Worth | None" = None  # toward a neighbour, where it was asked for

    @classmethod
    def at(
        cls,
        pfd: float,
        limit: float,
        *,
        lat: float,
        lon: float,
        altitude_m: float,
        obstacle: Summit | None = None,
        budget: LinkBudget | None = None,
    ) -> "Check":
        margin = margin_db(pfd, limit)
        return cls(pfd, limit, margin, margin >= 0, lat, lon, altitude_m, obstacle, budget)


@dataclass(frozen=True)
class HorizonEirp:
    """No. 21.8, toward the horizon that leaves the least margin."""

    eirp_dbw: float
    limit_dbw: float
    margin_db: float
    met: bool
    bandwidth_hz: float
    horizon_deg: float


@dataclass(frozen=True)
class Neighbour:
    """A country within the separation distance, or within the data's uncertainty of it."""

    country: str
    distance_km: float
    bearing_deg: float | None
    nearest_lat: float
    nearest_lon: float
    uncertainty_km: float  # of the nearest stretches of its border or shore
    separation_allowance_km: float  # the same, or more, since the Bureau has its own map
    agreement: str
    broken_conditions: tuple[str, ...]
    by_analogy: bool
    disputed: tuple[str, ...]
    beam_crosses_low: bool
    standoff_km: float | None
    highest_terrain: Summit | None
    airborne: Check
    ground: Check | None
    ground_applies: bool
    ground_too_close_to_call: bool  # it applies, but might not within the border's uncertainty
    guideline_power_density_dbw_hz: float | None  # the highest that meets the levels toward it
    proposed_power_density_dbw_hz: float  # the same, but never over that of No. 5.509C
    warnings: tuple[str, ...]

    @property
    def binding(self) -> dict[str, Check]:
        """The guideline levels that apply toward it, by name."""
        ground = {"ground": self.ground} if self.ground and self.ground_applies else {}
        return {"airborne": self.airborne, **ground}


@dataclass(frozen=True)
class Foreign:
    """The nearest other country."""

    country: str | None
    distance_km: float | None


@dataclass(frozen=True)
class Site:
    """Everything that is found for one site."""

    name: str
    lat: float
    lon: float
    country: str | None
    ground_m: float
    ground_error_m: float
    antenna_m: float
    verdict: str
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]
    satellite_lon: str
    azimuth_deg: float
    elevation_deg: float
    low_elevation_agreed: bool
    elevation_needs_agreement: bool  # No. 21.14
    diameter_m: float
    gain_dbi: float
    pattern: str
    frequency_ghz: float
    bandwidth_mhz: float
    height_m: float
    power_density_dbw_hz: float
    max_power_density_dbw_hz: float
    guideline_power_density_dbw_hz: float
    coast_distance_km: float | None
    coast: Check  # as the Bureau examines it
    coast_with_terrain: Check | None  # under the user's own terrain, horizon, model and k
    coast_allowance_db: float  # what the highest power gives up to the uncertainty of the data
    horizon_eirp: HorizonEirp
    orbit: Check
    nearest_foreign: Foreign
    neighbours: tuple[Neighbour, ...]
    terrain_coverage: float | None
    antenna: Antenna = field(repr=False)
    nearest_town: NearestTown | None = None
