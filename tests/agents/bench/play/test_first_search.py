"""Scoring first searches: what counts as one, its statistics, and `--suite search`."""

import base64
import json
import re
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import stats

from tests.agents.bench.helpers import csv_rows
from tests.agents.scripted.scripts import first_link, sized
from tests.playing import started
from thzgym import BEAM_DECISION_ID, BEAM_SEARCH_ID
from thzgym.scenario import SUITES
from thzgym_agents import as_agent, evaluate, paired_difference
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.results.statistics import share_of
from thzgym_agents.bench.runner import run_plan
from thzgym_agents.scripted import GB


def validated(agent, scenario, episodes=4, **options):
    return evaluate(agent, scenario, episodes, split="validation", **options)


def test_a_row_is_of_the_first_link_even_where_gb_would_search_again():
    rows, env = validated("gb", "static-far", 30), started("static-far", split="validation")
    for row in rows:
        tests, loss_db = first_link(GB, env, row.seed)
        assert (row.tests, row.slots) == (tests, 43)
        assert row.loss_db == pytest.approx(min(loss_db, 60))
    assert max(row.loss_db for row in rows) == 60
    whole = validated("gb", {"base": "static-far", "score": "episode", "episode_s": 0.2}, 30)
    assert whole.by_seed("loss_db") == rows.by_seed("loss_db")
    assert whole.mean("tests") > 42
    assert "within 1 dB in 42.0 tests" in repr(rows)


def test_static_is_scored_whole_unless_a_search_is_asked_for():
    assert validated("gb", "static").mean("slots") == 200
    assert validated("gb", "static", first_search=True).mean("slots") == 43
    plan = plan_run(["gb", "ppo-search"], ["static"])
    assert all(match.scenario.scores_first_search for match in plan.matches.values())
    assert list(plan.manifest.scenarios) == ["static"]


def test_agents_of_every_task_that_search_as_gb_get_its_rows():
    bursts = as_agent(lambda seen: np.zeros(len(seen), int), BEAM_DECISION_ID)
    gb = validated("gb", "static-multipath")
    for agent in ("stay", bursts):
        ours = validated(agent, "static-multipath")
        assert [paired_difference(ours, gb, m).value for m in ("tests", "loss_db")] == [0, 0]


def test_a_blind_descent_counts_its_misses():
    blind = validated(as_agent(lambda seen: [0] * len(seen), BEAM_SEARCH_ID), "static")
    assert (blind.first_search, blind.mean("tests"), blind.mean("within_3_db")) == (True, 22, 0)


@pytest.mark.parametrize(
    ("agent", "n", "tests"),
    [("one-sided", 32, 2 * 32**2 + 1), ("multi-resolution", 32, 96), ("exhaustive", 4, 16 * 4**4)],
)
def test_the_papers_schemes_have_time_to_finish(agent, n, tests):
    scenario = sized(n, min(n, 16), link={"tx_power_dbm": 60.0})
    (row,) = validated(agent, scenario, 1, first_search=True)
    assert row.tests in (tests, tests + 1)
    assert row.within_3_db


def test_a_search_that_does_not_finish_is_a_miss():
    (row,) = validated("exhaustive", {"base": "static-noisy", "episode_s": 0.1}, 1)
    assert (row.tests, row.loss_db, row.within_3_db) == (100, None, False)


@pytest.mark.parametrize(("hits", "links"), [(20, 20), (81, 263), (0, 5)])
def test_a_share_has_clopper_and_pearsons_interval(hits, links):
    expected = stats.binomtest(hits, links).proportion_ci(method="exact")
    scores = [1] * hits + [0] * (links - hits) + [np.nan]
    for found in (share_of(scores), share_of([scores, scores])):  # a twin adds no evidence
        assert (found.value, found.episodes) == (hits / links, links)
        assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_the_suite_pairs_each_agent_with_gb_and_plots_it(thzgym):
    arguments = ["bench", "--suite=search", "--agent=gb", "--agent=ppo-search", "--episodes=5"]
    arguments += ["--split=validation", "--out=out"]
    code, table, _ = thzgym(*arguments)
    assert code == 0
    assert "static: the first search of 5 validation episodes" in table
    assert "within 1 dB vs gb [95%]" in table
    rows, summary = csv_rows(Path("out")), json.loads(thzgym(*arguments, "--json")[1])
    assert {row["tests"] for row in rows if row["agent"] == "gb"} == {"42"}
    for name, scores in zip(SUITES["search"], summary["scenarios"], strict=True):
        gb, ours = (
            [r for r in rows if (r["scenario"], r["agent"]) == (name, a)]
            for a in ("gb", "ppo-search")
        )
        shares = [fmean(float(row["loss_db"]) <= 1 for row in one) for one in (ours, gb)]
        found = scores["agents"][1]
        assert found["search"]["within_1_db"]["value"] == shares[0]
        lead = found["search_difference"]
        assert lead["within_1_db"]["value"] == pytest.approx(shares[0] - shares[1])
        assert lead["tests"]["value"] == pytest.approx(fmean(int(r["tests"]) - 42 for r in ours))
    assert Path("out/report.html").read_text("utf-8").count("<img") == 2 + 4


def test_the_search_suite_is_not_mixed_with_another(thzgym):
    code, _, errors = thzgym("bench", "--suite=search", "--suite=hard")
    assert (code, "its own run" in errors) == (2, True)


@pytest.mark.filterwarnings("error")
def test_a_name_stays_text_in_the_plot(tmp_path):
    named = type("_$x^2$ <b>探索</b>", (GB,), {})
    plan = plan_run(
        [named, "exhaustive"], [{"base": "static-noisy", "episode_s": 0.05}], 1, split="validation"
    )
    run_plan(plan, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    svg = ElementTree.fromstring(base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]))
    assert named.__name__ in [element.text for element in svg.iter()]
    assert "counts as a miss" in page
