"""The maps of an annex: one of everything, and one for the points of each kind of zone."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import shapely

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
_INKS = ("#4a1070", "#8f4700")
_MEDIAN = "Median line, which is no boundary"


def annex_page(
    world: "World", terms: Terms, basemap: str, datasets: Iterable[Dataset]
) -> MapDescription:
    """All zones and lines, over their tables. The turning points have a switch."""
    page = whole_map(world, terms, basemap, datasets)
    _add_points(page, "Turning points", terms.lines, plots.INK, show=False)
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
    shapes = [
        *(_drawn(world, zone) for zone in terms.zones),
        *(line.geometry for line in terms.medians),
    ]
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


def points_map(world: "World", terms: Terms, zones: Sequence[SignedZone]) -> MapDescription:
    """Some zones, or else the median lines, with the numbers of the points."""
    lines = [line for zone in zones for line in zone.lines] or terms.medians
    shapes = [*(line.geometry for line in lines), *(_drawn(world, zone) for zone in zones)]
    page = MapDescription(wording.title(world, terms), world, bounds_of(shapes, margin_km=10))
    for zone in zones:
        _add_zone(page, terms, zone, opacity=0.35, stack="")
        ink = _INKS[terms.countries.index(str(zone.country))]
        name = f"Lines and points of {world.name(str(zone.country))}"
        page.add_lines(name, map(_feature, zone.lines), colour=ink, width_px=1.2)
        _add_points(page, name, zone.lines, ink)
    if not zones:
        _add_medians(page, lines)
        _add_points(page, "Turning point", lines, plots.INK)
    return page


def _drawn(world: "World", zone: SignedZone) -> shapely.Geometry:
    """The map's own land hides what of a zone at sea lies under it."""
    return zone._with_land if zone._with_land and world.draws_its_shore else zone.geometry


def _add_zone(
    page: MapDescription, terms: Terms, zone: SignedZone, opacity: float = 0.6, stack: str = "zones"
) -> None:
    at_sea = zone.kind in ("coast", "overlap")
    is_narrow = zone.km < max(terms.km.coasts) if at_sea else zone.kind == "standoff"
    colours = _OVERLAP
    if zone.country:
        colours = (_AT_SEA if at_sea else _ON_LAND)[terms.countries.index(zone.country)]
    rows = [("As signed", f"{area_text(zone.area_km2)} km²")]
    style: dict[str, Any] = {"stack": stack, "on": "sea" if at_sea else "land", "width_px": 0}
    feature = Feature(_drawn(page.world, zone), zone.name, rows, key=zone.name)
    page.add_shapes(zone.name, [feature], colour=colours[is_narrow], opacity=opacity, **style)


def _add_medians(page: MapDescription, lines: Sequence[Line]) -> None:
    page.add_lines(_MEDIAN, map(_feature, lines), colour="#c1121f", width_px=1.6, dashed=True)


def _feature(line: Line) -> Feature:
    return Feature(line.geometry, wording.about_line(line), key=line.name)


def _add_points(
    page: MapDescription, title: str, lines: Sequence[Line], colour: str, *, show: bool = True
) -> None:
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
    style: dict[str, Any] = {"colour": colour, "size_px": 6, "focus": False, "cluster": False}
    page.add_points(title, features, show=show, **style)
