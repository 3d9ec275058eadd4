"""A Word document, written from top to bottom. All text is plain, and is shown as typed."""

import io
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Mm

from bordersight.io.cells.characters import xml_text
from bordersight.report.word import package
from bordersight.report.word.styles import TABLE, add_styles, has_bullets
from bordersight.report.word.template import fill

_A4_MM, _MARGIN_MM = (210, 297), 22
_LONGEST_TITLE = 255
# A table of up to this many rows stays on one page. A longer one keeps so many at each end.
_SHORT_TABLE, _ROWS_AT_ENDS = 12, 2


class WordDocument:
    """A document on A4, with ``footer`` and the page's number at the foot of each page.

    With a ``template``, it starts as that file. Its text, paper, styles, header and footer stay,
    and only what it lacks is added. With ``values``, its placeholders are filled. What is written
    then takes the place of the one named ``slot``, or else follows the template's text.
    """

    def __init__(
        self,
        title: str,
        *,
        footer: str = "",
        template: Path | None = None,
        values: Mapping[str, str] | None = None,
        slot: str = "",
    ) -> None:
        self._document = package.opened(template)
        place = fill(self._document, template.name, values, slot) if template and values else None
        self.has_slot = place is not None
        self._closing = [] if place is None else _vacated(place)
        self._document.core_properties.title = xml_text(title)[:_LONGEST_TITLE]
        breaks = sum(len(_section_breaks(element)) for element in self._closing)
        self._section = section = self._document.sections[-1 - breaks]
        if template is None or section.page_width is None:
            section.page_width, section.page_height = map(Mm, _A4_MM)
        for side in ("left_margin", "right_margin", "top_margin", "bottom_margin"):
            if template is None or getattr(section, side) is None:
                setattr(section, side, Mm(_MARGIN_MM))
        add_styles(self._document, keep_own=template is not None)
        self._style_ids = {style.name: style.style_id for style in self._document.styles}
        self._counts = {"Table": 0, "Figure": 0}
        self._follows_table = False
        # An office's plain style may leave no space between paragraphs.
        self._text_style = "Normal" if template is None else "Body Text"
        self._bullet = "" if has_bullets(self._document) else "•\t"
        if not section.footer._element.xpath(".//w:r"):
            self._number_pages(footer)

    @property
    def width_in(self) -> float:
        """The width of the text."""
        section = self._section
        return float(Emu(section.page_width - section.left_margin - section.right_margin).inches)

    def add_title(self, text: str, subtitle: str = "") -> None:
        self._add(text, "Title")
        if subtitle:
            self._add(subtitle, "Subtitle")

    def add_heading(self, text: str, level: int = 1, *, new_page: bool = False) -> None:
        """A heading of level 1, 2 or 3."""
        self._add(text, f"Heading {level}").paragraph_format.page_break_before = new_page or None

    def add_paragraph(self, text: str, *, lead: str = "") -> None:
        """``lead`` comes first, in bold, as the term of a definition does."""
        paragraph = self._add("", "After Table" if self._follows_table else self._text_style)
        if lead:
            paragraph.add_run(xml_text(f"{lead} ")).bold = True
        paragraph.add_run(xml_text(text))

    def add_list(self, items: Iterable[str]) -> None:
        for item in items:
            self._add(self._bullet + item, "List Bullet")

    def add_table(
        self,
        headers: Sequence[str],
        rows: Iterable[Sequence[str]],
        *,
        caption: str = "",
        widths: Sequence[float] = (),
        figures: Collection[int] = (),
    ) -> None:
        """A table whose headers repeat on every page. With no rows, nothing is added.

        ``widths`` are in proportion. The columns whose indices are in ``figures`` stand right.
        """
        if not (body := list(rows)):
            return
        if caption:
            self._caption("Table", caption, "Table Caption")
        elif self._follows_table:  # Two tables that touch would become one.
            self._add("", "Normal")
        table = self._document.add_table(0, len(headers), TABLE)
        table.autofit, shares = False, widths or [1] * len(headers)
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Inches(self.width_in * share / sum(shares))
        for index, texts in enumerate([headers, *body]):
            row, left = table.add_row(), len(body) - index
            settings = row._tr.get_or_add_trPr()
            settings.extend(map(OxmlElement, ["w:cantSplit", "w:tblHeader"][: 1 if index else 2]))
            at_end = index < _ROWS_AT_ENDS or left < _ROWS_AT_ENDS
            for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
                names = ("Table Text", "Table Figure") if index else _HEADINGS
                paragraph = self._filled(cell.paragraphs[0], text, names[place in figures])
                if index and left and (at_end or len(body) <= _SHORT_TABLE):
                    paragraph.paragraph_format.keep_with_next = True
        self._follows_table = True

    def add_picture(self, png: bytes, caption: str, width_in: float | None = None) -> None:
        """A numbered figure, as wide as the text unless ``width_in`` is less."""
        width = Inches(min(width_in or self.width_in, self.width_in))
        shape = self._add("", "Picture").add_run().add_picture(io.BytesIO(png), width)
        shape._inline.docPr.set("descr", xml_text(caption))
        self._caption("Figure", caption, "Caption")

    def to_bytes(self) -> bytes:
        """The .docx file. The same content always gives the same bytes."""
        for element in self._closing:
            self._document.element.body.sectPr.addprevious(element)
        return package.saved(self._document)

    def _add(self, text: str, style: str) -> Any:
        self._follows_table = False
        return self._filled(self._document.add_paragraph(), text, style)

    def _filled(self, paragraph: Any, text: str, style: str) -> Any:
        # python-docx would search all the styles for each paragraph.
        paragraph._p.style = self._style_ids[style]
        if text:
            paragraph.add_run(xml_text(text))
        return paragraph

    def _caption(self, word: str, text: str, style: str) -> None:
        """Its number is a field, so that Word can count again after an edit."""
        self._counts[word] += 1
        paragraph = self._add(f"{word} ", style)
        _add_field(paragraph, rf"SEQ {word} \* ARABIC", str(self._counts[word]))
        paragraph.add_run(xml_text(f". {text}"))

    def _number_pages(self, text: str) -> None:
        footer = self._section.footer
        paragraph = footer.paragraphs[0] if footer.paragraphs else footer.add_paragraph()
        self._filled(paragraph, f"{text}\tPage ", "Footer")
        stops = self._document.styles["Footer"].paragraph_format.tab_stops
        stops.clear_all()
        stops.add_tab_stop(Inches(self.width_in), WD_TAB_ALIGNMENT.RIGHT)
        _add_field(paragraph, "PAGE", "1")
        paragraph.add_run(" of ")
        _add_field(paragraph, "NUMPAGES", "1")


_HEADINGS = ("Table Heading", "Table Figure Heading")


def _section_breaks(element: Any) -> list[Any]:
    return element.findall(f"{qn('w:pPr')}/{qn('w:sectPr')}")


def _vacated(paragraph: Any) -> list[Any]:
    """Remove a paragraph, but not a section's end in it. List what stood from there on."""
    after = [element for element in paragraph.itersiblings() if element.tag != qn("w:sectPr")]
    if _section_breaks(paragraph):
        paragraph.clear_content()
        return [paragraph, *after]
    paragraph.getparent().remove(paragraph)
    return after


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    """In runs of the paragraph, so that a program which reads its text sees the value too."""
    for stage in ("begin", "", "separate", None, "end"):
        run = paragraph.add_run(shown if stage is None else "")._r
        if stage:
            run.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): stage}))
        elif stage is not None:
            run.append(OxmlElement("w:instrText"))
            run[-1].text = instruction
