"""An open study: its history, the work that runs for it, and the pages that watch it."""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bordersight.notices import InputError
from bordersight.workbench.lane import Lane
from bordersight.workbench.orders import Order, Orders
from bordersight.workbench.study import State, Study

# How long work that is no longer wanted may run on. Killing a process loses what it has loaded.
_GRACE_S = {"quick": 120.0, "map": 120.0, "long": 3.0}
_MOST_UNDOS, _MOST_KEPT_LAYERS = 200, 12
_LONGEST_WATCH_S = 25
_WARM_UP = [{"id": "warm-up", "cells": {"name": "-", "lat": "42", "lon": "35.1"}}]


class Outdated(InputError):
    """The study has changed since the work was asked for."""


class Cancelled(InputError):
    """The user has stopped the work."""


@dataclass
class Work:
    """A running order. ``is_wanted`` says whether the study still asks for it."""

    order: Order
    is_wanted: Callable[[], bool]
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    since: float = field(default_factory=time.time)
    progress: dict[str, Any] = field(default_factory=lambda: {"step": "Waiting"})
    task: Any = None
    ended_by: InputError | None = None


class Desk:
    """Everything runs on the server's one event loop, so an edit is never seen half done."""

    def __init__(self, study: Study, terrain: list[str]) -> None:
        self.study, self._terrain = study, terrain
        self.orders = Orders(study.state, study.folder, terrain)
        self.revision = self._tick = 0
        self._undo: deque[State] = deque(maxlen=_MOST_UNDOS)
        self._redo: list[State] = []
        self._lanes = {name: Lane(name, study.folder, s) for name, s in _GRACE_S.items()}
        self._running: dict[str, Work] = {}
        self._layers: dict[str, Any] = {}
        self._changed, self._closed = asyncio.Event(), False

    async def open(self) -> None:
        for lane in self._lanes.values():
            await lane.start()
        if not self.study.state.sites:
            arguments = {"settings": {}, "basis": "", "rows": _WARM_UP, "id": "warm-up"}
            self._begin(Order("quick", "Getting ready", "site", arguments, ""), lambda: True)

    async def close(self) -> None:
        self._closed = True
        self._tell()
        for lane in self._lanes.values():
            await lane.close()

    def change(self, state: State) -> None:
        """Save a new state, as one step for undo."""
        if state != (before := self.study.state):
            self._save(state)
            self._undo.append(before)
            self._redo.clear()

    def step(self, *, back: bool, revision: int) -> None:
        """Undo or redo, but never a change that the page has not seen."""
        source, target = (self._undo, self._redo) if back else (self._redo, self._undo)
        if revision != self.revision:
            raise InputError("Another tab has just changed the study. Look, and then try again.")
        if source:
            before = self.study.state
            self._save(source[-1])
            source.pop()
            target.append(before)

    def shown(self, revision: int = -1) -> dict[str, Any]:
        """What a page needs. The study is left out if the page has this revision of it."""
        work = [
            {"id": one.id, "title": one.order.title, "since": one.since, "lane": one.order.lane}
            | one.progress
            for one in self._running.values()
            if not one.ended_by
        ]
        news = {"tick": self._tick, "revision": self.revision, "work": work}
        if revision == self.revision:
            return news
        state, keys = self.study.state, self.orders.row_keys
        study = vars(state) | {
            "sites": [row | {"key": keys[row["id"]]} for row in state.sites],
            "keys": self.orders.keys,
            "terrain": self._terrain,
            "command": self.orders.command,
            "notices": [*self._lacking_terrain(), *self.study.notices],
            "can": {"undo": bool(self._undo), "redo": bool(self._redo)},
        }
        return news | {"study": study}

    async def watch(self, tick: int, revision: int) -> dict[str, Any]:
        """``shown``, as soon as there is anything new."""
        if tick == self._tick and not self._closed:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._changed.wait(), _LONGEST_WATCH_S)
        self.refresh()
        return self.shown(revision)

    def refresh(self) -> None:
        """Follow a file that was changed on disk, or a new day on which to read the register."""
        orders = Orders(self.study.state, self.study.folder, self._terrain)
        if orders.basis != self.orders.basis:
            self._advance()

    async def ask(self, name: str, values: Mapping[str, Any], key: str | None) -> Any:
        """The result of some work, which holds for the study as it is when this returns."""
        self.refresh()
        order = self.orders.order(name, values)

        def is_wanted() -> bool:
            with suppress(InputError):
                return self.orders.order(name, values).key == order.key
            return False

        if key not in (None, order.key):
            raise Outdated("The study has changed.")
        if order.task == "layer" and order.key in self._layers:
            return self._layers[order.key]
        if order.lane == "long" and "sites" in order.arguments["arguments"]:
            self.study.write_sites()
        result = await self.run(order, is_wanted)
        if order.task == "layer":
            self._layers = dict([*self._layers.items(), (order.key, result)][-_MOST_KEPT_LAYERS:])
        return result

    async def run(self, order: Order, is_wanted: Callable[[], bool] = lambda: True) -> Any:
        """Wait for an order. Two tabs that ask for the same long work share it."""
        same = (w for w in self._running.values() if w.order == order and not w.ended_by)
        work = next(same, None) or self._begin(order, is_wanted)
        await asyncio.wait([work.task])
        if work.ended_by:
            raise work.ended_by
        if not is_wanted():
            raise Outdated("The study has changed.")
        return work.task.result()

    def cancel(self, id: str) -> None:
        if work := self._running.get(id):
            work.ended_by = Cancelled("Cancelled.")
            work.task.cancel("now")
            self._tell()

    def _begin(self, order: Order, is_wanted: Callable[[], bool]) -> Work:
        work = Work(order, is_wanted)

        def progress(news: dict[str, Any]) -> None:
            work.progress = news
            self._tell()

        def end(task: "asyncio.Task[Any]") -> None:
            task.cancelled() or task.exception()  # Nobody may be waiting for it.
            del self._running[work.id]
            self._tell()

        run = self._lanes[order.lane].run(order.task, order.arguments, progress)
        work.task = asyncio.create_task(run)
        work.task.add_done_callback(end)
        self._running[work.id] = work
        self._tell()
        return work

    def _save(self, state: State) -> None:
        names = [Path(path).name for path in self._terrain]
        self.study.save(replace(state, terrain=names) if names else state)
        self._advance()

    def _advance(self) -> None:
        self.orders = Orders(self.study.state, self.study.folder, self._terrain)
        self.revision += 1
        for work in self._running.values():
            if not work.ended_by and not work.is_wanted():
                work.ended_by = Outdated("The study changed while this was being made. Ask again.")
                work.task.cancel()
        self._tell()

    def _lacking_terrain(self) -> list[str]:
        names = {Path(path).name for path in self._terrain}
        if not (lacking := [name for name in self.study.state.terrain if name not in names]):
            return []
        return [
            f"This study was last worked on with the terrain {', '.join(lacking)}, which is not in "
            "use now. To use it, start the workbench again with --dem."
        ]

    def _tell(self) -> None:
        self._tick += 1
        self._changed.set()
        self._changed = asyncio.Event()
