"""The leaderboard's pictures."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.leaderboard.results import runs_by_budget
from thzgym.plots.style import scheme_colour

_DPI = 110
_LONGEST_BURST = 14


def draw_learning_curves(training: dict[str, Any], path: Path) -> None:
    """Validation efficiency against steps: a panel for each agent and budget, a line for a run."""
    groups = runs_by_budget(training)
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    panels = figure.subplots(1, len(groups), squeeze=False)[0]
    for axes, ((agent, _), runs) in zip(panels, groups.items(), strict=True):
        for run in runs:
            millions = np.array(run["curve"]["steps"]) / 1e6
            axes.plot(millions, run["curve"]["efficiency"], color=scheme_colour(agent), lw=1)
        gbh = runs[0]["curve"]["gbh_efficiency"][0]
        axes.axhline(gbh, color=scheme_colour("gbh"), ls="--", label="gbh")
        seeds = f"{len(runs)} seed" + "s" * (len(runs) > 1)
        axes.set(title=f"{agent}, {seeds}", xlabel="Steps (millions)")
        axes.set_ylim(0.5 if agent == "dqn" else 0.85, 1)  # only DQN starts from nothing
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Validation efficiency on mixed")
    panels[-1].legend(loc="lower right")
    figure.savefig(path, dpi=_DPI)


def draw_behaviour(behaviour: dict[str, Any], path: Path) -> None:
    """The same stretch under two trackers, and when and for how long each of them tests."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    layout = [*([agent, agent] for agent in behaviour), ["loss", "length"]]
    panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    for index, (agent, data) in enumerate(behaviour.items()):
        axes, colour = panels[agent], scheme_colour(agent)
        time_s = (data["start_slot"] + np.arange(len(data["gain"]))) / 1000
        axes.plot(time_s, data["oracle_gain"], color=scheme_colour("oracle"), lw=1, label="oracle")
        axes.plot(time_s, data["gain"], color=colour, label=agent)
        tests = time_s[data["test_slots"]]
        axes.vlines(tests, 0.4, 0.46, color=colour, lw=0.8, label=f"{len(tests)} tests")
        axes.set(xlabel="Time (s)", ylabel="Gain (amplitude)", ylim=(0.4, 1.12))
        axes.margins(x=0)
        axes.legend(loc="upper right", ncols=3, frameon=False)

        losses_db = data["loss_at_burst_db_percentiles"]
        panels["loss"].plot(losses_db, range(101), color=colour, label=agent)
        counts = np.array(data["bursts_by_length"] + [0] * _LONGEST_BURST)
        shown = [*counts[1:_LONGEST_BURST], counts[_LONGEST_BURST:].sum()]
        positions = np.arange(1, _LONGEST_BURST + 1) + 0.4 * index - 0.2
        panels["length"].bar(
            positions, 100 * np.array(shown) / counts.sum(), 0.4, color=colour, label=agent
        )
    panels["loss"].set(
        xlabel="Loss against the best pair when testing begins (dB)",
        ylabel="Bursts, cumulative (%)",
        xlim=(0, 4),
    )
    labels = [*map(str, range(1, _LONGEST_BURST)), f"{_LONGEST_BURST}+"]
    panels["length"].set_xticks(range(1, _LONGEST_BURST + 1), labels)
    panels["length"].set(xlabel="Tests in a row", ylabel="Bursts (%)")
    for name in ("loss", "length"):
        panels[name].legend()
    figure.savefig(path, dpi=_DPI)
