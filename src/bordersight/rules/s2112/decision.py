"""What an applicant may be granted at a site, and how the site stands under each provision."""

import math
from dataclasses import dataclass, replace

from bordersight.radio.antennas.arc import Spans
from bordersight.rules.s2112.assessment import prohibitions
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario


@dataclass(frozen=True)
class Grant:
    """The most that the mandatory limits allow, toward every satellite of ``arc``."""

    density_dbw_hz: float
    power_dbw: float  # in the whole bandwidth
    eirp_density_dbw_hz: float
    eirp_dbw: float
    arc: Spans  # its ends are rounded inward to 0.01°


def grant_of(scenario: Scenario, site: Site) -> Grant | None:
    """None for a station that no lower power would make lawful."""
    density, antenna = site.max_power_density_dbw_hz, site.antenna
    lowered = replace(antenna.station, power_density_dbw_hz=density, power_offset_db=0.0)
    if any(prohibitions(scenario, replace(antenna, station=lowered), site.country)):
        return None
    power = density + 10 * math.log10(1e6 * site.bandwidth_mhz)
    arc = tuple(_inward(*span) for span in antenna.spans)
    return Grant(density, power, density + site.gain_dbi, power + site.gain_dbi, arc)


def is_eligible(scenario: Scenario, site: Site) -> bool:
    """Nos. 5.509B and 5.509C. A satellite that is out of sight breaks neither."""
    out_of_sight = site.antenna.blocked + (site.antenna.examined.lowest_look[1] < 0)
    return len(list(prohibitions(scenario, site.antenna, site.country))) == out_of_sight


def _inward(west: float, east: float) -> tuple[float, float]:
    first, last = math.ceil(100 * west - 1e-6) / 100, math.floor(100 * east + 1e-6) / 100
    return (first, last) if first <= last else (west, west)
