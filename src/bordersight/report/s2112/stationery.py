"""What an office adds to a decision letter: its template, and the values of the placeholders."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bordersight.report import words

if TYPE_CHECKING:
    from bordersight.report.word.document import WordDocument

TITLE = "Decision on earth stations at 14.5–14.8 GHz"
_SLOT = "decision"


@dataclass(frozen=True)
class Stationery:
    """An empty text is one that was not given."""

    template: Path | None = None
    applicant: str = ""
    reference: str = ""

    def begin(self, count: int = 0, sites: str = "-", finding: str = "-") -> "WordDocument":
        """The empty letter. With no arguments, this only checks the template."""
        from bordersight.report.map.description import today
        from bordersight.report.word.document import WordDocument

        values = {
            "applicant": self.applicant,
            "reference": self.reference,
            "date": words.long_date(today()),
            "sites": sites,
            "count": f"{count:,}",
            "finding": finding,
        }
        footer = self.reference or TITLE
        return WordDocument(TITLE, footer=footer, template=self.template, values=values, slot=_SLOT)
