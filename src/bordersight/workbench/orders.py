"""From a study to the work that it asks for, and to the command that does the same."""

import datetime
import hashlib
import json
import os
import shlex
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from bordersight.notices import InputError, one_of
from bordersight.options import annex, interference, s2112, shared, talks, zones
from bordersight.options.option import Options
from bordersight.workbench import forms
from bordersight.workbench.edits import row_of
from bordersight.workbench.study import SITES, Row, State, inside

TABLES: dict[str, Options] = {
    "assess": s2112.ASSESS,
    "bilateral": s2112.BILATERAL,
    "siting": s2112.SITING,
    "pfd_map": s2112.PFD_MAP,
    "zones": zones.ZONES,
    "annex": annex.ANNEX,
    "interference": interference.INTERFERENCE,
    "verify": talks.VERIFY,
}
_OF_THE_LAND = {option.name for option in (*shared.WORLD, shared.DEM)} | {"layer", "country_codes"}


class Order(NamedTuple):
    """A task of a worker. ``key`` changes whenever anything that it depends on does."""

    lane: str
    title: str
    task: str
    arguments: dict[str, Any]
    key: str


class Orders:
    """The orders for one state of a study. ``terrain`` was named at the start."""

    def __init__(self, state: State, folder: Path, terrain: list[str]) -> None:
        self._state, self._folder = state, folder
        dem = [*filter(None, [state.files.get("dem")]), *terrain]
        dem = sorted(dict.fromkeys(dem), key=lambda path: path == "builtin")
        self._given = state.settings | state.files | ({"dem": dem} if dem else {})
        self.settings = self.taken_by("assess")
        self._settings_key, self.basis = self._key(self.settings), self._key(self._given)

    def order(self, name: str, values: Mapping[str, Any]) -> Order:
        """The work that the page calls by this name."""
        kind, _, which = name.partition(":")
        one_of("The work", kind, ("sites", "site", "point", "ground", "layer", "paper"))
        study = {"settings": self.settings, "basis": self._settings_key, "rows": self._state.sites}
        if kind == "sites":
            return Order("quick", "Assessing", kind, study, self.keys["sites"])
        if kind in ("site", "point"):
            row = row_of(self._state, which)
            more = {"id": which} | ({"number": int(values["number"])} if kind == "point" else {})
            return Order("quick", "Assessing", kind, study | more, self.row_keys[row["id"]])
        if kind == "ground":
            view = {"settings": self._of_the_land, "bounds": [*map(float, values["bounds"])]}
            key = self.keys["ground"]
            return Order("map", "Drawing the land", kind, view | {"basis": key}, key)
        if kind == "layer":
            one_of("The layer", which, self._state.layers)
            return self._job(kind, which, forms.LAYERS[which], self._state.layers[which])
        one_of("The paper", which, forms.PAPERS)
        offer = forms.PAPERS[which]
        return self._job(kind, which, offer, forms.checked(offer.form, values))

    def taken_by(self, function: str, out: str = "") -> dict[str, Any]:
        """The study's settings and files that a function takes. Only a letter has a letterhead."""
        names = {option.name for option in TABLES[function]}
        names -= set() if out.endswith(".docx") else {s2112.TEMPLATE.name}
        return {name: value for name, value in self._given.items() if name in names}

    @cached_property
    def row_keys(self) -> dict[str, str]:
        return {row["id"]: _digest(self._settings_key, row) for row in self._state.sites}

    @cached_property
    def keys(self) -> dict[str, str]:
        """The key of each thing that the page keeps up to date."""
        layers = {f"layer:{name}": "lacking" for name in self._state.layers}
        for name in layers:
            with suppress(InputError):  # The page is told why when it asks for the layer.
                layers[name] = self.order(name, {}).key
        return {"sites": self._sites_key, "ground": self._key(self._of_the_land)} | layers

    @property
    def command(self) -> str:
        return command_line("assess", {"sites": SITES} | self.settings, "results")

    @cached_property
    def _sites_key(self) -> str:
        return _digest(self._settings_key, self._state.sites)

    @property
    def _of_the_land(self) -> dict[str, Any]:
        return {name: value for name, value in self.settings.items() if name in _OF_THE_LAND}

    def _job(self, kind: str, name: str, offer: forms.Offer, values: Mapping[str, Any]) -> Order:
        arguments = self.taken_by(offer.function, offer.out) | dict(offer.fixed) | dict(values)
        site = arguments.pop("site", None)
        rows: list[Row] = [row_of(self._state, site)] if site else []
        if offer.function == "zones":
            arguments.pop("dem", None)  # Only a stand-off strip takes terrain.
        elif offer.function == "siting":
            if not self._state.area:
                raise InputError("Draw an area first.")
            arguments["within"] = self._state.area
        elif offer.function in ("assess", "bilateral", "interference"):
            if not (rows := self._state.sites):
                raise InputError("The study has no sites yet. Click the map to add one.")
            if offer.function == "interference" and "receivers" not in arguments:
                raise InputError("Add a list of receivers under Ground first.")
            arguments["sites"] = SITES
        job = {"name": name, "arguments": arguments, "rows": rows}
        return Order("long", offer.title, kind, job, _digest(name, self._key(arguments), rows))

    def _key(self, arguments: Mapping[str, Any]) -> str:
        """It covers the files' times, and the day on which a register is read."""
        stamps: list[object] = []
        for name, path in self._state.files.items():
            with suppress(OSError, InputError):
                stamps += [inside(self._folder, path).stat().st_mtime_ns] * (name in arguments)
        today = datetime.datetime.now(datetime.UTC).date().isoformat()
        return _digest(arguments, stamps, today * ("agreements" in arguments))


def command_line(function: str, arguments: Mapping[str, Any], out: str) -> str:
    """The command for a call of a public function, to be run in the study's folder."""
    words = ["bordersight", function.replace("_", "-")]
    for option in sorted(TABLES[function], key=lambda option: not option.positional):
        given = arguments.get(option.name)
        for value in given if isinstance(given, list) else [] if given is None else [given]:
            text = repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
            words += [option.flag] * (not option.positional) + [text] * (value is not True)
    words += ["--out", out]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
