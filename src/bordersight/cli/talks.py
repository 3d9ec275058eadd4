"""The commands for the rounds of the talks."""

import bordersight
from bordersight.cli.command import Call, command
from bordersight.options.talks import COMPARE


@command(
    COMPARE,
    example="compare proposal counter-proposal.zip --out comparison.html",
    out="comparison.html, changes.csv or changes.xlsx",
    verbose="Also print the changes in details, such as worst points and link budgets.",
)
def compare(call: Call) -> None:
    """Show what has changed between two results or dossiers.

    BEFORE and AFTER are each a results.json, a folder that --out wrote, a zip of that folder, or a
    dossier's workbook. Nothing is worked out again: the stated figures are compared.
    """
    call.run(bordersight.compare)
