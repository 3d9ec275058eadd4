"""The options for zones and distances."""

from collections.abc import Sequence

from bordersight.options import shared
from bordersight.options.option import Option, Options, ShapeSource, TableSource

_ANYWHERE = (*shared.WORLD, *shared.READING_TABLES, *shared.WORKERS, shared.BASEMAP)

# Zones

KIND: Option[str] = Option(
    "kind", "choice", "What to draw.", required=True,
    choices=("buffer", "coast", "separation", "standoff", "median"), called="kind of zone",
)  # fmt: skip
COUNTRY: Option[str | Sequence[str] | None] = Option(
    "country", "text", "The country, by its code or name.", repeats=True, metavar="ISO"
)
SOURCE: Option[ShapeSource | None] = Option(
    "source", "file", "Your own shapes, in place of a country.", spelt="--input", only="command",
    called="file of shapes",
)  # fmt: skip
KM: Option[float | list[float] | None] = Option(
    "km", "number", "The distance. A buffer and a coast zone take several.",
    otherwise="coast 22, separation 500, standoff 17, median no limit", low=0.001, high=10_000,
    repeats=True, called="distance",
)  # fmt: skip
NEIGHBOUR: Option[str | None] = Option(
    "neighbour", "text", "The neighbour of a stand-off strip or a median line.", metavar="ISO",
    spelt="--with",
)  # fmt: skip
CUT_AT_MEDIAN: Option[bool] = Option(
    "cut_at_median", "flag", "End each coast zone at the median line toward the other countries.",
    False, called="cut at the median line",
)  # fmt: skip
ELEVATION_DEG: Option[float | None] = Option(
    "elevation_deg", "number",
    "The antenna's lowest elevation. The strip then follows equation (1) of S.2112.",
    low=1, high=90,
)  # fmt: skip
ZONES = (
    KIND, COUNTRY, SOURCE, SOURCE.but(positional=True, only="python"), KM, NEIGHBOUR,
    CUT_AT_MEDIAN, ELEVATION_DEG, shared.DEM, shared.AGREED, shared.RULES, *_ANYWHERE,
)  # fmt: skip

# Distances

_LATS = shared.LAT.but(kind="array", text="One latitude or many, in degrees north on WGS 84.")
_LONS = shared.LON.but(
    kind="array", text="One longitude or many, in degrees east on WGS 84.", low=-360
)
POSITIONS = (_LATS, _LONS)
POINTS: Option[TableSource | None] = Option(
    "points", "file", "A table or a point layer. Positions can stand in for it.", positional=True
)
TO: Option[ShapeSource] = Option(
    "to", "file",
    "'coast', 'foreign' (any other country, with its claims), one country, a town as "
    "'TOWN, COUNTRY', or a file of shapes.",
    required=True, metavar="coast|foreign|ISO|FILE", called="target",
)  # fmt: skip
DISTANCE = (POINTS, TO, shared.AT, *POSITIONS, *_ANYWHERE)

# The two functions that take a geometry, and have no command

GEOMETRY: Option[ShapeSource] = Option(
    "geometry", "file",
    "A shapely geometry in longitude and latitude, or a GeoSeries, a GeoDataFrame or a file in "
    "any CRS. It is taken as one shape.",
    required=True, positional=True, only="python",
)  # fmt: skip
BUFFER: Options = (
    GEOMETRY,
    Option(
        "km", "number", "The distance.", low=0, high=KM.high, required=True, positional=True,
        only="python", called="distance",
    ),
)  # fmt: skip
DISTANCE_KM = (GEOMETRY, *(option.but(required=True) for option in POSITIONS), shared.JOBS)
