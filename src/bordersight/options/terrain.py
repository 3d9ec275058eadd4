"""The options for lines of sight, viewsheds and the download of terrain."""

from bordersight.options import shared
from bordersight.options.option import Group, Option, PathLike, grouped

MOST_KM = 1000.0

# An antenna on the terrain. It may be an aircraft's, and a very large k makes the Earth flat.

HEIGHT_M = shared.HEIGHT_M.but(high=50_000, group=Group.JOB)
K_FACTOR = shared.K_FACTOR.but(high=1e6)
CLEAR_RADIUS_M = shared.CLEAR_RADIUS_M.but(default=0.0)
_ON_TERRAIN = (
    *grouped(Group.PROPAGATION, shared.DEM, K_FACTOR, CLEAR_RADIUS_M),
    *shared.WORLD,
    shared.CRS,
    shared.BASEMAP,
)

# The command line gives each end of a path, with its height, in one flag.

START: Option[str] = Option(
    "near_end", "text",
    "One end: a position or a town. H is the height above the ground, and defaults to --height-m.",
    required=True, metavar="LAT,LON,H", spelt="--from", only="command",
)  # fmt: skip
END = START.but(name="far_end", text="The other end.", spelt="--to")
TO_LAT = shared.LAT.but(name="to_lat", text="The far end's latitude.", spelt=END.flag)
TO_LON = shared.LON.but(name="to_lon", text="The far end's longitude.", spelt=END.flag)
TO_HEIGHT_M = HEIGHT_M.but(
    name="to_height_m", text="The far antenna's height above ground.", only="python",
    called="far antenna's height",
)  # fmt: skip
FREQUENCY_GHZ: Option[float] = Option(
    "frequency_ghz", "number", "The frequency.", 14.625, low=0.03, high=100
)
MODEL: Option[str | None] = Option(
    "model", "choice",
    "Also give the loss for a share of the time: P.452 on the ground, or P.528 to an aircraft. "
    "Terrain is then optional.",
    choices=("p452", "p528"),
)  # fmt: skip
TIME_PERCENT = shared.TIME_PERCENT.but(
    text="The loss may be lower for this share of the time. P.452 takes at most 50, and P.528 at "
    "least 1.",
    high=99,
    group=Group.PROPAGATION,
)
GAIN_DBI: Option[float] = shared.GAIN_DBI.but(
    text="The first antenna's gain toward its horizon, for P.452's troposcatter.", default=0.0,
    low=-50, group=Group.PROPAGATION, called="gain toward the horizon",
)  # fmt: skip
TO_GAIN_DBI = GAIN_DBI.but(
    name="to_gain_dbi", text="The same for the far antenna.", called="far gain toward the horizon"
)
OF_A_MODEL = (TIME_PERCENT, *shared.WEATHER[1:], shared.POLARISATION, GAIN_DBI, TO_GAIN_DBI)
SIGHTLINE = (
    START,
    END,
    shared.AT.but(
        name="start", text="One end as text, in place of lat and lon.", called="one end",
        only="python",
    ),
    shared.AT.but(name="end", text="The other end as text.", called="other end", only="python"),
    shared.LAT.but(spelt=START.flag),
    shared.LON.but(spelt=START.flag),
    TO_LAT,
    TO_LON,
    HEIGHT_M,
    TO_HEIGHT_M,
    FREQUENCY_GHZ,
    MODEL,
    *_ON_TERRAIN,
    *OF_A_MODEL,
)  # fmt: skip

RADIUS_KM: Option[float] = Option(
    "radius_km", "number", "How far to look.", 30.0, low=0.001, high=MOST_KM
)
VIEWSHED = (
    *shared.PLACE,
    RADIUS_KM,
    HEIGHT_M,
    *_ON_TERRAIN,
)

# The download

SITE_RADIUS_KM = 60.0
OUT: Option[PathLike] = Option(
    "out", "file", "The folder for the tiles.", required=True, metavar="DIR"
)
BASE_URL: Option[str | None] = Option(
    "base_url", "text", "A mirror, with each tile at URL/NAME/NAME.tif.", metavar="URL"
)
FETCH_TERRAIN = (
    Option("sites", "file", "A table or a point layer of sites.", positional=True),
    *shared.PLACE,
    Option("country", "text", "A country, for all of its tiles.", metavar="ISO"),
    Option(
        "radius_km", "number", "How far around.", low=0, high=MOST_KM,
        otherwise=f"{SITE_RADIUS_KM:g} around sites, 0 around a country",
    ),
    OUT,
    Option("resolution_m", "choice", "The size of a cell, in metres.", 30, choices=(30, 90)),
    BASE_URL,
    Option("dry_run", "flag", "State the size, and download nothing.", False),
    *shared.READING_TABLES,
    shared.PROGRESS,
)  # fmt: skip
