"""The SB3 adapter, and the single envs under SB3's own tools."""

import gymnasium as gym
import numpy as np
import pytest

pytest.importorskip("stable_baselines3")

from stable_baselines3 import DQN, PPO
from stable_baselines3.common.callbacks import EvalCallback
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecMonitor, VecNormalize

from tests.playing import BUSY, ONE_AGENT_IDS, sampled_actions
from thzgym import (
    BEAM_DECISION_ID,
    BEAM_SEARCH_ID,
    BEAM_TEST_ID,
    BEAM_TRACKING_ID,
    Feature,
    ThzgymError,
)
from thzgym.envs.wrappers import CustomVectorReward
from thzgym.sb3 import SB3VecEnv


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("env_id", ONE_AGENT_IDS)
def test_sb3s_checker_passes(env_id):
    check_env(gym.make(env_id).unwrapped)


@pytest.mark.parametrize("env_id", ONE_AGENT_IDS)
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
                assert episode["l"] == their_episode["l"]
                assert 0 <= episode["efficiency"] == info.pop("efficiency") < 1
                if env_id == BEAM_SEARCH_ID:
                    assert episode["l"] - 1 <= info.pop("tests") <= episode["l"]
                    assert (info.pop("loss_db") is None) == info["TimeLimit.truncated"]
            assert ("terminal_observation" in info) == ("TimeLimit.truncated" in info) == done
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


def test_env_method_reaches_a_wrappers_own_method():
    class Levels(gym.vector.VectorWrapper):
        calls = 0

        def levels(self, times):
            self.calls += 1
            return times * np.arange(self.num_envs)

    envs = SB3VecEnv(num_envs=3, scenario=BUSY, wrappers=[Levels, gym.vector.VectorWrapper])
    assert envs.env_method("levels", times=2) == [0, 2, 4]
    assert envs.env_method("levels", 3, indices=[2]) == [6]
    assert envs.get_attr("calls", 0) == [2]


def test_what_it_cannot_do_is_refused():
    envs = SB3VecEnv(num_envs=2, scenario=BUSY)
    with pytest.raises(ThzgymError, match="fixed when the env is made"):
        envs.set_attr("split", "test")
    with pytest.raises(ThzgymError, match="episode_metrics"):
        envs.env_method("seed")
    envs.set_options([{"oracle": True}, {}])
    with pytest.raises(ThzgymError, match="same reset options"):
        envs.reset()


@pytest.mark.filterwarnings("ignore:The environment is already wrapped")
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


@pytest.mark.filterwarnings("error")
def test_evaluate_policy_and_its_callback_report_true_returns_under_vec_normalize():
    def made(wrap):
        envs = wrap(SB3VecEnv(num_envs=2, scenario=BUSY))
        envs.seed(0)
        return envs

    def normalised(envs):
        return VecNormalize(envs, norm_obs=False)

    model = PPO("MlpPolicy", made(normalised), n_steps=2, batch_size=4, learning_rate=0.0, seed=0)
    model.policy.action_net.bias.data[0] = 50
    plain = made(lambda envs: envs)
    plain.reset()
    true_return = sum(plain.step(np.zeros(2, int))[1] for _ in range(60)).mean()
    assert true_return > 100
    assert evaluate_policy(model, made(normalised), 2)[0] == pytest.approx(true_return)
    callback = EvalCallback(made(normalised), n_eval_episodes=2, eval_freq=2, verbose=0)
    model.learn(4, callback)
    assert callback.last_mean_reward == pytest.approx(true_return)


@pytest.mark.filterwarnings("ignore:The environment is already wrapped")
@pytest.mark.parametrize("keywords", [(), ("efficiency",)])
def test_the_efficiency_outlasts_vec_monitor(keywords):
    envs = VecMonitor(SB3VecEnv(num_envs=2, scenario=BUSY), info_keywords=keywords)
    envs.reset()
    infos = [envs.step(np.zeros(2, int))[3] for _ in range(60)][-1]
    for info, metrics in zip(infos, envs.env_method("previous_episode_metrics"), strict=True):
        assert (info["episode"] if keywords else info)["efficiency"] == metrics.efficiency


def test_a_wrappers_terminated_ends_the_episode_and_is_no_time_limit():
    class EndsOnData(gym.vector.VectorWrapper):
        def step(self, actions):
            observations, rewards, _, truncated, infos = self.env.step(actions)
            return observations, rewards, infos["carried_data"], truncated, infos

    envs = SB3VecEnv(BEAM_DECISION_ID, 2, scenario=BUSY, wrappers=[EndsOnData])
    envs.reset()
    envs.step(np.array([0, 0]))
    observations, _, ended, infos = envs.step(np.array([0, 1]))
    assert (ended.tolist(), infos[0]["TimeLimit.truncated"]) == ([True, False], False)
    assert observations[:, Feature.SEARCHING].tolist() == [1, 0]


def test_gymnasiums_normalisation_reaches_first_and_last_observations():
    plain, wrapped = (
        SB3VecEnv(BEAM_DECISION_ID, 3, scenario=BUSY, wrappers=chosen)
        for chosen in ((), [gym.wrappers.vector.NormalizeObservation])
    )
    for envs in (plain, wrapped):
        envs.seed(0)
        envs.reset()
    (statistics,), partial_resets = wrapped.get_attr("obs_rms", 0), 0
    for step, batch in enumerate(np.split(sampled_actions(plain.action_space, 180), 60)):
        wrapped.wrapped.update_running_mean = step < 20
        (raw, _, ended, infos), (seen, _, _, their_infos) = plain.step(batch), wrapped.step(batch)
        for env in np.flatnonzero(ended) if step >= 20 else ():
            partial_resets += not ended.all()
            last = infos[env]["terminal_observation"], their_infos[env]["terminal_observation"]
            for before, after in (last, (raw, seen)):
                expected = (before - statistics.mean) / np.sqrt(statistics.var + 1e-8)
                np.testing.assert_allclose(after, expected, rtol=1e-5)
    assert partial_resets > 2


@pytest.mark.parametrize("name", ["observation_space", "action_space", "scenario", "render_mode"])
def test_attributes_are_those_of_single_envs(name):
    theirs = DummyVecEnv([lambda: gym.make(BEAM_DECISION_ID, scenario=BUSY)] * 2)
    assert SB3VecEnv(BEAM_DECISION_ID, 2, scenario=BUSY).get_attr(name) == theirs.get_attr(name)


def test_a_curriculum_sets_the_scenario_of_the_next_episodes():
    envs = SB3VecEnv(num_envs=2, scenario=BUSY)
    envs.reset()
    with pytest.raises(ThzgymError, match="for all of them"):
        envs.set_attr("scenario", BUSY, indices=0)
    envs.set_attr("scenario", BUSY | {"episode_s": 0.01})
    ended = [envs.step(np.zeros(2, int))[2].all() for _ in range(80)]
    assert np.flatnonzero(ended).tolist() == [59, 69, 79]
