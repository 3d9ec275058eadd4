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
from bordersight.report.words import sentence_case
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.terms import Terms
from bordersight.rules.zones.median import NO_BOUNDARY

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

_WHOLE_MAP_IN, _ZONE_MAP_IN = 7.6, 5.0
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
        widths = (4.6, 1.9, 1.6, 0.9, 1)[: len(headers)] if rows[0][4:] else (3, 2, 3, 1)
        document.add_table(headers, rows, caption=caption, widths=widths, figures=range(1, 5))
    for statement in terms.statements:
        document.add_paragraph(statement)
    section("Data and their uncertainty")
    _add_sources(document, world, terms, sources)
    if terms.zones:
        section("Map", new_page=True)
        _add_map(document, maps.whole_map(world, terms), "All zones and lines", _WHOLE_MAP_IN)
    parts = [zone for zone in terms.zones if zone.lines] + [None] * bool(terms.medians)
    number = section("Turning points", new_page=True) if parts else 0
    for index, zone in enumerate(parts, 1):
        name, lines = (zone.name, zone.lines) if zone else ("Median line", terms.medians)
        document.add_heading(f"{number}.{index} {name}", 2)
        if not zone:
            document.add_paragraph(NO_BOUNDARY)
        caption = name + ". The label 2/1 stands for line 2, point 1" * (len(lines) > 1)
        _add_map(document, maps.zone_map(world, terms, zone), caption, _ZONE_MAP_IN)
        for line in lines:
            _add_points(document, line)
    return document


def _add_sources(document: WordDocument, world: "World", terms: Terms, sources: Sources) -> None:
    said = [*wording.doubts(world, terms), *sources.own_lines, BORDERS_NOTE]
    document.add_list([*said, *(f"Warning: {text}" for text in sources.warnings)])
    rows = [
        [sentence_case(each.name), "; ".join(filter(None, (each.edition, each.credit)))]
        for each in dict.fromkeys(map(as_credited, sources.datasets))
    ]
    rows += [[name, f"SHA-256 {checksum}"] for name, checksum in sources.files]
    rows.append(["Program", f"bordersight {sources.version}"])
    document.add_table(["Source", "Edition"], rows, caption="Sources", widths=(2, 3))


def _add_map(document: WordDocument, shown: MapDescription, caption: str, height_in: float) -> None:
    if lines := shown.world.own_lines:
        own_lines.draw(shown, lines)
        shown.captions.clear()  # The document has said it.
    document.add_picture(map_png(shown, document.width_in, height_in), caption)


def _add_points(document: WordDocument, line: Line) -> None:
    _, headers, rows = tables.point_table(line)
    caption = wording.about_line(line)
    document.add_table(headers, rows, caption=caption, widths=_POINT_WIDTHS, figures=range(5))
