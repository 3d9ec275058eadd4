"""``annex``: the zones between two countries, in the form in which they can be signed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import shapely

from bordersight.api.content import layer, table, word
from bordersight.api.job import Job, public
from bordersight.api.mapped import MappedResult
from bordersight.api.zones.zones import credited_limits, drawable
from bordersight.earth.datasets import BORDERS_NOTE, Dataset
from bordersight.notices import InputError
from bordersight.options import annex as options
from bordersight.options.option import PathLike, ShapeSource
from bordersight.report.annex import tables, wording
from bordersight.report.summary import Block, TextTable
from bordersight.rules.annex.lines import Line
from bordersight.rules.annex.terms import Distances, Terms, draw_terms
from bordersight.rules.annex.zones import SignedZone
from bordersight.rules.limits import load_limits

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from bordersight.earth.world.world import World
    from bordersight.report.map.description import MapDescription
    from bordersight.report.word.document import WordDocument


@dataclass(frozen=True, eq=False)
class Annex(MappedResult):
    """The zones between two ``countries``, and the ``lines`` of turning points that bound them.

    ``statements`` say which zones or lines do not exist, and what land is disputed. ``notes`` say
    how the lines are to be read, and how far the data may be off.
    """

    countries: tuple[str, str]
    tolerance_km: float
    zones: tuple[SignedZone, ...]
    lines: tuple[Line, ...]
    statements: tuple[str, ...]
    notes: tuple[str, ...]
    _terms: Terms = field(repr=False)
    _world: "World" = field(repr=False)
    _basemap: str = field(repr=False)

    _FOLDER = (
        "annex.docx", "annex.gpkg", "annex.kmz", "turning-points.csv", "map.html", "map.pdf",
        "results.json",
    )  # fmt: skip

    @property
    def title(self) -> str:
        return wording.title(self._world, self._terms)

    @layer("zones")
    def _zone_layer(self) -> "GeoDataFrame | None":
        return _frame(self._zone_rows(), [zone.geometry for zone in self.zones])

    @layer("lines")
    def _line_layer(self) -> "GeoDataFrame | None":
        return _frame(self._line_rows(), [line.geometry for line in self.lines])

    @layer("turning_points")
    def _point_layer(self) -> "GeoDataFrame | None":
        rows = [{"name": str(row["number"])} | row for row in tables.point_rows(self.lines)]
        return _frame(rows, [shapely.Point(row["lon"], row["lat"]) for row in rows])

    @layer("statement")
    def _statement_layer(self) -> "GeoDataFrame | None":
        """With no zone, a file still has a layer: a point in each country, with the reason."""
        if self.zones:
            return None
        world, note = self._world, " ".join(self.statements)
        rows = [{"name": world.name(code), "note": note} for code in self.countries]
        lands = (max(world.shape(code).geoms, key=shapely.area) for code in self.countries)
        return _frame(rows, [land.point_on_surface() for land in lands])

    def to_geodataframe(self) -> "GeoDataFrame":
        """A row for each zone, as its lines enclose it."""
        from geopandas import GeoDataFrame

        found = self._zone_layer()
        return GeoDataFrame(geometry=[], crs=4326) if found is None else found

    @table("Turning points", main=True, only=(".csv",))
    def _point_table(self) -> "DataFrame":
        import pandas as pd

        return pd.DataFrame(tables.point_rows(self.lines), columns=tables.POINT_COLUMNS)

    @table("Points", only=(".xlsx",))
    def _point_rows(self) -> list[dict[str, Any]] | None:
        return tables.point_rows(self.lines) or None

    @table("Zones", only=(".xlsx",))
    def _zone_rows(self) -> list[dict[str, Any]] | None:
        return list(map(tables.zone_row, self.zones)) or None

    @table("Lines", only=(".xlsx",))
    def _line_rows(self) -> list[dict[str, Any]] | None:
        return list(map(tables.line_row, self.lines)) or None

    @table("Notes", only=(".xlsx",))
    def _note_rows(self) -> list[dict[str, str]]:
        return [{"note": note} for note in (*self.statements, *self.notes, *self.warnings)]

    @word("annex")
    def _document(self) -> "WordDocument":
        from bordersight.report.annex.document import Sources, annex_document

        provenance, reworded = self.provenance, self._asked.reworded
        sources = Sources(
            provenance.version,
            provenance.datasets,
            [(file.name, file.sha256) for file in provenance.inputs],
            self._notes_on_lines(),
            list(map(reworded, self.warnings)),
        )
        return annex_document(self._world, self._terms, sources)

    def _map(self) -> "MapDescription":
        from bordersight.report.annex.maps import annex_page

        shown = annex_page(self._world, self._terms, self._basemap, self.provenance.datasets)
        shown.asked = self._asked.terms(
            options.TOLERANCE_KM, ("Datum", "WGS 84"), said=(options.COUNTRY, options.NEIGHBOUR)
        )
        return shown

    def _body(self) -> dict[str, Any]:
        lines = [
            tables.line_row(line) | {"points": list(map(tables.point_row, line.points))}
            for line in self.lines
        ]
        return {
            "countries": self.countries,
            "tolerance_km": self.tolerance_km,
            "datum": "WGS 84",
            "zones": self._zone_rows() or [],
            "lines": lines,
            "statements": self.statements,
            "notes": self.notes,
        }

    def _metadata(self) -> dict[str, Any]:
        notes = (*self.statements, *self.notes, BORDERS_NOTE)
        return super()._metadata() | {"notes": notes, "warnings": self.warnings}

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield self.title
        for title, headers, rows in tables.overview(self._terms):
            yield from ("", TextTable(headers, rows, title))
        for line in self.lines if verbose else ():
            yield from ("", line.name, *("  ".join(row) for row in tables.point_table(line)[2]))
        yield from (f"\n{text}" for text in (*self.statements, *self.notes))


def _frame(rows: list[dict[str, Any]] | None, shapes: list[Any]) -> "GeoDataFrame | None":
    from geopandas import GeoDataFrame

    return GeoDataFrame(rows, geometry=shapes, crs="EPSG:4326") if rows else None


@public(options.ANNEX)
def annex(
    *,
    country: str,
    neighbour: str,
    tolerance_km: float = 2.0,
    rules: PathLike | Mapping[str, Any] | None = None,
    borders: ShapeSource | None = None,
    borders_only: bool = False,
    coast: ShapeSource | None = None,
    baselines: ShapeSource | None = None,
    border_uncertainty_km: float | None = None,
    column: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
    country_codes: str = "iso",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    basemap: str = "none",
) -> Annex:
    """Draw the zones between two countries, as numbered points that are joined by geodesics.

    Each country has its land within 500 km and 17 km of the other, and its sea within 22 km and
    70 km of its coast. A zone's line is never inside the exact one, and at most ``tolerance_km``
    outside it. The median line is a geometric aid, and no boundary.
    """
    job = Job.current()
    world = job.world
    one, other = (world.code(text, country_codes) for text in (country, neighbour))
    if one == other:
        raise InputError(f"--country and --with are both {one}. An annex is between two countries.")
    terms = draw_terms(world, one, other, _distances(job, tolerance_km), job.workers)
    return Annex(
        *job.record(),
        countries=terms.countries,
        tolerance_km=tolerance_km,
        zones=terms.zones,
        lines=terms.lines,
        statements=terms.statements,
        notes=tuple(wording.notes(world, terms)),
        _terms=terms,
        _world=world,
        _basemap=basemap,
    )


def _distances(job: Job, tolerance_km: float) -> Distances:
    separation = drawable("separation", credited_limits(job, "separation").separation_km)
    standoff = drawable("ground", credited_limits(job, "ground").close_km)
    seaward_km = credited_limits(job, "coast").seaward_km
    ship = load_limits("esim", {})["ship"]
    job.credit(Dataset("Rule: ship", f"{ship['source']}, for the {ship['distance_km']:g} km"))
    coasts = tuple(sorted({seaward_km, ship["distance_km"]}))
    return Distances(separation, standoff, coasts, tolerance_km)
