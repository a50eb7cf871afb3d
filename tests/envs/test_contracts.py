"""What Gymnasium's own envs and tools lead a user to expect."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from tests.envs.test_vector import assert_same, batches
from tests.playing import ALL_IDS, BUSY, SMALL, play, sampled_actions, started
from thzgym import BEAM_DECISION_ID, BEAM_TEST_ID, BEAM_TRACKING_ID, ThzgymError, load_scenario
from thzgym.envs.wrappers import RealTimeVideo

NOISY = SMALL | {"base": "uav", "episode_s": 0.09, "link": {"reading_jitter_db": 2.0}}


def native_and_sync(env_id, mode, **arguments):
    vector_kwargs = {"autoreset_mode": mode}
    return (
        gym.make_vec(env_id, 3, **vector_kwargs, **arguments),
        gym.make_vec(env_id, 3, "sync", vector_kwargs, **arguments),
    )


@pytest.mark.parametrize("env_id", ALL_IDS)
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("limit", [1, 11, -1])
def test_max_episode_steps_is_gymnasiums_time_limit(env_id, mode, limit):
    both = native_and_sync(env_id, mode, scenario=BUSY, max_episode_steps=limit)
    assert_same(*(envs.reset(seed=0) for envs in both))
    for batch in batches(both[0], 70):
        found, expected = (envs.step(batch) for envs in both)
        assert_same(found, expected)
        if mode is AutoresetMode.DISABLED and (ended := found[2] | found[3]).any():
            assert_same(*(envs.reset(options={"reset_mask": ended}) for envs in both))


def test_a_limit_of_no_steps_is_refused():
    with pytest.raises(ThzgymError, match="max_episode_steps = 0"):
        gym.make_vec(BEAM_TRACKING_ID, 2, max_episode_steps=0)


@pytest.mark.parametrize("env_id", ALL_IDS)
@pytest.mark.parametrize("radio", [{}, {"slot_s": 0.002, "array": {"elements": [4, 4]}}])
def test_a_new_scenario_takes_over_whole_at_the_next_reset(env_id, radio):
    env, untouched = (started(BUSY, env_id, render_mode="rgb_array") for _ in range(2))
    env.render()
    env.scenario = NOISY | radio
    chosen = sampled_actions(env.action_space, 4)
    assert data_equivalence(play(env, chosen), play(untouched, chosen), exact=True)
    assert env.episode_metrics() == untouched.episode_metrics()

    fresh = started(NOISY | radio, env_id, render_mode="rgb_array")
    fresh.render()
    found, expected = (
        (one.reset(seed=3), play(one, chosen), one.episode_metrics(), one.setup, one.render())
        for one in (env, fresh)
    )
    assert data_equivalence(found, expected, exact=True)
    assert env.previous_episode_metrics() == untouched.episode_metrics()
    assert gym.make(EnvSpec.from_json(env.spec.to_json())).scenario == fresh.scenario


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_each_link_of_a_vector_env_changes_over_at_its_own_reset(mode):
    native, sync = both = native_and_sync(BEAM_DECISION_ID, mode, scenario=BUSY)
    assert_same(*(envs.reset(seed=0) for envs in both))
    native.scenario = NOISY
    sync.set_attr("scenario", NOISY)
    lengths = set()
    for batch in batches(native, 60):
        assert_same(*(envs.step(batch) for envs in both))
        finished = native.previous_episode_metrics()
        assert finished == list(sync.call("previous_episode_metrics"))
        lengths |= {metrics.slots for metrics in finished if metrics}
    assert lengths == {60, 90}


@pytest.mark.parametrize(
    ("make", "env_id", "scenario", "cause"),
    [
        (gym.make, BEAM_TEST_ID, "uav", "other spaces"),
        (gym.make_vec, BEAM_TRACKING_ID, "uav", "share array, codebook, slot_s"),
        (gym.make, BEAM_TRACKING_ID, "uva", "uva"),
        (gym.make_vec, BEAM_TEST_ID, SMALL | {"bob": {"motion": "custom", "name": "x"}}, "named"),
    ],
)
def test_a_scenario_that_cannot_take_over_changes_nothing(make, env_id, scenario, cause):
    env = make(env_id, scenario=BUSY)
    with pytest.raises(ThzgymError, match=cause):
        env.scenario = scenario
    assert env.scenario == load_scenario(BUSY)


def test_a_finished_episodes_scores_outlast_a_same_step_reset():
    envs = gym.make_vec(BEAM_TRACKING_ID, 2, scenario=BUSY, autoreset_mode="SameStep")
    envs.reset(seed=0)
    assert envs.previous_episode_metrics() == [None, None]
    chosen, single = batches(envs, 60), started(BUSY, BEAM_TRACKING_ID, seed=1)
    assert play(envs, chosen)[-1][3].all()
    play(single, chosen[:, 1])
    assert envs.previous_episode_metrics()[1] == single.episode_metrics()
    assert envs.episode_metrics()[1].slots == 0


@pytest.mark.parametrize("env_id", [BEAM_TRACKING_ID, BEAM_DECISION_ID])
@pytest.mark.parametrize("kind", ["sync", "async", "vector_entry_point"])
def test_a_vector_spec_that_holds_a_scenario_survives_json(env_id, kind):
    envs = gym.make_vec(env_id, 2, kind, scenario=load_scenario(BUSY))
    spec = EnvSpec.from_json(envs.spec.to_json())
    assert spec == envs.spec
    again = gym.make_vec(spec)
    assert type(again) is type(envs)
    results = [
        (one.reset(seed=0), play(one, batches(one, 9)), one.close()) for one in (envs, again)
    ]
    assert data_equivalence(*results, exact=True)


@pytest.mark.parametrize("env_id", [BEAM_TRACKING_ID, BEAM_DECISION_ID])
@pytest.mark.filterwarnings("ignore")  # moviepy's own deprecations
def test_a_video_has_a_frame_for_each_twentieth_of_a_second(env_id, tmp_path):
    pytest.importorskip("moviepy")
    from moviepy.video.io.VideoFileClip import VideoFileClip

    plain = gym.make(env_id, scenario=SMALL | {"episode_s": 0.5}, render_mode="rgb_array")
    env = RealTimeVideo(plain, str(tmp_path / "videos"))
    for _ in range(2):
        env.reset(seed=0)
        while not env.step(0)[3]:
            pass
        assert len(env.recorded_frames) == 10
    env.close()
    with VideoFileClip(str(tmp_path / "videos" / "rl-video-episode-1.mp4")) as clip:
        assert (clip.duration, clip.fps) == (0.5, 20)
        assert np.abs(clip.get_frame(0.0).astype(int) - clip.get_frame(0.45)).max() > 100
