"""``siting``: the power and the agreements for every cell of a country, and the best places."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import shapely

from bordersight.api.content import table
from bordersight.api.grid import GridResult
from bordersight.api.job import Job, public
from bordersight.api.s2112.assess import run_assessment
from bordersight.api.s2112.stations import read_scenario, read_template
from bordersight.earth.geometry.shapes import area_km2, polygonal
from bordersight.earth.grid import Grid, Raster, evaluate
from bordersight.earth.terrain.tracts import is_detailed
from bordersight.notices import InputError, announce
from bordersight.options import s2112
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.report.map.description import MapDescription
from bordersight.report.s2112 import site_tables, siting_map
from bordersight.report.summary import Block, TextTable
from bordersight.report.words import at_most, figure, first_few, place
from bordersight.rules.s2112.assessment import prohibitions
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.siting.cells import BANDS, site_cells
from bordersight.rules.s2112.siting.places import Brief
from bordersight.rules.s2112.siting.ranking import best_places
from bordersight.rules.s2112.siting.shelter import BestPlace

# A cell costs about a millisecond, or up to ten among terrain.
_MOST_CELLS, _MOST_CELLS_AMONG_TERRAIN = 5_000_000, 1_000_000
_TILE_CELLS, _TILE_CELLS_AMONG_TERRAIN = 400, 64

_RECORDS = ("coast", "coast_with_terrain", "nearest_town", "shielded_by")
BEST_HEADERS = (
    "Rank", "Place", "Highest\nallowed", "Guideline\npower", "Elevation", "Agreement missing (km)",
    "Nearest town",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Siting(GridResult):
    """The grid, and its best places, each assessed in full and named by its rank.

    ``areas_km2`` holds the whole area, the part that needs no further agreement, and the part of
    that which the agreements given have opened.
    """

    country: str
    best: tuple[BestPlace, ...] = field(repr=False)
    areas_km2: dict[str, float]
    _robust_m: float = field(default=s2112.ROBUST_M.default, repr=False)

    @property
    def met(self) -> bool:
        """Whether the best place is clear."""
        return any(site.verdict == "clear" for site in self.best[:1])

    def ranking(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """The headers and rows of a table of the best places, for a person."""
        rows = [_ranked_row(site) for site in self.best]
        if all(site.slope_deg is None for site in self.best):
            return site_tables.with_coast_margins(BEST_HEADERS, rows, self.best)
        for row, site in zip(rows, self.best, strict=True):
            row[4:4] = at_most(site.robust_power_density_dbw_hz, 2), figure(site.slope_deg)
        return (
            *BEST_HEADERS[:4],
            f"Least within\n{self._robust_m:g} m",
            "Slope",
            *BEST_HEADERS[4:],
        ), rows

    def finding(self) -> str:
        """How much of the area is open, in a sentence."""
        whole, free, opened = self.areas_km2.values()
        text = f"{free:,.0f} of {whole:,.0f} km² ({free / whole:.1%}) need no further agreement."
        return text + (f" The agreements given open {opened:,.0f} km² of that." if opened else "")

    def _body(self) -> dict[str, Any]:
        best = [
            row | {key: getattr(site, key) for key in _RECORDS}
            for row, site in zip(self._best_rows(), self.best, strict=True)
        ]
        return {
            "country": self.country,
            "best": best,
            "areas_km2": self.areas_km2,
        } | super()._body()

    @table("best")
    def _best_rows(self) -> list[dict[str, Any]]:
        return [
            {"rank": rank, "agreements": sum(n.agreement != "given" for n in site.neighbours)}
            | site_tables.site_row(site)
            | {
                "robust_power_density_dbw_hz": site.robust_power_density_dbw_hz,
                "slope_deg": site.slope_deg,
                "shielding": siting_map.shelter_text(site, self._sheet.world),
            }
            for rank, site in enumerate(self.best, start=1)
        ]

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield from (self.finding(), "")
        yield TextTable(*self.ranking(), title="Best places; powers in dBW/Hz")
        yield ""
        if told := [site for site in self.best if site.antenna.around]:
            yield from (f"{s.name}: {siting_map.shelter_text(s, self._sheet.world)}" for s in told)
            yield ""
        yield from super()._summary(verbose)

    def _map(self) -> MapDescription:
        shown = super()._map()
        shown.subtitle, about_the_grid, shown.sections = self.finding(), shown.sections, []
        if self.best and all(site.verdict == "not-allowed" for site in self.best):
            shown.subtitle = f"No such station is allowed here. Otherwise, {shown.subtitle}"
        siting_map.add_best_places(shown, self.best, self._raster, self._robust_m)
        shown.sections += about_the_grid
        return shown


@public(s2112.SITING)
def siting(
    *,
    country: str,
    cell_km: float = 10.0,
    within: ShapeSource | None = None,
    exclude: ShapeSource | None = None,
    best: int = 10,
    spacing_km: float = 50.0,
    max_slope_deg: float = 10.0,
    robust_m: float = 100.0,
    satellite_lon: float | str | tuple[float, float] | None = None,
    power_density_dbw_hz: float | None = None,
    diameter_m: float = 6.0,
    gain_dbi: float | None = None,
    pattern: PathLike = "s465",
    frequency_ghz: float = 14.625,
    bandwidth_mhz: float | None = None,
    height_m: float = 5.0,
    power_offset_db: float = 0.0,
    model: str = "line-of-sight",
    k_factor: float = 4 / 3,
    dem: PathLike | Sequence[PathLike] | None = None,
    clear_radius_m: float = 250.0,
    time_percent: float = 20.0,
    delta_n: float | None = None,
    n0: float | None = None,
    refractivity: PathLike | None = None,
    agreed: str | Sequence[str] | None = None,
    low_elevation_agreed: bool = False,
    agreements: TableSource | None = None,
    date: str | datetime.date | None = None,
    rules: PathLike | Mapping[str, Any] | None = None,
    airborne_receiver: float | str | Sequence[float] | None = None,
    ground_receiver: float | str | Sequence[float] | None = None,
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
    date_order: str | None = None,
    altitude_unit: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    basemap: str = "none",
) -> Siting:
    """Map the power and the agreements over a country, and search for the best places.

    With terrain, the places are searched for among the terrain's own cells.
    """
    job = Job.current()
    home = job.world.code(country, job.reading.country_codes)
    template, scenario = read_template(job), read_scenario(job, [])
    area = _area(job, home, within, exclude)
    grid = Grid.over(area, cell_km, _MOST_CELLS_AMONG_TERRAIN if job.terrain else _MOST_CELLS)
    layout = siting_map.siting_sheet(scenario, template, home, area, basemap)
    tile = _TILE_CELLS_AMONG_TERRAIN if job.terrain else _TILE_CELLS
    work = partial(site_cells, scenario, template, home)
    raster = evaluate(grid, work, BANDS, job.workers, "Siting", tile)
    brief = Brief(scenario, template, home, area, max_slope_deg, robust_m, spacing_km)
    places, least_deg = best_places(brief, raster, best, job.workers), brief.least_elevation_deg
    stations = [
        replace(template, name=f"#{rank}", lat=place.lat, lon=place.lon)
        for rank, place in enumerate(places, start=1)
    ]
    assessed = zip(run_assessment(job, scenario, stations), places, strict=True)
    sites = tuple(BestPlace.of(scenario, site, place) for site, place in assessed)
    _announce_doubts(scenario, home, raster, sites, least_deg)
    if best:
        _announce_ground(job, sites)
    return Siting(*job.record(), raster, layout, home, sites, _areas_km2(raster), robust_m)


def _area(
    job: Job, home: str, within: ShapeSource | None, exclude: ShapeSource | None
) -> shapely.MultiPolygon:
    def polygons(source: ShapeSource) -> shapely.MultiPolygon:
        from bordersight.io.inputs.shapes import read_shapes

        return polygonal(
            read_shapes(job.source(source), job.reading, "polygons", job.world).geometry.to_numpy()
        )

    area, name = job.world.shape(home), job.world.name(home)
    if within is not None and (area := polygonal(area.intersection(polygons(within)))).is_empty:
        raise InputError(f"--within holds no part of {name}.")
    if exclude is not None and (area := polygonal(area.difference(polygons(exclude)))).is_empty:
        raise InputError(f"--exclude leaves no part of {name} to search.")
    return area


def _announce_doubts(
    scenario: Scenario, home: str, raster: Raster, sites: Sequence[Site], least: float
) -> None:
    cells = np.count_nonzero(~np.isnan(raster.bands[BANDS[0]]))
    if blind := cells - np.count_nonzero(raster.bands["elevation_deg"] >= least):
        announce(
            f"{blind:,} of {cells:,} cells do not see the satellite at {least:g}° or more. They "
            "are not ranked, whatever their figures."
            + " --low-elevation-agreed ranks those where it is only low."
            * (least > 0)
        )
    for reason in prohibitions(scenario, sites[0].antenna, home) if sites else ():
        announce(f"No such station is allowed: {reason}")


def _announce_ground(job: Job, sites: tuple[BestPlace, ...]) -> None:
    if not (job.terrain and any(map(is_detailed, job.terrain.dems))):
        job.announce_unused("no terrain with cells of 1 km or less is given", s2112.MAX_SLOPE_DEG)
    elif not sites:
        announce(
            f"No dry ground with a slope of {job[s2112.MAX_SLOPE_DEG]:g}° or less sees the "
            "satellite. Allow more with --max-slope-deg, or search a larger area."
        )
    elif outside := [site.name for site in sites if site.slope_deg is None]:
        announce(
            f"The terrain does not cover {first_few(outside, 10)}. Such a place is the centre of "
            "a cell of the grid, and its slope is not known. To search the terrain alone, give "
            "its outline with --within."
        )


def _areas_km2(raster: Raster) -> dict[str, float]:
    width, _, _, _, height, north = raster.grid.transform[:6]
    edges = np.clip(north + height * np.arange(raster.grid.shape[0] + 1), -90, 90)
    rows = np.array([area_km2(box) for box in shapely.box(0, edges[1:], width, edges[:-1])])
    missing, neighbours = raster.bands["agreements"], raster.bands["neighbours"]
    cells = {
        "whole": missing >= 0,
        "free": missing == 0,
        "opened": (missing == 0) & (neighbours > 0),
    }
    return {name: float(kept.sum(axis=1) @ rows) for name, kept in cells.items()}


def _ranked_row(site: Site) -> list[str]:
    return [
        site.name,
        place(lat=site.lat, lon=site.lon),
        at_most(site.max_power_density_dbw_hz, 2),
        at_most(site.guideline_power_density_dbw_hz, 2),
        figure(site.elevation_deg),
        site_tables.missing_agreements(site),
        site_tables.short_town_text(site),
    ]
