"""The control channel of BeamEnds-v0, against a list of all its reports."""

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import ONE_AGENT_IDS, play, started
from tests.tasks.test_ends import STILL, linked
from thzgym import BEAM_ENDS_ID, ScenarioError, ThzgymError, load_scenario
from thzgym import EndAction as Action
from thzgym import EndFeature as Feature


def number(feature, row):
    return sum(int(feature.read(row, bit)) << bit for bit in range(3))


@pytest.mark.parametrize(
    ("period_ms", "delay_ms"), [(1, 0), (0.2, 3), (5, 0.5), (2.5, 12), (40, 100), (3, 1000)]
)
def test_each_frame_shows_the_latest_report_that_has_arrived(period_ms, delay_ms):
    control = {"period_s": period_ms / 1000, "delay_s": delay_ms / 1000}
    env = started(STILL | {"control": control}, BEAM_ENDS_ID)
    said = np.random.default_rng(0).integers(8, size=(600, 2))
    sent_ms = np.unique(np.ceil(np.arange(1, 13_000) * period_ms - 1e-9))  # as a slot ends
    checked = 0
    for frame, step in enumerate(play(env, Action.SAY_0 + said), start=1):
        arrived = sent_ms[sent_ms + delay_ms <= 4 * frame]
        if not len(arrived):
            assert not step[0][:, Feature.REPORT_IS_NEW :].any()
        elif arrived[-1] > 44:  # the link is up
            checked += 1
            for end, row in enumerate(step[0]):
                bits = said[int(arrived[-1] - 1) // 4]
                assert number(Feature.OTHER_BITS, row) == bits[1 - end]
                assert number(Feature.DUE_BITS, row) == bits[end]
                assert Feature.REPORT_AGE.read(row) == pytest.approx(4 * frame - arrived[-1], 1e-3)
                assert Feature.REPORT_IS_NEW.read(row) == (arrived[-1] + delay_ms > 4 * frame - 4)
    assert checked > 300


def test_a_report_holds_the_beam_and_the_latest_test():
    env = linked(
        {
            "base": "station",
            "bob": {"motion": "fixed", "position_m": [30, 2, 1]},
            "control": {"delay_s": 0},
        }
    )
    (alice, bob), *_ = env.step([Action.DATA, Action.DOWN_LEFT])
    for theirs, own in [
        (Feature.OTHER_TEST, Feature.TEST_MOVE),
        (Feature.OTHER_PLACE, Feature.PLACE),
        (Feature.OTHER_PANEL, Feature.PANEL),
        (Feature.OTHER_MARGIN, Feature.TEST_MARGIN),
    ]:
        for axis in range(own.encoding.size):
            assert theirs.read(alice, axis) == pytest.approx(own.read(bob, axis))
    assert Feature.OTHER_READING.read(alice) == pytest.approx(Feature.READINGS.read(bob, 3))
    assert not Feature.TEST_WON.read(bob)
    (alice, _), *_ = env.step([Action.DATA, Action.TAKE])
    assert [Feature.OTHER_MOVE.read(alice, axis) for axis in (0, 1)] == [1, -1]
    assert Feature.OTHER_TEST_AGE.read(alice) == pytest.approx(4)


def test_reports_are_lost_by_chance_each_way_apart_and_unknown_to_the_sender():
    env = linked(STILL | {"control": {"period_s": 0.004, "delay_s": 0, "loss": 0.3}})
    said = np.arange(3000) % 8
    rows = np.array([step[0] for step in play(env, Action.SAY_0 + np.c_[said, said])])
    arrived = rows[:, :, Feature.REPORT_IS_NEW]
    assert arrived.mean(axis=0) == pytest.approx(0.7, abs=0.03)
    assert arrived.prod(axis=1).mean() == pytest.approx(0.49, abs=0.03)
    assert [number(Feature.DUE_BITS, row) for row in rows[:, 0]] == said.tolist()


@pytest.mark.parametrize(("snr_db", "arrives"), [(-11, True), (-13, False)])
def test_reports_are_lost_while_the_link_is_down(snr_db, arrives):
    power_dbm = 25 + snr_db - float(linked().hidden_state().oracle_snr_db)
    weak = {"link": {"tx_power_dbm": power_dbm, "pilot_symbols": 2**24}, "control": {}}
    steps = play(started(STILL | weak, BEAM_ENDS_ID), np.zeros((50, 2), int))
    assert any(step[0][:, Feature.REPORT_IS_NEW].any() for step in steps) == arrives


@pytest.mark.parametrize("env_id", ONE_AGENT_IDS)
@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_an_env_with_one_agent_refuses_the_section(env_id, make):
    with pytest.raises(ThzgymError, match=r"control.*thzgym/BeamEnds-v0"):
        make(env_id, scenario={"control": {}})
    with pytest.raises(ThzgymError, match="thzgym/BeamEnds-v0"):
        make(env_id, scenario="paper").scenario = {"control": {"loss": 0.1}}


def test_the_channel_changes_with_the_scenario_at_the_next_reset():
    envs = gym.make_vec(BEAM_ENDS_ID, 2, scenario=STILL | {"episode_s": 0.08})
    envs.reset(seed=0)
    envs.scenario = STILL | {"episode_s": 0.08, "control": {}}
    heard = [
        step[0][..., Feature.REPORT_IS_NEW].all() for step in play(envs, np.zeros((41, 2, 2), int))
    ]
    assert (heard[19], heard[40]) == (False, True)


def test_a_delay_of_none_is_no_channel_and_a_long_one_is_refused():
    assert load_scenario("uav", {"control.loss": 0.1, "control.delay_s": None}).control is None
    with pytest.raises(ScenarioError, match="at most 1000 slots"):
        load_scenario("uav", {"control.delay_s": 1.001})
