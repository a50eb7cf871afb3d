"""Playing episodes: the only place where an agent meets an env while it is scored."""

import hashlib
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import count, repeat
from time import perf_counter
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode

from thzgym import RadioSetup, Scenario
from thzgym_agents.bench.rows import METRICS, Episode, EpisodeRow, GainTrace
from thzgym_agents.interface import AgentFactory, Traits, traits_of
from thzgym_agents.scripted.oracle import Oracle

MAX_BATCH_EPISODES = 64
TIMING_STRIDE_SLOTS = 53  # a prime, so that it does not fall in step with a periodic agent
TRACED_SLOTS = 30_000  # a longer episode is sampled
TRACE_POINTS = 1500


def agent_rng(seed: int, split: str) -> np.random.Generator:
    """The agent's generator for an episode. The hash keeps the world's seed out of its state."""
    digest = hashlib.sha256(f"thzgym agent {split} {seed}".encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))


def batches_of(seeds: range, size: int = MAX_BATCH_EPISODES) -> list[range]:
    """The fewest runs of at most `size` seeds, of about equal length."""
    parts = -(-len(seeds) // size)
    return [seeds[len(seeds) * i // parts : len(seeds) * (i + 1) // parts] for i in range(parts)]


class _Sampler:
    """Times one decision in every `stride` slots, and follows the gain of one episode."""

    def __init__(self, scenario: Scenario, tracing: bool) -> None:
        self.tracing = tracing
        self.stride = TIMING_STRIDE_SLOTS
        if tracing:
            self.stride = -(-scenario.episode_slots // TRACED_SLOTS)
        self._decisions = 0
        self._deciding_s = 0.0
        self._gains: list[tuple[float, float, float]] = []

    def timed(self, act: Any, observation: Any) -> Any:
        start = perf_counter()
        action = act(observation)
        self._deciding_s += perf_counter() - start
        self._decisions += 1
        return action

    def follow(self, state: Any) -> None:
        """Note the gain of the first env, or of the only one."""
        self._gains.append((state.time_s.item(0), state.gain.item(0), state.oracle_gain.item(0)))

    def decision_us(self) -> float:
        return 1e6 * self._deciding_s / self._decisions

    def trace(self) -> GainTrace | None:
        """The worst slot of each short stretch, so that no outage drops out of the plot."""
        if not self._gains:
            return None
        stretches = np.array_split(np.array(self._gains), min(len(self._gains), TRACE_POINTS))
        time_s, gain, oracle_gain = np.transpose([s[s[:, 1].argmin()] for s in stretches])
        rounded = time_s.round(6), gain.round(3), oracle_gain.round(3)
        return GainTrace(*(tuple(values.tolist()) for values in rounded))


@dataclass(frozen=True)
class Match:
    """One agent in one scenario.

    Every episode or batch gets a new agent, so that no score depends on what was played before.
    """

    agent_name: str
    factory: AgentFactory
    scenario: Scenario
    split: str

    @cached_property
    def setup(self) -> RadioSetup:
        """What the factory is told."""
        return RadioSetup.from_scenario(self.scenario)

    def traits(self) -> Traits:
        """Make an agent and check it."""
        return traits_of(self.factory(self.setup), self.agent_name)

    def play(self, seed: int, *, trace: bool = False) -> Episode:
        """One episode."""
        agent: Any = self.factory(self.setup)
        env: Any = gym.make(agent.env_id, scenario=self.scenario, split=self.split).unwrapped
        with closing(env):
            options = {"oracle": True} if isinstance(agent, Oracle) else None
            observation, _ = env.reset(seed=seed, options=options)
            agent.reset(agent_rng(seed, self.split))
            _show_truth(agent, env)
            sampler = _Sampler(self.scenario, trace)
            _play_to_end(agent.act, env, observation, sampler)
            row = self._row(seed, env.episode_metrics())
        return Episode(row, sampler.decision_us(), sampler.trace())

    def play_batch(self, seeds: Sequence[int], *, trace: bool = False) -> list[Episode]:
        """Episodes side by side on the vector env. `trace` follows the first of them."""
        agent: Any = self.factory(self.setup)
        env: Any = gym.make_vec(
            agent.env_id,
            len(seeds),
            scenario=self.scenario,
            split=self.split,
            autoreset_mode=AutoresetMode.NEXT_STEP,
        ).unwrapped
        with closing(env):
            observations, _ = env.reset(seed=list(seeds))
            agent.reset_batch([agent_rng(seed, self.split) for seed in seeds])
            _show_truth(agent, env)
            sampler = _Sampler(self.scenario, trace)
            metrics = _play_batch_to_end(agent.act_batch, env, observations, sampler)
        share_us = sampler.decision_us() / len(seeds)
        return [
            Episode(self._row(seed, metrics[i]), share_us, None if i else sampler.trace())
            for i, seed in enumerate(seeds)
        ]

    def _row(self, seed: int, metrics: object) -> EpisodeRow:
        values = {name: np.asarray(getattr(metrics, name)).item() for name in METRICS}
        return EpisodeRow(self.scenario.name, self.agent_name, seed, **values)


def _show_truth(agent: Any, env: Any) -> None:
    if getattr(agent, "sees_truth", False):
        agent.observe_truth(env.hidden_state)


def _play_to_end(act: Any, env: Any, observation: Any, sampler: _Sampler) -> None:
    step = env.step
    while True:
        observation, _, _, truncated, _ = step(sampler.timed(act, observation))
        if sampler.tracing:
            sampler.follow(env.hidden_state())
        if truncated:
            return
        # Nearly every slot passes through this loop, which costs as much as a step if it grows.
        for _ in repeat(None, sampler.stride - 1):
            observation, _, _, truncated, _ = step(act(observation))
            if truncated:
                return


def _play_batch_to_end(act: Any, env: Any, observations: Any, sampler: _Sampler) -> dict[int, Any]:
    """Each env's first episode. One that ends early goes on with another, which is not scored."""
    metrics: dict[int, Any] = {}
    for slot in count():
        sampled = slot % sampler.stride == 0
        actions = sampler.timed(act, observations) if sampled else act(observations)
        observations, _, _, truncated, _ = env.step(actions)
        if sampled and sampler.tracing and 0 not in metrics:
            sampler.follow(env.hidden_state())
        if np.count_nonzero(truncated):
            ended = [index for index in np.flatnonzero(truncated).tolist() if index not in metrics]
            metrics.update(zip(ended, env.episode_metrics(ended), strict=True))
            if len(metrics) == env.num_envs:
                break
    return metrics
