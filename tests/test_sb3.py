"""The SB3 adapter, and the single envs under SB3's own tools."""

import gymnasium as gym
import numpy as np
import pytest

pytest.importorskip("stable_baselines3")

from stable_baselines3 import DQN, PPO
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecMonitor, VecNormalize

from tests.playing import BUSY, ENV_IDS, sampled_actions
from thzgym import BEAM_TEST_ID, BEAM_TRACKING_ID, ThzgymError
from thzgym.envs.wrappers import CustomVectorReward
from thzgym.sb3 import SB3VecEnv


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("env_id", ENV_IDS)
def test_sb3s_checker_passes(env_id):
    check_env(gym.make(env_id).unwrapped)


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("step_infos", [False, True])
def test_it_behaves_as_dummy_vec_env_with_monitors(env_id, step_infos):
    ours = SB3VecEnv(env_id, 3, scenario=BUSY, step_infos=step_infos)
    theirs = DummyVecEnv([lambda: Monitor(gym.make(env_id, scenario=BUSY))] * 3)
    theirs._seeds = list(ours.seed(3))
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    chosen = sampled_actions(ours.action_space, 390)
    for batch in np.split(chosen, 130):
        (*found, infos), (*expected, their_infos) = ours.step(batch), theirs.step(batch)
        for one, other in zip(found, expected, strict=True):
            np.testing.assert_array_equal(one, other, strict=True)
        for info, their_info, done in zip(infos, their_infos, found[2], strict=True):
            if done:
                episode, their_episode = info.pop("episode"), their_info["episode"]
                assert episode["r"] == pytest.approx(their_episode["r"], abs=1e-5)
                assert episode["l"] == their_episode["l"] == 60
                assert 0 <= episode["efficiency"] < 1
            assert ("terminal_observation" in info) == info.get("TimeLimit.truncated", 0) == done
            assert ("snr_db" in info) == step_infos
            np.testing.assert_equal(info, {key: their_info[key] for key in info})


def test_runs_with_neighbouring_seeds_share_no_world():
    def places(seed):
        envs = SB3VecEnv(num_envs=8, scenario="static")
        envs.seed(seed)
        envs.reset()
        return {tuple(truth.position_m[1]) for truth in envs.env_method("hidden_state")}

    assert places(0) == places(0)
    assert len(places(0) | places(1)) == 16


def test_stagger_spreads_only_the_first_episodes_and_repeats():
    def endings(resets=1):
        envs = SB3VecEnv(num_envs=16, scenario=BUSY, stagger=True)
        envs.seed(0)
        for _ in range(resets):
            envs.reset()
        done = np.array([envs.step(np.zeros(16, int))[2] for _ in range(120)])
        return np.array([np.flatnonzero(one) for one in done.T])

    first, second = endings().T
    assert len(set(first)) > 8
    assert (second - first == 60).all()
    assert first.tolist() == endings()[:, 0].tolist()
    assert endings(resets=2).tolist() == endings(resets=2).tolist()


def test_wrappers_give_it_a_reward_and_features_of_ones_own():
    space = gym.spaces.Box(-8, 8, (3,))
    wrappers = [
        lambda envs: CustomVectorReward(envs, lambda _, info: info["snr_db"]),
        lambda envs: gym.wrappers.vector.VectorizeTransformObservation(
            envs, gym.wrappers.TransformObservation, func=lambda o: o[:3], observation_space=space
        ),
    ]
    plain, wrapped = (
        SB3VecEnv(num_envs=2, scenario=BUSY, step_infos=True, wrappers=chosen)
        for chosen in ((), wrappers)
    )
    assert wrapped.observation_space == space
    for envs in (plain, wrapped):
        envs.seed(0)
        envs.reset()
    for batch in np.split(sampled_actions(plain.action_space, 140), 70):
        observations, _, ended, infos = plain.step(batch)
        features, rewards, _, wrapped_infos = wrapped.step(batch)
        np.testing.assert_array_equal(features, observations[:, :3])
        assert rewards == pytest.approx([info["snr_db"] for info in infos])
        if ended[0]:
            last = wrapped_infos[0]["terminal_observation"]
            np.testing.assert_array_equal(last, infos[0]["terminal_observation"][:3])


def test_what_it_cannot_do_is_refused():
    envs = SB3VecEnv(num_envs=2, scenario=BUSY)
    with pytest.raises(ThzgymError, match="fixed when the env is made"):
        envs.set_attr("split", "test")
    with pytest.raises(ThzgymError, match="episode_metrics"):
        envs.env_method("seed")
    envs.set_options([{"oracle": True}, {}])
    with pytest.raises(ThzgymError, match="same reset options"):
        envs.reset()


@pytest.mark.parametrize("env_id", [BEAM_TEST_ID, BEAM_TRACKING_ID])
def test_ppo_trains_repeatably_under_sb3s_wrappers(env_id):
    def trained():
        envs = VecNormalize(VecFrameStack(VecMonitor(SB3VecEnv(env_id, 4, scenario=BUSY)), 2))
        model = PPO("MlpPolicy", envs, n_steps=64, batch_size=256, n_epochs=1, seed=0).learn(256)
        assert [episode["l"] for episode in model.ep_info_buffer] == [60] * 4
        return model.policy.parameters_to_vector()

    np.testing.assert_array_equal(trained(), trained())


def test_dqn_learns_of_truncation():
    envs = SB3VecEnv(num_envs=2, scenario=BUSY)
    model = DQN("MlpPolicy", envs, buffer_size=200, seed=0).learn(130)
    assert np.flatnonzero(model.replay_buffer.timeouts[:, 0]).tolist() == [59]
