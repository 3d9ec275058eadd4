"""From the sender's inputs to a dossier's enclosures: what its figures need, and nothing else."""

import math
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from bordersight.api.job import Job
from bordersight.api.provenance import InputFile
from bordersight.earth.geometry.geodesy import Bools, Floats
from bordersight.earth.terrain.square_degrees import write_sea_list
from bordersight.earth.terrain.terrain import COPERNICUS
from bordersight.earth.world.world import World
from bordersight.io.inputs.enclosures import CLIMATE, HORIZONS
from bordersight.io.inputs.patterns import reference_name
from bordersight.io.output import enclosures as output
from bordersight.io.output.jsonfile import plain
from bordersight.notices import InputError
from bordersight.radio.antennas.patterns import Pattern
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.talks.enclosures import Enclosure, changed_rules, file_name
from bordersight.rules.talks.needed_terrain import fan_of


class Scratch:
    """A private folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="bordersight-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class Packer:
    """Writes the enclosures for some sites, which were assessed toward one neighbour."""

    def __init__(self, job: Job, scenario: Scenario, sites: Sequence[Site]) -> None:
        self.scratch = Scratch()
        self.enclosures: list[Enclosure] = []
        self.terrain_files: set[Path] = set()  # the sender's files of which a part is enclosed
        self._scenario, self._sites = scenario, sites
        self._country = sites[0].neighbours[0].country
        self.codes = {self._country, *filter(None, (site.country for site in sites))}
        self._patterns: dict[tuple[str, float], Pattern] = {}
        self.rules = changed_rules(job.limits("s2112"), self.codes, job.world.code)
        try:
            self._rules()
            self._antennas()
            self._climate()
            self._register()
            self._lines()
            self._terrain()
        except OSError as error:
            raise InputError(f"The enclosures cannot be written: {error}.") from error

    def _path(self, kind: str, *, numbered: bool = False) -> Path:
        number = 1 + sum(each.holds == kind for each in self.enclosures)
        return self.scratch.path / file_name(kind, number if numbered else None)

    def _add(
        self, path: Path, kind: str, name: str | None = None, gain_dbi: float | None = None
    ) -> None:
        sha256 = InputFile.of(path).sha256
        self.enclosures.append(Enclosure(path.name, kind, name, gain_dbi, sha256, path))

    def _rules(self) -> None:
        if self.rules:
            output.write_rules(path := self._path("rules"), self.rules)
            self._add(path, "rules")

    def _antennas(self) -> None:
        stations, horizons = [site.antenna.station for site in self._sites], []
        for number, station in enumerate(stations, 1):
            self._pattern(station.pattern.name, station.pattern.peak_dbi, station.pattern)
            if station.horizon:
                horizons.append(np.insert(station.horizon.table.T, 0, number, axis=1))
        if horizons:
            output.write_numbers(path := self._path("horizons"), [*HORIZONS], np.vstack(horizons))
            self._add(path, "horizons")

    def _pattern(self, name: str, gain_dbi: float, pattern: Pattern) -> None:
        if reference_name(name):
            return
        if (known := self._patterns.get((name, gain_dbi))) is None:
            self._patterns[name, gain_dbi] = pattern
            output.write_pattern(path := self._path("pattern", numbered=True), pattern)
            self._add(path, "pattern", name, gain_dbi)
        elif known.table.shape != pattern.table.shape or not np.allclose(
            known.table, pattern.table, equal_nan=True
        ):
            raise InputError(f"Two different patterns are both named {name}. Rename one of them.")

    def _climate(self) -> None:
        climate = self._scenario.model.climate
        if isinstance(climate.delta_n, np.ndarray) or isinstance(climate.n0, np.ndarray):
            rows = [(s.lat, s.lon, *climate.worst_round(s.lat, s.lon)) for s in self._sites]
            output.write_numbers(path := self._path("climate"), [*CLIMATE], np.array(rows))
            self._add(path, "climate", climate.source)

    def _register(self) -> None:
        register, rows = self._scenario.register, list[Agreement]()
        for site in self._sites:
            for row in register.of(self._country, site.name):
                if envelope := dict(row._envelopes).get(site.gain_dbi):
                    self._pattern(Path(str(row.pattern)).name, site.gain_dbi, envelope)
                rows += [row] * (row not in rows)
        if rows:
            document = {"date": plain(register.day), "rows": list(map(_register_row, rows))}
            output.write_json(path := self._path("register"), document)
            self._add(path, "register")

    def _lines(self) -> None:
        if features := list(_features(self._scenario.world, self.codes)):
            output.write_lines(path := self._path("lines"), features)
            self._add(path, "lines")

    def _terrain(self) -> None:
        if not ((terrain := self._scenario.model.terrain) and terrain.files):
            return
        fans, squares = [fan_of(self._scenario, site) for site in self._sites], []

        def needed(lat: Floats, lon: Floats, radius_km: float) -> Bools:
            found = np.zeros(len(lat), np.bool_)
            for fan in fans:
                if (rest := ~found).any():
                    found[rest] = fan.touches(lat=lat[rest], lon=lon[rest], radius_km=radius_km)
            return found

        for file, rasters in terrain.rasters.items():
            for dem in rasters:
                if dem.address is None:
                    if output.is_needed(dem, range(dem.shape[0]), range(dem.shape[1]), needed):
                        squares.append((math.floor(dem.box.south + 0.5), round(dem.box.west)))
                        self.terrain_files.add(file.resolve())
                    continue
                is_copernicus = file.name.lower().startswith("copernicus")
                credit = dem.credit or COPERNICUS.credit * is_copernicus
                path = self._path("terrain", numbered=True)
                if output.write_terrain(path, terrain, dem, needed, credit):
                    self._add(path, "terrain", dem.name)
                    self.terrain_files.add(file.resolve())
        if squares:
            write_sea_list(path := self._path("sea"), squares)
            self._add(path, "sea")


def _register_row(row: Agreement) -> dict[str, Any]:
    """Of a further column, only the header is passed on. Of a file, only its name."""
    named = replace(row, pattern=row.pattern and Path(row.pattern).name)
    return plain(named) | {"unread": [header for header, _ in row._unread]}


def _features(
    world: World, codes: Collection[str]
) -> Iterator[tuple[dict[str, str], shapely.Geometry]]:
    """The user's lines that concern only these countries. The coast has no country."""
    shapes, only, coast, _, _, lines, baselines = world.given
    for code in sorted(shapes.keys() & set(codes)):
        yield {"role": "country", "countries": code}, shapes[code]
    if coast is None and only and shapes.keys() - set(codes):
        coast = shapely.union_all(list(shapes.values()))
    if coast is not None:
        yield {"role": "coast", "countries": ""}, coast
    for line in lines:
        if line.country_a in codes and line.country_b in codes:
            yield {"role": "border", "countries": f"{line.country_a};{line.country_b}"}, line.line
    for given, placed in zip(baselines, world.baselines.lines, strict=True):
        if all(code in codes for code in placed.countries):
            yield {"role": "baseline", "countries": given.country}, given.geometry
