"""From the options for the time and the climate, to the weather that P.452 takes."""

from bordersight.api.job import Job
from bordersight.earth.geometry.geodesy import Floats
from bordersight.notices import announce
from bordersight.options import shared
from bordersight.radio.pfd.weather import Weather
from bordersight.radio.propagation.p452.climate import (
    DELTA_N_RANGE,
    N0_RANGE,
    PROTECTIVE_DELTA_N,
    PROTECTIVE_N0,
    Climate,
)

_FIGURES = (shared.DELTA_N, "ΔN", DELTA_N_RANGE), (shared.N0, "N0", N0_RANGE)


def read_weather(job: Job) -> Weather:
    """A figure that is given comes first, then the maps, and then the protective default.

    A job that uses the weather passes on its ``climate.warning``.
    """
    # A larger k asks for more bending than even the default has.
    bending = min(157 * (1 - 1 / job[shared.K_FACTOR]), shared.DELTA_N.high or 0.0)
    values: list[float | Floats] = [max(PROTECTIVE_DELTA_N, bending), PROTECTIVE_N0]
    sources = [Climate.source] * 2
    if job.gives(shared.DELTA_N) and job.gives(shared.N0):
        job.announce_unused("--delta-n and --n0 are both given", shared.REFRACTIVITY)
    elif job.gives(shared.REFRACTIVITY):
        from bordersight.io.inputs.refractivity import map_files, read_map

        values = [read_map(job.source(file)) for file in map_files(job[shared.REFRACTIVITY])]
        sources = ["the ITU's maps"] * 2
    for which, (option, _, (low, high)) in enumerate(_FIGURES):
        if (given := job[option]) is not None:
            values[which], sources[which] = float(given), "given"
            if not low <= given <= high:
                announce(
                    f"{option.flag} is {given:g}, but the ITU's maps hold only values from "
                    f"{low:g} to {high:g}."
                )
    source = sources[0] if sources[0] == sources[1] else f"ΔN: {sources[0]}; N0: {sources[1]}"
    return Weather(job.world, Climate(values[0], values[1], source), job[shared.TIME_PERCENT])
