"""`evaluate` scores one agent from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any

from thzgym.channel import SPLITS
from thzgym.errors import ThzgymError
from thzgym_agents.bench.play.episodes import batches_of
from thzgym_agents.bench.play.first_search import as_first_search
from thzgym_agents.bench.play.match import Match
from thzgym_agents.bench.results.rows import Episode
from thzgym_agents.bench.results.scores import Evaluation
from thzgym_agents.registry import AgentSource, training_seeds

MAX_EPISODES = 100_000
MAX_SEED = 2**63 - 1


def evaluate(
    agent: AgentSource,
    scenario: Any = "paper",
    episodes: int = 20,
    seed: int = 0,
    split: str = "test",
    first_search: bool = False,
) -> Evaluation:
    """Score an agent as `thzgym bench` does.

    An agent's exception passes through, with a note that names the seed.

    Args:
        agent: A built-in name, a policy file, a folder from `thzgym train`, a Stable-Baselines3
            model or its zip, a tuning file, "module:factory", or a factory such as a class or what
            `as_agent` returns. Each training seed in a folder plays every episode.
            "LABEL=AGENT" gives one of these strings a name of your own.
        scenario: Anything that `load_scenario` takes.
        episodes: How many, up to 100,000.
        seed: The first episode's seed. The others count up from it.
        split: "test", "train", or "validation", on which to tune and select.
        first_search: End each episode at its first link, whatever the scenario's `score`. That is
            always so for an agent of BeamSearch-v0.
    """
    seeds = episode_seeds(episodes, seed, split)
    if runs := training_seeds(agent):
        each = [evaluate(run, scenario, episodes, seed, split, first_search) for run in runs]
        rows, members = sum((one.rows for one in each), ()), tuple(run.name for run in runs)
        return replace(each[0], agent=str(runs[0].method), rows=rows, members=members)
    match = Match.of(agent, scenario, split)
    traits = match.traits()
    if first_search or traits.task.only_searches:
        match = replace(match, scenario=as_first_search(match.scenario))
    played: list[Episode] = []
    if traits.batched:
        for batch in batches_of(seeds):
            with _noting(match, f"seeds {batch[0]} to {batch[-1]}"):
                played += match.play_batch(batch)
    else:
        for one_seed in seeds:
            with _noting(match, f"seed {one_seed}"):
                played.append(match.play(one_seed))
    rows = tuple(episode.row for episode in played)
    return Evaluation(
        match.scenario.name,
        match.agent_name,
        split,
        rows,
        match.tuned_for,
        match.scenario.scores_first_search,
    )


def episode_seeds(episodes: int, seed: int, split: str) -> range:
    """Return the seeds of a run, once its numbers and its split are found valid."""
    require_whole_number("episodes", episodes, 1, MAX_EPISODES)
    require_whole_number("seed", seed, 0, MAX_SEED - int(episodes) + 1)
    if split not in SPLITS:
        raise ThzgymError(f"split = {split!r}; expected one of {', '.join(SPLITS)}")
    return range(int(seed), int(seed) + int(episodes))


def require_whole_number(name: str, value: object, low: int, high: int) -> None:
    """Refuse anything but an integer from `low` to `high`."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and low <= int(value) <= high):
        raise ThzgymError(f"{name} = {value!r}; expected a whole number from {low} to {high}")


@contextmanager
def _noting(match: Match, seeds: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"agent {match.agent_name}, scenario {match.scenario.name}, {seeds}")
        raise
