"""Rows that the user names, and the field's own scores."""

import numpy as np
import pytest

from tests.agents.bench.helpers import FORMAT_1, SHORT, csv_rows, run, write_policy
from thzgym import ThzgymError
from thzgym_agents import evaluate, record
from thzgym_agents.bench.report.page import report_html
from thzgym_agents.bench.report.summary import summarise
from thzgym_agents.bench.results import read_results
from thzgym_agents.registry import split_label


@pytest.mark.parametrize(
    ("source", "parts"),
    [
        ("gbh", (None, "gbh")),
        ("GBH w/ feedback = gbh", ("GBH w/ feedback", "gbh")),
        ("lr=0.1/p.npz", (None, "lr=0.1/p.npz")),
        ("Ours=lr=0.1/p.npz", ("Ours", "lr=0.1/p.npz")),
        ("PPO, lr=0.1=lr=0.1/p.npz", ("PPO, lr=0.1", "lr=0.1/p.npz")),
        ("k=3=mine:Agent", ("k=3", "mine:Agent")),
    ],
)
def test_a_label_and_a_path_may_each_hold_an_equals_sign(tmp_path, monkeypatch, source, parts):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lr=0.1").mkdir()
    write_policy(tmp_path / "lr=0.1" / "p.npz")
    assert split_label(source) == parts


@pytest.mark.parametrize(
    ("source", "cause"), [("=gbh", "LABEL=AGENT"), ("A=", "LABEL=AGENT"), ("A=gbhh", "mean gbh")]
)
def test_a_bad_label_is_refused(source, cause):
    with pytest.raises(ThzgymError, match=cause):
        evaluate(source, SHORT)


def test_a_labelled_agent_keeps_its_scores_and_its_role(tmp_path):
    agents = ["Bound=ceiling", "The paper=gbh", "gbh=hill-climb"]
    results = run(tmp_path, agents, reference=None)
    assert {row["agent"] for row in csv_rows(tmp_path)} == {"Bound", "The paper", "gbh"}
    assert results.evaluation("short", "gbh").mean() == evaluate("hill-climb", SHORT, 3).mean()
    (summary,) = summarise(results)
    assert summary.reference == "The paper"
    assert any(note.startswith("Room under the ceiling") for note in summary.notes)
    assert summarise(results, "hill-climb")[0].reference == "gbh"
    with pytest.raises(ThzgymError, match="holds a different run"):
        run(tmp_path, ["The paper=gb"])


@pytest.mark.parametrize("agent", ["gbh", "hill-climb"])
def test_the_cdf_is_that_of_the_slots(tmp_path, agent):
    scenario = SHORT | {"base": "headset", "episode_s": 1.0, "outage_snr_db": 30}
    run(tmp_path / "run", [agent], [scenario])
    results = read_results(tmp_path / "run")
    with np.load(record(agent, scenario, tmp_path / "slots.npz", 3)) as file:
        levels_db = file["serving_snr_db"]
    snr_db, share = results.snr_cdf("short", agent)
    assert share == pytest.approx([np.mean(levels_db < one) for one in snr_db])
    outage = results.evaluation("short", agent).mean("outage_probability")
    assert outage == pytest.approx(share[snr_db == 30].item())
    assert "The CDF of the SNR" in report_html(results)


def test_an_old_folder_gains_the_scores_that_follow_from_its_own():
    results = read_results(FORMAT_1)
    for row in results.rows():
        assert row.overhead == row.tests / row.slots
        assert row.spectral_efficiency == row.throughput_gbps / 20
        assert row.outage_probability is results.snr_cdf(row.scenario, row.agent) is None
    assert "The CDF of the SNR" not in report_html(results)
