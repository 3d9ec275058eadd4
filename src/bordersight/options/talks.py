"""The options for the rounds of the talks."""

from typing import Any

from bordersight.options import interference, shared
from bordersight.options.option import Group, Option

BEFORE: Option[Any] = Option(
    "before", "file", "The earlier result: its JSON, folder or zip, a dossier's workbook, or in "
    "Python the result itself.", required=True, positional=True,
)  # fmt: skip
AFTER = BEFORE.but(name="after", text="The later result, in any of the same forms.")
COMPARE = (BEFORE, AFTER)

DOSSIER: Option[Any] = Option(
    "dossier", "file", "The dossier: its folder, a zip of that folder, or its workbook.",
    required=True, positional=True,
)  # fmt: skip
RECEIVERS: Option[Any] = interference.RECEIVERS.but(
    text="Your receivers, to find what they get at the proposed powers.", required=False
)
SHOW_POSITIONS: Option[bool] = Option(
    "show_positions", "flag", "Put the receivers' positions into the reply.", False
)
TIME_PERCENT: Option[Any] = shared.TIME_PERCENT.but(
    default=None, otherwise="the dossier's", group=Group.PROPAGATION
)
VERIFY = (
    DOSSIER, RECEIVERS, SHOW_POSITIONS,
    shared.DEM.but(text="Your own terrain file or folder, in the place of the enclosed terrain."),
    TIME_PERCENT, *(each.but(otherwise="the dossier's") for each in shared.WEATHER[1:]),
    shared.RULES.but(text="Your own changes to the rules, to hold the dossier's against."),
    *shared.WORLD, *shared.READING, *(o for o in shared.WORKERS if o.name != "scheduler"),
)  # fmt: skip
