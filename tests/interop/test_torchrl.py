"""The single and the native vector envs under TorchRL."""

import re

import gymnasium as gym
import numpy as np
import pytest
import torch
from torchrl.envs import GymEnv, GymWrapper
from torchrl.envs.utils import check_env_specs

from examples import torchrl_rollout, two_ends_torchrl
from tests.playing import BUSY, ENV_IDS, play


def assert_replays(rollout, env_id, seed):
    """One env's steps, across resets, are those of a plain env given the same actions."""
    env = gym.make(env_id, scenario=BUSY)
    for start in range(0, len(rollout), 60):
        episode = rollout[start : start + 60]
        first, _ = env.reset(seed=None if start else seed)
        steps = play(env, episode["action"].numpy())
        observations, rewards, _, truncations, _ = zip(*steps, strict=True)
        np.testing.assert_array_equal(episode["observation"][0], first)
        np.testing.assert_array_equal(episode["next", "observation"], observations)
        np.testing.assert_allclose(episode["next", "reward"][:, 0], rewards, atol=1e-5)
        np.testing.assert_array_equal(episode["next", "truncated"][:, 0], truncations)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_single_env(env_id):
    env = GymEnv(env_id, scenario=BUSY, categorical_action_encoding=True)
    check_env_specs(env)
    assert_replays(env.rollout(130, **from_seed(env)), env_id, 3)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_the_native_vector_env_works_as_gymnasiums_own_does(env_id):
    native = torchrl_rollout.make_env(env_id, 3, BUSY)
    singles = [lambda: gym.make(env_id, scenario=BUSY)] * 3
    sync = gym.vector.SyncVectorEnv(singles, autoreset_mode=gym.vector.AutoresetMode.SAME_STEP)
    check_env_specs(native)
    rollouts = []
    for env in (native, GymWrapper(sync, categorical_action_encoding=True)):
        torch.manual_seed(0)
        rollouts.append(env.rollout(130, **from_seed(env)))
    for key in ("observation", ("next", "observation"), ("next", "reward"), ("next", "done")):
        np.testing.assert_array_equal(*(rollout[key] for rollout in rollouts))
    # Only the first episodes: TorchRL resets once more when all envs end together.
    for index, rollout in enumerate(rollouts[0]):
        assert_replays(rollout[:60], env_id, 3 + index)


def from_seed(env):
    return {"tensordict": env.reset(seed=3), "auto_reset": False, "break_when_any_done": False}


def test_a_policy_for_each_end_learns_on_the_pettingzoo_env(capsys):
    two_ends_torchrl.main()
    output = capsys.readouterr().out
    first, *_, last = map(float, re.findall(r"mean reward (\S+)", output))
    assert last > first + 0.05
    assert float(re.findall(r"the pair: efficiency (\S+)", output)[0]) > 0.3


def test_the_example_runs(capsys):
    torchrl_rollout.main()
    (ended,) = re.findall(r"\(8, 250\) steps, in which (\d+) episodes", capsys.readouterr().out)
    assert int(ended) >= 8
