"""The ``bordersight`` command. A command's module is imported only when it is called."""

import errno
import logging
import re
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from bordersight.cli.repeats import announce_repeats
from bordersight.cli.streams import make_tolerant
from bordersight.notices import BordersightWarning, InputError
from bordersight.version import __version__

# Each command with its module, and what it does.
COMMANDS = {
    "serve": ("workbench", "Open the workbench: the whole job on one map, in a browser."),
    "assess": ("s2112", "Assess 14.5-14.8 GHz uplink sites: verdict, power and neighbours."),
    "bilateral": ("s2112", "Write the dossier for talks with one neighbour."),
    "verify": ("talks", "Work a dossier out again, and name every figure that differs."),
    "compare": ("talks", "Show what has changed between two results or dossiers."),
    "zones": ("zones", "Draw buffers, coast zones, separation zones and stand-off strips."),
    "annex": ("annex", "Write the annex of an agreement: zones as lists of turning points."),
    "distance": ("zones", "Measure from points to a coast, a country or a shape."),
    "siting": ("s2112", "Map where in a country a station can be built."),
    "pfd-map": ("s2112", "Map the pfd around one station or several."),
    "interference": ("interference", "Work out the I/N at a list of receivers, from all sites."),
    "sightline": ("terrain", "Check the line of sight between two points."),
    "viewshed": ("terrain", "Map what an antenna sees, and its horizon."),
    "terrain": ("terrain", "Download Copernicus terrain tiles."),
    "esim": ("esim", "Check earth stations on ships and aircraft."),
    "epfd": ("s1714", "Static epfd at very large earth stations (S.1714)."),
    "relay": ("f1247", "Fixed links and data relay satellites (F.1247)."),
    "examples": ("examples", "Copy the example files to a folder."),
}


class _Commands(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        make_tolerant()
        return super().main(*arguments, **settings)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if not ctx.resilient_parsing:
            announce_repeats(self, args)
        return super().resolve_command(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"bordersight.cli.{COMMANDS[cmd_name][0]}")
        return getattr(module, cmd_name.replace("-", "_"))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, text) for name, (_, text) in COMMANDS.items()])

    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("bordersight"), logging.StreamHandler(sys.stderr)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", BordersightWarning)
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except Exception as error:
            if (message := _explained(error)) is None:
                raise
            click.echo(f"Error: {message}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(130)
        finally:
            logger.removeHandler(handler)


def _explained(error: Exception) -> str | None:
    """What to tell the user, if the input or the machine is at fault and not the program."""
    if isinstance(error, InputError):
        return error.for_command
    # GEOS, threads and the loader of libraries each have their own words for a lack of memory.
    if isinstance(error, MemoryError) or re.search(
        "bad.alloc|can't start new thread|failed to map segment|paging file is too small",
        str(error),
    ):
        return (
            "This machine has too little memory for the job. Close other programs, or give a "
            "smaller input, a smaller area, larger cells or --jobs 1."
        )
    if isinstance(error, RecursionError):
        return "An input is nested too deeply to be read. Check that each file is the right one."
    if isinstance(error, OSError) and error.strerror and error.errno != errno.EPIPE:
        return f"{error.filename or 'Reading or writing failed'}: {error.strerror}."
    return None


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Example: bordersight assess --at 39.64,32.81 --satellite-lon 42E --out results",
)
@click.version_option(__version__, prog_name="bordersight")
def main() -> None:
    """May an earth station transmit from here, at what power, and whose agreement does it need?

    Exit status: 0 when the work was done, 1 with --strict if a limit is not met or an agreement
    is missing, 2 for bad input.
    """
