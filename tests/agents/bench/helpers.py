"""Shared by the tests of the benchmark."""

import csv
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import gymnasium as gym
import numpy as np

from tests.channel.traced import corridor
from thzgym import BEAM_TRACKING_ID, TrackingAction
from thzgym_agents import EpisodeRow, Evaluation
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.results import Results, read_results
from thzgym_agents.bench.results.manifest import AgentRecord, ScenarioRecord
from thzgym_agents.bench.results.rows import Episode
from thzgym_agents.bench.runner import run_plan
from thzgym_agents.learned import Policy, PolicyHeader, save_policy

SHORT = {"name": "short", "episode_s": 0.2}
THZGYM = [sys.executable, "-P", "-m", "thzgym_agents.cli"]  # -P: as bare a path as the script has
FORMAT_1 = Path(__file__).with_name("format_1")


def row(seed, efficiency, agent="a", scenario="s"):
    return EpisodeRow(
        scenario, agent, seed, efficiency, 1.0, 42, 100, 0, 0, 0, 0, 0, 0.0, 1, 1, 0.1
    )


def evaluation(efficiencies, first_seed=0, split="test"):
    rows = tuple(row(first_seed + i, value) for i, value in enumerate(efficiencies))
    return Evaluation("s", "a", split, rows)


def made_up(scenarios, agents, efficiencies=(0.5, 0.7, 0.9)):
    stored = read_results(FORMAT_1)
    records = {
        "scenarios": dict.fromkeys(scenarios, ScenarioRecord(settings={})),
        "agents": dict.fromkeys(agents, AgentRecord()),
        "episodes": len(efficiencies),
    }
    results = Results(stored.manifest.model_copy(update=records), stored.folder)
    for scenario in scenarios:
        for agent in agents:
            for seed, efficiency in enumerate(efficiencies):
                results.add(Episode(row(seed, efficiency, agent, scenario), 1))
    return results


def run(out, agents, scenarios=(SHORT,), episodes=3, seed=0, split="test", **options):
    return run_plan(plan_run(agents, scenarios, episodes, seed, split), out, **options)


def csv_rows(folder):
    with (folder / "episodes.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def write_recording(path, duration_s=5.0, speed_m_s=3.0):
    time_s = np.linspace(0, duration_s, 51)
    table = np.column_stack([time_s, speed_m_s * time_s, np.sin(time_s), 10 + 0 * time_s])
    np.savetxt(path, table, delimiter=",", header="time_s,x,y,z", comments="", fmt="%.4f")
    return path


def write_policy(path, seed=0):
    """A random linear policy that mostly sends data."""
    features = gym.make(BEAM_TRACKING_ID).observation_space.shape[0]
    weight = np.random.default_rng(seed).normal(0, 0.1, (len(TrackingAction), features))
    bias = 5.0 * (np.arange(len(TrackingAction)) == TrackingAction.DATA)
    header = PolicyHeader(
        env_id=BEAM_TRACKING_ID,
        algorithm="none",
        command="",
        steps=0,
        package_version="0",
        activation="tanh",
        choice="sample",
        elements=(16, 16),
        beams_per_axis=32,
        slot_s=0.001,
    )
    save_policy(Policy(header, {"weight_0": weight, "bias_0": bias}), path)
    return path


def users_folder(folder):
    """A folder with a user's agents, a scenario with their motion model, and their own files."""
    folder.mkdir(exist_ok=True)
    shutil.copy(Path(__file__).with_name("sample_agents.py"), folder / "my_agents.py")
    write_recording(folder / "walk.csv")
    (folder / "pass.toml").write_text(
        'episode_s = 0.2\n[bob]\nmotion = "custom"\nname = "passing-by"\n'
    )
    (folder / "walk.toml").write_text(
        'episode_s = 0.2\n[bob]\nmotion = "recorded"\nfile = "walk.csv"\n'
    )
    corridor.as_deepmimo(folder / "rays", corridor.walk(), dynamic=True)
    np.savez(folder / "beams.npz", stage_0=np.eye(16)[None, None])
    (folder / "traced.toml").write_text(
        'episode_s = 0.2\npaths = {file = "rays", step_s = 0.1}\ncodebook.file = "beams.npz"\n'
    )
    return folder


def start_bench(folder, arguments, env=None):
    return subprocess.Popen(
        [*THZGYM, "bench", *arguments],
        cwd=folder,
        env=env,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A test run that is a shell's background job ignores Ctrl-C, and would pass that on.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stalled_process(file, while_running):
    """The id that a `Stalling` agent writes."""
    give_up = time.monotonic() + 240
    while not (file.exists() and file.read_text().endswith("\n")):
        assert while_running.poll() is None, while_running.communicate()
        assert time.monotonic() < give_up, "no agent stalled"
        time.sleep(0.02)
    return int(file.read_text())
