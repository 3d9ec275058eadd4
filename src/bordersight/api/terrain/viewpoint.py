"""What ``sightline`` and ``viewshed`` both start from: an antenna that stands on the ground."""

import math

from bordersight.api.job import Job
from bordersight.earth.geometry.geodesy import MEAN_RADIUS_KM, wrap_lon
from bordersight.earth.terrain.terrain import Terrain
from bordersight.earth.terrain.viewshed_sweep import Viewpoint
from bordersight.earth.world import relief
from bordersight.io.files.download import fetch_command
from bordersight.notices import InputError, announce
from bordersight.options import shared
from bordersight.options.terrain import CLEAR_RADIUS_M, HEIGHT_M, K_FACTOR, MODEL
from bordersight.report.words import place


def place_antenna(
    job: Job, *, lat: float, lon: float, reach_km: float
) -> tuple[Terrain, Viewpoint]:
    """The job's terrain, and an antenna on it at the job's height."""
    lon = float(wrap_lon(lon))
    if job.terrain is None:
        raise InputError(
            "This needs terrain: name a file or a folder with --dem. To download it, run: "
            + fetch_command(lat=lat, lon=lon, radius_km=reach_km)
        )
    return job.terrain, antenna_on(job, lat, lon, ground_at(job.terrain, lat, lon))


def antenna_on(job: Job, lat: float, lon: float, ground_m: float) -> Viewpoint:
    """An antenna at the job's height, on ground whose own height is known."""
    _announce_unused(job)
    antenna_m = ground_m + job[HEIGHT_M]
    radius_km, clear_km = job[K_FACTOR] * MEAN_RADIUS_KM, job[CLEAR_RADIUS_M] / 1000
    return Viewpoint(lat, float(wrap_lon(lon)), ground_m, antenna_m, radius_km, clear_km)


def _announce_unused(job: Job) -> None:
    job.announce_unused("no distance to a border is measured here", shared.BORDER_UNCERTAINTY_KM)
    job.announce_unused("no distance to a coast is measured here", shared.BASELINES)
    if not job[shared.BORDERS_ONLY] and job[MODEL] != "p452":
        job.announce_unused("it changes only the map, and not what is in sight", shared.BORDERS)
    has_shapes = job.gives(shared.BORDERS) or job.gives(shared.COAST)
    if job.terrain and not has_shapes and all(dem.states_crs for dem in job.terrain.dems):
        job.announce_unused("all the terrain states its own CRS, which is used", shared.CRS)


def rough_ground_at(job: Job, lat: float, lon: float) -> float:
    """The terrain's height under an antenna, or else, with a warning, the coarse relief's."""
    ground_m = float(job.terrain.heights(lat=lat, lon=lon)) if job.terrain else math.nan
    if not math.isnan(ground_m):
        return ground_m
    job.credit(relief.DATASET)
    ground_m = float(relief.heights(lat=lat, lon=lon))
    announce(
        f"The ground at {place(lat=lat, lon=lon)} is taken as {ground_m:.0f} m, from the coarse "
        "relief, and a receiver on a hill could get more."
    )
    return ground_m


def ground_at(terrain: Terrain, lat: float, lon: float) -> float:
    """The height of the ground under an antenna, which must be known."""
    ground_m = float(terrain.heights(lat=lat, lon=lon))
    if math.isnan(ground_m):
        raise InputError(
            f"The terrain has no height at {place(lat=lat, lon=lon)}: it lies outside the files, "
            "or in a void. Check that it is LAT,LON; add --dem builtin to fill gaps with the "
            f"coarse relief; or run: {fetch_command(lat=lat, lon=lon, radius_km=10)}"
        )
    return ground_m
