"""Where what a dossier states is not what was found."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from bordersight.rules.talks.changes import is_number

# A stored figure has all its digits. These allow for those that a spreadsheet or another
# processor may change.
_SHARE, _LEAST, _MOST = 1e-7, 1e-6, 5e-4
_MOST_PAIRED, _MOST_ALIGNED = 50, 5000
_LONGEST = 300
_NUMBER = re.compile(r"[-−+]?\d+(?:[.,]\d+)*")

FIGURE, RULE, WORLD, OWN_DATA, WITHOUT = "figure", "rule", "world", "own-data", "missing-input"


@dataclass(frozen=True)
class Difference:
    """One thing that a dossier states, and what was found in its place.

    ``kind`` is ``figure`` if it does not follow from the dossier's own inputs, ``rule`` or
    ``world`` if such an input is not ours, ``own-data`` if it changes with the checker's data, and
    ``missing-input`` if it changes without an input that the dossier lacks.
    """

    site: str | None
    field: str
    stated: Any
    found: Any
    where: str
    kind: str = FIGURE


class Passage(NamedTuple):
    """A piece of a document's text, with the headings over it and its place in a table."""

    text: str
    chapter: str = ""
    title: str = ""
    row: str = ""
    column: str = ""


def in_document(stated: Any, found: Any, file: str, *, older: bool) -> Iterator[Difference]:
    """In two JSON documents. An ``older`` one need not have the keys that were added later."""
    for site, path, *values in _walk(stated, found, (), None, older):
        keys = [step for step in path if isinstance(step, str)]
        place = "".join(f".{step}" if isinstance(step, str) else f"[{step}]" for step in path)
        name = ".".join(keys[keys[0] == "sites" and len(keys) > 1 :]) if keys else file
        yield Difference(site, name, *map(_brief, values), f"{file}, {place.lstrip('.')}")  # type: ignore[call-arg]


def in_sheets(
    stated: Mapping[str, Any], found: Mapping[str, Any], file: str, *, older: bool
) -> Iterator[Difference]:
    """In two workbooks, whose sheets are lists of rows."""
    for site, (sheet, *cell), was, now in _walk(stated, found, (), None, older):
        where, name = f"{file}, sheet {sheet}", str(sheet)
        if cell:
            where += f", row {int(cell[0]) + 2}"
        if len(cell) > 1:
            row = found[str(sheet)][cell[0]]
            label = row.get("quantity") or row.get("item") or row.get("assumption")
            name = f"{cell[1]} ({label})" if label else str(cell[1])
        yield Difference(site, name, _brief(was), _brief(now), where)


def in_text(
    stated: Sequence[Passage], found: Sequence[Passage], file: str, names: Sequence[str]
) -> Iterator[Difference]:
    """In the texts of two documents. ``names`` are those of the sites."""
    for was, now in paired([each.text for each in stated], [each.text for each in found]):
        at = stated[was or 0] if now is None else found[now]
        texts = (None if i is None else all_[i].text for i, all_ in ((was, stated), (now, found)))
        label = at.column if at.row in names else ", ".join(filter(None, (at.row, at.column)))
        where = ", ".join(filter(None, (file, at.chapter, at.title)))
        yield Difference(site_of(at, names), label or at.title or "text", *_apart(*texts), where)


def paired(stated: Sequence[str], found: Sequence[str]) -> Iterator[tuple[int | None, int | None]]:
    """The indices of the texts that differ. None stands where one side has nothing."""
    if len(stated) == len(found):
        yield from ((i, i) for i, text in enumerate(stated) if text != found[i])
        return
    first = next((i for i, (a, b) in enumerate(zip(stated, found, strict=False)) if a != b), None)
    first = min(len(stated), len(found)) if first is None else first
    was, now = (texts[first : first + _MOST_ALIGNED] for texts in (stated, found))
    for step, a, to_a, b, to_b in difflib.SequenceMatcher(None, was, now).get_opcodes():
        if step != "equal":
            yield from zip_longest(range(first + a, first + to_a), range(first + b, first + to_b))


def site_of(passage: Passage, names: Sequence[str]) -> str | None:
    """The site that a passage is about."""
    for name in names:
        tidy = " ".join(name.split())
        is_its_chapter = passage.chapter.partition(" ")[2] == tidy
        starts = any(text.startswith(f"{tidy}: ") for text in (passage.title, passage.text))
        if passage.row == tidy or is_its_chapter or starts:
            return name
    return None


def _walk(
    stated: Any, found: Any, path: tuple[str | int, ...], site: str | None, older: bool
) -> Iterator[tuple[str | None, tuple[str | int, ...], Any, Any]]:
    if isinstance(stated, Mapping) and isinstance(found, Mapping):
        is_site = "pattern" in found and "name" in found
        site = found.get("name") if is_site else found.get("site", site)
        for key in stated if older else {**found, **stated}:
            if key in stated and key in found:
                yield from _walk(stated[key], found[key], (*path, key), site, older)
            elif (values := (stated.get(key), found.get(key))) != (None, None):
                yield site, (*path, key), *values
    elif isinstance(stated, list) and isinstance(found, list):
        if len(stated) != len(found):
            yield site, path, stated, found
        if len(stated) == len(found) or max(len(stated), len(found)) <= _MOST_PAIRED:
            for index, (was, now) in enumerate(zip(stated, found, strict=False)):
                yield from _walk(was, now, (*path, index), site, older)
    elif is_number(stated) and is_number(found):
        if abs(stated - found) > min(max(_SHARE * abs(found), _LEAST), _MOST):
            yield site, path, stated, found
    elif stated != found or isinstance(stated, bool) != isinstance(found, bool):
        yield site, path, stated, found


def _brief(value: Any) -> Any:
    if isinstance(value, list | Mapping):
        return f"{len(value):,} item{'s' * (len(value) != 1)}"
    return f"{value[:_LONGEST]}…" if isinstance(value, str) and len(value) > _LONGEST else value


def _apart(stated: str | None, found: str | None) -> tuple[Any, Any]:
    """Two texts. Long ones are cut down to the words round the first that differs."""
    if stated is None or found is None or max(len(stated), len(found)) < 80:
        return _figure(stated), _figure(found)
    words = stated.split(), found.split()
    first = next((i for i, (a, b) in enumerate(zip_longest(*words)) if a != b), 0)
    was, now = (_brief(" ".join(each[max(first - 5, 0) : first + 6])) for each in words)
    return was, now


def _figure(text: str | None) -> Any:
    """A text that is one number, as that number."""
    is_one = text and len(text) < 20 and _NUMBER.fullmatch(text) and text.count(".") < 2
    return float(text.replace("−", "-")) if text and is_one and "," not in text else _brief(text)
