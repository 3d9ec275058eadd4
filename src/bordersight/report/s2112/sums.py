"""The sum of all sites toward each neighbour, as rows, as tables for people, and on the map."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from bordersight.earth.world.world import World
from bordersight.report import plots
from bordersight.report.map.description import Feature, MapDescription, point
from bordersight.report.s2112.site_tables import PFD_UNIT, check_rows, margin_text, point_text
from bordersight.report.sections import Sections
from bordersight.report.summary import Block, TextTable
from bordersight.report.words import at_least, at_most, figure
from bordersight.rules.s2112.proposal import DossierSum
from bordersight.rules.s2112.together import Together

Row = dict[str, Any]

RULE = (
    "The shares meet the level together with the least total back-off in decibels. The stations "
    "that add most are lowered first, and none is raised. A share is for this level alone, so a "
    "station's other limits still hold."
)
_HEADERS = (
    "Toward", "Sites", "Airborne\nmargin, dB", "At\nGHz", "Adds most", "Sites to\nlower",
    "By up to\ndB",
)  # fmt: skip
_OF_THE_CHECK = ("lat", "lon", "altitude_m", "pfd", "limit", "margin_db", "met")
_MOST_IN_POPUP = 5


def sum_rows(found: Together) -> list[Row]:
    """One row: the worst point and frequency toward a neighbour."""
    row: Row = {"country": found.country, "sites": len(found.shares)}
    row |= {name: getattr(found.airborne, name) for name in _OF_THE_CHECK}
    return [row | {"frequency_ghz": found.frequency_ghz, "warnings": " ".join(found.warnings)}]


def share_rows(found: Together) -> list[Row]:
    """A row for each site that reaches one neighbour."""
    return [{"country": found.country} | vars(share) for share in found.shares]


def dossier_rows(total: DossierSum | None, rows_of: Callable[[Together], list[Row]]) -> list[Row]:
    """Rows at the powers that were assessed, and then at those that are proposed."""
    starts = {"assessed": total.assessed, "proposed": total.proposed} if total else {}
    return [{"powers": name} | row for name, found in starts.items() for row in rows_of(found)]


def summary(sums: Sequence[Together], verbose: bool) -> Iterator[Block]:
    """For the terminal: one line, or with ``verbose`` a table of all the sums, and the shares."""
    shown = _worst_first(sums)
    over = [
        f"{found.country} by {at_least(-(found.airborne.margin_db or 0))} dB"
        for found in shown
        if not found.airborne.met
    ]
    if shown and verbose:
        yield ""
        yield TextTable(_HEADERS, [[s.country, *_cells(s)] for s in shown], "All sites together")
    elif over:
        yield f"All sites together are over the airborne level toward {', '.join(over)}."
    elif shown:
        yield "All sites together meet the airborne level toward every neighbour."
    yield from (f"Toward {found.country}: {text}" for found in sums for text in found.warnings)
    for found in shown if verbose else ():
        lowered = [share for share in found.shares if share.backoff_db]
        powers = ", ".join(f"{s.site} {at_most(s.power_density_dbw_hz, 2)}" for s in lowered)
        yield from [f"Shares of the level toward {found.country}, in dBW/Hz: {powers}."] * bool(
            lowered
        )


def add_to_map(page: MapDescription, sums: Sequence[Together], world: World) -> None:
    """The worst point of each sum."""
    for met, name, colour in ((True, "met", plots.BLUE), (False, "not met", plots.RED)):
        places = [_feature(found, world) for found in sums if found.airborne.met == met]
        page.add_points(
            f"All sites together, level {name}", places, colour=colour, size_px=11, show=not met,
            focus=False, cluster=False,
        )  # fmt: skip


def add_tables(
    page: Sections, sums: Sequence[Together], names: Sequence[str], world: World
) -> None:
    """Under the map. A share's key is its site's number in the list."""
    if not sums:
        return
    headers = [header.replace("\n", " ") for header in ("Toward", *_HEADERS[1:], "Worst point")]
    rows = [[world.name(s.country), *_cells(s), point_text(s.airborne)] for s in _worst_first(sums)]
    page.add_table("All sites together", headers, rows)
    lowest: dict[int, tuple[float, float, str]] = {}
    for found in sums:
        for share in found.shares:
            this = share.power_density_dbw_hz, share.backoff_db, found.country
            lowest[share.index] = min(lowest.get(share.index, this), this)
    if lowered := sorted((i, *least) for i, least in lowest.items() if least[1]):
        page.add_table(
            "Shares that meet the airborne level toward all neighbours",
            ("Site", "Share, dBW/Hz", "Back-off, dB", "Set by"),
            ([names[i], at_most(p, 2), at_least(db, 2), world.name(c)] for i, p, db, c in lowered),
            (str(i) for i, *_ in lowered),
        )
        page.add_note(f"{RULE} A site that is not listed keeps its power.")


def dossier_chapter(total: DossierSum, name: str) -> Sections:
    """The sum at the proposed powers, and what each station adds to it."""
    page, found, check = Sections(), total.proposed, total.proposed.airborne
    page.add_note(
        f"This is the sum of the airborne pfd along the outline of {name}, from the stations of "
        "this dossier alone. Only carriers that overlap are added, main beams included. "
        + proposal_text(total)
    )
    rows = [
        ("Worst point", point_text(check)),
        ("Frequency", f"{_frequency(found)} GHz"),
        ("pfd", f"{at_least(check.pfd, 2)} {PFD_UNIT}"),
        ("Limit", f"{figure(check.limit, 2)} {PFD_UNIT}"),
    ]
    page.add_table("", ("Item", "At the proposed powers"), rows)
    page.add_table(
        "What each station adds",
        ("Station", "Proposed\ndBW/Hz", "pfd at the\nworst point"),
        [
            (s.site, at_most(s.power_density_dbw_hz + s.backoff_db, 2), at_least(s.pfd, 2))
            for s in found.shares
        ],
    )
    page.add_note(
        "Where the stations would pass the level together, their ceilings are lowered with the "
        "least total back-off in decibels. Those that add most are lowered first. A dash means "
        "that a station adds nothing at that point and frequency."
    )
    page.add_warnings(found.warnings)
    return page


def proposal_text(total: DossierSum) -> str:
    """Whether the proposed powers meet the level together."""
    return _sum_text("At the proposed powers", total.proposed)


def applied_text(total: DossierSum) -> str:
    """The same of the powers that were applied for."""
    return _sum_text("At the powers applied for", total.assessed)


def dossier_summary(total: DossierSum) -> Iterator[Block]:
    """For the terminal."""
    yield from ("", proposal_text(total), applied_text(total))
    yield from dict.fromkeys((*total.assessed.warnings, *total.proposed.warnings))


def _sum_text(when: str, found: Together) -> str:
    check, start = found.airborne, f"{when}, the stations together"
    if check.met:
        return f"{start} meet the airborne level, by {at_most(check.margin_db, 2)} dB."
    return f"{start} are {at_least(-(check.margin_db or 0), 2)} dB over the airborne level."


def _worst_first(sums: Sequence[Together]) -> list[Together]:
    return sorted(sums, key=lambda found: found.airborne.margin_db or 0.0)


def _strongest(found: Together) -> list[tuple[float, str]]:
    parts = [(share.pfd, share.site) for share in found.shares if share.pfd is not None]
    return sorted(parts, key=lambda part: -part[0])


def _frequency(found: Together) -> str:
    return f"{found.frequency_ghz:.8g}"


def _cells(found: Together) -> list[str]:
    backoffs = [share.backoff_db for share in found.shares if share.backoff_db]
    return [
        str(len(found.shares)),
        margin_text(found.airborne),
        _frequency(found),
        next((site for _, site in _strongest(found)), "-"),
        str(len(backoffs)),
        at_least(max(backoffs, default=None)),
    ]


def _feature(found: Together, world: World) -> Feature:
    check = found.airborne
    assert check.lat is not None
    assert check.lon is not None
    rows = [
        *check_rows(check),
        ("Frequency", f"{_frequency(found)} GHz"),
        *((f"From {site}", at_least(pfd, 2)) for pfd, site in _strongest(found)[:_MOST_IN_POPUP]),
        *(("Note", text) for text in found.warnings),
    ]
    tooltip = f"{len(found.shares)} sites together: {world.name(found.country)}, airborne level"
    return Feature(point(lat=check.lat, lon=check.lon), tooltip, rows, marker="diamond")
