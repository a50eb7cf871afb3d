"""The scripts, as a user copies and runs them."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from thzgym import BEAM_DECISION_ID
from thzgym_agents import evaluate
from thzgym_agents.learned import load_policy

pytestmark = pytest.mark.slow

SCRIPTS = Path(__file__).parents[2] / "train_scripts"


def run(command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


@pytest.mark.parametrize("script", ["ppo", "dqn", "recurrent_ppo"])
def test_a_copy_trains_as_thzgym_train_does_and_keeps_an_earlier_policy(script, tmp_path):
    from thzgym_agents.train.recipes import RECIPES

    copy = shutil.copy(SCRIPTS / f"{script}.py", tmp_path / "mine.py")
    recipe = RECIPES[script.replace("_", "-")]
    assert repr(runpy.run_path(copy)["SETTINGS"]) == repr(recipe.hyperparameters)

    (tmp_path / "short.toml").write_text('base = "uav"\nepisode_s = 0.2\n')
    command = [sys.executable, "mine.py", "--scenario=short.toml", "--steps=3e3", "--out=a/run"]
    done = run(command, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    path = tmp_path / "a" / "run" / "policy.npz"
    header = load_policy(path).header
    assert (header.env_id, header.algorithm) == (BEAM_DECISION_ID, recipe.algorithm.__name__)
    assert (
        f"{evaluate(path, tmp_path / 'short.toml', split='validation').mean():.4f}" in done.stdout
    )
    if script == "ppo":
        again = run(command, cwd=tmp_path)
        assert (again.returncode, "policy.npz exists" in again.stderr) == (2, True)


def test_the_single_file_ppo_learns(tmp_path):
    scenario, path = tmp_path / "short.toml", tmp_path / "policy.npz"
    scenario.write_text('base = "uav"\nepisode_s = 3.0\n')
    flags = ["--scenario", scenario, "--steps", "3e5", "--out", path]
    done = run([sys.executable, SCRIPTS / "single_file_ppo.py", *flags])
    assert done.returncode == 0, done.stderr
    ours, gbh = (evaluate(agent, scenario, split="validation") for agent in (path, "gbh"))
    assert ours.mean() > gbh.mean()
