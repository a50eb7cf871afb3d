"""BeamSearch-v0, against the `gb` agent and against its own slots in BeamTest-v0."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from tests.playing import BUSY, SMALL, fixed, started
from thzgym import (
    BEAM_SEARCH_ID,
    SearchAction,
    SearchFeature,
    Shape,
    ThzgymError,
    actions,
)
from thzgym.codebook import coverage
from thzgym_agents.scripted import GB

NOISY = SMALL | {"base": "static-multipath", "link": {"tx_power_dbm": 32.0}}
CLEAN = SMALL | fixed(link={"tx_power_dbm": 60.0})
DESCEND, SIBLING, PANELS = SearchAction.DESCEND, SearchAction.SIBLING, SearchAction.PANELS


def gb_actions(env):
    return [PANELS] * 2 + [DESCEND, SIBLING] * 2 * env.setup.grid.stages + [DESCEND]


def random_search(env, seed):
    """Each step's result, and its slots."""
    rng, ended = np.random.default_rng(seed), False
    env.reset(seed=seed)
    while not ended:
        result = env.step(rng.integers(len(SearchAction)))
        ended = result[2] or result[3]
        yield result, env.latest_slots()


def beam_of_last_test(env, end=0):
    return actions.beams_of(env.latest_slots().actions[-1])[end]


@pytest.mark.parametrize("scenario", ["static-far", NOISY, BUSY])
def test_a_fixed_list_of_actions_is_gb_test_for_test(scenario):
    env, raw = started(scenario, BEAM_SEARCH_ID, keep_slots=True), started(scenario)
    for seed in range(25):
        gb, (observation, _) = GB(raw.setup), raw.reset(seed=seed, options={"first_search": True})
        env.reset(seed=seed)
        for action in gb_actions(env):
            expected = gb.act(observation)
            observation, _, linked, _, _ = raw.step(expected)
            assert env.step(action)[2] == linked
            assert env.latest_slots().actions.tolist() == [expected.tolist()]
        assert linked
        assert env.episode_metrics() == raw.episode_metrics()


@pytest.mark.parametrize("beams", [2, 8])
def test_any_actions_play_the_shared_slot_and_end_in_a_commitment(beams):
    scenario = NOISY | {"codebook": {"beams_per_axis": beams}}
    env, raw = started(scenario, BEAM_SEARCH_ID, keep_slots=True), started(scenario)
    gb_tests = len(gb_actions(env)) - 1
    for seed in range(30):
        raw.reset(seed=seed)
        for (observation, _, terminated, truncated, info), slots in random_search(env, seed):
            for action, readings_db in zip(slots.actions, slots.readings_db, strict=True):
                assert raw.step(action)[0][:4].tolist() == readings_db.tolist()
            assert observation in env.observation_space
            assert (terminated, truncated) == (info["carried_data"], False)
        assert env.episode_metrics() == raw.episode_metrics()
        assert env.episode_metrics().tests <= 5 * gb_tests


def test_a_pair_that_was_never_tested_takes_a_test_before_it_carries_data():
    env = started(CLEAN, BEAM_SEARCH_ID, test_price_db=1, max_loss_db=0)
    for action in gb_actions(env)[:-2]:
        assert env.step(action)[4]["slots"] == 1
    _, reward, terminated, _, info = env.step(SearchAction.DESCEND_RIVAL)
    assert (reward, terminated, info["slots"]) == (-1, True, 2)


@pytest.mark.parametrize("reward", ["shaped", "final"])
@pytest.mark.parametrize(("price_db", "cap_db"), [(0.02, 3), (0.5, 60), (0, 1)])
def test_the_return_is_the_price_of_the_tests_and_the_loss(reward, price_db, cap_db):
    arguments = {"reward": reward, "test_price_db": price_db, "max_loss_db": cap_db}
    env, early = started(NOISY, BEAM_SEARCH_ID, keep_slots=True, **arguments), 0
    for seed in range(20):
        *before, last = (result for result, _ in random_search(env, seed))
        loss_db = np.clip(last[4]["oracle_snr_db"] - last[4]["snr_db"], 0, cap_db)
        tests = len(before) + last[4]["slots"] - 1
        total = sum(result[1] for result in (*before, last))
        assert total == pytest.approx(-loss_db - price_db * tests)
        early += any(result[1] != pytest.approx(-price_db) for result in before)
    assert (early > 10) if reward == "shaped" else (early == 0)


def test_a_descent_is_paid_and_a_wrong_turn_is_charged_at_once():
    scenario = CLEAN | fixed((100, 30, 40))
    env = started(scenario, BEAM_SEARCH_ID, test_price_db=0, max_loss_db=2.6)
    played = PANELS, PANELS, DESCEND, SIBLING, SearchAction.DESCEND_RIVAL, SearchAction.ASCEND
    rewards = [env.step(action)[1] for action in played]
    assert rewards == pytest.approx([-2.6, 0, 0.2, 0, 0.2 - 2.6, 2.6 - 0.2])  # 13 descents


def test_at_sb3s_default_discount_even_a_blind_search_beats_putting_it_off():
    def discounted_return(action, seed):
        env.reset(seed=seed)
        rewards, ended = [], False
        while not ended:
            _, reward, ended, _, _ = env.step(action)
            rewards.append(reward)
        return np.polyval(rewards[::-1], 0.99)

    env = started("static-noisy", BEAM_SEARCH_ID)
    blind, waiting = ([discounted_return(a, s) for s in range(30)] for a in (DESCEND, PANELS))
    assert np.mean(blind) > np.mean(waiting)


def test_a_search_that_runs_out_of_time_has_the_largest_loss():
    env = started(CLEAN | {"episode_s": 0.005}, BEAM_SEARCH_ID, reward="final", test_price_db=0)
    *_, last = (env.step(DESCEND) for _ in range(5))
    assert last[1:4] == (-3, False, True)


@pytest.mark.parametrize(
    ("action", "columns", "rows"),
    [
        (SearchAction.REPEAT, range(4, 6), range(4, 6)),
        (SearchAction.LEFT, range(6, 8), range(4, 6)),
        (SearchAction.RIGHT, range(2, 4), range(4, 6)),
        (SearchAction.UP, range(4, 6), range(6, 8)),
        (SearchAction.DOWN, range(4, 6), range(2, 4)),
        (SIBLING, range(6, 8), range(4, 6)),
        (SearchAction.ASCEND, range(4, 8), range(4, 6)),
        (DESCEND, range(4, 6), range(4, 5)),
        (SearchAction.DESCEND_RIVAL, range(6, 8), range(4, 5)),
    ],
)
def test_each_action_tests_the_cells_that_it_names(action, columns, rows):
    env = started(CLEAN | fixed((100, 15, 15)), BEAM_SEARCH_ID, keep_slots=True)
    for earlier in gb_actions(env)[:10]:
        env.step(earlier)
    env.step(action)
    beam = beam_of_last_test(env)
    assert coverage(beam.shape, beam.column, beam.row, 8) == (columns, rows)


def test_features_tell_the_margin_and_the_side_of_a_neighbour():
    env = started(CLEAN | fixed((100, 15, 15)), BEAM_SEARCH_ID, keep_slots=True)
    for earlier in gb_actions(env)[:10]:
        env.step(earlier)
    own_db = env.step(SearchAction.REPEAT)[4]["snr_db"]
    observation, _, _, _, info = env.step(SearchAction.DOWN)
    margin_db = pytest.approx(own_db - info["snr_db"], abs=0.1)
    assert SearchFeature.OVER_RIVAL.read(observation) == margin_db
    assert -SearchFeature.SIDE_GAIN.read(observation, 3) == margin_db
    assert -SearchFeature.RECENT_GAIN.read(observation) == margin_db
    assert [SearchFeature.RIVAL_SIDE.read(observation, axis) for axis in range(2)] == [0, -1]
    assert SearchFeature.STAGES_LEFT.read(observation, 2) == 1
    assert SearchFeature.READINGS.read(observation) == pytest.approx(2)
    assert abs(SearchFeature.OVER_LEVEL.read(observation)) < 3


def test_repeating_the_panel_tests_mends_most_wrong_panels():
    def wrong_panels(tests):
        wrong = 0
        for seed in range(300):
            env.reset(seed=seed)
            for action in [PANELS] * tests + [DESCEND]:
                env.step(action)
            truth = env.hidden_state()
            wrong += (truth.tested[::2] // 32 != truth.oracle[::2] // 32).any()
            assert beam_of_last_test(env).shape == Shape.STAGE_1
        return wrong

    env = started("static-far", BEAM_SEARCH_ID, keep_slots=True)
    assert wrong_panels(10) < wrong_panels(2) / 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", ["static-mixed", "uav"])
def test_gymnasiums_checker_passes(preset):
    check_env(gym.make(BEAM_SEARCH_ID, scenario=preset).unwrapped, skip_render_check=True)


def test_it_plays_a_search_preset_unless_told_otherwise():
    assert gym.make(BEAM_SEARCH_ID).scenario.name == "static-noisy"
    assert gym.make_vec(BEAM_SEARCH_ID, 2, scenario="uav").scenario.name == "uav"


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"test_price_db": -1}, "test_price_db = -1; expected a number from 0 to 60"),
        ({"test_price_db": float("nan")}, "test_price_db = nan"),
        ({"max_loss_db": "3"}, "max_loss_db = '3'"),
        ({"max_loss_db": True}, "max_loss_db = True"),
        ({"test_price": 1}, "unexpected keyword argument 'test_price'.*test_price_db"),
        ({"reward": "rate"}, "not one of 'shaped', 'final'"),
    ],
)
def test_a_bad_argument_is_named(make, arguments, cause):
    with pytest.raises((ThzgymError, TypeError), match=cause):
        make(BEAM_SEARCH_ID, **arguments)
