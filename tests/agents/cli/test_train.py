"""`thzgym train`, and the road from a model to its score on the command line."""

import csv
import json
import shlex
import subprocess
import time
from pathlib import Path

import pytest

from tests.agents.bench.helpers import THZGYM, csv_rows
from thzgym import BEAM_DECISION_ID
from thzgym_agents.learned import load_policy


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["ppo", "dqn", "recurrent-ppo", "ppo-gru"])
def test_it_ends_with_a_score_and_a_command_that_works(algorithm, tmp_path):
    def run(*arguments):
        return subprocess.check_output([*THZGYM, *arguments], cwd=tmp_path, text=True)

    (tmp_path / "my short.toml").write_text('base = "uav"\nepisode_s = 0.3')
    flags = ["--scenario=my short.toml", "--steps=1e4", "--evaluations=2"]
    output = run("train", f"--algorithm={algorithm}", *flags, "--evaluation-episodes=2")
    folder = tmp_path / "runs" / f"{algorithm}-my short-0"
    *_, ours, gbh, _ = (folder / "curve.csv").read_text().splitlines()[-1].split(",")
    assert f"episodes: {float(ours):.4f}, GBH {float(gbh):.4f}" in output
    assert list(folder.glob("events.out.tfevents.*"))
    assert load_policy(folder / "policy.npz").header.env_id == BEAM_DECISION_ID

    _, *bench = shlex.split(output.splitlines()[-1])
    run(*bench, "--episodes=2", "--split=validation", "--out=scores")
    found = [float(row["efficiency"]) for row in csv_rows(tmp_path / "scores")]
    assert [sum(found[:2]) / 2, sum(found[-2:]) / 2] == pytest.approx([float(gbh), float(ours)])
    if algorithm in ("ppo", "ppo-gru"):
        before = (folder / "policy.npz").read_bytes()
        again = run("train", f"--algorithm={algorithm}", *flags, "--evaluation-episodes=2")
        assert "Resuming from step" in again
        assert (folder / "policy.npz").read_bytes() == before


@pytest.mark.slow
def test_on_a_search_preset_it_learns_a_search(tmp_path):
    def run(*arguments):
        return subprocess.check_output([*THZGYM, *arguments], cwd=tmp_path, text=True)

    flags = ["--scenario=static-noisy", "--steps=4e5", "--evaluations=1", "--test-price-db=0.04"]
    output = run("train", *flags, "--evaluation-episodes=64", "--out=run")
    assert "test_price_db=0.04" in load_policy(tmp_path / "run" / "policy.npz").header.command
    with (tmp_path / "run" / "curve.csv").open() as file:
        first, last = (float(row["within_1_db"]) for row in csv.DictReader(file))
    assert last > first + 0.1

    _, *bench = shlex.split(output.splitlines()[-1])
    run(*bench, "--episodes=64", "--split=validation", "--out=scores")
    assert sum(float(r["loss_db"]) <= 1 for r in csv_rows(tmp_path / "scores")[64:]) == 64 * last


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("--algorithm=sac", "expected one of ppo, dqn, recurrent-ppo"),
        ("--steps=0", "'0' is not a whole number"),
        ("--steps=2.5", "--steps"),
        ("--steps=inf", "--steps"),
        ("--seed=-1", "--seed"),
        ("--test-price-db=0.1", "needs --algorithm ppo-search"),
        ("--without=memory", "needs --algorithm ppo-gru"),
        ("--algorithm=ppo-gru --without=gru", "expected one of adoption, memory"),
        ("--algorithm=dqn --scenario=static-far", "scores first searches"),
        ("--env=BeamDecisionraw-v0", "did you mean 'thzgym/BeamDecisionRaw-v0'?"),
        ("--env=thzgym/BeamTest-v0", "expected an env with discrete actions"),
        ("--env=BeamTracking-v0 --algorithm=ppo-ends", "is for thzgym/BeamEnds-v0"),
        ("--env=BeamDecisionRaw-v0 --scenario=static-far", "scores first searches"),
        ("--param=gamma", "expected KEY=VALUE, as in gamma=0.99"),
        ("--param=gamma=1 --param=gamma=0.9", "gives 'gamma' twice"),
        ("--seeds=0", "--seeds"),
        ("--seeds=101", "at most 100"),
        ("--jobs=2", "shares out the seeds"),
    ],
)
def test_a_users_error_is_one_line_and_leaves_no_folder(thzgym, flag, cause):
    code, _, errors = thzgym("train", *flag.split())
    (line,) = errors.splitlines()
    assert (code, cause in line) == (2, True)
    assert not list(Path().iterdir())


def test_bench_takes_a_zip_and_unpickles_only_with_the_flag(thzgym):
    sb3 = pytest.importorskip("stable_baselines3")
    from torch import nn

    Path("short.toml").write_text("episode_s = 0.1")
    bench = ["bench", "--scenario=short.toml", "--episodes=1", "--agent=model.zip", "--out=out"]
    sb3.PPO("MlpPolicy", BEAM_DECISION_ID).save("model")
    assert thzgym(*bench)[0] == 0
    sb3.PPO("MlpPolicy", BEAM_DECISION_ID, policy_kwargs={"activation_fn": nn.ELU}).save("model")
    for flags, cause in [([], "--allow-pickle"), (["--allow-pickle"], "--fresh")]:
        code, _, errors = thzgym(*bench, *flags)
        assert (code, cause in errors) == (2, True)
    assert thzgym(*bench, "--allow-pickle", "--fresh")[0] == 0
    assert [row["agent"] for row in csv_rows(Path("out"))] == ["model.zip"]


@pytest.mark.slow
def test_a_killed_run_resumes_and_a_different_run_is_refused(tmp_path):
    def run(*more):
        return subprocess.run([*command, *more], cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "short.toml").write_text('base = "uav"\nepisode_s = 0.5\n')
    flags = ["--scenario=short.toml", "--steps=1e5", "--evaluation-episodes=2", "--out=run"]
    command, folder = [*THZGYM, "train", *flags], tmp_path / "run"
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        curve = folder / "curve.csv"
        while not (curve.exists() and len(curve.read_text().splitlines()) > 3):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    # The kill may fall between the curve's last row and its checkpoint.
    before = "".join(curve.read_text().splitlines(keepends=True)[:-1])
    assert not (folder / "policy.npz").exists()
    assert json.loads((folder / "settings.json").read_text())["format_version"] == 2

    other = run("--seed=1")
    assert (other.returncode, "holds a run with other seed" in other.stderr) == (2, True)
    resumed = run()
    assert "Resuming from step" in resumed.stdout, resumed.stderr
    assert curve.read_text().startswith(before)
    assert 100_000 <= load_policy(folder / "policy.npz").header.steps < 110_000
