"""GB and GBH, drawn test by test from real episodes."""

from collections.abc import Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzgym import Beam, BeamGrid, HiddenState, RadioSetup, Shape, load_scenario
from thzgym.actions import beams_of
from thzgym.plots.grid_view import outlines
from thzgym.plots.style import FAINT, MUTED, SERVING, TESTED, TRUTH
from thzgym.radio.qupa import PANELS
from thzgym_agents.bench.play.episodes import play_episode
from thzgym_agents.bench.play.match import Match
from thzgym_agents.scripted.threshold import eta_drop_db

ALICE, BOB = 0, 1
_SENDING, _CHOSEN = "#FBD9C2", "#B9D3EE"


class Slot(NamedTuple):
    action: Any
    readings_db: Any
    carried_data: bool
    truth: HiddenState


def played(agent_name: str, scenario: Any, seed: int, slots: int) -> list[Slot]:
    """The first slots of a validation episode."""
    with Match.of(agent_name, scenario, "validation").opened() as (env, agent):
        return [
            Slot(
                step.action,
                step.observation[:PANELS],
                step.info["carried_data"],
                env.hidden_state(),
            )
            for step in islice(play_episode(env, agent, seed), slots)
        ]


def draw_grid(axes: Axes, grid: BeamGrid) -> None:
    """Cells and seams."""
    n = grid.beams_per_axis
    columns, rows = np.arange(grid.columns + 1) - 0.5, np.arange(n + 1) - 0.5
    axes.vlines(columns, rows[0], rows[-1], color=FAINT, lw=0.6, zorder=0)
    axes.hlines(rows, columns[0], columns[-1], color=FAINT, lw=0.6, zorder=0)
    axes.vlines(columns[::n], rows[0], rows[-1], color=MUTED, lw=1.2)
    axes.set(xlim=columns[[0, -1]], ylim=rows[[0, -1]], xticks=[], yticks=[], aspect="equal")


def draw_gb() -> Figure:
    """A row for each step of one search."""
    n = 4
    sizes = {"array": {"elements": [n, n]}, "codebook": {"beams_per_axis": n}}
    near = {"base": "static", "bob": {"range_m": [20, 20]}}
    grid = BeamGrid(n)
    slots = played("gb", near | sizes, 15, 2 + 4 * grid.stages)
    steps = [("Bob's panel", BOB, slots[:1]), ("Alice's panel", ALICE, slots[1:2])]
    for index in range(2 * grid.stages):
        end, stage = divmod(index, grid.stages)
        label = f"{('Alice', 'Bob')[end]}, stage {stage + 1}"
        steps.append((label, end, slots[2 + 2 * index :][:2]))
    figure = Figure(figsize=(8.5, 9.4), layout="constrained")
    rows = figure.subplots(len(steps), 2)
    for number, (row, (label, listener, tests)) in enumerate(zip(rows, steps, strict=True), 1):
        _draw_step(row, grid, listener, tests)
        row[ALICE].set_ylabel(f"{number}. {label}", rotation=0, ha="right", va="center")
    for axes, name in zip(rows[0], ("Alice", "Bob"), strict=True):
        axes.set_title(f"{name}'s four panels")
    return figure


def draw_gbh() -> Figure:
    """The readings of a stretch of flight, and the four steps of one use of mode 1."""
    slots = played("gbh", "paper", 1, 1500)
    setup = RadioSetup.from_scenario(load_scenario("paper"))
    figure = Figure(figsize=(8.5, 7), layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=[1, 1.45]).flat
    axes = top.subplots()
    runs = [list(run) for _, run in groupby(slots, lambda slot: slot.carried_data)]
    for run in runs:
        time_s = [slot.truth.time_s for slot in run]
        readings_db = np.array([slot.readings_db[0] for slot in run])
        if run[0].carried_data:
            axes.plot(time_s, readings_db, color=SERVING)
            threshold_db = np.maximum.accumulate(readings_db) - eta_drop_db(setup)
            axes.plot(time_s, threshold_db, "--", color=MUTED, lw=1)
        else:
            axes.axvspan(time_s[0], time_s[-1] + setup.slot_s, color=TESTED, alpha=0.6)
            axes.text(
                np.mean(time_s), 1.02, len(run), ha="center", transform=axes.get_xaxis_transform()
            )
    axes.legend(axes.lines[:2], ["reading", "threshold"], loc="lower right", ncols=2)
    axes.set(xlabel="Time (s)", ylabel="Reading (dB)", ylim=(29.8, None))
    axes.set_title("Tests: 42 is GB, 12 is mode 1, 1 is mode 2, and 13 is both", pad=20)

    mode_1 = next(run for run in runs if beams_of(run[0].action)[ALICE].shape == Shape.BLOCK)
    labels = "Bob's column", "Bob's row", "Alice's column", "Alice's row"
    columns = bottom.subplots(2, len(labels)).T
    for index, (pair, label) in enumerate(zip(columns, labels, strict=True)):
        _draw_step(pair, setup.grid, BOB if index < 2 else ALICE, mode_1[3 * index :][:3])
        pair[ALICE].set_title(f"{index + 1}. {label}")
        for close_up, (column, row) in zip(
            pair, mode_1[0].truth.serving.reshape(2, 2), strict=True
        ):
            close_up.set(xlim=(column - 2, column + 2), ylim=(row - 2, row + 2))
    for close_up, name in zip(columns[0], ("Alice", "Bob"), strict=True):
        close_up.set_ylabel(name)
    return figure


def _draw_step(pair: Sequence[Axes], grid: BeamGrid, listener: int, tests: Sequence[Slot]) -> None:
    """One end's beam stays, and the other end compares several."""
    n = grid.beams_per_axis
    for end, axes in enumerate(pair):
        draw_grid(axes, grid)
        axes.plot(
            *tests[-1].truth.grid_position[end], "o", color=TRUTH, mfc="none", ms=4.5, zorder=5
        )
    for box in outlines([beams_of(tests[0].action)[1 - listener]], grid):
        pair[1 - listener].fill(*box.T, fc=_SENDING, ec=TESTED, zorder=1)
    heard = [(beams_of(test.action)[listener], test.readings_db[0]) for test in tests]
    if heard[0][0].all_panels:
        readings_db = enumerate(tests[0].readings_db)
        heard = [(Beam(panel * n, 0, Shape.STAGE_0), level) for panel, level in readings_db]
    for beam, reading_db in heard:
        (box,) = outlines([beam], grid)
        won = reading_db == max(level for _, level in heard)
        pair[listener].fill(*box.T, fc=_CHOSEN if won else "none", ec=SERVING, zorder=1 + won)
        digits = 0 if n < 8 else 1
        text = f"{reading_db:.{digits}f}"
        x, y = box.mean(axis=0)
        pair[listener].text(x, y, text, ha="center", va="center", size=8, zorder=6)
