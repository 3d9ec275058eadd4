"""The loss over free space: two rays in sight, then diffraction, then troposcatter."""

import math
from typing import NamedTuple

from bordersight.compute.jit import lean_kernel
from bordersight.radio.propagation.p528.rays import EARTH_KM, MOST_HALVINGS

EFFECTIVE_KM = 9257.0
_LIGHT_KM_MHZ = 0.2997925  # The wavelength is in km, as the reference program has it.
_PERMITTIVITY, _CONDUCTION_MHZ = 15.0, 90.0  # Average ground.
_METRE = 0.001


class Ends(NamedTuple):
    """A path's lower and upper terminal: true height, effective height, distance to the horizon."""

    h1: float
    h2: float
    he1: float
    he2: float
    d1: float
    d2: float
    mhz: float
    vertical: bool


class TwoRays(NamedTuple):
    """The direct ray, and the one that meets the ground at the angle ``psi``."""

    psi: float
    radius: float
    near: float  # from each terminal to the reflection, along the tangent there
    far: float
    km: float
    direct: float
    reflected: float
    lag: float  # how much longer the reflected ray is
    elevation: float


@lean_kernel
def diffraction_line(ends: Ends) -> tuple[float, float]:
    """The diffraction loss at the greatest distance in sight, and its slope in dB/km."""
    x = _CONDUCTION_MHZ / ends.mhz
    k = 0.01778 * ends.mhz ** (-1 / 3) * ((_PERMITTIVITY - 1) ** 2 + x * x) ** -0.25
    if ends.vertical:
        k *= math.hypot(_PERMITTIVITY, x)
    scale, unit = (1.607 - k) * ends.mhz ** (1 / 3), (EFFECTIVE_KM**2 / ends.mhz) ** (1 / 3)
    heights = _height_gain(scale * ends.d1, k) + _height_gain(scale * ends.d2, k) + 20
    near = _distance_term(scale * (ends.d1 + ends.d2 + 0.5 * unit)) - heights
    far = _distance_term(scale * (ends.d1 + ends.d2 + 1.5 * unit)) - heights
    return near - (far - near) / 2, (far - near) / unit


@lean_kernel
def _distance_term(x: float) -> float:
    return 0.05751 * x - 10 * math.log10(x)


@lean_kernel
def _height_gain(x: float, k: float) -> float:
    y = 40 * math.log10(x) - 117
    if x > 2000:
        return _distance_term(x)
    if x > 200:
        weight = 0.0134 * x * math.exp(-0.005 * x)
        return weight * y + (1 - weight) * _distance_term(x)
    if x >= -450 / math.log10(k) ** 3:
        return y if abs(y) < 117 else -117.0
    return 20 * math.log10(k) - 15 + 2.5e-5 * x * x / k


@lean_kernel
def _two_rays(ends: Ends, psi: float, whole: bool) -> TwoRays:
    """Without ``whole``, only the distance is worked out."""
    cos, sin = math.cos(psi), math.sin(psi)
    radius = EARTH_KM / (1 + (EARTH_KM / EFFECTIVE_KM - 1) * cos)
    bent = (radius - EARTH_KM) / (EFFECTIVE_KM - EARTH_KM)
    h1, h2 = ends.h1 - (ends.h1 - ends.he1) * bent, ends.h2 - (ends.h2 - ends.he2) * bent
    # From the reflection to each terminal, along the ray.
    rise = radius * sin
    lift1, lift2 = h1 * (2 * radius + h1), h2 * (2 * radius + h2)
    leg1 = lift1 / (math.sqrt(rise * rise + lift1) + rise)
    leg2 = lift2 / (math.sqrt(rise * rise + lift2) + rise)
    near, far = leg1 * cos, leg2 * cos
    tan1, tan2 = near / (radius + leg1 * sin), far / (radius + leg2 * sin)
    km = radius * math.atan((tan1 + tan2) / (1 - tan1 * tan2))
    up1, up2 = (h1, h2) if psi > 1.56 else (leg1 * sin, leg2 * sin)
    direct = max(abs(h2 - h1), math.sqrt((near + far) ** 2 + (up2 - up1) ** 2))
    lag = 4 * up1 * up2 / (direct + leg1 + leg2)
    elevation = math.atan2(up2 - up1, near + far) - math.atan(tan1) if whole else 0.0
    return TwoRays(psi, radius, near, far, km, direct, leg1 + leg2, lag, elevation)


@lean_kernel
def _search(ends: Ends, target: float, tolerance: float, by_lag: bool) -> TwoRays:
    """The two rays at a distance or a lag. Where it stops is part of the method."""
    psi, step = math.pi / 4, math.pi / 8
    if target == 0:
        return _two_rays(ends, math.pi / 2, True)
    for _ in range(MOST_HALVINGS):
        rays = _two_rays(ends, psi, False)
        over = rays.lag - target if by_lag else target - rays.km
        if abs(over) <= tolerance:
            break
        psi, step = psi - math.copysign(step, over), step / 2
    return _two_rays(ends, psi, True)


@lean_kernel
def _reflection(ends: Ends, rays: TwoRays) -> tuple[float, float]:
    """The reflected ray's strength and phase. The vertical phase is the reference program's."""
    sin, cos, x = math.sin(rays.psi), math.cos(rays.psi), _CONDUCTION_MHZ / ends.mhz
    square = _PERMITTIVITY - cos * cos
    real = math.sqrt((math.hypot(square, x) + square) / 2)
    imaginary = x / (2 * real)
    a, b = (_PERMITTIVITY * sin, x * sin) if ends.vertical else (sin, 0.0)
    strength = math.hypot(a - real, b - imaginary) / math.hypot(a + real, b + imaginary)
    phase = math.atan2((a if ends.vertical else 0.0) - imaginary, a - real)
    phase -= math.atan2(b + imaginary, a + real)
    if sin < 0.1 * cos:  # The curved ground spreads it.
        spread = 2 * rays.near * rays.far / (rays.reflected * cos * cos * rays.radius)
        strength /= math.sqrt(1 + spread * (1 + sin * sin) / sin + spread * spread)
    if rays.psi < math.pi / 2:
        strength *= min(rays.direct / rays.reflected, 1.0)
    return strength, phase


@lean_kernel
def _two_ray_loss(ends: Ends, rays: TwoRays) -> float:
    """It counts only beyond the last lobe, and is never a gain."""
    wavelength = _LIGHT_KM_MHZ / ends.mhz
    if rays.lag > 0.6 * wavelength:
        return 0.0
    if rays.psi > _search(ends, wavelength / 2, 1e-6 * wavelength, True).psi:
        return 0.0
    strength, phase = _reflection(ends, rays)
    power = 1 + strength * (strength + 2 * math.cos(2 * math.pi * rays.lag / wavelength + phase))
    return -10 * math.log10(min(power, 1.0))


@lean_kernel
def _onset_km(ends: Ends, at_horizon_db: float, slope: float) -> float:
    """The distance at which diffraction sets in, moved onto one that the search can return."""
    wavelength, sight = _LIGHT_KM_MHZ / ends.mhz, ends.d1 + ends.d2
    zero = sight - at_horizon_db / slope
    sixth = _search(ends, wavelength / 6, 1e-6 * wavelength, True).km
    if ends.d1 >= zero or zero >= sight:
        onset = sixth if ends.d1 <= sixth <= sight else ends.d1
    else:
        onset = sixth if zero < sixth < sight else zero
    target = onset
    while True:
        found = _search(ends, target, _METRE, False).km
        if found >= onset or target + _METRE >= sight:
            return found
        target += _METRE


@lean_kernel
def in_sight(ends: Ends, km: float) -> tuple[float, float, float, float]:
    """The loss over free space, the direct ray's length and elevation, and the reflected ray's
    strength as it counts for fading."""
    at_horizon_db, slope = diffraction_line(ends)
    rays, sight = _search(ends, km, _METRE, False), ends.d1 + ends.d2
    onset = _onset_km(ends, at_horizon_db, slope)
    if rays.km <= onset:
        loss = _two_ray_loss(ends, rays)
    else:
        there = _search(ends, onset, _METRE, False)
        start = at_horizon_db * (there.km - onset) / (sight - onset)
        if there.km <= onset:
            start = _two_ray_loss(ends, there)
        loss = start + (at_horizon_db - start) * (rays.km - onset) / (sight - onset)
    lag = min(max(rays.lag * ends.mhz / _LIGHT_KM_MHZ, 1 / 6), 0.5)
    echo = _reflection(ends, rays)[0] * (0.55 - 0.45 * math.cos(3 * math.pi * (lag - 1 / 6)))
    return loss, rays.direct, rays.elevation, echo


@lean_kernel
def _curvature(height: float) -> float:
    gradient = 1 / EARTH_KM - 1 / EFFECTIVE_KM
    return 1 / EARTH_KM - gradient * math.exp(-height * gradient / 341e-6)


@lean_kernel
def _to_horizon(effective_km: float, horizon_km: float) -> float:
    chord = 2 * math.sin(horizon_km / (2 * EFFECTIVE_KM))
    return math.sqrt(effective_km**2 + EFFECTIVE_KM * (EFFECTIVE_KM + effective_km) * chord**2)


@lean_kernel
def _troposcatter(ends: Ends, km: float) -> tuple[float, float, float]:
    """The loss over free space, the height of the common volume, and the scattering angle."""
    z, level = (km - ends.d1 - ends.d2) / 2, 1 / EFFECTIVE_KM
    if z <= 0:
        return 0.0, 0.0, 0.0
    rough_half, rough_whole = _curvature(z * z * level / 8), _curvature(z * z * level / 2)
    half = _curvature((7 * level + 6 * rough_half - rough_whole) * z * z / 96)
    whole = _curvature((level + 2 * rough_half) * z * z / 6)
    height, angle = (level + 2 * half) * z * z / 6, (level + 4 * half + whole) * z / 3

    decay = 0.1424 * (1 - 0.10080673 * math.exp(-((height / 4) ** 6)))
    efficiency = 83.1 - 9.3962 / (1 + 0.07716 * height**2) + 40 * math.log10(0.1424 / decay)
    efficiency += 8.685889638 * decay * height

    leg1, leg2 = z + _to_horizon(ends.he1, ends.d1), z + _to_horizon(ends.he2, ends.d2)
    length, number = leg1 + leg2, ends.mhz / 0.0477
    skew, eta = (leg1 - leg2) / length, decay * angle * length / 2
    p1, p2 = 2 * number * angle * ends.he1, 2 * number * angle * ends.he2
    x1, x2 = (1 + skew) ** 2 * eta, (1 - skew) ** 2 * eta
    q1, q2, even, root = x1 * x1 + p1 * p1, x2 * x2 + p2 * p2, 1 - skew * skew, math.sqrt(2)
    b = 6 + 8 * skew**2 + 8 * ((1 - skew) * (x1 * p1 / q1) ** 2 + (1 + skew) * (x2 * p2 / q2) ** 2)
    b += 2 * even * (1 + 2 * x1 * x1 / q1) * (1 + 2 * x2 * x2 / q2)
    c = 12 * ((1 + root / p1) * (1 + root / p2)) ** 2 * (p1 + p2) / (p1 + p2 + 2 * root)
    volume = ((even * eta) ** 2 + b * eta) * q1 * q2 / (p1 * p2) ** 2 + c
    return efficiency + 10 * math.log10(volume * number * angle**3 / length), height, angle


@lean_kernel
def beyond_horizon(ends: Ends, km: float) -> tuple[float, bool, float, float]:
    """The loss over free space, whether it is troposcatter's, and the height of the common volume
    and the scattering angle."""
    at_horizon_db, slope = diffraction_line(ends)
    sight = ends.d1 + ends.d2
    scattered, height, angle = _troposcatter(ends, km)
    diffracted = at_horizon_db + slope * (km - sight)
    before, counted = 0.0, 0
    for out in range(3, 103):  # Troposcatter takes over where it grows no faster than diffraction.
        here = _troposcatter(ends, sight + out)[0]
        counted += here >= 20
        if here >= 20 and counted > 1 and here - before <= slope:
            is_far = km >= sight + out
            if before >= at_horizon_db + slope * (out - 1):
                is_far = is_far and scattered < diffracted
            else:
                diffracted = at_horizon_db + (before - at_horizon_db) * (km - sight) / (out - 1)
            return scattered if is_far else diffracted, is_far, height, angle
        before = here
    is_far = km >= sight + 102  # No heights or frequency within the method's range come this far.
    return scattered if is_far else diffracted, is_far, height, angle
