"""The page on the raw track gets its episodes, its tables and its figure from here."""

import json
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.leaderboard import playing, results
from benchmarks.leaderboard.results import SUITES
from benchmarks.leaderboard.tables import markdown
from thzgym.arrays import Floats
from thzgym_agents.bench.report.curves import draw_curves, read_curve
from thzgym_agents.bench.results.training_seeds import (
    difference_over,
    improvement_over,
    iqm_over,
    mean_over,
)
from thzgym_agents.learned.folders import seed_folders

PRESETS = (*SUITES["classic"], *SUITES["hard"])
EPISODES = 40
RIVALS = ("particle", "ppo-gru", "gbh-tuned")


def measure(methods: Mapping[str, Path], jobs: int) -> None:
    """Store every seed's efficiencies and learning curve, under the name of its method."""
    for name, folder in methods.items():
        runs = []
        for run in seed_folders(folder):
            entry = playing.score(str(run), PRESETS, EPISODES, jobs)
            scores = {p: results.scores_of(entry, p)["efficiency"] for p in PRESETS}
            runs.append(
                {
                    "command": json.loads((run / "settings.json").read_bytes())["command"],
                    "marks": results.scores_of(entry, PRESETS[0])["marks"],
                    "efficiency": {key: np.round(one, 4).tolist() for key, one in scores.items()},
                    "curve": {key: one.round(5).tolist() for key, one in read_curve(run).items()},
                }
            )
        results.update("raw", {name: runs})


def stacks_of(data: dict[str, Any]) -> dict[str, Floats]:
    """Return each method's efficiencies by training seed, preset and episode."""
    return {
        name: np.array([[run["efficiency"][preset] for preset in PRESETS] for run in runs])
        for name, runs in data["raw"].items()
    }


def parts_of(data: dict[str, Any]) -> dict[str, str]:
    """Return the parts of the page's template."""
    stacks, presets = stacks_of(data), data["presets"]
    groups = np.array([presets[one][RIVALS[0]]["groups"][:EPISODES] for one in PRESETS])
    rows = {name + data["raw"][name][0]["marks"]: stack for name, stack in stacks.items()}
    for agent in RIVALS:
        scores = [presets[one][agent]["efficiency"][:EPISODES] for one in PRESETS]
        rows[f"`{agent}`{presets[PRESETS[0]][agent]['marks']}"] = np.array([scores])
    means = (
        [
            name,
            f"{mean_over(stack, groups, -1):.4f}",
            f"{iqm_over(stack, groups, -1):.4f}",
            *(f"{suite.mean():.4f}" for suite in np.split(stack, len(SUITES), axis=1)),
            ", ".join(f"{run.mean():.4f}" for run in stack) if len(stack) > 1 else "",
        ]
        for name, stack in rows.items()
    )
    leads = (
        [
            f"{better} over {worse}",
            f"{difference_over(stacks[better], stacks[worse], groups):+z.4f}",
            f"{improvement_over(stacks[better], stacks[worse]):.0%}",
        ]
        for worse, better in combinations(sorted(stacks, key=lambda one: stacks[one].mean()), 2)
    )
    by_preset = (
        [f"`{preset}`", *(f"{stack[:, index].mean():.4f}" for stack in stacks.values())]
        for index, preset in enumerate(PRESETS)
    )
    suites = (f"{suite.capitalize()} suite" for suite in SUITES)
    commands = (
        f"{runs[0]['command'].partition(' --seed ')[0]} --seeds {len(runs)}"
        for runs in data["raw"].values()
    )
    return {
        "raw_means": markdown(["Efficiency", "Mean", "IQM", *suites, "By seed"], means),
        "raw_leads": markdown(["Lead", "In efficiency", "Probability of improvement"], leads),
        "raw_presets": markdown(["Efficiency", *stacks], by_preset),
        "raw_commands": "\n".join(commands),
    }


def draw(methods: dict[str, Any], path: Path) -> None:
    """Draw the methods' learning curves."""
    curves: dict[str, Any] = {
        name: [{key: np.array(one) for key, one in run["curve"].items()} for run in runs]
        for name, runs in methods.items()
    }
    draw_curves(curves).savefig(path, dpi=170)
