"""What ``verify`` found, in words, in tables and as a page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bordersight.earth.world.world import World
from bordersight.options import s2112, shared
from bordersight.report import words
from bordersight.report.summary import Block, TextTable
from bordersight.rules.talks.changes import is_number
from bordersight.rules.talks.differences import (
    FIGURE,
    OWN_DATA,
    RULE,
    WITHOUT,
    WORLD,
    Difference,
)
from bordersight.rules.talks.reply import Reception
from bordersight.version import __version__

if TYPE_CHECKING:
    from bordersight.report.s2112.dossier_proposal import Contents

_TITLES = {
    RULE: "Rules that are not ours",
    WORLD: "Inputs that our data do not bear out",
    FIGURE: "Figures that do not follow from the dossier's inputs",
    WITHOUT: "What changes without the missing inputs",
    OWN_DATA: "What changes with our own data",
}
_MOST_AT_FIRST, _MOST_SHOWN = 12, 50
# Each of these is the sender's to choose, and changes figures.
_CHOICES = (
    s2112.MODEL, shared.K_FACTOR, shared.CLEAR_RADIUS_M, shared.TIME_PERCENT, shared.DELTA_N,
    shared.N0, shared.REFRACTIVITY, s2112.AIRBORNE_RECEIVER, s2112.GROUND_RECEIVER,
    shared.BORDER_UNCERTAINTY_KM,
)  # fmt: skip


def headline(
    differences: Sequence[Difference], missing: Sequence[str], checked: Sequence[str],
    receivers: Sequence[Reception],
) -> str:  # fmt: skip
    """The finding."""
    own = sum(each.kind == OWN_DATA for each in differences)
    follows = f"Every figure in {', '.join(checked)} follows from the dossier's inputs"
    if missing or len(differences) > own:
        counts = ((len(differences), "difference"), (len(missing), "missing input"))
        text = f"Not verified: {' and '.join(_count(*each) for each in counts if each[0])}."
    elif own:
        text = f"Not verified. {follows}, but our own data change {_count(own, 'figure')}."
    else:
        text = f"Verified. {follows}."
    if failed := sum(not each.met for each in receivers):
        text += f" The proposed powers pass the limit of {_count(failed, 'receiver')}."
    return text


def tables(
    differences: Sequence[Difference], receivers: Sequence[Reception], *, whole: bool
) -> Iterator[Block]:
    """A table for each kind of difference, and one of the receivers."""
    for kind, title in _TITLES.items():
        if not (found := [each for each in differences if each.kind == kind]):
            continue
        most = len(found) if kind != FIGURE else _MOST_SHOWN if whole else _MOST_AT_FIRST
        shown = found[:most]
        headers = ["Site", "Field", "Stated", "Found", "Where"]
        rows = [[d.site or "-", d.field, *_texts(d.stated, d.found), d.where] for d in shown]
        if kind in (OWN_DATA, WITHOUT):
            headers, rows = headers[:-1], [row[:-1] for row in rows]
            title = f"What changes {found[0].where}"
        yield TextTable(headers, rows, title)
        if more := len(found) - len(shown):
            yield f"The reply's workbook and JSON have {more:,} more."
    if receivers:
        headers = ["Receiver", "I/N\ndB", "Limit\ndB", "Margin\ndB", "Time\n%", "Gets most from"]
        headers += ["Position"] * any(each.lat is not None for each in receivers)
        yield TextTable(headers, [*map(_cells, receivers)], "Our receivers, at the proposed powers")


def notes_on(
    contents: "Contents", ours: World, options: Mapping[str, Any], *, older: bool
) -> Iterator[str]:
    """What may explain a difference, and what no calculation can confirm."""
    excuse = "That may explain a difference, and does not excuse it."
    if older or contents.version != __version__:
        yield (
            f"The dossier comes from {'the first' if older else 'another'} release of bordersight "
            f"({contents.version:.20}), whose data and methods may differ from these. {excuse}"
        )
    elif contents.scenario.world.datasets and (
        newer := [each.name for each in ours.datasets if each not in contents.datasets]
    ):
        yield f"The dossier does not name our edition of: {', '.join(newer)}. {excuse}"
    chosen = [each for each in _CHOICES if options.get(each.name, each.default) != each.default]
    if terms := [f"{each.noun}: {contents.asked.text(each)}" for each in chosen]:
        yield f"The sender chose these settings: {'; '.join(terms)}."
    if (terrain := contents.scenario.model.terrain) and terrain.screening:
        yield "The sender let the coarse built-in relief shield. That is fit only for screening."
    yield from contents.own_lines
    stations = [(each.site, each.site.antenna.station) for each in contents.exhibits]
    for what, names in {
        "a surveyed horizon": [site.name for site, given in stations if given.horizon],
        "a measured pattern": [
            s.name for s, _ in stations if words.pattern(s.pattern) == s.pattern
        ],
        "the height of the ground": [s.name for s, given in stations if given.ground_m is not None],
        "an earlier agreement": [
            s.name for s, _ in stations if s.neighbours[0].agreement == "given"
        ],
    }.items():
        if names:
            yield f"Only the sender's word stands for {what} at {words.first_few(names, 5)}."
    for offer in contents.offers:
        for kind, margin in offer.margins.items():
            if "terrain" in margin.hangs_on and (without := margin.worth.terrain):
                yield (
                    f"{offer.site}: without the enclosed terrain and horizon, the {kind} margin at "
                    f"the proposed power is {words.at_most(without.margin_db)} dB."
                )


def reply_page(dossier: str, blocks: Sequence[Block], files: Sequence[tuple[str, str]]) -> str:
    """One file that needs no network. The first block is the finding."""
    from bordersight.report.sections import Sections
    from bordersight.report.text import asset, render

    page = Sections()
    for block in blocks[1:]:
        if isinstance(block, TextTable):
            page.add_table(block.title, block.headers, block.rows)
        elif block.strip():
            page.add_note(block.strip())
    page.add_code("\n".join(f"{sha}  {name}" for name, sha in files), "Files, by SHA-256")
    return render(
        "dossier.html",
        title="Reply to a dossier",
        subtitle=blocks[0],
        asked=[("Dossier", dossier), ("Checked with", f"bordersight {__version__}")],
        styles=[asset(name) for name in ("page.css", "dossier.css", "comparison.css")],
        chapters=[("", page.sections)],
    )


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _texts(stated: Any, found: Any) -> list[str]:
    """Two values, with enough decimals to tell them apart."""
    decimals = 2
    if is_number(stated) and is_number(found):
        while decimals < 7 and words.figure(stated, decimals) == words.figure(found, decimals):
            decimals += 1
    return [
        words.figure(value, decimals) if is_number(value) else "-" if value is None else str(value)
        for value in (stated, found)
    ]


def _cells(each: Reception) -> list[str]:
    cells = [
        each.name,
        words.at_least(each.i_n_db),
        words.figure(each.limit_i_n_db),
        words.at_most(each.margin_db),
        f"{each.time_percent:g}",
        each.dominant_site or "-",
    ]
    is_shown = each.lat is not None and each.lon is not None
    return [*cells, words.place(lat=each.lat or 0.0, lon=each.lon or 0.0)] if is_shown else cells
