"""Small models that play differently from one another, and SB3's own way to score them."""

import gymnasium as gym
import numpy as np
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import DummyVecEnv
from torch import nn

from tests.playing import SMALL
from thzgym import BEAM_DECISION_ID
from thzgym.sb3 import SB3VecEnv
from thzgym_agents import evaluate

SHORT = SMALL | {"base": "uav", "episode_s": 0.2}
_OPTIONS = {
    PPO: {"n_steps": 8, "batch_size": 16, "n_epochs": 1},
    RecurrentPPO: {"n_steps": 8, "batch_size": 16, "n_epochs": 1},
    A2C: {},
    DQN: {"buffer_size": 100},
}


class Squared(BaseFeaturesExtractor):
    """It has no weights, so nothing in a state dict gives it away."""

    def __init__(self, space):
        super().__init__(space, space.shape[0])

    def forward(self, observations):
        return observations * observations.abs()


def training_envs(env_id=BEAM_DECISION_ID, **options):
    return SB3VecEnv(env_id, 2, scenario=SHORT, **options)


def decisive(algorithm, envs, **policy_kwargs):
    """A briefly trained model with such large outputs that sampling is its argmax."""
    policy = "MlpLstmPolicy" if algorithm is RecurrentPPO else "MlpPolicy"
    model = algorithm(policy, envs, seed=0, policy_kwargs=policy_kwargs, **_OPTIONS[algorithm])
    model.learn(32)
    with torch.no_grad():
        for parameter in model.policy.parameters():
            parameter += 0.1 * torch.randn_like(parameter)
        last = model.q_net.q_net[-1] if algorithm is DQN else model.policy.action_net
        assert isinstance(last, nn.Linear)
        last.weight[19:20] = 0  # or searches would fill the episode
        last.weight *= 1e7
    return model


def scores(agent):
    return [(row.efficiency, row.tests) for row in evaluate(agent, SHORT, 3, split="validation")]


def sb3s_scores(model, wrap=lambda envs: envs, env_id=BEAM_DECISION_ID):
    """The same episodes through `predict` and SB3's own wrappers."""
    found = []
    for seed in range(3):
        env = gym.make(env_id, scenario=SHORT, split="validation")
        envs = wrap(DummyVecEnv([lambda env=env: env]))
        envs.seed(seed)
        seen, state, done = envs.reset(), None, np.zeros(1, bool)
        while not done[0]:
            action, state = model.predict(seen, state, done, deterministic=True)
            seen, _, done, _ = envs.step(action)
        metrics = env.previous_episode_metrics()
        found.append((metrics.efficiency, metrics.tests))
    return found
