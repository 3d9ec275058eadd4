"""The options for the workbench."""

from bordersight.options import shared
from bordersight.options.option import Option, PathLike

STUDY: Option[PathLike] = Option(
    "study", "file", "The study's folder. It is made if it does not exist.", "study",
    positional=True,
)  # fmt: skip
PORT: Option[int | None] = Option(
    "port", "integer", "The port on this machine.", otherwise="any that is free", low=0, high=65535
)
NO_BROWSER: Option[bool] = Option(
    "no_browser", "flag", "Print the address, and open no browser.", False
)
SERVE = (STUDY, PORT, NO_BROWSER, shared.DEM)
