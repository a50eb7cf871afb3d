"""BeamEnds-v0: each rule of a frame, and that nothing passes between the ends but radio."""

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import BUSY, SMALL, cells, fixed, keyframes, play, sampled_actions, started
from thzgym import BEAM_ENDS_ID, BEAM_TEST_ID, Cell, ThzgymError
from thzgym import EndAction as Action
from thzgym import EndFeature as Feature
from thzgym_agents.scripted.gbh import mode_1

STILL = fixed(link={"pilot_symbols": 2**20})
OVERHEAD = fixed((0, 0, 50), link={"reading_jitter_db": 1.0}, episode_s=1.0)  # no panel sees it
SEARCH_FRAMES = 11


def linked(scenario=STILL, **arguments):
    env = started(scenario, BEAM_ENDS_ID, keep_slots=True, **arguments)
    while not env.step([0, 0])[4]["carried_data"]:
        pass
    return env


def kinds(env):
    """The latest frame, with D for data and t for a test."""
    return "".join("t" if kind else "D" for kind in env.latest_slots().actions[:, 0])


def beams(env):
    return cells(env.hidden_state().serving)


@pytest.mark.filterwarnings("ignore:no beam pair")
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"test_s": 2.5e-4},
        {"control": {"delay_s": 0}},
        {"codebook": {"bob": {"beams_per_axis": 8}}},
    ],
)
@pytest.mark.parametrize("end", [0, 1])
def test_an_end_that_cannot_be_heard_changes_nothing_that_the_other_sees(end, more):
    def rows(seed):
        env = started(OVERHEAD | more, BEAM_ENDS_ID)
        chosen = sampled_actions(env.action_space, 200, seed)
        chosen[:, end] = sampled_actions(env.action_space, 200)[:, end]
        return np.array([step[0] for step in play(env, chosen)])

    first, second = rows(1), rows(2)
    np.testing.assert_array_equal(first[:, end], second[:, end])
    assert (first[:, 1 - end] != second[:, 1 - end]).any()
    assert len(np.unique(first[:, end, Feature.READINGS])) > 10  # it does read its noise


def test_both_ends_read_the_true_snr_of_every_slot_with_noise_of_their_own():
    env, errors_db = linked(fixed(link={"reading_jitter_db": 0.7})), []
    for _ in range(400):
        rows, *_ = env.step([0, 0])
        true_db = env.latest_slots().truth.serving_snr_db
        errors_db += [Feature.READINGS.read(rows, slot) - true_db[slot] for slot in range(4)]
    assert np.mean(errors_db, axis=0) == pytest.approx(0, abs=0.06)
    assert np.cov(np.transpose(errors_db)) == pytest.approx(0.49 * np.eye(2), abs=0.06)


@pytest.mark.parametrize(
    ("actions", "frame"),
    [
        ((Action.DATA, Action.SAY_3), "DDDD"),
        ((Action.UP, Action.DATA), "DtDD"),
        ((Action.DATA, Action.LEFT), "DDDt"),
        ((Action.TWO_LEFT, Action.DOWN_RIGHT), "DtDt"),
        ((Action.GUESS, Action.RECALL), "DDDt"),
        ((Action.SEARCH, Action.DATA), "tttt"),
    ],
)
def test_a_chance_that_is_not_taken_carries_data(actions, frame):
    env = linked()
    *_, info = env.step(actions)
    assert (kinds(env), info["slots"]) == (frame, 4)


def test_the_other_end_hears_a_test_but_is_not_told_of_it():
    env = linked()
    rows, *_ = env.step([Action.DATA, Action.TWO_LEFT])
    margin_db = Feature.TEST_MARGIN.read(rows[1])
    assert margin_db < -2
    assert Feature.COARSE_OTHER_CHANCE.read(rows[0]) == pytest.approx(margin_db, abs=0.02)
    assert Feature.TESTED.read(rows).tolist() == [0, 1]
    assert not rows[0, Feature.REPORT_IS_NEW :].any()


@pytest.mark.parametrize(
    ("action", "step"),
    [(Action.LEFT, (1, 0)), (Action.DOWN_RIGHT, (-1, -1)), (Action.TWO_RIGHT, (-2, 0))],
)
@pytest.mark.parametrize("end", [0, 1])
def test_a_test_allows_one_overruling(action, step, end):
    env = linked()
    best, alone = beams(env), np.eye(2, dtype=int)[end]
    aside = env.setup.grid.shift(best[end], *step)
    play(env, [action * alone, 0 * alone, Action.TAKE * alone])
    assert (beams(env)[end], beams(env)[1 - end], kinds(env)) == (aside, best[1 - end], "DDDD")
    play(env, [Action.KEEP * alone, Action.TAKE * alone])
    assert beams(env)[end] == aside

    back = action + 1 if action % 2 else action - 1
    rows, *_ = env.step(back * alone)
    assert Feature.TEST_WON.read(rows[end])
    env.step(Action.KEEP * alone)
    assert beams(env)[end] == aside
    play(env, [back * alone, 0 * alone])
    assert beams(env) == best


@pytest.mark.parametrize("scenario", ["static", "station", SMALL | {"base": "static"}])
def test_the_first_search_finds_the_best_pair(scenario):
    base = {"base": scenario} if isinstance(scenario, str) else scenario
    envs = gym.make_vec(BEAM_ENDS_ID, 40, scenario=base | {"link": {"reading_jitter_db": 0}})
    envs.reset(seed=0)
    play(envs, np.zeros((SEARCH_FRAMES + 1, 40, 2), int))
    rounds = 1 + max(grid.stages for grid in envs.setup.grids)
    metrics = envs.episode_metrics()
    assert np.median([one.tests for one in metrics]) in (4 * rounds, 4 * rounds - 2)
    assert np.mean([one.loss_db < 1 for one in metrics]) >= 0.95


@pytest.mark.parametrize("actions", [(13, 0), (0, 13), (13, 13), (13, 3), (1, 13)])
def test_a_call_starts_a_search_at_both_ends_in_one_frame(actions):
    env = linked()
    best, tests = beams(env), env.episode_metrics().tests
    steps = play(env, [actions] + [(0, 0)] * (SEARCH_FRAMES + 1))
    searching = np.array([Feature.SEARCHING.read(step[0]) for step in steps])
    assert searching.T.tolist() == [[1] * SEARCH_FRAMES + [0, 0]] * 2
    assert (beams(env), env.episode_metrics().tests - tests) == (best, 48)


def test_a_dead_link_comes_back_with_no_action_of_either_end():
    turn = keyframes([0, 0.1, 0.101], [[100, 3, 2]] * 3, [0, 0, 130])
    env = started({"bob": turn, "episode_s": 0.2}, BEAM_ENDS_ID)
    steps = play(env, np.zeros((50, 2), int))
    silent = [index for index, step in enumerate(steps) if step[4]["snr_db"] < 10 and index > 11]
    assert 4 * (silent[-1] + 1 - silent[0]) <= 4 + 12 + 44
    assert steps[-1][4]["snr_db"] == pytest.approx(steps[-1][4]["oracle_snr_db"], abs=0.5)


@pytest.mark.parametrize("power_dbm", [25, 5])
def test_the_link_comes_back_from_any_muddle(power_dbm):
    """At 5 dBm the SNR is 12 dB, and an end hears little while the other's beam is wide."""
    scenario = fixed(link={"tx_power_dbm": power_dbm, "pilot_symbols": 2**16})
    envs = gym.make_vec(BEAM_ENDS_ID, 200, scenario=scenario)
    envs.reset(seed=0)
    play(envs, np.random.default_rng(0).integers(len(Action), size=(40, 200, 2)))
    *_, infos = play(envs, np.zeros((60, 200, 2), int))[-1]
    assert infos["carried_data"].all()
    assert infos["snr_db"].min() > -12


def test_two_scans_are_the_papers_mode_1():
    env, raw = linked(), started(STILL, BEAM_TEST_ID)
    play(env, [(Action.UP_LEFT, Action.RIGHT), (Action.TAKE, Action.TAKE)])
    script, expected, observation = mode_1(env.setup.grids, beams(env)), [], None
    try:
        while True:
            expected.append(script.send(observation).copy())
            observation = raw.step(expected[-1])[0]
    except StopIteration as end:
        found = end.value[0]
    play(env, [(Action.SCAN, Action.SCAN), (0, 0), (0, 0)])
    np.testing.assert_array_equal(env.latest_slots(12).actions[:, 1:], np.array(expected)[:, 1:])
    env.step([Action.GUESS, Action.GUESS])
    assert beams(env) == found == cells(env.hidden_state().oracle)
    grid = env.setup.grid
    guess = grid.shift(found[0], -1, -1), grid.shift(found[1], 1, 0)
    assert cells(env.hidden_state().tested) == guess


def test_a_recall_by_both_ends_tests_the_pair_that_a_search_left_behind():
    jump = keyframes(
        [0, 0.1, 0.101, 0.2, 0.201], [[100, y, 2] for y in (3, 3, 150, 150, 3)], [0] * 5
    )
    env = linked({"bob": jump, "episode_s": 0.3})
    first = beams(env)
    play(env, np.zeros((38, 2), int))
    assert beams(env) != first
    play(env, [(Action.RECALL, Action.RECALL), (0, 0)])
    assert (beams(env), kinds(env)) == (first, "DDDD")


def test_short_tests_shorten_a_search_and_leave_the_rest_of_a_slot_to_data():
    env = linked(STILL | {"test_s": 1e-4})
    assert env.episode_metrics().time_to_first_link_s == pytest.approx(44e-4)
    *_, info = env.step([Action.UP, Action.UP])
    assert (kinds(env), info["slots"]) == ("DtDDtD", 4)
    with pytest.raises(ThzgymError, match=r"whole number of tests, not 3\.3.*such as 0\.0009"):
        gym.make(BEAM_ENDS_ID, scenario={"test_s": 3e-4})


def test_the_scores_are_those_of_the_slots_and_the_shaped_reward_sums_to_the_regret():
    envs = [
        started(BUSY | {"episode_s": 0.4}, BEAM_ENDS_ID, reward=r, keep_slots=400)
        for r in ("rate", "shaped", "relative-regret")
    ]
    chosen = sampled_actions(envs[0].action_space, 100) * (np.arange(100)[:, None] % 4 == 0)
    rate, shaped, regret = (np.cumsum([step[1] for step in play(env, chosen)]) for env in envs)
    slots = envs[0].latest_slots(400)
    rates = np.log2(1 + 10 ** (slots.truth.serving_snr_db / 10)) * (slots.actions[:, 0] == 0)
    assert rate[-1] == pytest.approx(rates.sum())
    assert rates.sum() > 500
    debts = regret - shaped
    assert debts.min() >= -1e-9
    assert 0 < debts.max() <= 1.6 * 0.1 * 26 + 1e-9


def test_a_search_pays_at_once_on_a_lost_link_and_costs_at_once_on_a_good_one():
    good = linked().step([Action.SEARCH, 0])[1]
    astray = linked()
    play(astray, [(Action.TWO_LEFT, Action.TWO_LEFT), (Action.TAKE, Action.TAKE)] * 2)
    assert good < -4 < 1 < astray.step([Action.SEARCH, 0])[1]


def test_an_end_knows_its_own_cell():
    env = linked("station")
    rows, *_ = env.step([0, 0])
    for row, grid, cell in zip(rows, env.setup.grids, beams(env), strict=True):
        n = grid.beams_per_axis
        column, line = (round(((Feature.PLACE.read(row, axis) + 1) * n - 1) / 2) for axis in (0, 1))
        assert Cell(round(Feature.PANEL.read(row)) * n + column, line) == cell
    assert Feature.IS_BOB.read(rows).tolist() == [0, 1]
