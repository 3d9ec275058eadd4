"""The options for the interference at a list of receivers."""

from bordersight.options import s2112, shared
from bordersight.options.option import Group, Option, TableSource

RECEIVERS: Option[TableSource] = Option(
    "receivers", "file", "A table or a point layer of receivers.", required=True,
    called="list of receivers",
)  # fmt: skip
RECEIVERS_SHEET: Option[str | None] = Option(
    "receivers_sheet", "text", "The sheet or layer of the receivers, if the sites are on another.",
    metavar="NAME", group=Group.FILES,
)  # fmt: skip
TIME_PERCENT = shared.TIME_PERCENT.but(
    text="For receivers that give none: the I/N may be higher for this share of the time. "
    "At most 50 on the ground, and at least 1 in flight.",
    high=99,
    group=Group.PROPAGATION,
)
INTERFERENCE = (
    s2112.SITES, RECEIVERS, *shared.PLACE, s2112.NAME, s2112.GROUND_M, *s2112.STATION,
    s2112.POWER_OFFSET_DB,
    shared.DEM, shared.CLEAR_RADIUS_M, TIME_PERCENT, *shared.WEATHER[1:], shared.POLARISATION,
    shared.RULES, *shared.WORLD, *shared.READING, RECEIVERS_SHEET, *shared.WORKERS, shared.BASEMAP,
)  # fmt: skip
