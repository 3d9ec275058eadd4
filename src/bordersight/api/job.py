"""One call of a public function: its checked arguments, and what it reads and announces."""

import inspect
import os
import textwrap
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from bordersight.api.places import settle_places
from bordersight.api.provenance import InputFile, Provenance
from bordersight.api.wording import worded_for_python
from bordersight.earth.datasets import Dataset
from bordersight.io.files.access import local_file
from bordersight.io.inputs.rule_files import read_rules
from bordersight.io.output.jsonfile import plain
from bordersight.notices import announce, collected, suggestion
from bordersight.options import shared
from bordersight.options.option import Option, Options
from bordersight.rules.limits import load_limits

if TYPE_CHECKING:
    from bordersight.compute.workers import Workers
    from bordersight.earth.terrain.terrain import Terrain
    from bordersight.earth.world.towns import Town
    from bordersight.earth.world.world import World
    from bordersight.io.options import ReadOptions

_P = ParamSpec("_P")
_T = TypeVar("_T")

_current: ContextVar["Job"] = ContextVar("job")


class Job:
    """``job[option]`` is an argument's checked value, or the default if the function lacks it."""

    def __init__(
        self, command: str, table: Options, arguments: Mapping[str, Any], warnings: list[str]
    ) -> None:
        self._command, self._table = command, table
        self._arguments = dict(arguments)
        self._warnings = warnings
        self._inputs: dict[str, InputFile] = {}
        self._datasets: list[Dataset] = []
        self.towns: dict[str, Town] = {}  # Those that were given by name, by argument.

    @staticmethod
    def current() -> "Job":
        """The job of the public function that is running."""
        return _current.get()

    def __getitem__(self, option: Option[_T]) -> _T:
        return self._arguments.get(option.name, option.default)

    def gives(self, option: Option[Any]) -> bool:
        """Whether an argument is other than its default."""
        value = self[option]
        return value is not None and not (
            isinstance(value, str | int | float) and value == option.default
        )

    def announce_unused(self, reason: str, *options: Option[Any]) -> None:
        """Warn of each of these that was given. ``reason`` ends the sentence."""
        for option in filter(self.gives, options):
            announce(f"{option.flag} has no effect: {reason}.")

    @cached_property
    def reading(self) -> "ReadOptions":
        from bordersight.io.options import ReadOptions

        return ReadOptions(**self._given(shared.READING_TRACKS))

    @cached_property
    def workers(self) -> "Workers":
        from bordersight.compute.workers import Workers

        if self[shared.SCHEDULER]:
            self.announce_unused("the cluster of --scheduler sets its own threads", shared.JOBS)
        return Workers(**self._given(shared.WORKERS))

    @cached_property
    def world(self) -> "World":
        from bordersight.io.inputs.world import read_world

        for option in (shared.BORDERS, shared.COAST, shared.BASELINES):
            self.source(self[option])
        world = read_world(**self._given(shared.WORLD), options=self.reading)
        self.credit(*world.datasets)
        return world

    @cached_property
    def terrain(self) -> "Terrain | None":
        """The terrain that ``dem`` names, if it names any."""
        if not (dem := self[shared.DEM]):
            return None
        from bordersight.earth.terrain.terrain import Terrain

        paths = [dem] if isinstance(dem, str | os.PathLike) else list(dem)
        terrain = Terrain(paths, self.world, self[shared.CRS])
        for file in terrain.files:
            self.source(file)
        self.credit(*terrain.datasets)
        if terrain.screening:
            announce(
                "The built-in relief has cells of 9 km: where it is used, this is screening only."
            )
        return terrain

    def limits(self, text: str) -> dict[str, Any]:
        """The limits of a text, changed by the ``rules`` argument: a TOML file or a mapping."""
        rules = self[shared.RULES]
        if rules is None or isinstance(rules, Mapping):
            return load_limits(text, rules or {})
        path = local_file(self.source(rules))
        return load_limits(text, read_rules(path, self.reading.encoding), path.name)

    def source(self, source: _T) -> _T:
        """Note an input for the provenance, and hand it back. What is no file passes through.

        A frame from ``read_sites`` names its file, and what was announced of it, in ``attrs``.
        """
        attrs = getattr(source, "attrs", {})
        self._warnings.extend(w for w in attrs.get("warnings", ()) if w not in self._warnings)
        file = attrs.get("source", source)
        if isinstance(file, str | os.PathLike) and os.fspath(file) not in self._inputs:
            for part in _with_sidecars(Path(file)):
                self._inputs[os.fspath(part)] = InputFile.of(part)
        return source

    def settle(self, option: Option[_T], value: _T) -> None:
        """Set what the provenance records of an argument, as for a default that is the moment's."""
        self._arguments[option.name] = value

    def with_value(self, option: Option[_T], value: _T) -> "Job":
        """A job with one argument changed. The files that it reads count as this one's inputs."""
        other = Job(self._command, (), {**self._arguments, option.name: value}, [])
        other._inputs = self._inputs
        return other

    def credit(self, *datasets: Dataset) -> None:
        """Note data sets and texts for the provenance."""
        self._datasets.extend(d for d in datasets if d not in self._datasets)

    def name_towns(self, towns: Mapping[str, "Town"]) -> None:
        """Note the towns that arguments have named, and credit their source."""
        if towns:
            from bordersight.earth.world.towns import GEONAMES

            self.towns |= towns
            self.credit(GEONAMES)

    def record(self) -> tuple[Provenance, tuple[str, ...]]:
        """The first two fields of a result: its provenance and its warnings."""
        self.reading.announce_unused(self._arguments)
        if terrain := vars(self).get("terrain"):
            terrain.announce_repairs()
        unrecorded = {option.name for option in shared.WORKERS}
        options = {
            name: _shown(value)
            for name, value in self._arguments.items()
            if value is not None and name not in unrecorded
        }
        inputs = tuple({file.path: file for file in self._inputs.values()}.values())
        lines = self.world.own_lines if "world" in vars(self) else None
        provenance = Provenance(
            self._command,
            options,
            tuple(self._datasets),
            inputs,
            _table=self._table,
            _own_lines=lines,
        )
        return provenance, tuple(self._warnings)

    def _given(self, options: Options) -> dict[str, Any]:
        return {option.name: self[option] for option in options if self.gives(option)}


def public(options: Options) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Tie a public function to its rows of the table of options.

    Its arguments are checked by them and described from them. Its body gets the checked values,
    with the default in place of None, and finds its job with ``Job.current()``.
    """
    table = {option.name: option for option in options if option.only != "command"}
    names = {option.flag: name for name, option in table.items() if option.only != "python"}
    # One flag may stand for several arguments, as --at does.
    for flag in {option.spelt for option in table.values() if option.only == "python"} - {None}:
        names[str(flag)] = "` and `".join(n for n, option in table.items() if option.spelt == flag)

    def tie(function: Callable[_P, _T]) -> Callable[_P, _T]:
        signature = inspect.signature(function)

        @wraps(function)
        def call(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            for key in kwargs.keys() - table.keys():
                raise TypeError(
                    f"{function.__name__}() has no argument {key!r}.{suggestion(key, table)}"
                )
            given = signature.bind(*args, **kwargs)
            given.apply_defaults()
            with worded_for_python(names), collected() as warnings:
                for name, value in given.arguments.items():
                    given.arguments[name] = table[name].checked(value)
                towns = settle_places(given.arguments)
                job = Job(function.__name__, tuple(table.values()), given.arguments, warnings)
                job.name_towns(towns)
                token = _current.set(job)
                try:
                    return function(*given.args, **given.kwargs)
                finally:
                    _current.reset(token)

        described = (_described(table[name]) for name in signature.parameters)
        call.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Args:", *described])
        vars(call)["options"] = table
        return call

    return tie


def _described(option: Option[Any]) -> str:
    text = f"{option.name}: {option.text}"
    text += f" ({option.range_text})" * bool(option.range_text)
    text += " A list gives several." * (option.repeats and option.name != shared.COLUMN.name)
    text += f" Default: {option.default_text}." * bool(option.default_text)
    return textwrap.fill(
        text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False
    )


def _with_sidecars(path: Path) -> list[Path]:
    """The files that make up an input. The reader reports one that is missing or unreadable."""
    parts = [path]
    if path.suffix.lower() == ".shp":
        parts += [path.with_suffix(suffix) for suffix in (".shx", ".dbf", ".prj", ".cpg")]
    return [part for part in parts if os.access(part, os.R_OK) and part.is_file()]


def _shown(value: Any) -> Any:
    """An argument as provenance shows it: a file by its name alone, data by its type."""
    if isinstance(value, str | os.PathLike):
        return Path(value).resolve().name if value and os.access(value, os.F_OK) else str(value)
    if isinstance(value, list | tuple) and len(value) <= 1000:
        return [_shown(item) for item in value]
    if getattr(value, "size", 0) <= 1000:
        try:
            return plain(value)
        except TypeError:
            pass
    return f"<{type(value).__name__}>"
