"""What a newcomer gets from stock algorithms on `uav`: scores on test episodes, and their cost.

It needs only the installed package, with the `train` extra. Each part takes some minutes.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import gymnasium as gym
from stable_baselines3 import DQN, PPO
from torch import nn

from thzgym import BEAM_DECISION_ID, BEAM_TRACKING_ID
from thzgym.sb3 import SB3VecEnv
from thzgym_agents import evaluate, loss_recovered, paired_difference
from thzgym_agents.bench.report.summary import GBH_AGENTS, better_gbh

SCENARIO, EPISODES = "uav", 100
# The README's; a test holds the two together.
README_SETTINGS: dict[str, Any] = {
    "n_steps": 128,
    "batch_size": 512,
    "n_epochs": 4,
    "learning_rate": 1e-3,
    "gamma": 0.95,
}


def report(label: str, agent: Any, training_s: float, gbh: Any) -> None:
    ours = evaluate(agent, SCENARIO, EPISODES)
    print(
        f"{label:42} {ours.mean():.4f}  lead {paired_difference(ours, gbh):+.4f}  "
        f"recovered {loss_recovered(ours, gbh):.0%}  {training_s:.0f} s",
        flush=True,
    )


def learn(label: str, model: Any, stops: list[int], gbh: Any) -> None:
    training_s = 0.0
    for steps in stops:
        # Whole rollouts, so that it stays within the budget.
        rollout = model.n_envs * model.n_steps
        start_s = time.perf_counter()
        model.learn(steps // rollout * rollout - model.num_timesteps, reset_num_timesteps=False)
        training_s += time.perf_counter() - start_s
        report(f"{label}, {steps:,} steps", model, training_s, gbh)


def train(part: str, seed: int, gbh: Any) -> None:
    label = f"{part}, seed {seed}"
    if part == "readme":
        envs = SB3VecEnv(BEAM_DECISION_ID, 64, scenario=SCENARIO)
        model = PPO("MlpPolicy", envs, seed=seed, **README_SETTINGS)
        learn(label, model, [500_000, 2_000_000], gbh)
    elif part in ("default-ppo", "default-dqn"):
        env = gym.make(BEAM_DECISION_ID, scenario=SCENARIO)
        algorithm = PPO if part == "default-ppo" else DQN
        learn(label, algorithm("MlpPolicy", env, seed=seed), [200_000], gbh)
    else:
        with tempfile.TemporaryDirectory() as out:
            flags = [f"--algorithm={part}", f"--scenario={SCENARIO}", f"--seed={seed}"]
            command = [sys.executable, "-m", "thzgym_agents.cli", "train", *flags, f"--out={out}"]
            start_s = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            training_s = time.perf_counter() - start_s
            report(f"thzgym train {label}", Path(out, "policy.npz"), training_s, gbh)


def time_scoring() -> None:
    """Untrained networks, which take more steps in BeamDecision-v0 than trained ones."""
    with tempfile.TemporaryDirectory() as folder:
        agents: dict[str, Any] = {"ppo": "ppo"}
        for env_id in (BEAM_DECISION_ID, BEAM_TRACKING_ID):
            envs, path = SB3VecEnv(env_id, 1), Path(folder, f"{len(agents)}.zip")
            agents[f"{env_id}, in memory"] = model = PPO("MlpPolicy", envs, seed=0)
            model.save(path)
            agents[f"{env_id}, its zip"] = path
            by_torch = PPO("MlpPolicy", envs, seed=0, policy_kwargs={"activation_fn": nn.GELU})
            agents[f"{env_id}, run by torch"] = by_torch
        rounds: dict[str, list[float]] = {name: [] for name in agents}
        for _ in range(3):
            for name, agent in agents.items():
                start_s = time.perf_counter()
                evaluate(agent, SCENARIO, split="validation")
                rounds[name].append(time.perf_counter() - start_s)
    for name, times_s in rounds.items():
        ratios = (ours / theirs for ours, theirs in zip(times_s, rounds["ppo"], strict=True))
        print(f"scoring {name:40} {statistics.median(ratios):.2f} of ppo's time")


def main() -> None:
    parts = ["readme", "default-ppo", "default-dqn", "ppo", "dqn", "recurrent-ppo", "scoring"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    options = parser.parse_args()
    gbh = better_gbh([evaluate(name, SCENARIO, EPISODES) for name in GBH_AGENTS])
    print(f"{gbh.agent} {gbh.mean():.4f}")
    for part in options.parts:
        if part == "scoring":
            time_scoring()
        else:
            for seed in options.seeds:
                train(part, seed, gbh)


if __name__ == "__main__":
    main()
