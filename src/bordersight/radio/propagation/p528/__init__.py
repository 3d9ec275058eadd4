"""Rec. ITU-R P.528-5: the basic transmission loss to an aircraft, over a smooth Earth.

The formulas are those of the NTIA's reference program, with its coarse searches, on which the
published tables depend. Within this folder, heights and distances are in km, angles in radians and
frequencies in MHz.
"""

from bordersight.radio.propagation.p528.paths import (
    FREQUENCY_GHZ,
    HEIGHT_M,
    MECHANISMS,
    TIME_PERCENT,
    AirPaths,
    Terminals,
    air_paths,
    check,
)

__all__ = [
    "FREQUENCY_GHZ",
    "HEIGHT_M",
    "MECHANISMS",
    "TIME_PERCENT",
    "AirPaths",
    "Terminals",
    "air_paths",
    "check",
]
