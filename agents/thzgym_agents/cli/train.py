"""`thzgym train`: a policy from scratch, with Stable-Baselines3."""

import shlex
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from thzgym_agents.cli import INTERRUPTED_EXIT_CODE, say
from thzgym_agents.train.options import HELP, Options, whole_number

DEFAULT_STEPS = {"ppo": 2_000_000, "dqn": 2_000_000, "recurrent-ppo": 1_000_000}


def _count(key: str, lowest: int = 1, **more: Any) -> Any:
    def parse(text: object) -> int:
        try:
            return whole_number(text, lowest)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None

    return typer.Option(help=HELP[key], parser=parse, metavar="N", **more)


def train(
    algorithm: Annotated[str, typer.Option(help=f"One of {', '.join(DEFAULT_STEPS)}.")] = "ppo",
    scenario: Annotated[str, typer.Option(help=HELP["scenario"])] = Options.scenario,
    steps: Annotated[
        int | None,
        _count("steps", show_default=", ".join(f"{n:,} for {a}" for a, n in DEFAULT_STEPS.items())),
    ] = None,
    seed: Annotated[int, _count("seed", lowest=0)] = Options.seed,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=HELP["out"], show_default="runs/ALGORITHM-SCENARIO-SEED"),
    ] = None,
    evaluations: Annotated[int, _count("evaluations")] = Options.evaluations,
    evaluation_episodes: Annotated[
        int, _count("evaluation_episodes")
    ] = Options.evaluation_episodes,
    threads: Annotated[int, _count("threads")] = Options.threads,
) -> None:
    """Train a tracker on BeamDecision-v0; write policy.npz and score it beside GBH."""
    from thzgym.errors import ThzgymError
    from thzgym_agents.extras import needing_train_extra

    if (name := algorithm.lower().replace("recurrentppo", "recurrent-ppo")) not in DEFAULT_STEPS:
        raise ThzgymError(f"--algorithm {algorithm}: expected one of {', '.join(DEFAULT_STEPS)}")
    with needing_train_extra("thzgym train"):
        for library in ("tensorboard", "tqdm"):  # SB3 asks for these only once it runs
            import_module(library)
        from thzgym_agents.train.recipes import train_recipe
        from thzgym_agents.train.run import TrainingRun

    options = Options(
        scenario=scenario,
        steps=steps or DEFAULT_STEPS[name],
        seed=seed,
        out=out,
        evaluations=evaluations,
        evaluation_episodes=evaluation_episodes,
        threads=threads,
    )
    flags = f"--algorithm {name} --scenario {shlex.quote(scenario)} --steps {options.steps}"
    run = TrainingRun(name, options, f"thzgym train {flags} --seed {seed}")
    try:
        train_recipe(name, run)
    except KeyboardInterrupt:
        say("Interrupted. The same command resumes from the last checkpoint.")
        raise typer.Exit(INTERRUPTED_EXIT_CODE) from None
