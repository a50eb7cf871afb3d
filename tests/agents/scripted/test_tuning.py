import json

import numpy as np
import pytest

from thzgym import RadioSetup, load_scenario
from thzgym_agents import evaluate
from thzgym_agents.scripted.tuning import TUNED_PARAMETERS_FILE, tuned_parameters
from train_scripts import tune_baselines as tuner


@pytest.mark.parametrize("agent", tuner.SEARCHES)
def test_every_preset_has_parameters_inside_their_ranges(agent):
    search = tuner.SEARCHES[agent]
    entries = json.loads(TUNED_PARAMETERS_FILE.read_text())["agents"][agent]
    assert set(entries) == set(tuner.SCENARIOS)
    for name in entries:
        parameters = tuned_parameters(agent, name)
        search.agent(RadioSetup.from_scenario(load_scenario(name)), **parameters)
        assert all(low < parameters[key] < high for key, (low, high) in search.ranges.items())


def test_other_scenarios_get_those_of_mixed_and_other_agents_none():
    general = tuned_parameters("hill-climb", "mixed")
    assert tuned_parameters("hill-climb", "my-flight") == general
    assert tuned_parameters("hill-climb", "paper") != general
    assert tuned_parameters("gbh", "paper") == {}


def test_the_search_finds_the_top_of_a_noisy_bowl():
    top, noise = np.array([0.2, 0.7, 0.5, 0.6]), np.random.default_rng(1)

    def score(points, generation):
        return noise.normal(0, 0.02, len(points)) - np.square(points - top).sum(axis=1)

    assert tuner.evolve(score, np.full(4, 0.5), 30, 10) == pytest.approx(top, abs=0.05)


@pytest.mark.parametrize("agent", tuner.SEARCHES)
def test_scores_are_those_of_evaluate_on_validation_episodes(agent):
    scenario, search = load_scenario({"base": "uav", "episode_s": 0.5}), tuner.SEARCHES[agent]
    scores = tuner.play(search, scenario, [{}, {}], [range(2), range(7, 9)])
    expected = [evaluate(search.agent, scenario, 2, seed, "validation").mean() for seed in (0, 7)]
    assert scores == pytest.approx(expected, abs=1e-12)


def test_an_interrupted_run_resumes_and_gives_the_same_file(tmp_path, monkeypatch):
    out, tune, tuned = tmp_path / "tuned.json", tuner.tune, []
    argv = ["--agent=periodic", "--scenario=uav", "--scenario=handheld", "--effort=0.05"]
    argv.append(f"--out={out}")
    monkeypatch.setattr(tuner, "SHORT_EPISODE_S", 0.5)
    tuner.main(argv)
    whole = out.read_text()
    out.unlink()

    def interrupted_once(search, name, *rest):
        tuned.append(name)
        if len(tuned) == 2:
            raise KeyboardInterrupt
        return tune(search, name, *rest)

    monkeypatch.setattr(tuner, "tune", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        tuner.main(argv)
    tuner.main(argv)
    assert tuned == ["uav", "handheld", "handheld"]
    assert out.read_text() == whole
    assert list(tmp_path.iterdir()) == [out]


def test_a_short_search_does_not_replace_a_better_entry(monkeypatch):
    monkeypatch.setattr(tuner, "SHORT_EPISODE_S", 0.2)
    search, held = tuner.SEARCHES["periodic"], tuned_parameters("periodic", "uav")
    restless = dict.fromkeys(("bob_column_slots", "bob_row_slots"), 30.0)
    entry = tuner.tune(search, "uav", restless, 0.02, held)
    assert entry["parameters"] == held
    assert entry["validation_efficiency"] > entry["starting_validation_efficiency"]


def test_another_file_is_not_overwritten(tmp_path):
    out = tmp_path / "notes.json"
    out.write_text("[1, 2]")
    with pytest.raises(SystemExit, match="not a file of tuned parameters"):
        tuner.main([f"--out={out}"])
    assert out.read_text() == "[1, 2]"
