import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO
from torch import nn

import thzgym
from thzgym.sb3 import SB3VecEnv
from thzgym.tasks.tracking import FEATURE_COUNT
from thzgym_agents.learned import PolicyError, load_policy, save_policy
from thzgym_agents.models.sb3_model import to_policy

SCENARIO = thzgym.load_scenario("paper")
FEATURES = np.random.default_rng(0).normal(size=(12, 3, FEATURE_COUNT)).astype(np.float32)


def numpy_outputs(model, tmp_path):
    save_policy(to_policy(model, SCENARIO, "a command"), tmp_path / "policy.npz")
    policy = load_policy(tmp_path / "policy.npz")
    memory = policy.blank_memory(3)
    return np.array([policy.outputs(step, memory) for step in FEATURES])


def shaken(model):
    for parameter in model.policy.parameters():
        parameter.data += 0.2 * torch.randn_like(parameter)
    return model


def log_odds(outputs):
    return torch.as_tensor(outputs).log_softmax(-1).numpy()


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_ppo(tmp_path):
    model = shaken(PPO("MlpPolicy", SB3VecEnv(num_envs=3), seed=0))
    actual = log_odds(numpy_outputs(model, tmp_path)).reshape(36, -1)
    expected = model.policy.get_distribution(torch.as_tensor(FEATURES).flatten(0, 1))
    np.testing.assert_allclose(actual, expected.distribution.logits, atol=1e-5)


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_dqn(tmp_path):
    model = shaken(DQN("MlpPolicy", SB3VecEnv(num_envs=3), buffer_size=10, seed=0))
    expected = model.q_net(torch.as_tensor(FEATURES).flatten(0, 1))
    np.testing.assert_allclose(numpy_outputs(model, tmp_path).reshape(36, -1), expected, atol=1e-5)


@torch.no_grad()
def test_numpy_gives_torchs_outputs_for_recurrent_ppo(tmp_path):
    options = {"lstm_hidden_size": 10}
    model = shaken(RecurrentPPO("MlpLstmPolicy", SB3VecEnv(num_envs=3), policy_kwargs=options))
    state = (torch.zeros(1, 3, 10), torch.zeros(1, 3, 10))
    for features, actual in zip(FEATURES, log_odds(numpy_outputs(model, tmp_path)), strict=True):
        odds, state = model.policy.get_distribution(
            torch.as_tensor(features), state, torch.zeros(3)
        )
        np.testing.assert_allclose(actual, odds.distribution.logits, atol=1e-5)


def test_a_network_that_a_file_cannot_hold_is_refused():
    model = PPO("MlpPolicy", SB3VecEnv(num_envs=1), policy_kwargs={"activation_fn": nn.GELU})
    with pytest.raises(PolicyError, match="GELU"):
        to_policy(model, SCENARIO, "")
