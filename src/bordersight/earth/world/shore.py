"""Land against sea: the built-in shoreline or the user's, and the lines offshore of it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache, partial

import numpy as np
import shapely

from bordersight.compute.cache import SharedCache
from bordersight.earth.geometry.edges import Edges
from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.geometry.nearest import Nearest
from bordersight.earth.geometry.regions import Region, RegionIndex
from bordersight.earth.geometry.segments import SegmentTree
from bordersight.earth.geometry.shapes import Bounds, Geometries, outline
from bordersight.earth.world.archive import archive
from bordersight.earth.world.land import Land
from bordersight.earth.world.parcels import SEA, index
from bordersight.earth.world.seas import SeaMap
from bordersight.earth.world.tiles import tile_bounds, widened

# The lines that come worked out: that of No. 5.509D, and the nearest that it may really lie.
SHIPPED_KM, NEAREST_KM = 22.0, 20.0
SHIPPED_LINES = {SHIPPED_KM: "land/seaward.zip", NEAREST_KM: "land/seaward-20.zip"}
ROCKLESS_FILE = "land/seaward-20-rockless.zip"

# The land taken round a tile reaches this much beyond the distance, so that its cut edges have
# no say in the line.
_SPARE_KM = 1.0


class Shore(ABC):
    """A coast, and which side of it is land."""

    def __init__(self) -> None:
        self._cache = SharedCache()

    @abstractmethod
    def is_land(self, lat: Floats, lon: Floats) -> Bools:
        """Whether each point is on land, the coast itself included."""

    @abstractmethod
    def nearest(self, lat: Floats, lon: Floats) -> Nearest:
        """The nearest point of the coast, from land or sea."""

    @abstractmethod
    def lines_near(self, tiles: Iterable[int]) -> list[shapely.Geometry]:
        """Lines that hold all of the coast in these tiles."""

    @abstractmethod
    def land_in(self, box: Bounds) -> list[shapely.Geometry]:
        """The polygons and lines that stand for land in a box."""

    @abstractmethod
    def land_meeting(self, boxes: Sequence[Bounds]) -> np.ndarray:
        """At least all of them that meet some boxes, uncut and joined up."""

    @property
    def seas(self) -> SeaMap:
        return self._cache.get("seas", lambda: SeaMap(self.is_land, self.nearest))

    def seaward(self, tile: int, km: float) -> Region:
        """The sea points of a tile that are exactly ``km`` from the nearest land."""
        return self._cache.get((tile, km), lambda: Region(partial(self._offshore, tile, km)))

    def rockless(self, tile: int) -> Region:
        """Where the nearest line would lie nearer still, on a map that lacks the least rocks."""
        return Region(shapely.MultiLineString)

    def trace(self, tile: int, km: float) -> shapely.MultiLineString:
        """Work out a tile's line."""
        return line_around(self.land_around(tile, km), tile, km)

    def land_around(self, tile: int, km: float) -> list[shapely.Geometry]:
        """All the land that has a say in a tile's line."""
        boxes = widened(tile_bounds(tile), km + _SPARE_KM)
        return [part for box in boxes for part in self.land_in(box)]

    def _offshore(self, tile: int, km: float) -> shapely.MultiLineString:
        return self.trace(tile, km)


def line_around(land: Geometries, tile: int, km: float) -> shapely.MultiLineString:
    """The outline of the land's geodesic buffer, within a tile."""
    from bordersight.earth.geometry.buffer import buffer

    zone = buffer(np.array(land, object), km)
    return Edges.of(shapely.clip_by_rect(outline(zone), *tile_bounds(tile))).lines()


def clipped(parts: np.ndarray, box: Bounds) -> list[shapely.Geometry]:
    """What lies in a box of an array of polygons or lines, as valid single parts."""
    west, south, east, north = box
    left, bottom, right, top = shapely.bounds(parts).T
    meets = (left <= east) & (right >= west) & (bottom <= north) & (top >= south)
    whole = (left >= west) & (right <= east) & (bottom >= south) & (top <= north)
    cut = shapely.get_parts(shapely.intersection(parts[meets & ~whole], shapely.box(*box)))
    return [*parts[whole], *cut[shapely.length(cut) > 0]]


class EmbeddedShore(Shore):
    """The edges of the built-in parcels that have the sea beyond them."""

    def __init__(self) -> None:
        super().__init__()
        holdings, _, parcels = index()
        self._land = Land(parcels, range(SEA + 1, len(holdings)))

    def is_land(self, lat: Floats, lon: Floats) -> Bools:
        return self._land.covers(lat, lon)

    def nearest(self, lat: Floats, lon: Floats) -> Nearest:
        return self._cache.get("index", self._index).nearest(lat, lon)[1]

    def lines_near(self, tiles: Iterable[int]) -> list[shapely.Geometry]:
        return [self._land.by_tile[tile].coast() for tile in tiles if tile in self._land.by_tile]

    def land_in(self, box: Bounds) -> list[shapely.Geometry]:
        tiles = self._land.part_in([box]).by_tile.values()
        return [part for tile in tiles for part in clipped(tile.polygons_in([box]), box)]

    def land_meeting(self, boxes: Sequence[Bounds]) -> np.ndarray:
        return self._land.polygons_in(boxes)

    def rockless(self, tile: int) -> Region:
        return self._cache.get(tile, lambda: Region(partial(_shipped, ROCKLESS_FILE, tile)))

    def _offshore(self, tile: int, km: float) -> shapely.MultiLineString:
        return _shipped(SHIPPED_LINES[km], tile) if km in SHIPPED_LINES else self.trace(tile, km)

    def _index(self) -> RegionIndex:
        tiles = self._land.by_tile.values()
        cells = [np.concatenate([parcel.coast_cells for parcel in tile.parcels]) for tile in tiles]
        return RegionIndex([_Coastline(tile) for tile in tiles], cells)


class _Coastline(Region):
    """The shore of a tile, which is measured to from land as from sea."""

    def __init__(self, land: Land) -> None:
        super().__init__(land.coast)
        self._land = land

    @property
    def tree(self) -> SegmentTree:
        return self._land.tree

    def covers(self, lat: Floats, lon: Floats) -> Bools:
        return np.zeros(lat.shape, bool)


def _shipped(name: str, tile: int) -> shapely.MultiLineString:
    lines = archive(name)
    return lines.geometry(str(tile)) if str(tile) in lines.names else shapely.MultiLineString()


@cache
def embedded_shore() -> EmbeddedShore:
    """The built-in shoreline, with what has been loaded of it in this process."""
    return EmbeddedShore()
