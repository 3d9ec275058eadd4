import io
import zipfile

import docx
import pytest
from docx.shared import Mm, Pt
from PIL import Image

from bordersight import InputError
from bordersight.report.word.document import WordDocument

HOSTILE = "<w:b/> & {{x}} \x00\x0b\ud800 Türkiye"
SHOWN = "<w:b/> & {{x}} \ufffd\ufffd\ufffd Türkiye"


def written(text="Text", **options):
    picture = io.BytesIO()
    Image.new("RGB", (40, 20)).save(picture, "png")
    document = WordDocument(text, footer=text, **options)
    document.add_title(text, text)
    document.add_heading(text)
    document.add_paragraph(text, lead=text)
    document.add_list([text])
    document.add_table([text, "km"], [[text, "1"]] * 3, caption=text, figures=[1])
    document.add_table(["Empty"], [], caption="Nothing")
    document.add_picture(picture.getvalue(), text)
    return document.to_bytes()


def test_text_stays_text_in_named_styles():
    read = docx.Document(io.BytesIO(written(HOSTILE)))
    assert [(p.style.name, p.text) for p in read.paragraphs] == [
        ("Title", SHOWN),
        ("Subtitle", SHOWN),
        ("Heading 1", SHOWN),
        ("Normal", f"{SHOWN} {SHOWN}"),
        ("List Bullet", SHOWN),
        ("Table Caption", f"Table 1. {SHOWN}"),
        ("Picture", ""),
        ("Caption", f"Figure 1. {SHOWN}"),
    ]
    (table,) = read.tables
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [1, 0, 0, 0]
    assert table.cell(1, 0).text == read.core_properties.title == SHOWN


def test_the_bytes_hold_no_author_and_no_time():
    assert written() == written()
    with zipfile.ZipFile(io.BytesIO(written())) as archive:
        assert {member.date_time for member in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}
        assert [name for name in archive.namelist() if "docProps" in name] == ["docProps/core.xml"]
        about = archive.read("docProps/core.xml").decode()
    assert not any(word in about for word in ("creator", "ModifiedBy", "created", "python"))


def test_an_offices_document_keeps_its_look_but_not_its_author(tmp_path):
    own = docx.Document()
    own.core_properties.author = "A. Clerk"
    own.add_paragraph("Ministry")
    own.sections[0].footer.paragraphs[0].text = "Our address"
    own.sections[0].left_margin, own.styles["Normal"].font.size = Mm(50), Pt(13)
    own.styles["Caption"].delete()
    own.save(tmp_path / "own.docx")
    read = docx.Document(io.BytesIO(written(template=tmp_path / "own.docx")))
    assert [p.text for p in read.paragraphs[:2]] == ["Ministry", "Text"]
    assert read.sections[0].footer.paragraphs[0].text == "Our address"
    assert (round(read.sections[0].left_margin.mm), read.styles["Normal"].font.size.pt) == (50, 13)
    assert read.paragraphs[-1].style.name == "Caption"
    assert not read.core_properties.author


def test_a_file_that_is_no_document_is_refused(tmp_path):
    (tmp_path / "text.docx").write_text("Ministry")
    with zipfile.ZipFile(tmp_path / "zip.docx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<broken")
    whole = zipfile.ZipFile(io.BytesIO(written()))
    with whole, zipfile.ZipFile(tmp_path / "styles.docx", "w") as archive:
        for name in whole.namelist():
            archive.writestr(name, "<a/>" if name == "word/styles.xml" else whole.read(name))
    for name in ("text.docx", "zip.docx", "styles.docx", "absent.docx"):
        with pytest.raises(InputError, match=name):
            WordDocument("Title", template=tmp_path / name)
