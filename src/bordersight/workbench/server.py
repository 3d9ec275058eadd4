"""``serve``: the workbench, on this machine alone."""

import asyncio
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from bordersight.api.job import public
from bordersight.notices import InputError
from bordersight.options.option import PathLike
from bordersight.options.workbench import SERVE

LOOPBACK = "127.0.0.1"


@public(SERVE)
def serve(
    study: PathLike = "study",
    *,
    port: int | None = None,
    no_browser: bool = False,
    dem: PathLike | Sequence[PathLike] | None = None,
) -> None:
    """Open the workbench on a study, print its address, and serve it until Ctrl-C is pressed."""

    def tell(address: str) -> None:
        print(f"The workbench is at {address}\nPress Ctrl-C to stop it.", flush=True)

    run(study, port=port, no_browser=no_browser, dem=dem, tell=tell)


def run(
    study: PathLike,
    *,
    port: int | None,
    no_browser: bool,
    dem: PathLike | Sequence[PathLike] | None,
    tell: Callable[[str], object],
) -> None:
    """``serve``, with ``tell`` to make the address known."""
    import uvicorn

    from bordersight.workbench.desk import Desk
    from bordersight.workbench.guard import Guard
    from bordersight.workbench.routes import application
    from bordersight.workbench.study import Study

    terrain = _terrain(dem)
    with closing(_listen(port or 0)) as listener, closing(Study(Path(study))) as opened:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        address, desk = f"http://{LOOPBACK}:{port}/{token}/", Desk(opened, terrain)

        class Server(uvicorn.Server):
            async def startup(self, sockets: list[socket.socket] | None = None) -> None:
                await desk.open()
                await super().startup(sockets)
                tell(address)
                if not no_browser:
                    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

            async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
                await desk.close()
                await super().shutdown(sockets)

        config = uvicorn.Config(
            Guard(application(desk), token, port), log_config=None, access_log=False,
            lifespan="off", ws="none", proxy_headers=False, server_header=False,
            timeout_graceful_shutdown=2,
        )  # fmt: skip
        with suppress(KeyboardInterrupt):
            asyncio.run(Server(config).serve([listener]))


def _terrain(dem: PathLike | Sequence[PathLike] | None) -> list[str]:
    """Whole paths, since the work is done in the study's folder."""
    paths = [dem] if isinstance(dem, str | os.PathLike) else list(dem or ())
    for path in paths:
        if path != "builtin" and not Path(path).exists():
            raise InputError(f"--dem: {path} does not exist.")
    return ["builtin" if path == "builtin" else str(Path(path).resolve()) for path in paths]


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"--port {port} cannot be used: {cause}. Give another.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
