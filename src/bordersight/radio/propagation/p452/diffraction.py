"""Delta-Bullington diffraction: Rec. ITU-R P.452-18, section 4.2, after P.526.

Losses are in dB on top of free space. Distances are in km, heights in m, and ``radius_km`` is the
effective radius of the Earth. A profile starts at 0, rises in distance, and holds no NaN.
"""

import math

import numpy as np

from bordersight.compute.jit import fused_kernel, kernel, lean_kernel
from bordersight.earth.geometry.geodesy import Floats

# Sea and vertical polarisation give the least loss, so they stand in where neither is known.
SEA_FRACTION = 1.0
VERTICAL = True

WAVELENGTH_M_GHZ = 0.2998  # As P.452 rounds it.
LEAST_HEIGHT_M = 1e-3  # The formulas divide by an antenna's height.
HARMLESS_NU = -0.78  # An edge this far under the ray costs nothing.
# The square of that depth in m is this, times d1 d2 / d in km, over the frequency in GHz.
HARMLESS_ZONE = HARMLESS_NU**2 * WAVELENGTH_M_GHZ / 0.002
_RUN = 32  # samples that are held against the horizons together


@kernel
def knife_edge_db(nu: float) -> float:
    """The loss over one knife edge with the diffraction parameter ``nu``."""
    if nu <= HARMLESS_NU:
        return 0.0
    return 6.9 + 20 * math.log10(math.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)


@kernel
def bullington_db(nu: float, distance_km: float) -> float:
    """The loss over Bullington's equivalent edge, with the correction for the path's length."""
    edge = knife_edge_db(nu)
    return edge + (1 - math.exp(-edge / 6)) * (10 + 0.02 * distance_km)


@kernel
def crossing_nu(
    tx_slope: float, rx_slope: float, distance_km: float, frequency_ghz: float
) -> float:
    """``nu`` where the two horizon rays cross, from their slopes (m/km) above the direct ray."""
    product = max(tx_slope, 0.0) * max(rx_slope, 0.0)
    return math.sqrt(0.002 * distance_km * product * frequency_ghz / WAVELENGTH_M_GHZ)


@fused_kernel
def _over_ray(
    d_km: Floats, h_m: Floats, i: int, ray: tuple[float, float, float, float]
) -> tuple[float, float, float]:
    """A sample's height over the ray, and its distances from both ends."""
    (relief, start_m, climb, bulge), out = ray, d_km[np.uintp(i)]
    back = d_km[len(d_km) - 1] - out
    return relief * h_m[np.uintp(i)] + bulge * out * back - start_m - climb * out, out, back


@lean_kernel
def horizons(
    d_km: Floats, h_m: Floats, ray: tuple[float, float, float, float]
) -> tuple[float, float, int, int]:
    """The steepest slopes over the direct ray from both ends, and the samples that set them.

    ``ray`` is the scale of the heights, the ray's first height and its climb, and the bulge.
    A few samples give a first guess. A run that lies under it is passed over by a vectorised loop.
    """
    last, tx_guess, rx_guess = len(d_km) - 1, -1e300, -1e300
    for i in range(1, last, _RUN):
        above, out, back = _over_ray(d_km, h_m, i, ray)
        if out > 0 and back > 0:
            tx_guess, rx_guess = max(tx_guess, above / out), max(rx_guess, above / back)
    tx_slope, rx_slope, first, final = -math.inf, -math.inf, 1, 1
    for start in range(1, last, _RUN):
        count, higher = min(_RUN, last - start), 0
        for k in range(count):
            above, out, back = _over_ray(d_km, h_m, start + k, ray)
            higher += (above + 1e-6 > tx_guess * out) | (above + 1e-6 > rx_guess * back)
        for i in range(start, start + count if higher else start):
            above, out, back = _over_ray(d_km, h_m, i, ray)
            if out > 0 and back > 0:
                if above / out > tx_slope:
                    tx_slope, first = above / out, i
                if above / back >= rx_slope:
                    rx_slope, final = above / back, i
    return tx_slope, rx_slope, first, final


@lean_kernel
def tightest(
    d_km: Floats, h_m: Floats, ray: tuple[float, float, float, float]
) -> tuple[float, int]:
    """Under a clear ray, the least of depth² / (d1 d2), and the last sample that has it."""
    least, at = math.inf, 1
    for i in range(1, len(d_km) - 1):
        above, out, back = _over_ray(d_km, h_m, i, ray)
        if out > 0 and back > 0 and above * above / (out * back) <= least:
            least, at = above * above / (out * back), i
    return least, at


@kernel
def profile_nu(
    d_km: Floats,
    h_m: Floats,
    relief: float,
    tx_m: float,
    rx_m: float,
    frequency_ghz: float,
    radius_km: float,
) -> float:
    """``nu`` of the equivalent edge. ``relief`` scales the heights: 1 as they are, 0 for none."""
    distance = d_km[-1]
    ray = relief, tx_m, (rx_m - tx_m) / distance, 500 / radius_km
    tx_slope, rx_slope, _, _ = horizons(d_km, h_m, ray)
    if tx_slope >= 0:
        return crossing_nu(tx_slope, rx_slope, distance, frequency_ghz)
    least, _ = tightest(d_km, h_m, ray)
    return -math.sqrt(least * 0.002 * distance * frequency_ghz / WAVELENGTH_M_GHZ)


@kernel
def fitted_line_m(d_km: Floats, h_m: Floats) -> tuple[float, float]:
    """The heights at both ends of the straight line that fits the terrain best."""
    distance, area, moment, near, before = d_km[-1], 0.0, 0.0, d_km[0], h_m[0]
    for i in range(1, len(d_km)):
        far, after = d_km[np.uintp(i)], h_m[np.uintp(i)]
        area += (far - near) * (after + before)
        moment += (far - near) * (after * (2 * far + near) + before * (far + 2 * near))
        near, before = far, after
    return (2 * area * distance - moment) / distance**2, (moment - area * distance) / distance**2


@kernel
def smooth_surface_m(d_km: Floats, h_m: Floats, tx_m: float, rx_m: float) -> tuple[float, float]:
    """The heights at both ends of the smooth surface that stands for the terrain (Attachment 2)."""
    return lowered_line_m(d_km, h_m, tx_m, rx_m, fitted_line_m(d_km, h_m))


@kernel
def lowered_line_m(
    d_km: Floats, h_m: Floats, tx_m: float, rx_m: float, fitted: tuple[float, float]
) -> tuple[float, float]:
    """``smooth_surface_m`` from the line that fits the terrain."""
    ray, highest = (1.0, tx_m, (rx_m - tx_m) / d_km[-1], 0.0), 0.0
    tx_slope, rx_slope, first, final = horizons(d_km, h_m, ray)
    for i in range(min(first, final), max(first, final) + 1 if tx_slope > 0 else 0):
        highest = max(highest, _over_ray(d_km, h_m, i, ray)[0])
    start, end = fitted
    if highest > 0:
        start -= highest * tx_slope / (tx_slope + rx_slope)
        end -= highest * rx_slope / (tx_slope + rx_slope)
    return min(start, h_m[0]), min(end, h_m[-1])


@kernel
def _height_gain_db(b: float, floor_db: float) -> float:
    if b > 2:
        return max(17.6 * math.sqrt(b - 1.1) - 5 * math.log10(b - 1.1) - 8, floor_db)
    return max(20 * math.log10(b + 0.1 * b**3), floor_db)


@kernel
def _first_term_db(
    distance_km: float,
    h1_m: float,
    h2_m: float,
    frequency_ghz: float,
    radius_km: float,
    sea_fraction: float,
    vertical: bool,
) -> float:
    loss, scale = 0.0, (radius_km * frequency_ghz) ** (-1 / 3)
    for share, permittivity, conductivity in (
        (sea_fraction, 80.0, 5.0),
        (1.0 - sea_fraction, 22.0, 0.003),
    ):
        if share == 0:
            continue
        lossy = (18 * conductivity / frequency_ghz) ** 2
        k = 0.036 * scale / math.sqrt(math.sqrt((permittivity - 1) ** 2 + lossy))
        if vertical:
            k *= math.sqrt(permittivity**2 + lossy)
        beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
        x = 21.88 * beta * frequency_ghz * scale**2 * distance_km
        if x >= 1.6:
            field = 11 + 10 * math.log10(x) - 17.6 * x
        else:
            field = -20 * math.log10(x) - 5.6488 * x**1.425
        per_metre, floor = 0.9575 * beta**2 * frequency_ghz * scale, 2 + 20 * math.log10(k)
        field += _height_gain_db(per_metre * h1_m, floor) + _height_gain_db(per_metre * h2_m, floor)
        loss -= share * field
    return loss


@kernel
def tightest_km(distance_km: float, h1_m: float, h2_m: float, radius_km: float) -> float:
    """Where ``nu`` peaks along a ray that clears the sphere."""
    c = (h1_m - h2_m) / (h1_m + h2_m)
    m = 250 * distance_km**2 / (radius_km * (h1_m + h2_m))
    sine = min(max(1.5 * c * math.sqrt(3 * m / (m + 1) ** 3), -1.0), 1.0)
    b = 2 * math.sqrt((m + 1) / (3 * m)) * math.sin(math.asin(sine) / 3)
    return distance_km * (1 + b) / 2


@kernel
def _clearance(
    distance_km: float, h1_m: float, h2_m: float, radius_km: float
) -> tuple[float, float]:
    """A ray's height over the sphere where ``nu`` peaks, and the product of its distances."""
    near = tightest_km(distance_km, h1_m, h2_m, radius_km)
    far = distance_km - near
    height = (h1_m * far + h2_m * near) / distance_km - 500 * near * far / radius_km
    return height, max(near * far, 1e-300)


@kernel
def spherical_earth_db(
    distance_km: float,
    h1_m: float,
    h2_m: float,
    frequency_ghz: float,
    radius_km: float,
    sea_fraction: float,
    vertical: bool,
) -> float:
    """The loss over a smooth sphere, for antennas so high above it (section 4.2.2)."""
    h1, h2 = max(h1_m, LEAST_HEIGHT_M), max(h2_m, LEAST_HEIGHT_M)
    grazing_radius = 500 * (distance_km / (math.sqrt(h1) + math.sqrt(h2))) ** 2
    if grazing_radius >= radius_km:
        return _first_term_db(distance_km, h1, h2, frequency_ghz, radius_km, sea_fraction, vertical)
    clearance, product = _clearance(distance_km, h1, h2, radius_km)
    needed = 17.456 * math.sqrt(product * WAVELENGTH_M_GHZ / frequency_ghz / distance_km)
    if not clearance <= needed:  # Also where the distance is zero.
        return 0.0
    grazing = _first_term_db(
        distance_km, h1, h2, frequency_ghz, grazing_radius, sea_fraction, vertical
    )
    return (1 - clearance / needed) * max(grazing, 0.0)


@kernel
def delta_bullington_covered(
    d_km: Floats,
    h_m: Floats,
    surface_m: Floats,
    tx_above_ground_m: float,
    rx_above_ground_m: float,
    frequency_ghz: float,
    radius_km: float,
    sea_fraction: float,
    vertical: bool,
) -> float:
    """``delta_bullington`` where ground cover raises the bare terrain ``h_m`` to ``surface_m``."""
    tx, rx = h_m[0] + tx_above_ground_m, h_m[-1] + rx_above_ground_m
    smooth = smooth_surface_m(d_km, h_m, tx, rx)
    return delta_bullington_over(
        d_km, surface_m, (tx, rx), smooth, frequency_ghz, radius_km, sea_fraction, vertical
    )


@kernel
def delta_bullington_over(
    d_km: Floats, surface_m: Floats, antennas_m: tuple[float, float], smooth_m: tuple[float, float],
    frequency_ghz: float, radius_km: float, sea_fraction: float, vertical: bool,
) -> float:  # fmt: skip
    """The same from the altitudes of both antennas and of the smooth surface under them."""
    distance, (tx, rx) = d_km[-1], antennas_m
    if distance < 1e-6:
        return 0.0
    h1, h2 = tx - smooth_m[0], rx - smooth_m[1]
    actual = profile_nu(d_km, surface_m, 1.0, tx, rx, frequency_ghz, radius_km)
    loss = bullington_db(actual, distance)
    sphere = spherical_earth_db(distance, h1, h2, frequency_ghz, radius_km, sea_fraction, vertical)
    if sphere > 0:
        smooth = profile_nu(d_km, surface_m, 0.0, h1, h2, frequency_ghz, radius_km)
        loss += max(sphere - bullington_db(smooth, distance), 0.0)
    return loss


@kernel
def delta_bullington(
    d_km: Floats,
    h_m: Floats,
    tx_above_ground_m: float,
    rx_above_ground_m: float,
    frequency_ghz: float,
    radius_km: float,
    sea_fraction: float,
    vertical: bool,
) -> float:
    """The median diffraction loss over a terrain profile."""
    return delta_bullington_covered(
        d_km,
        h_m,
        h_m,
        tx_above_ground_m,
        rx_above_ground_m,
        frequency_ghz,
        radius_km,
        sea_fraction,
        vertical,
    )


@kernel
def smooth_nu(
    distance_km: float, h1_m: float, h2_m: float, frequency_ghz: float, radius_km: float
) -> float:
    """``profile_nu`` over a sea-level profile sampled without limit."""
    h1, h2 = max(h1_m, LEAST_HEIGHT_M), max(h2_m, LEAST_HEIGHT_M)
    bulge, climb = 500 / radius_km, (h2 - h1) / distance_km
    tx_horizon, rx_horizon = math.sqrt(h1 / bulge), math.sqrt(h2 / bulge)
    if distance_km >= tx_horizon + rx_horizon:
        tx_slope = bulge * (distance_km - 2 * tx_horizon) - climb
        rx_slope = bulge * (distance_km - 2 * rx_horizon) + climb
        return crossing_nu(tx_slope, rx_slope, distance_km, frequency_ghz)
    clearance, product = _clearance(distance_km, h1, h2, radius_km)
    return -clearance * math.sqrt(0.002 * distance_km * frequency_ghz / WAVELENGTH_M_GHZ / product)


@kernel
def smooth_earth_db(
    distance_km: float, h1_m: float, h2_m: float, frequency_ghz: float, radius_km: float
) -> float:
    """``delta_bullington`` over a finely sampled sea-level profile, in closed form."""
    if distance_km < 1e-6:
        return 0.0
    nu = smooth_nu(distance_km, h1_m, h2_m, frequency_ghz, radius_km)
    sphere = spherical_earth_db(
        distance_km, h1_m, h2_m, frequency_ghz, radius_km, SEA_FRACTION, VERTICAL
    )
    return max(bullington_db(nu, distance_km), sphere)
