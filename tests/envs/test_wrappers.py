"""Our wrappers, and Gymnasium's own around our envs."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from tests.envs.test_vector import assert_same, batches
from tests.playing import BUSY, ENV_IDS, play, sampled_actions, started
from thzgym import BEAM_TRACKING_ID, ThzgymError
from thzgym.envs.wrappers import CustomReward, CustomVectorReward, SpreadSeeds


def shaped(reward, info):
    return reward / 2 + info["snr_db"] - 3 * info["carried_data"]


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped version")
def test_a_custom_reward_changes_nothing_else():
    env = CustomReward(gym.make(BEAM_TRACKING_ID, scenario=BUSY), shaped)
    check_env(env, skip_render_check=True)
    env.reset(seed=0)
    plain = started(BUSY, BEAM_TRACKING_ID)
    for action in sampled_actions(env.action_space, 60):
        observation, reward, *flags, info = plain.step(action)
        assert data_equivalence(env.step(action), (observation, shaped(reward, info), *flags, info))
    assert env.unwrapped.episode_metrics() == plain.episode_metrics()


@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_reward_is_the_single_one_in_each_env(mode):
    native = gym.make_vec(BEAM_TRACKING_ID, 3, scenario=BUSY, autoreset_mode=mode)
    both = (
        CustomVectorReward(native, shaped),
        SyncVectorEnv(
            [lambda: CustomReward(gym.make(BEAM_TRACKING_ID, scenario=BUSY), shaped)] * 3,
            autoreset_mode=mode,
        ),
    )
    assert_same(*(envs.reset(seed=0) for envs in both))
    for step, batch in enumerate(batches(native, 130)):
        found, expected = (envs.step(batch) for envs in both)
        assert_same(found, expected)
        mask = found[3] & (mode is AutoresetMode.DISABLED)
        mask |= [step == 10, step == 59, False]  # in mid-episode, and right after its end
        if mask.any():
            assert_same(*(envs.reset(options={"reset_mask": mask}) for envs in both))


def test_a_vector_reward_of_the_wrong_shape_is_refused():
    envs = CustomVectorReward(gym.make_vec(BEAM_TRACKING_ID, 2, scenario=BUSY), lambda *_: 1.0)
    envs.reset(seed=0)
    with pytest.raises(ThzgymError, match=r"expected \(2,\)"):
        envs.step([0, 0])


def test_spread_seeds_share_no_world_where_plain_ones_do():
    def worlds(envs, seed):
        envs.reset(seed=seed)
        return {tuple(ends[1]) for ends in envs.unwrapped.hidden_state().position_m}

    plain = gym.make_vec(BEAM_TRACKING_ID, 8, scenario="static")
    spread = SpreadSeeds(plain)
    assert len(worlds(plain, 0) | worlds(plain, 1)) == 9
    assert len(worlds(spread, 0) | worlds(spread, 1) | worlds(spread, 0)) == 16
    assert worlds(spread, list(range(8))) == worlds(plain, 0)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_gymnasiums_wrappers_fit_the_single_env(env_id):
    env = gym.make(env_id, scenario=BUSY, max_episode_steps=50, disable_env_checker=False)
    env = wrappers.RecordEpisodeStatistics(env)
    env = wrappers.NormalizeReward(wrappers.NormalizeObservation(env))
    env = wrappers.FlattenObservation(wrappers.FrameStackObservation(env, 3))
    env.reset(seed=0)
    chosen = sampled_actions(env.action_space, 50)
    observation, _, _, truncated, info = play(env, chosen)[-1]
    assert truncated
    assert observation in env.observation_space
    expected = sum(step[1] for step in play(started(BUSY, env_id), chosen))
    assert info["episode"]["r"] == pytest.approx(expected)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_gymnasiums_wrappers_fit_the_vector_env(env_id):
    def last_step(vectorization_mode):
        envs = gym.make_vec(env_id, 2, vectorization_mode, scenario=BUSY)
        envs = wrappers.vector.RecordEpisodeStatistics(envs)
        envs = wrappers.vector.NormalizeReward(wrappers.vector.NormalizeObservation(envs))
        envs.reset(seed=0)
        result = play(envs, batches(envs, 121))[-1]
        del result[-1]["episode"]["t"]
        return result

    assert data_equivalence(last_step("vector_entry_point"), last_step("sync"))


@pytest.mark.parametrize(("env_id", "context"), list(zip(ENV_IDS, ("spawn", None), strict=True)))
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_the_async_vector_env_gives_the_native_ones_results(env_id, context):
    native = gym.make_vec(env_id, 2, scenario=BUSY)
    workers = gym.make_vec(env_id, 2, "async", {"context": context}, scenario=BUSY)
    try:
        assert_same(native.reset(seed=0), workers.reset(seed=0))
        for batch in batches(native, 70):
            assert_same(native.step(batch), workers.step(batch))
        assert list(workers.call("episode_metrics")) == native.episode_metrics()
    finally:
        workers.close()


@pytest.mark.parametrize("mode", [AutoresetMode.SAME_STEP, AutoresetMode.NEXT_STEP])
def test_a_custom_vector_reward_works_over_episode_statistics(mode):
    def rewards(wrap):
        inner = wrap(gym.make_vec(BEAM_TRACKING_ID, 2, scenario=BUSY, autoreset_mode=mode))
        envs = CustomVectorReward(inner, shaped)
        envs.reset(seed=0)
        return [envs.step(np.zeros(2, int))[1].tolist() for _ in range(70)]

    assert rewards(wrappers.vector.RecordEpisodeStatistics) == rewards(lambda envs: envs)


def test_a_custom_vector_reward_works_over_each_envs_own_episode_statistics():
    def rewards(wrap):
        makers = [lambda: wrap(gym.make(BEAM_TRACKING_ID, scenario=BUSY))] * 2
        envs = CustomVectorReward(SyncVectorEnv(makers, autoreset_mode="SameStep"), shaped)
        envs.reset(seed=0)
        return [envs.step(np.zeros(2, int))[1].tolist() for _ in range(70)]

    assert rewards(wrappers.RecordEpisodeStatistics) == rewards(lambda env: env)
