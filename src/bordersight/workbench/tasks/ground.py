"""The land under the page's map, for the view that the page has."""

from typing import Any

from bordersight.earth.geometry.geodesy import wrap_lon
from bordersight.notices import within
from bordersight.report.map.description import MapDescription
from bordersight.report.map.page import ground_of
from bordersight.report.wording import as_credited
from bordersight.workbench.tasks.assessor import assessor_for


def ground(settings: dict[str, Any], basis: str, bounds: list[float]) -> dict[str, Any]:
    """The study's own land, borders and terrain, in detail round these bounds."""
    west, south, east, north = (within("The view", side, -1e5, 1e5) for side in bounds)
    middle, half = float(wrap_lon((west + east) / 2)), min(abs(east - west) / 2, 179.9)
    box = middle - half, min(max(south, -85), 84), middle + half, max(min(north, 85), -84)
    assessor = assessor_for(settings, basis)
    shown = MapDescription("", assessor.world, box, terrain=assessor.terrain)
    shown.datasets = tuple(map(as_credited, shown.datasets))
    return ground_of(shown)
