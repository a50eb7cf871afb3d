"""Every agent on a link whose ends differ."""

from dataclasses import replace

import gymnasium as gym
import pytest

from tests.agents.scripted.scripts import slots_of
from tests.playing import keyframes, started
from thzgym import BEAM_TRACKING_ID, ThzgymError, actions, load_scenario
from thzgym.sim import TASKS
from thzgym.tasks.tracking import BEAM_TRACKING
from thzgym_agents import evaluate
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.registry import SCRIPTED_AGENTS

pytestmark = pytest.mark.filterwarnings("ignore:the policy was trained")

BIG, LITTLE = {"elements": 8, "panels": 1}, {"elements": 2, "element_pattern": "3gpp"}
# In the second, the deeper hierarchy is Bob's, and the path meets Alice's back panel.
LINKS = {
    "station": {
        "array": {"alice": BIG, "bob": LITTLE},
        "codebook": {"alice": {"beams_per_axis": 8}, "bob": {"beams_per_axis": 2}},
        "bob": {"motion": "random-pose", "range_m": 3, "max_azimuth_deg": 45},
    },
    "reversed": {
        "array": {"alice": LITTLE | {"panels": 2}, "bob": BIG | {"panels": 3}},
        "codebook": {"alice": {"beams_per_axis": 2}, "bob": {"beams_per_axis": 8}},
        "bob": {"motion": "fixed", "position_m": [-3, 1, 0.7], "yaw_deg": 50},
    },
}
# By each scheme's formula, for N = 8 on one panel and N = 2 on four.
TESTS = {
    "gb": 2 + 2 * (6 + 2),
    "exhaustive": 64 * 16,
    "parallel": 64 * 4,
    "one-sided": 64 + 4,
    "two-step": 2 * 8 * 2,
    "multi-resolution": 1 * 4 + 16 + 4 + 4,
}


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(
    "agent", [*TESTS, "bayes", "hiepm", "particle", "kalman", "ppo-search", "stay"]
)
def test_each_search_finds_the_link(agent, link):
    scores = evaluate(agent, LINKS[link], 6, split="validation", first_search=True)
    assert scores.mean("within_3_db") >= 5 / 6
    if link == "station" and agent in TESTS:
        assert {row.tests for row in scores} <= {TESTS[agent], TESTS[agent] + 1}


@pytest.mark.parametrize("link", LINKS)
def test_the_envs_own_search_is_that_of_gb(link):
    env = started(LINKS[link], BEAM_TRACKING_ID, keep_slots=True)
    played = slots_of(SCRIPTED_AGENTS["gb"], started(LINKS[link]))
    for _ in range(TESTS["gb"] + 1):
        env.step(0)
        assert env.latest_slots().actions[0].tolist() == next(played)[0].tolist()


@pytest.mark.parametrize("test_s", [1e-3, 5e-5])
@pytest.mark.parametrize(
    "agent", ["gbh", "gbh-tuned", "hill-climb", "periodic", "kalman", "particle", "ppo", "ppo-gru"]
)
def test_each_tracker_holds_the_station_under_the_ceiling(agent, test_s):
    scenario = load_scenario("station", {"episode_s": 3, "test_s": test_s})
    ours, ceiling = (evaluate(one, scenario, 3, split="validation") for one in (agent, "ceiling"))
    assert all(0.85 < a.efficiency <= b.efficiency for a, b in zip(ours, ceiling, strict=True))


@pytest.mark.parametrize("agent", ["gbh", "kalman", "particle", "angle", "location", "ceiling"])
def test_no_script_sends_data_on_a_missing_panel(agent):
    scenario = load_scenario("headset", {"array.bob.panels": 2, "episode_s": 3})
    env = started(scenario)
    factory = SCRIPTED_AGENTS[agent]
    if agent == "ceiling":
        columns = env.ceiling_pairs()[:, 2]
    else:
        played = slots_of(factory, env)
        columns = [actions.beams_of(action)[1].column for action, carried in played if carried]
    assert {column // 32 for column in columns} in ({0}, {2}, {0, 2})


@pytest.mark.parametrize(("panels", "cause"), [(4, "outages_seam"), (2, "outages_coverage")])
def test_a_turn_onto_a_missing_panel_is_an_outage_of_coverage(panels, cause):
    turning = keyframes([0, 1], [[50, 0, 0]] * 2, [140, 130])
    (row,) = evaluate(
        "hill-climb", {"bob": turning, "episode_s": 1, "array": {"bob": {"panels": panels}}}, 1
    )
    assert row.outages == getattr(row, cause) == 1


def test_an_agent_or_a_task_for_twins_is_refused_with_the_cause(monkeypatch):
    def twins_only(setup):
        return setup.grid.columns

    with pytest.raises(ThzgymError, match=r"twins_only cannot play scenario station: setup\.grid"):
        plan_run([twins_only], ["station"])
    monkeypatch.setitem(TASKS, BEAM_TRACKING_ID, replace(BEAM_TRACKING, unlike_ends=False))
    with pytest.raises(ThzgymError, match="Alice has N = 32 and Bob has N = 8"):
        gym.make(BEAM_TRACKING_ID, scenario="station")
