"""All that a dossier's figures follow from, and the stations and scenario that it stands for.

``bilateral`` and ``verify`` both start from a ``Case``, so what is enclosed is what was used.
"""

import datetime
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bordersight.api.job import Job
from bordersight.api.provenance import Provenance
from bordersight.api.s2112.stations import read_limits, read_model
from bordersight.api.talks.enclosing import Scratch
from bordersight.earth.geometry.shapes import polygonal
from bordersight.earth.terrain.square_degrees import SEA_LIST
from bordersight.earth.terrain.terrain import BUILTIN, Terrain
from bordersight.earth.world.baselines import BaseShape
from bordersight.earth.world.own_borders import BorderLine
from bordersight.earth.world.world import World
from bordersight.io.cells.coordinates import parse_arc
from bordersight.io.inputs import enclosures as enclosed
from bordersight.io.inputs.patterns import reference_name
from bordersight.io.inputs.world_checks import check_borders
from bordersight.notices import InputError
from bordersight.options import s2112, shared
from bordersight.options.option import Option
from bordersight.radio.antennas.patterns import Pattern, reference_pattern
from bordersight.rules.s2112.agreements import Register
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.station import Station
from bordersight.rules.talks.enclosures import Enclosure, SiteClimate

# The options that are taken from a dossier. None of them names a file, a host or a command.
SETTINGS: tuple[Option[Any], ...] = (
    s2112.MODEL, shared.K_FACTOR, shared.CLEAR_RADIUS_M, shared.TIME_PERCENT, shared.DELTA_N,
    shared.N0, s2112.AIRBORNE_RECEIVER, s2112.GROUND_RECEIVER, s2112.WALL_DISTANCE_M,
    shared.BORDERS_ONLY, shared.BORDER_UNCERTAINTY_KM,
)  # fmt: skip
# All that change a figure and are not columns of the workbook's stations.
DISCLOSED: tuple[Option[Any], ...] = (
    *SETTINGS, shared.DEM, shared.REFRACTIVITY, s2112.HORIZON, shared.RULES, *shared.WORLD,
)  # fmt: skip
_NUMBERS: tuple[Option[Any], ...] = (
    shared.LAT, shared.LON, s2112.POWER_DENSITY_DBW_HZ.but(low=-400, high=220), s2112.DIAMETER_M,
    s2112.GAIN_DBI.but(low=-200, high=200), s2112.FREQUENCY_GHZ, s2112.BANDWIDTH_MHZ,
    shared.HEIGHT_M.but(low=0.1),
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Case:
    """``stations`` are the rows of that sheet. The settings are in the provenance's options."""

    provenance: Provenance
    stations: Sequence[Mapping[str, Any]]
    enclosures: Sequence[Enclosure]
    prepared_on: datetime.date
    scratch: Scratch = field(repr=False)  # It holds the enclosed files.

    def setting(self, option: Option[Any]) -> Any:
        """The checked value of one of ``SETTINGS``."""
        value = self.provenance.options.get(option.name)
        parts = value if isinstance(value, list) and option.kind == "text" else [value]
        if not all(isinstance(part, str | int | float | None) for part in parts):
            raise InputError(f"The dossier's {option.name} is {value!r:.40}, which is no value.")
        return option.checked(value)

    def files(self, kind: str) -> list[tuple[Enclosure, Path]]:
        """The enclosures of one kind that are at hand."""
        return [(each, each.path) for each in self.enclosures if each.holds == kind and each.path]

    def job(self, world: World | None = None, terrain: Terrain | None = None, **own: Any) -> Job:
        """A job with the dossier's settings, world, terrain and rules, or with others for them."""
        arguments = {option.name: self.setting(option) for option in SETTINGS}
        arguments[shared.RULES.name] = next((path for _, path in self.files("rules")), None)
        job = Job("bilateral", s2112.BILATERAL, arguments | own, [])
        job.world = world or self._world()
        paths = [] if terrain else self._terrain_paths()
        job.terrain = Terrain(paths, job.world) if paths else terrain
        return job

    def opened(self, job: Job, *, own_climate: bool = False) -> tuple[Scenario, list[Station], str]:
        """The scenario under one of its ``job``s, the stations, and the neighbour's code."""
        code = job.world.code(str(self.provenance.options.get("neighbour")))
        model, register = read_model(job), Register(self.prepared_on)
        for each, path in () if own_climate else self.files("climate"):
            rows = enclosed.read_numbers(path, enclosed.CLIMATE)
            model = replace(model, climate=SiteClimate.of(rows, str(each.made_from)))
        patterns = [
            (each, enclosed.read_pattern(path, str(each.made_from)))
            for each, path in self.files("pattern")
        ]
        horizons = {
            number: horizon
            for _, path in self.files("horizons")
            for number, horizon in enclosed.read_horizons(path).items()
        }
        stations = [
            replace(_station(row, patterns, code), horizon=horizons.get(number))
            for number, row in enumerate(self.stations, 1)
        ]
        for _, path in self.files("register"):
            day, agreements = enclosed.read_register(path)
            gains = sorted({station.pattern.peak_dbi for station in stations})
            for index, row in enumerate(agreements):
                found = ((gain, _enclosed(row.pattern, gain, patterns)) for gain in gains)
                agreements[index] = replace(row, _envelopes=tuple((g, p) for g, p in found if p))
            register = Register(day, tuple(agreements))
        return Scenario(job.world, read_limits(job), model, register), stations, code

    def _world(self) -> World:
        uncertainty_km = self.setting(shared.BORDER_UNCERTAINTY_KM)
        shapes, coast, lines, baselines = {}, None, [], []
        for each, path in self.files("lines"):
            for role, (code, *other), shape in enclosed.read_lines(path):
                if role == "country":
                    shapes[code] = polygonal(shape)
                elif role == "coast":
                    coast = shape
                elif role == "border":
                    lines.append(BorderLine(code, other[0], shape, each.file))
                else:
                    baselines.append(BaseShape(code, shape, each.file))
        known = World(shapes or None)
        for code in (code for line in lines for code in line[:2]):
            if known.code(str(code)) != code:
                raise InputError(f"The enclosed lines name {code!r:.40}, which is no code.")
        only = bool(shapes) and self.setting(shared.BORDERS_ONLY)
        kept = check_borders(shapes, "The enclosed outline", only) if shapes else None
        return World(shapes or None, only, coast, uncertainty_km, kept, lines, baselines)

    def _terrain_paths(self) -> list[Any]:
        paths: list[Any] = [path for _, path in self.files("terrain")]
        for path in paths:
            enclosed.check_terrain(path)
        paths += [shutil.copyfile(path, path.with_name(SEA_LIST)) for _, path in self.files("sea")]
        named = self.provenance.options.get(shared.DEM.name)
        return paths + [BUILTIN] * (BUILTIN in (named if isinstance(named, list) else [named]))


def _station(
    row: Mapping[str, Any], patterns: Sequence[tuple[Enclosure, Pattern]], code: str
) -> Station:
    def number(option: Option[Any]) -> float:
        value = row.get(option.name)
        if not isinstance(value, int | float) or isinstance(value, bool):
            raise InputError(f"{option.name} is {value!r:.40}, which is not a number.")
        if not option.low <= value <= option.high:
            raise InputError(f"{option.name} is {value:g}, which is out of its range.")
        return float(value)

    name, source, arc = str(row.get("name")), str(row.get("pattern")), row.get("satellite_lon")
    try:
        numbers = {option.name: number(option) for option in _NUMBERS}
        gain_dbi, pattern = numbers.pop("gain_dbi"), None
        if reference := reference_name(source):
            pattern = reference_pattern(reference, gain_dbi=gain_dbi)
        if not (pattern := pattern or _enclosed(source, gain_dbi, patterns)):
            raise InputError(f"its pattern {source!r:.60} is not enclosed for {gain_dbi:g} dBi.")
        return Station(
            name=name,
            pattern=pattern,
            satellite_lon=None if arc is None else parse_arc(str(arc)),
            ground_m=None if row.get("ground_m") is None else number(s2112.GROUND_M),
            agreed=(code,) * (row.get("agreed") == code),
            low_elevation_agreed=row.get("low_elevation_agreed") is True,
            **numbers,  # type: ignore[arg-type]
        )
    except InputError as error:
        raise InputError(f"The station {name!r:.80}: {error.for_command}") from None


def _enclosed(
    name: str | None, gain_dbi: float, patterns: Sequence[tuple[Enclosure, Pattern]]
) -> Pattern | None:
    """A workbook keeps 15 digits of a gain."""
    for each, pattern in patterns:
        if each.made_from == name and abs((each.gain_dbi or 0.0) - gain_dbi) < 1e-6:
            return pattern
    return None
