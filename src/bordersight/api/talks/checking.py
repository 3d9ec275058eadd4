"""A dossier that was worked out again, held against each file that was received."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from markupsafe import Markup

from bordersight.api.job import Job
from bordersight.api.s2112.dossier import Dossier
from bordersight.api.talks.received import AGREEMENT, JSON, PAGE, WALLS, WORKBOOK
from bordersight.io.inputs.enclosures import filled_windows
from bordersight.io.inputs.rule_files import read_rules
from bordersight.io.inputs.stored_pages import StoredPage, page_of, read_paragraphs, read_rows
from bordersight.io.inputs.stored_workbooks import read_sheets
from bordersight.report import plots
from bordersight.report.s2112.site_tables import margin_text
from bordersight.report.words import at_most, figure
from bordersight.rules.limits import load_limits
from bordersight.rules.talks import differences, forgeries
from bordersight.rules.talks.differences import Difference, Passage
from bordersight.rules.talks.enclosures import changed_rules


def parts_of(dossier: Dossier, names: Sequence[str], *, older: bool = False) -> dict[str, Any]:
    """What these files of a dossier state, as they would be read. The map is not drawn."""

    def written(name: str) -> Any:
        dossier._write(path := dossier._case.scratch.path / name, by_name=True)
        return path

    made = {
        JSON: dossier.to_dict,
        WORKBOOK: lambda: read_sheets(written(WORKBOOK), WORKBOOK),
        PAGE: lambda: _older_page(dossier) if older else page_of(dossier._page(_blank_map())),
        AGREEMENT: lambda: read_paragraphs(dossier._agreement().to_bytes(), AGREEMENT),
        WALLS: lambda: read_rows(written(WALLS)),
    }
    return {name: made[name]() for name in names}


def in_parts(
    stated: Mapping[str, Any], found: Mapping[str, Any], names: Sequence[str], *, older: bool
) -> Iterator[Difference]:
    """Every difference between the files. ``names`` are those of the sites."""
    for file in (file for file in (WORKBOOK, JSON, PAGE, AGREEMENT, WALLS) if file in stated):
        was, now = stated[file], found[file]
        if file == WORKBOOK:
            yield from differences.in_sheets(was, now, file, older=older)
        elif file == JSON:
            yield from differences.in_document(was, now, file, older=older)
        elif file == PAGE:
            yield from _in_older_page(was, now, names) if older else _in_page(was, now, names)
        else:
            yield from differences.in_text(was, now, file, names)


def not_compared(
    stated: Mapping[str, Any], found: Mapping[str, Any], *, older: bool
) -> Iterator[str]:
    """Another release of the library that draws them gives other curves for the same figures."""
    if PAGE in stated and not older and stated[PAGE].drawn_with != found[PAGE].drawn_with:
        yield (
            f"The page's plots were drawn with {stated[PAGE].drawn_with!s:.40}, and this is "
            f"{found[PAGE].drawn_with}. Their labels are compared, but not their curves."
        )


def in_inputs(dossier: Dossier, theirs: Job, ours: Job) -> Iterator[Difference]:
    """Each of a dossier's rules, settings, lines and rasters that ours do not bear out."""
    scenario, sites = dossier._scenario, dossier._sites
    codes = {dossier.neighbour, *(site.country or "" for site in sites)}
    own = load_limits("s2112", changed_rules(ours.limits("s2112"), codes, ours.world.code))
    yield from forgeries.in_rules(theirs.limits("s2112"), own)
    if isinstance(shown := dossier.provenance.options.get("rules"), Mapping):
        used = next((read_rules(path, None) for _, path in dossier._case.files("rules")), {})
        yield from differences.in_document(
            {"rules": shown}, {"rules": used}, "options", older=False
        )
    yield from forgeries.in_settings(scenario, sites)
    yield from forgeries.in_lines(scenario, sites, ours.world)
    if terrain := scenario.model.terrain:
        for dem in (dem for rasters in terrain.rasters.values() for dem in rasters):
            yield from forgeries.in_terrain(terrain, dem, filled_windows(dem), ours.terrain)


def _blank_map() -> Markup:
    from bordersight.report.s2112.dossier_plots import MAP_ALT, WIDTH_IN

    return plots.image_of(b"", MAP_ALT, WIDTH_IN)


def _in_page(stated: StoredPage, found: StoredPage, names: Sequence[str]) -> Iterator[Difference]:
    yield from differences.in_text(stated.passages, found.passages, PAGE, names)
    for pair in differences.paired(stated.markup, found.markup):
        was, now = (
            None if i is None else page.markup[i][:80]
            for i, page in zip(pair, (stated, found), strict=True)
        )
        yield Difference(None, "markup", was, now, PAGE)
        break
    if stated.drawn_with != found.drawn_with:
        return
    for index, other in differences.paired(stated.drawings, found.drawings):
        where = f"{PAGE}, plot {(other if index is None else index) + 1}"  # type: ignore[operator]
        yield Difference(None, "plot", "one drawing", "another", where)


def _older_page(dossier: Dossier) -> StoredPage:
    """The cells of the summary as release 0.1.0 laid it out."""
    page = StoredPage()
    for each, row in zip(dossier._exhibits, dossier.proposed, strict=True):
        cells = {
            "Distance km": figure(each.neighbour.distance_km),
            "Bearing °": figure(each.neighbour.bearing_deg, 0),
            "Power dBW/Hz": at_most(each.site.power_density_dbw_hz, 2),
            "Airborne margin, dB": margin_text(each.neighbour.airborne),
            "Ground margin, dB": margin_text(each.neighbour.binding.get("ground")),
            "Proposed dBW/Hz": at_most(row.max_power_density_dbw_hz, 2),
        }
        page.passages += [
            Passage(text, "", "Summary", each.site.name, h) for h, text in cells.items()
        ]
    return page


def _in_older_page(
    stated: StoredPage, found: StoredPage, names: Sequence[str]
) -> Iterator[Difference]:
    columns = {each.column for each in found.passages}
    cells = [each for each in stated.passages if each.title == "Summary" and each.column in columns]
    yield from differences.in_text(cells, found.passages, PAGE, names)
    yield Difference(
        None, "layout", "that of release 0.1.0", "only its summary can be compared", PAGE
    )
