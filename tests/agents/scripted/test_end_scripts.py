"""The scripts that play one end each."""

import numpy as np
import pytest

from tests.playing import keyframes
from thzgym import EndAction, ThzgymError, load_scenario
from thzgym_agents import evaluate
from thzgym_agents.bench.play.episodes import play_episode
from thzgym_agents.bench.play.match import Match
from thzgym_agents.registry import SCRIPTED_AGENTS

ALONE = ("hill-climb-ends", "particle-ends")
QUICK = {"control": {"period_s": 0.001, "delay_s": 0.0}}


def efficiency(agent, preset, episodes=6, **more):
    scenario = {"base": preset, "episode_s": 5.0} | more
    return evaluate(agent, scenario, episodes, split="validation").mean()


def actions_of(agent, scenario):
    with Match.of(agent, scenario, "validation").opened() as (env, pair):
        actions = np.array([step.action for step in play_episode(env, pair, 0)])
        return actions, env.episode_metrics()


@pytest.mark.parametrize("preset", ["uav", "blockage", "swarm", "station"])
def test_with_no_channel_they_lie_between_gbh_and_the_ceiling(preset):
    gbh, ceiling = (efficiency(agent, preset) for agent in ("gbh", "ceiling"))
    for agent in ALONE:
        assert gbh < efficiency(agent, preset) < ceiling


@pytest.mark.parametrize("agent", ALONE)
def test_they_use_a_channel_if_it_is_quick_and_pass_over_old_reports(agent):
    alone = efficiency(agent, "uav")
    assert 0 < abs(efficiency(agent, "uav", **QUICK) - alone) < 0.01
    assert efficiency(agent, "swarm", control={"delay_s": 0.02}) == efficiency(agent, "swarm")


def test_gbh_needs_quick_reports():
    delays_s = 0.0, 0.02, 0.1
    scores = [efficiency("gbh-ends", "uav", control={"delay_s": one}) for one in delays_s]
    assert scores == sorted(scores, reverse=True)
    assert scores[0] > efficiency("gbh-tuned", "uav") - 0.02
    assert scores[0] > efficiency("gbh-ends", "uav") + 0.05


@pytest.mark.parametrize("delay_s", [0.0, 0.013])
def test_both_ends_of_gbh_play_each_mode_in_the_same_frame(delay_s):
    actions, _ = actions_of("gbh-ends", {"episode_s": 4.0, "control": {"delay_s": delay_s}})
    for mode in (EndAction.GUESS, EndAction.TAKE, EndAction.SCAN):
        alice, bob = (actions == mode).T
        assert (alice == bob).all()
        assert bob.sum() > 2


def test_without_a_channel_gbh_only_searches():
    actions, _ = actions_of("gbh-ends", {"episode_s": 2.0})
    assert set(actions[actions < EndAction.SAY_0].tolist()) == {EndAction.DATA, EndAction.SEARCH}


@pytest.mark.parametrize("agent", ALONE)
@pytest.mark.parametrize("more", [{}, QUICK])
@pytest.mark.parametrize(
    "bob",
    [
        keyframes([0, 1], [[100, 3, 2]] * 2, [35, 55]),  # Bob's seam alone
        keyframes([0, 1], [[100, 80, 2], [80, 100, 2]], [0, 0]),  # both at once
    ],
)
def test_a_seam_is_crossed_without_a_search(agent, more, bob):
    actions, metrics = actions_of(agent, {"bob": bob, "episode_s": 1.0} | more)
    assert EndAction.SEARCH not in actions
    assert metrics.outages_seam == 1
    assert metrics.time_in_outage_s <= 0.012


@pytest.mark.parametrize("agent", [*ALONE, "gbh-ends"])
def test_an_episode_is_the_same_alone_and_in_a_batch(agent):
    match = Match.of(agent, {"base": "crowd", "episode_s": 2.0} | QUICK, "validation")
    assert match.play_batch([0, 1, 2])[1].row == match.play(1).row


@pytest.mark.parametrize("agent", [*ALONE, "gbh-ends"])
@pytest.mark.parametrize(
    "changes",
    [
        {"test_s": 1e-4},
        {"codebook.beams_per_axis": 2, "array.elements": 2},
        {"array.element_pattern": "3gpp"},
        {"slot_s": 2.5e-4, "episode_s": 1.0},
    ],
)
def test_they_track_on_other_radios(agent, changes):
    scenario = load_scenario({"base": "uav", "episode_s": 3.0} | QUICK, changes)
    assert evaluate(agent, scenario, 3, split="validation").mean() > 0.8


@pytest.mark.parametrize(
    ("agent", "key"), [*((a, "lost_db") for a in ALONE), ("gbh-ends", "search_db")]
)
def test_a_bad_parameter_is_refused(agent, key):
    with pytest.raises(ThzgymError, match=key):
        SCRIPTED_AGENTS[agent](Match.of(agent, "paper", "train").setup, **{key: -1})
