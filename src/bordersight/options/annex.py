"""The options for the annex of an agreement."""

from bordersight.options import shared
from bordersight.options.option import Option

COUNTRY: Option[str] = Option(
    "country", "text", "One of the two countries, by its code or name.", required=True,
    metavar="ISO",
)  # fmt: skip
NEIGHBOUR: Option[str] = Option(
    "neighbour", "text", "The other country. Their order changes nothing.", required=True,
    metavar="ISO", spelt="--with",
)  # fmt: skip
TOLERANCE_KM: Option[float] = Option(
    "tolerance_km", "number", "How far a line may lie from the exact one. More gives fewer points.",
    2.0, low=0.1, high=50, called="tolerance",
)  # fmt: skip
ANNEX = (
    COUNTRY, NEIGHBOUR, TOLERANCE_KM, shared.RULES, *shared.WORLD, *shared.READING,
    *shared.WORKERS, shared.BASEMAP,
)  # fmt: skip
