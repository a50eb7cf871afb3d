"""What a table must tell its reader."""

import pytest

from tests.agents.bench.helpers import SHORT, run
from tests.agents.bench.report.test_report import Page
from tests.playing import SMALL
from thzgym_agents.bench.report.summary import summarise, summarise_all
from thzgym_agents.bench.results import read_results
from thzgym_agents.scripted.bounds import Oracle


class ModestOracle(Oracle):
    sees_truth = False


class LateOracle(ModestOracle):
    """Claims nothing when it is first looked at."""

    made = 0

    def __init__(self, setup):
        self.plays_oracle = LateOracle.made > 0
        LateOracle.made += 1


def test_whoever_plays_as_the_oracle_or_sees_the_future_is_marked(tmp_path):
    run(tmp_path, [ModestOracle, LateOracle, "ceiling", "gbh", "gb"], split="validation")
    (summary,) = summarise(read_results(tmp_path))
    modest, late, ceiling, gbh, gb = summary.agents
    assert modest.means["efficiency"] == late.means["efficiency"] == 1
    assert [one.label(3).split()[1:] for one in (modest, late, ceiling, gbh, gb)] == [
        *(["*"], ["*"], ["*"], ["^"], [])
    ]


def test_comparisons_are_with_the_better_gbh_of_each_scenario(tmp_path):
    scenarios = [{"base": name, "name": name, "episode_s": 3} for name in ("blockage", "uav")]
    results = run(tmp_path, ["gbh", "gbh-tuned", "periodic"], scenarios, split="validation")
    leads = []
    for summary in summarise(results):
        *both, ours = (one.means["efficiency"] for one in summary.agents)
        assert both[0] != both[1]
        leads.append(ours - max(both))
        assert summary.agents[2].difference.value == pytest.approx(leads[-1])
    assert summarise_all(results).agents[2].difference.value == pytest.approx(sum(leads) / 2)


@pytest.mark.filterwarnings("ignore:the policy was trained")
def test_tunings_and_warnings_are_stored_and_reach_the_report(tmp_path):
    run(tmp_path, ["gbh", "periodic", "ppo"], [SHORT | SMALL], split="validation")
    text = " ".join(Page(tmp_path / "report.html").texts)
    assert "ppo: the policy was trained for" in text
    assert "Tuned for paper: periodic." in text
    (summary,) = summarise(read_results(tmp_path))
    assert [one.tuned_for for one in summary.agents] == [None, "paper", None]
    assert len(summary.warnings) == 1
