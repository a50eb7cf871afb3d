"""An agent meets an env in this one loop, for every command and experiment."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from thzgym import EpisodeMetrics
from thzgym.sim import SnrCounts
from thzgym_agents.interface import asks_for_future, asks_for_truth, plays_oracle

MAX_BATCH_EPISODES = 64


class Step(NamedTuple):
    """This is a step that has just been played. The env itself can be asked for the rest."""

    before: Any  # the observation that the agent acted on
    action: Any
    observation: Any  # what followed it
    reward: Any
    ended: tuple[bool, bool]  # `terminated` and `truncated`
    info: dict[str, Any]
    decision_s: float  # the wall time in which the agent chose the action
    saw_truth: bool  # whether the agent was handed more than observations in this episode


def agent_rng(seed: int, split: str) -> np.random.Generator:
    """Return the agent's generator for an episode. A hash hides the world's seed from it."""
    digest = hashlib.sha256(f"thzgym agent {split} {seed}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))


def batches_of(seeds: range, size: int = MAX_BATCH_EPISODES) -> list[range]:
    """Return the fewest runs of at most `size` seeds, of about equal length."""
    parts = -(-len(seeds) // size)
    return [seeds[len(seeds) * i // parts : len(seeds) * (i + 1) // parts] for i in range(parts)]


def play_episode(env: Any, agent: Any, seed: int, every: int = 1) -> Iterator[Step]:
    """Reset an unwrapped env and an agent at once, and play as far as the caller iterates.

    It pauses after the first of `every` steps.
    """
    start = _start(env, agent, seed, partial(agent.reset, agent_rng(seed, env.split)))
    return _steps(agent.act, env.step, start, every)


class Batch:
    """A batch plays the first episode of each env of a vector env, as if they were one episode.

    An env whose episode ends early goes on with another, which is not scored.
    """

    def __init__(self, env: Any, agent: Any, seeds: Sequence[int]) -> None:
        self._env, self._agent = env, agent
        self.metrics: dict[int, EpisodeMetrics] = {}  # by env, of the episodes that have ended
        self.snr_counts: dict[int, SnrCounts] = {}  # likewise
        self.first_is_scored = True  # whether the latest step of env 0 was of its first episode
        rngs = [agent_rng(seed, env.split) for seed in seeds]
        self._start = _start(env, agent, list(seeds), partial(agent.reset_batch, rngs))

    def play(self, every: int = 1) -> Iterator[Step]:
        """Play as far as the caller iterates, as `play_episode` does. Call it once."""
        return _steps(self._agent.act_batch, self._step, self._start, every)

    def _step(self, actions: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        metrics = self.metrics
        self.first_is_scored = 0 not in metrics
        observations, rewards, terminated, truncated, infos = self._env.step(actions)
        if np.count_nonzero(truncated) or np.count_nonzero(terminated):
            ended = [i for i in np.flatnonzero(terminated | truncated).tolist() if i not in metrics]
            metrics.update(zip(ended, self._env.episode_metrics(ended), strict=True))
            self.snr_counts.update({i: self._env.simulator.snr_counts(i) for i in ended})
        return observations, rewards, False, len(metrics) == len(rewards), infos


def _start(env: Any, agent: Any, seed: Any, reset_agent: Callable[[], None]) -> tuple[Any, bool]:
    """Reset both, and return the first observation and whether the agent got more than that."""
    oracle = plays_oracle(agent)
    options = {"oracle": oracle, "first_search": env.scenario.scores_first_search}
    observation, _ = env.reset(seed=seed, options=options)
    reset_agent()
    if truth := asks_for_truth(agent):
        agent.observe_truth(env.hidden_state)
    if future := asks_for_future(agent):
        agent.observe_future(env.ceiling_pairs())
    return observation, oracle or truth or future


def _steps(act: Any, step: Any, start: tuple[Any, bool], every: int) -> Iterator[Step]:
    observation, saw_truth = start
    while True:
        before = observation.copy()  # an agent may write over the one that it gets
        start_s = perf_counter()
        action = act(observation)
        decision_s = perf_counter() - start_s
        observation, reward, terminated, truncated, info = step(action)
        ended = terminated, truncated
        yield Step(before, action, observation, reward, ended, info, decision_s, saw_truth)
        # Nearly every step passes through this loop, which costs as much as a slot if it grows.
        for _ in repeat(None, every - 1):
            if terminated or truncated:
                return
            observation, _, terminated, truncated, _ = step(act(observation))
        if terminated or truncated:
            return
