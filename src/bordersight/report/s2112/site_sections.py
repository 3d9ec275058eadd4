"""The tables under the map of an assessment. A row's key is its site's number in the list."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from bordersight.earth.world.world import World
from bordersight.report import words
from bordersight.report.asked import Asked
from bordersight.report.s2112 import site_checks, site_tables, sums, terms, wall_tables
from bordersight.report.s2112.site_tables import margin_text
from bordersight.report.sections import Sections
from bordersight.report.words import at_most, figure, place
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.together import Together

Rows = Iterator[list[str]]

_SITE_HEADERS = (
    "Country", "Verdict", "Satellite", "Power, dBW/Hz", "Highest allowed", "Within the guidelines",
    "Agreement missing",
)  # fmt: skip
_NEIGHBOUR_HEADERS = (
    "Neighbour", "Distance, km", "Uncertain by, km", "Bearing, °", "Agreement",
    "Airborne margin, dB", "Ground margin, dB", "Beam crosses low", "S.2112 applies",
)  # fmt: skip


def add_tables(
    page: Sections, sites: Sequence[Site], together: Sequence[Together], world: World, asked: Asked
) -> None:
    """The verdicts, the neighbours, the sums, the reasons, and the stations as assessed."""
    names = names_of(sites)

    def add(
        title: str, headers: Sequence[str], rows_of: Callable[[Site], Iterable[list[str]]]
    ) -> None:
        found = [(i, [names[i], *row]) for i, site in enumerate(sites) for row in rows_of(site)]
        if found:
            keys = (str(index) for index, _ in found)
            page.add_table(title, ("Site", *headers), (row for _, row in found), keys)

    add("Sites", _SITE_HEADERS, partial(_verdict, world=world))
    add("Neighbours", _NEIGHBOUR_HEADERS, partial(_neighbours, world=world))
    add(
        site_checks.WORTH_TITLE,
        site_checks.WORTH_HEADERS,
        partial(site_checks.worth_cells, world=world),
    )
    sums.add_tables(page, together, names, world)
    notes = partial(_notes, world=world, asked=asked)
    add("Reasons, remedies and warnings", ("Kind", "Text"), notes)
    of_walls = ("Level", "Distance, m", "Height over each span of azimuths")
    add("Walls that would meet a level", of_walls, partial(_walls, world=world))
    headers = ("Position", "Nearest town", *terms.STATION_HEADERS, "Ground, m")
    add("The stations as assessed", headers, partial(_station, world=world))


def names_of(sites: Sequence[Site]) -> list[str]:
    """Each site's name. One that has the name and the position of another adds its satellite."""
    counts = Counter((site.name, site.lat, site.lon) for site in sites)
    return [
        s.name + f" ({words.arc(s.satellite_lon)})" * (counts[s.name, s.lat, s.lon] > 1)
        for s in sites
    ]


def missing_agreements(site: Site, world: World) -> str:
    """Who has not agreed, nearest first and by name."""
    marks = {"needed": "", "too-close-to-call": ", too close to call"}
    texts = [
        f"{world.name(n.country)} ({figure(n.distance_km)}\u00a0km{marks[n.agreement]})"
        for n in site.neighbours
        if n.agreement in marks
    ]
    texts += ["to the low elevation (No.\u00a021.14)"] * site.elevation_needs_agreement
    return ", ".join(texts) or "none"


def _verdict(site: Site, world: World) -> Rows:
    yield [
        world.name(site.country) if site.country else "-",
        words.state(site.verdict),
        words.arc(site.satellite_lon),
        at_most(site.power_density_dbw_hz, 2),
        at_most(site.max_power_density_dbw_hz, 2),
        at_most(site.guideline_power_density_dbw_hz, 2),
        missing_agreements(site, world),
    ]


def _neighbours(site: Site, world: World) -> Rows:
    for n in site.neighbours:
        binding = " (not binding)" * bool(n.ground and not n.ground_applies)
        yield [
            world.name(n.country),
            figure(n.distance_km),
            words.at_least(n.uncertainty_km),
            figure(n.bearing_deg, 0),
            words.state(n.agreement),
            margin_text(n.airborne),
            margin_text(n.ground) + binding + " (may bind)" * n.ground_too_close_to_call,
            "yes" if n.beam_crosses_low else "no",
            "by analogy" if n.by_analogy else "directly",
        ]


def _notes(site: Site, world: World, asked: Asked) -> Rows:
    for text in site.reasons:
        yield ["reason", asked.reworded(text)]
    for name, text in site_tables.remedies(site, world):
        yield ["remedy", f"{name}: {words.arc(text)}"]
    if comparison := site_tables.own_coast_text(site):
        yield ["comparison", comparison]
    for text in site_checks.ground_lines(site, world):
        yield ["ground check", text]
    for text in site.warnings:
        if text not in site.reasons:
            yield ["warning", asked.reworded(text)]


def _walls(site: Site, world: World) -> Rows:
    for protected, wall in wall_tables.walls_of(site):
        if cells := wall_tables.section_cells(wall):
            heights = "; ".join(f"{first}-{last}°:\u00a0{m}\u00a0m" for first, last, m in cells)
            yield [site_tables.curtain_name(protected, world), f"{wall.distance_m:g}", heights]


def _station(site: Site, world: World) -> Rows:
    cells = terms.station_cells(site.antenna.station)
    where = place(lat=site.lat, lon=site.lon), site_tables.town_text(site, world)
    yield [*where, *cells, figure(site.ground_m, 0)]
