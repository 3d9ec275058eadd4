"""``interference``: what does each receiver get, from each site and from all of them?"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bordersight.api.interference.result import InterferenceResult
from bordersight.api.job import Job, public
from bordersight.api.s2112.stations import read_limits, read_model, read_stations
from bordersight.io.inputs.patterns import load_pattern, reference_name
from bordersight.io.inputs.receivers import read_receiver_table, receivers_of
from bordersight.io.inputs.sites import warn_of_swaps
from bordersight.io.tables.schema import SharedChoice
from bordersight.notices import InputError, announce
from bordersight.options import interference as options
from bordersight.options import s2112, shared
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.radio.antennas.patterns import Pattern
from bordersight.radio.pfd.weather import Weather
from bordersight.report.words import first_few
from bordersight.rules.interference.findings import Findings, add_up
from bordersight.rules.interference.paths import Tracer
from bordersight.rules.interference.receivers import Receivers
from bordersight.rules.s2112.station import Antenna, install

__all__ = ["InterferenceResult", "interference"]

_MOST_PATHS = 5_000_000
_MOST_NAMED = 3


@public(options.INTERFERENCE)
def interference(
    sites: TableSource | None = None,
    *,
    receivers: TableSource,
    at: str | None = None,
    lat: float | None = None,
    lon: float | None = None,
    name: str | None = None,
    ground_m: float | None = None,
    satellite_lon: float | str | tuple[float, float] | None = None,
    power_density_dbw_hz: float | None = None,
    diameter_m: float = 6.0,
    gain_dbi: float | None = None,
    pattern: PathLike = "s465",
    frequency_ghz: float = 14.625,
    bandwidth_mhz: float | None = None,
    height_m: float = 5.0,
    power_offset_db: float = 0.0,
    dem: PathLike | Sequence[PathLike] | None = None,
    clear_radius_m: float = 250.0,
    time_percent: float = 20.0,
    delta_n: float | None = None,
    n0: float | None = None,
    refractivity: PathLike | None = None,
    polarisation: str = "vertical",
    rules: PathLike | Mapping[str, object] | None = None,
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
    receivers_sheet: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    basemap: str = "none",
) -> InterferenceResult:
    """The I/N at each receiver, from each site and from all of them together.

    A receiver with ``height_m`` stands on the ground, and its paths follow P.452. One with
    ``altitude_m`` flies, and its paths follow P.528. An argument that has the name of a column,
    such as ``gain_dbi``, fills empty cells of the sites, and never those of the receivers.
    """
    job = Job.current()
    if job.reading.column:
        job.reading = replace(job.reading, column=SharedChoice(job.reading.column))
    stations, given = read_stations(job), read_job_receivers(job)
    if len(stations) * len(given) > _MOST_PATHS:
        raise InputError(
            f"{len(stations):,} sites and {len(given):,} receivers make more than "
            f"{_MOST_PATHS:,} paths. Divide the receivers among several runs."
        )
    job.announce_unused("no distance to a border is measured here", shared.BORDER_UNCERTAINTY_KM)
    job.announce_unused("no distance to a coast is measured here", shared.BASELINES)
    limits, model = read_limits(job), read_model(job)
    weather = Weather(job.world, model.climate)
    _check_choice_of_columns(job)
    antennas = [install(station, model) for station in stations]
    densities = np.array([antenna.density_dbw_hz(limits) for antenna in antennas])
    tracer = Tracer(given, weather, polarisation == "vertical")
    traced = list(job.workers.map(tracer, antennas, "Tracing paths"))
    found = add_up(antennas, densities, given, traced)

    _announce_findings(found)
    _announce_sites(antennas)
    if given.flies.all():
        job.announce_unused("every receiver flies, and P.528 has one climate", *shared.WEATHER[1:])
    elif weather.climate.warning:
        announce(weather.climate.warning)
    climate = None if given.flies.all() else weather.climate.source
    return InterferenceResult(*job.record(), found, climate, job.world, job.terrain, basemap)


def read_job_receivers(job: Job) -> Receivers:
    source, reading = job[options.RECEIVERS], job.reading
    if (page := job[options.RECEIVERS_SHEET]) is not None:
        reading = replace(reading, sheet=page, layer=page)
    table = read_receiver_table(job.source(source), reading)
    file = getattr(source, "attrs", {}).get("source", source)
    folder = Path(file).parent if isinstance(file, str | os.PathLike) else Path()

    def load(name: str, gain_dbi: float) -> Pattern:
        beside = folder / name if os.path.isfile(folder / name) else name  # noqa: PTH113
        chosen = reference_name(name) or job.source(beside)
        return load_pattern(chosen, gain_dbi=gain_dbi, options=job.reading)

    given = receivers_of(table, job[options.TIME_PERCENT], job.terrain, load)
    if not given.flies.any():
        warn_of_swaps(table, job.world)
    if not np.isnan(table["time_percent"]).any():
        job.announce_unused(f"every row of {table.name} has its own", options.TIME_PERCENT)
    return given


def _check_choice_of_columns(job: Job) -> None:
    """Neither reader can know that the other list lacks a header too."""
    for name, header in (job.reading.column or {}).items():
        if header and name != "country" and f"column {name}" not in job.reading.used:
            raise InputError(
                f"--column {name}={header}: neither the sites nor the receivers have that header "
                f"and take a column {name}."
            )


def _announce_findings(found: Findings) -> None:
    given = found.receivers

    def named(rows: np.ndarray) -> str:
        return first_few([repr(given.name[i]) for i in np.flatnonzero(rows)], _MOST_NAMED)

    if (doubtful := found.met & (found.bound_db > given.limit_i_n_db)).any():
        announce(
            f"The limit is met at {named(doubtful)}, but not by the bound. It could be passed for "
            "more of the time if the weather favours the paths in turn."
        )
    if not found.is_reached.all():
        announce(
            f"No site transmits in the band of {named(~found.is_reached)}. Emissions outside a "
            "band are not counted, and a site that gives no band is taken to have "
            f"{s2112.USUAL_BANDWIDTH_MHZ:g} MHz at {s2112.FREQUENCY_GHZ.default:g} GHz."
        )
    covered = found.paths.terrain_covered[:, ~given.flies]
    if (gaps := covered < 0.999).any():
        announce(
            f"Terrain data is missing on {gaps.sum():,} of the {gaps.size:,} paths on the ground. "
            "Land with no data shields nothing, so the real loss may be higher. But where a "
            "receiver stands on a hill that is not known, it could get more."
        )


def _announce_sites(antennas: Sequence[Antenna]) -> None:
    """Each message once, with the sites that it is about."""
    sites: dict[str, list[str]] = {}
    for antenna in antennas:
        notes = list(antenna.warnings)
        if antenna.blocked:
            notes.append("Terrain hides every satellite. The antenna is pointed as it was asked.")
        if antenna.lowest_look[1] < 0:
            notes.append("The antenna points under the horizontal. Check satellite_lon.")
        for note in notes:
            sites.setdefault(note, []).append(repr(antenna.station.name))
    for note, names in sites.items():
        announce(f"At {first_few(names, _MOST_NAMED)}: {note}")
