"""Train a DQN beam tracker, and export it as a policy file for `thzgym bench`."""

from typing import Any

from stable_baselines3 import DQN
from stable_baselines3.common.utils import LinearSchedule

from thzgym_agents.train.script import Run, run_script

ENVS = 256
HYPERPARAMETERS: dict[str, Any] = {
    "buffer_size": 500_000,  # not checkpointed: a resumed run fills it again
    "learning_starts": 50_000,
    "batch_size": 512,
    "train_freq": 2,
    "learning_rate": LinearSchedule(1e-3, 2e-5, 1.0),
    "gamma": 0.99,
    "n_steps": 8,
    "target_update_interval": 10_000,
    # Random actions are nearly all tests, and one in twenty starts a search, so keep them rare.
    "exploration_initial_eps": 0.05,
    "exploration_final_eps": 0.003,
    "exploration_fraction": 0.5,
    "policy_kwargs": {"net_arch": [128, 128]},
}


def main() -> None:
    run = Run("dqn", __doc__, steps=10_000_000)
    model = DQN("MlpPolicy", run.make_envs(ENVS), seed=run.seed, device="cpu", **HYPERPARAMETERS)
    run.train(model, {"envs": ENVS} | HYPERPARAMETERS)


if __name__ == "__main__":
    run_script(main)
