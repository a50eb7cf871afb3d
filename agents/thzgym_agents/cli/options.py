"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

SCENARIO_HELP = "A preset, TOML file, motion file or ray trace."
AGENT_HELP = (
    "A built-in name, policy file (.npz), folder from thzgym train, SB3 model (.zip), tuning file "
    "(.json) or module:factory; or ALICE+BOB, for two ends that decide alone."
)
DEFAULT_SEARCHES = (
    "gb",
    "one-sided",
    "two-step",
    "multi-resolution",
    "hiepm",
    "bayes",
    "ppo-search",
)
DEFAULT_ENDS = ("particle-ends", "ppo-ends", "hill-climb-ends", "gbh-ends")


def agents_option(defaults: tuple[str, ...]) -> object:
    """--agent, for a command that compares several."""
    shown = "; for searches, ".join(map(", ".join, (defaults, DEFAULT_SEARCHES)))
    shown += f"; with a control channel, {', '.join(DEFAULT_ENDS)}; with fixes, pose too"
    return typer.Option(
        help=f"{AGENT_HELP} LABEL=AGENT names its row. Repeatable.", show_default=shown
    )


Scenarios = Annotated[
    list[str] | None, typer.Option(help=f"{SCENARIO_HELP} Repeatable.", show_default="paper")
]
Suites = Annotated[
    list[str] | None,
    typer.Option(help="classic, hard or search: every preset of that suite. Repeatable."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting of the scenario, as in link.tx_power_dbm=10. Repeatable.",
    ),
]
Episodes = Annotated[
    int, typer.Option(metavar="N", help="Episodes for each agent and scenario, up to 100,000.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The first episode's seed.")]
Split = Annotated[str, typer.Option(help="test, or validation for tuning, or train.")]
Reference = Annotated[
    str | None,
    typer.Option(
        metavar="AGENT",
        help="The agent to compare the others with.",
        show_default="the better of gbh and gbh-tuned, or else gbh-ends; for searches, gb",
    ),
]
Metric = Annotated[
    str | None,
    typer.Option(
        metavar="SCORE",
        help="The score to show across scenarios or points, such as throughput_gbps.",
        show_default="efficiency; for searches, within_1_db",
    ),
]
Jobs = Annotated[int, typer.Option(metavar="N", help="Local processes.")]
Ray = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Ray cluster.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Fail an episode that takes longer, and go on."),
]
ResultFolder = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="The result folder. Only what it lacks is played.",
        show_default="results/SCENARIO-DIGEST",
    ),
]
Imports = Annotated[
    list[str] | None,
    typer.Option(
        "--import", metavar="MODULE", help="Import this first, for a motion or a task. Repeatable."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Fresh = Annotated[
    bool, typer.Option("--fresh", help="Do not resume: set the folder's results aside.")
]
AllowPickle = Annotated[
    bool,
    typer.Option(
        "--allow-pickle", help="Unpickle SB3 models, which can run any code. For files you trust."
    ),
]
FirstSearch = Annotated[
    bool,
    typer.Option(
        "--first-search", help="Score only the search for the first link, as --suite search does."
    ),
]
