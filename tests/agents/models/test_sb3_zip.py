"""A saved model plays as the model did, and a zip runs no code unless the user allows it."""

import base64
import io
import json
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize
from torch import nn

from tests.agents.models.helpers import SHORT, decisive, sb3s_scores, scores, training_envs
from tests.agents.models.test_sb3_model import BEYOND_A_POLICY_FILE
from thzgym import BEAM_DECISION_ID, BEAM_TRACKING_ID
from thzgym_agents.learned import PolicyError
from thzgym_agents.models.state_dict import read_state_dict
from thzgym_agents.registry import allowing_pickle


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "model.zip")


def saved_by_torch(value):
    content = io.BytesIO()
    torch.save(value, content)
    return content.getvalue()


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | change(members)).items():
            archive.writestr(name, content)


class Touching:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize(
    ("algorithm", "env_id", "options"),
    [
        (PPO, BEAM_DECISION_ID, {}),
        (PPO, BEAM_TRACKING_ID, {"net_arch": [9] * 7, "activation_fn": nn.ReLU}),
        (A2C, BEAM_DECISION_ID, {"net_arch": [], "share_features_extractor": False}),
        (DQN, BEAM_DECISION_ID, {}),
        (DQN, BEAM_TRACKING_ID, {"activation_fn": nn.Tanh}),
        (RecurrentPPO, BEAM_DECISION_ID, {"lstm_hidden_size": 8, "enable_critic_lstm": False}),
    ],
)
def test_a_plain_zip_scores_as_in_sb3(algorithm, env_id, options, path):
    model = decisive(algorithm, training_envs(env_id), **options)
    model.save(path)
    assert scores(path) == scores(allowing_pickle(path)) == sb3s_scores(model, env_id=env_id)


def test_a_plain_zip_is_benchmarked_without_torch(path, tmp_path):
    decisive(PPO, training_envs()).save(path)
    code = f"""
import sys
sys.modules["torch"] = None
from thzgym_agents import evaluate
print([(r.efficiency, r.tests) for r in evaluate({path!r}, {SHORT}, 3, split="validation")])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"{scores(path)}\n"


@pytest.mark.parametrize(("algorithm", "options", "cause"), BEYOND_A_POLICY_FILE)
def test_any_other_network_needs_the_flag(algorithm, options, cause, path):
    model = decisive(algorithm, training_envs(), **options)
    model.save(path)
    with pytest.raises(PolicyError, match=f"({cause}|lstm_actor).*--allow-pickle"):
        scores(path)
    assert scores(allowing_pickle(path)) == sb3s_scores(model)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_vec_normalize_needs_its_statistics_and_the_flag(algorithm, path, tmp_path):
    model = decisive(algorithm, VecNormalize(training_envs()))
    model.save(path)
    with pytest.raises(PolicyError, match="VecNormalize"):
        allowing_pickle(path)
    model.get_env().save(tmp_path / "model.vecnormalize.pkl")
    with pytest.raises(PolicyError, match=r"was trained under VecNormalize.*model\.vecnormalize"):
        scores(path)
    assert scores(allowing_pickle(path)) == scores(model)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_normalised_rewards_need_neither(algorithm, path):
    model = decisive(algorithm, VecNormalize(training_envs(), norm_obs=False))
    model.save(path)
    assert scores(path) == scores(allowing_pickle(path)) == sb3s_scores(model)


@pytest.mark.parametrize(
    ("envs", "cause"),
    [
        (lambda: VecFrameStack(training_envs(), 2), "frame stack"),
        (lambda: gym.wrappers.NormalizeObservation(gym.make(BEAM_DECISION_ID)), "wrapper"),
        (lambda: gym.make("MountainCar-v0"), "fit none of"),
        (lambda: gym.make("Pendulum-v1"), "not those of a thzgym env"),
    ],
)
@pytest.mark.parametrize("load", [str, allowing_pickle])
def test_what_a_zip_does_not_record_is_refused(envs, cause, load, path):
    PPO("MlpPolicy", envs(), n_steps=8, batch_size=8, n_epochs=1).learn(8).save(path)
    with pytest.raises(PolicyError, match=cause):
        scores(load(path))


@pytest.mark.filterwarnings("ignore:Could not deserialize")
def test_no_pickle_in_a_zip_is_run(path, tmp_path):
    decisive(PPO, training_envs()).save(path)
    expected, trap = scores(path), Touching(tmp_path / "ran")

    def in_the_settings(members):
        data = json.loads(members["data"])
        for key in ("policy_class", "observation_space", "action_space", "lr_schedule"):
            own = base64.b64decode(data[key][":serialized:"])
            trapped = pickle.dumps(trap, protocol=2).removesuffix(pickle.STOP) + own
            data[key][":serialized:"] = base64.b64encode(trapped).decode()
        return {"data": json.dumps(data)}

    rewrite(path, in_the_settings)
    assert scores(path) == expected
    rewrite(path, lambda _: {"policy.pth": saved_by_torch({"weight": trap})})
    with pytest.raises(PolicyError, match="more than arrays"):
        scores(path)
    assert not trap.path.exists()
    with pytest.raises(PolicyError):
        allowing_pickle(path)
    assert trap.path.exists()


def test_views_and_shared_storage_are_read_as_torch_reads_them():
    whole = torch.arange(24.0).reshape(4, 6)
    tensors = {"whole": whole, "turned": whole.T, "part": whole[1:, ::2], "one": whole[2, 3]}
    found = read_state_dict(saved_by_torch(tensors))
    np.testing.assert_equal(found, {name: values.numpy() for name, values in tensors.items()})


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        (lambda: saved_by_torch({"w": torch.zeros(2, dtype=torch.float16)}), "not float32"),
        (lambda: saved_by_torch({"w": torch.zeros(1).expand(10**6, 10**6)}), "over 256 arrays or"),
        (lambda: saved_by_torch({"w": torch.zeros([1] * 9)}), "no valid shape"),
        (lambda: saved_by_torch({}), "'weight_0' is missing"),
        (lambda: saved_by_torch({"w": torch.zeros(2)})[:-30], "damaged"),
    ],
)
def test_bad_weights_are_refused_with_the_cause(weights, cause, path):
    PPO("MlpPolicy", training_envs()).save(path)
    rewrite(path, lambda _: {"policy.pth": weights()})
    with pytest.raises(PolicyError, match=f"model.zip: .*{cause}"):
        scores(path)
