"""A folder of training seeds is one method, in every command that compares agents."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import trim_mean

from tests.playing import SMALL
from thzgym import ThzgymError, load_scenario
from thzgym_agents import evaluate, learning_curves, probability_of_improvement, record, sweep
from thzgym_agents.bench.results import read_results
from thzgym_agents.learned import (
    Policy,
    PolicyHeader,
    load_policy,
    save_policy,
    shipped_policy_path,
)

SHORT = SMALL | {"base": "uav", "episode_s": 0.3}
PRACTICE = {"episodes": 3, "split": "validation"}


@pytest.fixture(autouse=True)
def _five_seeds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shipped = load_policy(shipped_policy_path("ppo"))
    header = shipped.header.model_dump() | PolicyHeader.radios_of(load_scenario(SHORT))
    for seed in range(5):
        (run := Path("my=runs", f"seed-{3 * seed}")).mkdir(parents=True)
        noise = np.random.default_rng(seed).normal(0, seed, 46)
        arrays = shipped.arrays | {"bias_2": shipped.arrays["bias_2"] + noise}
        save_policy(Policy(PolicyHeader(**header), arrays), run / "policy.npz")
        rows = "".join(f"{1000 * i},{i},{0.1 * i + 0.01 * seed},0.5,0\n" for i in range(4))
        (run / "curve.csv").write_text(f"steps,training_s,efficiency,gbh_efficiency,x\n{rows}")


def test_evaluate_plays_each_seed_as_it_would_alone():
    together, gbh = (evaluate(agent, SHORT, **PRACTICE) for agent in (Path("my=runs"), "gbh"))
    alone = [evaluate(f"my=runs/seed-{3 * seed}", SHORT, **PRACTICE).mean() for seed in range(5)]
    assert [run.mean() for run in together.runs] == alone
    assert together.mean() == pytest.approx(np.mean(alone))
    assert together.iqm().value == pytest.approx(trim_mean(alone, 0.25))
    assert probability_of_improvement(together, gbh) < 0.5
    worst = together.runs[int(np.argmin(alone))]  # it also tests the most, and ties with itself
    for metric in ("efficiency", "tests"):
        assert probability_of_improvement(together, worst, metric) == pytest.approx(4.5 / 5)


def test_bench_has_one_row_for_the_folder_and_takes_more_seeds_later(thzgym):
    Path("short.toml").write_text(
        'base = "uav"\nepisode_s = 0.3\narray.elements = 8\ncodebook.beams_per_axis = 8'
    )
    flags = ["bench", "--scenario=short.toml", "--episodes=3", "--split=validation", "--out=out"]
    flags += ["--agent=gbh", "--agent=Ours=my=runs/"]
    shutil.move("my=runs/seed-12", "later")
    assert "4 of Ours" in thzgym(*flags)[1]
    shutil.move("later", "my=runs/seed-12")
    code, output, _ = thzgym(*flags, "--json")
    gbh, ours = json.loads(output)["summary"]
    expected = evaluate("my=runs", SHORT, **PRACTICE)
    assert (code, ours["agent"], ours["training_seeds"], ours["episodes"]) == (0, "Ours", 5, 3)
    assert (ours["iqm"], ours["iqm_low"]) == pytest.approx(
        (expected.iqm().value, expected.iqm().low)
    )
    assert ours["low"] == pytest.approx(expected.interval().low)
    assert (gbh["iqm"], gbh["probability_of_improvement"]) == (gbh["mean"], None)
    assert (
        read_results("out").evaluation("short.toml", "Ours/seed-3").mean()
        == expected.runs[1].mean()
    )
    assert "Ours/seed" not in Path("out/table.tex").read_text()

    as_reference = json.loads(thzgym(*flags, "--json", "--reference=Ours")[1])["summary"][0]
    assert as_reference["probability_of_improvement"] == pytest.approx(
        1 - ours["probability_of_improvement"]
    )
    assert as_reference["efficiency_difference_high"] == pytest.approx(
        -ours["efficiency_difference_low"]
    )


def test_a_sweep_has_one_curve_for_the_folder():
    swept = sweep(["gbh", "my=runs"], {"link.tx_power_dbm": [20, 25]}, SHORT, **PRACTICE)
    assert [one["agent"] for one in swept.records()] == ["gbh", "my=runs"] * 2
    assert swept.records()[1]["iqm"] == evaluate("my=runs", SHORT, **PRACTICE).iqm().value
    assert "P(better)" in (swept.results.folder / "table.tex").read_text()


def test_what_is_not_one_finished_method_is_refused():
    with pytest.raises(ThzgymError, match="name one"):
        record("my=runs", SHORT, "slots.npz")
    Path("my=runs/seed-99").mkdir()
    with pytest.raises(ThzgymError, match=r"seed-99 has no policy\.npz"):
        evaluate("my=runs", SHORT)
    shutil.copy(shipped_policy_path("ppo-ends"), "my=runs/seed-99/policy.npz")
    with pytest.raises(ThzgymError, match="differ in their env_id"):
        evaluate("my=runs", SHORT)


def test_the_learning_curve_is_the_mean_of_the_seeds():
    figure = learning_curves({"$_all": "my=runs", "one": "my=runs/seed-3"})
    means = [line.get_ydata() for line in figure.axes[0].lines if line.get_marker() != "None"]
    np.testing.assert_allclose(means, 0.1 * np.arange(4) + [[0.02], [0.01]])
    assert [one.get_text() for one in figure.legends[0].texts] == ["$_all, 5 seeds", "one", "GBH"]
    Path("my=runs/seed-3/curve.csv").write_text("steps,efficiency\n1,x\n")
    with pytest.raises(ThzgymError, match=r"seed-3.curve\.csv"):
        learning_curves({"ours": "my=runs"})
