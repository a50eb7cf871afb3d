"""Steps per second, as ratios to CartPole-v1 in the same run, on the `paper` scenario.

Rivals take turns in short rounds, and each ratio is the median over rounds, so that a busy machine
slows both sides alike. Vector figures instead cover whole episodes, resets included.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import copy
import statistics
import time
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

import thzgym
from thzgym_agents.bench.episodes import Batch, play_episode
from thzgym_agents.bench.match import Match

ROUND_STEPS = 500
VECTOR_ENVS = 1024
SCENARIO = thzgym.load_scenario("paper")
SLOTS = SCENARIO.episode_slots


def record(agent_name: str, seed: int) -> list[Any]:
    """The actions of a tracker in one episode. The same seed replays them as a working link."""
    with Match.of(agent_name, SCENARIO, "train").opened() as (env, agent):
        return [copy.copy(step.action) for step in play_episode(env, agent, seed)]


def record_batch(agent_name: str) -> Any:
    """The same for every env of the vector env, as (slot, env)."""
    with Match.of(agent_name, SCENARIO, "train").opened(VECTOR_ENVS) as (envs, agent):
        steps = Batch(envs, agent, range(VECTOR_ENVS)).play()
        return np.array([step.action.astype(np.int8) for step in steps])


def single_rounds(env_id: str, actions: list[Any]) -> Iterator[float]:
    """Seconds for each round of steps of a `gym.make` env, with resets as they fall due."""
    env = gym.make(env_id)
    env.reset(seed=0)
    env.step(actions[0])  # compiles
    env.reset(seed=0)
    for first in range(0, len(actions), ROUND_STEPS):
        start = time.perf_counter()
        for action in actions[first : first + ROUND_STEPS]:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()
        yield time.perf_counter() - start


def vector_rounds(env_id: str, actions: Any, **options: Any) -> Iterator[float]:
    """Seconds for each round of steps of a native vector env. The first includes its reset."""
    envs = gym.make_vec(env_id, VECTOR_ENVS, vectorization_mode="vector_entry_point", **options)
    envs.reset(seed=0)
    envs.step(actions[0])  # compiles
    start = time.perf_counter()
    envs.reset(seed=0)
    for first in range(0, len(actions), ROUND_STEPS):
        for batch in actions[first : first + ROUND_STEPS]:
            envs.step(batch)
        yield time.perf_counter() - start
        start = time.perf_counter()


def random_actions(env_id: str) -> list[Any]:
    """Uniformly random actions for one episode."""
    space = gym.make(env_id).action_space
    space.seed(0)
    samples = [space.sample() for _ in range(SLOTS)]
    return samples if space.shape else [int(action) for action in samples]


def report_single() -> None:
    print("gym.make step, ÷ CartPole-v1's rate")
    pole = random_actions("CartPole-v1")
    for env_id, tracker in ((thzgym.BEAM_TRACKING_ID, "hill-climb"), (thzgym.BEAM_TEST_ID, "gbh")):
        for label, actions in ((tracker, record(tracker, 0)), ("random", random_actions(env_id))):
            pairs = list(
                zip(single_rounds("CartPole-v1", pole), single_rounds(env_id, actions), strict=True)
            )
            ratio = statistics.median(theirs / ours for theirs, ours in pairs)
            rate = ROUND_STEPS / statistics.median(ours for _, ours in pairs)
            print(f"  {env_id:24} {label:11} {ratio:5.2f}   ({rate / 1e6:.2f}M steps/s)")


def report_vector() -> None:
    print(f"{VECTOR_ENVS} native vector envs of {thzgym.BEAM_TRACKING_ID}")
    rng = np.random.default_rng(0)
    shape = SLOTS, VECTOR_ENVS
    pole = rng.integers(2, size=shape, dtype=np.int8)
    noise = rng.integers(len(thzgym.TrackingAction), size=shape, dtype=np.int8)
    for label, actions in (("hill-climb", record_batch("hill-climb")), ("random", noise)):
        rounds = zip(
            vector_rounds("CartPole-v1", pole),
            vector_rounds(thzgym.BEAM_TRACKING_ID, actions),
            vector_rounds(thzgym.BEAM_TRACKING_ID, actions, threads=2),
            strict=True,
        )
        pole_s, one_s, two_s = np.sum(list(rounds), axis=0)
        millions = SLOTS * VECTOR_ENVS / 1e6
        print(
            f"  {label:11} one thread ÷ vector CartPole {pole_s / one_s:.2f}   "
            f"({millions / one_s:.1f}M against {millions / pole_s:.1f}M steps/s);   "
            f"two threads ÷ one {one_s / two_s:.2f}"
        )


def report_search() -> None:
    """GB's actions, on which every link ends at its 43rd step."""
    print(f"{thzgym.BEAM_SEARCH_ID}, resets included")
    action, env_id = thzgym.SearchAction, thzgym.BEAM_SEARCH_ID
    gb = [action.PANELS] * 2 + [action.DESCEND, action.SIBLING] * 20 + [action.DESCEND]
    pole, searches = random_actions("CartPole-v1"), (gb * SLOTS)[:SLOTS]
    pairs = zip(single_rounds("CartPole-v1", pole), single_rounds(env_id, searches), strict=True)
    print(f"  one env ÷ CartPole-v1's rate {statistics.median(a / b for a, b in pairs):.2f}")
    batches = np.repeat(searches[: 3 * ROUND_STEPS], VECTOR_ENVS).reshape(-1, VECTOR_ENVS)
    seconds = sum(vector_rounds(env_id, batches, autoreset_mode="SameStep"))
    print(f"  {VECTOR_ENVS} vector envs: {1e6 * seconds * len(gb) / batches.size:.0f} µs a search")


if __name__ == "__main__":
    report_single()
    report_vector()
    report_search()
