"""A model in memory plays as SB3 plays it, or is refused."""

import copy

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.vec_env import (
    SubprocVecEnv,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)
from torch import nn

from tests.agents.bench.helpers import run
from tests.agents.models.helpers import (
    SHORT,
    Squared,
    decisive,
    sb3s_scores,
    scores,
    training_envs,
)
from thzgym import BEAM_DECISION_ID, BEAM_TEST_ID, BEAM_TRACKING_ID, load_scenario
from thzgym_agents import evaluate
from thzgym_agents.bench.play.match import Match
from thzgym_agents.learned import PolicyError
from thzgym_agents.models.sb3_model import to_policy

SCENARIO = load_scenario(SHORT)
BEYOND_A_POLICY_FILE = [
    (PPO, {"features_extractor_class": Squared}, "Squared"),
    (DQN, {"features_extractor_class": Squared}, "Squared"),
    (PPO, {"activation_fn": nn.GELU}, "GELU"),
    (RecurrentPPO, {"lstm_hidden_size": 8, "n_lstm_layers": 2}, "one LSTM layer"),
]


@pytest.mark.parametrize("env_id", [BEAM_DECISION_ID, BEAM_TRACKING_ID])
@pytest.mark.parametrize("algorithm", [PPO, A2C, DQN, RecurrentPPO])
def test_a_stock_model_and_its_export_score_as_in_sb3(algorithm, env_id):
    model = decisive(algorithm, training_envs(env_id))
    expected = sb3s_scores(model, env_id=env_id)
    assert scores(model) == scores(to_policy(model, SCENARIO, "")) == expected


@pytest.mark.parametrize(("algorithm", "options", "cause"), BEYOND_A_POLICY_FILE)
def test_any_other_network_is_played_by_torch_and_not_exported(algorithm, options, cause):
    model = decisive(algorithm, training_envs(), **options)
    assert scores(model) == sb3s_scores(model)
    with pytest.raises(PolicyError, match=cause):
        to_policy(model, SCENARIO, "")


def test_actions_of_several_fields_are_played():
    model = decisive(PPO, training_envs(BEAM_TEST_ID))
    seen = np.random.default_rng(0).normal(size=(5, 9)).astype(np.float32)
    with Match.of(model, SHORT, "validation").opened() as (_, agent):
        agent.reset_batch(np.random.default_rng(0).spawn(5))
        assert agent.act_batch(seen).tolist() == model.predict(seen, deterministic=True)[0].tolist()
    assert evaluate(model, SHORT, 2, split="validation").mean("slots") == 200


def test_a_subclass_with_its_own_forward_is_played_as_it_is_and_not_exported():
    class Doubling(ActorCriticPolicy):
        def get_distribution(self, obs):
            return super().get_distribution(2 * obs)

    model = decisive(PPO, training_envs())
    plain = scores(model)
    model.policy.__class__ = Doubling
    assert plain != scores(model) == sb3s_scores(model)
    with pytest.raises(PolicyError, match="Doubling computes more than its layers"):
        to_policy(model, SCENARIO, "")


def test_torch_and_numpy_draw_the_same_actions_from_the_episodes_generators():
    model = PPO("MlpPolicy", training_envs(), seed=0)
    by_numpy = scores(model)
    model.policy.__class__ = type("Own", (ActorCriticPolicy,), {})
    torch.manual_seed(1)
    assert scores(model) == by_numpy


@pytest.mark.parametrize(
    ("algorithm", "order"),  # from the inside out; SB3 cannot train DQN under "ns"
    [(PPO, "n"), (PPO, "s"), (PPO, "ns"), (PPO, "sn"), (DQN, "n"), (DQN, "sn")],
)
def test_normalisation_and_frame_stacks_are_repeated_and_never_dropped(algorithm, order):
    trained = []

    def wrap(envs):
        for letter in order:
            envs = VecNormalize(envs, clip_obs=2.0) if letter == "n" else VecFrameStack(envs, 3)
            if letter == "n":
                trained.append(envs)
                envs.obs_rms, envs.training = trained[0].obs_rms, len(trained) == 1
        return VecMonitor(envs) if order == "n" and len(trained) > 1 else envs

    model = decisive(algorithm, wrap(training_envs()))
    before = copy.deepcopy([envs.obs_rms.mean for envs in trained])
    assert scores(model) == sb3s_scores(model, wrap)
    np.testing.assert_equal([envs.obs_rms.mean for envs in trained[:1]], before)
    if "n" in order:
        with pytest.raises(PolicyError, match="cannot hold VecNormalize"):
            to_policy(model, SCENARIO, "")
    model.env = None
    with pytest.raises(PolicyError, match=r"VecNormalize|frame stack"):
        scores(model)


def test_gymnasiums_vector_normalisation_is_repeated():
    envs = training_envs(wrappers=[gym.wrappers.vector.NormalizeObservation])
    model = decisive(PPO, envs)

    def wrap(plain):
        same = VecNormalize(plain, training=False, clip_obs=np.inf)
        vars(same.obs_rms).update(vars(envs.wrapped.obs_rms))
        return same

    assert scores(model) == sb3s_scores(model, wrap)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_normalised_rewards_alone_stand_in_no_ones_way(algorithm):
    model = decisive(algorithm, VecNormalize(training_envs(), norm_obs=False))
    expected = sb3s_scores(model)
    assert scores(model) == scores(to_policy(model, SCENARIO, "")) == expected
    model.env = None
    assert scores(model) == expected


def test_a_model_that_is_loaded_without_its_vec_normalize_is_refused(tmp_path):
    decisive(PPO, VecNormalize(training_envs())).save(tmp_path / "model")
    with pytest.raises(PolicyError, match="has that wrapper no longer"):
        scores(PPO.load(tmp_path / "model", env=training_envs()))


@pytest.mark.parametrize("in_subprocess", [False, True])
def test_a_wrapper_of_single_envs_that_changes_observations_is_refused(in_subprocess):
    envs = make_vec_env(
        f"thzgym:{BEAM_DECISION_ID}",
        env_kwargs={"scenario": SHORT},
        wrapper_class=lambda env: gym.wrappers.TransformObservation(env, np.negative, None),
        vec_env_cls=SubprocVecEnv if in_subprocess else None,
    )
    with pytest.raises(PolicyError, match=r"TransformObservation.*as_agent"):
        scores(PPO("MlpPolicy", envs))
    envs.close()


def test_an_unknown_wrapper_is_refused_until_it_is_marked():
    class Own(gym.Wrapper):
        pass

    env = Own(gym.wrappers.ClipReward(gym.make(BEAM_DECISION_ID, scenario=SHORT), -1, 1))
    model = decisive(DQN, env)
    with pytest.raises(PolicyError, match=r"inside Own.*leaves_play_unchanged"):
        scores(model)
    with pytest.raises(PolicyError, match="inside Own"):
        to_policy(model, SCENARIO, "")
    Own.leaves_play_unchanged = True
    assert scores(model) == sb3s_scores(model)


def test_a_model_of_another_env_is_refused():
    with pytest.raises(PolicyError, match="not one of thzgym's"):
        scores(PPO("MlpPolicy", "CartPole-v1"))


@pytest.mark.slow
def test_models_go_to_worker_processes(tmp_path):
    models = [
        decisive(PPO, VecNormalize(training_envs()), activation_fn=nn.GELU),
        decisive(DQN, training_envs()),
    ]
    results = run(tmp_path, models, [SHORT], split="validation", jobs=2)
    found = [(row.efficiency, row.tests) for row in results.rows()]
    assert found == [*scores(models[0]), *scores(models[1])]
