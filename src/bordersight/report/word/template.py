"""An office's own Word file: its placeholders, and what it may not pass on to a reader.

A placeholder is a name in double braces. It is looked up, and never evaluated.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, groupby
from typing import Any

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import XmlPart
from docx.oxml import parse_xml
from docx.oxml.ns import qn

from bordersight.io.cells.characters import quoted, xml_text
from bordersight.notices import InputError, suggestion

_PLACEHOLDER = re.compile(r"\{\{([^{}]*)\}\}")
_STRAY = re.compile(r"\{\{.{0,20}|.{0,20}\}\}|\{%.{0,20}")
_EMBEDDED = ("vbaProject", "oleObject", "control", "aFChunk", "package")
_FETCHING = re.compile(
    r"\s*(DDE|DDEAUTO|INCLUDETEXT|INCLUDEPICTURE|INCLUDE|IMPORT|LINK|DATABASE)\b", re.IGNORECASE
)
_NOTES = (RELATIONSHIP_TYPE.FOOTNOTES, RELATIONSHIP_TYPE.ENDNOTES)


def make_inert(document: Any, name: str) -> None:
    """Refuse what Word would run or fetch. The link to the file's own template is dropped."""
    settings = document.settings
    for link in settings.element.findall(qn("w:attachedTemplate")):
        part = document.part.part_related_by(RELATIONSHIP_TYPE.SETTINGS)
        part.rels.pop(link.get(qn("r:id")), None)
        settings.element.remove(link)
    for link in document.part.package.iter_rels():
        kind = link.reltype.rpartition("/")[2]
        if kind in _EMBEDDED:
            raise InputError(
                f"{name} holds a macro or an embedded object. Remove it, or replace it with a "
                "plain picture."
            )
        if link.is_external and kind != "hyperlink":
            raise InputError(
                f"{name} loads {quoted(link.target_ref)} from outside itself. Embed the picture, "
                "or remove the link."
            )
    for root in (*_stories(document), *_notes(document)):
        for found in filter(None, map(_FETCHING.match, _field_codes(root))):
            raise InputError(
                f"{name} has a field {found[1].upper()}, which would load or run something when "
                "the document is opened. Remove it."
            )


def fill(document: Any, name: str, values: Mapping[str, str], slot: str) -> Any | None:
    """Put each value in place of its placeholder, in the look of that one's first letter.

    The paragraph that holds only the placeholder ``slot`` is given back, if there is one.
    """
    slots: list[Any] = []

    def value_of(typed: str) -> str:
        if (key := typed.strip().lower()) == slot:
            raise InputError(
                f"{name}: {{{{{slot}}}}} must stand once, in a paragraph of its own, and not in a "
                "table, a text box, a header or a footer."
            )
        if key not in values:
            known = [*values, slot]
            raise InputError(
                f"{name}: {quoted('{{' + typed + '}}')} is no placeholder.{suggestion(key, known)} "
                f"The placeholders are {', '.join(known)}."
            )
        if not values[key]:
            raise InputError(f"{name} has the placeholder {{{{{key}}}}}. Give --{key}.")
        return xml_text(" ".join(values[key].splitlines()))

    for root in _notes(document):
        if any("{{" in _joined(pieces) for pieces in _texts(root).values()):
            raise InputError(f"{name}: a footnote or an endnote cannot have a placeholder.")
    for root in _stories(document):
        for paragraph, pieces in _texts(root).items():
            text = _joined(pieces)
            alone = _PLACEHOLDER.fullmatch(text.strip())
            in_body = paragraph.getparent() is document.element.body
            if alone and alone[1].strip().lower() == slot and in_body and not slots:
                slots.append(paragraph)
                continue
            if stray := _STRAY.search(_PLACEHOLDER.sub("", text)):
                raise InputError(
                    f"{name}: {quoted(stray[0])} is not a whole placeholder. Write a name in "
                    "double braces, as in {{date}}."
                )
            starts = [0, *accumulate(len(piece.text or "") for piece in pieces)]
            for found in reversed(list(_PLACEHOLDER.finditer(text))):
                _replace(pieces, starts, *found.span(), value_of(found[1]))
    return slots[0] if slots else None


def _replace(pieces: list[Any], starts: list[int], first: int, stop: int, value: str) -> None:
    """Word cuts a text into pieces wherever it was edited, also inside a placeholder."""
    for piece, start, end in zip(pieces, starts, starts[1:], strict=False):
        if start < stop and end > first and piece.text:
            piece.text = piece.text[: max(first - start, 0)] + value + piece.text[stop - start :]
            piece.set(qn("xml:space"), "preserve")
            value = ""


def _stories(document: Any) -> list[Any]:
    """The body, the headers and the footers."""
    return [p.element for p in document.part.package.iter_parts() if isinstance(p, XmlPart)]


def _notes(document: Any) -> list[Any]:
    """Copies of the footnotes and the endnotes."""
    links = document.part.rels.values()
    return [parse_xml(link.target_part.blob) for link in links if link.reltype in _NOTES]


def _texts(root: Any) -> dict[Any, list[Any]]:
    """The pieces of text of each paragraph. A text box has paragraphs of its own."""
    found = defaultdict(list)
    for piece in root.iter(qn("w:t")):
        found[next(piece.iterancestors(qn("w:p")), piece)].append(piece)
    return found


def _joined(pieces: list[Any]) -> str:
    return "".join(piece.text or "" for piece in pieces)


def _field_codes(root: Any) -> Iterator[str]:
    yield from (field.get(qn("w:instr"), "") for field in root.iter(qn("w:fldSimple")))
    mark = qn("w:fldChar")
    runs = groupby(root.iter(mark, qn("w:instrText")), lambda element: element.tag == mark)
    yield from (_joined(list(pieces)) for _, pieces in runs)
