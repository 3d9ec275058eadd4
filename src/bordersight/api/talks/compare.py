"""``compare``: what has changed between two results or dossiers?"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from bordersight.api.content import page, table
from bordersight.api.job import Job, public
from bordersight.api.result import Result
from bordersight.io.inputs.stored_results import StoredResult, read_result
from bordersight.notices import InputError, announce
from bordersight.options import talks
from bordersight.options.option import Option, PathLike
from bordersight.report import words
from bordersight.report.summary import Block
from bordersight.report.talks import comparison
from bordersight.rules.talks.changes import Change, differences

if TYPE_CHECKING:
    from pandas import DataFrame

# In a dossier these are toward one neighbour alone, or are withheld.
_OF_ALL_NEIGHBOURS = (
    "guideline_power_density_dbw_hz", "warnings", "terrain_coverage", "coast_with_terrain",
)  # fmt: skip
_OF_THE_COAST = ("pfd", "limit", "margin_db", "met")


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """The ``changes``, with verdicts, powers and margins first.

    ``before`` and ``after`` say what was compared. ``not_compared`` has the fields that only one
    of them holds.
    """

    before: str
    after: str
    changes: tuple[Change, ...] = field(repr=False)
    not_compared: tuple[str, ...] = field(repr=False)

    _FOLDER = ("comparison.html", "changes.csv", "changes.xlsx", "results.json")

    @page("comparison")
    def to_html(self) -> str:
        """The page, complete in itself."""
        notes = [*self.warnings, *self._left_out()]
        return str(comparison.comparison_page(self.changes, self.before, self.after, notes))

    @table("changes")
    def _change_rows(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(comparison.rows(self.changes), dtype=object).astype({"difference": float})

    def _body(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("before", "after", "changes", "not_compared")
        }

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield comparison.headline(self.changes)
        groups = comparison.GROUPS if verbose else comparison.GROUPS[:-1]
        for shown in comparison.tables(self.changes, groups):
            yield from ("", shown)
        if details := sum(comparison.group_of(change) not in groups for change in self.changes):
            yield f"\n--verbose prints the changes in details, of which there are {details:,}."
        yield from (f"\n{note}" for note in self._left_out())

    def _left_out(self) -> Iterator[str]:
        if self.not_compared:
            listed = words.first_few(self.not_compared, 6)
            yield f"Not compared, because only one of the two holds them: {listed}."


@public(talks.COMPARE)
def compare(before: PathLike | Result, after: PathLike | Result) -> Comparison:
    """List what differs between two results or dossiers: findings, figures and assumptions.

    Sites are paired by name, and neighbours by country. Nothing is worked out again.
    """
    job = Job.current()
    old, new = _read(job, talks.BEFORE), _read(job, talks.AFTER)
    told = _described(old), _described(new)
    if {_command(old), _command(new)} == {"assess", "bilateral"}:
        dossier, other = (old, new) if _command(old) == "bilateral" else (new, old)
        narrowed = replace(other, document=_as_in(dossier.document, other.document))
        old, new = (narrowed if each is other else each for each in (old, new))
        announce(
            "A dossier is about one neighbour, so only what concerns "
            f"{dossier.document.get('neighbour')} is compared."
        )
    elif _command(old) != _command(new):
        raise InputError(
            f"{old.name} is a result of {_command(old)}, and {new.name} of {_command(new)}. "
            "Give two results of the same command."
        )
    if "sites" not in old.document and {"grid", "zones"} & old.document.keys():
        announce("Only the figures of the JSON are compared, and not the cells or shapes of a map.")
    changes, one_sided = differences(old.document, new.document)
    return Comparison(*job.record(), *told, comparison.by_importance(changes), one_sided)


def _read(job: Job, option: Option[Any]) -> StoredResult:
    if isinstance(given := job[option], Result):
        stored = StoredResult(f"<{type(given).__name__}>", given.to_dict())
    else:
        stored = read_result(given)
        job.source(stored.file)
    job.settle(option, stored.name)
    return stored


def _command(stored: StoredResult) -> str:
    return stored.document["provenance"]["command"]


def _described(stored: StoredResult) -> str:
    version = stored.document["provenance"].get("version")
    return f"{stored.name} ({_command(stored)}{f', bordersight {version}' if version else ''})"


def _as_in(dossier: dict[str, Any], assessment: dict[str, Any]) -> dict[str, Any]:
    """The part of an assessment that a dossier toward the same neighbour would hold."""

    def records(value: Any) -> list[dict[str, Any]]:
        return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []

    sites, country = [], dossier.get("neighbour")
    for site in records(assessment.get("sites")):
        if toward := [n for n in records(site.get("neighbours")) if n.get("country") == country]:
            kept = {key: value for key, value in site.items() if key not in _OF_ALL_NEIGHBOURS}
            if isinstance(coast := site.get("coast"), dict):
                kept["coast"] = {key: coast.get(key) for key in _OF_THE_COAST}
            sites.append(kept | {"neighbours": toward})
    provenance, options = dict(assessment["provenance"]), dossier["provenance"].get("options")
    if isinstance(own := provenance.get("options"), dict) and isinstance(options, dict):
        from bordersight.api.talks.case import DISCLOSED

        names = {*options, *(option.name for option in DISCLOSED)}
        provenance["options"] = {key: own[key] for key in own if key in names}
        provenance["options"]["neighbour"] = options.get("neighbour")
    return {"provenance": provenance, "sites": sites}
