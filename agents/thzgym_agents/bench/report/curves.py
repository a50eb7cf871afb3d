"""Learning curves show each method's score on validation episodes against its training steps."""

import csv
import os
from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from thzgym.arrays import Floats
from thzgym.errors import ThzgymError
from thzgym.files import decoding, errors_prefixed
from thzgym.plots.style import FAINT, MUTED
from thzgym.text import read_small_text
from thzgym_agents.bench.report.charts import MARKERS, add_legend, colours_of
from thzgym_agents.bench.report.labels import SHOWN_AS
from thzgym_agents.bench.report.sweep_figure import COLUMN_WIDTH_IN, STYLE, drawable
from thzgym_agents.learned.folders import CURVE_FILE, seed_folders

Curve = Mapping[str, Floats]  # the columns of curve.csv
_RIVALS = {"efficiency": ("gbh_efficiency", "GBH"), "within_1_db": ("gb_within_1_db", "GB")}
_MAX_CURVE_BYTES = 2**24


def learning_curves(methods: Mapping[str, str | os.PathLike[str]]) -> Figure:
    """Return a figure of each method's mean over its training seeds, and each seed as a thin line.

    Args:
        methods: For each label, the folder that `thzgym train` wrote, with or without `--seeds`.
    """
    folders = {label: seed_folders(Path(one)) or [Path(one)] for label, one in methods.items()}
    return draw_curves({label: list(map(read_curve, runs)) for label, runs in folders.items()})


def read_curve(folder: Path) -> Curve:
    """Return the columns of a run's curve.csv."""
    path = folder / CURVE_FILE
    text = read_small_text(path, str(path), "learning curve", _MAX_CURVE_BYTES)
    with errors_prefixed(str(path)), decoding("a learning curve from thzgym train"):
        headings, *rows = filter(None, csv.reader(text.splitlines()))
        curve = dict(zip(headings, np.array(rows, float).T, strict=True))
        score = _score_of(curve)
        return {key: curve[key] for key in ("steps", score, _RIVALS[score][0])}


def draw_curves(methods: Mapping[str, list[Curve]]) -> Figure:
    """Return the figure of `learning_curves`, for curves that are read already."""
    every = [curve for curves in methods.values() for curve in curves]
    if len(scores := set(map(_score_of, every))) != 1:
        raise ThzgymError("a figure takes one method or more: all trackers, or all searches")
    score = scores.pop()
    column, rival = _RIVALS[score]
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(COLUMN_WIDTH_IN, 2.7), layout="constrained")
        axes, handles, names = figure.subplots(), [], []
        looks = zip(colours_of(list(methods)), cycle(MARKERS), strict=False)
        for (label, curves), (colour, marker) in zip(methods.items(), looks, strict=True):
            steps = min((curve["steps"] for curve in curves), key=lambda one: one[-1])
            mean = np.mean([np.interp(steps, one["steps"], one[score]) for one in curves], axis=0)
            for curve in curves:
                axes.plot(curve["steps"] / 1e6, curve[score], color=colour, lw=0.5, alpha=0.5)
            handles += axes.plot(steps / 1e6, mean, f"{marker}-", color=colour, ms=3, mfc="white")
            names.append(drawable(label) + f", {len(curves)} seeds" * (len(curves) > 1))
        # Runs on other scenarios have a rival's line each.
        levels = sorted({curve[column][0] for curve in every})
        handles += [axes.axhline(level, color=MUTED, ls="--", lw=1) for level in levels][:1]
        # An untrained policy may lie so low that it would flatten all the rest.
        later = np.concatenate(
            [levels, *(curve[score][len(curve[score]) // 5 :] for curve in every)]
        )
        room = max(np.ptp(later), 0.01)
        axes.set_ylim(max(axes.get_ylim()[0], later.min() - room), later.max() + 0.1 * room)
        axes.set(xlabel="Training steps (millions)", ylabel=f"{SHOWN_AS[score].label}, validation")
        axes.grid(color=FAINT, linewidth=0.5)
        add_legend(figure, handles, [*names, rival], loc="outside upper center", ncols=2)
    return figure


def _score_of(curve: Curve) -> str:
    return "efficiency" if "efficiency" in curve else "within_1_db"
