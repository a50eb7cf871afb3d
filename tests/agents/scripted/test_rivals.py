import functools

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import SMALL, fixed, keyframes
from thzgym import BEAM_TRACKING_ID, Feature, RadioSetup, TrackingAction, load_scenario
from thzgym.errors import ThzgymError
from thzgym_agents import evaluate, paired_difference
from thzgym_agents.bench.play.match import Match
from thzgym_agents.registry import resolve_agent
from thzgym_agents.scripted.hill_climb import HillClimb
from thzgym_agents.scripted.particle import Particle
from thzgym_agents.scripted.periodic import Periodic

TRACKERS = ("periodic", "hill-climb", "particle")
SETUP = RadioSetup.from_scenario(load_scenario("paper"))


def scored(agent, scenario, episodes=1):
    return evaluate(agent, scenario, episodes, split="validation")


def turning(end, yaw_deg, seconds=1.0, **settings):
    """One node turns on the spot, 100 m from the other."""
    position_m = [0, 0, 0] if end == "alice" else [100, 3, 2]
    node = keyframes([0, seconds], [position_m] * 2, yaw_deg)
    return fixed(episode_s=seconds, **settings) | {end: node}


def actions_of(agent, scenario, slots):
    """The actions of the slots in which they count."""
    env = gym.make(BEAM_TRACKING_ID, scenario=scenario).unwrapped
    observation, _ = env.reset(seed=0)
    agent.reset(np.random.default_rng(0))
    chosen = []
    for _ in range(slots):
        action = agent.act(observation)
        if not observation[Feature.SEARCHING]:
            chosen.append(action)
        observation = env.step(action)[0]
    return chosen


@pytest.mark.parametrize("name", ["stay", "random", "periodic", "hill-climb"])
def test_a_batch_plays_each_episode_as_it_is_played_alone(name):
    scenario = load_scenario({"base": "blockage", "episode_s": 1.5, "blockage": {"rate_per_s": 2}})
    match = Match(name, resolve_agent(name, "blockage").factory, scenario, "validation")
    together = [episode.row for episode in match.play_batch([3, 4, 5])]
    assert together == [match.play(seed).row for seed in (3, 4, 5)]


@pytest.mark.parametrize("name", ["hill-climb", "particle"])
@pytest.mark.parametrize("preset", ["paper", "uav"])
def test_beats_gbh(name, preset):
    scenario = {"base": preset, "episode_s": 4.0}
    rival = scored(resolve_agent(name, preset).factory, scenario, 6)
    assert paired_difference(rival, scored("gbh", scenario, 6), "efficiency").above_zero


@pytest.mark.parametrize("name", TRACKERS)
@pytest.mark.parametrize("end", ["alice", "bob"])
@pytest.mark.parametrize("yaw_deg", [[40, 52], [52, 40]])
def test_crosses_a_seam_without_training_again(name, end, yaw_deg):
    (row,) = scored(name, turning(end, yaw_deg)).rows
    assert row.outages == row.outages_seam == 1
    assert row.time_in_outage_s < 0.021  # half of one training


@pytest.mark.parametrize("name", TRACKERS)
@pytest.mark.parametrize("north_m", [[66, 74], [74, 66]])
def test_crosses_a_seam_at_both_ends_at_once(name, north_m):
    bob = keyframes([0, 1], [[70, north, 2] for north in north_m], [0, 0])
    (row,) = scored(name, fixed(episode_s=1.0) | {"bob": bob}).rows
    assert row.outages == row.outages_seam == 1
    assert row.time_in_outage_s < 0.021


@pytest.mark.parametrize("name", ["hill-climb", "particle"])
def test_a_still_link_costs_few_tests(name):
    (row,) = scored(name, fixed(episode_s=4.0, link={"reading_jitter_db": 0.5})).rows
    assert row.tests - 50 < 0.02 * row.slots
    assert row.efficiency > 0.95


@pytest.mark.parametrize("name", ["hill-climb", "particle"])
def test_recovers_from_fades(name):
    scenario = {"base": "blockage", "episode_s": 4.0, "blockage": {"rate_per_s": 1.0}}
    rival = scored(resolve_agent(name, "blockage").factory, scenario, 6)
    assert rival.mean() > max(scored("gbh", scenario, 6).mean(), 0.8)


@pytest.mark.parametrize("name", TRACKERS)
@pytest.mark.parametrize(
    "radio",
    [
        SMALL,
        {"array": {"elements": [16, 4]}, "codebook": {"beams_per_axis": 16}},
        {"array": {"elements": [2, 1]}, "codebook": {"beams_per_axis": 2}},
        SMALL | {"array": {"elements": [4, 4], "element_pattern": "3gpp"}},
        SMALL | {"codebook": {"beams_per_axis": 16, "layout": "uniform-real"}},
        SMALL | {"codebook": {"beams_per_axis": 16, "layout": "uniform-virtual"}},
    ],
)
def test_follows_a_turn_with_other_arrays_and_grids(name, radio):
    scenario = turning("bob", [10, 70], 2.0, link={"tx_power_dbm": 60.0}, **radio)
    (row,) = scored(name, scenario).rows
    assert row.efficiency > 0.88


@pytest.mark.parametrize("name", TRACKERS)
def test_links_once_the_other_node_comes_into_coverage(name):
    descent = keyframes([0, 0.3, 0.31, 1], [[50, 0, 90]] * 2 + [[100, 0, 5]] * 2, [0] * 4)
    rows = scored(name, {"episode_s": 1.0, "bob": descent}, 6).rows
    # Coverage starts at 0.31 s. A search under way then is wasted, and one takes up to 58 slots.
    for row in rows:
        assert row.time_in_outage_s < 0.31 + 2 * 0.058
        assert row.time_to_first_link_s < 0.31 + 2 * 0.058
        assert row.tests < 310 + 4 * 58


def test_hill_climb_moves_both_ends_in_one_test_when_a_node_travels():
    flight = {"bob": keyframes([0, 2], [[100, 0, 0], [100, 50, 0]], [0, 0])}
    chosen = actions_of(resolve_agent("hill-climb", "paper").factory(SETUP), flight, 2000)
    assert chosen.count(TrackingAction.BOTH_LEFT) >= 5
    assert TrackingAction.SEARCH not in chosen


def test_periodic_sweeps_each_axis_at_its_own_interval():
    periods = {"alice_column": 50, "alice_row": 500, "bob_column": 100, "bob_row": 250}
    agent = Periodic(SETUP, expected_db=0, **{f"{axis}_slots": t for axis, t in periods.items()})
    counts = np.bincount(actions_of(agent, fixed(), 42 + 1030), minlength=len(TrackingAction))
    assert counts[1:].tolist() == [20, 20, 2, 2, 10, 10, 4, 4] + [0] * 11


def test_the_floors():
    stay, random = (resolve_agent(name, "paper").factory(SETUP) for name in ("stay", "random"))
    assert set(actions_of(stay, fixed(), 100)) == {TrackingAction.DATA}
    random.reset(np.random.default_rng(0))
    counts = np.bincount([random.act(None) for _ in range(4000)])
    assert counts == pytest.approx([200] * len(TrackingAction), abs=50)


def test_particle_depends_only_on_the_seed():
    run = functools.partial(scored, "particle", {"base": "blockage", "episode_s": 1.0}, 2)
    assert run().rows == run().rows


@pytest.mark.parametrize(
    ("agent", "name", "value"),
    [
        (HillClimb, "drop_db", -1),
        (HillClimb, "recall_slots", 0.5),
        (Periodic, "failure_db", "3"),
        (Particle, "block_slots", 0),
        (Particle, "test_db", float("nan")),
    ],
)
def test_a_bad_parameter_is_named(agent, name, value):
    with pytest.raises(ThzgymError, match=name):
        agent(SETUP, **{name: value})
