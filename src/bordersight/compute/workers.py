"""Where work runs: on threads over kernels that free the GIL, or on a Dask cluster."""

import contextvars
import operator
import os
import queue
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from bordersight.notices import InputError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

TASKS_PER_WORKER = 4
_QUIET_S = 1.0

# Told the label, the count and the total as the main thread's work advances. It may raise to stop.
watcher: contextvars.ContextVar[Callable[[str, int, int | None], None] | None] = (
    contextvars.ContextVar("watcher", default=None)
)


@dataclass(frozen=True)
class Workers:
    """``jobs`` threads (by default, all cores), or the Dask cluster at ``scheduler``."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False
    quiet: bool = False  # no bar, even on a terminal

    def __post_init__(self) -> None:
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise InputError(f"scheduler is {self.scheduler!r}; give it as tcp://HOST:8786.")

    @cached_property
    def count(self) -> int:
        """How many tasks run at once."""
        if self.scheduler:
            from bordersight.compute import cluster

            return cluster.thread_count(self.scheduler)
        if self.jobs:
            return self.jobs
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1

    def slices(self, n: int, most: int) -> list[slice]:
        """``range(n)`` in even parts of at most ``most``: four or more for each worker."""
        parts = min(n, max(-(-n // most), TASKS_PER_WORKER * self.count))
        edges = [n * part // parts for part in range(parts + 1)] if parts else []
        return [slice(start, stop) for start, stop in pairwise(edges)]

    def map(
        self, function: Callable[[_Item], _Result], items: Iterable[_Item], label: str = "Working"
    ) -> Iterator[_Result]:
        """``function`` of each item, in order. Only a few tasks run ahead of the reader.

        For a cluster, the function and the items must pickle.
        """
        total = operator.length_hint(items) or None
        if self.scheduler:
            from bordersight.compute import cluster

            results = cluster.run(self.scheduler, function, items, TASKS_PER_WORKER)
        else:
            results = _on_threads(function, items, self.count)
        with closing(results):
            yield from self.counted(results, total, label)

    def counted(
        self, results: Iterable[_Result], total: int | None, label: str
    ) -> Iterator[_Result]:
        """The results as they come, with a progress bar."""
        with closing(_Bar(label, total, self.progress)) as bar:
            for result in results:
                if not self.quiet:
                    bar.advance()
                yield result


def _on_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], count: int
) -> Generator[_Result, None, None]:
    """The threads are daemons, unlike a ThreadPoolExecutor's, so Ctrl-C waits for no task."""
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    pending: deque[Future[_Result]] = deque()
    threads: list[threading.Thread] = []
    try:
        for item in items:
            if len(threads) < count:
                arguments = (_serve, function, tasks)
                run = contextvars.copy_context().run
                threads.append(threading.Thread(target=run, args=arguments, daemon=True))
                threads[-1].start()
            pending.append(Future())
            tasks.put((pending[-1], item))
            if len(pending) >= TASKS_PER_WORKER * count:
                yield _outcome(pending.popleft())
        while pending:
            yield _outcome(pending.popleft())
    except Exception:
        for future in pending:
            future.cancel()
        # A failed job ends with its threads idle, so that none is torn down inside a library.
        wait([future for future in pending if future.running()])
        raise
    finally:
        for future in pending:
            future.cancel()
        for _ in threads:
            tasks.put(None)


def _serve(function: Callable[[Any], Any], tasks: queue.SimpleQueue[Any]) -> None:
    for future, item in iter(tasks.get, None):
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(function(item))
            except BaseException as error:
                future.set_exception(error)


def _outcome(future: Future[_Result]) -> _Result:
    while not future.done():
        wait([future], timeout=0.2)  # An endless wait does not see Ctrl-C on every system.
    return future.result()


class _Bar:
    """A progress bar on standard error. Unasked, it appears on a terminal after a second."""

    def __init__(self, label: str, total: int | None, asked: bool) -> None:
        self._label, self._total, self._done = label, total, 0
        in_worker = threading.current_thread() is not threading.main_thread()
        self._wanted = asked or (not in_worker and sys.stderr is not None and sys.stderr.isatty())
        self._from = time.monotonic() + (0 if asked else _QUIET_S)
        self._shown: Any = None

    def advance(self) -> None:
        self._done += 1
        if (watch := watcher.get()) and threading.current_thread() is threading.main_thread():
            watch(self._label, self._done, self._total)
        if self._shown is None and self._wanted and time.monotonic() >= self._from:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            console = Console(stderr=True)
            self._shown = Progress(
                console=console, transient=console.is_terminal, redirect_stdout=False
            )
            self._task = self._shown.add_task(escape(self._label), total=self._total)
            self._shown.start()
        if self._shown is not None:
            self._shown.update(self._task, completed=self._done)

    def close(self) -> None:
        if self._shown is not None:
            self._shown.stop()
