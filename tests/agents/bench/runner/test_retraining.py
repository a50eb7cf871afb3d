"""A retrained model never gets its old score."""

import warnings

import pytest

from tests.agents.bench.helpers import csv_rows, run
from tests.agents.bench.sample_agents import Prober
from thzgym.errors import ThzgymError
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.results import read_results
from thzgym_agents.bench.runner import run_plan

pytestmark = pytest.mark.usefixtures("no_report")

OWN_AGENTS = """
from pathlib import Path
from tests.agents.bench.sample_agents import BatchProber, Prober

def alone(setup):
    return Prober(setup, float(Path("weights.txt").read_text()))

def batched(setup):
    return BatchProber(setup, float(Path("weights.txt").read_text()))
"""


@pytest.fixture
def weights(tmp_path, forget_modules):
    (tmp_path / "own.py").write_text(OWN_AGENTS)
    (tmp_path / "weights.txt").write_text("0.9")
    return tmp_path / "weights.txt"


@pytest.mark.parametrize(
    ("agent", "jobs"),
    [("own:alone", 1), ("own:batched", 1), pytest.param("own:alone", 2, marks=pytest.mark.slow)],
)
def test_new_weights_get_new_scores_and_the_old_ones_are_kept(tmp_path, weights, agent, jobs):
    out, agents = tmp_path / "out", [agent, Prober]
    first = run(out, agents)
    weights.write_text("0.05")
    with pytest.warns(UserWarning, match=f"^{agent} no longer plays"):
        second = run(out, agents, jobs=jobs)
    assert second.rows() == run(tmp_path / "new", agents).rows() != first.rows()
    assert csv_rows(out) == csv_rows(tmp_path / "new")
    assert second.episodes(agent="Prober") == first.episodes(agent="Prober")  # not played again
    assert read_results(out / "replaced" / "1").rows() == first.rows()
    with warnings.catch_warnings(action="error"):
        assert run(out, agents).episodes() == second.episodes()


def test_weights_that_have_gone_leave_no_score_behind(tmp_path, weights):
    run(tmp_path / "out", ["own:alone"])
    weights.unlink()
    with pytest.warns(UserWarning, match="no longer plays"):
        results = run(tmp_path / "out", ["own:alone"])
    assert (results.rows(), len(results.failures())) == ([], 3)


def test_built_in_agents_are_not_played_again(tmp_path):
    plan = plan_run(["gbh", "ppo", Prober], [{"episode_s": 0.1}], 2)
    checks = plan.spot_checks(run_plan(plan, tmp_path))
    assert [(check.agent, list(check.seeds)) for check in checks] == [("Prober", [0])]


def test_fresh_sets_any_run_aside_but_no_other_folder(tmp_path):
    out = tmp_path / "out"
    runs = [run(out, [Prober], seed=seed, fresh=True) for seed in (0, 0, 5)]
    assert runs[0].rows() == runs[1].rows()
    assert runs[0].episodes() != runs[1].episodes()  # other timings: played again
    assert [row["seed"] for row in csv_rows(out)] == ["5", "6", "7"]
    for number, earlier in enumerate(runs[:2], start=1):
        assert read_results(out / "replaced" / str(number)).episodes() == earlier.episodes()
    with pytest.raises(ThzgymError, match="not a result folder"):
        run(tmp_path, [Prober], fresh=True)
