"""A dossier from outside: what its files state, and the case that they say it follows from.

Only files with the dossier's own fixed names are opened, and none through a link. The enclosures
are copied to a private folder first, so that no file beside them has a say in how they are read.
"""

import datetime
import json
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bordersight.api.provenance import InputFile, Provenance
from bordersight.api.talks.case import DISCLOSED, SETTINGS, Case
from bordersight.api.talks.enclosing import Scratch
from bordersight.earth.datasets import Dataset
from bordersight.earth.terrain.terrain import BUILTIN
from bordersight.io.files.access import first_bytes, local_file
from bordersight.io.inputs.patterns import reference_name
from bordersight.io.inputs.stored_pages import read_page, read_paragraphs, read_rows
from bordersight.io.inputs.stored_results import WORKBOOK_MARKS, opened, read_document
from bordersight.io.inputs.stored_workbooks import Sheets, dossier_in, read_sheets
from bordersight.notices import InputError
from bordersight.options import s2112
from bordersight.options.option import PathLike
from bordersight.report.s2112.dossier_command import options_of
from bordersight.rules.talks.changes import is_number
from bordersight.rules.talks.differences import Difference
from bordersight.rules.talks.enclosures import Enclosure, kind_of

JSON, WORKBOOK, PAGE = "results.json", "dossier.xlsx", "dossier.html"
AGREEMENT, WALLS = "agreement.docx", "wall_horizon.csv"
_READERS: dict[str, Callable[[Path], Any]] = {
    JSON: lambda path: read_document(path, path.name),
    WORKBOOK: lambda path: read_sheets(path, path.name),
    PAGE: read_page,
    AGREEMENT: lambda path: read_paragraphs(path, path.name),
    WALLS: read_rows,
}
_NAMING_FILES = ("dem", "horizon", "rules", "borders", "coast", "baselines", "refractivity")
_LONGEST_SETTING = 100_000


@dataclass(frozen=True, eq=False)
class Claim:
    """What the JSON or the workbook gives as the dossier's inputs."""

    source: str
    case: Case
    document: Mapping[str, Any]  # its main figures, in the shape of the JSON
    missing: tuple[str, ...]
    altered: tuple[Difference, ...]  # enclosures that do not have their checksums
    is_older: bool  # from before dossiers had enclosures


@dataclass(eq=False)
class Received:
    """``parts`` holds what each file states, by its usual name."""

    name: str
    files: list[Path] = field(default_factory=list)  # the user's own, for the provenance
    parts: dict[str, Any] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)
    unread: list[Difference] = field(default_factory=list)


def read_dossier(source: PathLike) -> Received:
    """A folder or a zip with all of its files, or one file with the enclosures beside it."""
    path = local_file(source, folders=True)
    received, errors = Received(path.resolve().name), []
    with opened(path) as main:
        if main == path:
            files = {WORKBOOK if first_bytes(main, 4) in WORKBOOK_MARKS else JSON: main}
        else:
            files = {name: main.parent / name for name in _READERS}
            files = {
                name: file for name, file in files.items() if file.is_symlink() or file.exists()
            }
        for name, file in files.items():
            try:
                received.parts[name] = _READERS[name](
                    local_file(file) if file == path else _own(file)
                )
                if name in (JSON, WORKBOOK):
                    received.claims.append(_claim(name, received.parts, main.parent))
            except InputError as error:
                errors.append(error)
                text = error.for_command.replace(f"{main.parent}{os.sep}", "")
                received.unread.append(Difference(None, name, "cannot be used", text, name))
    if not received.claims and not _is_dossier(received.parts):
        raise errors[0] if errors else InputError(f"{received.name} holds no dossier.")
    received.files = [f for f in files.values() if not f.is_symlink()] if path.is_dir() else [path]
    return received


def _is_dossier(parts: Mapping[str, Any]) -> bool:
    command = parts.get(JSON, {}).get("provenance", {}).get("command")
    return command == "bilateral" or {"stations", "neighbour"} <= parts.get(WORKBOOK, {}).keys()


def _own(file: Path) -> Path:
    if file.is_symlink() or file.resolve().parent != file.parent.resolve():
        raise InputError(f"{file.name} is a link to another file, and is not read.")
    return local_file(file)


def _claim(source: str, parts: Mapping[str, Any], folder: Path) -> Claim:
    document = parts[JSON] if source == JSON else _as_document(parts[WORKBOOK])
    told = document["provenance"]
    if told["command"] != "bilateral":
        raise InputError(f"{source} is a result of {told['command']!r:.40}, and not a dossier.")
    is_older, scratch = "enclosures" not in document, Scratch()
    stations = _records(document.get("stations", document.get("sites") if is_older else None))
    if source == JSON and is_older:
        # Its sites hold what was worked out, where the workbook leaves that cell empty.
        stations = [row | {"ground_m": None} for row in stations]
    if not stations:
        raise InputError(f"{source} lists no station.")
    provenance = _provenance(told, scratch.path)
    enclosures, missing, altered = _gathered(document.get("enclosures"), folder, scratch.path)
    missing += _named_files(provenance.options) if is_older else ()
    enclosed = {each.made_from for each in enclosures if each.holds == "pattern"}
    patterns = (str(row.get("pattern")) for row in stations)
    missing += [name for name in patterns if not reference_name(name) and name not in enclosed]
    day = datetime.date.min
    with suppress(ValueError):
        day = datetime.date.fromisoformat(str(document.get("prepared_on")))
    case = Case(provenance, stations, enclosures, day, scratch)
    return Claim(source, case, document, tuple(dict.fromkeys(missing)), tuple(altered), is_older)


def _provenance(told: Mapping[str, Any], nowhere: Path) -> Provenance:
    """As the dossier states it. The sender's files are not at hand, and have no path."""
    datasets = (
        _texts(each, "name", "edition", "credit") for each in _records(told.get("datasets"))
    )
    files = (_texts(each, "name", "sha256") for each in _records(told.get("inputs")))
    return Provenance(
        "bilateral",
        dict(_options(told.get("options"))),
        tuple(Dataset(*each) for each in datasets),
        tuple(InputFile(name, sha256, nowhere) for name, sha256 in files),
        str(told.get("version")),
        _table=s2112.BILATERAL,
    )


def _as_document(sheets: Sheets) -> dict[str, Any]:
    """The keys of the JSON that say what a dossier follows from."""
    document = dossier_in(sheets, WORKBOOK)
    document["stations"] = sheets["stations"]
    notes = (str(row.get("text")) for row in sheets.get("notes", ()) if row.get("item") == "data")
    keys, told = ("name", "edition", "credit"), document["provenance"]
    told["datasets"] = [dict(zip(keys, text.split("; ", 2), strict=False)) for text in notes]
    if "settings" not in sheets:
        told["options"] = options_of(document.get("command", ""))
        told["options"].setdefault("neighbour", document["neighbour"])
        return document
    told["options"] = {row.get("item"): _setting(row.get("value")) for row in sheets["settings"]}
    day = told["options"].pop("prepared_on", None)
    return document | {"prepared_on": day, "enclosures": sheets.get("enclosures", [])}


def _setting(cell: Any) -> Any:
    if (
        isinstance(cell, str)
        and len(cell) < _LONGEST_SETTING
        and cell.count("[") + cell.count("{") < 30
    ):
        with suppress(ValueError):
            return json.loads(cell, parse_int=float, parse_constant=str)
    return cell


def _options(given: Any) -> Iterator[tuple[str, Any]]:
    """Those that a dossier states. A file's name is kept only to be shown."""
    settings = {option.name for option in SETTINGS}
    names = {"neighbour", "layer", "crs", *(option.name for option in DISCLOSED)}
    for name, value in given.items() if isinstance(given, Mapping) else ():
        texts = value if isinstance(value, list) else [value]
        is_shown = all(isinstance(text, str) for text in texts) or name == "rules"
        if name in settings or (name in names and is_shown):
            yield name, value


def _gathered(
    listed: Any, folder: Path, scratch: Path
) -> tuple[list[Enclosure], list[str], list[Difference]]:
    enclosures: dict[str, Enclosure] = {}
    missing, altered = [], []
    for row in _records(listed):
        name, sha256 = _texts(row, "file", "sha256")
        if not (kind := kind_of(name)):
            missing.append(f"{name[:80]} (no enclosure has such a name, so it is not opened)")
            continue
        if name in enclosures:
            continue
        try:
            path = Path(shutil.copyfile(_own(folder / name), scratch / name))
        except (InputError, OSError):
            path = None
            missing.append(name)
        if path and (found := InputFile.of(path).sha256) != sha256:
            altered.append(Difference(None, f"{kind}.sha256", sha256[:64], found, name))
        made_from, gain = row.get("made_from"), row.get("gain_dbi")
        told = None if made_from is None else str(made_from), gain if is_number(gain) else None
        enclosures[name] = Enclosure(name, kind, *told, sha256, path)
    return list(enclosures.values()), missing, altered


def _named_files(options: Mapping[str, Any]) -> Iterator[str]:
    for value in (options[name] for name in _NAMING_FILES if name in options):
        for each in value if isinstance(value, list) else [value]:
            if each != BUILTIN:
                yield each[:200] if isinstance(each, str) else "rules.toml"


def _records(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list) else []


def _texts(record: Mapping[str, Any], *keys: str) -> list[str]:
    return [str(record.get(key, "")) for key in keys]
