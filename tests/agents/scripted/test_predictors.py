import numpy as np
import pytest

from tests.agents.scripted.scripts import setup_of, sized, slots_of
from tests.playing import keyframes, started
from thzgym import ThzgymError
from thzgym_agents.scripted.predictors import Angle, Location, best_cells


def gains(factory, bob, seconds):
    env = started({"episode_s": seconds, "bob": bob})
    states = (env.hidden_state() for _ in slots_of(factory, env))
    return np.array([state.gain / state.oracle_gain for state in states])


def test_best_cells_are_the_oracles():
    env = started(sized(16))
    for seed in range(200):
        env.reset(seed=seed)
        state = env.hidden_state()
        assert (
            best_cells(env.setup.ends[0], state.direction).ravel().tolist() == state.oracle.tolist()
        )


def test_location_follows_a_straight_flight_exactly_once_it_has_two_fixes():
    ratio = gains(Location, keyframes([0, 3], [[100, -30, 0], [90, 30, 20]], [20, 20]), 3.0)
    assert ratio[900] < 0.2
    assert ratio[1001:].min() > 0.99


def test_angle_follows_a_steady_turn_through_half_a_turn_of_azimuth():
    # Bob sees Alice at azimuths from 160° through 180° to −160°.
    ratio = gains(Angle, keyframes([0, 4], [[100, 0, 2]] * 2, [20, -20]), 4.0)
    assert ratio[900] < 0.3
    assert ratio[1100:].mean() > 0.85


@pytest.mark.parametrize("tracker", [Angle, Location])
def test_a_swerve_is_noticed_only_at_the_next_update(tracker):
    bob = keyframes([0, 1.2, 2], [[100, 0, 2], [100, 0, 2], [100, 20, 2]], [0, 0, 0])
    ratio = gains(tracker, bob, 2.1)
    assert ratio[1190] > 0.9
    assert ratio[1700:2000].max() < 0.2
    assert ratio[2060] > 0.8


def test_angle_confirms_a_good_prediction_without_training():
    env = started(sized(32, episode_s=3.5))
    tests = np.flatnonzero([not carried for _, carried in slots_of(Angle, env)])
    assert np.bincount(tests // 1000).tolist() == [42, 12, 12, 12]


def test_location_takes_one_fix_a_second_and_no_reading():
    env, fixes_s = started({"episode_s": 3.5, "slot_s": 0.002}), []
    agent = Location(env.setup)
    agent.reset(None)
    agent.observe_truth(lambda: fixes_s.append(env.hidden_state().time_s) or env.hidden_state())
    for _ in range(1750):
        env.step(agent.act(None))
    assert fixes_s == pytest.approx([0, 1, 2, 3], abs=0.0021)
    assert Location.sees_truth
    assert not hasattr(Angle, "sees_truth")


def test_location_says_when_it_has_no_source_of_fixes():
    with pytest.raises(ThzgymError, match="observe_truth"):
        Location(setup_of()).act(None)
