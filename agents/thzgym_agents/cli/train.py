"""`thzgym train`: a policy from scratch."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from thzgym_agents.cli import INTERRUPTED_EXIT_CODE, say
from thzgym_agents.cli.options import SCENARIO_HELP, Changes

DEFAULT_STEPS = {
    "ppo": 2_000_000,
    "dqn": 2_000_000,
    "recurrent-ppo": 1_000_000,
    "ppo-search": 8_000_000,
    "ppo-gru": 8_000_000,
    "ppo-ends": 20_000_000,
}
TRACKER_SCENARIO, TRACKER_EPISODES = "mixed", 32
GRU_ALGORITHM, ENDS_ALGORITHM, WIDE_SCENARIO = "ppo-gru", "ppo-ends", "mixed-all"
GRU_PARTS = ("adoption", "memory", "truth", "ppo")
SEARCH_ALGORITHM, SEARCH_SCENARIO, SEARCH_LINKS = "ppo-search", "static-mixed", 512
EXAMPLES = (
    "thzgym train --scenario uav",
    "thzgym train --scenario uav --set array.elements=8 --steps 5e6",
    "thzgym train --algorithm ppo-gru --steps 2e7",
    "thzgym train --algorithm ppo-search",
    "thzgym train --algorithm ppo-ends --set control.delay_s=0.01",
)


def _count(text: str, lowest: int = 1, **more: Any) -> Any:
    """Return the option for a whole number, which may be written as 2e6."""

    def parse(given: object) -> int:
        with suppress(ValueError):
            if (value := float(str(given))).is_integer() and lowest <= value < 2**32:
                return int(value)
        raise typer.BadParameter(
            f"{given!r:.40} is not a whole number from {lowest} to {2**32 - 1}"
        )

    return typer.Option(help=text, parser=parse, metavar="N", **more)


def train(
    algorithm: Annotated[str, typer.Option(help=f"One of {', '.join(DEFAULT_STEPS)}.")] = "ppo",
    scenario: Annotated[
        str | None,
        typer.Option(
            help=SCENARIO_HELP,
            show_default=f"{TRACKER_SCENARIO}; {WIDE_SCENARIO} for {GRU_ALGORITHM} and "
            f"{ENDS_ALGORITHM}; {SEARCH_SCENARIO} for {SEARCH_ALGORITHM}",
        ),
    ] = None,
    changes: Changes = None,
    steps: Annotated[
        int | None,
        _count(
            "Env steps to train on, such as 2e6.",
            show_default=", ".join(f"{n:,} for {a}" for a, n in DEFAULT_STEPS.items()),
        ),
    ] = None,
    seed: Annotated[int, _count("The seed of the network and the worlds.", lowest=0)] = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The run folder. The same command resumes in it.",
            show_default="runs/ALGORITHM-SCENARIO-SEED",
        ),
    ] = None,
    evaluations: Annotated[int, _count("Points on the learning curve.")] = 10,
    evaluation_episodes: Annotated[
        int | None,
        _count(
            "Validation episodes for each point, cut to 10 s.",
            show_default=f"{TRACKER_EPISODES}; {SEARCH_LINKS} for {SEARCH_ALGORITHM}",
        ),
    ] = None,
    threads: Annotated[int, _count("Threads for torch.")] = 1,
    test_price_db: Annotated[
        float | None,
        typer.Option(
            metavar="DB",
            help=f"For {SEARCH_ALGORITHM}: the loss that is as bad as one more test.",
            show_default="the env's",
        ),
    ] = None,
    without: Annotated[
        str | None,
        typer.Option(
            metavar="PART",
            help=f"For {GRU_ALGORITHM}: leave out one of {', '.join(GRU_PARTS)}, to see its worth.",
        ),
    ] = None,
) -> None:
    """Train a tracker or a search; write policy.npz and score it beside GBH or GB."""
    from thzgym import ThzgymError, load_scenario
    from thzgym.errors import needing_extra
    from thzgym.scenario.changes import parse_changes, scenario_flags

    if (name := algorithm.lower().replace("recurrentppo", "recurrent-ppo")) not in DEFAULT_STEPS:
        raise ThzgymError(f"--algorithm {algorithm}: expected one of {', '.join(DEFAULT_STEPS)}")
    own_scenarios = dict.fromkeys((GRU_ALGORITHM, ENDS_ALGORITHM), WIDE_SCENARIO)
    own_scenarios[SEARCH_ALGORITHM] = SEARCH_SCENARIO
    scenario = scenario or own_scenarios.get(name, TRACKER_SCENARIO)
    if (
        name != SEARCH_ALGORITHM
        and load_scenario(scenario, parse_changes(changes)).scores_first_search
    ):
        if name != "ppo":
            raise ThzgymError(
                f"{scenario} scores first searches, and --algorithm {name} trains a tracker; "
                f"use {SEARCH_ALGORITHM}"
            )
        name = SEARCH_ALGORITHM
    searches = name == SEARCH_ALGORITHM
    arguments = {} if test_price_db is None else {"test_price_db": test_price_db}
    if arguments and not searches:
        raise ThzgymError(f"--test-price-db needs --algorithm {SEARCH_ALGORITHM}")
    if without is not None and name != GRU_ALGORITHM:
        raise ThzgymError(f"--without needs --algorithm {GRU_ALGORITHM}")
    if without is not None and without not in GRU_PARTS:
        raise ThzgymError(f"--without {without}: expected one of {', '.join(GRU_PARTS)}")
    with needing_extra("train", "thzgym train"):
        for library in ("tensorboard", "tqdm"):  # SB3 asks for these only once it runs
            import_module(library)
        from thzgym_agents.train.gru.model import train_gru
        from thzgym_agents.train.recipes import train_recipe
        from thzgym_agents.train.run import Options, TrainingRun

    steps = steps or DEFAULT_STEPS[name]
    episodes = evaluation_episodes or (SEARCH_LINKS if searches else TRACKER_EPISODES)
    options = Options(scenario, changes, steps, seed, out, evaluations, episodes, threads)
    flags = f"--algorithm {name} {scenario_flags(scenario, changes)} --steps {options.steps}"
    flags += f" --test-price-db {test_price_db}" * len(arguments)
    flags += f" --without {without}" * bool(without)
    label = f"{name}-without-{without}" if without else name
    run = TrainingRun(label, options, f"thzgym train {flags} --seed {seed}")
    try:
        if name == GRU_ALGORITHM:
            train_gru(run, without)
        else:
            train_recipe(name, run, **arguments)
    except KeyboardInterrupt:
        say("Interrupted. The same command resumes from the last checkpoint.")
        raise typer.Exit(INTERRUPTED_EXIT_CODE) from None
