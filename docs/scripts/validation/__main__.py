"""Writes docs/validation.md. Run it from the checkout: python -m docs.scripts.validation"""

import re
from importlib import import_module
from pathlib import Path

from . import Row

PAGE = Path(__file__).parents[2] / "validation.md"
MODULES = ("s2112", "radio", "world", "esim", "s1714", "f1247")
FROM_REFERENCE_FILES = ("p452", "p528", "treaties")

_HEAD = """# Validation

Published values beside those that bordersight computes. `python -m docs.scripts.validation` writes
this page, and a test fails if it is out of date or a difference is over its tolerance.

The tests go further where the reference files are at hand: 1762 antenna gains, and the specific
attenuations of P.676. What has no published value, such as the
worst point of a curtain or the edge of a buffer, is tested against an independent brute force.
"""


def sections() -> dict[str, list[Row]]:
    modules = [import_module(f"{__package__}.{name}") for name in MODULES]
    return {module.TITLE: module.rows() for module in modules}


def page(found: dict[str, list[Row]]) -> str:
    lines = [_HEAD]
    for title, rows in found.items():
        lines += [
            f"## {title}\n",
            "| Quantity | Source | Published | Ours | Difference | Tolerance | Note |",
            "|---|---|--:|--:|--:|--:|---|",
            *map(_line, rows),
            "",
        ]
    return "\n".join([*lines, *map(_from_files, FROM_REFERENCE_FILES)])


def _from_files(name: str) -> str:
    """A module's section, or where its files are absent, the one that the page already has."""
    module = import_module(f"{__package__}.{name}")
    if module.FOLDER.is_dir():
        return module.section()
    whole = rf"^## {re.escape(module.TITLE)}\n.*?(?=\n## |\Z)"
    kept = re.search(whole, PAGE.read_text(encoding="utf-8"), re.M | re.S)
    if kept is None:
        raise FileNotFoundError(f"The section {module.TITLE!r} needs the files of {module.FOLDER}.")
    return kept[0]


def _line(row: Row) -> str:
    decimals = next(n for n in range(1, 10) if 10.0**-n <= row.tolerance / 5 or n == 9)
    ours, apart = (f"{value:z.{decimals}f}" for value in (row.ours, row.ours - row.published))
    cells = (row.quantity, row.source, f"{row.published:.10g}", ours, apart, f"{row.tolerance:g}")
    return f"| {' | '.join(cells)} | {row.note} |"


if __name__ == "__main__":
    PAGE.write_text(page(sections()), encoding="utf-8")
