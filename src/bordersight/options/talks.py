"""The options for the rounds of the talks."""

from typing import Any

from bordersight.options.option import Option

BEFORE: Option[Any] = Option(
    "before", "file", "The earlier result: its JSON, folder or zip, a dossier's workbook, or in "
    "Python the result itself.", required=True, positional=True,
)  # fmt: skip
AFTER = BEFORE.but(name="after", text="The later result, in any of the same forms.")
COMPARE = (BEFORE, AFTER)
