"""A worker process that is kept warm, does one task at a time, and can be killed."""

import asyncio
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bordersight.notices import InputError

Progress = Callable[[dict[str, Any]], None]
SIZE_BYTES = 8
_SHORT_GRACE_S = 1.0


def framed(message: object) -> bytes:
    """A message between the server and its own worker, behind its length."""
    data = pickle.dumps(message)
    return len(data).to_bytes(SIZE_BYTES) + data


class Lane:
    """A cancelled task is asked to stop, and its process is killed after ``grace_s``."""

    def __init__(self, name: str, folder: Path, grace_s: float) -> None:
        self._name, self._folder, self._grace_s = name, folder, grace_s
        self._turn = asyncio.Lock()
        self._process: Any = None
        self._closed = False

    async def start(self) -> None:
        if self._closed:
            raise InputError("The workbench has stopped.")
        # -P keeps the working folder, which may be someone else's study, off the module path.
        paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]
        self._process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", "bordersight.workbench.worker", self._name, self._folder,
            stdin=asyncio.subprocess.PIPE, stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        )  # fmt: skip

    async def close(self) -> None:
        self._closed = True
        await self._kill()

    async def run(self, task: str, arguments: dict[str, Any], progress: Progress) -> Any:
        """The task's result. Cancel with the message ``"now"`` to kill it within a second."""
        async with self._turn:
            if self._process.returncode is not None:
                await self.start()
            self._process.stdin.write(framed((task, arguments)))
            progress({})
            answer = asyncio.ensure_future(self._answer(progress))
            try:
                kind, content = await asyncio.shield(answer)
            except asyncio.CancelledError as stop:
                await self._stop(answer, _SHORT_GRACE_S if "now" in stop.args else self._grace_s)
                raise
        if kind != "done":
            raise InputError(content)
        return content

    async def _answer(self, progress: Progress) -> tuple[str, Any]:
        stream = self._process.stdout
        try:
            while True:
                size = int.from_bytes(await stream.readexactly(SIZE_BYTES))
                kind, content = pickle.loads(await stream.readexactly(size))
                if kind != "progress":
                    return kind, content
                progress(content)
        except asyncio.IncompleteReadError:
            await self._process.wait()
            return "failed", "The work ended early, perhaps for lack of memory. Try again."

    async def _stop(self, answer: "asyncio.Future[Any]", grace_s: float) -> None:
        self._process.stdin.write(framed(None))
        with suppress(asyncio.CancelledError):  # A second cancel ends the grace.
            await asyncio.wait([answer], timeout=grace_s)
        if not answer.done():
            await self._kill()
            await answer
            with suppress(InputError):
                await self.start()

    async def _kill(self) -> None:
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.wait()
