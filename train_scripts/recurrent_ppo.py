"""Train a RecurrentPPO (LSTM) beam tracker, and export it as a policy file for `thzgym bench`."""

from typing import Any

import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3.common.utils import LinearSchedule
from torch import nn

from thzgym_agents.train.imitation import imitate
from thzgym_agents.train.script import Run, run_script

ENVS = 512
IMITATION = {"updates_per_round": 50, "context_slots": 4}
HYPERPARAMETERS: dict[str, Any] = {
    "n_steps": 32,
    "batch_size": 4096,
    "n_epochs": 1,
    "learning_rate": LinearSchedule(3e-4, 1e-5, 1.0),
    "gamma": 0.995,
    "gae_lambda": 0.9,
    "policy_kwargs": {
        "lstm_hidden_size": 48,
        "enable_critic_lstm": False,
        "net_arch": {"pi": [64], "vf": [64]},
        "activation_fn": nn.ReLU,
    },
}


def main() -> None:
    run = Run("recurrent-ppo", __doc__, steps=2_000_000, imitation_rounds=60)
    envs = run.make_envs(ENVS)
    model = RecurrentPPO("MlpLstmPolicy", envs, seed=run.seed, device="cpu", **HYPERPARAMETERS)
    policy: Any = model.policy
    head = nn.Sequential(policy.mlp_extractor.policy_net, policy.action_net)

    def actor(recent: torch.Tensor) -> Any:
        return head(policy.lstm_actor(recent)[0][-1])

    parameters = [*policy.lstm_actor.parameters(), *head.parameters()]
    run.train(
        model,
        {"envs": ENVS, "imitation": IMITATION} | HYPERPARAMETERS,
        warm_start=lambda rounds: imitate(actor, parameters, envs, rounds, **IMITATION),
    )


if __name__ == "__main__":
    run_script(main)
