"""The proposal of a dossier, in tables and words: the ceilings, and what their margins rest on."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from bordersight.earth.datasets import Dataset
from bordersight.report.asked import Asked
from bordersight.report.s2112 import sums
from bordersight.report.sections import Sections
from bordersight.report.words import arc, at_most, figure, pattern
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.dossier import Exhibit
from bordersight.rules.s2112.proposal import RADIUS_M, DossierSum, Margin, Offer
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import spans_text
from bordersight.rules.s2112.worth import ASSUMPTIONS, Withdrawn
from bordersight.rules.talks.enclosures import Enclosure

SET_BY = {
    "airborne": "the airborne level",
    "ground": "the ground level",
    "sum": "its share of the sum",
    "namesake": "a station of the same name",
    "cap": "No. 5.509C",
}
_BRIEFLY = {"sum": "share", "cap": "5.509C"}
_NAMES = {"pattern": "the pattern", "border": "the border's position"}


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a dossier's documents show. ``exhibits`` are at the powers applied for."""

    exhibits: Sequence[Exhibit]
    offers: Sequence[Offer]
    proposed: Sequence[Agreement]
    total: DossierSum | None
    scenario: Scenario
    prepared_on: datetime.date
    version: str
    datasets: Sequence[Dataset]
    files: Sequence[tuple[str, str]]  # the name and SHA-256 of each of the sender's inputs
    enclosures: Sequence[Enclosure]
    command: str
    own_lines: Sequence[str]  # sentences on the user's borders and baselines
    asked: Asked

    @property
    def neighbour_name(self) -> str:
        return self.scenario.world.name(self.exhibits[0].neighbour.country)

    @property
    def home_names(self) -> str:
        """The countries that the stations are in."""
        codes = dict.fromkeys(filter(None, (each.site.country for each in self.exhibits)))
        return ", ".join(map(self.scenario.world.name, codes))

    @property
    def at_proposed(self) -> Iterator[tuple[Exhibit, Offer]]:
        for exhibit, offer in zip(self.exhibits, self.offers, strict=True):
            yield exhibit.at_power(offer.power_density_dbw_hz), offer


def summary_table(
    exhibits: Sequence[Exhibit], offers: Sequence[Offer]
) -> tuple[tuple[str, ...], list[list[str]]]:
    """The headers and rows that open a dossier."""
    headers = (
        "Station", "Distance\nkm", "Proposed\ndBW/Hz", "Set by", "Mandatory\ndBW/Hz",
        "Airborne\nmargin, dB", "Ground\nmargin, dB", "Agreement",
    )  # fmt: skip
    rows = [
        [
            offer.site,
            figure(exhibit.neighbour.distance_km),
            at_most(offer.power_density_dbw_hz, 2),
            _BRIEFLY.get(offer.set_by, offer.set_by),
            at_most(offer.mandatory_power_density_dbw_hz, 2),
            _margin_text(offer.airborne),
            _margin_text(offer.ground) if offer.ground and offer.ground.binds else "-",
            exhibit.neighbour.agreement,
        ]
        for exhibit, offer in zip(exhibits, offers, strict=True)
    ]
    return headers, rows


def remarks(offers: Sequence[Offer]) -> list[str]:
    """For each station: whether its mandatory limit is the lower, and what its margins hang on."""
    found = []
    for offer in offers:
        texts = [_hangs_text(kind, margin) for kind, margin in offer.margins.items()]
        if offer.mandatory_power_density_dbw_hz < offer.power_density_dbw_hz:
            limit = at_most(offer.mandatory_power_density_dbw_hz, 2)
            texts.insert(0, f"Its mandatory limit of {limit} dBW/Hz overrides the proposed power.")
        if text := " ".join(filter(None, texts)):
            found.append(f"{offer.site}: {text}")
    return found


def first_page(contents: Contents, picture: Markup) -> Sections:
    """The proposal, at the proposed powers."""
    page, name, limits = Sections(), contents.neighbour_name, contents.scenario.limits
    page.add_note(
        f"{name} is asked to agree to these stations under No. 5.509E, each at no more than its "
        "proposed power. That power is the lowest of three: the most that meets the levels of "
        f"S.2112 toward {name}, the station's share of the sum of all stations, and "
        f"{limits.max_power_density_dbw_hz:g} dBW/Hz. The station's mandatory limit holds whatever "
        "is agreed, and overrides the proposed power where it is lower. The margins are those at "
        "the proposed power. A dash means that a level does not bind."
    )
    headers, rows = summary_table(contents.exhibits, contents.offers)
    page.add_table("The proposal", headers[:-1], (row[:-1] for row in rows))
    if contents.total:
        page.add_note(sums.proposal_text(contents.total))
    for text in remarks(contents.offers):
        page.add_note(text)
    page.add_figure("", picture)
    return page


def grounds(contents: Contents) -> Sections:
    """The conditions that are offered, and what each assumption is worth."""
    page = Sections()
    page.add_note(
        "The agreement would hold while a station keeps to its row, and stands within "
        f"{RADIUS_M:g} m of its position. The file agreement.docx has the same conditions in "
        "words, and the workbook has them as rows of a register. The dates are left to the parties."
    )
    headers = (
        "Station", "Least\ndistance\nkm", "Highest\npower\ndBW/Hz", "Satellites",
        "Highest\nantenna\nm", "Least\ndish\nm", "Pattern", "Band, GHz", "Highest\nairborne\npfd",
        "Highest\nground\npfd",
    )  # fmt: skip
    page.add_table("Proposed conditions", headers, map(_condition_cells, contents.proposed))
    columns = (
        "Station", "Level", "Margin\ndB", "Terrain\ndB", "Pattern\ndB", "Refraction\ndB",
        "Border\ndB", "All at once\ndB",
    )  # fmt: skip
    margins = [(o.site, *pair) for o in contents.offers for pair in o.margins.items()]
    rows = [
        [site, kind + " (not binding)" * (not margin.binds), _margin_text(margin)]
        + [_worth_text(one, margin) for one in vars(margin.worth).values()]
        for site, kind, margin in margins
    ]
    page.add_table("What each assumption is worth", columns, rows)
    tried = (
        f" For {_NAMES.get(name, name)}, the check is made again with {', or '.join(texts)}."
        for name in ASSUMPTIONS
        if (texts := _tried(name, [margin for *_, margin in margins]))
    )
    page.add_note(
        "Each figure is how much of the margin is lost if that assumption is withdrawn. A dash "
        f"means that it was not made, or counts for nothing.{''.join(tried)}"
    )
    return page


def _tried(name: str, margins: Sequence[Margin]) -> list[str]:
    if name == "border":
        return ["a border that is nearer by its uncertainty"] * any(m.worth.border for m in margins)
    return list(dict.fromkeys(one.instead for m in margins if (one := getattr(m.worth, name))))


def _condition_cells(row: Agreement) -> list[str]:
    return [
        row.site or "",
        figure(row.min_distance_km),
        at_most(row.max_power_density_dbw_hz, 2),
        arc(spans_text((row.satellite_lon,))) if row.satellite_lon else "any",
        f"{row.max_height_m:g}",
        f"{row.min_diameter_m:g}",
        pattern(row.pattern or "").removeprefix("Rec. ITU-R "),
        f"{row.min_frequency_ghz:.8g} to {row.max_frequency_ghz:.8g}",
        *("-" if pfd is None else f"{pfd:g}" for pfd in (row.max_airborne_pfd, row.max_ground_pfd)),
    ]


def _margin_text(margin: Margin) -> str:
    return "out of sight" if margin.margin_db is None else at_most(margin.margin_db)


def _worth_text(one: Withdrawn | None, margin: Margin) -> str:
    if one is None or one.worth_db is not None:
        return figure(one.worth_db if one else None)
    if one.margin_db is not None:
        return f"leaves {at_most(one.margin_db)}"
    return "-" if one.met else "all" if margin.margin_db is not None else "unknown"


def _hangs_text(kind: str, margin: Margin) -> str:
    named = []
    for name in margin.hangs_on:
        db = getattr(margin.worth, name).worth_db
        named.append(_NAMES.get(name, name) + ("" if db is None else f" ({figure(db)} dB)"))
    listed = " and ".join(filter(None, [", ".join(named[:-1]), *named[-1:]]))
    return f"The {kind} margin hangs on {listed}." * bool(named)
