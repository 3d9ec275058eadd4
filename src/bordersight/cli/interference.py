"""``bordersight interference``."""

import bordersight
from bordersight.cli.command import Call, command
from bordersight.options.interference import INTERFERENCE


@command(
    INTERFERENCE,
    example="interference sites.csv --receivers receivers.csv --dem terrain --out results",
    out="map.html, map.pdf, paths.csv or results.xlsx",
    strict="Exit with 1 if a receiver is over its limit.",
    verbose="Print the link budget of each receiver's strongest paths.",
)
def interference(call: Call) -> None:
    """Work out the I/N at each receiver, from each of the SITES and from all of them together.

    SITES is read as `assess` reads it, and the station options fill its empty cells. A receiver
    needs lat, lon, gain_dbi, noise_figure_db, frequency_ghz, bandwidth_mhz, and height_m above the
    ground (P.452) or altitude_m if it flies (P.528). It may have name, ground_m, azimuth_deg,
    elevation_deg, pattern, limit_i_n_db (-6) and time_percent.
    """
    call.run(bordersight.interference)
