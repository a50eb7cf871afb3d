import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pytest

from tests.agents.bench.helpers import csv_rows, start_bench, users_folder
from thzgym.codebook import save_codebook
from thzgym.scenario import PRESETS, SUITES
from thzgym.version import __version__
from thzgym_agents.cli import COMMANDS


def test_the_default_agents_are_compared_and_a_second_run_repeats_the_table(thzgym, tmp_path):
    (tmp_path / "short.toml").write_text("episode_s = 0.3")
    code, table, progress = thzgym("bench", "--scenario=short.toml", "--episodes=2")
    assert code == 0
    assert "18/18 episodes" in progress
    (folder,) = (tmp_path / "results").iterdir()
    rows = csv_rows(folder)
    assert [row["agent"] for row in rows[::2]] == [
        *("oracle", "ceiling", "gb", "gbh", "gbh-tuned", "hill-climb", "particle"),
        *("ppo", "ppo-gru"),
    ]
    (line,) = (line for line in table.splitlines() if line.startswith("hill-climb ^"))
    ours, *both = (fmean(float(row["efficiency"]) for row in rows[i : i + 2]) for i in (10, 6, 8))
    gbh = max(both)
    assert f"{ours:.4f}" in line
    assert f"{ours - gbh:+z.4f} [" in line
    assert (folder / "report.html").read_text("utf-8").count("<svg") == 9

    code, again, progress = thzgym("bench", "--scenario=short.toml", "--episodes=2")
    assert (code, again) == (0, table)
    assert "18 of 18 episodes" in progress


def test_a_codebook_file_does_not_pass_for_a_recording(thzgym):
    save_codebook("beams.npz", {"codebook": {"beams_per_axis": 4}})
    Path("own.toml").write_text(
        'episode_s = 0.1\n[codebook]\nbeams_per_axis = 4\nfile = "beams.npz"'
    )
    code, table, _ = thzgym("bench", "--scenario=own.toml", "--agent=gbh", "--episodes=1")
    assert code == 0
    assert "Played of" not in table


@pytest.mark.slow
def test_a_suite_ends_in_one_summary(thzgym, monkeypatch):
    for preset in SUITES["hard"]:
        monkeypatch.setitem(PRESETS, preset, PRESETS[preset] | {"episode_s": 0.2})
    arguments = ["bench", "--suite=hard", "--agent=gbh", "--agent=periodic", "--episodes=3"]
    arguments.append("--split=validation")
    code, table, _ = thzgym(*arguments)
    assert code == 0
    ending = " ".join(table.split("Mean of 5 scenarios")[1].split())
    assert "Tuned for swarm, headset, cell-edge, crowd, street in turn: periodic." in ending
    assert "Played of thzgym:street: " in ending
    summary = json.loads(thzgym(*arguments, "--json")[1])
    scores = [float(r["efficiency"]) for r in csv_rows(Path(summary["out"])) if r["agent"] == "gbh"]
    gbh = summary["overall"]["agents"][0]
    assert len(scores) == 15
    assert gbh["efficiency"]["value"] == pytest.approx(fmean(scores))
    assert gbh["worst_efficiency"] == pytest.approx(min(scores))
    assert f"{fmean(scores):.4f} [" in ending


def test_json_stands_alone_on_standard_output_even_when_agents_print_and_fail(tmp_path):
    arguments = ["--agent=my_agents:Chatty", "--agent=my_agents:Fragile", "--scenario=pass.toml"]
    arguments += ["--episodes=2", "--json", "--reference=my_agents:Fragile"]
    bench = start_bench(users_folder(tmp_path), arguments, os.environ | {"FRAGILE": "1"})
    output, errors = bench.communicate(timeout=240)
    assert bench.returncode == 1
    assert "agent my_agents:Fragile failed on pass.toml at seed 1: RuntimeError" in errors
    assert "from Python\nfrom C\n" in errors
    summary = json.loads(output, parse_constant=pytest.fail)
    chatty, fragile = summary["scenarios"][0]["agents"]
    assert chatty["difference"] == {"value": 0, "low": None, "high": None, "episodes": 1}
    assert (chatty["episodes"], fragile["episodes"], summary["failures"][0]["seed"]) == (2, 1, 1)


def test_import_registers_a_motion_model_for_built_in_agents(thzgym, tmp_path):
    (tmp_path / "own_motion.py").write_text(
        "import thzgym\nfrom tests.agents.bench.sample_agents import passing_by\n"
        "thzgym.register_motion('only-by-import', passing_by)"
    )
    (tmp_path / "own.toml").write_text(
        'episode_s = 0.1\n[bob]\nmotion = "custom"\nname = "only-by-import"'
    )
    arguments = ["bench", "--scenario=own.toml", "--agent=oracle", "--episodes=1"]
    assert thzgym(*arguments)[0] == 2
    assert thzgym(*arguments, "--import=own_motion")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bench", "--agent=gbhh"], "did you mean gbh?"),
        (["bench", "--agent=gb", "--scenario=pap\ner\x1b[2J"], "neither a file nor a preset"),
        (["bench", "--suite=hrad"], "did you mean"),
        (["tune", "--agent=gb", "--scenario=uav"], "nothing to tune"),
        (["tune", "--agent=periodic", "--scenario=uav", "--effort=nan"], "effort = nan"),
        (["tune", "--agent=periodic", "--scenario=uav", "--out=tuned.txt"], "ends in .json"),
        (["bench", "--episodes=0"], "episodes = 0"),
        (["bench", "--episodes=many"], "--episodes"),
        (["bench", "--split=dev"], "split = 'dev'"),
        (["bench", "--reference=dqn"], "not one of the agents"),
        (["bench", "--agent=oracle", f"--out={os.devnull}/out"], os.devnull),
        (["bench", "--agent=gb", "--metric=speed"], "unknown metric"),
        (["bench", "--set=link"], "expected KEY=VALUE"),
        (["bench", "--agent=gb", "--leaderboard", "--seed=5000"], "the leaderboard has seeds"),
        (["sweep"], "--vary"),
        (["sweep", "--vary=slot_s"], "expected KEY=V1"),
        (["sweep", "--vary=slot_s=1", "--vary=slot_s=2"], "twice"),
        (["record", "--agent=gbhh"], "did you mean gbh?"),
        (["list", "agent"], "did you mean 'agents'"),
        (["bench", "--colour"], "--colour"),
        (["benchmark"], "benchmark"),
    ],
)
def test_a_user_s_error_is_one_line_and_code_2(thzgym, tmp_path, arguments, cause):
    code, output, errors = thzgym(*arguments)
    (line,) = errors.splitlines()
    assert (code, output) == (2, "")
    assert cause in line
    assert line.isprintable()
    assert not list(tmp_path.iterdir())


def test_version(thzgym):
    assert thzgym("--version") == (0, f"thzgym {__version__}\n", "")


def test_help_lists_every_command_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "thzgym_agents.cli", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in shown.stdout for name in COMMANDS)
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"matplotlib", "scipy.stats", "torch", "ray"}
