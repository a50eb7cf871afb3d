"""Train a PPO beam tracker, and export it as a policy file for `thzgym bench`."""

from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.utils import LinearSchedule
from torch import nn

from thzgym_agents.train.imitation import imitate
from thzgym_agents.train.script import Run, run_script
from thzgym_agents.train.thinned_buffer import ThinnedBuffer
from thzgym_agents.train.truth_critic import TruthCriticPolicy, WithTruth

ENVS = 1024
IMITATION = {"updates_per_round": 80}
HYPERPARAMETERS: dict[str, Any] = {
    "n_steps": 128,
    "batch_size": 1024,
    "n_epochs": 1,
    "learning_rate": LinearSchedule(4e-4, 3e-6, 1.0),
    "gamma": 0.998,
    "gae_lambda": 0.95,
    "ent_coef": 0.005,  # here the weight of the teacher's advice
    "normalize_advantage": False,
    "rollout_buffer_class": ThinnedBuffer,
    "max_grad_norm": 100.0,  # a tight limit would let the critic's gradient shrink the actor's
    "policy_kwargs": {
        "net_arch": {"pi": [128, 96, 64], "vf": [96, 96, 96]},
        "activation_fn": nn.ReLU,
        "optimizer_kwargs": {"eps": 1e-8, "fused": True},
    },
}


def main() -> None:
    run = Run("ppo", __doc__, steps=12_000_000, imitation_rounds=60)
    envs = run.make_envs(ENVS)
    model = PPO(TruthCriticPolicy, WithTruth(envs), seed=run.seed, device="cpu", **HYPERPARAMETERS)
    network = nn.Sequential(model.policy.mlp_extractor.policy_net, model.policy.action_net)

    def actor(recent: torch.Tensor) -> Any:
        return network(recent[-1])

    run.train(
        model,
        {"envs": ENVS, "imitation": IMITATION} | HYPERPARAMETERS,
        warm_start=lambda rounds: imitate(actor, network.parameters(), envs, rounds, **IMITATION),
    )


if __name__ == "__main__":
    run_script(main)
