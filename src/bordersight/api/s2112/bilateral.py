"""``bilateral``: the dossier that one administration hands to one neighbour.

It leaves the building. So the sites in range and what they need are set apart first, and every
figure is then worked out from that alone, just as the other side will do it.
"""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bordersight.api.job import Job, public
from bordersight.api.provenance import InputFile, Provenance
from bordersight.api.s2112.assess import run_assessment
from bordersight.api.s2112.dossier import Dossier, dossier_of
from bordersight.api.s2112.stations import read_scenario, read_stations
from bordersight.api.talks.case import DISCLOSED, Case
from bordersight.api.talks.enclosing import Packer
from bordersight.earth.terrain.files import parts_of
from bordersight.notices import InputError, announce, silenced
from bordersight.options import s2112
from bordersight.options.option import PathLike, ShapeSource, TableSource
from bordersight.report.map.description import today
from bordersight.report.s2112.dossier_tables import station_row
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.rules.talks.reply import SAME_DB, SAME_KM

__all__ = ["Dossier", "bilateral"]

_OF_OWN_SHAPES = ("layer", "crs")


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
    packer = Packer(job, scenario, found)
    shown, withheld = _disclosed(job.record()[0], scenario, code, packer)
    case = Case(shown, list(map(station_row, found)), packer.enclosures, today(), packer.scratch)
    with silenced():  # All that there is to say of the inputs has been said.
        again = case.job(jobs=jobs, progress=progress)
        if not any(each.holds == "terrain" for each in case.enclosures):
            again.workers = job.workers  # A cluster cannot read the enclosed terrain.
        dossier = dossier_of(case, again)
    _announce_gaps(found, dossier._sites)
    return replace(dossier, _at_home=tuple(found), _withheld=withheld)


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
    provenance: Provenance, scenario: Scenario, code: str, packer: Packer
) -> tuple[Provenance, tuple[InputFile, ...]]:
    """The provenance that may be handed over, and the inputs that it leaves out.

    Terrain that no figure needs would tell where else the administration is looking.
    """
    given = provenance.options
    names = tuple(option.name for option in DISCLOSED)
    names += _OF_OWN_SHAPES * bool(given.keys() & {"borders", "coast", "baselines"})
    options = {"neighbour": code} | {name: given[name] for name in names if name in given}
    files = scenario.model.terrain.rasters if scenario.model.terrain else ()
    unused = (file for file in files if file.resolve() not in packer.terrain_files)
    far = {part.resolve() for file in unused for part in parts_of(file)}
    shown = tuple(file for file in provenance.inputs if file.path not in far)
    withheld = tuple(file for file in provenance.inputs if file.path in far)
    if "dem" in options:
        hidden = {file.name for file in withheld}
        options["dem"] = [name for name in np.ravel(given["dem"]).tolist() if name not in hidden]
    if isinstance(options.get("rules"), Mapping):
        options["rules"] = packer.rules
    return replace(provenance, options=options, inputs=shown), withheld


def _announce_gaps(whole: Sequence[Site], shown: Sequence[Site]) -> None:
    """Say where an input that stays at home would change a figure."""

    def figures(site: Site) -> dict[str, tuple[float, float]]:
        toward = site.neighbours[0]
        checks = {"airborne": toward.airborne, "ground": toward.ground}
        return {
            "distance": (toward.distance_km, SAME_KM),
            "mandatory limit": (site.max_power_density_dbw_hz, SAME_DB),
            "lowest elevation": (site.elevation_deg, SAME_DB),
        } | {
            f"{kind} pfd": (check.pfd if check and check.pfd is not None else -np.inf, SAME_DB)
            for kind, check in checks.items()
        }

    for ours, theirs in zip(whole, shown, strict=True):
        enclosed = figures(theirs)
        for what, (value, slack) in figures(ours).items():
            if abs(value - enclosed[what][0]) > slack:
                announce(
                    f"{ours.name}: the {what} is {enclosed[what][0]:.2f} in the dossier, and "
                    f"{value:.2f} with all of your files. The dossier uses only the terrain and "
                    "the lines that it encloses."
                )
