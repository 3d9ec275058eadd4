"""``bordersight serve``."""

import json

import click

from bordersight.cli.command import Call, command
from bordersight.options.workbench import PORT, SERVE


@command(SERVE, example="serve my-study --dem terrain")
def serve(call: Call) -> None:
    """Open the workbench: click a place on a map, and see the answer.

    STUDY is the folder that keeps your work, by default ./study. Only this machine can reach the
    page, and only at the address that is printed. Press Ctrl-C to stop.
    """
    from bordersight.workbench import server

    if call.as_json:
        PORT.checked(call.arguments[PORT.name])
        server.run(**call.arguments, tell=_print_json)
    else:
        server.serve(**call.arguments)


def _print_json(address: str) -> None:
    click.echo(json.dumps({"format": 1, "address": address}))
