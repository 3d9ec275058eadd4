"""``bilateral``: the dossier that one administration hands to one neighbour.

It leaves the building. So its files hold no local path, no site out of that neighbour's range,
and no result toward any other country: each is built from what is named here, and nothing else.
"""

import datetime
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from bordersight.api.content import layer, page, table
from bordersight.api.job import Job, public
from bordersight.api.provenance import InputFile, Provenance
from bordersight.api.result import Result
from bordersight.api.s2112.assess import points, run_assessment
from bordersight.api.s2112.stations import read_scenario, read_stations
from bordersight.earth.geometry.geodesy import inverse
from bordersight.earth.geometry.shapes import area_km2, boxes_around
from bordersight.earth.terrain.files import parts_of
from bordersight.earth.world.tiles import unwrapped
from bordersight.notices import InputError, announce
from bordersight.options import s2112, shared
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.report.s2112 import dossier_tables, sums, wall_tables
from bordersight.report.s2112.site_tables import own_coast_text
from bordersight.report.summary import Block, TextTable
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.dossier import DossierSum, Exhibit, exhibit, proposals, sum_of
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.rules.s2112.together import Together

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

Rows = list[dict[str, Any]] | None

# The options that change a figure and are not columns of the workbook's stations.
_REPEATED = (
    s2112.MODEL, shared.K_FACTOR, shared.DEM, shared.CLEAR_RADIUS_M, s2112.HORIZON, shared.RULES,
    s2112.AIRBORNE_RECEIVER, s2112.GROUND_RECEIVER, s2112.WALL_DISTANCE_M, *shared.WORLD,
)  # fmt: skip
_OF_OWN_SHAPES = ("layer", "crs")


@dataclass(frozen=True, eq=False)
class Dossier(Result):
    """The sites within range of ``neighbour``, and a ``proposed`` row of the register for each."""

    neighbour: str
    proposed: tuple[Agreement, ...] = field(repr=False)
    _sum: DossierSum | None = field(repr=False)
    _exhibits: tuple[Exhibit, ...] = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _withheld: tuple[InputFile, ...] = field(repr=False)

    _FOLDER = ("dossier.html", "dossier.xlsx", "dossier.gpkg", "results.json", "wall_horizon.csv")

    @property
    def met(self) -> bool:
        """Whether the neighbour has agreed to every site, and its binding levels are met."""
        return all(
            each.neighbour.agreement == "given"
            and all(check.met for check in each.neighbour.binding.values())
            for each in self._exhibits
        )

    @property
    def together(self) -> tuple[Together, ...]:
        """The sum of its sites at the powers assessed, if several of them reach the neighbour."""
        return (self._sum.assessed,) if self._sum else ()

    @property
    def together_at_proposed(self) -> tuple[Together, ...]:
        """The same at the proposed powers."""
        return (self._sum.proposed,) if self._sum else ()

    def summary(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """The headers and rows of a table for a person."""
        from bordersight.report.s2112.dossier_page import summary_table

        return summary_table(self._exhibits, self.proposed)

    @layer("stations")
    def to_geodataframe(self) -> "GeoDataFrame":
        """A point for each site, with its distance, margins and powers."""
        pairs = zip(self._tables["stations"], self._tables["neighbour"], strict=True)
        return points([station | toward for station, toward in pairs]).drop(columns="site")

    @page("dossier")
    def to_html(self) -> str:
        """The page, complete in itself."""
        from bordersight.report.s2112.dossier_page import Sources, dossier_page

        files = [(file.name, file.sha256) for file in self.provenance.inputs]
        sources = Sources(self.provenance.datasets, files, self._command, self._notes_on_lines())
        found = self._exhibits, self.proposed, self._sum, self._scenario, self._zones
        return str(dossier_page(*found, sources, self._asked))

    def _names(self) -> Iterator[str]:
        return (each.site.name for each in self._exhibits)

    def _inputs(self) -> Sequence[InputFile]:
        return (*self.provenance.inputs, *self._withheld)

    @cached_property
    def _tables(self) -> dict[str, list[dict[str, Any]]]:
        return dossier_tables.tables(self._exhibits, self.proposed)

    @cached_property
    def _zones(self) -> dict[str, Any]:
        """The areas within the two distances of the neighbour, on the map and round the sites."""
        from bordersight.report.s2112.dossier_plots import surroundings_of
        from bordersight.rules.zones.areas import range_of

        world, limits = self._scenario.world, self._scenario.limits
        boxes = [box for box, _ in unwrapped(surroundings_of(self._exhibits))]
        for each in self._exhibits:
            boxes += boxes_around(lat=each.site.lat, lon=each.site.lon, km=2 * limits.separation_km)
        view = shapely.union_all([shapely.box(*box) for box in boxes])
        return {
            f"{what}: {km:g} km from {world.name(self.neighbour)}": range_of(
                world, self.neighbour, max(km, 0.001), view
            )
            for what, km in (("No. 5.509E", limits.separation_km), ("S.2112", limits.close_km))
        }

    @property
    def _command(self) -> str:
        words = ["bordersight", "bilateral", "dossier.xlsx", "--sheet", "stations"]
        options = {option.name: option for option in s2112.BILATERAL}
        for name, value in self.provenance.options.items():
            flag = options[name].flag
            if options[name].default == value:
                continue
            if name == "dem":
                words += [word for dem in np.ravel(value) for word in (flag, str(dem))]
            elif value is True:
                words.append(flag)
            elif isinstance(value, Mapping):
                words += [flag, "rules.toml"]
            else:
                words += [flag, ",".join(map(str, np.ravel(value).tolist()))]
        return " ".join(map(_quoted, [*words, "--out", "again"]))

    def _body(self) -> dict[str, Any]:
        return {
            "neighbour": self.neighbour,
            "sites": [dossier_tables.site_record(each.site) for each in self._exhibits],
            "proposed": self._tables["agreement"],
            "together": self.together,
            "together_at_proposed": self.together_at_proposed,
            "command": self._command,
        }

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield TextTable(*self.summary(), title=f"Toward {self.neighbour}")
        yield from sums.dossier_summary(self._sum) if self._sum else ()
        texts = ((each.site.name, own_coast_text(each.site)) for each in self._exhibits)
        if lines := [f"  {name}: {text}" for name, text in texts if text]:
            yield from ("\nNot in the dossier:", *lines)

    @table("stations")
    def _stations_rows(self) -> Rows:
        return self._tables["stations"] or None

    @table("neighbour")
    def _neighbour_rows(self) -> Rows:
        return self._tables["neighbour"] or None

    @table("worst_points")
    def _worst_points_rows(self) -> Rows:
        return self._tables["worst_points"] or None

    @table("link_budgets")
    def _link_budgets_rows(self) -> Rows:
        return self._tables["link_budgets"] or None

    @table("along_border")
    def _along_border_rows(self) -> Rows:
        return self._tables["along_border"] or None

    @table("profiles")
    def _profiles_rows(self) -> Rows:
        return self._tables["profiles"] or None

    @table("together")
    def _together_rows(self) -> Rows:
        return sums.dossier_rows(self._sum, sums.sum_rows) or None

    @table("shares")
    def _shares_rows(self) -> Rows:
        return sums.dossier_rows(self._sum, sums.share_rows) or None

    @table("walls")
    def _walls_rows(self) -> Rows:
        return [row for each in self._exhibits for row in wall_tables.wall_rows(each.site)] or None

    @table("wall_horizon")
    def _wall_horizon(self) -> "DataFrame":
        return wall_tables.horizon_table([each.site for each in self._exhibits])

    @table("agreement", main=True)
    def _agreement_rows(self) -> Rows:
        return self._tables["agreement"] or None

    @table("notes")
    def _notes(self) -> Rows:
        from bordersight.report.s2112.dossier_page import assumptions

        notes = [("version", self.provenance.version), ("command", self._command)]
        notes += [("data", f"{d.name}; {d.edition}; {d.credit}") for d in self.provenance.datasets]
        notes += [
            ("file", f"{file.name}; SHA-256 {file.sha256}") for file in self.provenance.inputs
        ]
        notes += [("assumption", text) for text in assumptions(self._scenario)]
        notes += [("own line", text) for text in self._notes_on_lines()]
        notes += [(each.site.name, text) for each in self._exhibits for text in each.site.warnings]
        return [{"item": item, "text": text} for item, text in notes]

    @layer("nearest_points")
    def _nearest_points(self) -> "GeoDataFrame":
        return points(self._tables["neighbour"], "nearest_")

    @layer("worst_points")
    def _worst_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._worst_points_rows()) else None

    @layer("along_border")
    def _along_border(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._along_border_rows()) else None

    @layer("together")
    def _together_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._together_rows()) else None

    @layer("zones")
    def _zone_layer(self) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        zones = [(name, area_km2(zone), zone) for name, zone in self._zones.items()]
        return GeoDataFrame(zones, columns=["name", "area_km2", "geometry"], crs=4326)


@public(s2112.BILATERAL)
def bilateral(
    sites: TableSource | None = None,
    *,
    neighbour: str,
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
) -> Dossier:
    """Prepare the dossier for talks with one neighbour.

    Warnings about the inputs are raised, but kept out of the dossier: they may name other sites.
    """
    job = Job.current()
    code = job.world.code(neighbour, job.reading.country_codes)
    stations = read_stations(job)
    scenario = read_scenario(job, stations)
    found = _within_range(job, scenario, stations, code)
    exhibits = tuple(job.workers.map(partial(exhibit, scenario), found, "Tracing the border"))
    proposed = tuple(proposals(found, job.world))
    total = sum_of(scenario, found, code, proposed)
    provenance, _ = job.record()
    shown, withheld = _disclosed(provenance, scenario, code)
    lines = job.world.own_lines.among({code, *(site.country for site in found)})
    shown = replace(shown, _own_lines=lines)
    return Dossier(shown, (), code, proposed, total, exhibits, scenario, withheld)


def _quoted(word: str) -> str:
    """A word for any shell: Windows' takes no single quotes."""
    safe = shlex.quote(word)
    return safe if safe == word or set(word) & set('$`"\\!') else f'"{word}"'


def _within_range(job: Job, scenario: Scenario, stations: list[Station], code: str) -> list[Site]:
    name, most_km = scenario.world.name(code), scenario.reach_km(code)
    lat, lon = np.reshape([(station.lat, station.lon) for station in stations], (-1, 2)).T
    away_km = scenario.world.distance_to(code, lat=lat, lon=lon).distance_km
    near = [station for station, km in zip(stations, away_km, strict=True) if km < most_km]
    assessed = run_assessment(job, scenario, near, code, job[s2112.WALL_DISTANCE_M])
    found = [site for site in assessed if site.neighbours]
    reach_km = scenario.limits.separation_km + scenario.world.uncertainty_km(code)
    if not found and (away_km < reach_km).any():
        raise InputError(f"The sites are in {name} itself. Name a neighbour with --with.")
    if not found:
        raise InputError(
            f"No site is within {reach_km:g} km of {name}; the nearest is "
            f"{away_km.min(initial=np.inf):.0f} km away. Its agreement is not needed."
        )
    if left := len(stations) - len(found):
        announce(
            f"{left} of {len(stations)} sites are left out of the dossier: they are in {name}, or "
            f"{reach_km:g} km or more from it."
        )
    for site, count in Counter(site.name.casefold() for site in found).items():
        if count > 1:
            announce(
                f"{count} sites are named {site!r}. A register cannot tell them apart, so the "
                "lowest of their powers is proposed for all."
            )
    return found


def _disclosed(
    provenance: Provenance, scenario: Scenario, code: str
) -> tuple[Provenance, tuple[InputFile, ...]]:
    """The provenance that may be handed over, and the inputs that it leaves out.

    Terrain far from the neighbour would tell where else the administration is looking.
    """
    given = provenance.options
    names = tuple(option.name for option in _REPEATED)
    names += _OF_OWN_SHAPES * bool(given.keys() & {"borders", "coast", "baselines"})
    options = {"neighbour": code} | {name: given[name] for name in names if name in given}
    far: set[Path] = set()
    for file, rasters in scenario.model.terrain.rasters.items() if scenario.model.terrain else ():
        west, south, east, north = np.array([dem.box for dem in rasters]).reshape(-1, 4).T
        middle = {"lat": (south + north) / 2, "lon": (west + east) / 2}
        radius_km = np.maximum(
            *(inverse(**middle, to_lat=side, to_lon=west)[0] for side in (south, north))
        )
        away_km = scenario.world.distance_to(code, **middle).distance_km
        if (away_km - radius_km > scenario.reach_km(code)).all():
            far.update(part.resolve() for part in parts_of(file))
    shown = tuple(file for file in provenance.inputs if file.path not in far)
    withheld = tuple(file for file in provenance.inputs if file.path in far)
    if "dem" in options:
        hidden = {file.name for file in withheld}
        options["dem"] = [name for name in np.ravel(given["dem"]).tolist() if name not in hidden]
    return replace(provenance, options=options, inputs=shown), withheld
