"""A loss that no path of a family has less than, from the ranges of what the method reads.

Each term is taken at the end of each range at which it is least, so the bound closes in on the loss
as the ranges shrink. That ducting never loses more when ducts are more frequent has been tested,
but not proved.
"""

import math
from typing import NamedTuple

from bordersight.compute.jit import lean_kernel
from bordersight.radio.propagation.p452.clear_air import (
    Air,
    Zones,
    anomalous_percent,
    beyond_db,
    clear_share,
    combined_db,
    duct_db,
    duct_entry_db,
    duct_log_percent,
    duct_time_db,
    focusing_db,
    free_space_db,
    gases_per_km,
    inland_share,
    scatter_db,
    sea_entry_db,
    wide_share,
)

Span = tuple[float, float]

# No path has a lower β0.
_LEAST_BETA0 = 0.3


class Crossing(NamedTuple):
    """What the family's lengths and zones settle, whatever its ground."""

    distance_km: Span
    sea_fraction: Span
    tx_coast_km: float  # the least
    rx_coast_km: float
    tau: float  # the least
    beta0: float  # the greatest
    wide_share: Span
    decades: float  # the least that multiplies the focusing of a grazing path
    gases_per_km: float


class Ends(NamedTuple):
    """The least of each of these, over the family."""

    range_km: float
    tx_m: float  # the altitudes
    rx_m: float
    tx_mrad: float  # the horizons
    rx_mrad: float
    median_db: float  # diffraction
    wide_db: float
    # And the greatest effective heights, and the range of ``Analysis.blocking``.
    tx_effective_m: float
    rx_effective_m: float
    blocking: Span


@lean_kernel
def crossing_of(
    air: Air, percent: float, distance_km: Span, least: Zones, most: Zones, lat: Span
) -> Crossing:
    """``lat`` is the range of the paths' centres, in degrees from the equator."""
    tau = inland_share(least.inland_km)
    low = anomalous_percent(most.land_km, inland_share(most.inland_km), lat[1])
    high = anomalous_percent(least.land_km, tau, lat[0])
    if lat[0] <= 70 < lat[1]:  # The formula has a small step there.
        low, high = 0.99 * low, 1.01 * high
    return Crossing(
        distance_km, (least.sea_fraction, most.sea_fraction), least.tx_coast_km, least.rx_coast_km,
        tau, high, (wide_share(percent, low), wide_share(percent, high)),
        math.log10(min(percent, low) / 50), gases_per_km(air, least.sea_fraction),
    )  # fmt: skip


@lean_kernel
def least_in_sight_db(air: Air, percent: float, near_km: float, far_km: float) -> float:
    """The bound for all paths between two lengths, of which nothing else is known."""
    decades = wide_share(percent, _LEAST_BETA0) * math.log10(min(percent, _LEAST_BETA0) / 50)
    sight = free_space_db(air, near_km) + air.gases[0] * near_km
    sight += focusing_db(far_km) * min(decades, math.log10(percent / 50))
    return combined_db(scatter_db(air, near_km, 0.0, percent), sight)


@lean_kernel
def least_scatter_db(air: Air, percent: float, crossing: Crossing, ends: Ends) -> float:
    near = crossing.distance_km[0]
    angle = max(1000 * near / air.radius_km + ends.tx_mrad + ends.rx_mrad, 0.0)
    return scatter_db(air, near, angle, percent)


@lean_kernel
def least_blend_db(
    air: Air, percent: float, crossing: Crossing, ends: Ends, tx_km: Span, rx_km: Span,
    both_km: Span, roughness_m: float,
) -> tuple[float, bool]:  # fmt: skip
    """Lbam, for horizons at those distances, and whether ducting lowers it."""
    (near, far), (fewer, more) = crossing.distance_km, crossing.wide_share
    free = free_space_db(air, ends.range_km) + crossing.gases_per_km * ends.range_km
    focusing, median = focusing_db(both_km[1]), ends.median_db
    sight = free + focusing * math.log10(percent / 50)
    diffraction = median + min(fewer * (ends.wide_db - median), more * (ends.wide_db - median))
    change = focusing * crossing.decades + (1 - crossing.sea_fraction[1]) * diffraction - median
    grazing = free + median + min(fewer * change, more * change)

    ducting = duct_db(air, both_km[0], 1000 * near / air.radius_km) + crossing.gases_per_km * near
    ducting += duct_entry_db(air, ends.tx_mrad, tx_km[0], tx_km[1])
    ducting += duct_entry_db(air, ends.rx_mrad, rx_km[0], rx_km[1])
    ducting += sea_entry_db(crossing.sea_fraction[1], crossing.tx_coast_km, tx_km[1], ends.tx_m)
    ducting += sea_entry_db(crossing.sea_fraction[1], crossing.rx_coast_km, rx_km[1], ends.rx_m)
    log_beta = duct_log_percent(
        air, crossing.beta0, crossing.tau, near, ends.tx_effective_m, ends.rx_effective_m,
        roughness_m, max(near - both_km[1], 0.0),
    )  # fmt: skip
    ducting += duct_time_db(log_beta, percent, near, far)

    beyond = beyond_db(sight, sight + diffraction, ducting, far)
    clear = clear_share(ends.blocking[0] if grazing < beyond else ends.blocking[1])
    return beyond + clear * (grazing - beyond), clear < 1 and beyond < sight + diffraction
