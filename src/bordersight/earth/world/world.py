"""Countries, claims and coasts: the built-in world, with the user's own data laid over it."""

import pickle
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from bordersight.compute.cache import SharedCache
from bordersight.earth.datasets import Dataset
from bordersight.earth.geometry import display
from bordersight.earth.geometry.edges import Edges
from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.geometry.nearest import Nearest
from bordersight.earth.geometry.regions import Region, flattened, reshaped
from bordersight.earth.geometry.segments import SegmentTree
from bordersight.earth.geometry.shapes import Bounds, boxes_around, polygonal
from bordersight.earth.world.baselines import Baselines, BaseShape
from bordersight.earth.world.coast_owner import own_coast
from bordersight.earth.world.land import Land
from bordersight.earth.world.own_borders import BorderLine
from bordersight.earth.world.own_lines import OwnLines
from bordersight.earth.world.own_shore import OwnShore
from bordersight.earth.world.seas import SeaMap
from bordersight.earth.world.shore import NEAREST_KM, SHIPPED_KM, Shore, embedded_shore
from bordersight.earth.world.territories import OmittedLand, Territories
from bordersight.earth.world.tiles import tiles_in, unwrapped, widened
from bordersight.notices import InputError, announce, within

_OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"
BORDERS = Dataset("OpenStreetMap borders", "April 2022", _OSM_CREDIT)
SHORELINE = Dataset("OpenStreetMap shoreline", "September 2024", _OSM_CREDIT)
NATURAL_EARTH = Dataset(
    "Natural Earth country names and disputed provinces", "1:10 million", "Made with Natural Earth"
)
COAST_UNCERTAINTY_KM = 2.0

# No built-in shoreline, ice fronts included, is farther than this from its country.
_COAST_REACH_KM = 400.0


class World(Territories):
    """The land that a job works on: the countries' territories, and the coast.

    ``borders`` replace the countries that they name, claims included, and leave the others whole,
    so that one side's file cannot hide a neighbour. ``omitted`` adds to them. With
    ``borders_only`` they are all the land there is. ``coast`` replaces the whole shoreline. Each of
    ``lines`` replaces a stretch of a border, and becomes one of ``own_stretches``. ``baselines``
    add to the coast, but move no seaward line. Nothing else is loaded until it is needed, and
    threads may share a world.
    """

    def __init__(
        self,
        borders: Mapping[str, shapely.Geometry] | None = None,
        borders_only: bool = False,
        coast: shapely.Geometry | None = None,
        border_uncertainty_km: float | None = None,
        omitted: Mapping[str, OmittedLand] | None = None,
        lines: Sequence[BorderLine] = (),
        baselines: Sequence[BaseShape] = (),
    ) -> None:
        if borders_only and not borders:
            raise InputError("--borders-only needs --borders: polygons with a country column.")
        if coast is not None and shapely.length(coast) == 0:
            raise InputError("--coast holds no land polygon and no coastline.")
        shapes = {code: polygonal(shape) for code, shape in (borders or {}).items()}
        for code in (code for code, shape in shapes.items() if shape.is_empty):
            raise InputError(f"--borders gives {code} no area. Borders must be polygons.")
        given = (shapes, bool(borders_only), coast, border_uncertainty_km, dict(omitted or {}))
        self._set_up(*given, lines, baselines)
        if coast is not None and not borders_only:
            announce("--coast replaces the whole shoreline: coasts that it omits are not checked.")
        if coast is not None and (count := self._own_shore().lines_without_side):
            announce(
                f"--coast has {count} open line(s) with no clear landward side, so both sides "
                "count as sea. Land polygons would settle it."
            )

    def _set_up(
        self,
        shapes: dict[str, shapely.MultiPolygon],
        borders_only: bool,
        coast: shapely.Geometry | None,
        border_uncertainty_km: float | None,
        omitted: dict[str, OmittedLand],
        lines: Sequence[BorderLine],
        baselines: Sequence[BaseShape],
    ) -> None:
        self.given = (
            shapes,
            borders_only,
            coast,
            border_uncertainty_km,
            omitted,
            lines,
            baselines,
        )
        self._coast = coast
        self.has_own_coast = borders_only or coast is not None
        super().__init__(shapes, omitted, borders_only, border_uncertainty_km, lines)
        if self.has_own_coast:
            self._cache = SharedCache()
        self.baselines = Baselines(baselines, self._shore, self._nearest_holders)
        self._pickled: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        self._pickled = self._pickled or pickle.dumps(self.given)
        return _restored, (self._pickled,)

    @property
    def datasets(self) -> tuple[Dataset, ...]:
        """The built-in data sets in use."""
        return () if self.borders_only else (BORDERS, SHORELINE, NATURAL_EARTH)

    @property
    def own_lines(self) -> OwnLines:
        return OwnLines(self.own_stretches, self.baselines.lines)

    @property
    def coast_uncertainty_km(self) -> float:
        """How far off the coast may be."""
        return (self._uncertainty_km or 0.0) if self.has_own_coast else COAST_UNCERTAINTY_KM

    def is_land(self, *, lat: ArrayLike, lon: ArrayLike) -> Bools:
        """Whether each point is on land. Lakes are land; the Caspian is sea."""
        shape, lat, lon = flattened(lat, lon)
        return self._shore().is_land(lat, lon).reshape(shape)

    def is_behind_coast(self, *, lat: ArrayLike, lon: ArrayLike) -> Bools:
        """Whether each point is on land, or in the waters that baselines close off."""
        shape, lat, lon = flattened(lat, lon)
        return (self._shore().is_land(lat, lon) | self.baselines.enclose(lat, lon)).reshape(shape)

    def nearest_coast(self, *, lat: ArrayLike, lon: ArrayLike, baselines: bool = True) -> Nearest:
        """The nearest point of any coast, from land or from sea."""
        shape, lat, lon = flattened(lat, lon)
        found = self._shore().nearest(lat, lon)
        return reshaped(self.baselines.nearer(found, lat, lon) if baselines else found, shape)

    @property
    def seas(self) -> SeaMap:
        """The sea and the great lakes, for kernels."""
        return self._shore().seas

    def land_in(self, box: Bounds) -> list[shapely.Geometry]:
        """The polygons, and the user's open coastlines, that are land in a box within ±180."""
        return self._shore().land_in(box)

    def land_meeting(self, boxes: Sequence[Bounds]) -> np.ndarray:
        """The same, at least, for several boxes: uncut, and with no two polygons adjoining."""
        return self._shore().land_meeting(boxes)

    @property
    def is_built_in(self) -> bool:
        """Whether the user has given no land, no border and no coast."""
        return not (self.has_own_coast or self._own or self._redrawn)

    @property
    def draws_its_shore(self) -> bool:
        """Whether the land of ``display`` ends at the shore from which distances are measured."""
        return self._coast is None and not self.drawn_codes

    @property
    def drawn_codes(self) -> tuple[str, ...]:
        """The user's countries, if the coast is the built-in one, which may lack their land."""
        return () if self.has_own_coast else tuple(self._own)

    def coast_of(self, code: str, claims: bool = False) -> shapely.MultiLineString:
        """The shoreline to which a country is the nearest; empty if it is landlocked."""
        return self._cache.get(("coast", code, claims), partial(self._trace_coast, code, claims))

    def seaward_lines(
        self,
        *,
        lat: float,
        lon: float,
        reach_km: float,
        km: float = SHIPPED_KM,
        in_doubt: bool = False,
    ) -> list[tuple[Hashable, SegmentTree]]:
        """Trees that hold every sea point exactly ``km`` from land within reach of a point.

        ``in_doubt`` adds the line of a map that lacks the least rocks, where that is stored.
        """
        km, shore = within("km", km, 0.001, 2000), self._shore()
        tiles = tiles_in(boxes_around(lat=lat, lon=lon, km=reach_km))
        lines: dict[Hashable, Region] = {(tile, km): shore.seaward(tile, km) for tile in tiles}
        if in_doubt and km == NEAREST_KM:
            lines |= {(tile, "rockless"): shore.rockless(tile) for tile in tiles}
        return [(key, line.tree) for key, line in lines.items() if not line.geometry.is_empty]

    def seaward_line(self, bounds: Bounds, km: float = SHIPPED_KM) -> shapely.MultiLineString:
        """The sea points exactly ``km`` from land in a box, shifted if it runs past ±180."""
        km, parts = within("km", km, 0.001, 2000), []
        for box, shift in unwrapped(bounds):
            lines = [self._shore().seaward(tile, km).geometry for tile in tiles_in([box])]
            parts += list(display.shifted(shapely.clip_by_rect(lines, *box), shift))
        return Edges.of(parts).lines()

    def _nearest_holders(self, lat: Floats, lon: Floats) -> np.ndarray:
        return self.nearest_country(lat=lat, lon=lon, claims=False)[0]

    def _shore(self) -> Shore:
        return self._own_shore() if self.has_own_coast else embedded_shore()

    def _own_shore(self) -> OwnShore:
        def build() -> OwnShore:
            borders = shapely.GeometryCollection([r.geometry for r in self._own.values()])
            return OwnShore(borders if self._coast is None else self._coast, self._known_land)

        return self._cache.get("shore", build)

    def _known_land(self, lat: Floats, lon: Floats) -> Bools:
        """Land by all but the user's coast."""
        land = [region.covers(lat, lon) for region in self._own.values()]
        if not self.borders_only:
            land.append(embedded_shore().is_land(lat, lon))
        return np.any(land, axis=0)

    def _trace_coast(self, code: str, claims: bool) -> shapely.MultiLineString:
        country = self.region(code, claims)
        if self.is_built_in and isinstance(country, Land):
            return country.coast()
        row, column = np.divmod(country.cells, 360)
        cells = {(x - 180, y - 90, x - 179, y - 89) for x, y in zip(column, row, strict=True)}
        tiles = tiles_in(box for cell in cells for box in widened(cell, _COAST_REACH_KM))
        _, index = self._index(claims)
        lines = self._shore().lines_near(tiles)
        return own_coast(lines, country, lambda *at: index.nearest(*at)[1].distance_km)


@lru_cache(maxsize=4)
def _restored(pickled: bytes) -> World:
    """A world in another process. The tasks of one job share it, and so its caches."""
    world = World.__new__(World)
    world._set_up(*pickle.loads(pickled))
    return world
