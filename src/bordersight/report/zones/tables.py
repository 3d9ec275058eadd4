"""Zones and distances as tables for a person."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bordersight.earth.geometry.geodesy import Floats
from bordersight.report.words import figure
from bordersight.rules.zones.areas import LineZone, Zone
from bordersight.rules.zones.distances import Columns
from bordersight.rules.zones.separation import Agreement
from bordersight.rules.zones.separation import agreements as agreements_of

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

Table = tuple[str, list[str], list[list[str]]]

SET_HEADER = "Agreement needed from"


def free_share(zones: Sequence[Zone]) -> str:
    """How much of the separation zones needs no agreement, in one sentence."""
    total = sum(zone.area_km2 for zone in zones)
    if free := sum(zone.area_km2 for zone in zones if not zone.neighbours):
        return f"{share_text(free / total)} of {area_text(total)} km² needs no agreement."
    return f"All {area_text(total)} km² need at least one agreement."


def zone_table(zones: Sequence[Zone]) -> Table:
    """Each zone's area."""
    return "Zones", ["Zone", "Area, km²"], [[zone.name, area_text(zone.area_km2)] for zone in zones]


def median_table(zones: Sequence[Zone]) -> Table:
    """Each median line's length."""
    rows = [[zone.name, f"{zone.length_km:,.1f}"] for zone in zones if isinstance(zone, LineZone)]
    return "Median lines", ["Line", "Length, km"], rows


def separation_tables(
    world: "World", zones: Sequence[Zone], agreements: Sequence[Agreement]
) -> list[Table]:
    """The area of each set of neighbours, and what each single agreement would free.

    Zones of several countries have these tables for each.
    """
    homes = dict.fromkeys(zone.country for zone in zones)
    if len(homes) < 2:
        return _country_tables(world, zones, agreements)
    tables = []
    for home in homes:
        own = [zone for zone in zones if zone.country == home]
        for title, headers, rows in _country_tables(world, own, agreements_of(own)):
            tables.append(
                (f"{world.name(str(home))}: {title[0].lower()}{title[1:]}", headers, rows)
            )
    return tables


def _country_tables(
    world: "World", zones: Sequence[Zone], agreements: Sequence[Agreement]
) -> list[Table]:
    total = sum(zone.area_km2 for zone in zones)
    sets = [
        [
            ", ".join(zone.neighbours) or "none",
            str(len(zone.neighbours)),
            area_text(zone.area_km2),
            f"{zone.area_km2 / total:.1%}",
        ]
        for zone in zones
    ]
    singles = [
        [
            f"{world.name(one.country)} ({one.country})",
            area_text(one.needed_km2),
            f"{one.needed_km2 / total:.1%}",
            area_text(one.frees_km2),
            f"{one.frees_km2 / total:.1%}",
        ]
        for one in agreements
    ]
    tables = [
        (
            "What each single agreement would free",
            ["Neighbour", "Needed on, km²", "Share", "Frees alone, km²", "Share"],
            singles,
        ),
        (
            "Area by set of neighbours",
            [SET_HEADER, "Count", "Area, km²", "Share"],
            sets,
        ),
    ]
    return [table for table in tables if table[2]]


def distance_table(
    labels: list[str], found: Columns, *, lat: Floats, lon: Floats
) -> tuple[list[str], list[list[str]]]:
    """The headers, and a row for each of the first points. ``labels`` names those points."""
    count = len(labels)
    columns = {
        "Point": labels,
        "Lat": [figure(value, 4) for value in lat[:count]],
        "Lon": [figure(value, 4) for value in lon[:count]],
        "Distance, km": [figure(value, 3) for value in found["distance_km"][:count]],
        "Bearing, °": [figure(value) for value in found["bearing_deg"][:count]],
        "Nearest lat": [figure(value, 4) for value in found["nearest_lat"][:count]],
        "Nearest lon": [figure(value, 4) for value in found["nearest_lon"][:count]],
    }
    for header, name in (("Country", "nearest_country"), ("Feature", "nearest_feature")):
        if name in found and any(found[name][:count]):
            columns[header] = [text or "-" for text in found[name][:count]]
    if "claim_distance_km" in found:
        columns["Claim, km"] = [figure(km, 3) for km in found["claim_distance_km"][:count]]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def area_text(km2: float) -> str:
    """An area in km², with decimals only where it is small."""
    return f"{km2:,.0f}" if km2 >= 100 or not km2 else f"{km2:.3g}" if km2 >= 0.01 else "0.00"


def share_text(share: float) -> str:
    """A share that is not quite none or all is never rounded to it."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 - 1e-9 else f"{share:.1%}"
