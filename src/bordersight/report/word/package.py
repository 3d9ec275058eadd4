"""A Word file as a zip: opening an office's own, and saving so that the bytes can be repeated."""

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import docx

from bordersight.io.files.access import check_archive
from bordersight.notices import InputError
from bordersight.report.word.template import make_inert

# These parts hold a picture of an earlier first page, and the names of authors and their programs.
# Only the end of a link's type is the same in Word and in LibreOffice.
_ABOUT = ("/thumbnail", "/core-properties", "/extended-properties")
_TYPES = "[Content_Types].xml"
_DAMAGED = (
    zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, SyntaxError, RuntimeError,
    AttributeError, TypeError,
)  # fmt: skip


def opened(template: Path | None) -> Any:
    """A blank document, or one that starts as a .docx or .dotx. It says nothing of its authors."""
    document = docx.Document() if template is None else _from_template(template)
    links = document.part.package.rels
    for key in [key for key, link in links.items() if link.reltype.endswith(_ABOUT)]:
        del links[key]
    properties = document.core_properties._element
    for element in list(properties):
        properties.remove(element)
    return document


def saved(document: Any) -> bytes:
    """The file, with no time of writing in it."""
    stream = io.BytesIO()
    document.save(stream)
    with zipfile.ZipFile(stream) as archive:
        return _zipped({name: archive.read(name) for name in archive.namelist()})


def _zipped(members: dict[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)
            member.create_system = 0
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _from_template(path: Path) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            check_archive(archive, path.name)
            members = {name: archive.read(name) for name in archive.namelist()}
        members[_TYPES] = members[_TYPES].replace(b"ml.template.main", b"ml.document.main")
        document = docx.Document(io.BytesIO(_zipped(members)))
        make_inert(document, path.name)
        document.element.body.get_or_add_sectPr()
        len(document.styles)  # Damaged styles show only when they are read.
        return document
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror or error}.") from None
    except _DAMAGED:
        raise InputError(
            f"{path.name} is not a Word document, or it is damaged, locked or has macros. Save it "
            "as a plain .docx."
        ) from None
