"""Tables as CSV files and workbooks. Users' text stays text. A failure is an ``OSError``."""

import errno
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bordersight.compute.workers import Workers
from bordersight.io.cells.characters import xml_text
from bordersight.io.output.values import (
    CHUNK,
    Cell,
    Rows,
    cells_of,
    chunks_of,
    columns_of,
    fitted_columns,
    is_numeric,
)
from bordersight.notices import InputError

_FORMULA = re.compile(r"[\t\r]|\s*[=@]|\s*[-+](?!(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s*$)")
_QUOTED = re.compile(r'[",\r\n]')
# In cells that each follow a NUL: all that either of the above could match, and a little more.
_SUSPECT = re.compile(r'[",\r\n]|\0(?:[\s+=@]|-(?!\d+\.?\d*\0))')
_SHEET_ROWS = 1_048_576
_EXACT_IN_EXCEL = 10**15
# The most bytes in a text, and the encoding in which they are counted.
_SHEET_TEXT = (2 * 32_767, "utf-16-le")


def write_csv(path: Path, rows: Rows) -> None:
    """UTF-8 with commas. Text that a spreadsheet would run as a formula gets an apostrophe."""
    headers, columns = columns_of(rows)
    texts = (column for column in (headers, *columns) if not is_numeric(column))
    # Excel needs the byte-order mark to show other letters than ASCII; some programs trip on it.
    is_ascii = all(all(map(str.isascii, map(str, column))) for column in texts)
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as stream:
        stream.write(_csv_lines([[header] for header in headers]))
        starts = range(0, len(columns[0]) if columns else 0, CHUNK)
        chunks = [[column[start : start + CHUNK] for column in columns] for start in starts]
        stream.writelines(Workers(jobs=1).map(_csv_lines, chunks, "Writing"))


def write_xlsx(path: Path, sheets: Mapping[str, Rows]) -> None:
    """A workbook with a bold, frozen header on each sheet, and no formula."""
    from lxml.etree import SerialisationError
    from openpyxl import Workbook

    for title, rows in sheets.items():
        if len(rows) >= _SHEET_ROWS:
            raise InputError(f"{title} has {len(rows):,} rows, more than a sheet holds. Use .csv.")
    book = Workbook(write_only=True)
    try:
        for title, rows in sheets.items():
            sheet = book.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", xml_text(title))[:31])
            headers, columns = columns_of(rows)
            limit = "A workbook's cell holds 32,767 characters"
            _fill_sheet(
                sheet, headers, fitted_columns(headers, columns, *_SHEET_TEXT, limit, ".csv")
            )
        with path.open("wb") as stream:
            book.save(stream)
    except SerialisationError as error:  # lxml names the system's error, as in IO_ENOSPC.
        code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(code, os.strerror(code)) from error
    finally:
        for sheet in book.worksheets:
            with suppress(Exception):  # It is closed already, unless the writing failed.
                sheet.close()


def _csv_lines(columns: Sequence[Any]) -> str:
    """RFC 4180. A column is looked through at once, which halves the time of ``csv.writer``."""
    rows = map(",".join, zip(*map(_csv_fields, columns), strict=True))
    return "".join([f"{row}\r\n" if row else '""\r\n' for row in rows])


def _csv_fields(values: Any) -> list[str]:
    fields = ["" if cell is None else str(cell) for cell in cells_of(values)]
    if is_numeric(values) or not _SUSPECT.search("\0".join(["", *fields, ""])):
        return fields
    fields = [f"'{f}" if f != "-" and _FORMULA.match(f) else f for f in fields]
    return ['"{}"'.format(f.replace('"', '""')) if _QUOTED.search(f) else f for f in fields]


def _fill_sheet(sheet: Any, headers: list[str], columns: list[Any]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text_cell(text: str, font: Font | None = None) -> Any:
        cell = WriteOnlyCell(sheet, xml_text(text))
        cell.data_type = "s"
        if font:
            cell.font = font
        return cell

    for index, (header, column) in enumerate(zip(headers, columns, strict=True), start=1):
        widths = [len(cell) for cell in cells_of(column[:200]) if isinstance(cell, str)]
        width = min(max(10, len(header), *widths) + 2, 80)
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.freeze_panes = "A2"
    sheet.append([text_cell(header, Font(bold=True)) for header in headers])
    for chunk in chunks_of(columns):
        for row in zip(*chunk, strict=True):
            sheet.append([text_cell(str(cell)) if _is_text(cell) else cell for cell in row])


def _is_text(cell: Cell) -> bool:
    """Excel keeps 15 digits of a number, so a longer one, such as a licence's, is kept as text."""
    return isinstance(cell, str) or (isinstance(cell, int) and abs(cell) >= _EXACT_IN_EXCEL)
