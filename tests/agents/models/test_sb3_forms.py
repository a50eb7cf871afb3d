"""Models that SB3 stores without all that they need are scored right, or refused."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import RescaleObservation
from sb3_contrib import ARS, QRDQN, TRPO, MaskablePPO
from sb3_contrib.common.wrappers import ActionMasker
from stable_baselines3 import DQN, PPO

from tests.agents.models.helpers import SHORT, sb3s_scores, scores
from thzgym import BEAM_DECISION_ID, BEAM_SEARCH_ID
from thzgym_agents import evaluate
from thzgym_agents.learned import PolicyError
from thzgym_agents.registry import allowing_pickle

BRIEFLY = {"n_steps": 8, "batch_size": 8, "n_epochs": 1}


def made(env_id=BEAM_DECISION_ID):
    return gym.make(env_id, scenario=SHORT)


def in_every_form(model, path):
    """Ways to hand over a model: as it is, loaded again, and its zip with and without pickles."""
    model.save(path)
    return [
        lambda: model,
        lambda: type(model).load(path),
        lambda: path,
        lambda: allowing_pickle(path),
    ]


def test_a_model_with_masks_of_its_own_is_refused_in_every_form(tmp_path):
    env = ActionMasker(made(), lambda env: np.arange(env.action_space.n) < 9)
    model = MaskablePPO("MlpPolicy", env, **BRIEFLY).learn(8)
    for form in in_every_form(model, str(tmp_path / "model.zip")):
        with pytest.raises(PolicyError, match=r"masks|ActionMasker"):
            scores(form())


@pytest.mark.parametrize("env_id", [BEAM_DECISION_ID, BEAM_SEARCH_ID])
@pytest.mark.parametrize("bounds", [(-1, 1), (0, 1)])
def test_a_model_trained_on_rescaled_features_is_refused_in_every_form(tmp_path, env_id, bounds):
    model = PPO("MlpPolicy", RescaleObservation(made(env_id), *np.float32(bounds)), **BRIEFLY)
    for form in in_every_form(model, str(tmp_path / "model.zip")):
        with pytest.raises(PolicyError, match="RescaleObservation"):
            scores(form())


def test_a_plain_dqn_for_the_search_plays_in_every_form(tmp_path):
    model = DQN("MlpPolicy", made(BEAM_SEARCH_ID), buffer_size=100, seed=0).learn(40)
    rows = [
        [(row.tests, row.loss_db) for row in evaluate(form(), SHORT, 3, split="validation")]
        for form in in_every_form(model, str(tmp_path / "model.zip"))
    ]
    assert rows == [rows[0]] * 4


@pytest.mark.parametrize("policy", ["MlpPolicy", "LinearPolicy"])
def test_ars_plays_as_sb3_plays_it_in_every_form(tmp_path, policy):
    model = ARS(policy, made(), n_delta=2, zero_policy=False, seed=0).learn(1)
    with torch.no_grad():
        model.policy.action_net[-1].weight[19] = 0  # or searches would fill the episode
    expected = sb3s_scores(model)
    for form in in_every_form(model, str(tmp_path / "model.zip")):
        assert scores(form()) == expected


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [(QRDQN, {"buffer_size": 100}), (TRPO, {"n_steps": 8, "batch_size": 8})],
)
def test_the_rest_of_sb3_contrib_plays_alike_or_asks_for_its_pickles(tmp_path, algorithm, options):
    model = algorithm("MlpPolicy", made(), seed=0, **options).learn(16)
    *loaded, plain, pickled = in_every_form(model, str(tmp_path / "model.zip"))
    assert [scores(form()) for form in (*loaded, pickled)] == [scores(model)] * 3
    if algorithm is TRPO:
        assert scores(plain()) == scores(model)
    else:
        assert scores(model) == sb3s_scores(model)
        with pytest.raises(PolicyError, match="--allow-pickle"):
            scores(plain())
