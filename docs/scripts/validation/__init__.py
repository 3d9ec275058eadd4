"""The sections of the validation page.

Each module has a ``TITLE`` and a ``rows()``. One that needs the reference files has, in place of
``rows()``, the ``FOLDER`` of those files and a ``section()`` that opens with its title.
"""

from dataclasses import dataclass
from pathlib import Path

REFERENCE = Path(__file__).parents[4] / "shared" / "data"


@dataclass(frozen=True)
class Row:
    """A published value beside ours. ``note`` explains a departure from the source."""

    quantity: str
    source: str
    published: float
    ours: float
    tolerance: float
    note: str = ""
