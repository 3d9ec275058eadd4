"""The commands for the rounds of the talks."""

import bordersight
from bordersight.cli.command import Call, command
from bordersight.options.talks import COMPARE, VERIFY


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


@command(
    VERIFY,
    example="verify dossier.zip --dem our-terrain --out reply",
    out="reply.html or reply.xlsx",
    verbose="Print more of the differences.",
)
def verify(call: Call) -> None:
    """Work a dossier out again, and name every figure that differs. Exit with 1 unless verified.

    DOSSIER is a folder that `bilateral --out` wrote, a zip of it, or its workbook. With your own
    terrain, lines, weather or receivers, it also shows what changes, as a reply to send back.
    """
    call.strict = True
    call.run(bordersight.verify)
