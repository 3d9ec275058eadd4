"""The page of a map: one file, with no need of a network."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from bordersight.earth.datasets import BORDERS_NOTE, Dataset
from bordersight.earth.world.geography import label_points
from bordersight.report import plots
from bordersight.report.map import overlay
from bordersight.report.map.description import (
    MARKERS,
    PATTERNS,
    WARNINGS_WITH_MAP,
    Legend,
    MapDescription,
    RasterLayer,
)
from bordersight.report.map.layout import MERCATOR_LIMIT_DEG
from bordersight.report.map.web.backdrop import backdrop
from bordersight.report.map.web.land import Land
from bordersight.report.map.web.layers import legend_entry, packed_layer
from bordersight.report.map.web.packing import Texts
from bordersight.report.map.web.views import views_of
from bordersight.report.text import escape
from bordersight.version import __version__

if TYPE_CHECKING:
    import folium

_COLOURS = {
    "land": plots.LAND,
    "sea": plots.SEA,
    "shore": plots.SHORE,
    "river": plots.RIVER,
    "border": plots.FRONTIER,
}
_UNDER_A_GRID = {"sea": plots.PLAIN_SEA, "shore": plots.SHORE_IN_COLOUR}
_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
_POLAR = "Places beyond 85° of latitude are not on this map. The PDF of this result has them."
_LONGEST_WHOLE_TABLE, _ROWS_IN_A_PAGE = 300, 100


def html_page(shown: MapDescription) -> "folium.Map":
    """The finished map. Its ``save`` writes the whole page, and Jupyter shows it."""
    from bordersight.report.map.web.leaflet import OfflineMap

    texts, views = Texts(), views_of(shown)
    land = Land(shown, views.groups)
    behind = backdrop(shown, land, texts)
    layers = [packed_layer(layer, shown, texts, land.error) for layer in shown.layers]
    layers[:0] = _disputed(shown, texts, land)
    sections, tables = _paged(shown.all_sections(), texts)
    words = _words(shown, behind.datasets)
    data = {
        "bounds": shown.bounds,
        "opening": views.opening,
        "words": words,
        "credit": _credit(shown, behind.datasets),
        **style(under_grid=bool(shown.rasters)),
        "land": land.packed(),
        "geography": behind.data,
        "layers": layers,
        "rasters": [_raster(raster) for raster in shown.rasters],
        "legends": [_legend(legend) for legend in shown.legends],
        "views": [(escape(name), bounds) for name, bounds in views.buttons],
        "tiles": _TILES if shown.basemap == "osm" else None,
        "tables": tables,
        "texts": texts.escaped(),
    }
    return OfflineMap({"words": words, "sections": sections}, data)


def style(*, under_grid: bool = False) -> dict[str, Any]:
    """The colours and symbols of a page."""
    colours = _COLOURS | (_UNDER_A_GRID if under_grid else {})
    return {"colours": colours, "markers": MARKERS, "patterns": PATTERNS}


def ground_of(shown: MapDescription) -> dict[str, Any]:
    """Only the land and what lies on it, for a page that asks for it as the view moves."""
    texts, land = Texts(), Land(shown, [shown.bounds])
    behind = backdrop(shown, land, texts)
    return {
        "credit": _credit(shown, behind.datasets),
        "notes": _words(shown, behind.datasets)["notes"],
        "land": land.packed(),
        "geography": behind.data,
        "layers": _disputed(shown, texts, land),
        "texts": texts.escaped(),
    }


def layers_of(shown: MapDescription) -> dict[str, Any]:
    """Only the layers, grids and legends, for a page that has its land already."""
    texts = Texts()
    return {
        "middle": shown.centre_lon,
        "layers": [packed_layer(layer, shown, texts, 0.0) for layer in shown.layers],
        "rasters": [_raster(raster) for raster in shown.rasters],
        "legends": [_legend(legend) for legend in shown.legends],
        "texts": texts.escaped(),
    }


def _disputed(shown: MapDescription, texts: Texts, land: Land) -> list[dict[str, Any]]:
    if not (disputed := shown.disputed()).features:
        return []
    points = label_points()
    lat, lon, _ = np.transpose(list(points.values()))
    within, _ = shapely.STRtree(disputed.geometries).query(shapely.points(lon, lat), "within")
    hearts = sorted(set(np.take(list(points), within).tolist()))
    return [packed_layer(disputed, shown, texts, land.error) | {"last": True, "hearts": hearts}]


def _credit(shown: MapDescription, of_backdrop: Iterable[Dataset]) -> str:
    credits = (one.credit for one in (*shown.datasets, *of_backdrop))
    return _OSM_CREDIT * (shown.basemap == "osm" or any("OpenStreetMap" in one for one in credits))


def _words(shown: MapDescription, of_backdrop: Iterable[Dataset]) -> dict[str, Any]:
    """What stands above and below the map, on the page and in its picture."""
    named = [
        one.name
        + f" ({one.edition})" * bool(one.edition)
        + f": {one.credit.split(': ', 1)[-1].rstrip('.')}" * bool(one.credit)
        for one in shown.datasets
    ]
    given = {one.credit for one in shown.datasets}
    more = [one.credit or one.name for one in of_backdrop if one.credit not in given]
    sources = " ".join(f"{source.rstrip('.')}." for source in dict.fromkeys(named + more))
    notes = (
        f"{BORDERS_NOTE} Shapes are simplified for display; the figures come from the full data.",
        f"Made on {shown.date.isoformat()} with bordersight {__version__} and Leaflet. "
        f"Mercator projection, north at the top. {sources}",
    )
    warnings = [f"Warning: {text}" for text in shown.warnings[:WARNINGS_WITH_MAP]]
    if (others := len(shown.warnings) - WARNINGS_WITH_MAP) > 0:
        warnings.append(f"More warnings are at the end of the page: {others:,}.")
    is_polar = bool((abs(shown.focus_points()[0]) > MERCATOR_LIMIT_DEG).any())
    return {
        "title": escape(shown.title),
        "subtitle": escape(shown.subtitle),
        "asked": [(escape(label), escape(value)) for label, value in shown.asked],
        "captions": [escape(caption) for caption in [*shown.captions, *[_POLAR] * is_polar]],
        "warnings": [escape(warning) for warning in warnings],
        "notes": [escape(note) for note in notes],
    }


def _paged(sections: list[dict[str, Any]], texts: Texts) -> tuple[list[Any], list[Any]]:
    """The sections, with only the first rows of a long table; and the tables for ``tables.js``."""
    shortened, tables = [], []
    for section in sections:
        if table := section.get("table"):
            tables.append(
                {"keys": [*map(texts.number, table["keys"])], "numeric": table["numeric"]}
            )
            if len(table["rows"]) > _LONGEST_WHOLE_TABLE:
                tables[-1]["rows"] = [[*map(texts.number, row)] for row in table["rows"]]
                section = section | {"table": table | {"rows": table["rows"][:_ROWS_IN_A_PAGE]}}
        shortened.append(section)
    return shortened, tables


def _legend(legend: Legend) -> dict[str, Any]:
    band = {"band": legend.raster is not None}
    return {
        "title": escape(legend.title),
        "entries": [legend_entry(entry) | band for entry in legend.entries],
        "raster": legend.raster,
    }


def _raster(raster: RasterLayer) -> dict[str, Any]:
    return {
        "name": escape(raster.name),
        "unit": escape(raster.unit),
        "box": raster.bounds,
        "shape": raster.values.shape,
        "picture": overlay.picture(raster.values, raster.bounds, raster.scale),
        "figures": overlay.figures(raster.values, raster.decimals, raster.rounding),
        "decimals": raster.decimals,
        "opacity": raster.opacity,
    }
