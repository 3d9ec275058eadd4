"""A file can name other files. None of them may lie outside the study."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from bordersight.io.cells.columns import Column
from bordersight.io.files.access import first_bytes, local_file, unpacked
from bordersight.io.options import ReadOptions
from bordersight.io.tables.table import read_table
from bordersight.notices import InputError
from bordersight.workbench import forms
from bordersight.workbench.study import inside

# What GDAL takes for a list of other files: virtual layers and rasters, indexes, MapInfo's views.
_LISTS = (
    b"<ogrvrtdatasource", b"<vrtdataset", b"<gdaltileindexdataset", b"<mrf_meta", b"\\isseamless",
    b"open table \"",
)  # fmt: skip


def check_arguments(arguments: Mapping[str, Any]) -> None:
    """Check each of the study's files that a job would read."""
    for kind in (*(option.name for option in forms.FILES), "within"):
        given = arguments.get(kind) or []
        for name in given if isinstance(given, list) else [given]:
            # Only the terrain that was named at the start has a whole path.
            if not (kind == "dem" and (name == "builtin" or Path(name).is_absolute())):
                check_file(inside(Path.cwd(), name), kind)


def check_file(file: Path, kind: str) -> None:
    """Refuse a file that would lead a reader to others."""
    _check(file, kind, local_file(file).stat().st_mtime_ns)


def check_patterns(cells: Iterable[str | None], folder: str = ".") -> None:
    """An antenna pattern is a name or a file, beside its table or in the study's folder."""
    for cell in set(filter(None, cells)):
        inside(Path.cwd(), cell), inside(Path.cwd(), f"{folder}/{cell}")


@lru_cache(64)
def _check(file: Path, kind: str, changed_ns: int) -> None:
    with unpacked(file) as members:
        for member in filter(Path.is_file, members):
            start = first_bytes(member, 1 << 16).lower()
            if any(mark in start for mark in _LISTS):
                raise InputError(
                    f"{file.name} points at other files, and the workbench reads none outside "
                    "the study. Save the data itself as a GeoPackage or a GeoTIFF."
                )
    if kind in ("receivers", "agreements"):
        columns = [Column("pattern", "text"), Column("country", "text"), Column("name", "text")]
        table = read_table(file, columns, ReadOptions(), positions=(), may_be_empty=True)
        check_patterns(table["pattern"], file.parent.relative_to(Path.cwd()).as_posix())
