"""Built-in lakes, rivers, seas and shaded relief. No distance to a border is measured to them."""

import io
import json
import math
import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry.display import shifted
from bordersight.earth.geometry.shapes import Bounds
from bordersight.earth.world.archive import archive
from bordersight.earth.world.tiles import unwrapped

WATERS = Dataset("Natural Earth lakes, rivers and seas", "1:10 million", "Made with Natural Earth")
SHADED_RELIEF = Dataset("Shaded relief", "2 arc-minutes", "Shaded relief: Matplotlib Basemap (MIT)")

FEATURES, SHADING = "geography/features.zip", "shading/shading.zip"
GROUP = 64  # Neighbouring features in one member of the archive.
CELLS_PER_DEGREE, TILE_DEG = 30, 30


class Feature(NamedTuple):
    """A lake, river or sea, with the coarsest scale that shows it."""

    name: str
    km_per_px: float
    geometry: shapely.Geometry


def features_in(layer: str, bounds: Bounds, km_per_px: float) -> Iterator[Feature]:
    """The ``lakes``, ``rivers`` or ``seas`` of this scale, cut to a box that may run past ±180."""
    names, table = _index(layer)
    scale, wests, souths, easts, norths = table.T
    for box, shift in unwrapped(bounds):
        west, south, east, north = box
        meets = (wests < east) & (easts > west) & (souths < north) & (norths > south)
        for row in np.flatnonzero(meets & (scale >= km_per_px)):
            group, place = divmod(int(row), GROUP)
            part = shapely.clip_by_rect(_group(layer, group)[place], *box)
            if not part.is_empty:
                yield Feature(names[row], float(scale[row]), shifted(part, shift))


def in_lakes(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether each of some points that lie close together is in a lake. They may run past ±180."""
    found = np.zeros(lat.shape, np.bool_)
    bounds = lon.min() - 1e-6, lat.min() - 1e-6, lon.max() + 1e-6, lat.max() + 1e-6
    for lake in features_in("lakes", bounds, 0.0):
        found |= shapely.contains_xy(lake.geometry, lon, lat)
    return found


@cache
def label_points() -> dict[str, list[float]]:
    """For each country, the latitude and longitude of its name, and the coarsest scale for it."""
    return json.loads(zlib.decompress(archive(FEATURES).read("countries")))


def shade_in(bounds: Bounds, km_per_px: float) -> tuple[NDArray[np.uint8], Bounds]:
    """Greys, north first, that cover a box, and their outer edges. Level ground and sea are 255."""
    from PIL import Image

    # JPEG is decoded at a half or a quarter of its size for little.
    shrink = max((n for n in (2, 4) if n * 111 / CELLS_PER_DEGREE <= 1.5 * km_per_px), default=1)
    per_degree = CELLS_PER_DEGREE / shrink
    side = round(TILE_DEG * per_degree)
    west, south, east, north = bounds
    left, right = math.floor((west + 180) * per_degree), math.ceil((east + 180) * per_degree)
    top = max(math.floor((90 - north) * per_degree), 0)
    bottom = math.ceil((90 - max(south, -90)) * per_degree)
    canvas = Image.new("L", (right - left, bottom - top), 255)
    for row in range(top // side, (bottom - 1) // side + 1):
        for column in range(left // side, (right - 1) // side + 1):
            if (member := f"{row}/{column % (360 // TILE_DEG)}") in archive(SHADING).names:
                picture = Image.open(io.BytesIO(archive(SHADING).read(member)))
                picture.draft("L", (side, side))
                canvas.paste(picture, (column * side - left, row * side - top))
    edges = left / per_degree - 180, 90 - bottom / per_degree
    return np.asarray(canvas), (*edges, right / per_degree - 180, 90 - top / per_degree)


@cache
def _index(layer: str) -> tuple[list[str], NDArray[np.float64]]:
    rows = json.loads(zlib.decompress(archive(FEATURES).read(layer)))
    return [row[0] for row in rows], np.array([row[1:] for row in rows])


@cache
def _group(layer: str, number: int) -> NDArray[Any]:
    return shapely.get_parts(archive(FEATURES).geometry(f"{layer}/{number}"))
