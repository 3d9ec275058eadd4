"""Antennas, gases and diffraction. The tests hold the same code to more rows of these sources."""

import numpy as np

from bordersight.radio.antennas import patterns as antennas
from bordersight.radio.propagation import p676 as gases
from bordersight.radio.propagation.p452 import diffraction
from bordersight.radio.propagation.p835 import air_at

from . import Row

TITLE = "Antennas, gases and diffraction"

# Pattern, peak gain, diameter in wavelengths, angle, gain, and the program that gave it.
_GAINS = [
    ("s465", 50, None, 0.3, 46.743248, "ITUPatterns.jl"),
    ("s580", 45, None, 4, 13.9485, "ITUPatterns.jl"),
    ("ap8", 45, None, 22, -0.210567, "ITUPatterns.jl"),
    ("s1428", None, 90, 26, -6.374334, "SHARC-Orbit"),
    ("f699", 50, 130, 22, -1.560567, "SHARC"),
    ("f1245", 46, 130, 0.62, 33.70915, "SHARC"),
]
_WORKBOOK = "ITU-R Study Group 3's validation workbook"
_EXAMPLES = "P.452-18 validation examples (OFCOM)"


def rows() -> list[Row]:
    found = []
    for name, peak, size, angle, gain, source in _GAINS:
        pattern = antennas.reference_pattern(name, gain_dbi=peak, d_over_lambda=size)
        quantity = f"`{name}` of {pattern.peak_dbi:.1f} dBi at {angle}°, dBi"
        found.append(Row(quantity, source, gain, float(pattern.gain_dbi(angle)), 1e-5))
    for ghz, published in ((14, 0.02447285), (15, 0.02905835), (30, 0.09382455)):
        ours = float(np.sum(gases.specific_attenuation(ghz, 1013.25, 288.15, 7.5)))
        found.append(Row(f"P.676 gases at {ghz} GHz, dB/km", _WORKBOOK, published, ours, 1e-7))
    ours = float(air_at(20).pressure_hpa)
    found.append(Row("P.835 pressure at 20 km, hPa", "US Standard Atmosphere", 55.293, ours, 0.005))
    along, radius_km = np.arange(101.0), 6371 * 157 / (157 - 42.496465)
    for ghz, published in ((2.0, 99.605598), (10.0, 154.174017)):
        ours = diffraction.delta_bullington(along, 0 * along, 10.0, 10.0, ghz, radius_km, 0.0, True)
        quantity = f"Delta-Bullington over 100 km of flat land at {ghz:g} GHz, dB"
        found.append(Row(quantity, _EXAMPLES, published, ours, 1e-4))
    return found
