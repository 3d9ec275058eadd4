"""The map of zones."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import shapely

from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry.buffer import buffer
from bordersight.earth.geometry.extent import mainland_bounds
from bordersight.earth.geometry.shapes import Geometries, cut_at_antimeridian, outline, single_parts
from bordersight.options import shared
from bordersight.options import zones as options
from bordersight.report import plots
from bordersight.report.asked import Asked, Term
from bordersight.report.map.description import Bounds, Feature, MapDescription, Side, bounds_of
from bordersight.report.map.overlay import ramp
from bordersight.report.zones.bands import bands_of, overlaps
from bordersight.report.zones.tables import (
    SET_HEADER,
    area_text,
    free_share,
    median_table,
    separation_tables,
    share_text,
    zone_table,
)
from bordersight.rules.zones.areas import Zone
from bordersight.rules.zones.separation import Agreement

if TYPE_CHECKING:
    from bordersight.earth.world.world import World

# The least count of agreements in each class, in ColorBrewer's yellow-orange-brown.
_CLASSES = {
    0: ("none", plots.GREEN),
    1: ("1", "#fff3b0"),
    2: ("2", "#fed976"),
    3: ("3", "#feb24c"),
    4: ("4", "#f98a25"),
    5: ("5 or 6", "#e0610e"),
    7: ("7 or 8", "#b03f03"),
    9: ("9 or more", "#752a05"),
}
_OPACITY = 0.7
# None of these is like the sea's blue.
_NEAR_TO_FAR = ("#6a1b9a", "#d6408b", "#f2a900")
_HUES = ("#6a1b9a", "#d97b00", "#00795a", "#c2185b", "#7a6a00", "#1a3fb0", "#7b3f1d")
_MOST_IN_SUBTITLE = 3
_MEDIAN_MARGIN_KM = 200.0
# Zones of one class meet, so their own colour would not part them.
_EDGE = "#6b4a2b"


def zones_page(
    title: str,
    world: "World",
    zones: Sequence[Zone],
    source: Geometries,
    basemap: str,
    datasets: Iterable[Dataset],
    on: Side | None,
) -> MapDescription:
    """Buffers, coast zones or a strip, as bands that lie ``on`` one side of the shore, or both.

    ``source`` is what they are measured from. Where countries meet, the nearer band shows.
    """
    drawn = [zone for zone in zones if not zone.geometry.is_empty]
    widest = max((zone.km for zone in drawn), default=0)
    boxes = [mainland_bounds(z.geometry) for z in drawn if z.km == widest or z.neighbours]
    view = _round_all(boxes) if boxes else mainland_bounds(source)
    page = MapDescription(title, world, view, basemap, datasets, _areas_text(zones))
    bands, colours = bands_of(zones), _band_colours(zones)
    style: dict[str, Any] = {"opacity": 0.5, "stack": "zones", "on": on}
    # A strip is as wide as the terrain makes it, so those of all countries are one level.
    levels = [0.0 if zone.neighbours else zone.km for zone in zones]
    for level in sorted(set(levels), reverse=True):
        own = [index for index, each in enumerate(levels) if each == level]
        for index in own:
            band = bands[index]
            rows = [(band.zone.name, f"{area_text(band.zone.area_km2)} km²")]
            feature = Feature(band.geometry, band.name, rows, key=str(index))
            page.add_shapes(band.name, [feature], colour=colours[index], **style)
        name = f"Within {level:g} km of more than one country" if level else "In several strips"
        shade = sorted(set(levels)).index(level) / len(set(levels))
        common = [Feature(shape, name) for shape in overlaps([bands[index] for index in own])]
        page.add_shapes(name, common, colour=_paler(plots.INK, shade), **style)
    parts, _ = single_parts(source)
    lines = [outline(parts)]
    if strips := [zone for zone in drawn if zone.neighbours]:  # A far coast would only confuse.
        lines = [lines[0].intersection(buffer(z.geometry, 1.1 * z.km + 1)) for z in strips]
    page.add_lines("Measured from", lines, width_px=1.0)
    page.add_points("Measured from", parts[shapely.get_dimensions(parts) == 0], colour=plots.INK)
    page.add_table(*zone_table(zones), map(str, range(len(zones))))
    return page


def median_page(
    title: str, world: "World", zones: Sequence[Zone], basemap: str, datasets: Iterable[Dataset]
) -> MapDescription:
    """Median lines, with enough round them to show the coasts."""
    lines = [zone.geometry for zone in zones if not zone.geometry.is_empty]
    if lines:
        view = bounds_of(lines, margin_km=min(max(zone.km for zone in zones), _MEDIAN_MARGIN_KM))
    else:
        view = mainland_bounds(world.shape(str(zones[0].country)))
    page = MapDescription(title, world, view, basemap, datasets)
    features = [Feature(zone.geometry, zone.name, key=str(n)) for n, zone in enumerate(zones)]
    page.add_lines("Median line, which is no boundary", features, colour=plots.RED, dashed=True)
    page.add_table(*median_table(zones), map(str, range(len(zones))))
    return page


def separation_page(
    title: str,
    world: "World",
    zones: Sequence[Zone],
    agreements: Sequence[Agreement],
    basemap: str,
    datasets: Iterable[Dataset],
    on: Side | None,
) -> MapDescription:
    """Zones coloured by how many must agree and labelled with who, and a layer per neighbour."""
    total = sum(zone.area_km2 for zone in zones)
    whole = shapely.GeometryCollection([zone.geometry for zone in zones])
    page = MapDescription(
        title, world, mainland_bounds(whole), basemap, datasets, free_share(zones)
    )
    features = [
        Feature(
            zone.geometry,
            zone.name,
            [
                ("Must agree", ", ".join(map(world.name, zone.neighbours)) or "no one"),
                ("Area", f"{area_text(zone.area_km2)} km², {share_text(zone.area_km2 / total)}"),
            ],
            colour=_CLASSES[_class(zone)][1],
            label=" ".join(zone.neighbours) or "none",
            key=str(index),
        )
        for index, zone in sorted(enumerate(zones), key=lambda pair: -pair[1].area_km2)
    ]
    style: dict[str, Any] = {"opacity": _OPACITY, "width_px": 0.6, "stack": "zones", "on": on}
    page.add_shapes("Separation zones", features, edge=_EDGE, **style)
    for one in agreements:
        needing = [z.geometry for z in zones if one.country in z.neighbours]
        page.add_shapes(f"Needs {world.name(one.country)}", needing, show=False, **style)
    areas: dict[int, float] = defaultdict(float)
    for zone in zones:
        areas[_class(zone)] += zone.area_km2
    page.add_legend(
        "Agreements needed",
        [
            (f"{_CLASSES[n][0]} ({share_text(areas[n] / total)})", _CLASSES[n][1])
            for n in sorted(areas)
        ],
        opacity=_OPACITY,
    )
    codes = sorted({code for zone in zones for code in zone.neighbours})
    if named := [f"{code} {world.name(code)}" for code in codes if world.name(code) != code]:
        page.add_caption(f"The labels say who must agree: {', '.join(named)}.")
    keys = map(str, range(len(zones)))
    for heading, headers, rows in separation_tables(world, zones, agreements):
        page.add_table(heading, headers, rows, keys if headers[0] == SET_HEADER else ())
    return page


def zone_terms(asked: Asked, world: "World", zones: Sequence[Zone]) -> list[Term]:
    """The kind of zone, whose it is, and the distances that were drawn."""
    homes = dict.fromkeys(world.name(zone.country) for zone in zones if zone.country)
    kms = ", ".join(f"{km:g} km" for km in sorted({zone.km for zone in zones}))
    kind = asked.values[options.KIND.name]
    if kind == "median" and not asked.text(options.KM):
        kms = ""
    return asked.terms(
        options.KIND,
        options.SOURCE,
        ("Country", ", ".join(homes)),
        ("Neighbour", world.name(zones[0].neighbours[0]) if kind in ("standoff", "median") else ""),
        ("Distance", "set by the terrain" if asked.text(options.ELEVATION_DEG) else kms),
        said=(options.COUNTRY, options.NEIGHBOUR, options.KM, shared.AGREED),
    )


def _areas_text(zones: Sequence[Zone]) -> str:
    """The answer, if it is short enough for a subtitle."""
    texts = [f"{zone.name}: {area_text(zone.area_km2)} km²." for zone in zones]
    return " ".join(texts) if len(texts) <= _MOST_IN_SUBTITLE else ""


def _band_colours(zones: Sequence[Zone]) -> list[str]:
    """One country's bands run from dark to pale. Of several countries, each has its own hue."""
    homes = list(dict.fromkeys(zone.country for zone in zones))
    colours = []
    for zone in zones:
        kms = sorted({z.km for z in zones if z.country == zone.country})
        rank, hue = kms.index(zone.km), _HUES[homes.index(zone.country) % len(_HUES)]
        if len(homes) == 1:
            colours.append(ramp(_NEAR_TO_FAR, max(len(kms), 2))[rank])
        else:
            colours.append(_paler(hue, rank / (len(kms) + 0.2)))
    return colours


def _paler(colour: str, share: float) -> str:
    return ramp((colour, "#ffffff"), 101)[round(100 * share)]


def _round_all(boxes: Sequence[Bounds]) -> Bounds:
    """The box round boxes, which may run past ±180."""
    if len(boxes) == 1:
        return boxes[0]
    return bounds_of([cut_at_antimeridian(shapely.box(*box)) for box in boxes])


def _class(zone: Zone) -> int:
    return max(least for least in _CLASSES if least <= len(zone.neighbours))
