"""The loss on the path of ``sightline``, for any percentage of the time."""

import numpy as np

from bordersight.api.job import Job
from bordersight.api.weather import read_weather
from bordersight.earth.geometry.geodesy import Floats
from bordersight.earth.terrain.viewshed_sweep import Viewpoint
from bordersight.notices import InputError, announce
from bordersight.options import shared
from bordersight.options import terrain as options
from bordersight.radio.pfd.ground_paths import ground_paths
from bordersight.radio.pfd.surroundings import Surroundings
from bordersight.radio.propagation import p528
from bordersight.radio.propagation.p452 import clear_air
from bordersight.radio.sightline import LossCurve

_DECADES = np.outer([0.001, 0.01, 0.1, 1], [1, 1.5, 2, 3, 5, 7]).ravel().round(6)
_PERCENTS = np.array([*_DECADES, 10, 15, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 98, 99])


def loss_curve(
    job: Job, eye: Viewpoint, azimuth_deg: float, km: float, far_ground_m: float
) -> LossCurve:
    """The curve of the job's model. It passes through the job's own percentage."""
    if job[options.MODEL] == "p528":
        return _in_flight(job, eye, km, far_ground_m)
    return _on_ground(job, eye, azimuth_deg, km, far_ground_m)


def _on_ground(
    job: Job, eye: Viewpoint, azimuth_deg: float, km: float, far_ground_m: float
) -> LossCurve:
    percents = _percents(job, "P.452", *clear_air.PERCENTAGES)
    if (
        height_m := max(job[options.HEIGHT_M], job[options.TO_HEIGHT_M])
    ) > clear_air.HIGHEST_ANTENNA_M:
        raise InputError(
            f"An antenna is {height_m:g} m above the ground; P.452 holds from 0 to "
            f"{clear_air.HIGHEST_ANTENNA_M:g} m. For an aircraft, set --model to p528."
        )
    weather = read_weather(job)
    around = Surroundings(eye.lat, eye.lon, job.terrain, None, job[options.CLEAR_RADIUS_M])
    path = ground_paths(
        around, weather, ground_m=eye.ground_m, antenna_m=eye.antenna_m,
        frequency_ghz=job[options.FREQUENCY_GHZ], distance_km=km, bearing_deg=azimuth_deg,
        to_ground_m=far_ground_m, to_height_m=job[options.TO_HEIGHT_M], vertical=_is_vertical(job),
    )  # fmt: skip
    found = path.losses(percents, job[options.GAIN_DBI] + job[options.TO_GAIN_DBI])
    if weather.climate.warning:
        announce(weather.climate.warning)
    (record,) = path.records
    return LossCurve(
        "p452",
        job[options.TIME_PERCENT],
        percents,
        found.basic_db,
        tuple(clear_air.MECHANISMS[which] for which in found.mechanism),
        float(found.gases_db[0]),
        step_m=path.step_m if job.terrain else None,
        sea_fraction=float(record["sea_fraction"]),
        delta_n=float(record["delta_n"]),
        n0=float(record["n0"]),
        climate=weather.climate.source,
    )


def _in_flight(job: Job, eye: Viewpoint, km: float, far_ground_m: float) -> LossCurve:
    percents = _percents(job, "P.528", p528.TIME_PERCENT.low, p528.TIME_PERCENT.high)
    job.announce_unused("P.528 has one climate", *shared.WEATHER[1:])
    job.announce_unused(
        "the loss of P.528 does not depend on it", options.GAIN_DBI, options.TO_GAIN_DBI
    )
    ends = p528.Terminals(eye.antenna_m), p528.Terminals(far_ground_m + job[options.TO_HEIGHT_M])
    path = p528.air_paths(*ends, km, job[options.FREQUENCY_GHZ], vertical=_is_vertical(job))
    if job.terrain:
        announce("P.528 is for a smooth Earth: the terrain sets only the heights of the two ends.")
    mechanisms = (p528.MECHANISMS[path.mechanism[0]],) * len(percents)
    return LossCurve(
        "p528", job[options.TIME_PERCENT], percents, path.loss_db(percents), mechanisms,
        float(path.gases_db[0]),
    )  # fmt: skip


def _percents(job: Job, model: str, low: float, high: float) -> Floats:
    if not low <= (asked := job[options.TIME_PERCENT]) <= high:
        raise InputError(
            f"--time-percent is {asked:g}; {model} holds from {low:g} to {high:g}% of the time."
        )
    return np.union1d(_PERCENTS[(low <= _PERCENTS) & (high >= _PERCENTS)], asked)


def _is_vertical(job: Job) -> bool:
    return job[shared.POLARISATION] == "vertical"
