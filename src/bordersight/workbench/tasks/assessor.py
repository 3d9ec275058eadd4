"""``assess``, step by step, so that an edit costs only the sites that it changes."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bordersight.api.job import Job
from bordersight.api.s2112.assess import Assessment, run_assessment, with_terrain_hint
from bordersight.api.s2112.stations import read_scenario, read_stations
from bordersight.io.tables.formats.frames import SOURCE_ROW
from bordersight.notices import InputError, collected
from bordersight.options import s2112
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.workbench.forms import explained
from bordersight.workbench.study import MOST_SITES, SITES, Row, columns_of
from bordersight.workbench.tasks.confinement import check_arguments, check_patterns
from bordersight.workbench.tasks.faults import sifted

_ROWS_AT_A_TIME = 20  # in the search for bad rows, where each costs a new reading
_PLAIN = (str, float, int, tuple, type(None))


def job_for(settings: dict[str, Any], warnings: list[str]) -> Job:
    """A job of ``assess`` that can be kept, with the land and the terrain that it has read."""
    check_arguments(settings)
    return Job("assess", s2112.ASSESS, settings, warnings)


def frame_of(rows: list[Row], numbers: Iterable[int]) -> pd.DataFrame:
    """Rows as ``sites.csv`` has them, under their numbers in that file."""
    frame = pd.DataFrame(columns_of(rows) | {SOURCE_ROW: list(numbers)})
    frame.attrs["source"] = SITES
    return frame


@dataclass
class Reading:
    """A list of sites: the station of each good row and the cause of each bad one, by id."""

    rows: list[Row]
    stations: dict[str, Station] = field(default_factory=dict)
    keys: dict[str, object] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    scenario: Scenario | None = None


class Assessor:
    """What was found under one choice of settings."""

    def __init__(self, settings: dict[str, Any]) -> None:
        with collected() as self._warnings:
            self.job = job_for(settings, self._warnings)
            self.world, self.terrain = self.job.world, self.job.terrain
        self._reading = Reading([])
        self._alone: dict[str, str] = {}  # The cause of each row by itself. A good one has "".
        self._found: dict[object, Site | str] = {}

    def read(self, rows: list[Row]) -> Reading:
        """The whole list is read, as the command reads it: one row can bear on another."""
        if rows == self._reading.rows:
            return self._reading
        if len(self._found) + len(self._alone) > 4 * MOST_SITES:
            self._found, self._alone = {}, {}
        reading, texts = Reading(rows), [json.dumps(row) for row in rows]
        new = [index for index, text in enumerate(texts) if text not in self._alone]
        for start in range(0, len(new), _ROWS_AT_A_TIME):
            part = new[start : start + _ROWS_AT_A_TIME]
            causes = {index: cause for index in part if (cause := _known_fault(rows[index]))}
            causes |= self._sift(rows, [index for index in part if index not in causes])[1]
            self._alone |= {texts[index]: causes.get(index, "") for index in part}
        causes = {index: cause for index, text in enumerate(texts) if (cause := self._alone[text])}
        with collected() as reading.warnings:
            stations, more = self._sift(rows, [i for i in range(len(rows)) if i not in causes])
            reading.scenario = read_scenario(self.job, list(stations.values()))
        reading.faults = {rows[index]["id"]: cause for index, cause in (causes | more).items()}
        for index, station in stations.items():
            figures = (value for value in vars(station).values() if isinstance(value, _PLAIN))
            reading.stations[rows[index]["id"]] = station
            reading.keys[rows[index]["id"]] = (texts[index], *figures)
        self._reading = reading
        return reading

    def found(self, reading: Reading, id: str) -> Site | str | None:
        """A row's site, or the cause why it has none. None if it is still to be assessed."""
        return reading.faults.get(id) or self._found.get(reading.keys[id])

    def assess(self, reading: Reading, ids: list[str]) -> None:
        assert reading.scenario
        stations, wall = [reading.stations[id] for id in ids], self.job[s2112.WALL_DISTANCE_M]
        try:
            with collected() as announced:
                sites = run_assessment(self.job, reading.scenario, stations, wall_distance_m=wall)
                if self.terrain:
                    self.terrain.announce_repairs()
        except InputError as error:
            if len(ids) == 1:
                self._found[reading.keys[ids[0]]] = explained(error)
            for id in ids * (len(ids) > 1):
                self.assess(reading, [id])
            return
        self._warnings += [text for text in announced if text not in self._warnings]
        for id, site in zip(ids, sites, strict=True):
            self._found[reading.keys[id]] = with_terrain_hint(site)

    def warnings(self, reading: Reading) -> list[str]:
        return list(dict.fromkeys([*self._warnings, *reading.warnings]))

    def result(self, reading: Reading, site: Site) -> Assessment:
        """One site as a result, which knows how to describe itself."""
        assert reading.scenario
        return Assessment(self.job.record()[0], (), (site,), (), reading.scenario, "none")

    def _sift(
        self, rows: list[Row], indexes: list[int]
    ) -> tuple[dict[int, Station], dict[int, str]]:
        numbers = [index + 2 for index in indexes]

        def read(kept: list[int]) -> list[Station]:
            frame = frame_of([rows[indexes[i]] for i in kept], (numbers[i] for i in kept))
            self.job.settle(s2112.SITES, frame)
            return read_stations(self.job)

        stations, kept, causes = sifted(read, numbers, f"{SITES}, row")
        good = {indexes[i]: station for i, station in zip(kept, stations or (), strict=True)}
        return good, {indexes[i]: explained(cause) for i, cause in causes.items()}


_kept: dict[str, Assessor] = {}


def assessor_for(settings: dict[str, Any], basis: str) -> Assessor:
    """The last two are kept, so that undoing a change of the settings costs nothing."""
    _kept[basis] = _kept.pop(basis) if basis in _kept else Assessor(settings)
    for old in list(_kept)[:-2]:
        del _kept[old]
    return _kept[basis]


def _known_fault(row: Row) -> str:
    try:
        check_patterns([row["cells"].get("pattern")])
    except InputError as error:
        return f"pattern: {error}"
    return " ".join(dict.fromkeys(row.get("faults", {}).values()))
