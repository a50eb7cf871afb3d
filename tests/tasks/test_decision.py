"""BeamDecision-v0, held to the two envs that play the same slots one at a time."""

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import BUSY, SMALL, fixed, keyframes, started
from thzgym import (
    BEAM_DECISION_ID,
    BEAM_TEST_ID,
    BEAM_TRACKING_ID,
    DECISION_MOVES,
    DecisionAction,
    DecisionFeature,
    Feature,
    ThzgymError,
    TrackingAction,
)

SEARCH_SLOTS = 42
SCENARIOS = {
    "uav": {"base": "uav", "episode_s": 1.0},
    "fades": BUSY | {"episode_s": 1.0},
    "dead links": {"base": "handheld", "episode_s": 1.0, "link": {"tx_power_dbm": -35.0}},
}


def decided(scenario, seed=0, **arguments):
    return started(scenario, BEAM_DECISION_ID, seed, keep_slots=True, **arguments)


def linked(scenario):
    env = decided(scenario)
    env.step(DecisionAction.DATA)
    env.step(DecisionAction.DATA)
    return env


def episode(env, choices):
    """Each step's action, result and slots. Searches are rare, or they would fill the episode."""
    rng = np.random.default_rng(0)
    odds = np.array([{"SEARCH": 0.2, "DATA": 6}.get(one.name, 1) for one in choices], float)
    while True:
        action = rng.choice(choices, p=odds / odds.sum())
        result = env.step(action)
        yield action, result, env.latest_slots()
        if result[3]:
            return


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_its_slots_replay_in_beam_test_with_the_same_readings_rewards_and_scores(scenario, seed):
    env = decided(SCENARIOS[scenario], seed, reward="relative-regret")
    replay = started(SCENARIOS[scenario], BEAM_TEST_ID, seed)
    choices = [*DecisionAction, *[DecisionAction.TAKE, DecisionAction.KEEP] * 3]
    for _, (_, reward, _, _, info), slots in episode(env, choices):
        assert len(slots.actions) == info["slots"]
        regret = 0
        for action, readings_db, best in zip(*slots[:2], slots.truth.oracle, strict=True):
            observation, rate, _, _, their_info = replay.step(action)
            assert observation[:4].tolist() == readings_db.tolist()
            assert replay.hidden_state().oracle.tolist() == best.tolist()
            oracle_rate = np.log2(1 + 10 ** (their_info["oracle_snr_db"] / 10))
            regret += (oracle_rate - rate) / max(oracle_rate, 1)
        assert reward == pytest.approx(-0.1 * regret, abs=1e-9)
    assert env.episode_metrics() == replay.episode_metrics()
    assert env.episode_metrics().slots == 1000


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_without_take_and_keep_it_is_beam_tracking_with_its_slots_grouped(scenario):
    env = decided(SCENARIOS[scenario], reward="rate")
    tracking = started(SCENARIOS[scenario], BEAM_TRACKING_ID)
    choices = [DecisionAction[one.name.replace("RETRAIN", "SEARCH")] for one in TrackingAction]
    for action, (observation, reward, _, _, info), _ in episode(env, choices):
        steps = [tracking.step(int(action)) for _ in range(info["slots"])]
        assert observation[:68].tolist() == steps[-1][0].tolist()
        assert reward == pytest.approx(sum(step[1] for step in steps))


@pytest.mark.parametrize("action", [DecisionAction.DATA, DecisionAction.BOB_UP])
def test_the_first_step_is_the_first_search_whatever_the_action(action):
    env = gym.make(BEAM_DECISION_ID, scenario=fixed())
    assert env.reset(seed=0)[1]["slots"] == 0
    observation, reward, _, _, info = env.step(action)
    assert (info["slots"], reward) == (SEARCH_SLOTS, pytest.approx(42 * (0.006 - 0.1)))
    assert (observation[DecisionFeature.SEARCHED], observation[Feature.SEARCHING]) == (1, 0)
    steps = [env.step(one) for one in (0, 1, 19, 20, 21, 22, 23, 24)]
    assert [step[4]["slots"] for step in steps] == [8, 1, SEARCH_SLOTS, 8, 8, 16, 32, 64]


@pytest.mark.parametrize("move", np.flatnonzero(DECISION_MOVES.any(axis=1)))
def test_take_and_keep_overrule_the_reading_at_no_cost_in_slots(move):
    env = linked(fixed())
    best = env.hidden_state().serving
    back = (-DECISION_MOVES[move] == DECISION_MOVES).all(axis=1).argmax()
    for test, won, then, serving, step_move in [
        (move, False, DecisionAction.DATA, best, 0),
        (move, False, DecisionAction.KEEP, best, 0),
        (move, False, DecisionAction.TAKE, best + DECISION_MOVES[move], 1),
        (back, True, DecisionAction.KEEP, best + DECISION_MOVES[move], 1),
        (back, True, DecisionAction.TAKE, best, 0),
    ]:
        seen = env.step(test)[0]
        assert (seen[DecisionFeature.TESTED], seen[DecisionFeature.TEST_WON]) == (1, won)
        assert seen[DecisionFeature.TEST_MOVE :][:4].tolist() == DECISION_MOVES[test].tolist()
        assert (DecisionFeature.COARSE_MARGIN.read(seen) > 0) == won
        seen = env.step(then)[0]
        assert not env.latest_slots().actions[:, 0].any()
        assert env.hidden_state().serving.tolist() == serving.tolist()
        assert (
            seen[DecisionFeature.STEP_MOVE :][:4].tolist()
            == (step_move * DECISION_MOVES[move]).tolist()
        )
        assert Feature.LEVEL.read(seen) == pytest.approx(env.hidden_state().serving_snr_db, abs=0.3)


def test_each_test_moves_as_its_name_says():
    for action in list(DecisionAction)[25:45]:
        move, end, cells = [0] * 4, 0, 1
        for word in action.name.split("_"):
            if word in ("ALICE", "BOB"):
                end = 2 * (word == "BOB")
            elif word == "TWO":
                cells = 2
            else:
                move[end + (word in ("UP", "DOWN"))] = cells if word in ("LEFT", "UP") else -cells
        assert DECISION_MOVES[action].tolist() == move
    assert len(np.unique(DECISION_MOVES, axis=0)) == 1 + 8 + 24 + 4


def test_a_leap_of_two_columns_measures_the_offset_too():
    env = linked({"bob": keyframes([0, 0.06, 0.061, 1], [[100, 3, 2]] * 4, [0, 0, -2.4, -2.4])})
    env.step(DecisionAction.DATA_16)
    env.step(DecisionAction.DATA)
    past = env.hidden_state().grid_position[1, 0] - env.hidden_state().serving[2]
    seen = env.step(DecisionAction.BOB_TWO_LEFT)[0]
    assert 0.5 < past < 1.5
    assert DecisionFeature.TEST_OFFSET.read(seen, 2) == pytest.approx(past - 1, abs=0.08)
    assert Feature.AGILE_OFFSET.read(seen, 2) == pytest.approx(past - 2 * (past > 1), abs=0.15)


def test_take_means_data_once_another_step_has_passed():
    env = linked(fixed())
    best = env.hidden_state().serving.tolist()
    for action in (DecisionAction.BOB_UP, DecisionAction.DATA, DecisionAction.TAKE):
        env.step(action)
    assert env.hidden_state().serving.tolist() == best


def test_a_burst_ends_at_the_first_fall_and_its_features_are_those_of_its_readings():
    env = decided(BUSY | {"episode_s": 3.0})
    lengths, level_db = set(), None
    for action, (seen, *_, truncated, _), slots in episode(env, [*DecisionAction][:9]):
        if action == DecisionAction.DATA and seen[DecisionFeature.BURST_SLOTS] and not truncated:
            change_db = slots.readings_db[:, 0] - level_db
            fell = change_db < -(1 + 3 * 0.5)
            assert not fell[:-1].any()
            assert fell[-1] or len(fell) == 8
            lengths.add(len(fell))
            slope = np.polyfit(range(len(fell)), change_db, 1)[0] if len(fell) > 1 else 0
            for feature, expected in {
                DecisionFeature.BURST_SLOTS: len(fell),
                DecisionFeature.FINE_CHANGE: change_db.mean(),
                DecisionFeature.COARSE_CHANGE: change_db[-1],
                DecisionFeature.BURST_SLOPE: slope,
            }.items():
                assert feature.read(seen) == pytest.approx(expected, rel=1e-3, abs=1e-3)
        level_db = Feature.LEVEL.read(seen)
    assert lengths >= {1, 2, 8}


def test_a_test_measures_how_far_past_the_middle_the_path_lies():
    drifting = {"bob": keyframes([0, 1], [[100, 3, 2], [100, 3, 12]], [0, 0])}
    env = linked(drifting)
    for _ in range(20):
        env.step(DecisionAction.DATA)
        row = env.hidden_state().serving[1]
        seen = env.step(DecisionAction.ALICE_UP)[0]
        expected = env.hidden_state().grid_position[0, 1] - row - 0.5
        assert DecisionFeature.TEST_OFFSET.read(seen, 1) == pytest.approx(expected, abs=0.08)
        assert DecisionFeature.PLACE.read(seen, 1) == pytest.approx((row - 15.5) / 16, abs=0.07)


def test_a_scout_is_a_searchs_first_test_and_changes_no_pair():
    env = decided(fixed())
    env.step(DecisionAction.DATA)
    first = env.latest_slots().actions[0].tolist()
    env.step(DecisionAction.DATA_64)
    serving = env.hidden_state().serving.tolist()
    seen = env.step(DecisionAction.SCOUT)[0]
    assert env.latest_slots().actions.tolist() == [first]
    assert (DecisionFeature.SCOUT_AGE.read(seen), seen[DecisionFeature.SEARCHED]) == (0, 0)
    over_noise_db = env.latest_slots().readings_db.max() + 10 * np.log10(1024)
    assert DecisionFeature.SCOUT_CLARITY.read(seen) == pytest.approx(over_noise_db, abs=1e-3)
    seen = env.step(DecisionAction.DATA)[0]
    assert not env.latest_slots().actions[:, 0].any()
    assert env.hidden_state().serving.tolist() == serving
    assert DecisionFeature.SCOUT_AGE.read(seen) == pytest.approx(8)
    assert DecisionFeature.LONG_SEARCH_AGE.read(seen) == pytest.approx(64 + 1 + 8)


@pytest.mark.parametrize("elements", [8, 16])
def test_a_scout_promises_about_what_the_best_pair_reads(elements):
    scenario = {"base": "static", "array": {"elements": elements}, "link": {"pilot_symbols": 10**9}}
    envs = gym.make_vec(BEAM_DECISION_ID, 64, scenario=scenario)
    envs.reset(seed=0)
    seen = envs.step(np.zeros(64, int))[0]
    margins_db = DecisionFeature.SCOUT_MARGIN.read(seen)
    assert abs(np.median(margins_db)) < 2.5
    assert not seen[:, DecisionFeature.SCOUT_ELSEWHERE].any()


def test_a_scout_tells_of_a_stronger_path_on_another_panel():
    bob = keyframes([0, 0.06, 0.061, 1], [[100, 3, 2]] * 4, [0, 0, 90, 90])
    env = linked({"bob": bob, "link": {"pilot_symbols": 10**9}})
    assert env.step(DecisionAction.SCOUT)[0][DecisionFeature.SCOUT_ELSEWHERE] == 0
    env.step(DecisionAction.DATA_64)  # which ends at the turn
    seen = env.step(DecisionAction.SCOUT)[0]
    (readings_db,) = env.latest_slots().readings_db
    lead_db = readings_db.max() - readings_db[env.hidden_state().serving[2] // 32]
    assert DecisionFeature.SCOUT_ELSEWHERE.read(seen) == pytest.approx(lead_db, abs=1e-3)
    assert lead_db > 30
    assert DecisionFeature.SCOUT_MARGIN.read(seen) > 50


def test_a_picture_holds_every_slot_of_a_step():
    envs = [
        started(SMALL, one, render_mode="rgb_array") for one in (BEAM_DECISION_ID, BEAM_TRACKING_ID)
    ]
    for env in envs:
        env.render()
    for action in (0, 0, 3, 0, 19, 0):
        for _ in range(envs[0].step(action)[4]["slots"]):
            envs[1].step(action)
    np.testing.assert_array_equal(*(env.render() for env in envs))


def test_slots_are_kept_only_on_request():
    assert decided(SMALL).latest_slots().actions.shape == (0, 9)
    with pytest.raises(ThzgymError, match="keep_slots=True"):
        started(SMALL, BEAM_DECISION_ID).latest_slots()


def test_a_uniformly_random_policy_sends_data_in_most_slots():
    env, rng = decided({"base": "uav", "episode_s": 10.0}), np.random.default_rng(0)
    while not env.step(rng.integers(len(DecisionAction)))[3]:
        pass
    assert env.episode_metrics().tests < 5000
