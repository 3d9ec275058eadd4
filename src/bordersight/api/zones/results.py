"""What ``zones`` and ``distance`` return."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bordersight.api.content import layer, table
from bordersight.api.mapped import MappedResult
from bordersight.earth.datasets import BORDERS_NOTE
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.geometry.shapes import Geometries
from bordersight.io.output.jsonfile import plain
from bordersight.notices import one_of
from bordersight.options import zones as options
from bordersight.report.summary import MOST_ROWS, Block, TextTable
from bordersight.report.zones.tables import (
    Table,
    distance_table,
    free_share,
    median_table,
    separation_tables,
    zone_table,
)
from bordersight.rules.zones.areas import LineZone, Zone
from bordersight.rules.zones.distances import Columns
from bordersight.rules.zones.median import NO_BOUNDARY
from bordersight.rules.zones.separation import Agreement

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from bordersight.earth.world.world import World
    from bordersight.report.map.description import MapDescription, Side

_MOST_ON_MAP = 2000


@dataclass(frozen=True, eq=False)
class ZonesResult(MappedResult):
    """Zones of one kind. For separation zones, ``agreements`` says what each one is worth.

    If they are drawn for several countries, ``country`` is None, and each zone names its own.
    """

    kind: str
    country: str | None
    title: str
    zones: tuple[Zone, ...]
    agreements: tuple[Agreement, ...]
    notes: tuple[str, ...]
    _world: "World" = field(repr=False)
    _measured_from: Geometries = field(repr=False)
    _basemap: str = field(repr=False)

    _FOLDER = ("map.html", "zones.gpkg", "zones.csv", "results.json")

    @property
    def countries(self) -> tuple[str, ...]:
        """The countries that the zones are drawn for, in the order given."""
        return tuple(dict.fromkeys(zone.country for zone in self.zones if zone.country))

    def tables(self) -> list[Table]:
        """The title, headers and rows of each table for a person."""
        if self.kind == "separation":
            return separation_tables(self._world, self.zones, self.agreements)
        return [median_table(self.zones) if self.kind == "median" else zone_table(self.zones)]

    @layer("zones")
    def to_geodataframe(self) -> "GeoDataFrame":
        """A row for each zone."""
        from geopandas import GeoDataFrame

        shapes = [zone.geometry for zone in self.zones]
        return GeoDataFrame(self._rows(), geometry=shapes, crs="EPSG:4326")

    def _map(self) -> "MapDescription":
        """The zones on a map, over their tables."""
        from bordersight.report.zones.zones_map import (
            median_page,
            separation_page,
            zone_terms,
            zones_page,
        )

        asked, datasets = self._asked, self.provenance.datasets
        of_shapes = options.SOURCE.name in asked.values
        # The user's own shapes may lie on both sides of the shore.
        sides: dict[str, Side | None] = {"coast": "sea", "buffer": None}
        on = sides.get(self.kind, None if of_shapes else "land")
        head, tail = (self.title, self._world, self.zones), (self._basemap, datasets, on)
        if self.kind == "separation":
            shown = separation_page(*head, self.agreements, *tail)
        elif self.kind == "median":
            shown = median_page(*head, self._basemap, datasets)
        else:
            is_shore = (
                self.kind == "coast" and not of_shapes and any(z.area_km2 for z in self.zones)
            )
            shown = zones_page(*head, [] if is_shore else self._measured_from, *tail)
        shown.asked = zone_terms(asked, self._world, self.zones)
        for note in self.notes:
            shown.add_caption(asked.reworded(note))
        return shown

    @table("Zones")
    def _rows(self) -> list[dict[str, Any]]:
        """The zones' properties. No name is longer than a shapefile's ten letters."""
        rows = []
        for zone in self.zones:
            row = {"name": zone.name, "kind": self.kind, "country": zone.country, "km": zone.km}
            if self.kind in ("separation", "standoff", "median"):
                row["neighbours"] = ",".join(zone.neighbours)
            if isinstance(zone, LineZone):
                row |= {"length_km": zone.length_km, "note": NO_BOUNDARY}
            elif self.provenance.options.get(options.CUT_AT_MEDIAN.name):
                row["note"] = f"It ends at the median line. {NO_BOUNDARY}"
            if self.kind == "separation":
                total = sum(z.area_km2 for z in self.zones if z.country == zone.country)
                row |= {"agreements": len(zone.neighbours), "share": zone.area_km2 / total}
            rows.append(row | {"area_km2": zone.area_km2})
        return rows

    @table("Agreements")
    def _agreement_rows(self) -> list[dict[str, Any]] | None:
        return plain(self.agreements) or None

    @table("Notes")
    def _note_rows(self) -> list[dict[str, str]] | None:
        return [{"note": note} for note in (*self.notes, *self.warnings)] or None

    def _body(self) -> dict[str, Any]:
        body: dict[str, Any] = {"kind": self.kind, "country": self.country, "zones": self._rows()}
        if len(self.countries) > 1:
            body["countries"] = self.countries
        if self.kind == "separation":
            body |= {"area_km2": sum(z.area_km2 for z in self.zones), "agreements": self.agreements}
        return body | {"notes": self.notes}

    def _metadata(self) -> dict[str, Any]:
        said = {"notes": (*self.notes, BORDERS_NOTE), "warnings": self.warnings}
        return super()._metadata() | said

    def _summary(self, verbose: bool) -> Iterator[Block]:
        is_separation = self.kind == "separation"
        yield self.title
        if is_separation:
            yield free_share(self.zones)
        for title, headers, rows in self.tables():
            yield ""
            yield TextTable(headers, rows, title if is_separation else "")
        yield from (f"\n{note}" for note in self.notes)


@dataclass(frozen=True, eq=False)
class DistanceResult(MappedResult):
    """The user's rows, each with the way to the nearest point of ``to``."""

    to: str
    _own: "DataFrame" = field(repr=False)
    _lat: Floats = field(repr=False)
    _lon: Floats = field(repr=False)
    _found: Columns = field(repr=False)
    _world: "World" = field(repr=False)
    _shapes: Geometries = field(repr=False)
    _basemap: str = field(repr=False)

    _FOLDER = ("distances.csv",)

    def __len__(self) -> int:
        return len(self._lat)

    @property
    def distance_km(self) -> Floats:
        """The distances, in the input's order."""
        return self._found["distance_km"]

    def to_dataframe(self, table: str | None = None) -> "DataFrame":
        """The user's columns, ``lat`` and ``lon`` in degrees, and the results."""
        import pandas as pd

        if table is not None:
            one_of("table", table.lower(), ["distances"])
        columns = dict(self._own.items()) | {"lat": self._lat, "lon": self._lon}
        found = {name: pd.Series(v, dtype=v.dtype) for name, v in self._found.items()}
        return pd.DataFrame(columns | found, copy=False)

    @layer("distances")
    def to_geodataframe(self) -> "GeoDataFrame":
        """``to_dataframe()`` as points."""
        from geopandas import GeoDataFrame, points_from_xy

        frame = self.to_dataframe().rename(columns={"geometry": "geometry_input"})
        return GeoDataFrame(frame, geometry=points_from_xy(self._lon, self._lat), crs="EPSG:4326")

    @property
    def title(self) -> str:
        """What was measured, in words."""
        words = {"coast": "the coast", "foreign": "the nearest foreign country"}
        return f"Distances to {words.get(self.to) or self._world.name(self.to)}"

    def summary(self, most: int) -> tuple[list[str], list[list[str]]]:
        """The headers and the first rows of a table for a person."""
        names = next((v for k, v in self._own.items() if str(k).lower() in ("name", "id")), None)
        count = min(len(self), most)
        labels = [str(i + 1 if names is None else names[i]) for i in range(count)]
        return distance_table(labels, self._found, lat=self._lat, lon=self._lon)

    def _map(self) -> "MapDescription":
        """The first 2000 points, each with a line to its nearest point."""
        from bordersight.report.zones.distance_map import Ways, distance_page

        headers, rows = self.summary(_MOST_ON_MAP)
        ends = (self._lat, self._lon, self._found["nearest_lat"], self._found["nearest_lon"])
        shown = distance_page(
            self.title,
            self._world,
            Ways(*(values[: len(rows)] for values in ends)),
            (headers, rows),
            self._shapes,
            self._basemap,
            self.provenance.datasets,
        )
        shown.asked = self._asked.terms(
            options.POINTS,
            ("Measured to", self.title.removeprefix("Distances to ")),
            ("Method", "geodesics on WGS 84"),
            said=(options.TO,),
        )
        if len(self) > len(rows):
            shown.add_caption(f"These are the first {len(rows):,} of {len(self):,} points.")
        return shown

    def _names(self) -> list[str]:
        return [self.to]

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""

        def cells(column: Any) -> list[Any]:
            values = column.astype(object).where(column.notna(), None).tolist()
            if column.dtype.kind == "f" and not np.isinf(column).any():
                return values
            return [v if v is None or type(v) is str else _plain_or_text(v) for v in values]

        columns = {str(name): cells(column) for name, column in self.to_dataframe().items()}
        rows = zip(*columns.values(), strict=True)
        return super().to_dict() | {"points": [dict(zip(columns, r, strict=True)) for r in rows]}

    def _body(self) -> dict[str, Any]:
        return {"to": self.to}

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield TextTable(*self.summary(MOST_ROWS), self.title, len(self))

    @table("Distances")
    def _as_typed(self) -> "DataFrame":
        """For a file: the user's own ``lat`` and ``lon`` stay as they were written."""
        frame = self.to_dataframe()
        for name in ("lat", "lon"):
            if name in self._own:
                frame[name] = self._own[name]
            elif name in (str(header).lower() for header in self._own):
                del frame[name]
        return frame


def _plain_or_text(value: Any) -> Any:
    try:
        return plain(value)
    except TypeError:
        return str(value)
