"""``bordersight zones`` and ``distance``."""

import bordersight
from bordersight.cli.command import Call, command
from bordersight.options.zones import DISTANCE, ZONES


@command(
    ZONES,
    example="zones --kind separation --country ARG --out zones.html",
    out="map.html, zones.gpkg, zones.kmz or zones.xlsx",
)
def zones(call: Call) -> None:
    """Draw zones by geodesic distance on WGS 84, each with its area.

    \b
    buffer      everything within --km of the country
    coast       the sea within --km of its coast
    separation  the country, divided by which others are within --km
    standoff    its strip along the neighbour named by --with
    median      the line at sea that is equally far from it and --with
    """
    # The provenance records one country as a text, and several as a list.
    if len(call.arguments["country"] or ()) == 1:
        (call.arguments["country"],) = call.arguments["country"]
    call.run(bordersight.zones)


@command(
    DISTANCE,
    example="distance sites.csv --to foreign --out distances.csv",
    out="distances.xlsx, distances.gpkg or map.html",
)
def distance(call: Call) -> None:
    """Add to each row of POINTS the distance in km, the bearing and the nearest point.

    Distances are geodesics on WGS 84, and 0 inside a country or a polygon.
    """
    call.run(bordersight.distance)
