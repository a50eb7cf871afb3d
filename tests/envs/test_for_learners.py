"""The envs give a learner masks, raw features and the situation that was drawn."""

import copy

import gymnasium as gym
import numpy as np
import pytest
from scipy.stats import chisquare

from tests.playing import ALL_IDS, BUSY, SMALL, sampled_actions, started, world_of
from thzgym import (
    BEAM_DECISION_ID,
    BEAM_DECISION_RAW_ID,
    BEAM_TRACKING_ID,
    DECISION_MOVES,
    DecisionAction,
    RawFeature,
    Scenario,
    ScenarioError,
    load_scenario,
)
from thzgym.channel import make_world
from thzgym.scenario import Situation

LONG = BUSY | {"episode_s": 0.6}
# Bob is at the top of Alice's grid, and she at the bottom of his.
STEEP = SMALL | {"episode_s": 1.0, "bob": {"motion": "fixed", "position_m": [20, 0, 19]}}


@pytest.mark.parametrize("env_id", ALL_IDS)
def test_a_vector_env_has_the_masks_of_single_ones(env_id):
    envs, singles = (
        gym.make_vec(env_id, 2, scenario=LONG),
        [started(LONG, env_id, s) for s in (0, 1)],
    )
    envs.reset(seed=0)
    space = singles[0].action_space
    for action in sampled_actions(space, 12):
        masks = envs.action_masks()
        assert (masks.dtype, masks[0].size) == (bool, np.sum(getattr(space, "nvec", 0)) or space.n)
        assert masks[..., 0].all()
        np.testing.assert_array_equal(masks, [one.action_masks() for one in singles])
        envs.step(np.array([action] * 2))
        for one in singles:
            one.step(action)


@pytest.mark.parametrize("scenario", [LONG, STEEP])
@pytest.mark.parametrize("env_id", [BEAM_DECISION_ID, BEAM_DECISION_RAW_ID, BEAM_TRACKING_ID])
def test_what_a_masked_action_does_is_data_or_a_test_of_the_current_pair(env_id, scenario):
    def outcome(action):
        twin = copy.deepcopy(env)
        reward = twin.step(int(action))[1]
        return reward, twin.hidden_state().serving.tolist(), twin.hidden_state().tested.tolist()

    env, masked = started(scenario, env_id), set()
    for action in sampled_actions(env.action_space, 90)[-90:]:
        masks = env.action_masks()
        if action % 3 == 0 and masks.sum() > 1:
            data = outcome(DecisionAction.DATA)
            for ruled_out in np.flatnonzero(~masks).tolist():
                masked.add(ruled_out)
                assert (found := outcome(ruled_out)) == data or found[2] == data[1]
        if env.step(action)[3]:
            break
    assert masked
    if scenario is STEEP:
        assert {DecisionAction.ALICE_UP, DecisionAction.ALICE_UP_BOB_DOWN} <= masked
        assert DecisionAction.ALICE_LEFT not in masked


def test_the_raw_env_plays_as_the_other_and_observes_only_its_last_step():
    raw = started(LONG | {"episode_s": 3}, BEAM_DECISION_RAW_ID, keep_slots=True)
    usual, kinds = started(LONG | {"episode_s": 3}, BEAM_DECISION_ID), set()
    for action in np.random.default_rng(0).choice([0, 0, 0, 1, 7, 12, 19, 22, 30, 41, 45], 150):
        seen, *outcome = raw.step(action)
        assert outcome == list(usual.step(action)[1:])
        read, slots = {one.name: one.read(seen) for one in RawFeature}, raw.latest_slots()
        readings_db, expected = slots.readings_db[:, 0], dict.fromkeys(read, 0)
        for name in ("JITTER_DB", "CELL_LOSS", "PLACE", "EDGE"):  # of the radio as it now stands
            expected[name] = read[name]
        if read["SEARCHED"] or action == DecisionAction.SCOUT:
            kinds.add("search" if read["SEARCHED"] else "scout")
            assert (read["SCOUTED"], read["BURST_SLOTS"], read["TESTED"]) == (1, 0, 0)
            assert not read["SEARCHED"] or np.abs(readings_db - read["READING"]).min() < 1e-4
            continue
        expected["READING"] = readings_db.mean()
        if outcome[-1]["carried_data"]:
            kinds.add("burst")
            expected |= {
                "BURST_SLOTS": len(readings_db),
                "BURST_END": readings_db[-1] - readings_db.mean(),
            }
            if len(readings_db) > 1:
                expected["BURST_SLOPE"] = np.polyfit(range(len(readings_db)), readings_db, 1)[0]
        elif read["TESTED"]:
            kinds.add("test")
            move, won = DECISION_MOVES[action, 0], read["TEST_WON"]
            expected |= {"TESTED": 1, "TEST_WON": won, "TEST_MOVE": move, "STEP_MOVE": won * move}
        assert read == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert kinds == {"search", "scout", "burst", "test"}


def test_entries_are_drawn_by_their_weights():
    mix = load_scenario(
        {"mix": [{"base": "static", "weight": w} for w in (1, 3, 0.5)], "episode_s": 0.1}
    )
    counts = np.bincount([make_world(mix, seed).situation for seed in range(900)])
    assert chisquare(counts, [200, 600, 100]).pvalue > 0.01
    assert load_scenario(mix.to_dict()) == mix


def test_equal_weights_give_the_worlds_of_no_weights():
    entries = [{"base": "static", "weight": 7}] * 3
    draws = [
        [
            make_world(load_scenario({"mix": mix, "episode_s": 0.1}), seed).situation
            for seed in range(20)
        ]
        for mix in (entries, ["static"] * 3)
    ]
    streams = (np.random.SeedSequence(seed, spawn_key=(0, 1)) for seed in range(20))
    assert draws[0] == draws[1] == [np.random.default_rng(one).integers(3) for one in streams]
    assert Scenario(mix=(Situation(),)).mix[0].weight == 1


@pytest.mark.parametrize(
    "settings", [{"weight": 2}, *({"mix": [{"weight": w}]} for w in (0, -1, "a", True))]
)
def test_a_weight_is_a_positive_number_on_an_entry(settings):
    with pytest.raises(ScenarioError, match="weight"):
        load_scenario(settings)


def test_info_says_which_entry_is_played():
    powers_dbm = 10, 20, 30
    mix = {"episode_s": 0.01, "mix": [{"link": {"tx_power_dbm": one}} for one in powers_dbm]}
    envs = gym.make_vec(BEAM_DECISION_ID, 9, scenario=mix, autoreset_mode="SameStep")
    first = envs.reset(seed=0)[1]["situation"]
    for seed, drawn in enumerate(first):
        env = started(mix, BEAM_DECISION_ID, seed)
        assert world_of(env, seed).link.tx_power_dbm == powers_dbm[drawn]
        assert env.step(0)[4]["situation"] == drawn
    *_, infos = envs.step(np.zeros(9, int))
    assert (
        infos["final_info"]["situation"].tolist() == first.tolist() != infos["situation"].tolist()
    )
