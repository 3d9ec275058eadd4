"""A dossier, as it follows from its case.

Its files hold no local path, no site out of the neighbour's range, and no result toward any other
country: each is built from what is named here, and nothing else.
"""

import json
import shutil
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import shapely
from markupsafe import Markup

from bordersight.api.content import layer, page, table, word
from bordersight.api.job import Job
from bordersight.api.provenance import InputFile
from bordersight.api.result import Result
from bordersight.api.s2112.assess import points, run_assessment
from bordersight.api.talks.case import Case
from bordersight.api.wording import worded_for_python
from bordersight.earth.geometry.shapes import area_km2, boxes_around
from bordersight.earth.world.tiles import unwrapped
from bordersight.io.output.atomic import staged
from bordersight.io.output.jsonfile import plain
from bordersight.notices import InputError, announce
from bordersight.options import s2112
from bordersight.options.option import PathLike
from bordersight.report.s2112 import dossier_proposal, dossier_tables, sums, wall_tables
from bordersight.report.s2112.dossier_command import command_of
from bordersight.report.s2112.dossier_proposal import Contents
from bordersight.report.s2112.site_tables import own_coast_text
from bordersight.report.summary import Block, TextTable
from bordersight.rules.s2112.agreements import Agreement
from bordersight.rules.s2112.dossier import Exhibit, exhibit
from bordersight.rules.s2112.proposal import DossierSum, Offer, ceilings, conditions, offer
from bordersight.rules.s2112.results import Site
from bordersight.rules.s2112.scenario import Scenario
from bordersight.rules.s2112.together import Together
from bordersight.rules.talks.enclosures import kind_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

    from bordersight.report.word.document import WordDocument

Rows = list[dict[str, Any]] | None


@dataclass(frozen=True, eq=False)
class Dossier(Result):
    """The sites within range of ``neighbour``, and a ``proposed`` row of the register for each."""

    neighbour: str
    proposed: tuple[Agreement, ...] = field(repr=False)
    _offers: tuple[Offer, ...] = field(repr=False)
    _sum: DossierSum | None = field(repr=False)
    _exhibits: tuple[Exhibit, ...] = field(repr=False)
    _scenario: Scenario = field(repr=False)
    _case: Case = field(repr=False)
    # These two stay with the sender: the sites under all of its inputs, and the unused terrain.
    _at_home: tuple[Site, ...] = field(default=(), repr=False)
    _withheld: tuple[InputFile, ...] = field(default=(), repr=False)

    _FOLDER = (
        "dossier.html", "dossier.xlsx", "dossier.gpkg", "agreement.docx", "results.json",
        "wall_horizon.csv",
    )  # fmt: skip

    @property
    def met(self) -> bool:
        """Whether the neighbour has agreed to every site, and its binding levels are met."""
        return all(
            each.neighbour.agreement == "given"
            and all(check.met for check in each.neighbour.binding.values())
            for each in self._exhibits
        )

    @property
    def together(self) -> tuple[Together, ...]:
        """The sum of its sites at the powers assessed, if several of them reach the neighbour."""
        return (self._sum.assessed,) if self._sum else ()

    @property
    def together_at_proposed(self) -> tuple[Together, ...]:
        """The same at the proposed powers."""
        return (self._sum.proposed,) if self._sum else ()

    def summary(self) -> tuple[tuple[str, ...], list[list[str]]]:
        """The headers and rows of a table for a person."""
        return dossier_proposal.summary_table(self._exhibits, self._offers)

    def save(self, path: PathLike) -> list[Path]:
        """Write one file, in the format of its extension, or a folder of them; list what appeared.

        Only a folder gets the enclosures. Output appears whole or not at all, and never replaces
        an input.
        """
        enclosed = {each.file: each.path for each in self._case.enclosures}
        with worded_for_python({"--out": "path"}):
            folder, names = self._files_at(path)
            is_folder, inputs = folder == Path(path), [file.path for file in self._inputs()]
            names += tuple(enclosed) * is_folder
            with staged(folder, keep=inputs) as scratch:
                for name in names:
                    if is_folder and (source := enclosed.get(name)):
                        shutil.copyfile(source, scratch / name)
                    else:
                        self._write(scratch / name, by_name=is_folder)
        if is_folder:
            _remove_stale(folder, names, inputs)
        elif enclosed and Path(path).suffix.lower() in (".xlsx", ".json"):
            announce(
                f"{names[0]} cannot be verified without the dossier's {len(enclosed)} enclosed "
                "file(s). Write the dossier to a folder, and send all of it."
            )
        return [folder / name for name in names]

    @layer("stations")
    def to_geodataframe(self) -> "GeoDataFrame":
        """A point for each site, with its distance, margins and powers."""
        pairs = zip(self._tables["stations"], self._tables["neighbour"], strict=True)
        return points([station | toward for station, toward in pairs]).drop(columns="site")

    @page("dossier")
    def to_html(self) -> str:
        """The page, complete in itself."""
        from bordersight.report.s2112.dossier_plots import zones_image

        offered = [exhibit for exhibit, _ in self._contents.at_proposed]
        return self._page(zones_image(offered, self._scenario, self._zones))

    def _page(self, picture: Markup) -> str:
        from bordersight.report.s2112.dossier_page import dossier_page

        return str(dossier_page(self._contents, picture))

    @word("agreement")
    def _agreement(self) -> "WordDocument":
        from bordersight.report.s2112.dossier_agreement import draft_agreement

        return draft_agreement(self._contents)

    @property
    def _contents(self) -> Contents:
        return Contents(
            self._exhibits, self._offers, self.proposed, self._sum, self._scenario,
            self._case.prepared_on, self.provenance.version, self.provenance.datasets,
            [(file.name, file.sha256) for file in self.provenance.inputs], self._case.enclosures,
            self._command, self._notes_on_lines(), self._asked,
        )  # fmt: skip

    @property
    def _sites(self) -> list[Site]:
        return [each.site for each in self._exhibits]

    def _names(self) -> Iterator[str]:
        return (each.site.name for each in self._exhibits)

    def _inputs(self) -> Sequence[InputFile]:
        return (*self.provenance.inputs, *self._withheld)

    @cached_property
    def _tables(self) -> dict[str, list[dict[str, Any]]]:
        return dossier_tables.tables(self._exhibits, self._offers, self.proposed)

    @cached_property
    def _zones(self) -> dict[str, Any]:
        """The areas within the two distances of the neighbour, on the map and round the sites."""
        from bordersight.report.s2112.dossier_plots import surroundings_of
        from bordersight.rules.zones.areas import range_of

        world, limits = self._scenario.world, self._scenario.limits
        boxes = [box for box, _ in unwrapped(surroundings_of(self._exhibits))]
        for each in self._exhibits:
            boxes += boxes_around(lat=each.site.lat, lon=each.site.lon, km=2 * limits.separation_km)
        view = shapely.union_all([shapely.box(*box) for box in boxes])
        return {
            f"{what}: {km:g} km from {world.name(self.neighbour)}": range_of(
                world, self.neighbour, max(km, 0.001), view
            )
            for what, km in (("No. 5.509E", limits.separation_km), ("S.2112", limits.close_km))
        }

    @property
    def _command(self) -> str:
        return command_of(self.provenance.options)

    def _body(self) -> dict[str, Any]:
        return {
            "neighbour": self.neighbour,
            "sites": [dossier_tables.site_record(each.site) for each in self._exhibits],
            "proposed": self._tables["agreement"],
            "together": self.together,
            "together_at_proposed": self.together_at_proposed,
            "command": self._command,
            "offers": self._offers,
            "prepared_on": self._case.prepared_on,
            "stations": self._tables["stations"],
            "enclosures": self._case.enclosures,
        }

    def _summary(self, verbose: bool) -> Iterator[Block]:
        yield TextTable(*self.summary(), title=f"Proposed to {self.neighbour}")
        if remarks := dossier_proposal.remarks(self._offers):
            yield from ("", *remarks)
        yield from sums.dossier_summary(self._sum) if self._sum else ()
        texts = ((site.name, own_coast_text(site)) for site in self._at_home)
        if lines := [f"  {name}: {text}" for name, text in texts if text]:
            yield from ("\nNot in the dossier:", *lines)

    @table("stations")
    def _stations_rows(self) -> Rows:
        return self._tables["stations"] or None

    @table("proposal")
    def _proposal_rows(self) -> Rows:
        return self._tables["proposal"] or None

    @table("worth")
    def _worth_rows(self) -> Rows:
        return self._tables["worth"] or None

    @table("neighbour")
    def _neighbour_rows(self) -> Rows:
        return self._tables["neighbour"] or None

    @table("worst_points")
    def _worst_points_rows(self) -> Rows:
        return self._tables["worst_points"] or None

    @table("link_budgets")
    def _link_budgets_rows(self) -> Rows:
        return self._tables["link_budgets"] or None

    @table("along_border")
    def _along_border_rows(self) -> Rows:
        return self._tables["along_border"] or None

    @table("profiles")
    def _profiles_rows(self) -> Rows:
        return self._tables["profiles"] or None

    @table("together")
    def _together_rows(self) -> Rows:
        return sums.dossier_rows(self._sum, sums.sum_rows) or None

    @table("shares")
    def _shares_rows(self) -> Rows:
        return sums.dossier_rows(self._sum, sums.share_rows) or None

    @table("walls")
    def _walls_rows(self) -> Rows:
        return [row for site in self._sites for row in wall_tables.wall_rows(site)] or None

    @table("wall_horizon")
    def _wall_horizon(self) -> "DataFrame":
        return wall_tables.horizon_table(self._sites)

    @table("agreement", main=True)
    def _agreement_rows(self) -> Rows:
        return self._tables["agreement"] or None

    @table("notes")
    def _notes(self) -> Rows:
        from bordersight.report.s2112.dossier_appendices import assumptions

        notes = [("version", self.provenance.version), ("command", self._command)]
        notes += [("data", f"{d.name}; {d.edition}; {d.credit}") for d in self.provenance.datasets]
        notes += [
            ("file", f"{file.name}; SHA-256 {file.sha256}") for file in self.provenance.inputs
        ]
        notes += [("assumption", text) for text in assumptions(self._scenario)]
        notes += [("own line", text) for text in self._notes_on_lines()]
        notes += [(each.site.name, text) for each in self._exhibits for text in each.site.warnings]
        return [{"item": item, "text": text} for item, text in notes]

    @table("settings")
    def _settings(self) -> Rows:
        given = {"prepared_on": plain(self._case.prepared_on), **self.provenance.options}
        return [{"item": item, "value": json.dumps(value)} for item, value in given.items()]

    @table("enclosures")
    def _enclosure_rows(self) -> Rows:
        return plain(self._case.enclosures) or None

    @layer("nearest_points")
    def _nearest_points(self) -> "GeoDataFrame":
        return points(self._tables["neighbour"], "nearest_")

    @layer("worst_points")
    def _worst_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._worst_points_rows()) else None

    @layer("along_border")
    def _along_border(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._along_border_rows()) else None

    @layer("together")
    def _together_points(self) -> "GeoDataFrame | None":
        return points(rows) if (rows := self._together_rows()) else None

    @layer("zones")
    def _zone_layer(self) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        zones = [(name, area_km2(zone), zone) for name, zone in self._zones.items()]
        return GeoDataFrame(zones, columns=["name", "area_km2", "geometry"], crs=4326)


def dossier_of(case: Case, job: Job) -> Dossier:
    """Work out every figure of a case, under one of its jobs."""
    scenario, stations, code = case.opened(job)
    sites = run_assessment(job, scenario, stations, code, job[s2112.WALL_DISTANCE_M])
    for site in (site for site in sites if not site.neighbours):
        name = scenario.world.name(code)
        raise InputError(f"The station {site.name!r:.80} is in {name}, or is out of its range.")
    exhibits = tuple(job.workers.map(partial(exhibit, scenario), sites, "Tracing the border"))
    powers, total = ceilings(scenario, sites, code)
    asked = list(zip(sites, powers, strict=True))
    offers = tuple(job.workers.map(partial(offer, scenario), asked, "Weighing the assumptions"))
    proposed = tuple(conditions(scenario, site, power) for site, (power, _) in asked)
    provenance = replace(case.provenance, _own_lines=scenario.world.own_lines)
    return Dossier(provenance, (), code, proposed, offers, total, exhibits, scenario, case)


def _remove_stale(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """The enclosures of an earlier dossier must not be sent with this one."""
    for file in sorted(folder.iterdir()):
        if kind_of(file.name) and file.name not in names and file.resolve() not in inputs:
            try:
                file.unlink()
            except OSError:
                announce(f"{file.name} belongs to an earlier dossier. Remove it before you send.")
            else:
                announce(f"{file.name} belonged to an earlier dossier, and was removed.")
