"""Play the leaderboard's test episodes, and write the entries that thzgym ships and results.json.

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
from thzgym.scenario.presets import SEARCH_PRESETS
from thzgym_agents.bench.entries import Entry, publish, require_entry_name
from thzgym_agents.bench.episodes import play_episode
from thzgym_agents.bench.match import Match
from thzgym_agents.bench.plan import plan_run
from thzgym_agents.bench.runner import run_plan
from thzgym_agents.cli.options import DEFAULT_SEARCHES
from thzgym_agents.learned import load_policy, shipped_policy_path
from thzgym_agents.registry import BUILT_IN_AGENTS

EPISODES = 100
RECORDING_WINDOWS = 10
SEARCH_LINKS = 1000
RIVALS_ON_MIXED = ("gbh", "gbh-tuned", "hill-climb", "particle")
BEHAVIOUR_SCENARIO = "uav"
BEHAVIOUR_EPISODES = 5
BEHAVIOUR_SLOTS = slice(2000, 3500)


def score(
    agent: str, scenarios: Sequence[str], episodes: int, jobs: int, name: str = "", source: str = ""
) -> Entry:
    """One agent's scores in each scenario."""
    print(f"{agent}: {episodes} episodes of {len(scenarios)} scenarios", flush=True)
    searches = scenarios == SEARCH_PRESETS
    played = run_plan(plan_run([agent], scenarios, episodes, first_search=searches), jobs=jobs)
    if failures := played.failures():
        raise SystemExit(f"{agent} failed: {failures[0].error}")
    return Entry.of(played, agent, name or agent, source)


def on_mixed(agent: str, jobs: int) -> results.Scores:
    """Scores on the training mix, which only the table of training seeds shows."""
    return results.scores_of(score(agent, ["mixed"], EPISODES, jobs, "unpublished"), "mixed")


def training_runs(folders: Sequence[Path], jobs: int) -> dict[str, Any]:
    """Each run's command and learning curve, and its final policy's test score on `mixed`."""
    runs = []
    for folder in folders:
        settings = json.loads((folder / "settings.json").read_bytes())
        with (folder / "curve.csv").open() as file:
            curve = list(csv.DictReader(file))
        scores = on_mixed(str(folder / "policy.npz"), jobs)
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


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    names = [*SUITES, *(preset for suite in SUITES.values() for preset in suite)]
    parser.add_argument("--presets", nargs="*", choices=names, help="suites or presets, or all")
    parser.add_argument("--searches", action="store_true", help="measure the search suite")
    parser.add_argument("--traces", type=Path, help="measure the recordings in this folder")
    parser.add_argument("--runs", type=Path, nargs="+", help="measure these training runs")
    parser.add_argument("--agents", nargs="+", help="as thzgym bench takes them; default: all")
    parser.add_argument("--name", default="", help="the entry of an agent that is not built in")
    parser.add_argument("--source", default="", help="where that agent can be had")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if options.presets is None and not (options.searches or options.traces or options.runs):
        parser.error("give at least one of --presets, --searches, --traces and --runs")
    agents = options.agents or []
    if options.name or options.source or set(agents) - set(BUILT_IN_AGENTS):
        if len(agents) != 1 or not (options.name and options.source):
            parser.error(
                "an agent that is not built in is measured alone, with --name and --source"
            )
        if options.name in BUILT_IN_AGENTS:
            parser.error(f"--name {options.name} is a built-in agent's")
        if "`" in options.source or not options.source.isprintable():
            parser.error("--source is one line with no backtick")
        try:
            require_entry_name(options.name)
        except ValueError as error:
            parser.error(str(error))
    return options


def main() -> None:
    options = parse_options()
    trackers, jobs = options.agents or results.AGENTS, options.jobs

    def measure(agents: Sequence[str], scenarios: Sequence[str], episodes: int) -> None:
        for agent in agents:
            publish(score(agent, scenarios, episodes, jobs, options.name, options.source))

    if options.presets is not None:
        chosen = options.presets or SUITES
        measure(trackers, [one for name in chosen for one in SUITES.get(name, [name])], EPISODES)
        if "classic" in chosen and not options.name:
            rivals = {one: on_mixed(one, jobs) for one in RIVALS_ON_MIXED if one in trackers}
            results.update("rivals", {"mixed": results.read()["rivals"]["mixed"] | rivals})
            results.update("behaviour", {agent: behaviour(agent) for agent in ("gbh", "ppo")})
    if options.searches:
        measure(options.agents or DEFAULT_SEARCHES, SEARCH_PRESETS, SEARCH_LINKS)
    if options.traces:
        measure(trackers, [str(options.traces / one.file) for one in RECORDINGS], RECORDING_WINDOWS)
    if options.runs:
        results.update("training", training_runs(options.runs, jobs))


if __name__ == "__main__":
    main()
