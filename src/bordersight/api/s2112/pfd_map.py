"""``pfd-map``: the pfd round one station, or the sum of several."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bordersight.api.grid import GridResult
from bordersight.api.job import Job, public
from bordersight.api.s2112.stations import (
    read_limits,
    read_model,
    read_stations,
)
from bordersight.earth.geometry.geodesy import Floats, inverse
from bordersight.earth.grid import TILE_CELLS, Grid, Raster, evaluate
from bordersight.earth.terrain.terrain import Terrain
from bordersight.notices import InputError, announce, within
from bordersight.options import s2112, shared
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.radio.pfd.surroundings import covered_share
from bordersight.radio.pfd.weather import UNKNOWN_LAND, Weather
from bordersight.radio.propagation.p452.clear_air import HIGHEST_ANTENNA_M
from bordersight.report.map.description import Feature, MapDescription, point
from bordersight.report.map.grid_map import Band, Sheet
from bordersight.report.s2112 import terms
from bordersight.report.s2112.site_tables import PFD_UNIT
from bordersight.report.summary import Block
from bordersight.report.words import arc, at_least, at_most, place
from bordersight.rules.s2112.limits import Limits
from bordersight.rules.s2112.pfd_grid import PfdField
from bordersight.rules.s2112.station import Antenna, Model, Station, install, spans_text

_CELLS_ACROSS = 400  # If no cell size is given.
_MOST_PAIRS = 500_000_000  # Of a cell and a station.
_AFFORDABLE_SAMPLES = 5e7  # A few seconds.
_MOST_ANNOUNCED = 10
_ALL_COVERED = 0.9995
_STATION_HEADERS = ("Position", "Satellite", "Power density, dBW/Hz")


@dataclass(frozen=True)
class MappedStation:
    """A station as it was mapped. The angles are those of its arc's lowest point."""

    name: str
    lat: float
    lon: float
    ground_m: float
    satellites: str
    azimuth_deg: float
    elevation_deg: float
    power_density_dbw_hz: float
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class WorstCell:
    """The cell with the highest pfd. The margin is limit − pfd."""

    pfd: float
    margin_db: float
    lat: float
    lon: float


@dataclass(frozen=True, eq=False)
class PfdMap(GridResult):
    """The band ``pfd`` in dB(W/(m²·4 kHz)); for the worst altitude, also ``altitude_m``.

    ``pfd`` is ``-inf`` where no field counts, and NaN under the ground.
    """

    worst: WorstCell | None
    profiles: str | None
    terrain_covered: float | None
    stations: tuple[MappedStation, ...] = field(repr=False)

    def _body(self) -> dict[str, Any]:
        names = ("worst", "profiles", "terrain_covered", "stations")
        return super()._body() | {name: getattr(self, name) for name in names}

    def _summary(self, verbose: bool) -> Iterator[Block]:
        if worst := self.worst:
            where = place(lat=worst.lat, lon=worst.lon)
            yield f"The highest pfd is {at_least(worst.pfd)}, at {where}.\n"
        yield from super()._summary(verbose)

    def _map(self) -> MapDescription:
        shown = super()._map()
        shown.add_caption(
            "Each cell holds the value at its centre. The main beam may pass between centres. "
            "The level applies at the borders of other countries, not inside the station's own."
        )
        rows = ([station.name, *_cells(station)] for station in self.stations)
        keys = map(str, range(len(self.stations)))
        shown.add_table("Stations", ("Station", *_STATION_HEADERS), rows, keys)
        return shown

    def _names(self) -> Iterator[str]:
        return (station.name for station in self.stations)


@public(s2112.PFD_MAP)
def pfd_map(
    sites: TableSource | None = None,
    *,
    altitude_m: float | str = "worst",
    above_ground: bool = False,
    radius_km: float = 100.0,
    cell_km: float | None = None,
    profiles: str = "auto",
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
    basemap: str = "none",
) -> PfdMap:
    """Map the pfd within ``radius_km`` of a station, or the sum for a file of ``sites``."""
    job = Job.current()
    stations, limits = read_stations(job), read_limits(job)
    law = shared.AGREED, s2112.AGREEMENTS, s2112.DATE, s2112.LOW_ELEVATION_AGREED
    job.announce_unused("agreements change no pfd", *law)
    if not stations:
        raise InputError("The file holds no station.")
    low_m, high_m = _altitudes(altitude_m, above_ground, model, limits)
    grid = _grid(stations, radius_km, cell_km)
    propagation = read_model(job)
    antennas = tuple(install(station, propagation) for station in stations)
    mapped = tuple(_described(antenna, limits) for antenna in antennas)
    covered = _announce_doubts(mapped, antennas, propagation, grid)
    if propagation.terrain is None:
        job.announce_unused("no terrain is given with --dem", s2112.PROFILES)
    if profiles == "auto":
        profiles = _cheaper(grid, propagation.terrain, radius_km, len(stations))
    densities = tuple(station.power_density_dbw_hz for station in mapped)
    radial = profiles == "radial"
    heights, weather = (low_m, high_m, above_ground), _weather(job, propagation, stations, covered)
    pfd = PfdField(antennas, densities, propagation.terrain, *heights, radial, weather)

    low_down = above_ground and high_m <= limits.ground.high_m
    level = limits.ground if low_down else limits.airborne
    idle = s2112.AIRBORNE_RECEIVER if low_down else s2112.GROUND_RECEIVER
    job.announce_unused("this map shows the other level", idle)
    limit = min(level.limit_at(station.frequency_ghz) for station in stations)
    if low_down and weather is None:
        announce("The ground level is always checked by all of P.452: use --model p452.")
    bands = [Band("pfd", "pfd", PFD_UNIT, limit=limit)]
    if high_m > low_m:
        bands.append(Band("altitude_m", "Altitude of the worst pfd", "m", decimals=0))
    names = [band.name for band in bands]
    raster = evaluate(grid, pfd, names, job.workers, "Mapping", _tile_cells(grid, pfd))
    worst = _worst_cell(raster, limit)
    if worst is None:
        announce(
            "No cell has a value: at this altitude each is under the ground or behind the "
            "Earth. Try a higher --altitude-m, --above-ground or --model diffraction."
        )
    if weather and _passes_at_the_edge(raster, limit):
        announce(
            "The level is passed at the edge of the map, so its contour is not whole. Raise "
            "--radius-km to see all of it."
        )
    layout = Sheet(
        _title(mapped, pfd),
        tuple(bands),
        job.world,
        basemap,
        _answer(worst),
        _places(mapped, worst),
        terms=(s2112.SITES, *terms.station_terms(stations, densities, propagation)),
        said=(*terms.SAID, *shared.WEATHER, s2112.ALTITUDE_M, s2112.ABOVE_GROUND, *law),
        terrain=propagation.terrain,
    )
    method = profiles if propagation.terrain else None
    return PfdMap(*job.record(), raster, layout, worst, method, covered, mapped)


def _weather(
    job: Job, model: Model, stations: list[Station], covered: float | None
) -> Weather | None:
    """That of a map by P.452."""
    if model.name != "p452":
        job.announce_unused("only --model p452 depends on the weather", *shared.WEATHER)
        return None
    for station in stations:
        name = f"For --model p452, the height_m of station {station.name}"
        within(name, station.height_m, 0, HIGHEST_ANTENNA_M)
    if model.climate.warning:
        announce(model.climate.warning)
    if covered is None or covered < _ALL_COVERED:
        announce(UNKNOWN_LAND)
    return Weather(job.world, model.climate, model.time_percent)


def _altitudes(
    altitude_m: Any, above_ground: bool, model: str, limits: Limits
) -> tuple[float, float]:
    by_p452 = model == "p452"
    if by_p452 and not above_ground:
        raise InputError("--model p452 is for points near the ground. Add --above-ground.")
    if isinstance(altitude_m, str) and altitude_m.strip().lower() == "worst":
        level = limits.ground if by_p452 else limits.airborne
        return level.low_m, level.high_m
    name = "For --model p452, altitude_m" if by_p452 else "altitude_m"
    try:
        highest_m = HIGHEST_ANTENNA_M if by_p452 else 100_000
        metres = within(name, altitude_m, 0 if above_ground else -500, highest_m)
    except InputError as error:
        raise InputError(f"{error} Give metres, or 'worst'.") from None
    return metres, metres


def _grid(stations: list[Station], radius_km: float, cell_km: float | None) -> Grid:
    """The cells within the radius of any station."""
    lat, lon = np.array(sorted({(station.lat, station.lon) for station in stations})).T
    spread_km = float(inverse(lat=lat[0], lon=lon[0], to_lat=lat, to_lon=lon)[0].max())
    if cell_km is None:
        cell_km = float(f"{(2 * radius_km + spread_km) / _CELLS_ACROSS:.1g}")
    most = min(_MOST_PAIRS // len(stations), 50_000_000)
    if len(lat) == 1:
        return Grid.around(
            lat=lat[0], lon=lon[0], radius_km=radius_km, cell_km=cell_km, most_cells=most
        )
    import shapely

    from bordersight.earth.geometry.buffer import buffer

    return Grid.over(buffer(shapely.multipoints(np.c_[lon, lat]), radius_km), cell_km, most)


def _wanted(grid: Grid) -> int:
    return math.prod(grid.shape) if grid.mask is None else int(np.count_nonzero(grid.mask))


def _cheaper(grid: Grid, terrain: Terrain | None, radius_km: float, stations: int) -> str:
    """A profile to each cell, unless that is slow and wedges would save much of it."""
    if terrain is None:
        return "each"
    cells, steps = _wanted(grid), 2000 * radius_km / terrain.step_m
    quick = stations * cells * steps * 2 / 3 <= _AFFORDABLE_SAMPLES
    return "each" if quick or cells < 20 * steps else "radial"


def _tile_cells(grid: Grid, pfd: PfdField) -> int:
    """Every tile bounds its wedges from the station, so few and large tiles repeat the least."""
    if pfd.radial:
        return int(np.clip(_wanted(grid) // 10, 4 * TILE_CELLS, 1_000_000))
    costly = pfd.terrain is not None or pfd.weather is not None or pfd.high_m > pfd.low_m
    return max(TILE_CELLS // (16 if costly else 1) // len(pfd.antennas), 256)


def _described(antenna: Antenna, limits: Limits) -> MappedStation:
    station, (azimuth, elevation), warnings = antenna.station, antenna.lowest_look, antenna.warnings
    if antenna.blocked or elevation < 0:
        warnings += ("It cannot see its satellite; the antenna is pointed at it all the same.",)
    return MappedStation(
        station.name, station.lat, station.lon, antenna.ground_m, spans_text(antenna.spans),
        azimuth, elevation, antenna.density_dbw_hz(limits), warnings,
    )  # fmt: skip


def _announce_doubts(
    mapped: tuple[MappedStation, ...], antennas: tuple[Antenna, ...], model: Model, grid: Grid
) -> float | None:
    """Pass on the stations' warnings, and give the share of the paths that has terrain."""
    warned = [station for station in mapped if station.warnings]
    for station in warned[:_MOST_ANNOUNCED]:
        for warning in station.warnings:
            announce(f"Station {station.name}: {warning}")
    if len(warned) > _MOST_ANNOUNCED:
        announce(f"{len(warned) - _MOST_ANNOUNCED} more stations have warnings; --json lists them.")
    if model.terrain is None:
        return None
    stride = max(math.isqrt(_wanted(grid) // 200), 1)
    wanted = np.ones(grid.shape, dtype=bool) if grid.mask is None else grid.mask
    rows, columns = (stride * index for index in np.nonzero(wanted[::stride, ::stride]))
    lat, lon = grid.positions(rows=rows, columns=columns) if rows.size else (np.zeros(0),) * 2
    some = antennas[:: max(len(antennas) // 10, 1)]
    covered = float(np.mean([_covered(antenna, lat, lon) for antenna in some]))
    if covered < _ALL_COVERED:
        announce(f"The terrain covers {at_most(100 * covered)}% of the paths. Gaps shield nothing.")
    return covered


def _covered(antenna: Antenna, lat: Floats, lon: Floats) -> float:
    around = antenna.around
    assert around is not None
    lat, lon = np.append(lat, around.lat), np.append(lon, around.lon)
    km, bearing = inverse(lat=around.lat, lon=around.lon, to_lat=lat, to_lon=lon)
    rays = around.rays(bearing, km)
    return float(np.average([covered_share(rays, i) for i in range(len(km))], weights=km + 1e-6))


def _worst_cell(raster: Raster, limit: float) -> WorstCell | None:
    values = raster.bands["pfd"]
    pfd = float(np.fmax.reduce(values, axis=None))
    if not math.isfinite(pfd):
        return None
    row, column = np.unravel_index((values == pfd).argmax(), values.shape)
    lat, lon = raster.grid.positions(rows=row, columns=column)
    return WorstCell(pfd, limit - pfd, float(lat), float(lon))


def _passes_at_the_edge(raster: Raster, limit: float) -> bool:
    values = raster.bands["pfd"]
    outside = np.pad(np.isnan(values), 1, constant_values=True)
    edge = outside[:-2, 1:-1] | outside[2:, 1:-1] | outside[1:-1, :-2] | outside[1:-1, 2:]
    return bool((values[edge] > limit).any())


def _title(mapped: tuple[MappedStation, ...], pfd: PfdField) -> str:
    over = "above ground" if pfd.above_ground else "above sea level"
    height = f"pfd at {pfd.low_m:g} m {over}"
    if pfd.high_m > pfd.low_m:
        height = f"Worst pfd at {pfd.low_m:g}–{pfd.high_m:g} m {over}"
    if pfd.weather:
        height += f", passed for {pfd.weather.time_percent:g}% of the time"
    first, *others = mapped
    if others:
        return f"{height}: the sum of {len(mapped)} stations"
    return f"{height}, from {place(lat=first.lat, lon=first.lon)}"


def _answer(worst: WorstCell | None) -> str:
    if worst is None:
        return "No cell has a value."
    return (
        f"The highest pfd is {at_least(worst.pfd)} {PFD_UNIT}, a margin of "
        f"{at_most(worst.margin_db)} dB to the level of Rec. ITU-R S.2112."
    )


def _cells(station: MappedStation) -> list[str]:
    where = place(lat=station.lat, lon=station.lon)
    return [where, arc(station.satellites), at_most(station.power_density_dbw_hz, 2)]


def _places(mapped: tuple[MappedStation, ...], worst: WorstCell | None) -> dict[str, list[Feature]]:
    stations = [
        Feature(
            point(lat=station.lat, lon=station.lon),
            station.name,
            [*zip(_STATION_HEADERS, _cells(station), strict=True)],
            label=station.name if len(mapped) > 1 else "",
            key=str(index),
        )
        for index, station in enumerate(mapped)
    ]
    places = {"Stations" if len(mapped) > 1 else "Station": stations}
    if worst:
        at = {"lat": worst.lat, "lon": worst.lon}
        rows = [("Place", place(**at)), ("pfd", f"{at_least(worst.pfd)} {PFD_UNIT}")]
        places["Highest pfd"] = [Feature(point(**at), "Highest pfd", rows, stands_out=True)]
    return places
