"""`thzgym reproduce`: the paper's figures, and its claims checked."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thzgym_agents.cli import say

if TYPE_CHECKING:
    from thzgym_agents.paper.claims import Findings

EXAMPLES = ("thzgym reproduce --quick",)


def reproduce(
    quick: Annotated[
        bool, typer.Option("--quick", help="Small samples: seconds in place of minutes.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The result folder. An earlier run in it moves to replaced/.",
            show_default="results/reproduce, or results/reproduce-quick",
        ),
    ] = None,
) -> None:
    """Draw the paper's figures, and write their data and claims.csv."""
    from thzgym.text import printable
    from thzgym_agents.paper.claims import CLAIMS_FILE, FULL, QUICK
    from thzgym_agents.paper.run import reproduce_paper

    folder = out or Path("results", "reproduce-quick" if quick else "reproduce")
    findings = reproduce_paper(folder, QUICK if quick else FULL, say)
    _print_claims(findings)
    _print_alignment(findings)
    if quick:
        print("These samples are small, so a close claim may fall the other way in a full run.")
    print(f"\nFigures and data: {printable(str(folder))}")
    print(f"Claims:           {printable(str(folder / CLAIMS_FILE))}")


def _print_claims(findings: "Findings") -> None:
    for claim in findings.claims:
        print(f"{'holds' if claim.holds else 'FAILS'}  {claim.claim}")
        print(f"       paper: {claim.paper}. Measured: {claim.measured}")
        if claim.reason:
            print(f"       {claim.reason}")
    holding = sum(bool(claim.holds) for claim in findings.claims)
    print(f"\n{holding} of {len(findings.claims)} claims hold.")


def _print_alignment(findings: "Findings") -> None:
    from thzgym_agents.paper.study import DEFAULT

    for row in findings.tables.get(DEFAULT, ()):
        if (row["search"], row["noise"]) == ("gb", "none"):
            print(
                f"With the default wide beams and no noise, GB at N = {row['beams_per_axis']} ends "
                f"within 1 dB of the best pair on {row['percent']:.3f}% of {row['count']} links."
            )
