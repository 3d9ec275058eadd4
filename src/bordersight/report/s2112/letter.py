"""The decision for an applicant, as a Word document."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image

from bordersight.earth.datasets import BORDERS_NOTE, Dataset
from bordersight.options import s2112, shared
from bordersight.report import own_lines, words
from bordersight.report.asked import Asked
from bordersight.report.map.description import today
from bordersight.report.map.paper.files import map_png
from bordersight.report.s2112 import letter_terms, site_checks, site_sections, terms
from bordersight.report.s2112.site_map import site_map
from bordersight.report.s2112.stationery import TITLE, Stationery
from bordersight.report.word.document import WordDocument
from bordersight.report.wording import as_credited
from bordersight.rules.s2112.decision import Grant, grant_of
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario

_MAP_IN, _DPI, _MOST_NAMED = 4.8, 130, 10
_BASIS = (
    "The numbers are those of the ITU Radio Regulations. The highest power is the most that Nos. "
    "5.509C, 5.509D, 21.8 and 22.40 allow, and it does not replace any agreement. Powers and "
    "margins are rounded down. The levels of Rec. ITU-R S.2112 are guidelines for talks with a "
    "neighbour, and do not set the finding.",
    "A remedy that names one level meets only that level. A station that is changed must be "
    "assessed again. The coast is a mapped shoreline, and not the legal low-water mark. "
    + BORDERS_NOTE,
)


@dataclass(frozen=True)
class Letter:
    """``notes`` are the warnings of the whole job."""

    sites: Sequence[Site]
    scenario: Scenario
    asked: Asked
    version: str
    datasets: Sequence[Dataset]
    notes: Sequence[str]

    def document(self, stationery: Stationery) -> WordDocument:
        """The findings at a glance, each site, and the basis of the decision."""
        sites, names = self.sites, site_sections.names_of(self.sites)
        overall, several = letter_terms.overall(sites), len(sites) > 1
        document = stationery.begin(len(sites), words.first_few(names, _MOST_NAMED) or "-", overall)
        if not document.has_slot:
            _add_opening(document, stationery, overall * several)
        grants = [grant_of(self.scenario, site) for site in sites]
        numbered = list(enumerate(zip(names, sites, grants, strict=True), 1))
        if several:
            rows = (
                [str(number), name, *letter_terms.summary_cells(site, grant, self.scenario)]
                for number, (name, site, grant) in numbered
            )
            widths = (0.6, 2.6, 2.1, 1.3, 1.3, 2.6)
            document.add_table(letter_terms.SUMMARY_HEADERS, rows, widths=widths, figures=(3, 4))
        for number, (name, site, grant) in numbered:
            heading = f"Site {number}: {name}" if several else f"Site: {name}"
            document.add_heading(heading)
            self._add_site(document, site, grant)
            document.add_picture(self._map(site, document.width_in), f"{name} and its surroundings")
        self._add_basis(document)
        if not document.has_slot:
            document.add_heading("For the administration", 2)
            document.add_paragraph("Name, date and signature:")
        return document

    def _add_site(self, document: WordDocument, site: Site, grant: Grant | None) -> None:
        scenario, world, reworded = self.scenario, self.scenario.world, self.asked.reworded
        lead, meaning = letter_terms.finding(site)
        document.add_paragraph(meaning, lead=lead)
        document.add_list(map(reworded, site.reasons))
        document.add_paragraph(letter_terms.station_text(site, scenario), lead="Applied for.")
        document.add_table(("Limit", "Value"), letter_terms.grant_rows(site, grant), widths=(2, 3))
        missing = site_sections.missing_agreements(site, world)
        document.add_paragraph(f"{missing}.", lead="Agreements outstanding:")
        if given := letter_terms.given_text(site, scenario):
            document.add_paragraph(given, lead="Agreements given:")
        rows = letter_terms.provision_rows(site, scenario)
        widths = (2.3, 4.4, 1.5, 1.8)
        document.add_table(letter_terms.PROVISION_HEADERS, rows, widths=widths, figures=[2])
        notes = [reworded(text) for text in site.warnings if text not in site.reasons]
        if hanging := site_checks.hanging_text(site, world):
            notes.append(f"A level is met only under an assumption. {hanging}.")
        remedies = list(letter_terms.remedies(site, grant, scenario))
        for heading, items in (("Remedies", remedies), ("Notes", notes)):
            if items:
                document.add_heading(heading, 3)
                document.add_list(items)

    def _map(self, site: Site, width_in: float) -> bytes:
        """Only the land is credited on it. A palette makes it a third of the size."""
        shown = site_map([site], (), self.scenario, (), "none", self.asked)
        shown.asked.clear()
        shown.legends.clear()  # Of the verdicts: the site's own is in the legend of its layer.
        if lines := self.scenario.world.own_lines:
            own_lines.draw(shown, lines)
            shown.captions.clear()  # The basis says it.
        shown.datasets = tuple(map(as_credited, shown.datasets))
        drawn = Image.open(io.BytesIO(map_png(shown, width_in, _MAP_IN, _DPI))).convert("RGB")
        stream = io.BytesIO()
        drawn.quantize(method=Image.Quantize.FASTOCTREE).save(stream, "png")
        return stream.getvalue()

    def _add_basis(self, document: WordDocument) -> None:
        document.add_heading("Basis of the decision")
        for text in _BASIS:
            document.add_paragraph(text)
        model = self.scenario.model
        assumed = self.asked.terms(
            ("Model", terms.model_text(model)),
            shared.DEM if model.terrain else ("Terrain model", "none"),
            said=(*terms.SAID, s2112.WORTH),
        )
        credited = dict.fromkeys(map(as_credited, self.datasets))
        document.add_paragraph(f"The figures come from bordersight {self.version}, with:")
        document.add_list(f"{label}: {value}" for label, value in assumed)
        document.add_list("; ".join(filter(None, (d.name, d.edition, d.credit))) for d in credited)
        document.add_list(f"Note: {self.asked.reworded(text)}" for text in self.notes)


def _add_opening(document: WordDocument, stationery: Stationery, overall: str) -> None:
    document.add_title(TITLE, words.long_date(today()))
    for lead, text in (("To:", stationery.applicant), ("Reference:", stationery.reference)):
        if text:
            document.add_paragraph(text, lead=lead)
    document.add_paragraph(
        f"Your application has been examined under the ITU Radio Regulations. {overall}".strip()
    )
