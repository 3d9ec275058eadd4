"""Changes as a person reads them: the findings first, then their causes, then the details."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bordersight.options import s2112
from bordersight.report import words
from bordersight.report.summary import TextTable
from bordersight.rules.talks.changes import Change, is_number

FINDINGS, POWERS, MARGINS, STATIONS, ASSUMPTIONS, DETAILS = GROUPS = (
    "Verdicts and agreements", "Powers", "Margins", "Stations and proposed conditions",
    "Assumptions and sources", "Details",
)  # fmt: skip

_FINDINGS = {
    "site": "site",
    "neighbour": "neighbour",
    "verdict": "verdict",
    "agreement": "agreement",
    "broken_conditions": "broken conditions",
    "elevation_needs_agreement": "needs an agreement under No. 21.14",
    "ground_applies": "the ground level binds",
}
_POWERS = {
    "power_density_dbw_hz": "power",
    "max_power_density_dbw_hz": "highest allowed",
    "guideline_power_density_dbw_hz": "guideline power",
    "proposed.max_power_density_dbw_hz": "proposed ceiling",
    "proposed_power_density_dbw_hz": "ceiling for this site alone",
    "offers.mandatory_power_density_dbw_hz": "mandatory limit",
    "together.shares.power_density_dbw_hz": "share of the sum",
}
_OF_A_STATION = {option.name for option in s2112.COLUMNS} | {"lat", "lon", "distance_km", "country"}
_ASSUMED = ("options", "inputs", "datasets", "version", "command", "own_lines")
_UNITS = {
    "_dbw_hz": "dBW/Hz", "_dbi": "dBi", "_db": "dB", "_ghz": "GHz", "_mhz": "MHz", "_km": "km",
    "_m": "m", "_deg": "°",
}  # fmt: skip
_HEADERS = ("Site", "Toward", "What", "Before", "After", "Change")


def group_of(change: Change) -> str:
    """The one of ``GROUPS`` that a change is shown in."""
    field = change.field
    first = field.partition(".")[0]
    if field in _FINDINGS:
        return FINDINGS
    if first in _ASSUMED and change.site is None:
        return ASSUMPTIONS
    if ".worth." in field or field.startswith(("offers.power", "together_at_proposed.shares")):
        return DETAILS
    if field.endswith("power_density_dbw_hz"):
        return POWERS
    if field.endswith("margin_db"):
        return MARGINS
    return STATIONS if field in _OF_A_STATION or first == "proposed" else DETAILS


def by_importance(changes: Sequence[Change]) -> tuple[Change, ...]:
    """In the order of the groups. Within a group they keep their order."""
    return tuple(sorted(changes, key=lambda change: GROUPS.index(group_of(change))))


def headline(changes: Sequence[Change]) -> str:
    """What has changed, in a sentence or two."""
    if not changes:
        return "Nothing has changed."
    told = Counter[tuple[str, str]]()
    for change in changes:
        is_one_sided = None in (change.before, change.after)
        if change.field in ("site", "neighbour") and is_one_sided:
            told[change.field, "added" if change.before is None else "removed"] += 1
        elif change.field in ("verdict", "agreement") and not is_one_sided:
            told[change.field, "changed"] += 1
    order = sorted(told, key=lambda key: (key[1] != "changed", key[0] not in ("verdict", "site")))
    parts = ", ".join(f"{_count(told[what, how], what)} {how}" for what, how in order)
    return f"{_count(len(changes), 'change')}." + f" {parts}." * bool(parts)


def tables(changes: Sequence[Change], groups: Sequence[str] = GROUPS) -> Iterator[TextTable]:
    """A table for each group that has a change, without the columns that would be empty."""
    for group in groups:
        if rows := [_cells(change) for change in changes if group_of(change) == group]:
            kept = [i for i in range(len(_HEADERS)) if any(row[i] for row in rows)]
            cells = [[row[i] for i in kept] for row in rows]
            yield TextTable([_HEADERS[i] for i in kept], cells, group)


def rows(changes: Sequence[Change]) -> dict[str, list[Any]]:
    """The columns of a file. Numbers keep all their digits."""

    def cell(value: Any) -> Any:
        return _text(value) if isinstance(value, list | Mapping) else value

    names = ("site", "country", "field", "before", "after", "difference")
    return {name: [cell(getattr(change, name)) for change in changes] for name in names}


def comparison_page(
    changes: Sequence[Change], before: str, after: str, notes: Sequence[str]
) -> str:
    """One file that needs no network. ``before`` and ``after`` say what was compared."""
    from bordersight.report.sections import Sections
    from bordersight.report.text import asset, render

    page = Sections()
    for note in notes:
        page.add_note(note)
    for table in tables(changes, GROUPS[:-1]):
        page.add_table(table.title, table.headers, table.rows)
    if details := sum(group_of(change) == DETAILS for change in changes):
        page.add_note(
            f"{_count(details, 'change')} in details, such as worst points and link budgets, can "
            "be found in the table of changes."
        )
    styles = [asset(name) for name in ("page.css", "dossier.css", "comparison.css")]
    return render(
        "dossier.html",
        title="Before and after",
        subtitle=headline(changes),
        asked=[("Before", before), ("After", after)],
        styles=styles,
        chapters=[("", page.sections)],
    )


def _count(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _cells(change: Change) -> list[str]:
    values, difference = (change.before, change.after), change.difference
    if change.field in ("site", "neighbour") and None in values:
        shown = ["absent" if value is None else "present" for value in values]
    elif change.field in ("verdict", "agreement"):
        shown = [words.state(value) if isinstance(value, str) else "-" for value in values]
    elif change.field.startswith("inputs."):
        shown = ["-" if value is None else f"SHA-256 {value!s:.12}" for value in values]
    else:
        decimals = _decimals(change)
        # A highest power or a margin is rounded down, as in the results themselves.
        is_ceiling = (
            group_of(change) in (POWERS, MARGINS) and change.field != "power_density_dbw_hz"
        )
        rounded = words.at_most if is_ceiling else words.figure
        shown = [rounded(value, decimals) if is_number(value) else _text(value) for value in values]
    step = "" if difference is None else f"{difference:+.{_decimals(change)}f}"
    return [change.site or "", change.country or "", _label(change.field), *shown, step]


def _decimals(change: Change) -> int:
    """Two, or four for a position, or as many as it takes to show the change."""
    decimals = 4 if change.field.endswith(("lat", "lon")) else 3 if "ghz" in change.field else 2
    while decimals < 7 and 0 < abs(change.difference or 0) < 0.99 * 10**-decimals:
        decimals += 1
    return decimals


def _label(field: str) -> str:
    first, _, name = field.partition(".")
    if first in ("inputs", "datasets") and name:
        return f"file {name}" if first == "inputs" else name
    end, unit = next((pair for pair in _UNITS.items() if field.endswith(pair[0])), ("", ""))
    text = field.removesuffix(end).replace("options.", "option ").replace(".", " ")
    text = _FINDINGS.get(field) or _POWERS.get(field) or text.replace("_", " ")
    return f"{text}, {unit}" if unit else text


def _text(value: Any) -> str:
    if value is None or value == []:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list) and all(isinstance(each, str) for each in value):
        return "; ".join(value)
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
