"""How the page draws what it places by itself: the sites, in the styles of the HTML maps."""

from typing import Any

from bordersight.report import words
from bordersight.report.map.page import style
from bordersight.report.s2112.site_map import SEVERITY, VERDICT_STYLES


def looks() -> dict[str, Any]:
    """The map's colours and symbols, and the marker of each verdict."""
    verdicts = {
        verdict: {"status": words.state(verdict), "colour": colour, "marker": marker}
        | {"priority": SEVERITY[verdict]}
        for verdict, (colour, marker) in VERDICT_STYLES.items()
    }
    return style() | {"verdicts": verdicts}
