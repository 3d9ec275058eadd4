"""``bordersight annex``."""

import bordersight
from bordersight.cli.command import Call, command
from bordersight.options.annex import ANNEX


@command(
    ANNEX,
    example="annex --country ARG --with URY --out annex/",
    out="annex.docx, annex.gpkg, turning-points.csv or map.pdf",
    verbose="Also list the points of every line.",
)
def annex(call: Call) -> None:
    """Write the annex of an agreement between two countries, with its zones as turning points.

    It holds the 500 km and 17 km zones on each side, the 22 km and 70 km coast zones, their
    overlap and the median line. A zone's line errs only outward. A median line is a geometric
    aid, and no boundary.
    """
    call.run(bordersight.annex)
