"""One seed gives one world and one noise sequence."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from tests.playing import (
    BUSY,
    ENV_IDS,
    cells,
    follow_oracle,
    play,
    sampled_actions,
    started,
)
from thzgym import BEAM_TEST_ID, actions


def place(env):
    return tuple(env.hidden_state().position_m.ravel())


def test_the_world_is_the_same_for_every_agent_and_id():
    def world_seen(env_id, agent_seed):
        env, seen = started(BUSY, env_id, seed=7), []
        for action in sampled_actions(env.action_space, 60, agent_seed):
            info, truth = env.step(action)[-1], env.hidden_state()
            seen.append([*place(env), *truth.attitude_xyzw.flat, truth.fade_db, *truth.oracle])
            seen[-1].append(info["oracle_snr_db"])
        return seen

    first, *others = (world_seen(env_id, seed) for env_id in ENV_IDS for seed in (0, 1))
    assert others == [first] * 3


def test_a_slots_noise_does_not_depend_on_earlier_actions():
    def last_reading(agent_seed, seed=7):
        env = started(BUSY, seed=seed)
        play(env, sampled_actions(env.action_space, 50, agent_seed))
        observation, *_, info = env.step(actions.alice_sends(*cells(env.hidden_state().oracle)))
        return observation[0] - info["snr_db"]

    assert last_reading(0) == last_reading(1) != last_reading(0, seed=8)


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_reset_leaves_nothing_of_the_episode_before(env_id):
    scenario = {"base": "mixed", "episode_s": 0.15}
    used = started(scenario, env_id)
    chosen = sampled_actions(used.action_space, 150)
    for seed in range(8):
        results = [
            (env.reset(seed=seed), play(env, chosen[: 150 - seed]), env.episode_metrics())
            for env in (used, gym.make(env_id, scenario=scenario).unwrapped)
        ]
        assert data_equivalence(*results, exact=True)


def test_seed_0_is_a_seed_and_later_resets_continue_from_it():
    def places():
        env = started("static", seed=0)
        return [(place(env), env.reset())[0] for _ in range(4)]

    assert places() == places()
    assert len(set(places())) == 4


def test_unseeded_envs_differ_and_leave_numpys_global_generator_alone():
    before = np.random.get_state()  # noqa: NPY002
    assert place(started("static", seed=None)) != place(started("static", seed=None))
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002


def test_the_splits_share_no_world_and_train_is_the_default():
    splits = ("train", "validation", "test")
    places = [place(started("static", seed=s, split=split)) for s in range(9) for split in splits]
    assert len(set(places)) == 27
    assert place(started("static")) == places[0]


@pytest.mark.parametrize(
    "change",
    [
        {"slot_s": 0.0005},
        {"array": {"elements": [8, 9]}},
        {"array": {"element_pattern": "3gpp"}},
        {"codebook": {"beams_per_axis": 16}},
        {"codebook": {"layout": "uniform-real"}},
        {"codebook": {"layout": "uniform-virtual"}},
        {"codebook": {"ridge": 0.1}},
        {"codebook": {"buffer_width": 0}},
        {"codebook": {"buffer_gain": 0.9}},
        {"codebook": {"balance_siblings": False}},
        {"link": {"carrier_ghz": 300, "absorption_db_per_km": 3.39}},
        {"link": {"bandwidth_ghz": 10}},
        {"link": {"tx_power_dbm": "auto"}},
        {"link": {"absorption_db_per_km": 100}},
        {"link": {"pilot_symbols": 64}},
        {"link": {"reading_jitter_db": 1}},
        {"link": {"beam_squint": True}},
        {"reflections": {"count": 7}},
        {"reflections": {"loss_db": [0, 1]}},
        {"blockage": {"depth_db": [1, 2]}},
        {"randomise": {"pace": [2, 2]}},
        {"randomise": {"tx_power_offset_db": [3, 3]}},
        {"randomise": {"yaw_offset_deg": [30, 30]}},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::thzgym.ScenarioWarning")
def test_a_setting_reaches_the_readings(change):
    def readings(scenario):
        env, seen = started(scenario, BEAM_TEST_ID), []
        for slot in range(60):
            action = follow_oracle(env)
            action[[1, 5]] = slot % 11
            seen.append(env.step(action)[0][0])
        return np.array(seen)

    ((key, value),) = change.items()
    changed = BUSY | {key: BUSY.get(key, {}) | value if isinstance(value, dict) else value}
    assert np.abs(readings(changed) - readings(BUSY)).max() > 1e-3
