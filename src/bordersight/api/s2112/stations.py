"""From a list of sites and the options that fill its gaps, to stations and their scenario."""

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bordersight.api.job import Job
from bordersight.api.weather import read_weather
from bordersight.earth.geometry.geodesy import wrap_lon
from bordersight.earth.world import relief
from bordersight.io.cells.coordinates import parse_arc
from bordersight.io.inputs.patterns import load_pattern, reference_name
from bordersight.io.inputs.sites import SITE_COLUMNS, read_site_table
from bordersight.notices import InputError, announce, suggestion, within
from bordersight.options import s2112, shared
from bordersight.options.option import Option
from bordersight.radio.antennas.patterns import Pattern, dish_gain_dbi
from bordersight.rules.s2112.agreements import Register
from bordersight.rules.s2112.annexes import Receiver
from bordersight.rules.s2112.limits import Limits
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Model, Station

_NUMBERS = [option.name for option in s2112.COLUMNS if option.kind == "number"]
_LEAST_HEIGHT_M = 0.1


def read_stations(job: Job) -> list[Station]:
    """The stations of a file or frame, or the one at ``lat`` and ``lon``."""
    sites, lat, lon = job[s2112.SITES], job[shared.LAT], job[shared.LON]
    if (sites is None) == (lat is None and lon is None) or (lat is None) != (lon is None):
        raise InputError("Give either a file of sites or one position with --at LAT,LON.")
    maker = _StationMaker(job)
    if lat is not None and lon is not None:
        return _with_horizons(job, [maker.station("1", lat, float(wrap_lon(lon)), {})])
    assert sites is not None
    bandwidth = job[s2112.BANDWIDTH_MHZ]
    table = read_site_table(
        job.source(sites), job.reading, bandwidth_mhz=bandwidth, world=job.world
    )
    file = getattr(sites, "attrs", {}).get("source", sites)
    folder = Path(file).parent if isinstance(file, str | os.PathLike) else Path()
    stations = []
    for row in range(len(table)):
        cells = {column.name: table[column.name][row] for column in SITE_COLUMNS}
        cells = {name: cell for name, cell in cells.items() if cell is not None and cell == cell}
        if "pattern" in cells and os.path.isfile(folder / cells["pattern"]):  # noqa: PTH113
            cells["pattern"] = folder / cells["pattern"]
        place = float(table["lat"][row]), float(table["lon"][row])
        try:
            stations.append(maker.station(str(table.rows[row]), *place, cells))
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None
    reason = f"it only fills empty cells, and every row of {table.name} has its own value"
    job.announce_unused(reason, *(maker.idle if stations else ()))
    return _with_horizons(job, stations)


def read_template(job: Job) -> Station:
    """The station that the options describe, for a job that moves it from place to place."""
    return _StationMaker(job).station("", 0.0, 0.0, {})


def read_model(job: Job) -> Model:
    """The propagation model and the terrain."""
    job.credit(relief.DATASET)
    if job.terrain is None:
        job.announce_unused("no terrain is given with --dem", shared.CLEAR_RADIUS_M)
    weather = read_weather(job)
    return Model(
        job[s2112.MODEL], job[shared.K_FACTOR], job[shared.CLEAR_RADIUS_M], job.terrain,
        weather.climate, weather.time_percent,
    )  # fmt: skip


def read_limits(job: Job) -> Limits:
    """The limits, with the user's changes and receivers."""

    def code(country: str) -> str:
        try:
            return job.world.code(country)
        except InputError as error:
            raise InputError(f"rules: {error}") from None

    receivers = (_receiver(job, each) for each in (s2112.AIRBORNE_RECEIVER, s2112.GROUND_RECEIVER))
    limits = Limits.of(job.limits("s2112"), code, *receivers)
    job.credit(*limits.datasets)
    return limits


def read_scenario(job: Job, stations: Sequence[Station]) -> Scenario:
    """What all the stations of a job share."""
    return Scenario(job.world, read_limits(job), read_model(job), _register(job, stations))


class _StationMaker:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._patterns: dict[tuple[Any, ...], Pattern] = {}
        self.idle = list(filter(job.gives, s2112.COLUMNS))  # Those that have filled no cell yet.
        self._options = {option.name: job[option] for option in self.idle}
        # Faults in the options are reported as such, even if every row has its own value.
        self._arc(self._options)
        self._agreed(self._options)

    def station(self, number: str, lat: float, lon: float, cells: Mapping[str, Any]) -> Station:
        given = self._options | dict(cells)
        self.idle = [option for option in self.idle if option.name in cells]
        numbers = {name: float(given[name]) for name in _NUMBERS if name in given}
        gain = numbers.pop("gain_dbi", None)
        frequency = numbers.get("frequency_ghz", Station.frequency_ghz)
        if numbers.get("height_m", math.inf) < _LEAST_HEIGHT_M:
            numbers["height_m"] = _LEAST_HEIGHT_M
            announce(
                f"An antenna cannot lie on the ground: height_m is taken as {_LEAST_HEIGHT_M}."
            )
        dish = dish_gain_dbi(numbers.get("diameter_m", Station.diameter_m), frequency)
        return Station(
            name=str(given.get("name", number)),
            lat=lat,
            lon=lon,
            pattern=self._pattern(
                given.get("pattern", s2112.PATTERN.default), dish if gain is None else gain
            ),
            satellite_lon=self._arc(given),
            agreed=self._agreed(given),
            power_offset_db=float(self._job[s2112.POWER_OFFSET_DB]),
            low_elevation_agreed=bool(given.get("low_elevation_agreed")),
            **numbers,  # type: ignore[arg-type]
        )

    def _pattern(self, source: Any, gain_dbi: float) -> Pattern:
        if (key := (str(source), gain_dbi)) not in self._patterns:
            table = reference_name(source) or self._job.source(source)
            self._patterns[key] = load_pattern(table, gain_dbi=gain_dbi, options=self._job.reading)
        return self._patterns[key]

    def _arc(self, given: Mapping[str, Any]) -> tuple[float, float] | None:
        try:
            return parse_arc(given["satellite_lon"]) if "satellite_lon" in given else None
        except InputError as error:
            raise InputError(f"satellite_lon: {error}") from None

    def _agreed(self, given: Mapping[str, Any]) -> tuple[str, ...]:
        world = self._job.world
        try:
            return world.parse_codes(given.get("agreed"), self._job.reading.country_codes)
        except InputError as error:
            raise InputError(f"agreed: {error}") from None


def _with_horizons(job: Job, stations: list[Station]) -> list[Station]:
    if (source := job[s2112.HORIZON]) is None:
        return stations
    from bordersight.io.inputs.horizons import read_horizons

    horizons = read_horizons(job.source(source), job.reading)
    if None in horizons and len({(station.lat, station.lon) for station in stations}) > 1:
        raise InputError(
            "A horizon belongs to one place, and there are several sites. Name the site in a "
            "column 'site' in every row of the horizon file."
        )
    _announce_strangers("The horizon file", horizons, stations)
    named = {name.casefold(): horizon for name, horizon in horizons.items() if name}
    return [replace(s, horizon=named.get(s.name.casefold(), horizons.get(None))) for s in stations]


def _register(job: Job, stations: Sequence[Station]) -> Register:
    from bordersight.io.cells.times import parse_time
    from bordersight.io.inputs.agreements import day_of, read_agreements

    day = datetime.datetime.now(datetime.UTC).date()
    if (given := job[s2112.DATE]) is not None:
        day = day_of(parse_time(str(given), job.reading.date_order, "date")) or day
    if (source := job[s2112.AGREEMENTS]) is None:
        job.announce_unused("no register is given with --agreements", s2112.DATE)
        return Register(day)
    job.settle(s2112.DATE, day)
    judged = stations or [read_template(job)]
    agreements = read_agreements(job.source(source), job.reading, job.world, judged, job.source)
    _announce_strangers("The register of agreements", [row.site for row in agreements], stations)
    return Register(day, agreements)


def _announce_strangers(what: str, names: Any, stations: Sequence[Station]) -> None:
    known = {station.name.casefold() for station in stations}
    strangers = [name for name in dict.fromkeys(names) if name and name.casefold() not in known]
    if strangers and stations:
        announce(
            f"{what} names {len(strangers)} site(s) that are not assessed here, such as "
            f"{strangers[0]!r}.{suggestion(strangers[0], [station.name for station in stations])}"
        )


def _receiver(job: Job, option: Option[Any]) -> Receiver | None:
    if (given := job[option]) is None:
        return None
    terms = (
        given.split(",")
        if isinstance(given, str)
        else [given]
        if isinstance(given, int | float)
        else list(given)
    )
    ranges = (("gain", -20, 90), ("noise figure", 0, 40), ("I/N", -60, 40))
    if not 1 <= len(terms) <= len(ranges):
        raise InputError(
            f"{option.flag} is {given!r}. Give the gain in dBi, or gain, noise figure and I/N."
        )
    return Receiver(
        *(
            within(f"{option.flag}: {term}", v, *span)
            for v, (term, *span) in zip(terms, ranges, strict=False)
        )
    )
