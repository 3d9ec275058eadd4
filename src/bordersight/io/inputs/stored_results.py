"""A result or a dossier that was saved earlier: its JSON, its folder, a zip, or its workbook.

It may come from the other side. So it is read as data alone, and no file that it names is opened.
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from bordersight.io import bounds
from bordersight.io.files.access import first_bytes, local_file, open_text, unpacked
from bordersight.io.inputs.stored_workbooks import dossier_in, read_sheets
from bordersight.notices import InputError
from bordersight.options.option import PathLike

MOST_JSON_BYTES = 500_000_000  # It is held in memory whole.
_NEWEST_FORMAT = 1
_NAMES = ("results.json", "dossier.xlsx")  # of the file that holds a folder's figures, best first
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, eq=False)
class StoredResult:
    """``document`` is shaped as ``--json`` prints it. That of a workbook has fewer keys."""

    name: str
    document: dict[str, Any]
    file: Path | None = None  # the user's file that it was read from
    is_workbook: bool = False


def read_result(source: PathLike) -> StoredResult:
    """The figures of a stored result. Where there are both, the JSON is read, not the workbook."""
    path = local_file(source, folders=True)
    name = path.resolve().name
    with opened(path) as main:
        label = name if main == path else f"{name}, {main.name}"
        if is_workbook := first_bytes(local_file(main), 4) in WORKBOOK_MARKS:
            document = dossier_in(read_sheets(main, label), label)
        else:
            document = read_document(main, label)
    return StoredResult(name, document, main if path.is_dir() else path, is_workbook)


@contextmanager
def opened(path: Path) -> Iterator[Path]:
    """The file that holds a result's figures, for the block. Its other files lie beside it."""
    if path.is_dir():
        files = [path / name for name in _NAMES if (path / name).exists()]
        main = _main_among(files, path.resolve().name)
        if not main.resolve().is_relative_to(path.resolve()):
            raise InputError(f"{main} is a link to a file outside its folder, and is not read.")
        yield main
    else:
        with unpacked(path) as files:
            yield files[0] if len(files) == 1 else _main_among(files, path.name)


def read_document(path: Path, name: str) -> dict[str, Any]:
    """The JSON of a result, which must be strict and leave no doubt of any value."""

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{name} is not a result of bordersight: {cause}.")

    def finite(text: str) -> float:
        if not math.isfinite(number := float(text)):
            refuse(f"it holds {text[:20]}, which is no finite number")
        return number

    def whole(text: str) -> float:
        return int(text) if len(text) < 19 else finite(text)

    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            seen: set[str] = set()
            for key, _ in pairs:
                if key in seen:
                    refuse(f"the key {key[:60]!r} stands twice in one object")
                seen.add(key)
        return found

    bounds.check_size(name, path.stat().st_size, MOST_JSON_BYTES, "bytes")
    if b"{" not in first_bytes(path):
        refuse("it is not JSON. Give results.json, its folder or zip, or a dossier's workbook")
    try:
        with open_text(path, name=name) as stream:
            numbers = {"parse_float": finite, "parse_constant": finite, "parse_int": whole}
            document = json.load(stream, object_pairs_hook=record, **numbers)  # type: ignore[arg-type]
    except json.JSONDecodeError as error:
        refuse(f"its JSON is broken at line {error.lineno}, column {error.colno}")
    except RecursionError:
        refuse("its JSON is nested too deeply")
    bounds.check_size(name, _depth(document), bounds.MOST_NESTING, "levels of nesting")
    provenance = document.get("provenance") if isinstance(document, dict) else None
    if not (isinstance(provenance, dict) and isinstance(provenance.get("command"), str)):
        refuse("it names no command in its provenance")
    if document.get("format") not in range(1, _NEWEST_FORMAT + 1):
        raise InputError(
            f"{name} has the format {document.get('format')!r:.20}, which this release does not "
            "read. It may come from a newer one."
        )
    return document


def _main_among(files: list[Path], name: str) -> Path:
    for wanted in _NAMES:
        found = [file for file in files if file.name.lower() == wanted]
        if len(found) > 1:
            raise InputError(f"{name} holds {len(found)} results. Unpack it, and name one.")
        if found:
            return found[0]
    raise InputError(f"{name} holds neither {' nor '.join(_NAMES)}. Name the file to be read.")


def _depth(document: Any) -> int:
    depth, level = 0, [document]
    while level := [each for each in level if isinstance(each, dict | list)]:
        depth += 1
        level = [v for each in level for v in (each.values() if isinstance(each, dict) else each)]
    return depth
