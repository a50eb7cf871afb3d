"""Play the leaderboard's test episodes and write results.json.

Finished episodes are kept under results/, so the same command resumes.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.leaderboard import results
from benchmarks.leaderboard.recordings import RECORDINGS
from benchmarks.leaderboard.results import SUITES
from thzgym_agents.bench.episodes import play_episode
from thzgym_agents.bench.match import Match
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.runner import run_plan
from thzgym_agents.learned import load_policy, shipped_policy_path

EPISODES = 100
RECORDING_WINDOWS = 10
RIVALS_ON_MIXED = ("gbh", "gbh-tuned", "hill-climb", "particle")
BEHAVIOUR_SCENARIO = "uav"
BEHAVIOUR_EPISODES = 5
BEHAVIOUR_SLOTS = slice(2000, 3500)


def score(agent: str, scenarios: Sequence[str], episodes: int, jobs: int) -> list[results.Scores]:
    """One agent's scores in each scenario."""
    print(f"{agent}: {episodes} episodes of {len(scenarios)} scenarios", flush=True)
    played = run_plan(plan_run([agent], scenarios, episodes), jobs=jobs)
    if failures := played.failures():
        raise SystemExit(f"{agent} failed: {failures[0].error}")
    (name,) = played.manifest.agents
    marks = played.manifest.marks[name]
    return [
        {
            metric: [round(getattr(row, metric), 6) for row in played.evaluation(scenario, name)]
            for metric in results.METRICS
        }
        | {
            "decision_us": round(played.decision_us(scenario, name) or 0.0, 2),
            "marks": "*" * marks.sees_truth + "^" * marks.uses_control_channel,
            "tuned_for": played.evaluation(scenario, name).tuned_for,
        }
        for scenario in played.manifest.scenarios
    ]


def update_tables(
    part: str, scenarios: dict[str, str], agents: Sequence[str], episodes: int, jobs: int
) -> None:
    """Measure these agents anew in a part's tables, which go by scenario and then by agent."""
    for agent in agents:
        rows = score(agent, list(scenarios.values()), episodes, jobs)
        tables = results.read().get(part, {})
        for name, scores in zip(scenarios, rows, strict=True):
            tables.setdefault(name, {})[agent] = scores
        results.update(part, tables)


def training_runs(folders: Sequence[Path], jobs: int) -> dict[str, Any]:
    """Each run's command and learning curve, and its final policy's test score on `mixed`."""
    runs = []
    for folder in folders:
        settings = json.loads((folder / "settings.json").read_bytes())
        with (folder / "curve.csv").open() as file:
            curve = list(csv.DictReader(file))
        (scores,) = score(str(folder / "policy.npz"), ["mixed"], EPISODES, jobs)
        runs.append(
            {key: settings[key] for key in ("algorithm", "command", "steps", "seed")}
            | {"curve": {key: [round(float(row[key]), 5) for row in curve] for key in curve[0]}}
            | {"efficiency": round(results.mean(scores), 6)}
        )
    shipped = {a: load_policy(shipped_policy_path(a)).header.command for a in results.LEARNED}
    return {"runs": runs, "shipped": shipped}


def behaviour(agent_name: str) -> dict[str, Any]:
    """A stretch of one episode slot by slot, and the bursts of tests over several."""
    match, episodes = Match.of(agent_name, BEHAVIOUR_SCENARIO, "test"), []
    for seed in range(BEHAVIOUR_EPISODES):
        slots = []
        with match.opened() as (env, agent):
            for step in play_episode(env, agent, seed):
                truth = env.hidden_state()
                loss_db = truth.oracle_snr_db - truth.serving_snr_db
                slots.append(
                    (not step.info["carried_data"], loss_db, truth.gain, truth.oracle_gain)
                )
        episodes.append(np.array(slots).T)

    lengths, losses_db = [], []
    for testing, loss_db, _, _ in episodes:
        starts, ends = np.flatnonzero(np.diff(testing, prepend=0, append=0)).reshape(-1, 2).T
        lengths += (ends - starts)[1:].tolist()  # the first burst finds the link
        losses_db += loss_db[starts[1:]].tolist()
    testing, _, gain, oracle_gain = episodes[0][:, BEHAVIOUR_SLOTS]
    return {
        "start_slot": BEHAVIOUR_SLOTS.start,
        "test_slots": np.flatnonzero(testing).tolist(),
        "gain": gain.round(3).tolist(),
        "oracle_gain": oracle_gain.round(3).tolist(),
        "bursts_by_length": np.bincount(lengths).tolist(),
        "loss_at_burst_db_percentiles": np.percentile(losses_db, range(101)).round(3).tolist(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*SUITES, *(preset for suite in SUITES.values() for preset in suite)]
    parser.add_argument("--presets", nargs="*", choices=names, help="suites or presets, or all")
    parser.add_argument("--traces", type=Path, help="measure the recordings in this folder")
    parser.add_argument("--runs", type=Path, nargs="+", help="measure these training runs")
    parser.add_argument("--agents", nargs="+", choices=results.AGENTS, default=results.AGENTS)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if options.presets is None and not (options.traces or options.runs):
        parser.error("give at least one of --presets, --traces and --runs")
    agents, jobs = options.agents, options.jobs
    if options.presets is not None:
        chosen = options.presets or SUITES
        presets = {preset: preset for name in chosen for preset in SUITES.get(name, [name])}
        update_tables("presets", presets, agents, EPISODES, jobs)
        if "classic" in chosen:
            rivals = [agent for agent in RIVALS_ON_MIXED if agent in agents]
            update_tables("rivals", {"mixed": "mixed"}, rivals, EPISODES, jobs)
            results.update("behaviour", {agent: behaviour(agent) for agent in ("gbh", "ppo")})
    if options.traces:
        files = {one.name: str(options.traces / one.file) for one in RECORDINGS}
        update_tables("recordings", files, agents, RECORDING_WINDOWS, jobs)
    if options.runs:
        results.update("training", training_runs(options.runs, jobs))


if __name__ == "__main__":
    main()
