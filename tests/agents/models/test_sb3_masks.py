"""MaskablePPO trains on the env's own masks, and is scored under them in every form."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import MaskablePPO
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize

from tests.agents.models.helpers import SHORT, decisive, sb3s_scores, scores, training_envs
from tests.agents.models.test_sb3_forms import BRIEFLY, in_every_form, made
from thzgym import BEAM_DECISION_ID, BEAM_ENDS_ID, DecisionAction, load_scenario
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.learned import load_policy, save_policy
from thzgym_agents.models.sb3_model import to_policy


def keen_on_masked_actions(envs):
    """Without masks it would only ever TAKE, and so never test."""
    model = MaskablePPO("MlpPolicy", envs, seed=0, **BRIEFLY).learn(16)
    with torch.no_grad():
        model.policy.action_net.weight *= 1e7
        model.policy.action_net.bias[[DecisionAction.TAKE, DecisionAction.SEARCH]] = torch.tensor(
            [1e7, -1e7]
        )
    return model


def by_predict(model, wrap=lambda envs: envs):
    found = []
    for seed in range(3):
        env = gym.make(BEAM_DECISION_ID, scenario=SHORT, split="validation")
        envs = wrap(DummyVecEnv([lambda env=env: env]))
        envs.seed(seed)
        seen, done = envs.reset(), [False]
        while not done[0]:
            action, _ = model.predict(seen, deterministic=True, action_masks=get_action_masks(envs))
            seen, _, done, _ = envs.step(action)
        found.append(
            (env.previous_episode_metrics().efficiency, env.previous_episode_metrics().tests)
        )
    return found


@pytest.mark.parametrize("make", [made, training_envs])
def test_every_form_plays_as_predict_does_with_masks(make, tmp_path):
    model = keen_on_masked_actions(make())
    expected = by_predict(model)
    assert expected != sb3s_scores(model)
    save_policy(to_policy(model, load_scenario(SHORT), ""), tmp_path / "policy.npz")
    for form in [
        *in_every_form(model, str(tmp_path / "model.zip")),
        lambda: tmp_path / "policy.npz",
    ]:
        assert scores(form()) == expected


def test_masks_come_from_the_observation_before_it_is_normalised():
    model = keen_on_masked_actions(VecNormalize(training_envs()))

    def frozen(envs):
        wrapped = VecNormalize(envs, training=False)
        wrapped.obs_rms = model.get_env().obs_rms
        return wrapped

    assert scores(model) == by_predict(model, frozen)


def test_one_masked_network_plays_both_ends(tmp_path):
    model = MaskablePPO("MlpPolicy", training_envs(BEAM_ENDS_ID), seed=0, **BRIEFLY).learn(32)
    assert not model.rollout_buffer.action_masks.all()
    model.save(tmp_path / "model.zip")
    assert len(scores(tmp_path / "model.zip")) == 3


def test_a_policy_file_holds_a_frame_stack(tmp_path):
    model = decisive(PPO, VecFrameStack(training_envs(), 3))
    save_policy(to_policy(model, load_scenario(SHORT), ""), tmp_path / "policy.npz")
    assert load_policy(tmp_path / "policy.npz").header.format_version == 5
    assert scores(tmp_path / "policy.npz") == sb3s_scores(model, lambda one: VecFrameStack(one, 3))


@pytest.mark.parametrize("make", [made, training_envs])
def test_asking_the_training_env_for_the_truth_marks_the_model(make):
    def marks():
        (planned,) = plan_run([model], [SHORT], 1).manifest.marks.values()
        return planned.trained_on_truth, to_policy(
            model, load_scenario(SHORT), ""
        ).header.trained_on_truth

    model = PPO("MlpPolicy", make(), **BRIEFLY).learn(8)
    assert marks() == (False, False)
    assert np.shape(model.get_env().env_method("hidden_vector")) == (model.n_envs, 17)
    assert marks() == (True, True)
