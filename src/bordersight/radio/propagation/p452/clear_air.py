"""The basic transmission loss that is not exceeded for a percentage of an average year.

A profile is analysed once, and then serves any percentage. Distances are in km, heights in m and
angles in mrad. The Recommendation's symbols are in the comments. Rain scatter is left out.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bordersight.compute.jit import fused_kernel, lean_kernel
from bordersight.earth.geometry.geodesy import MEAN_RADIUS_KM, Floats
from bordersight.notices import within
from bordersight.radio.propagation.p452.diffraction import (
    WAVELENGTH_M_GHZ,
    delta_bullington_over,
    fitted_line_m,
    horizons,
    lowered_line_m,
    tightest,
)
from bordersight.radio.propagation.p676 import specific_attenuation

FREQUENCIES_GHZ = 0.1, 50.0
PERCENTAGES = 0.001, 50.0
# The method charges the air of sea level all the way, so it overstates the loss to a higher one.
HIGHEST_ANTENNA_M = 1000.0
# The effective radius of the Earth that is exceeded for β0 percent of the time.
WIDE_RADIUS_KM = 3 * MEAN_RADIUS_KM

MECHANISMS = ("line-of-sight", "diffraction", "troposcatter", "ducting")
LINE_OF_SIGHT, DIFFRACTION, TROPOSCATTER, DUCTING = range(4)

_LN10 = math.log(10)


class Air(NamedTuple):
    """A frequency and a climate. The gases are in dB/km."""

    frequency_ghz: float
    radius_km: float  # ae
    n0: float
    gases: tuple[float, float, float]  # for a path with no sea, half sea and all sea
    scatter_gases: float
    frequency_db: float  # 20 log f
    frequency_root: float  # the cube root of f


class Zones(NamedTuple):
    """What a path crosses."""

    sea_fraction: float  # ω
    land_km: float  # dtm, the longest unbroken land
    inland_km: float  # dlm, the longest unbroken land that is not coastal
    tx_coast_km: float  # dct, over land to the first sea
    rx_coast_km: float  # dcr


class End(NamedTuple):
    """One end of a path."""

    altitude_m: float  # hts or hrs
    horizon_mrad: float  # θt or θr; in line of sight, the elevation of the other end
    horizon_km: float  # dlt or dlr
    effective_m: float  # hte or hre


class Analysis(NamedTuple):
    """All that the method takes from a profile."""

    distance_km: float
    tx: End
    rx: End
    roughness_m: float  # hm
    blocking: float  # Stim - Str, in m/km. It is over 0 if the path is hidden.
    median_db: float  # Ld50
    wide_db: float  # Ldβ


class Losses(NamedTuple):
    """The loss and its parts, in dB."""

    basic_db: float  # Lb
    mechanism: int  # the one that leads
    gases_db: float
    sight_db: float  # Lb0p
    diffraction_db: float  # Ldp
    scatter_db: float  # Lbs
    ducting_db: float  # Lba


def air_of(
    frequency_ghz: float, delta_n: float, n0: float, dry_hpa: float = 1013.0, celsius: float = 15.0
) -> Air:
    """For a lapse rate of refractivity in N-units/km, and the refractivity at sea level."""
    frequency = within("For P.452, the frequency in GHz", frequency_ghz, *FREQUENCIES_GHZ)
    land, half, sea, scatter = _gases(frequency, dry_hpa, celsius)
    return Air(
        frequency, effective_radius_km(delta_n), float(n0), (land, half, sea), scatter,
        20 * math.log10(frequency), frequency ** (1 / 3),
    )  # fmt: skip


def effective_radius_km(delta_n: float) -> float:
    return MEAN_RADIUS_KM * 157 / (157 - delta_n)


@lru_cache(maxsize=256)
def _gases(frequency_ghz: float, dry_hpa: float, celsius: float) -> list[float]:
    dry, wet = specific_attenuation(frequency_ghz, dry_hpa, celsius + 273.15, [7.5, 8.75, 10, 3])
    return (dry + wet).tolist()


@lean_kernel
def analyse(
    d_km: Floats, h_m: Floats, surface_m: Floats, tx_above_ground_m: float,
    rx_above_ground_m: float, air: Air, sea_fraction: float, vertical: bool,
) -> Analysis:  # fmt: skip
    """Analyse a profile of three points or more. Ground cover raises ``h_m`` to ``surface_m``."""
    last, bulge = len(d_km) - 1, 500 / air.radius_km
    distance = d_km[last]
    tx, rx = h_m[0] + tx_above_ground_m, h_m[last] + rx_above_ground_m
    tx_direct, rx_direct = slope(rx - tx, distance, bulge), slope(tx - rx, distance, bulge)
    ray = 1.0, tx, (rx - tx) / distance, bulge
    blocking, rx_over, first, final = horizons(d_km, h_m, ray)
    tx_slope, rx_slope = tx_direct + max(blocking, 0.0), rx_direct + max(rx_over, 0.0)
    if blocking <= 0:
        first = final = tightest(d_km, h_m, ray)[1]
    fitted = fitted_line_m(d_km, h_m)
    start, end = min(fitted[0], h_m[0]), min(fitted[1], h_m[last])
    roughness, climb = -math.inf, (end - start) / distance
    for i in range(min(first, final), max(first, final) + 1):
        roughness = max(roughness, h_m[np.uintp(i)] - start - climb * d_km[np.uintp(i)])
    median, wide, smooth = 0.0, 0.0, lowered_line_m(d_km, h_m, tx, rx, fitted)
    for radius_km in (air.radius_km, WIDE_RADIUS_KM):
        median, wide = wide, delta_bullington_over(
            d_km, surface_m, (tx, rx), smooth, air.frequency_ghz, radius_km, sea_fraction, vertical
        )  # fmt: skip
    return Analysis(
        distance, End(tx, elevation_mrad(tx_slope), d_km[first], tx - start),
        End(rx, elevation_mrad(rx_slope), distance - d_km[final], rx - end), roughness, blocking,
        median, wide,
    )  # fmt: skip


@lean_kernel
def losses(
    path: Analysis, zones: Zones, air: Air, middle_lat: float, percent: float, gains_dbi: float
) -> Losses:
    """``gains_dbi`` is the sum of both antennas' gains toward their horizons."""
    distance, tx, rx = path.distance_km, path.tx, path.rx
    range_km = math.sqrt(distance * distance + ((tx.altitude_m - rx.altitude_m) / 1000) ** 2)
    per_km, horizons_km = gases_per_km(air, zones.sea_fraction), tx.horizon_km + rx.horizon_km
    free = free_space_db(air, range_km) + per_km * range_km
    tau = inland_share(zones.inland_km)
    beta0 = anomalous_percent(zones.land_km, tau, middle_lat)
    share, focusing = wide_share(percent, beta0), focusing_db(horizons_km)
    sight = free + focusing * math.log10(percent / 50)
    diffraction = path.median_db + share * (path.wide_db - path.median_db)
    grazing = focusing * math.log10(min(percent, beta0) / 50)
    grazing += (1 - zones.sea_fraction) * diffraction
    grazing = free + path.median_db + share * (grazing - path.median_db)

    angle = 1000 * distance / air.radius_km
    scatter = scatter_db(air, distance, angle + tx.horizon_mrad + rx.horizon_mrad, percent)
    scatter += coupling_db(gains_dbi)
    ducting = duct_db(air, horizons_km, angle) + per_km * distance
    for end, coast_km in ((tx, zones.tx_coast_km), (rx, zones.rx_coast_km)):
        ducting += duct_entry_db(air, end.horizon_mrad, end.horizon_km, end.horizon_km)
        ducting += sea_entry_db(zones.sea_fraction, coast_km, end.horizon_km, end.altitude_m)
    log_beta = duct_log_percent(
        air, beta0, tau, distance, tx.effective_m, rx.effective_m, path.roughness_m,
        distance - horizons_km,
    )  # fmt: skip
    ducting += duct_time_db(log_beta, percent, distance, distance)

    beyond = beyond_db(sight, sight + diffraction, ducting, distance)
    blended = beyond + clear_share(path.blocking) * (grazing - beyond)
    mechanism = DIFFRACTION if diffraction > 0 or path.blocking > 0 else LINE_OF_SIGHT
    if scatter < blended:
        mechanism = TROPOSCATTER
    elif beyond < sight + diffraction and clear_share(path.blocking) < 0.5:
        mechanism = DUCTING
    return Losses(
        combined_db(scatter, blended), mechanism, per_km * range_km, sight, diffraction, scatter,
        ducting,
    )  # fmt: skip


@fused_kernel
def slope(rise_m: float, km: float, bulge: float) -> float:
    """That of the ray to a point, in m/km. ``bulge`` is 500 over the Earth's effective radius."""
    return rise_m / km - bulge * km


@fused_kernel
def elevation_mrad(slope_m_km: float) -> float:
    return 1000 * math.atan(slope_m_km / 1000)


@lean_kernel
def middle_lat_deg(lat: float, bearing_deg: float, distance_km: float) -> float:
    """The latitude of a path's centre, on a sphere."""
    phi, half = math.radians(lat), distance_km / (2 * MEAN_RADIUS_KM)
    north = math.cos(phi) * math.sin(half) * math.cos(math.radians(bearing_deg))
    return math.degrees(math.asin(min(max(math.sin(phi) * math.cos(half) + north, -1.0), 1.0)))


@fused_kernel
def free_space_db(air: Air, range_km: float) -> float:
    return 92.4 + air.frequency_db + 20 * math.log10(range_km)


@fused_kernel
def aperture_db(air: Air) -> float:
    """A pfd is the e.i.r.p. less the basic loss, plus this: 10 log(4π/λ²)."""
    return air.frequency_db + 10 * math.log10(4 * math.pi / WAVELENGTH_M_GHZ**2)


@fused_kernel
def gases_per_km(air: Air, sea_fraction: float) -> float:
    """By the parabola through three values, which errs by under 0.0001 dB on a path."""
    land, half, sea = air.gases
    bend = 2 * (land - 2 * half + sea)
    return land + sea_fraction * (sea - land + bend * (sea_fraction - 1))


@lean_kernel
def inland_share(inland_km: float) -> float:
    """τ."""
    return 1.0 if inland_km > 120 else 1 - math.exp(-4.12e-4 * inland_km**2.41)


@lean_kernel
def anomalous_percent(land_km: float, tau: float, lat: float) -> float:
    """β0: the share of the time with a lapse rate of over 100 N-units/km near the ground."""
    terms = _ten_to(-land_km / (16 - 6.6 * tau)) + _ten_to(-2.48 - 1.77 * tau)
    log_mu, lat = min(0.2 * math.log10(terms), 0.0), abs(lat)
    if lat > 70:
        return 4.17 * _ten_to(1.3 * log_mu)
    return _ten_to(1.67 - 0.015 * lat + log_mu * (0.065 + 0.0176 * lat))


@lean_kernel
def focusing_db(horizons_km: float) -> float:
    """What multipath and focusing add for each decade of time under 50%."""
    return 2.6 * (1 - math.exp(-0.1 * horizons_km))


@lean_kernel
def wide_share(percent: float, beta0: float) -> float:
    """Fi: how far the diffraction has moved from the median toward that of the wide Earth."""
    if percent >= 50:
        return 0.0
    return normal_deviate(percent / 100) / normal_deviate(beta0 / 100) if percent > beta0 else 1.0


@lean_kernel
def normal_deviate(chance: float) -> float:
    """The Recommendation's approximation to the value that is exceeded with a chance up to 0.5."""
    t = math.sqrt(-2 * math.log(chance))
    above = 2.515516698 + t * (0.802853 + t * 0.010328)
    return t - above / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)))


@lean_kernel
def scatter_db(air: Air, distance_km: float, angle_mrad: float, percent: float) -> float:
    """Lbs, without the antennas' coupling."""
    log_f = air.frequency_db / 20
    loss = 190 + 25 * log_f - 2.5 * (log_f - math.log10(2.0)) ** 2 + 20 * math.log10(distance_km)
    loss += 0.573 * angle_mrad - 0.15 * air.n0 + air.scatter_gases * distance_km
    return loss - 10.1 * math.log10(50 / percent) ** 0.7


@fused_kernel
def coupling_db(gains_dbi: float) -> float:
    """Lc."""
    return 0.051 * math.exp(0.055 * gains_dbi)


@lean_kernel
def duct_db(air: Air, horizons_km: float, angle_mrad: float) -> float:
    """The terms of Lba that depend neither on the time nor on one end alone."""
    f = air.frequency_ghz
    low_band = 45.375 - 137 * f + 92.5 * f * f if f < 0.5 else 0.0
    loss = 102.45 + air.frequency_db + 20 * math.log10(horizons_km) + low_band
    return loss + _per_mrad_db(air) * angle_mrad


@lean_kernel
def duct_entry_db(air: Air, horizon_mrad: float, near_km: float, far_km: float) -> float:
    """An end's site shielding and its share of the angular distance: the least for a horizon
    between two distances."""
    loss = _per_mrad_db(air) * min(horizon_mrad, 0.1 * near_km)
    above = horizon_mrad - 0.1 * far_km
    if above > 0:
        loss += 20 * math.log10(1 + 0.361 * above * math.sqrt(air.frequency_ghz * near_km))
        loss += 0.264 * above * air.frequency_root
    return loss


@lean_kernel
def sea_entry_db(
    sea_fraction: float, coast_km: float, horizon_km: float, altitude_m: float
) -> float:
    """Act or Acr: an antenna near the shore couples into a duct over the sea."""
    if sea_fraction < 0.75 or coast_km > min(horizon_km, 5.0):
        return 0.0
    return -3 * math.exp(-0.25 * coast_km**2) * (1 + math.tanh(0.07 * (50 - altitude_m)))


@lean_kernel
def duct_log_percent(
    air: Air, beta0: float, tau: float, distance_km: float, tx_m: float, rx_m: float,
    roughness_m: float, between_km: float,
) -> float:  # fmt: skip
    """log β: β0, corrected for the path's geometry and for the roughness of its ground."""
    log_beta = math.log10(beta0)
    beyond = 500 * distance_km**2 / (air.radius_km * (math.sqrt(tx_m) + math.sqrt(rx_m)) ** 2)
    if beyond > 1:
        log_beta += max(-0.6 - 3.5e-9 * distance_km**3.1 * tau, -3.4) * math.log10(beyond)
    if roughness_m > 10:
        log_beta -= 4.6e-5 / _LN10 * (roughness_m - 10) * (43 + 6 * min(between_km, 40.0))
    return log_beta


@lean_kernel
def duct_time_db(log_beta: float, percent: float, near_km: float, far_km: float) -> float:
    """A(p): the least for a path between two lengths."""
    decades = math.log10(percent) - log_beta
    distance_km, other_km = (far_km, near_km) if decades > 0 else (near_km, far_km)
    fading = 1e-6 * (9.51 - 4.8 * log_beta + 0.198 * log_beta**2) * distance_km**1.13
    gamma = 1.076 * math.exp(-1.012 * math.log(2.0058 - log_beta) - fading)
    return -12 + (1.2 + 0.0037 * other_km) * decades + 12 * _ten_to(gamma * decades)


@lean_kernel
def beyond_db(sight_db: float, diffracted_db: float, ducted_db: float, distance_km: float) -> float:
    """Lbda: the lesser of diffraction and ducting, but on a short path, diffraction."""
    if ducted_db >= diffracted_db:
        return diffracted_db
    apart = abs(ducted_db - sight_db)
    ducted = max(ducted_db, sight_db) + 2.5 * math.log(1 + math.exp(-apart / 2.5))
    short = (1 - math.tanh(0.075 * (distance_km - 20))) / 2
    return min(ducted + short * (diffracted_db - ducted), diffracted_db)


@fused_kernel
def clear_share(blocking: float) -> float:
    """Fj: 1 for a path in the clear, and 0 for one that is hidden."""
    return 0.0 if blocking > 3 else 1.0 if blocking < -3 else (1 - math.tanh(8 * blocking)) / 2


@lean_kernel
def combined_db(scattered_db: float, blended_db: float) -> float:
    """Lb."""
    apart = abs(scattered_db - blended_db)
    return min(scattered_db, blended_db) - 5 * math.log10(1 + _ten_to(-0.2 * apart))


@fused_kernel
def _per_mrad_db(air: Air) -> float:
    return 5e-5 * air.radius_km * air.frequency_root


@fused_kernel
def _ten_to(power: float) -> float:
    return math.exp(_LN10 * power)
