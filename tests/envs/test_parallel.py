"""The PettingZoo env, and the wrapper that shows each end as an env."""

import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import thzgym
from tests.playing import BUSY, sampled_actions, started
from thzgym import BEAM_ENDS_ID, ActionError, HiddenFeature, ThzgymError
from thzgym.envs.wrappers import EndsAsEnvs


@pytest.fixture
def zoo():
    return pytest.importorskip("pettingzoo.test")


@pytest.mark.filterwarnings("ignore:the reset option")
@pytest.mark.parametrize(
    "scenario", [BUSY | {"control": {"loss": 0.2}}, {"base": "station", "episode_s": 0.1}]
)
def test_pettingzoos_own_tests_pass(zoo, scenario):
    from pettingzoo.test.state_test import test_parallel_env, test_state_space
    from pettingzoo.utils import parallel_to_aec

    def make():
        return thzgym.parallel_env(scenario=scenario, split="validation")

    zoo.parallel_api_test(make(), 200)
    zoo.parallel_seed_test(make, 50)
    zoo.api_test(parallel_to_aec(make()), 50)
    test_state_space(make())
    test_parallel_env(make())


def test_it_plays_as_the_gymnasium_env_does(zoo):
    env, plain = thzgym.parallel_env(BUSY, render_mode="rgb_array"), started(BUSY, BEAM_ENDS_ID)
    env.reset(seed=0)
    for alice, bob in sampled_actions(plain.action_space, 15):
        rows, reward, _, truncated, info = plain.step([alice, bob])
        seen, rewards, _, truncations, infos = env.step({"bob": bob, "alice": alice})
        np.testing.assert_array_equal([seen["alice"], seen["bob"]], rows)
        assert (rewards["bob"], truncations["alice"], infos["bob"]) == (reward, truncated, info)
        np.testing.assert_array_equal(env.state(), [*rows.ravel(), *plain.hidden_vector()])
        assert env.state() in env.state_space
    assert env.agents == []
    assert env.render().std() > 10
    with pytest.raises(ResetNeeded):
        env.step({})


def test_bad_input_is_named(zoo):
    env = thzgym.parallel_env(BUSY)
    with pytest.warns(UserWarning, match="'oracel' is not one of"):
        env.reset(options={"oracel": True})
    for actions, cause in [
        ({"alice": 0}, "a dict of actions"),
        ({"alice": 0, "bob": 25}, "Bob's action = 25"),
    ]:
        with pytest.raises(ActionError, match=cause):
            env.step(actions)


def test_without_pettingzoo_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "thzgym.envs.parallel", raising=False)
    with pytest.raises(ThzgymError, match=r"\.\[marl\]"):
        thzgym.parallel_env()


def test_the_hidden_vector_is_the_truth_seen_from_the_serving_pair():
    envs = gym.make_vec(BEAM_ENDS_ID, 30, scenario="uav")
    envs.reset(seed=0)
    assert not HiddenFeature.PATH_OFFSET.read(envs.hidden_vector()).any()
    for _ in range(60):
        envs.step(np.zeros((30, 2), int))
    truth, vector = envs.hidden_state(), envs.hidden_vector()
    for axis in range(4):
        expected = truth.grid_position.reshape(30, 4)[:, axis] - truth.serving[:, axis]
        near = np.abs(expected) < 8
        assert HiddenFeature.PATH_OFFSET.read(vector, axis)[near] == pytest.approx(
            expected[near], abs=1e-5
        )
    loss_db = truth.oracle_snr_db - truth.serving_snr_db
    assert HiddenFeature.LOSS.read(vector) == pytest.approx(loss_db, rel=1e-3, abs=1e-4)
    assert loss_db.max() > 1


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_each_end_as_an_env_gets_its_own_row_and_the_links_reward(mode):
    links, inner = (gym.make_vec(BEAM_ENDS_ID, 3, scenario=BUSY, autoreset_mode=mode) for _ in "ab")
    ends = EndsAsEnvs(inner)
    np.testing.assert_array_equal(ends.reset(seed=4)[0][3], links.reset(seed=4)[0][1, 1])
    ends.action_space.seed(0)
    for _ in range(15):
        actions = ends.action_space.sample()
        found, expected = ends.step(actions), links.step(actions.reshape(3, 2))
        assert found[0] in ends.observation_space
        np.testing.assert_array_equal(found[0][1::2], expected[0][:, 1])
        np.testing.assert_array_equal(found[1][1::2], expected[1])
        np.testing.assert_array_equal(found[4]["snr_db"][::2], expected[4]["snr_db"])
    assert found[3].all()
    if mode == "SameStep":
        np.testing.assert_array_equal(found[4]["final_obs"][5], expected[4]["final_obs"][2][1])
    with pytest.raises(ThzgymError, match="a row for each end"):
        EndsAsEnvs(gym.make_vec(thzgym.BEAM_TEST_ID, 2))
