"""Steps per second, as ratios to CartPole-v1 in the same run.

Rivals take turns in short rounds, so that a busy machine slows all alike. A single env's ratio is
the median over rounds. Vector figures cover whole episodes, resets included. EnvPool's CartPole
takes part if `envpool` is installed.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import copy
import importlib.util
import statistics
import time
from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

import thzgym
from thzgym_agents.bench.play.episodes import Batch, play_episode
from thzgym_agents.bench.play.match import Match

ROUND_STEPS = 500
VECTOR_ENVS, VECTOR_ROUNDS = 1024, 60
SCENARIO = thzgym.load_scenario("paper")
SLOTS = SCENARIO.episode_slots


def record(agent_name: str, seed: int) -> list[Any]:
    """The actions of a tracker in one episode. The same seed replays them as a working link."""
    with Match.of(agent_name, SCENARIO, "train").opened() as (env, agent):
        return [copy.copy(step.action) for step in play_episode(env, agent, seed)]


def record_batch(preset: str, agent_name: str = "hill-climb") -> Any:
    """The same in every env of the vector env, as (step, env)."""
    match = Match.of(agent_name, thzgym.load_scenario(preset), "train")
    with match.opened(VECTOR_ENVS) as (envs, agent):
        steps = Batch(envs, agent, range(VECTOR_ENVS)).play()
        return np.array([step.action.astype(np.int8) for step in steps])


def record_decisions(preset: str) -> Any:
    """`hill-climb`'s actions when it is asked once a decision, until the first episode ends."""
    envs, actions = vector_env(thzgym.BEAM_DECISION_ID, scenario=preset), []
    match = Match.of("hill-climb", thzgym.load_scenario(preset), "train")
    with match.opened(VECTOR_ENVS) as (tracking, agent):
        next(iter(Batch(tracking, agent, range(VECTOR_ENVS)).play()))  # resets the agent
        features = tracking.single_observation_space.shape[0]
        observations, truncated = envs.reset(seed=0)[0], np.zeros(1, bool)
        while not truncated.any():
            actions.append(agent.act_batch(observations[:, :features].copy()).astype(np.int8))
            observations, _, _, truncated, _ = envs.step(actions[-1])
    return np.array(actions)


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


def vector_env(env_id: str, **options: Any) -> Any:
    return gym.make_vec(env_id, VECTOR_ENVS, vectorization_mode="vector_entry_point", **options)


def vector_rounds(envs: Any, actions: Any, **reset: Any) -> Iterator[tuple[float, int]]:
    """The seconds and the slots of each round of steps. The first includes the reset."""
    envs.reset(**reset)
    envs.step(actions[0])  # compiles
    start = time.perf_counter()
    envs.reset(**reset)
    for part in np.array_split(actions, VECTOR_ROUNDS):
        slots = [envs.step(batch)[-1].get("slots") for batch in part]
        seconds = time.perf_counter() - start
        yield seconds, part.size if slots[0] is None else int(np.sum(slots))
        start = time.perf_counter()


def replay(env_id: str, actions: Any, **options: Any) -> Iterator[tuple[float, int]]:
    return vector_rounds(vector_env(env_id, **options), actions, seed=0)


def rates(rivals: dict[str, Iterator[tuple[float, int]]]) -> dict[str, float]:
    """Each one's slots a second."""
    seconds, slots = np.sum(list(zip(*rivals.values(), strict=True)), axis=0).T
    return dict(zip(rivals, slots / seconds, strict=True))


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
    rng, shape, tracking = np.random.default_rng(0), (SLOTS, VECTOR_ENVS), thzgym.BEAM_TRACKING_ID
    pole = rng.integers(2, size=shape, dtype=np.int8)
    noise = rng.integers(len(thzgym.TrackingAction), size=shape, dtype=np.int8)
    actions = {name: record_batch(name) for name in ("paper", "uav", "multipath", "street")}
    rivals = {"CartPole-v1": replay("CartPole-v1", pole)}
    if importlib.util.find_spec("envpool"):
        make = importlib.import_module("envpool").make_gymnasium
        pool = make("CartPole-v1", num_envs=VECTOR_ENVS, num_threads=1)
        rivals["EnvPool's CartPole-v1"] = vector_rounds(pool, pole[: SLOTS // 10].astype(np.int32))
    rivals |= {name: replay(tracking, actions[name], scenario=name) for name in actions}
    rivals |= {
        "paper, two threads": replay(tracking, actions["paper"], threads=2),
        "paper, random": replay(tracking, noise),
        "paper, random, two threads": replay(tracking, noise, threads=2),
        "uav, decisions": replay(thzgym.BEAM_DECISION_ID, record_decisions("uav"), scenario="uav"),
        "uav, two ends": replay(
            thzgym.BEAM_ENDS_ID, record_batch("uav", "hill-climb-ends"), scenario="uav"
        ),
    }
    rate = rates(rivals)
    print(f"{VECTOR_ENVS} native vector envs: slots a second, and ÷ vector CartPole's steps")
    for name, own in rate.items():
        print(f"  {name:27} {own / 1e6:5.2f}M   {own / rate['CartPole-v1']:.2f}")
    for name in ("multipath", "street"):
        print(f"  cost of {name} ÷ uav's: {rate['uav'] / rate[name]:.2f}")
    print(f"  two ends ÷ decisions: {rate['uav, two ends'] / rate['uav, decisions']:.2f}")
    for name in ("paper", "paper, random"):
        print(f"  two threads ÷ one on {name}: {rate[f'{name}, two threads'] / rate[name]:.2f}")


def report_search() -> None:
    """GB's actions, on which every link ends at its 43rd step."""
    print(f"{thzgym.BEAM_SEARCH_ID}, resets included")
    action, env_id = thzgym.SearchAction, thzgym.BEAM_SEARCH_ID
    gb = [action.PANELS] * 2 + [action.DESCEND, action.SIBLING] * 20 + [action.DESCEND]
    pole, searches = random_actions("CartPole-v1"), (gb * SLOTS)[:SLOTS]
    pairs = zip(single_rounds("CartPole-v1", pole), single_rounds(env_id, searches), strict=True)
    print(f"  one env ÷ CartPole-v1's rate {statistics.median(a / b for a, b in pairs):.2f}")
    batches = np.repeat(searches[: 3 * ROUND_STEPS], VECTOR_ENVS).reshape(-1, VECTOR_ENVS)
    seconds = sum(seconds for seconds, _ in replay(env_id, batches, autoreset_mode="SameStep"))
    print(f"  {VECTOR_ENVS} vector envs: {1e6 * seconds * len(gb) / batches.size:.0f} µs a search")


if __name__ == "__main__":
    report_single()
    report_vector()
    report_search()
