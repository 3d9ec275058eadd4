"""What an annex says in words, alike in its document, its map and its files."""

from typing import TYPE_CHECKING

from bordersight.report.words import at_least
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.terms import Terms
from bordersight.rules.zones.median import NO_BOUNDARY

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

DATUM = (
    "All positions are on the World Geodetic System 1984 (WGS 84). All distances and areas are "
    "measured on its ellipsoid."
)


def title(world: "World", terms: Terms) -> str:
    return f"Zones between {' and '.join(map(world.name, terms.countries))}"


def notes(world: "World", terms: Terms) -> list[str]:
    """What no reader of the lines should be without."""
    said = [outward(terms)] * any(zone.lines for zone in terms.zones)
    return [*said, *[NO_BOUNDARY] * bool(terms.medians), *doubts(world, terms)]


def outward(terms: Terms) -> str:
    return (
        "The points are joined by geodesics on WGS 84. A zone's line is never inside the exact "
        f"line, and at most {terms.km.tolerance:g} km outside it."
    )


def doubts(world: "World", terms: Terms) -> list[str]:
    """How far the data may be off, and whose land counts."""
    said = [] if world.borders_only else ["Land that a country claims counts as its territory."]
    on_land = [
        line.uncertainty_km for line in terms.lines if line.kind in ("separation", "standoff")
    ]
    if any(on_land):
        least, most = min(on_land), max(on_land)
        amount = (
            f"{most:g} km" if least == most else f"{least:g} to {most:g} km, depending on the line"
        )
        said.append(
            f"The borders may be off by {amount}. The lines are not moved for that, so a site that "
            "is this near to one is too close to call."
        )
    if not any(zone.kind == "coast" for zone in terms.zones) and not terms.medians:
        return said
    if world.coast_uncertainty_km:
        said.append(f"The coast may be off by {world.coast_uncertainty_km:g} km.")
    if not world.has_own_coast:
        said.append("The legal coast is the low-water mark, which the built-in shoreline is not.")
    return said


def definitions(terms: Terms) -> list[tuple[str, str]]:
    """Each term that the annex uses, and its meaning."""
    km, kinds = terms.km, {zone.kind for zone in terms.zones}
    widths = " or ".join(f"{width:g} km" for width in km.coasts)
    rows = [
        (
            "separation" in kinds,
            "Separation zone.",
            f"The land of one country within {km.separation:g} km of the territory of the other. "
            "An earth station there needs the other's agreement under No. 5.509E of the Radio "
            "Regulations.",
        ),
        (
            "standoff" in kinds,
            "Stand-off zone.",
            f"The land of one country within {km.standoff:g} km of the territory of the other. "
            "There, Recommendation ITU-R S.2112 also sets a level of power flux-density at the "
            "ground.",
        ),
        (
            "coast" in kinds,
            "Coast zone.",
            f"The sea within {widths} of the coast of one country, as far as it is within "
            f"{km.separation:g} km of the territory of the other. It includes any waters behind "
            "baselines, and gives no right to the sea.",
        ),
        ("overlap" in kinds, "Overlap.", "The sea in the coast zones of both countries."),
        (
            bool(terms.lines),
            "Line.",
            "The geodesics, which are the shortest paths on the ellipsoid, that join its turning "
            "points in the order of their numbers. Each point lies on a whole second of arc.",
        ),
        (
            any(zone.lines for zone in terms.zones),
            "Edge of a zone.",
            "The zone lies on the left of each of its lines, seen in the order of the points. "
            f"Borders and shores close it, and at sea so does the limit of {km.separation:g} km. "
            "An island or other separate piece of land that no line "
            "crosses is in a zone on land if any of it is within the zone's distance. A line may "
            "run a little past a border or shore, or across a short gap, and has no effect there.",
        ),
        (
            any(zone.lines for zone in terms.zones),
            "Tolerance.",
            f"No part of a zone's line is nearer than the zone's distance, and none is more than "
            f"{km.tolerance:g} km farther. The zone as signed therefore covers the exact zone.",
        ),
        (
            bool(terms.medians),
            "Median line.",
            "The line at sea that is equally far from the nearest points of the two coasts, with "
            "every island counted in full. It ends at the shore, where a third country is nearer, "
            f"or {km.separation:g} km from the coasts. Between its turning points, the two "
            f"distances differ by at most {km.tolerance:g} km, and on average neither is the "
            f"greater. {NO_BOUNDARY}",
        ),
    ]
    return [(term, meaning) for is_used, term, meaning in rows if is_used]


def about_line(line: Line) -> str:
    """A line's name, and how good it is."""
    most = at_least(line.max_deviation_km, 2)
    off = (
        f"its two distances within {most} km"
        if line.kind == "median"
        else f"at most {most} km outside"
    )
    doubt = f"; the data may be off by {line.uncertainty_km:g} km" * bool(line.uncertainty_km)
    ring = ", a ring" * line.closed
    return f"{line.name}{ring}: {line.length_km:,.1f} km long, {off}{doubt}"
