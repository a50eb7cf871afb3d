"""The report's plots are drawn here, and saved as SVG."""

import io
import warnings
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, PercentFormatter

from thzgym.arrays import Floats
from thzgym.plots.style import FAINT, MUTED, SPARE_COLOURS, scheme_colour
from thzgym.text import printable
from thzgym_agents.bench.report.tables import AgentSummary
from thzgym_agents.bench.results.rows import EpisodeRow
from thzgym_agents.bench.results.statistics import Estimate

EFFICIENCY = "Efficiency"
MARKERS = "osD^vP<X>"
_LONGEST_LABEL = 30
_PERCENTILES = (0, 5, 25, 50, 75, 95, 100)
_STRETCHED_TICKS = (0, 0.6, 0.8, 0.9, 0.95, 0.98, 1)


def agents_figure(
    names: Sequence[str], agents: Sequence[str], estimates: Sequence[Estimate], label: str
) -> Figure:
    """Draw each agent's mean with its interval, and the ceiling. `agents` are their own names."""
    figure, axes = _row_for_each(names, label)
    for row, (estimate, colour) in enumerate(zip(estimates, colours_of(agents), strict=True)):
        axes.errorbar(
            estimate.value, row, xerr=error_bar(estimate), fmt="o", color=colour, capsize=3, ms=5
        )
        if agents[row] == "ceiling" and label == EFFICIENCY:
            axes.axvline(estimate.value, color=MUTED, linestyle="--", linewidth=1)
    _stretch_toward_one(axes, [one.value for one in estimates])
    return figure


def spread_figure(
    names: Sequence[str], agents: Sequence[str], scores: Sequence[Sequence[float]], label: str
) -> Figure:
    """Draw each agent's episodes: the middle half as a box, 90% as a line, and the extremes."""
    figure, axes = _row_for_each(names, label)
    for row, (values, colour) in enumerate(zip(scores, colours_of(agents), strict=True)):
        least, low, first, median, third, high, most = np.percentile(values, _PERCENTILES)
        axes.plot([low, high], [row, row], color=colour, linewidth=1)
        axes.plot([first, third], [row, row], color=colour, linewidth=9, solid_capstyle="butt")
        axes.plot(median, row, "|", color="white", markersize=9, markeredgewidth=1.2)
        axes.plot([least, most], [row, row], ".", color=colour, markersize=4)
    if label == EFFICIENCY:
        _stretch_toward_one(axes, [float(np.median(values)) for values in scores])
    elif max(map(max, scores)) > 100:
        axes.set_xscale("symlog", linthresh=10, linscale=0.3)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def search_figure(agents: Sequence[AgentSummary], rows: Sequence[EpisodeRow]) -> Figure:
    """Draw accuracy against tests: each agent's mean, and how its links come in test by test."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    means, curves = figure.subplots(1, 2, sharex=True)
    points, names = [], []
    scored = [row for row in rows if row.within_1_db is not None]
    last_test = 1.2 * max((row.tests for row in scored), default=0) + 1
    colours = colours_of([agent.own_name for agent in agents])
    for agent, colour, marker in zip(agents, colours, cycle(MARKERS), strict=False):
        if not (agent.search and agent.search.tests and agent.search.within_1_db):
            continue
        tests, share = agent.search.tests, agent.search.within_1_db
        place = max(tests.value, 1), share.value  # the oracle makes no test, and log 0 has no place
        means.errorbar(*place, error_bar(share), error_bar(tests), color=colour)
        points += means.plot(*place, marker, color=colour)
        names.append(agent.label(agent.episodes))
        own = [row for row in scored if row.agent == agent.agent]
        found = sorted(max(row.tests, 1) for row in own if row.within_1_db)
        reached = np.arange(len(found) + 1) / len(own)
        steps = [min(found, default=1), *found, last_test], [*reached, reached[-1]]
        curves.step(*steps, where="post", color=colour)
    _label(means, "Mean tests", "Links within 1 dB of the best pair")
    _label(curves, "Tests", "Links that are done, and within 1 dB")
    add_legend(figure, points, names, loc="outside right upper")
    return figure


def snr_figure(
    agents: Sequence[AgentSummary], curves: Sequence[tuple[Floats, Floats]], outage_snr_db: float
) -> Figure:
    """Draw each agent's CDF of SNR, on a scale that shows the rare weak slots."""
    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    axes, lines = figure.subplots(), []
    colours = colours_of(agent.own_name for agent in agents)
    for agent, colour, (snr_db, share) in zip(agents, colours, curves, strict=True):
        style = "--" if agent.sees_truth else "-"
        lines += axes.plot(snr_db, np.where(share > 0, share, np.nan), style, color=colour, lw=1.2)
    axes.axvline(outage_snr_db, color=MUTED, linestyle=":", linewidth=1)
    highest_db = max(snr_db[share.argmax()] for snr_db, share in curves)
    axes.set(xlabel="SNR (dB)", ylabel="Share of the time under it", yscale="log")
    axes.set(xlim=(min(outage_snr_db, highest_db - 10) - 5, max(highest_db, outage_snr_db) + 1))
    axes.set_ylim(1e-4, 1.2)
    axes.grid(color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)
    names = [agent.label(agent.episodes) for agent in agents]
    add_legend(figure, lines, names, loc="outside right upper", fontsize=8)
    return figure


def add_legend(figure: Figure, handles: Sequence[Any], names: Sequence[str], **place: Any) -> None:
    """Add a legend that takes users' names as text."""
    legend = figure.legend(handles, ["agent"] * len(names), frameon=False, **place)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=shortened(name), parse_math=False)  # it would drop one that starts with "_"


def colours_of(agents: Iterable[str]) -> list[str]:
    """Return each agent's own colour, unless an agent before it has that."""
    colours: list[str] = []
    for agent in agents:
        spare = (one for one in (scheme_colour(agent), *SPARE_COLOURS) if one not in colours)
        colours.append(next(spare, scheme_colour(agent)))
    return colours


def as_svg(figure: Figure) -> bytes:
    """Return a figure as SVG. Text stays text, so that a browser draws a name in any script."""
    image = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "thzgym", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="svg", metadata={"Date": None})
    return image.getvalue()


def error_bar(estimate: Estimate) -> list[list[float]] | None:
    """Return an interval as Matplotlib takes it."""
    if estimate.low is None or estimate.high is None:
        return None
    return [[max(estimate.value - estimate.low, 0)], [max(estimate.high - estimate.value, 0)]]


def _row_for_each(names: Sequence[str], label: str) -> tuple[Figure, Axes]:
    """Make a figure with a row for each name, narrow enough to be read on a phone."""
    figure = Figure(figsize=(4.8, 0.8 + 0.26 * len(names)), layout="constrained")
    axes = figure.subplots()
    axes.set_yticks(range(len(names)), list(map(shortened, names)), parse_math=False)
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.6))
    axes.grid(color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _stretch_toward_one(axes: Axes, shares: Sequence[float]) -> None:
    """Stretch the axis toward 1, or agents that lose a per cent or two would merge."""
    losses = sorted(1 - share for share in shares if share < 1)
    if len(losses) < 2 or losses[-1] < max(0.1, 10 * losses[0]):
        return
    pole = 1.01

    def stretched(share: Any) -> Any:
        return -np.log(np.maximum(pole - share, 1e-4))

    lowest = axes.dataLim.x0
    axes.set_xscale("function", functions=(stretched, lambda place: pole - np.exp(-place)))
    axes.set_xlabel(f"{axes.get_xlabel()}, stretched toward 1")
    axes.set_xticks(_STRETCHED_TICKS, [f"{tick:g}" for tick in _STRETCHED_TICKS], size=8)
    axes.set_xlim(pole - 1.15 * (pole - lowest), 1.0015)


def _label(axes: Axes, tests: str, share: str) -> None:
    axes.set(xscale="log", xlabel=tests, ylabel=share)
    low, high = axes.get_xlim()
    steps = (1, 1.5, 2, 3, 4, 6) if high < 10 * low else (1, 2, 5) if high < 100 * low else (1, 3)
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylim(top=min(axes.get_ylim()[1], 1 + 0.04 * (1 - axes.get_ylim()[0])))
    axes.grid(color=FAINT)
    axes.spines[["top", "right"]].set_visible(False)


def shortened(name: str) -> str:
    """Cut a long name at its start, since one path differs from another mostly at its end."""
    name = printable(name)
    return name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
