"""What ``interference`` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bordersight.api import content
from bordersight.api.mapped import MappedResult
from bordersight.report.interference import tables
from bordersight.report.summary import MOST_ROWS, Block, TextTable
from bordersight.rules.interference.findings import Findings

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from bordersight.earth.terrain.terrain import Terrain
    from bordersight.earth.world.world import World
    from bordersight.report.map.description import MapDescription

_MOST_PATHS_SHOWN = 3


@dataclass(frozen=True)
class Source:
    """The link budget from one site. ``i_n_db`` is None if the two bands do not overlap."""

    site: str
    i_n_db: float | None
    basic_loss_db: float
    mechanism: str
    overlap_mhz: float
    power_dbw: float | None  # into the site's antenna, within the receiver's band
    distance_km: float
    terrain_covered: float | None
    site_azimuth_deg: float
    site_elevation_deg: float
    site_off_axis_deg: float
    site_gain_dbi: float
    receiver_azimuth_deg: float
    receiver_elevation_deg: float
    receiver_off_axis_deg: float
    receiver_gain_dbi: float
    interference_dbw: float | None
    back_off_db: float


@dataclass(frozen=True)
class ReceiverResult:
    """One receiver, with its strongest source first. With no site in its band, it has no I/N."""

    name: str
    lat: float
    lon: float
    i_n_db: float | None
    margin_db: float | None
    met: bool
    i_n_bound_db: float | None
    dominant_site: str | None
    back_off_db: float
    dominant_back_off_db: float | None
    model: str
    ground_m: float | None
    height_m: float | None
    altitude_m: float | None
    pattern: str | None
    gain_dbi: float
    noise_figure_db: float
    frequency_ghz: float
    bandwidth_mhz: float
    azimuth_deg: float | None
    elevation_deg: float | None
    time_percent: float
    limit_i_n_db: float
    noise_dbw: float
    sources: tuple[Source, ...]


@dataclass(frozen=True)
class SiteResult:
    """One site. With every site at its proposed power, all receivers meet their limits."""

    name: str
    lat: float
    lon: float
    frequency_ghz: float
    bandwidth_mhz: float
    height_m: float
    ground_m: float
    power_density_dbw_hz: float
    back_off_db: float
    proposed_power_density_dbw_hz: float
    limiting_receiver: str | None


@dataclass(frozen=True, eq=False)
class InterferenceResult(MappedResult):
    """The ``receivers`` and the ``sites``, each in the input's order."""

    _found: Findings = field(repr=False)
    _climate: str | None = field(repr=False)
    _world: "World" = field(repr=False)
    _terrain: "Terrain | None" = field(repr=False)
    _basemap: str = field(repr=False)

    _FOLDER = (
        "map.html",
        "receivers.csv",
        "paths.csv",
        "sites.csv",
        "results.json",
        "results.gpkg",
    )

    @property
    def met(self) -> bool:
        """Whether every receiver meets its limit."""
        return bool(self._found.met.all())

    @cached_property
    def receivers(self) -> tuple[ReceiverResult, ...]:
        """Each receiver, with the link budget from each site."""
        rows = list(self._receiver_rows())
        for row in rows:
            row["sources"] = tuple(Source(**source) for source in row["sources"])
        return tuple(ReceiverResult(**row) for row in rows)

    @cached_property
    def sites(self) -> tuple[SiteResult, ...]:
        """Each site, with its part of the back-off."""
        return tuple(SiteResult(**row) for row in _rows(tables.site_columns(self._found)))

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return super().to_dict() | {"receivers": list(self._receiver_rows())}

    @content.layer("receivers")
    def to_geodataframe(self) -> "GeoDataFrame":
        """A point for each receiver, with its I/N, its margin and its dominant site."""
        return _points(self._receiver_table())

    def __repr__(self) -> str:
        return f"<InterferenceResult: {tables.headline(self._found)}>"

    @content.table("receivers")
    def _receiver_table(self) -> "DataFrame":
        return _frame(tables.receiver_columns(self._found))

    @content.table("paths")
    def _path_table(self) -> "DataFrame":
        given, count = self._found.receivers, len(self._found.antennas)
        columns = {name: table.ravel() for name, table in tables.path_columns(self._found).items()}
        own = {
            name: np.repeat(getattr(given, name), count) for name in ("noise_dbw", "time_percent")
        }
        return _frame({"receiver": np.repeat(np.array(given.name, object), count)} | columns | own)

    @content.table("sites")
    def _site_table(self) -> "DataFrame":
        return _frame(tables.site_columns(self._found))

    @content.layer("sites")
    def _site_points(self) -> "GeoDataFrame":
        return _points(self._site_table())

    def _receiver_rows(self) -> Iterator[dict[str, Any]]:
        paths = tables.path_columns(self._found)
        for index, row in enumerate(_rows(tables.receiver_columns(self._found))):
            yield row | {"sources": _rows({name: table[index] for name, table in paths.items()})}

    def _body(self) -> dict[str, Any]:
        """``to_dict`` adds the receivers, whose many rows are plain already."""
        head = {"met": self.met, "combination": tables.COMBINATION, "climate": self._climate}
        return head | {"sites": self.sites}

    def _names(self) -> Iterator[str]:
        yield from (*tables.site_names(self._found), *self._found.receivers.name)

    def _map(self) -> "MapDescription":
        from bordersight.report.interference.receiver_map import receiver_map

        datasets = self.provenance.datasets
        return receiver_map(
            self._found, self._world, self._terrain, datasets, self._basemap, self._asked
        )

    def _summary(self, verbose: bool) -> Iterator[Block]:
        found = self._found
        yield tables.headline(found)
        yield TextTable(tables.RECEIVER_HEADERS, tables.receiver_rows(found), total=len(found.met))
        worst = found.worst_first[:MOST_ROWS].tolist()
        if not self.met:
            yield ""
            over = (i for i in worst if not found.met[i])
            yield from (f"{found.receivers.name[i]} needs {tables.remedy(found, i)}." for i in over)
            yield ""
            yield TextTable(
                tables.SITE_HEADERS, tables.site_rows(found), "Back-offs that meet every limit"
            )
        if verbose:
            pairs = tables.strongest_paths(found, worst, _MOST_PATHS_SHOWN)
            yield ""
            yield TextTable(tables.BUDGET_HEADERS, tables.budget_rows(found, pairs), "Link budgets")
        yield f"\n{tables.COMBINATION}"


def _rows(columns: tables.Columns) -> list[dict[str, Any]]:
    """Columns as rows of Python's own values, with None for NaN."""
    cells = (np.where(column == column, column, None).tolist() for column in columns.values())  # type: ignore[call-overload]
    return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def _frame(columns: tables.Columns) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns)


def _points(frame: "DataFrame") -> "GeoDataFrame":
    from geopandas import GeoDataFrame, points_from_xy

    return GeoDataFrame(frame, geometry=points_from_xy(frame["lon"], frame["lat"]), crs=4326)
