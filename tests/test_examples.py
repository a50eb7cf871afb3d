"""The examples that need no library beyond the extras. tests/interop runs the others."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from thzgym_agents import record

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def output_of(capsys):
    def run(name):
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def numbers(pattern, text):
    return [float(number) for number in re.findall(pattern, text)]


def test_own_motion_reaches_the_link(output_of):
    efficiencies = numbers(r"efficiency (\S+)", output_of("own_motion"))
    assert min(efficiencies[:2]) > max(efficiencies[2:])  # faster turns cost more


def test_own_reward_is_the_same_in_one_env_and_in_many(output_of):
    one, first_of_four = numbers(r"envs?: \[? *(\d+)", output_of("own_reward"))
    assert 0 < one == first_of_four < 1000


def test_own_features_are_observed(output_of):
    output = output_of("own_features")
    assert "[1. 0. 0.]" in output
    assert 0 < numbers(r"(\S+) dB", output)[0] < 6


def test_the_teacher_tracks(output_of):
    assert numbers(r"efficiency (\S+)", output_of("teacher"))[0] > 0.9


def test_both_of_gymnasiums_vector_envs_return_the_same(output_of):
    native, in_subprocesses = re.findall(r"returns (.*)", output_of("gymnasium_vector"))
    assert native == in_subprocesses


def test_the_predictor_s_loss_is_the_simulator_s(tmp_path):
    gain_db = runpy.run_path(str(EXAMPLES / "beam_predictor.py"))["gain_db"]
    with np.load(record("stay", "handheld", tmp_path / "a.npz", split="validation")) as file:
        slots = {key: file[key][50::100] for key in file if file[key].ndim}
    ends = [(slots["direction"][:, end], slice(2 * end, 2 * end + 2)) for end in (0, 1)]
    ours = sum(
        gain_db(slots["oracle"][:, i], d) - gain_db(slots["serving"][:, i], d) for d, i in ends
    )
    true_db = slots["oracle_snr_db"] - slots["serving_snr_db"]
    assert ours[true_db < 30] == pytest.approx(true_db[true_db < 30], abs=0.01)
    assert (true_db[true_db < 30] > 3).sum() > 50


@pytest.mark.slow
def test_the_predictor_beats_holding_the_beam_by_what_the_guide_says(output_of):
    guide = (EXAMPLES.parent / "docs" / "guides" / "record.md").read_text("utf-8")
    output = output_of("beam_predictor")
    holding_db, _, predictor_db = losses_db = numbers(r"loss (\S+) dB", output)
    assert 0 < predictor_db < holding_db
    assert losses_db == pytest.approx(numbers(r", loss (\S+) dB", guide), abs=0.1)


@pytest.mark.slow
def test_one_network_learns_to_play_both_ends(output_of):
    pytest.importorskip("stable_baselines3")
    ours, gbh = numbers(r"efficiency (\S+)", output_of("two_ends_sb3"))
    assert ours > gbh + 0.05


@pytest.mark.slow
def test_sb3_trains_with_subprocesses(tmp_path):
    pytest.importorskip("stable_baselines3")
    command = [sys.executable, EXAMPLES / "sb3_subprocesses.py"]
    output = subprocess.check_output(command, cwd=tmp_path, text=True)
    steps, slots = map(json.loads, re.findall(r"\[.*\]", output))
    assert 2 <= len(steps) <= sum(steps) <= 512
    assert [0 <= one < 500 for one in slots] == [True, True]


@pytest.mark.slow
def test_a_clone_of_the_expert_beats_tuned_gbh(output_of):
    pytest.importorskip("torch")
    assert numbers(r"gbh-tuned: \S+ \[(\S+),", output_of("behaviour_cloning"))[0] > 0.01
