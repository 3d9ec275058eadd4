"""The words and figures of a dossier's documents, as text. Nothing in them is run."""

import hashlib
import io
import re
import zipfile
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path

from defusedxml import ElementTree

from bordersight.io import bounds
from bordersight.io.files.access import DAMAGE, check_archive
from bordersight.notices import InputError
from bordersight.rules.talks.differences import Passage

_MOST_BYTES = 500_000_000
_DRAWING = {"g", "path", "use", "rect", "defs", "clippath", "text", "tspan"}
_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_WITH_TEXT = re.compile(r"word/(document|header|footer|footnotes)\d*\.xml")


@dataclass
class StoredPage:
    """``markup`` is all that could change how the passages show. ``drawings`` are checksums."""

    passages: list[Passage] = field(default_factory=list)
    markup: list[str] = field(default_factory=list)
    drawings: list[str] = field(default_factory=list)
    drawn_with: str | None = None


def read_page(path: Path) -> StoredPage:
    """A page from outside."""
    bounds.check_size(path.name, path.stat().st_size, _MOST_BYTES, "bytes")
    try:
        return page_of(path.read_text(encoding="utf-8-sig"))
    except (UnicodeError, AssertionError) as error:
        raise InputError(f"{path.name} is not a page in UTF-8: {error}.") from None


def page_of(html: str) -> StoredPage:
    """The same of a page in memory."""
    parser = _Parser()
    parser.feed(html)
    parser.close()
    return parser.page


def read_paragraphs(source: Path | bytes, name: str) -> list[Passage]:
    """Each paragraph of a Word file that has text, under the last heading before it."""
    found, title = [], ""
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as file:
            check_archive(file, name)
            for part in sorted(filter(_WITH_TEXT.fullmatch, file.namelist())):
                bounds.check_size(name, file.getinfo(part).file_size, _MOST_BYTES, "bytes")
                root = ElementTree.fromstring(file.read(part), forbid_dtd=True)
                for paragraph in root.iter(f"{_WORD}p"):
                    text = _tidy("".join(run.text or "" for run in paragraph.iter(f"{_WORD}t")))
                    styles = (each.get(f"{_WORD}val") for each in paragraph.iter(f"{_WORD}pStyle"))
                    if any(str(style).startswith("Heading") for style in styles):
                        title = text
                    found += [Passage(text, title)] * bool(text)
    except InputError:
        raise
    except (*DAMAGE, OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{name} is damaged, or is not a Word file: {error}.") from None
    return found


def read_rows(path: Path) -> list[Passage]:
    """The lines of a table, as they stand."""
    bounds.check_size(path.name, path.stat().st_size, _MOST_BYTES, "bytes")
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    return [Passage(line, title=f"row {number}") for number, line in enumerate(lines, 1)]


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.page = StoredPage()
        self._tag = self._chapter = self._title = self._row = ""
        self._headers: list[str] = []
        self._column = -1
        self._in_chapter = self._in_plot = False
        self._drawing = hashlib.sha256()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._tag, given = tag, dict(attrs)
        if tag == "svg":
            self._in_plot, self._drawing = True, hashlib.sha256()
        if self._in_plot and tag in (*_DRAWING, "svg"):
            self._drawing.update(repr((tag, attrs)).encode(errors="replace"))
            return
        if tag == "meta" and given.get("name") == "drawn-with" and len(attrs) == 2:
            self.page.drawn_with = given.get("content")
            return
        shown = (f'{key}="{_without_picture(value or "")}"' for key, value in attrs)
        self.page.markup.append(f"<{' '.join([tag, *shown])}>")
        self._in_chapter = given.get("class") == "chapter"
        if tag == "section":
            self._title, self._row, self._headers = "", "", []
        elif tag == "tr":
            self._column = -1
        elif tag in ("td", "th"):
            self._column += 1

    def handle_endtag(self, tag: str) -> None:
        self._tag = ""
        if tag == "svg":
            self._in_plot = False
            self.page.drawings.append(self._drawing.hexdigest())
        elif not self._in_plot:
            self.page.markup.append(f"</{tag}>")

    def handle_data(self, data: str) -> None:
        if not (text := _tidy(data)):
            return
        if self._tag in ("style", "script"):
            self.page.markup.append(text)
            return
        if self._tag == "h2":
            self._chapter, self._title = (text, "") if self._in_chapter else (self._chapter, text)
        elif self._tag == "th":
            self._headers.append(text)
        elif self._tag == "td" and self._column == 0:
            self._row = text
        is_cell = self._tag == "td" and 0 <= self._column < len(self._headers)
        cell = (self._row, self._headers[self._column]) if is_cell else ("", "")
        self.page.passages.append(Passage(text, self._chapter, self._title, *cell))


def _tidy(text: str) -> str:
    return " ".join(text.split())


def _without_picture(value: str) -> str:
    return "a picture" if value.startswith("data:image/png;base64,") else value
