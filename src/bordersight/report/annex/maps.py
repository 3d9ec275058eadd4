"""The maps of an annex: one of everything, and one for the points of each zone."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry.extent import mainland_bounds
from bordersight.report import plots
from bordersight.report.annex import tables, wording
from bordersight.report.map.description import Feature, MapDescription, bounds_of, point
from bordersight.report.zones.tables import area_text
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.terms import Terms
from bordersight.rules.annex.zones import SignedZone

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

# For each country, its wider zone and its narrower one. None of these is like the sea's blue.
_ON_LAND = (("#c9a3dd", "#6a1b9a"), ("#f5c478", "#b85c00"))
_AT_SEA = (("#d9c6ee", "#9b6fd0"), ("#fbe3ae", "#eaa030"))
_OVERLAP = ("#a9b4ae", "#4d5a54")
_MEDIAN = "Median line, which is no boundary"


def annex_page(
    world: "World", terms: Terms, basemap: str, datasets: Iterable[Dataset]
) -> MapDescription:
    """All zones and lines, over their tables. The turning points have a switch."""
    page = whole_map(world, terms, basemap, datasets)
    _add_points(page, terms.lines, show=False)
    for text in (*terms.statements, *wording.notes(world, terms)):
        page.add_caption(text)
    for title, headers, rows in tables.overview(terms):
        page.add_table(title, headers, rows, (row[0] for row in rows))
    for line in terms.lines:
        _, headers, rows = tables.point_table(line)
        page.add_table(wording.about_line(line), headers, rows)
    return page


def whole_map(
    world: "World", terms: Terms, basemap: str = "none", datasets: Iterable[Dataset] = ()
) -> MapDescription:
    """The zones, with each narrower one over the wider ones, and the median lines."""
    shapes = [*(zone.geometry for zone in terms.zones), *(line.geometry for line in terms.medians)]
    if shapes:
        view = bounds_of(shapes, margin_km=10)
    else:
        boxes = [mainland_bounds(world.shape(code)) for code in terms.countries]
        view = bounds_of(lat=[box[1::2] for box in boxes], lon=[box[::2] for box in boxes])
    page = MapDescription(wording.title(world, terms), world, view, basemap, datasets)
    order = sorted(
        terms.zones, key=lambda z: (z.kind not in ("coast", "overlap"), -z.km, not z.country)
    )
    for zone in order:
        _add_zone(page, terms, zone)
    edges = [line for zone in terms.zones for line in zone.lines]
    page.add_lines("Line of turning points", map(_feature, edges), width_px=1.0)
    _add_medians(page, terms.medians)
    return page


def zone_map(world: "World", terms: Terms, zone: SignedZone | None) -> MapDescription:
    """One zone, or with None the median lines, with the numbers of the points."""
    lines = zone.lines if zone else terms.medians
    size_km = max(line.length_km for line in lines)
    shapes = [line.geometry for line in lines] + ([zone.geometry] if zone else [])
    page = MapDescription(
        zone.name if zone else _MEDIAN, world, bounds_of(shapes, margin_km=min(size_km / 10, 30))
    )
    if zone:
        _add_zone(page, terms, zone, opacity=0.4)
        page.add_lines("Line of turning points", map(_feature, lines), width_px=1.2)
    else:
        _add_medians(page, lines)
    _add_points(page, lines, show=True)
    return page


def _add_zone(page: MapDescription, terms: Terms, zone: SignedZone, opacity: float = 0.6) -> None:
    at_sea = zone.kind in ("coast", "overlap")
    is_narrow = zone.km < max(terms.km.coasts) if at_sea else zone.kind == "standoff"
    colours = _OVERLAP
    if zone.country:
        colours = (_AT_SEA if at_sea else _ON_LAND)[terms.countries.index(zone.country)]
    rows = [("As signed", f"{area_text(zone.area_km2)} km²")]
    style: dict[str, Any] = {"stack": "zones", "on": "sea" if at_sea else "land", "width_px": 0}
    feature = Feature(zone.geometry, zone.name, rows, key=zone.name)
    page.add_shapes(zone.name, [feature], colour=colours[is_narrow], opacity=opacity, **style)


def _add_medians(page: MapDescription, lines: Sequence[Line]) -> None:
    page.add_lines(_MEDIAN, map(_feature, lines), colour="#c1121f", width_px=1.6, dashed=True)


def _feature(line: Line) -> Feature:
    return Feature(line.geometry, wording.about_line(line), key=line.name)


def _add_points(page: MapDescription, lines: Sequence[Line], *, show: bool) -> None:
    """Where there are several lines, the label 2/5 stands for point 5 of line 2."""
    features = []
    for line in lines:
        points = line.points[: -1 if line.closed else None]
        prefix = f"{line.name.rpartition(' ')[2]}/" if len(lines) > 1 else ""
        for number, lat, lon in points:
            rows = [("Latitude", tables.dms(lat, "NS")), ("Longitude", tables.dms(lon, "EW"))]
            rank = 2 if number in (1, len(points)) else int(number % 5 == 0)
            name, label = f"{line.name}, point {number}", f"{prefix}{number}"
            features.append(
                Feature(point(lat=lat, lon=lon), name, rows, label=label, priority=rank)
            )
    style: dict[str, Any] = {"colour": plots.INK, "size_px": 6, "focus": False, "cluster": False}
    page.add_points("Turning point", features, show=show, **style)
