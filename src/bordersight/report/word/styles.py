"""The named styles of a document. Its text has no formatting but theirs."""

from typing import Any, NamedTuple

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt, RGBColor

TABLE = "Ruled Table"
_FONT = "Arial"
_RUNNING_TEXT = ("Body Text", "List Bullet", "After Table")


class _Look(NamedTuple):
    """Sizes and spaces in points."""

    size: float
    before: float = 0
    after: float = 6
    bold: bool = False
    with_next: bool = False
    right: bool = False
    level: int | None = None  # in the outline
    base: str = "Normal"


_LOOKS = {
    "Normal": _Look(10),
    "Title": _Look(20, 0, 8, bold=True, with_next=True),
    "Subtitle": _Look(12, 0, 14),
    "Heading 1": _Look(14, 16, 6, bold=True, with_next=True, level=0),
    "Heading 2": _Look(11.5, 12, 4, bold=True, with_next=True, level=1),
    "Heading 3": _Look(10, 10, 3, bold=True, with_next=True, level=2),
    "Body Text": _Look(10, 3, 6),
    "List Bullet": _Look(10, 0, 3),
    "Caption": _Look(9, 6, 4, bold=True),
    "Table Caption": _Look(9, 8, 3, bold=True, with_next=True, base="Caption"),
    "Picture": _Look(10, 6, 0, with_next=True),
    "After Table": _Look(10, 8, 6),
    "Table Text": _Look(9, 1, 1),
    "Table Figure": _Look(9, 1, 1, right=True, base="Table Text"),
    "Table Heading": _Look(9, 2, 2, bold=True, with_next=True, base="Table Text"),
    "Table Figure Heading": _Look(9, 2, 2, True, True, right=True, base="Table Heading"),
    "Footer": _Look(8, 0, 0),
}
_RULES = "".join(
    f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="BFC5CC"/>'
    for side in ("top", "bottom", "insideH")
)
_TABLE_XML = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="RuledTable">
<w:name w:val="{TABLE}"/><w:tblPr><w:tblBorders>{_RULES}</w:tblBorders><w:tblCellMar>
<w:left w:w="80" w:type="dxa"/><w:right w:w="80" w:type="dxa"/></w:tblCellMar></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E9ECEF"/>
</w:tcPr></w:tblStylePr></w:style>"""


def add_styles(document: Any, *, keep_own: bool) -> None:
    """Define each style. With ``keep_own``, one that the document has already stays as it is."""
    styles = document.styles
    for name, look in _LOOKS.items():
        if name in styles and keep_own:
            continue
        if name not in styles:
            is_ours = "Table" in name or name == "Picture"
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=not is_ours)
        _define(styles[name], look)
        if keep_own and name in _RUNNING_TEXT:
            styles[name].font.size = None  # It is that of the office's own text.
        if name == "List Bullet" and not has_bullets(document):
            layout = styles[name].paragraph_format
            layout.left_indent, layout.first_line_indent = Pt(18), Pt(-18)
        if name != "Normal":
            styles[name].base_style = styles[look.base]
        elif not keep_own:
            styles[name].font.name = _FONT
    if TABLE not in styles:
        styles.element.append(parse_xml(_TABLE_XML))


def has_bullets(document: Any) -> bool:
    """Whether the style of a list draws its own bullets. One that was added does not."""
    return bool(document.styles["List Bullet"].element.xpath("w:pPr/w:numPr"))


def _define(style: Any, look: _Look) -> None:
    for element in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
        element.getparent().remove(element)
    style.font.size, style.font.bold = Pt(look.size), look.bold
    style.font.color.rgb, style.quick_style = RGBColor(0, 0, 0), True
    layout = style.paragraph_format
    layout.space_before, layout.space_after = Pt(look.before), Pt(look.after)
    layout.line_spacing, layout.keep_with_next = 1.1, look.with_next
    if look.right:
        layout.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    if look.level is not None and not style.element.xpath("w:pPr/w:outlineLvl"):
        level = f'<w:outlineLvl {nsdecls("w")} w:val="{look.level}"/>'
        style.element.get_or_add_pPr().append(parse_xml(level))
