"""Train PPO with RLlib on several env runners, and score it beside GBH. A start, not tuned.

Needs `ray[rllib]` and torch. RLlib pins Gymnasium, so give it a virtual environment of its own.
"""

import argparse
import os
import secrets
import site
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
import torch

import thzgym
from thzgym.arrays import Ints, Observation
from thzgym.envs.wrappers import SpreadSeeds
from thzgym.scenario.changes import parse_changes
from thzgym_agents import evaluate

ENVS_PER_RUNNER = 16
TRAINING_SLOTS = 5000  # short episodes, so that training meets many worlds
HYPERPARAMETERS = {"num_epochs": 3, "minibatch_size": 512, "lr": 1e-3, "gamma": 0.95}


def make_envs(config: Mapping[str, Any]) -> gym.vector.VectorEnv[Any, Any, Any]:
    """One runner's native vector env, from the single dict that RLlib passes."""
    return SpreadSeeds(gym.make_vec(thzgym.BEAM_DECISION_ID, **config))


def configure(scenario: thzgym.Scenario, runners: int, batch: int, seed: int) -> Any:
    """RLlib's settings. Call it inside `private_ray`."""
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.tune import register_env

    register_env("thzgym", make_envs)
    episode_s = min(scenario.episode_s, TRAINING_SLOTS * scenario.slot_s)
    return (
        PPOConfig()
        .environment(
            "thzgym", env_config={"scenario": scenario.to_dict() | {"episode_s": episode_s}}
        )
        .env_runners(
            num_env_runners=runners,
            num_envs_per_env_runner=ENVS_PER_RUNNER,
            gym_env_vectorize_mode="vector_entry_point",
        )
        .training(train_batch_size_per_learner=batch, **HYPERPARAMETERS)
        .rl_module(model_config={"fcnet_hiddens": [64, 64]})
        .debugging(seed=seed)
    )


@contextmanager
def private_ray(cpus: int) -> Iterator[None]:
    """A Ray instance on 127.0.0.1 that contacts nothing else. Ray must not be imported yet."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        # Even with statistics off, Ray asks cloud metadata services where it runs, unless it
        # finds this file in the home folder, and reports that they are off, unless it has no URL.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}\n")
        earlier = dict(os.environ)
        os.environ.update(
            PYTHONUSERBASE=site.getuserbase(),
            HOME=home,
            USERPROFILE=home,
            RAY_USAGE_STATS_ENABLED="0",
            RAY_USAGE_STATS_REPORT_URL="none",
            RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0",  # look for no outside address to listen on
            RAY_AUTH_MODE="token",
            RAY_AUTH_TOKEN=secrets.token_hex(32),
        )
        import ray

        try:
            # On a machine with TPUs, Ray would ask a metadata service about those too.
            ray.init("local", num_cpus=cpus, resources={"TPU": 0}, include_dashboard=False)
            yield
        finally:
            ray.shutdown()
            os.environ.clear()
            os.environ.update(earlier)


class RLlibAgent:
    """An RLlib module as a thzgym agent, which samples its actions."""

    env_id = thzgym.BEAM_DECISION_ID

    def __init__(self, module: Any) -> None:
        self._module = module

    def reset(self, rng: np.random.Generator) -> None:
        self.reset_batch([rng])

    def act(self, observation: Observation) -> int:
        return int(self.act_batch(observation[None])[0])

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        self._rngs = rngs

    def act_batch(self, observations: Observation) -> Ints:
        with torch.no_grad():
            outputs = self._module.forward_inference({"obs": torch.from_numpy(observations)})
        logits = outputs["action_dist_inputs"].numpy()
        noise = np.array([rng.gumbel(size=logits.shape[1]) for rng in self._rngs])
        return np.asarray((logits + noise).argmax(axis=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="paper", help="a preset or a file")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="change a setting")
    parser.add_argument("--runners", type=int, default=2, help="processes that play the envs")
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--batch", type=int, default=8192, help="steps in an iteration")
    parser.add_argument("--episodes", type=int, default=8, help="validation episodes at the end")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a new folder for RLlib's checkpoint")
    arguments = parser.parse_args()
    if min(arguments.runners, arguments.iterations, arguments.batch, arguments.episodes) < 1:
        parser.error("--runners, --iterations, --batch and --episodes must be at least 1")
    if arguments.out and arguments.out.exists():
        parser.error(f"--out {arguments.out} exists already")
    try:
        scenario = thzgym.load_scenario(arguments.scenario, parse_changes(arguments.set))
    except thzgym.ThzgymError as error:
        parser.error(str(error))

    # Scored first, so that the simulator is compiled once and not by every runner.
    rivals = {
        name: evaluate(name, scenario, arguments.episodes, split="validation").mean()
        for name in ("gbh", "hill-climb")
    }
    with private_ray(cpus=arguments.runners + 1):
        config = configure(scenario, arguments.runners, arguments.batch, arguments.seed)
        algorithm = config.build_algo()
        for iteration in range(1, arguments.iterations + 1):
            played = algorithm.train()["env_runners"]
            steps = played["num_env_steps_sampled_lifetime"]
            mean_return = played.get("episode_return_mean", np.nan)  # NaN if no episode ended
            result = "" if np.isnan(mean_return) else f", mean return {mean_return:.1f}"
            print(f"iteration {iteration}: {steps:.0f} steps{result}")
        if arguments.out:
            algorithm.save_to_path(arguments.out.resolve())
        module = algorithm.get_module()
        algorithm.stop()

    learned = evaluate(
        lambda _: RLlibAgent(module), scenario, arguments.episodes, split="validation"
    )
    for name, efficiency in (rivals | {"rllib-ppo": learned.mean()}).items():
        print(f"{name:10}  efficiency {efficiency:.3f}")


if __name__ == "__main__":
    main()
