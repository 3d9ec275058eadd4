"""The annex as a Word document."""

from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from bordersight.earth.datasets import BORDERS_NOTE, Dataset
from bordersight.report import own_lines
from bordersight.report.annex import maps, tables, wording
from bordersight.report.map.description import MapDescription
from bordersight.report.map.paper.files import map_png
from bordersight.report.word.document import WordDocument
from bordersight.report.wording import as_credited
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.terms import Terms
from bordersight.rules.annex.zones import SignedZone
from bordersight.rules.zones.median import NO_BOUNDARY

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

_WHOLE_MAP_IN, _POINTS_MAP_IN = 8.4, 6.6
_TITLES = {"separation": "Separation zones", "standoff": "Stand-off zones", "coast": "Coast zones"}
_DPI = 160
_POINT_WIDTHS = (1, 2.2, 2.2, 2.4, 2.4)


class Sources(NamedTuple):
    """What an annex was made from. ``files`` have a name and a checksum."""

    version: str
    datasets: Sequence[Dataset]
    files: Sequence[tuple[str, str]]
    own_lines: Sequence[str]
    warnings: Sequence[str]


def annex_document(world: "World", terms: Terms, sources: Sources) -> WordDocument:
    """The definitions, the areas and the data, and then the map and the points of each zone."""
    title, numbers = wording.title(world, terms), count(1)
    document = WordDocument(f"Annex: {title}", footer=f"Annex: {title}")
    document.add_title("Annex", title)

    def section(name: str, *, new_page: bool = False) -> int:
        document.add_heading(f"{(number := next(numbers))}. {name}", new_page=new_page)
        return number

    if terms.zones:
        section("Definitions")
        for term, meaning in wording.definitions(terms):
            document.add_paragraph(meaning, lead=term)
    section("Datum")
    document.add_paragraph(wording.DATUM)
    section("Zones and their areas" if terms.zones else "Finding")
    for caption, headers, rows in tables.overview(terms):
        widths = (4.6, 1.9, 1.6, 0.9, 1) if rows[0][4:] else (3, 2, 4, 1)
        document.add_table(headers, rows, caption=caption, widths=widths, figures=range(1, 5))
    for statement in terms.statements:
        document.add_paragraph(statement)
    section("Data and their uncertainty")
    _add_sources(document, world, terms, sources)
    if terms.zones:
        section("Map", new_page=True)
        _add_map(document, maps.whole_map(world, terms), "All zones and lines", _WHOLE_MAP_IN)
    if terms.lines:
        _add_lines(document, world, terms, section("Turning points", new_page=True))
    return document


def _add_lines(document: WordDocument, world: "World", terms: Terms, number: int) -> None:
    """Each kind and width of zone has a map, and then a table for each line of either country."""
    groups: dict[str, list[SignedZone]] = {}
    for zone in (zone for zone in terms.zones if zone.lines):
        groups.setdefault(f"{_TITLES[zone.kind]} of {zone.km:g} km", []).append(zone)
    groups |= {"Median line": []} if terms.medians else {}
    for index, (name, zones) in enumerate(groups.items(), 1):
        parts = [(zone.name, zone.lines) for zone in zones] or [("", terms.medians)]
        document.add_heading(f"{number}.{index} {name}", 2)
        key = ". The label 2/1 stands for line 2, point 1" * any(lines[1:] for _, lines in parts)
        _add_map(document, maps.points_map(world, terms, zones), name + key, _POINTS_MAP_IN)
        if not zones:
            document.add_paragraph(NO_BOUNDARY)
        for heading, lines in parts:
            if heading:
                document.add_heading(heading, 3)
            for line in lines:
                _add_points(document, line)


def _add_sources(document: WordDocument, world: "World", terms: Terms, sources: Sources) -> None:
    said = [*wording.doubts(world, terms), *sources.own_lines, BORDERS_NOTE]
    document.add_list([*said, *(f"Warning: {text}" for text in sources.warnings)])
    credited = dict.fromkeys(map(as_credited, sources.datasets))
    used = ["; ".join(filter(None, (one.name, one.edition, one.credit))) for one in credited]
    used += [f"{name}, with the SHA-256 checksum {checksum}" for name, checksum in sources.files]
    document.add_paragraph(
        f"The annex was made with bordersight {sources.version} from these sources:"
    )
    document.add_list(used)


def _add_map(document: WordDocument, shown: MapDescription, caption: str, height_in: float) -> None:
    if lines := shown.world.own_lines:
        own_lines.draw(shown, lines)
        shown.captions.clear()  # The document has said it.
    document.add_picture(map_png(shown, document.width_in, height_in, _DPI), caption)


def _add_points(document: WordDocument, line: Line) -> None:
    _, headers, rows = tables.point_table(line)
    caption = wording.about_line(line)
    document.add_table(headers, rows, caption=caption, widths=_POINT_WIDTHS, figures=range(5))
