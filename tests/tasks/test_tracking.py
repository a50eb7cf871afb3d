"""BeamTracking-v0's actions and features."""

import numpy as np
import pytest

from tests.playing import SMALL, cells, fixed, keyframes, play, sampled_actions, started
from thzgym import BEAM_TRACKING_ID, Feature, actions
from thzgym import TrackingAction as Action

HERE = [100, 0, 0]
STEP_OF_WORD = {"LEFT": (1, 0), "RIGHT": (-1, 0), "UP": (0, 1), "DOWN": (0, -1)}
MOVE_ACTIONS = [action for action in Action if action.name.split("_")[-1] in STEP_OF_WORD]


def step_in_name(action):
    """(Alice's column, her row, Bob's column, his row), read from the action's name."""
    words, step = action.name.split("_"), np.zeros((2, 2), int)
    for who, way in zip(words[::2], words[1::2], strict=True):
        step[{"ALICE": [0], "BOB": [1], "BOTH": [0, 1]}[who]] = STEP_OF_WORD[way]
    return step.ravel()


def finish_training(env):
    for tests in range(1, 100):
        if not env.step(Action.DATA)[0][Feature.SEARCHING]:
            return tests
    raise AssertionError("training does not end")


def linked(scenario):
    env = started(scenario, BEAM_TRACKING_ID)
    finish_training(env)
    env.step(Action.DATA)
    return env


def run_to(env, time_s):
    while env.hidden_state().time_s < time_s:
        observation, *_ = env.step(Action.DATA)
    return observation


def jumping(*yaws_deg):
    """Bob turns at once to the next yaw, every 0.1 s."""
    time_s = [0.1 * (index // 2) + 0.0995 * (index % 2) for index in range(2 * len(yaws_deg))]
    return {"bob": keyframes(time_s, [HERE] * len(time_s), np.repeat(yaws_deg, 2).tolist())}


@pytest.mark.parametrize(("beams", "tests"), [(2, 10), (16, 34), (32, 42)])
def test_an_episode_opens_with_training_that_ignores_actions(beams, tests):
    scenario = fixed(codebook={"beams_per_axis": beams})
    calm, restless = (started(scenario, BEAM_TRACKING_ID) for _ in range(2))
    assert finish_training(calm) == tests
    steps = play(restless, [Action.SEARCH, *sampled_actions(calm.action_space, tests - 1)])
    assert all(step[0][Feature.SEARCHING] == np.abs(step[0]).sum() == 1 for step in steps[:-1])
    np.testing.assert_equal(calm.step(Action.DATA), restless.step(Action.DATA))
    assert calm.episode_metrics().tests == tests


@pytest.mark.parametrize("action", MOVE_ACTIONS, ids=lambda action: action.name)
def test_a_move_tests_the_neighbour_in_its_name_and_a_weaker_one_is_left(action):
    env = linked(fixed((100, 6.6, 6.6), yaw_deg=0.0))
    before = env.hidden_state()
    assert before.serving.tolist() == before.oracle.tolist()
    observation, reward, *_ = env.step(action)
    assert (env.hidden_state().tested - before.serving).tolist() == step_in_name(action).tolist()
    assert reward == observation[Feature.MOVED] == 0
    assert observation[Feature.TEST_MARGIN] < 0
    assert env.step(Action.DATA)[-1]["carried_data"]
    assert env.hidden_state().serving.tolist() == before.serving.tolist()


def test_left_and_up_are_the_bodys_own():
    env = linked({"bob": keyframes([0.05, 0.06], [[100, 2, 2], [100, 6.6, 6.6]], [0, 0])})
    run_to(env, 0.07)
    for action in (Action.ALICE_LEFT, Action.ALICE_UP, Action.BOB_LEFT, Action.BOB_DOWN):
        assert env.step(action)[0][Feature.MOVED]


def test_a_stronger_pair_is_adopted_and_repeat_goes_on_the_same_way():
    env = linked(jumping(1, 6.3))
    run_to(env, 0.11)
    start = env.hidden_state().serving
    env.step(Action.REPEAT)
    assert env.hidden_state().tested.tolist() == start.tolist()  # nothing to repeat yet
    for action in (Action.BOB_RIGHT, Action.REPEAT):
        observation, *_ = env.step(action)
        assert observation[Feature.MOVED]
        assert observation[Feature.LAST_MOVE :][:4].tolist() == [0, 0, -1, 0]
    assert env.step(Action.DATA)[-1]["carried_data"]
    assert (env.hidden_state().serving - start).tolist() == [0, 0, -2, 0]


def test_columns_wrap_over_a_seam_and_rows_stop_at_the_edge():
    env = linked({"bob": keyframes([0.1, 0.101], [[70, 0, -69]] * 2, [-135.5, -134.5])})
    observation = run_to(env, 0.102)
    assert env.hidden_state().serving[2:].tolist() == [0, 31]
    assert observation[Feature.EDGE :].tolist() == [0, -1, -1, 1]
    env.step(Action.BOB_UP)
    assert env.hidden_state().tested[2:].tolist() == [0, 31]
    play(env, [Action.BOB_RIGHT, Action.DATA])
    assert env.hidden_state().serving[2:].tolist() == [127, 31]


def test_retrain_finds_a_new_path_and_recall_returns_to_the_old_one():
    env = linked(jumping(1, 30, 1))
    first = env.hidden_state().serving.tolist()
    run_to(env, 0.101)
    assert env.step(Action.SEARCH)[0][Feature.SEARCHING]
    assert finish_training(env) == 41
    env.step(Action.RECALL)
    assert env.hidden_state().tested.tolist() == first
    run_to(env, 0.201)
    assert env.hidden_state().serving.tolist() != first
    play(env, [Action.RECALL, Action.DATA])
    assert env.hidden_state().serving.tolist() == first


def test_a_dozen_weak_slots_retrain():
    env = linked(jumping(1, 90))
    run_to(env, 0.0985)
    training = [step[0][Feature.SEARCHING] for step in play(env, [Action.DATA] * 12)]
    assert training == [0] * 11 + [1]


@pytest.mark.parametrize("action", [Action.BOB_UP, Action.ALICE_LEFT, Action.RECALL])
def test_noise_does_not_move_the_pair_of_a_dead_link(action):
    env = linked(jumping(1, 90, 180))
    run_to(env, 0.2)  # has trained again, and so has a spare pair
    seen = np.array([step[0] for step in play(env, [action, Action.DATA] * 5)])
    assert (seen[::2, Feature.TEST_MARGIN] > 0).any()
    assert not seen[:, Feature.MOVED].any()


@pytest.mark.parametrize(("yaw_deg", "side"), [(0.5, 1), (2.0, -1)])
def test_the_offset_features_point_toward_the_path(yaw_deg, side):
    env = linked(fixed(HERE, yaw_deg))
    observation = play(env, [Action.BOB_LEFT, Action.BOB_RIGHT])[-1][0]
    truth = env.hidden_state()
    offset = truth.grid_position[1, 0] - truth.serving[2]
    assert np.sign(offset) == side
    for feature in (Feature.STEADY_OFFSET, Feature.AGILE_OFFSET):
        assert observation[feature + 2] == pytest.approx(offset, abs=0.05)


def test_features_follow_from_the_readings_that_beam_test_gives():
    scenario = {"base": "uav", "episode_s": 0.6, "link": {"reading_jitter_db": 0.0}}
    env, shadow = started(scenario, BEAM_TRACKING_ID), started(scenario)
    level_db, peak_db, moves = -60.0, -60.0, 0
    chosen = np.random.default_rng(0).choice([0] * 8 + MOVE_ACTIONS, 600)
    for slot, action in enumerate(chosen):
        observation, reward, _, _, info = env.step(action)
        truth = env.hidden_state()
        send = actions.data if info["carried_data"] else actions.alice_sends
        pair = truth.serving if info["carried_data"] else truth.tested
        (reading_db, *_), shadow_reward, *_ = shadow.step(send(*cells(pair)))
        assert reward == pytest.approx(shadow_reward)
        if slot < 40:  # the last two tests of training are the first of narrow beams
            continue
        if action == Action.DATA and slot >= 42:
            level_db, peak_db = reading_db, max(peak_db, reading_db)
        elif reading_db > level_db:
            level_db, peak_db, moves = reading_db, reading_db, moves + 1
        if slot >= 41:
            assert observation[Feature.LEVEL] * 30 == pytest.approx(level_db, abs=1e-3)
            assert observation[Feature.DROP_DB] == pytest.approx(peak_db - level_db, abs=1e-3)
    assert moves > 2


def test_worlds_that_read_the_same_give_the_same_features():
    """Both signals lie far under the noise, so the truth differs and the readings do not."""
    link = {"pilot_symbols": 1, "tx_power_dbm": -100.0, "reading_jitter_db": 0.5}
    still = fixed((9000, 0, 0), link=link, **SMALL)
    busy = SMALL | {"base": "blockage", "link": link | {"absorption_db_per_km": 1e5}}
    envs = [started(scenario, BEAM_TRACKING_ID) for scenario in (still, busy)]
    rng = np.random.default_rng(0)
    chosen = np.where(rng.random(3000) < 0.01, Action.SEARCH, rng.integers(19, size=3000))
    chosen *= rng.random(3000) < 0.5
    first, second = (np.array([step[0] for step in play(env, chosen)]) for env in envs)
    np.testing.assert_allclose(first, second, atol=1e-4)
    assert (np.ptp(first, axis=0) > 0).all()
