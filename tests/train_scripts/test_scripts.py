"""The scripts as a user runs them, with the imitation cut short."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from thzgym_agents import evaluate
from thzgym_agents.learned import load_policy

pytestmark = pytest.mark.slow

SCRIPTS = Path(__file__).parents[2] / "train_scripts"


@pytest.fixture
def command(tmp_path):
    scenario = tmp_path / "short.toml"
    scenario.write_text('base = "uav"\nepisode_s = 0.5\n')

    def build(script, steps, *more):
        quick = [] if script == "dqn" else ["--imitation-rounds", "2"]
        return [
            *(sys.executable, SCRIPTS / f"{script}.py", "--scenario", scenario, "--steps", steps),
            *("--evaluation-episodes", "2", "--out", tmp_path / "run", *quick, *more),
        ]

    return build


def run(command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("script", ["dqn", "recurrent_ppo"])
def test_a_script_ends_with_a_policy_that_the_bench_takes(script, command, tmp_path):
    done = run(command(script, "6e4", "--evaluations", "2"))
    assert done.returncode == 0, done.stderr
    path = tmp_path / "run" / "policy.npz"
    assert load_policy(path).header.command.startswith(f"python train_scripts/{script}.py")
    assert evaluate(path, "static", 2, split="validation").mean("slots") == 200
    assert list((tmp_path / "run").glob("events.out.tfevents.*"))


def test_a_killed_run_resumes_and_a_different_run_is_refused(command, tmp_path):
    folder, ppo = tmp_path / "run", command("ppo", "2e6")
    with subprocess.Popen(ppo, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        curve = folder / "curve.csv"
        while not (curve.exists() and len(curve.read_text().splitlines()) > 3):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    # The kill may fall between the curve's last row and its checkpoint.
    before = "".join(curve.read_text().splitlines(keepends=True)[:-1])
    assert not (folder / "policy.npz").exists()

    other = run(command("ppo", "2e6", "--seed", "1"))
    assert (other.returncode, "holds a run with other seed" in other.stderr) == (2, True)

    # As a release that kept its classes in another module wrote it.
    settings = (folder / "settings.json").read_text()
    assert "thzgym_agents.train." in settings
    (folder / "settings.json").write_text(settings.replace("thzgym_agents.train.", ""))
    resumed = run(ppo)
    assert resumed.returncode == 0, resumed.stderr
    assert "Resuming from step" in resumed.stdout
    assert curve.read_text().startswith(before)
    assert 2_000_000 <= load_policy(folder / "policy.npz").header.steps < 2_200_000
    assert json.loads((folder / "settings.json").read_text())["scenario"]["episode_s"] == 0.5


def test_a_folder_of_other_things_is_left_alone(command, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "notes.txt").write_text("mine")
    refused = run(command("dqn", "10"))
    assert (refused.returncode, "it holds notes.txt" in refused.stderr) == (2, True)
    assert [path.name for path in (tmp_path / "run").iterdir()] == ["notes.txt"]


def test_the_single_file_ppo_learns(tmp_path):
    scenario, path = tmp_path / "short.toml", tmp_path / "policy.npz"
    scenario.write_text('base = "uav"\nepisode_s = 3.0\n')
    flags = ["--scenario", scenario, "--steps", "3e5", "--out", path]
    done = run([sys.executable, SCRIPTS / "single_file_ppo.py", *flags])
    assert done.returncode == 0, done.stderr
    ours, gbh = (evaluate(agent, scenario, split="validation") for agent in (path, "gbh"))
    assert ours.mean() > gbh.mean()
