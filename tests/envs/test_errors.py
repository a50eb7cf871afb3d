"""Bad input names its cause and costs nothing."""

import tracemalloc

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence

from tests.playing import BUSY, ENV_IDS, SMALL, play, sampled_actions, started
from thzgym import BEAM_TEST_ID, BEAM_TRACKING_ID, ActionError, ThzgymError

FIELDS = ["kind", *(f"{end}_{f}" for end in "ab" for f in ("shape", "column", "row", "all"))]


@pytest.mark.parametrize(("index", "field"), list(enumerate(FIELDS)))
def test_a_field_out_of_range_is_named(index, field):
    env = started(SMALL)
    for value in (-1, env.action_space.nvec[index], 2**62):
        with pytest.raises(ActionError, match=f"{field} = {value} is out of range"):
            env.step(np.eye(9, dtype=int)[index] * value)
    env.step(env.action_space.nvec - 1)


@pytest.mark.parametrize(
    ("env_id", "action", "message"),
    [
        (BEAM_TEST_ID, [0] * 8, "shape"),
        (BEAM_TEST_ID, 0, "shape"),
        (BEAM_TEST_ID, np.full(9, 0.5), "integers"),
        (BEAM_TEST_ID, [0, [1, 2]], "integers"),
        (BEAM_TEST_ID, [10**30] * 9, "integers"),
        (BEAM_TEST_ID, [0, 0, 0, 99, 0, 0, 0, 0, 0], "a_row"),
        (BEAM_TEST_ID, np.full(9, 2**64 - 1, np.uint64), "kind"),
        (BEAM_TRACKING_ID, -1, "out of range"),
        (BEAM_TRACKING_ID, 10**30, "out of range"),
        (BEAM_TRACKING_ID, np.uint8(200), "out of range"),
        (BEAM_TRACKING_ID, [1, 2], "shape"),
        (BEAM_TRACKING_ID, float("nan"), "integers"),
        (BEAM_TRACKING_ID, "DATA", "integers"),
        (BEAM_TRACKING_ID, None, "integers"),
    ],
)
def test_a_refused_action_changes_nothing(env_id, action, message):
    env, twin = started(BUSY, env_id), started(BUSY, env_id)
    with pytest.raises(ActionError, match=message):
        env.step(action)
    chosen = sampled_actions(env.action_space, 60)
    assert data_equivalence(play(env, chosen), play(twin, chosen), exact=True)


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.int32, np.uint8, np.asfortranarray])
def test_any_kind_of_integer_is_an_action(env_id, convert):
    env, twin = started(BUSY, env_id), started(BUSY, env_id)
    chosen = sampled_actions(env.action_space, 60)
    assert data_equivalence(play(env, convert(chosen)), play(twin, chosen), exact=True)


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_nothing_runs_before_a_reset(env_id, make):
    env = make(env_id, scenario=SMALL).unwrapped
    with pytest.raises(ResetNeeded, match=r"reset\(\) before step"):
        env.step(env.action_space.sample())
    for method in ("hidden_state", "episode_metrics"):
        with pytest.raises(ResetNeeded, match=method):
            getattr(env, method)()


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_step_past_the_end_is_refused(env_id):
    env = started(BUSY, env_id)
    with pytest.raises(ResetNeeded, match="has ended"):
        play(env, sampled_actions(env.action_space, 61))
    assert env.episode_metrics().slots == 60


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"split": "eval"}, "split = 'eval'.*validation"),
        ({"reward": "snr"}, "reward = 'snr'.*regret"),
        ({"scenario": "papr"}, "paper"),
        ({"scenario": {"link": {"carier_ghz": 1}}}, "carier_ghz"),
        ({"scenario": {"codebook": {"beams_per_axis": 12}}}, "power of two"),
    ],
)
def test_a_bad_argument_is_named(make, arguments, message):
    with pytest.raises(ThzgymError, match=message):
        make(BEAM_TEST_ID, **arguments)


def test_an_unknown_reset_option_is_refused():
    with pytest.raises(ThzgymError, match=r"'orcale'.*'oracle'"):
        started(SMALL).reset(options={"orcale": True})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"num_envs": 10**9}, "num_envs"),
        ({"num_envs": 0}, "num_envs"),
        ({"threads": 0}, "threads"),
        ({"autoreset_mode": "next"}, "NextStep"),
        ({"scenario": {"array": {"elements": [128, 128]}}}, "at most 4096"),
        ({"scenario": {"codebook": {"beams_per_axis": 2**20}}}, "beams_per_axis"),
        (
            {"scenario": {"array": {"elements": [64, 64]}, "codebook": {"beams_per_axis": 128}}},
            "GiB",
        ),
        ({"scenario": {"episode_s": 1e9}}, "episode_s"),
    ],
)
def test_a_limit_is_enforced_before_anything_is_allocated(arguments, message):
    tracemalloc.start()
    try:
        with pytest.raises(ThzgymError, match=message):
            gym.make_vec(BEAM_TRACKING_ID, **arguments)
        assert tracemalloc.get_traced_memory()[1] < 2**21
    finally:
        tracemalloc.stop()


def test_keyframes_that_would_fill_the_memory_are_refused():
    envs = gym.make_vec(BEAM_TRACKING_ID, 4096, scenario={"base": "uav", "episode_s": 3600})
    with pytest.raises(ThzgymError, match="fewer envs or a shorter episode_s"):
        envs.reset(seed=0)


def test_a_bad_batch_names_its_env_and_steps_none():
    envs = gym.make_vec(BEAM_TRACKING_ID, 3, scenario=SMALL)
    envs.reset(seed=0)
    for batch, message in (([0, 0, 99], "99 in env 2"), ([0, 0], "shape"), ([0.0] * 3, "integers")):
        with pytest.raises(ActionError, match=message):
            envs.step(batch)
    assert [metrics.slots for metrics in envs.episode_metrics()] == [0, 0, 0]


def test_a_bad_vector_reset_is_refused():
    envs = gym.make_vec(BEAM_TRACKING_ID, 2, scenario=SMALL)
    with pytest.raises(ResetNeeded, match="every env"):
        envs.reset(options={"reset_mask": np.array([True, False])})
    with pytest.raises(ThzgymError, match="3 seeds for 2 envs"):
        envs.reset(seed=[1, 2, 3])
    with pytest.raises(ThzgymError, match="2 booleans"):
        envs.reset(options={"reset_mask": np.array([0, 1])})
