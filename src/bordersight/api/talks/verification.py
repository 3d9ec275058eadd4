"""The result of ``verify``. Its files are the reply that can be sent back."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from bordersight.api.content import page, table
from bordersight.api.result import Result
from bordersight.io.output.jsonfile import plain
from bordersight.report.summary import Block
from bordersight.report.talks import reply
from bordersight.rules.talks.differences import OWN_DATA, Difference
from bordersight.rules.talks.reply import Reception

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Verification(Result):
    """The ``differences`` of a dossier, and the inputs that are ``missing`` from it.

    ``checked`` names the files that were compared. ``notes`` say what it takes for granted and may
    explain a difference. ``receivers`` are yours, at the proposed powers.
    """

    dossier: str
    differences: tuple[Difference, ...] = field(repr=False)
    missing: tuple[str, ...]
    checked: tuple[str, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    receivers: tuple[Reception, ...] = field(repr=False)

    _FOLDER = ("reply.html", "reply.xlsx", "reply.json")

    @property
    def verified(self) -> bool:
        """Whether nothing differs, and no input is missing."""
        return self.reproduced and not self.differences

    @property
    def reproduced(self) -> bool:
        """The same, apart from what your own data changes."""
        return not self.missing and all(each.kind == OWN_DATA for each in self.differences)

    @property
    def met(self) -> bool:
        """The same as ``verified``."""
        return self.verified

    @page("reply")
    def to_html(self) -> str:
        """The reply as a page, complete in itself."""
        used = [(file.name, file.sha256) for file in self.provenance.inputs]
        return str(reply.reply_page(self.dossier, list(self._summary(verbose=True)), used))

    @table("differences")
    def _difference_rows(self) -> "DataFrame":
        from pandas import DataFrame

        rows = [
            {key: str(value) if isinstance(value, list) else value for key, value in row.items()}
            for row in plain(self.differences)
        ]
        return DataFrame(rows, columns=[each.name for each in fields(Difference)], dtype=object)

    @table("receivers")
    def _receiver_rows(self) -> list[dict[str, Any]] | None:
        hidden = ("lat", "lon") * all(each.lat is None for each in self.receivers)
        rows = plain(self.receivers)
        return [{key: row[key] for key in row if key not in hidden} for row in rows] or None

    @table("notes")
    def _note_rows(self) -> list[dict[str, Any]]:
        notes = [("finding", self._headline), *(("missing", name) for name in self.missing)]
        notes += [("note", text) for text in self.notes]
        return [{"item": item, "text": text} for item, text in notes]

    @property
    def _headline(self) -> str:
        return reply.headline(self.differences, self.missing, self.checked, self.receivers)

    def _body(self) -> dict[str, Any]:
        names = ("dossier", "verified", "reproduced", "differences", "missing", "checked", "notes")
        found = {name: getattr(self, name) for name in names}
        return found | {"receivers": self._receiver_rows() or []}

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield self._headline
        if self.missing:
            yield f"\nMissing: {', '.join(self.missing)}."
        for shown in reply.tables(self.differences, self.receivers, whole=verbose):
            yield from ("", shown)
        if self.notes:
            yield from ("", *self.notes)
