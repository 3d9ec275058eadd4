"""``assess``: may these sites transmit, at what power, and whose agreement do they need?"""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import shapely

from bordersight.api.content import layer, table, word
from bordersight.api.job import Job, public
from bordersight.api.mapped import MappedResult
from bordersight.api.s2112.stations import read_scenario, read_stations
from bordersight.earth.world.town_nearest import nearest_towns
from bordersight.earth.world.towns import GEONAMES
from bordersight.io.files.access import local_file
from bordersight.io.files.download import fetch_command
from bordersight.notices import suggestion
from bordersight.options import s2112
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.report.s2112 import site_checks, site_tables, sums, wall_tables
from bordersight.report.s2112.stationery import Stationery
from bordersight.report.summary import MOST_ROWS, Block, TextTable
from bordersight.rules.s2112.assessment import assess_sites
from bordersight.rules.s2112.profiles import curtains_of
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.rules.s2112.together import Together, neighbours_of, together
from bordersight.rules.s2112.worth import with_worth

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from bordersight.report.map.description import MapDescription
    from bordersight.report.word.document import WordDocument

_SITES_PER_TASK = 25


@dataclass(frozen=True, eq=False)
class Assessment(MappedResult):
    """The sites in the input's order. Each has the fields that ``to_dict()`` shows.

    ``together`` has the sum of all sites toward each neighbour that several of them reach.
    """

    sites: tuple[Site, ...] = field(repr=False)
    together: tuple[Together, ...] = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _basemap: str = field(repr=False)
    _stationery: Stationery = field(default=Stationery(), repr=False)

    _FOLDER = ("map.html", "sites.csv", "results.json", "results.gpkg", "wall_horizon.csv")

    @property
    def met(self) -> bool:
        return all(site.verdict == "clear" for site in self.sites)

    def site(self, name: str) -> Site:
        """The site of that name, in any case. ``result[name]`` is the same."""
        found = [site for site in self.sites if site.name.casefold() == name.casefold()]
        if len(found) > 1:
            raise KeyError(f"{len(found)} sites are named {name!r}. Take one from .sites.")
        if not found:
            names = [site.name for site in self.sites]
            raise KeyError(f"No site is named {name!r}.{suggestion(name, names)}")
        return found[0]

    __getitem__ = site
    __iter__ = None  # Its sites are in ``sites``.

    @layer("sites")
    def to_geodataframe(self) -> "GeoDataFrame":
        """A point for each site, with its verdict, powers and the agreements that it needs."""
        return points(self._site_rows())

    def _map(self) -> "MapDescription":
        from bordersight.report.s2112.site_map import site_map

        found = self.sites, self.together, self._scenario
        return site_map(*found, self.provenance.datasets, self._basemap, self._asked)

    @word("letter")
    def _letter(self) -> "WordDocument":
        from bordersight.report.s2112.letter import Letter

        made, notes = self.provenance, (*self._notes_on_lines(), *self.warnings)
        letter = Letter(self.sites, self._scenario, self._asked, made.version, made.datasets, notes)
        return letter.document(self._stationery)

    def _names(self) -> Iterator[str]:
        return (site.name for site in self.sites)

    def remedies(self, site: Site) -> list[tuple[str, str]]:
        """Each binding level that a site does not meet, and what would meet it, in words."""
        return site_tables.remedies(site, self._scenario.world)

    def __repr__(self) -> str:
        shown = ", ".join(f"{site.name}: {site.verdict}" for site in self.sites[:10])
        return f"<Assessment of {len(self.sites)} site(s): {shown}>"

    @table("sites")
    def _site_rows(self) -> list[dict[str, Any]]:
        return [site_tables.site_row(site) for site in self.sites]

    @table("neighbours")
    def _neighbour_rows(self) -> list[dict[str, Any]]:
        return [site_tables.neighbour_row(s, each) for s in self.sites for each in s.neighbours]

    @table("worst_points")
    def _worst_point_rows(self) -> list[dict[str, Any]]:
        return [row for site in self.sites for row in site_tables.worst_point_rows(site)]

    @table("walls")
    def _wall_rows(self) -> list[dict[str, Any]] | None:
        return [row for site in self.sites for row in wall_tables.wall_rows(site)] or None

    @table("wall_horizon")
    def _wall_horizon(self) -> "DataFrame":
        return wall_tables.horizon_table(self.sites)

    @table("together")
    def _together_rows(self) -> list[dict[str, Any]] | None:
        return [row for found in self.together for row in sums.sum_rows(found)] or None

    @table("shares")
    def _share_rows(self) -> list[dict[str, Any]] | None:
        return [row for found in self.together for row in sums.share_rows(found)] or None

    @table("worth")
    def _worth_rows(self) -> list[dict[str, Any]] | None:
        return [row for site in self.sites for row in site_checks.worth_rows(site)] or None

    @layer("neighbours")
    def _nearest_points(self) -> "GeoDataFrame | None":
        return points(rows, "nearest_") if (rows := self._neighbour_rows()) else None

    @layer("worst_points")
    def _worst_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._worst_point_rows()) else None

    @layer("together")
    def _together_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._together_rows()) else None

    def _body(self) -> dict[str, Any]:
        return {"sites": self.sites, "together": self.together}

    def _summary(self, verbose: bool) -> Iterator[Block]:
        rows = site_tables.summary_rows(self.sites)
        yield TextTable(
            *site_tables.with_coast_margins(site_tables.SUMMARY_HEADERS, rows, self.sites)
        )
        if tested := [[s.name, *row] for s in self.sites for row in site_checks.worth_cells(s)]:
            yield ""
            yield TextTable(("Site", *site_checks.WORTH_HEADERS), tested, site_checks.WORTH_TITLE)
        if verbose:
            for site in self.sites:
                yield f"\n{site.name}: {site.verdict}"
                yield f"  Nearest town: {site_tables.town_text(site, self._scenario.world)}."
                yield from (f"  {text}" for text in site_tables.account(site, self._scenario.world))
            yield from sums.summary(self.together, verbose)
            return
        yield ""
        yield from (
            f"{site.name}: {site_tables.main_reason(site)}" for site in self.sites[:MOST_ROWS]
        )
        yield from sums.summary(self.together, verbose)
        noted = sum(not set(site.warnings) <= set(site.reasons) for site in self.sites)
        if noted or not self.met:
            notes = f", and the notes on {noted} site{'s' * (noted > 1)}" * (noted > 0)
            yield f"\n--verbose prints all reasons and remedies{notes}."


@public(s2112.ASSESS)
def assess(
    sites: TableSource | None = None,
    *,
    at: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    name: str | None = None,
    ground_m: float | None = None,
    horizon: TableSource | None = None,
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
    wall_distance_m: float = 50.0,
    worth: bool = False,
    basemap: str = "none",
    template: PathLike | None = None,
    applicant: str | None = None,
    reference: str | None = None,
) -> Assessment:
    """Assess earth station sites at 14.5-14.8 GHz.

    An argument that has the name of a column, such as ``satellite_lon``, fills that column's empty
    cells.
    """
    job = Job.current()
    file = local_file(job.source(template)) if template is not None else None
    stationery = Stationery(file and file.resolve(), applicant or "", reference or "")
    if file:
        stationery.begin()
    stations = read_stations(job)
    scenario = read_scenario(job, stations)
    found = run_assessment(job, scenario, stations, wall_distance_m=wall_distance_m)
    if worth:
        found = list(job.workers.map(partial(with_worth, scenario), found, "Testing assumptions"))
    each = job.workers.map(partial(together, scenario, found), neighbours_of(found), "Adding up")
    shown = tuple(map(with_terrain_hint, found)), tuple(filter(None, each))
    return Assessment(*job.record(), *shown, scenario, basemap, stationery)


def run_assessment(
    job: Job,
    scenario: Scenario,
    stations: list[Station],
    only: str | None = None,
    wall_distance_m: float = s2112.WALL_DISTANCE_M.default,
) -> list[Site]:
    """Assess stations on the job's workers."""
    batches = [stations[part] for part in job.workers.slices(len(stations), _SITES_PER_TASK)]
    work = partial(assess_sites, scenario, only=only, wall_distance_m=wall_distance_m)
    results = job.workers.map(work, batches, "Assessing")
    sites = [site for batch in results for site in batch]
    job.credit(GEONAMES)
    towns = nearest_towns(lat=[site.lat for site in sites], lon=[site.lon for site in sites])
    # A dossier names no third country.
    return [
        replace(site, nearest_town=town)
        if not only or town.country in (site.country, only)
        else site
        for site, town in zip(sites, towns, strict=True)
    ]


def points(rows: list[dict[str, Any]], prefix: str = "") -> "GeoDataFrame":
    """Rows as a point layer, at their ``lat`` and ``lon``."""
    from geopandas import GeoDataFrame

    places = [shapely.Point(row[f"{prefix}lon"], row[f"{prefix}lat"]) for row in rows]
    return GeoDataFrame(rows, geometry=places, crs=4326)


def with_terrain_hint(site: Site) -> Site:
    """Name the download where terrain could change a level that fails, or the stand-off."""
    doubtful = [
        protected.check.budget
        for protected in curtains_of(site)
        if protected.country and (not protected.check.met or protected.kind == "ground")
    ]
    reach = [budget.distance_km for budget in doubtful if budget and budget.terrain_coverage < 0.5]
    if not reach or site.country is None:
        return site
    command = fetch_command(lat=site.lat, lon=site.lon, radius_km=110 if max(reach) > 60 else 60)
    hint = f"Real terrain may change these figures. Fetch it with: {command}"
    return replace(site, warnings=(*site.warnings, hint))
