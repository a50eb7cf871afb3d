from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.agents.scripted.scripts import Puppet, search_lengths, setup_of, sized, slots_of
from tests.playing import cells, fixed, keyframes, started
from thzgym import Shape, ThzgymError, actions
from thzgym_agents.scripted.gb import GB
from thzgym_agents.scripted.gbh import GBH, mode_1

DROP_DB = -40 * np.log10(0.901713)  # η⁴, from the value of η for 16 × 16 elements and N = 32
JITTER = {"link": {"reading_jitter_db": 0.5}}


def trained(scenario="paper", **parameters):
    """On ties, training ends at cell (0, 0) at both ends."""
    return Puppet(GBH(setup_of(scenario), **parameters)).reads(*[0] * 42)


def moved_once():
    """Mode 1 has taken Bob one column back, over the wrap, and Alice one column on and a row up."""
    puppet = trained().reads(30, 20).reads(9, 0, 0, 0, 9, 0, 0, 0, 9, 0, 0, 30)
    assert (puppet.sends_data, puppet.cells) == (True, [1, 1, 127, 0])
    return puppet


def opens_mode_1(puppet):
    return actions.beams_of(puppet.action)[0].shape == Shape.BLOCK


def test_the_threshold_is_eta_to_the_fourth_of_the_intervals_peak():
    puppet = trained().reads(28, 30, 29, 30 - DROP_DB + 0.01)
    assert puppet.sends_data
    assert opens_mode_1(puppet.reads(30 - DROP_DB - 0.01))


def test_mode_2_repeats_the_last_move_and_is_kept_above_the_old_threshold():
    puppet = moved_once().reads(30, 20)
    assert (puppet.sends_data, puppet.cells) == (False, [2, 2, 126, 0])
    puppet.reads(30 - DROP_DB + 0.01)
    assert (puppet.sends_data, puppet.cells) == (True, [2, 2, 126, 0])


@pytest.mark.parametrize(("failure_db", "limit_db"), [(None, 30 - 2 * DROP_DB), (0, 30 - DROP_DB)])
@pytest.mark.parametrize("margin_db", [-0.01, 0.01])
def test_mode_1_has_failed_under_the_threshold_less_failure_db(failure_db, limit_db, margin_db):
    puppet = trained(failure_db=failure_db).reads(30, 20).reads(*[0] * 11, limit_db + margin_db)
    assert puppet.sends_data == (margin_db > 0)


def test_after_a_wrong_guess_mode_1_searches_around_the_old_pair():
    puppet = moved_once().reads(30, 20, 30 - DROP_DB - 0.01)
    assert opens_mode_1(puppet)
    assert puppet.cells == [1, 1, 126, 0]


@pytest.mark.parametrize(("margin_db", "retrains"), [(0.01, False), (-0.01, True)])
def test_mode_1_fails_under_eta_to_the_fourth_of_the_threshold(margin_db, retrains):
    puppet = trained().reads(30, 20).reads(*[30 - 2 * DROP_DB + margin_db] * 12)
    assert actions.beams_of(puppet.action)[0].all_panels == retrains
    assert puppet.sends_data != retrains


def test_training_clears_the_record_of_moves():
    puppet = moved_once().reads(30, 20).reads(*[0] * (1 + 12 + 42))
    assert puppet.sends_data
    assert opens_mode_1(puppet.reads(30, 20))


def test_a_given_threshold_and_window_replace_the_papers():
    puppet = trained(threshold_db=1.0, window=3).reads(30, 30, 30, 27.1, 30, 30, 28.6)
    assert puppet.sends_data
    assert not puppet.reads(28.3).sends_data


@pytest.mark.parametrize(
    "bad",
    [{"threshold_db": value} for value in (0, -1.8, np.nan, np.inf, "2")]
    + [{"window": value} for value in (0, 2.5, 10**6)],
    ids=str,
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ThzgymError, match=next(iter(bad))):
        GBH(setup_of(), **bad)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.integers(-1, 1), min_size=4, max_size=4), st.sampled_from([3.0, 44.0, 46.0]))
def test_mode_1_reaches_the_best_of_the_81_pairs_in_12_tests(steps, azimuth_deg):
    azimuth = np.radians(azimuth_deg)
    env = started(fixed((100 * np.cos(azimuth), 100 * np.sin(azimuth), 2.2)))
    grid, best = env.setup.grid, cells(env.hidden_state().oracle)
    script = mode_1(
        (grid, grid), (grid.shift(best[0], *steps[:2]), grid.shift(best[1], *steps[2:]))
    )
    action = next(script)
    for _ in range(11):
        action = script.send(env.step(action)[0])
    with pytest.raises(StopIteration) as finished:
        script.send(env.step(action)[0])
    assert finished.value.value[0] == best


def test_on_a_flight_the_modes_take_12_tests_and_1():
    lengths = search_lengths(GBH, started({"episode_s": 8.0}, split="validation"))
    assert lengths[:2] == [42, 12]
    assert set(lengths[2:]) == {1, 1 + 12}


@pytest.mark.parametrize(
    "bob",
    [
        keyframes([0, 2], [[100, 0, 2]] * 2, [35, 55]),
        keyframes([0, 2], [[-100, 0, 2]] * 2, [55, 35]),  # over the wrap of the columns
        keyframes([0, 2], [[80, 60, 2], [60, 80, 2]], [0, 0]),  # both ends at once
    ],
)
def test_a_seam_is_crossed_without_retraining(bob):
    env = started({"episode_s": 2.0, "bob": bob})
    first_panel = env.hidden_state().oracle[2] // 32
    assert max(search_lengths(GBH, env)[1:]) <= 13
    state = env.hidden_state()
    assert state.serving[2] // 32 == state.oracle[2] // 32 != first_panel
    assert state.gain > 0.6


def share_of_tests(factory, seed):
    env = started(sized(32, episode_s=10.0, **JITTER), split="validation")
    return 1 - np.mean([carried for _, carried in slots_of(factory, env, seed)][42:])


def test_the_window_keeps_jitter_from_triggering_searches_and_is_no_longer_than_needed():
    assert GBH(setup_of()).threshold.window == 1
    assert max(share_of_tests(agent, seed) for agent in (GB, GBH) for seed in range(4)) < 0.01
    halved = partial(GBH, window=GBH(setup_of(JITTER)).threshold.window // 2)
    assert np.mean([share_of_tests(halved, seed) for seed in range(4)]) > 0.01


def test_reset_forgets_the_last_episode():
    puppet = moved_once()
    assert np.array_equal(Puppet(puppet.agent).action, Puppet(GBH(setup_of())).action)
