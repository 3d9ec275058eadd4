"""The options for earth stations at 14.5-14.8 GHz."""

import datetime
from collections.abc import Sequence

from bordersight.options import shared
from bordersight.options.option import Group, Option, PathLike, ShapeSource, TableSource, grouped

# Each of these is also a column of a list of sites, and fills its empty cells.

NAME: Option[str | None] = Option(
    "name", "text", "The site's name.", otherwise="the row number", metavar="NAME"
)
SATELLITE_LON: Option[float | str | tuple[float, float] | None] = Option(
    "satellite_lon", "text", "The satellite: degrees east, 42E, or an arc, 31E..50E.",
    otherwise="the whole arc above 10°", metavar="LON", called="satellite",
)  # fmt: skip
POWER_DENSITY_DBW_HZ = shared.POWER_DENSITY_DBW_HZ.but(
    otherwise="the most that Nos. 5.509C and 22.40 allow"
)
DIAMETER_M = shared.DIAMETER_M.but(default=6.0)
GAIN_DBI = shared.GAIN_DBI.but(otherwise="from the diameter")
PATTERN: Option[PathLike] = Option(
    "pattern", "file", "s465, s580, ap8, or a file of angles and gains.", "s465",
    metavar="NAME|FILE", called="antenna pattern",
)  # fmt: skip
# Both P.676 and the diffraction of P.452 hold in this range.
FREQUENCY_GHZ: Option[float] = Option(
    "frequency_ghz", "number", "The centre frequency.", 14.625, low=1, high=50
)
# Only a bandwidth that the user gives may turn watts into a density, so this is no default.
USUAL_BANDWIDTH_MHZ = 36.0
BANDWIDTH_MHZ = shared.BANDWIDTH_MHZ.but(otherwise=f"{USUAL_BANDWIDTH_MHZ:g}")
GROUND_M: Option[float | None] = Option(
    "ground_m", "number", "The ground's height above sea level.",
    otherwise="from the terrain, or else the coarse relief", low=-500, high=9000,
    called="ground height",
)  # fmt: skip
LOW_ELEVATION_AGREED: Option[bool] = Option(
    "low_elevation_agreed", "flag", "An elevation under 3° has been agreed, as No. 21.14 allows.",
    False,
)  # fmt: skip
STATION = grouped(
    Group.STATION, SATELLITE_LON, POWER_DENSITY_DBW_HZ, DIAMETER_M, GAIN_DBI, PATTERN,
    FREQUENCY_GHZ, BANDWIDTH_MHZ, shared.HEIGHT_M,
)  # fmt: skip
COLUMNS = (NAME, *STATION, GROUND_M, shared.AGREED, LOW_ELEVATION_AGREED)

# Propagation and the law

HORIZON: Option[TableSource | None] = Option(
    "horizon", "file", "A surveyed horizon: azimuth, elevation and distance.",
    group=Group.PROPAGATION,
)  # fmt: skip
MODEL: Option[str] = Option(
    "model", "choice", "'diffraction' adds gases, and counts points behind the Earth.",
    "line-of-sight", choices=("line-of-sight", "diffraction"), group=Group.PROPAGATION,
)  # fmt: skip
AGREEMENTS: Option[TableSource | None] = Option(
    "agreements", "file", "A register of agreements and their conditions.",
    called="register of agreements",
)  # fmt: skip
DATE: Option[str | datetime.date | None] = Option(
    "date", "text", "The day on which the register is read.", otherwise="today",
    metavar="YYYY-MM-DD",
)  # fmt: skip
AIRBORNE_RECEIVER: Option[float | str | Sequence[float] | None] = Option(
    "airborne_receiver", "text",
    "Derive the airborne level from this receiver's gain, noise figure (4 dB) and I/N (-6 dB).",
    metavar="DBI[,NF[,I/N]]",
)  # fmt: skip
GROUND_RECEIVER = AIRBORNE_RECEIVER.but(
    name="ground_receiver", text="The same for the ground level."
)
POWER_OFFSET_DB: Option[float] = Option(
    "power_offset_db", "number", "Add this to every site's power, whether it is given or not.", 0.0,
    low=-200, high=200, group=Group.STATION, called="power offset",
)  # fmt: skip
_ANYWHERE = (
    *STATION, POWER_OFFSET_DB, MODEL, shared.K_FACTOR, shared.DEM, shared.CLEAR_RADIUS_M,
    *shared.WEATHER,
    *grouped(
        Group.RULES, shared.AGREED, LOW_ELEVATION_AGREED, AGREEMENTS, DATE, shared.RULES,
        AIRBORNE_RECEIVER, GROUND_RECEIVER,
    ),
    *shared.WORLD, *shared.READING, shared.DATE_ORDER, shared.ALTITUDE_UNIT.but(only="python"),
    *shared.WORKERS,
)  # fmt: skip

# The jobs

SITES: Option[TableSource | None] = Option(
    "sites", "file", "A table or a point layer of sites. One position can stand in for it.",
    positional=True,
)  # fmt: skip
_AT_SITES = (SITES, *shared.PLACE, NAME, GROUND_M, HORIZON, *_ANYWHERE)
WALL_DISTANCE_M: Option[float] = Option(
    "wall_distance_m", "number", "How far from the antenna a shielding wall or berm would stand.",
    50.0, low=10, high=500, group=Group.PROPAGATION,
)  # fmt: skip
WORTH: Option[bool] = Option(
    "worth", "flag",
    "Find what each margin toward a neighbour owes to terrain, pattern, refraction and border.",
    False, group=Group.PROPAGATION,
)  # fmt: skip
TEMPLATE: Option[PathLike | None] = Option(
    "template", "file", "Your office's Word file, on which the decision letter is written.",
    metavar="FILE.docx",
)  # fmt: skip
LETTER = grouped(
    Group.OUTPUT, TEMPLATE,
    Option("applicant", "text", "To whom the decision letter is addressed.", metavar="NAME"),
    Option("reference", "text", "Your reference for the decision letter.", metavar="TEXT"),
)  # fmt: skip
ASSESS = (*_AT_SITES, WALL_DISTANCE_M, WORTH, shared.BASEMAP, *LETTER)

NEIGHBOUR: Option[str] = Option(
    "neighbour", "text", "The neighbour, by its code or name.", required=True, metavar="ISO",
    spelt="--with",
)  # fmt: skip
BILATERAL = (
    NEIGHBOUR,
    *_AT_SITES,
    WALL_DISTANCE_M,
    shared.BASEMAP.but(only="command", text="It has no effect: a dossier loads nothing."),
)

WITHIN: Option[ShapeSource | None] = Option(
    "within", "file", "Search only inside these polygons.", called="area to search"
)
EXCLUDE: Option[ShapeSource | None] = Option(
    "exclude", "file", "Leave out these polygons.", called="area to leave out"
)
CELL_KM: Option[float] = Option(
    "cell_km", "number", "The size of a cell.", 10.0, low=0, called="cell size"
)
COUNTRY: Option[str] = Option(
    "country", "text", "The country to search.", required=True, metavar="ISO"
)
MAX_SLOPE_DEG: Option[float] = Option(
    "max_slope_deg", "number", "With terrain, leave out ground that is steeper.", 10.0, low=0,
    high=90, called="steepest slope",
)  # fmt: skip
ROBUST_M: Option[float] = Option(
    "robust_m", "number", "Rank by the least power within this distance of a place.", 100.0,
    low=0, high=2000, called="distance within which the power holds",
)  # fmt: skip
SITING = (
    COUNTRY,
    CELL_KM,
    WITHIN,
    EXCLUDE,
    Option("best", "integer", "How many places to rank.", 10, low=0, high=1000, called="places"),
    Option("spacing_km", "number", "The least distance between them.", 50.0, low=0, high=20_000),
    MAX_SLOPE_DEG,
    ROBUST_M,
    *_ANYWHERE,
    shared.BASEMAP,
)

PROFILES: Option[str] = Option(
    "profiles", "choice",
    "With terrain: a profile to each cell, or shared work, which is faster and within 1 dB.",
    "auto", choices=("auto", "each", "radial"), called="kind of terrain profiles",
)  # fmt: skip
ALTITUDE_M: Option[float | str] = Option(
    "altitude_m", "text", "Metres above sea level. 'worst' takes each cell's highest pfd.",
    "worst", metavar="METRES|worst",
)  # fmt: skip
ABOVE_GROUND: Option[bool] = Option(
    "above_ground", "flag", "Count the altitude from each cell's ground.", False
)
MAP_MODEL = MODEL.but(
    text="'diffraction' adds gases, and counts points behind the Earth. 'p452' is for points near "
    "the ground, and adds troposcatter, ducting and multipath.",
    choices=(*MODEL.choices, "p452"),
)
PFD_MAP = (
    ALTITUDE_M,
    ABOVE_GROUND,
    Option("radius_km", "number", "How far round each station.", 100.0, low=0.001, high=5000),
    CELL_KM.but(default=None, otherwise="about 400 cells across"),
    PROFILES,
    *(MAP_MODEL if option is MODEL else option for option in _AT_SITES),
    shared.BASEMAP,
)  # fmt: skip

READ_SITES = (
    SITES.but(name="source", text="A table or a point layer of sites.", required=True),
    shared.BANDWIDTH_MHZ.but(text="It turns watts into a density, where a row has no bandwidth."),
    *shared.READING_TABLES,
)
