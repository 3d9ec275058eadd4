"""A study on disk. ``study.json`` is the whole truth, and one rename replaces it.

``sites.csv`` is written from it for the command line. Added files lie under ``files/``, each in a
folder that is named by its checksum, so that they never change and an undo finds them again.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bordersight.io.output.tables import write_csv
from bordersight.notices import InputError, one_of
from bordersight.workbench import forms

FORMAT = 1
STATE, SITES, VIEW, SCRATCH = "study.json", "sites.csv", "view.json", ".scratch"
MOST_SITES = 5000
COLUMN_NAMES = [option.name for option in forms.COLUMNS]
_NUMBERS = {option.name for option in forms.COLUMNS if option.kind == "number"}

Row = dict[str, Any]  # ``id``, ``cells`` as typed, and the ``faults`` that a spreadsheet brought


@dataclass(frozen=True)
class State:
    """All that a study holds. It is never changed in place, so that it can be kept for undo."""

    sites: list[Row] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    layers: dict[str, dict[str, Any]] = field(default_factory=dict)
    area: str | None = None
    terrain: list[str] = field(default_factory=list)  # The names that --dem last gave. Never read.


class Study:
    """An open folder. Only one workbench at a time can hold it."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.state = folder.resolve(), State()
        self.notices: list[str] = []
        self._written: bytes | None = None
        if (folder / SITES).exists() and not (folder / STATE).exists():
            raise InputError(
                f"{folder} is not a study, and holds a {SITES} that a study would replace. "
                "Name a new folder, and drop that file on the page."
            )
        self.folder.mkdir(parents=True, exist_ok=True)
        self._lock = FileLock(inside(self.folder, ".lock"))
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"{folder} is open in another workbench. Use that one.") from None
        try:
            self._open()
        except BaseException:
            self._lock.release()
            raise

    def close(self) -> None:
        shutil.rmtree(self.folder / SCRATCH, ignore_errors=True)
        self._lock.release()

    def save(self, state: State) -> None:
        """Make this the study. If that fails, the study is as it was."""
        with self._writing() as scratch:
            _write_json(scratch / STATE, {"format": FORMAT} | vars(state))
            self._stage_sites(scratch, state)
            (scratch / SITES).replace(self.folder / SITES)
            try:
                (scratch / STATE).replace(self.folder / STATE)
            except OSError:
                with suppress(InputError):
                    self.write_sites()
                raise
        self.state = state

    def write_sites(self) -> None:
        """Make sure that ``sites.csv`` is what the study holds."""
        with self._writing() as scratch:
            self._stage_sites(scratch, self.state)
            (scratch / SITES).replace(self.folder / SITES)

    def keep(self, file: Path) -> str:
        """Move a file from the scratch folder into the study, and give its name there."""
        with self._writing(), file.open("rb+") as stream:
            os.fsync(stream.fileno())
            name = f"files/{hashlib.file_digest(stream, 'sha256').hexdigest()[:10]}/{file.name}"
        with self._writing():
            (target := inside(self.folder, name)).parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        return name

    def read_view(self) -> Any:
        """Where the map was, and which site was chosen. The study is whole without it."""
        with suppress(OSError, ValueError):
            return json.loads(inside(self.folder, VIEW).read_bytes())
        return None

    def save_view(self, view: Any) -> None:
        with suppress(InputError), self._writing() as scratch:
            _write_json(scratch / VIEW, view)
            (scratch / VIEW).replace(self.folder / VIEW)

    def _open(self) -> None:
        shutil.rmtree(inside(self.folder, SCRATCH), ignore_errors=True)
        if (file := inside(self.folder, STATE)).exists():
            self.state = _read(file)
            try:
                self.write_sites()
            except InputError as error:  # A study on a full disk can still be read.
                self.notices.append(str(error))
        else:
            with self._writing() as scratch:
                _write_json(scratch / STATE, {"format": FORMAT} | asdict(self.state))
                (scratch / STATE).replace(file)

    def _stage_sites(self, scratch: Path, state: State) -> None:
        """Write the list. One that somebody else has changed is first copied aside."""
        import pandas as pd

        write_csv(scratch / SITES, pd.DataFrame(columns_of(state.sites), dtype=object))
        with (scratch / SITES).open("rb+") as stream:
            os.fsync(stream.fileno())
            new = stream.read()
        old = inside(self.folder, SITES)
        if old.exists() and (found := old.read_bytes()) not in (new, self._written):
            name = f"sites-changed-{hashlib.sha256(found).hexdigest()[:6]}.csv"
            inside(self.folder, name).write_bytes(found)
            self.notices.append(
                f"{SITES} differed from the study, and is kept as {name}. "
                "Drop that file on the page if you want its sites."
            )
        self._written = new

    @contextmanager
    def _writing(self) -> Iterator[Path]:
        try:
            with scratch_in(self.folder) as scratch:
                yield scratch
        except OSError as error:
            raise InputError(
                f"The study cannot be saved: {error.strerror or error}. It is as it was before."
            ) from error


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """An empty folder for the block. It is in the study, since the sites are confidential."""
    scratch = folder / SCRATCH / secrets.token_hex(6)
    try:
        scratch.mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def inside(folder: Path, name: str) -> Path:
    """A path in the study. A name or a link that leads out of it is refused."""
    is_odd = re.search(r"^[\\/]|[:\0]|(^|[\\/])\.\.([\\/]|$)", name)
    if is_odd or not Path(os.path.realpath(folder / name)).is_relative_to(folder):
        raise InputError(f"{name!r} lies outside the study. Add the file on the page instead.")
    return folder / name


def columns_of(rows: list[Row]) -> dict[str, list[str]]:
    """The sites as a table. A cell that came with a fault gets a ``?``, so that nothing reads it.

    In its spreadsheet it may have had another unit.
    """
    used = {"name", "lat", "lon"}.union(*(row["cells"] | row.get("faults", {}) for row in rows))
    return {
        name: ["? " * (name in row.get("faults", ())) + row["cells"].get(name, "") for row in rows]
        for name in COLUMN_NAMES
        if name in used
    }


def cells_of(given: Any) -> dict[str, str]:
    """Cells from the page or from a file, as text under known columns."""
    for name in given:
        one_of("A column", name, COLUMN_NAMES)
    return {name: _with_point(name, forms.text_of(text)) for name, text in given.items()}


def _with_point(name: str, text: str) -> str:
    """A table has one decimal mark. A comma that cannot stand between thousands becomes a point."""
    figure = re.fullmatch(r"[-+−]?\d+,(\d+)( ?[^\d\s,.][^,]*)?", text)
    is_decimal = figure and (len(figure[1]) != 3 or name in ("lat", "lon"))
    return text.replace(",", ".") if is_decimal and name in _NUMBERS else text


def _write_json(path: Path, data: Any) -> None:
    with path.open("w", encoding="utf-8") as stream:
        stream.write(json.dumps(data, ensure_ascii=False).replace('{"id":', '\n{"id":') + "\n")
        stream.flush()
        os.fsync(stream.fileno())


def _read(file: Path) -> State:
    """A study may come from anyone, so it is checked as an edit would be."""
    try:
        data = json.loads(file.read_bytes())
        if (version := data.pop("format")) != FORMAT:
            raise InputError(f"It has format {version!r}, and this version reads format {FORMAT}")
        state = State(**data)
        for row in state.sites:
            forms.text_of(row["id"]), cells_of(row["cells"]), cells_of(row.get("faults", {}))
        if len({row["id"] for row in state.sites}) < len(state.sites):
            raise InputError("Two sites have the same id")
        forms.checked(forms.SETTINGS, state.settings)
        for name, values in state.layers.items():
            forms.checked(forms.LAYERS[name].form, values)
        for name in state.files:
            one_of("A kind of file", name, [option.name for option in forms.FILES])
        for name in filter(None, [*state.files.values(), state.area]):
            if not (name == "builtin" == state.files.get("dem")):
                inside(file.parent, name)
        list(map(forms.text_of, state.terrain))
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        cause = str(error).rstrip(".")
        raise InputError(f"{file} cannot be opened, and is left as it is: {cause}.") from None
    return state
