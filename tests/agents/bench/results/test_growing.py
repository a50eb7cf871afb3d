"""A folder takes more agents, episodes and scenarios, and only those are played."""

import pytest

from tests.agents.bench.helpers import SHORT, contents, csv_rows, run
from tests.agents.bench.sample_agents import BatchProber, Prober
from thzgym.errors import ThzgymError
from thzgym_agents.bench.runner import running

pytestmark = pytest.mark.usefixtures("no_report")

AGENTS = ["gbh", "hill-climb"]  # one plays alone, and one in batches
OTHER = {"name": "other", "base": "uav", "episode_s": 0.2}


@pytest.fixture
def played(monkeypatch):
    episodes, play = [], running.run_assignment

    def noting(match, one):
        episodes.extend((one.scenario, one.agent, seed) for seed in one.seeds)
        return play(match, one)

    monkeypatch.setattr(running, "run_assignment", noting)
    return episodes


@pytest.mark.parametrize(
    "larger",
    [{"agents": [*AGENTS, "periodic"]}, {"episodes": 5}, {"scenarios": [SHORT, OTHER]}],
    ids=["agents", "episodes", "scenarios"],
)
def test_only_what_is_new_is_played_and_the_rows_are_those_of_one_run(tmp_path, played, larger):
    first = run(tmp_path / "grown", AGENTS).rows()
    played.clear()
    grown = run(tmp_path / "grown", **{"agents": AGENTS} | larger).rows()
    new = [(row.scenario, row.agent, row.seed) for row in grown if row not in first]
    assert sorted(played) == sorted(new) != []
    run(tmp_path / "whole", **{"agents": AGENTS} | larger)
    assert csv_rows(tmp_path / "grown") == csv_rows(tmp_path / "whole")


def test_a_new_agent_may_be_named_alone(tmp_path, played):
    run(tmp_path, ["oracle", "hill-climb"])
    played.clear()
    results = run(tmp_path, ["gbh"])
    assert {agent for _, agent, _ in played} == {"gbh"}
    assert [row["agent"] for row in csv_rows(tmp_path)[::3]] == ["oracle", "hill-climb", "gbh"]
    assert results.manifest.marks["oracle"].sees_truth
    assert results.evaluation("short", "hill-climb").tuned_for == "paper"


@pytest.mark.filterwarnings("error")
def test_own_agents_pass_their_spot_check_however_often_the_folder_grows(tmp_path):
    runs = [run(tmp_path, [Prober, BatchProber], episodes=count) for count in (2, 5, 5, 6)]
    assert set(runs[0].episodes()) < set(runs[1].episodes()) < set(runs[3].episodes())
    assert runs[3].manifest.seed_lots == [range(2), range(2, 5), range(5, 6)]


@pytest.mark.parametrize("larger", [{"episodes": 5}, {"scenarios": [SHORT, OTHER]}])
def test_no_agent_is_left_with_fewer_episodes_than_the_others(tmp_path, larger):
    run(tmp_path, AGENTS)
    before = contents(tmp_path)
    with pytest.raises(ThzgymError, match="add --agent hill-climb,"):
        run(tmp_path, ["gbh"], **larger)
    assert contents(tmp_path) == before
