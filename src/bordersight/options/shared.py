"""The options that jobs of several subjects take."""

from collections.abc import Mapping, Sequence
from typing import Any

from bordersight.options.option import Group, Option, PathLike, ShapeSource, grouped

BASEMAPS = ("none", "osm")

# A place. One text gives both figures, and Python also takes them apart.

AT: Option[str | None] = Option(
    "at", "text", "A position on WGS 84, or a town as 'Balcarce, Argentina'.",
    metavar="LAT,LON|TOWN", called="position",
)  # fmt: skip
LAT: Option[float | None] = Option(
    "lat", "number", "The latitude on WGS 84, in degrees north.", low=-90, high=90,
    spelt="--at", only="python", called="latitude",
)  # fmt: skip
LON: Option[float | None] = Option(
    "lon", "number", "The longitude on WGS 84, in degrees east.", low=-180, high=360,
    spelt="--at", only="python", called="longitude",
)  # fmt: skip
PLACE = (AT, LAT, LON)

# An antenna, and the path from it

HEIGHT_M: Option[float] = Option(
    "height_m", "number", "The antenna's height above the ground.", 5.0, low=0, high=2000,
    group=Group.STATION, called="antenna height",
)  # fmt: skip
GAIN_DBI: Option[float | None] = Option(
    "gain_dbi", "number", "The antenna's peak gain.", low=-10, high=100, group=Group.STATION,
    called="peak gain",
)  # fmt: skip
POWER_DENSITY_DBW_HZ: Option[float | None] = Option(
    "power_density_dbw_hz", "number", "The power density into the antenna.", low=-200, high=20,
    group=Group.STATION,
)  # fmt: skip
DIAMETER_M: Option[float | None] = Option(
    "diameter_m", "number", "The diameter of the dish.", low=0.05, high=200, group=Group.STATION,
    called="dish diameter",
)  # fmt: skip
BANDWIDTH_MHZ: Option[float | None] = Option(
    "bandwidth_mhz", "number", "The total occupied bandwidth.", low=1e-6, high=10_000,
    group=Group.STATION,
)  # fmt: skip
K_FACTOR: Option[float] = Option(
    "k_factor", "number", "The effective Earth radius, as a multiple of the true one.", 4 / 3,
    otherwise="4/3", low=0.5, high=100, group=Group.PROPAGATION, called="Earth radius factor k",
)  # fmt: skip
DEM: Option[PathLike | Sequence[PathLike] | None] = Option(
    "dem", "file", "A terrain file or folder. 'builtin' screens with the coarse relief.",
    repeats=True, metavar="PATH", group=Group.PROPAGATION, called="terrain model",
)  # fmt: skip
CLEAR_RADIUS_M: Option[float] = Option(
    "clear_radius_m", "number", "Terrain this near to the antenna hides nothing.", 250.0, low=0,
    high=100_000, group=Group.PROPAGATION,
)  # fmt: skip

# The weather on a path between two points on the ground

TIME_PERCENT: Option[float] = Option(
    "time_percent", "number", "On the ground, the signal may be stronger for this share of a year.",
    20.0, low=0.001, high=50, called="percentage of the time",
)  # fmt: skip
DELTA_N: Option[float | None] = Option(
    "delta_n", "number", "P.452's lapse rate of refractivity, in N-units/km.",
    otherwise="80, which protects the neighbour", low=0.001, high=156, called="lapse rate ΔN",
)  # fmt: skip
N0: Option[float | None] = Option(
    "n0", "number", "P.452's refractivity at sea level, in N-units.",
    otherwise="390, which protects the neighbour", low=200, high=500, called="refractivity N0",
)  # fmt: skip
REFRACTIVITY: Option[PathLike | None] = Option(
    "refractivity", "file", "A folder with your copy of the ITU's maps DN50.TXT and N050.TXT.",
    metavar="DIR", called="folder of refractivity maps",
)  # fmt: skip
WEATHER = grouped(Group.PROPAGATION, TIME_PERCENT, DELTA_N, N0, REFRACTIVITY)
POLARISATION: Option[str] = Option(
    "polarisation", "choice", "That of the wave. Vertical has the lesser loss.", "vertical",
    choices=("horizontal", "vertical"), group=Group.PROPAGATION,
)  # fmt: skip

# The law

AGREED: Option[str | Sequence[str] | None] = Option(
    "agreed", "text", "Countries that have agreed.", repeats=True, metavar="ISO,ISO",
    group=Group.RULES, called="list of agreed countries",
)  # fmt: skip
RULES: Option[PathLike | Mapping[str, Any] | None] = Option(
    "rules", "file", "A TOML file that replaces any limit or list. Python also takes a mapping.",
    group=Group.RULES,
)  # fmt: skip

# The user's own world

BORDERS: Option[ShapeSource | None] = Option(
    "borders",
    "file",
    "Country polygons, which replace those countries. Or lines or numbered monuments with the "
    "columns country_a and country_b, which replace that stretch of their border.",
)
BORDERS_ONLY: Option[bool] = Option(
    "borders_only", "flag", "Your borders hold all the land there is.", False,
    called="own borders only",
)  # fmt: skip
COAST: Option[ShapeSource | None] = Option(
    "coast", "file", "Land polygons or coastlines to use as the coast."
)
BASELINES: Option[ShapeSource | None] = Option(
    "baselines", "file", "Straight baselines or numbered base points, to add to the shore."
)
BORDER_UNCERTAINTY_KM: Option[float | None] = Option(
    "border_uncertainty_km", "number", "How far off the borders may be.",
    otherwise="by stretch for the built-in ones, 0 for your own", low=0, high=500,
)  # fmt: skip
WORLD = grouped(Group.WORLD, BORDERS, BORDERS_ONLY, COAST, BASELINES, BORDER_UNCERTAINTY_KM)

# What settles an ambiguous file

COLUMN: Option[Mapping[str, str] | None] = Option(
    "column", "text", "Read a column under another header, as lat=Y. Python takes a mapping.",
    repeats=True, metavar="NAME=HEADER", group=Group.FILES, called="choice of column",
)  # fmt: skip
CRS: Option[str | None] = Option(
    "crs", "text", "The coordinate system of an input that states none, as EPSG:32636.",
    metavar="CRS", group=Group.FILES, called="coordinate system",
)  # fmt: skip
COUNTRY_CODES: Option[str] = Option(
    "country_codes", "choice", "How countries are written in the input.", "iso",
    choices=("iso", "itu"), called="system of country codes",
)  # fmt: skip
READING = grouped(
    Group.FILES,
    COLUMN,
    Option("encoding", "text", "The text encoding of the input, as cp1251.", metavar="NAME"),
    Option("decimal", "choice", "The decimal mark of the input.", choices=(".", ",")),
    Option("sheet", "text", "The sheet of a workbook.", metavar="NAME"),
    Option("layer", "text", "The layer of a vector file.", metavar="NAME"),
    CRS,
    COUNTRY_CODES,
)
DATE_ORDER: Option[str | None] = Option(
    "date_order", "choice", "How to read a date such as 01/06/2018.",
    choices=("day-first", "month-first"), group=Group.FILES, called="order of dates",
)  # fmt: skip
ALTITUDE_UNIT: Option[str | None] = Option(
    "altitude_unit", "choice", "The unit of altitudes that state none.", choices=("m", "ft"),
    group=Group.FILES,
)  # fmt: skip
READING_TRACKS = (*READING, DATE_ORDER, ALTITUDE_UNIT)
# Python has always taken the two options for tracks, also where no track is read.
READING_TABLES = (*READING, DATE_ORDER.but(only="python"), ALTITUDE_UNIT.but(only="python"))

# Where the work runs. None of these changes a figure.

JOBS: Option[int | None] = Option(
    "jobs", "integer", "How many threads to use.", otherwise="all cores", low=1, high=1024
)
SCHEDULER: Option[str | None] = Option(
    "scheduler", "text", "Run on the Dask cluster at this address.", metavar="ADDRESS"
)
PROGRESS: Option[bool] = Option("progress", "flag", "Show a progress bar.", False, only="python")
WORKERS = grouped(Group.WORKERS, JOBS, SCHEDULER, PROGRESS)

PAPER: Option[str | None] = Option(
    "paper", "choice", "The sheet of a map in PNG, PDF or SVG. 16:9 is for a slide.",
    otherwise="A4", choices=("A4", "16:9"), group=Group.OUTPUT, only="command",
)  # fmt: skip
BASEMAP: Option[str] = Option(
    "basemap", "choice", "With 'osm', the map loads OpenStreetMap tiles when it is opened.", "none",
    choices=BASEMAPS, group=Group.OUTPUT,
)  # fmt: skip
