"""The process behind a lane. It works in the study's folder, and ends when the server does."""

import gc
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
import warnings
from importlib import import_module
from typing import Any, BinaryIO

from bordersight.notices import BordersightWarning, InputError
from bordersight.workbench.lane import SIZE_BYTES, framed

# Each task, with its module in ``tasks``.
_TASKS = {
    "sites": "answers", "site": "answers", "point": "answers", "ground": "ground",
    "layer": "jobs", "paper": "jobs", "verify": "jobs", "spreadsheet": "uploads", "file": "uploads",
}  # fmt: skip
_FIRST = {"quick": "answers", "map": "ground", "long": "jobs"}
_BETWEEN_REPORTS_S = 0.2


class _Stopped(Exception):
    """The server no longer wants the result."""


class _Worker(logging.Handler):
    def __init__(self, inward: BinaryIO, outward: BinaryIO) -> None:
        super().__init__()
        self._inward, self._outward, self._sending = inward, outward, threading.Lock()
        self._tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stop, self._reported = threading.Event(), 0.0

    def listen(self) -> None:
        while size := int.from_bytes(self._inward.read(SIZE_BYTES)):
            if len(data := self._inward.read(size)) < size:
                break
            if (task := pickle.loads(data)) is None:
                self._stop.set()
            else:
                self._stop.clear()
                self._tasks.put(task)
        os._exit(0)

    def work(self) -> None:
        from bordersight.compute.store import announce_again
        from bordersight.compute.workers import watcher
        from bordersight.workbench.forms import explained

        watcher.set(self._advanced)
        for name, arguments in iter(self._tasks.get, None):
            announce_again()
            try:
                self._send("done", getattr(_module(_TASKS[name]), name)(**arguments))
            except Exception as error:
                if not isinstance(error, InputError | OSError | MemoryError | _Stopped):
                    traceback.print_exc()
                self._send("failed", explained(error))

    def emit(self, record: logging.LogRecord) -> None:
        """The log says when kernels are compiled, which a first run must wait for."""
        self._send("progress", {"note": record.getMessage()})

    def _advanced(self, label: str, done: int, total: int | None) -> None:
        if self._stop.is_set():
            raise _Stopped
        if time.monotonic() > self._reported + _BETWEEN_REPORTS_S:
            self._reported = time.monotonic()
            self._send("progress", {"step": label, "done": done, "total": total})

    def _send(self, kind: str, content: Any) -> None:
        with self._sending:
            self._outward.write(framed((kind, content)))
            self._outward.flush()


def _module(name: str) -> Any:
    return import_module(f"bordersight.workbench.tasks.{name}")


def main(lane: str, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to act on.
    warnings.simplefilter("ignore", BordersightWarning)  # Results carry their warnings.
    gc.set_threshold(200_000, 20, 20)
    worker = _Worker(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(2, 1)  # What a library prints must not mix with the messages.
    logging.getLogger("bordersight").addHandler(worker)
    logging.getLogger("bordersight").setLevel(logging.INFO)
    threading.Thread(target=worker.listen, daemon=True).start()
    os.chdir(folder)
    if lane != "quick" and hasattr(os, "nice"):
        os.nice(5)  # The answer to a click comes first.
    _module(_FIRST[lane])
    worker.work()


if __name__ == "__main__":
    main(*sys.argv[1:])
