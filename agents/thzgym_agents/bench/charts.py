"""The report's plots, as SVG."""

import io
import warnings
from collections.abc import Sequence
from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, PercentFormatter

from thzgym.plots.style import FAINT, scheme_colour
from thzgym.sim.scoring import OUTAGE_GAIN
from thzgym.text import printable
from thzgym_agents.bench.rows import EpisodeRow, GainTrace
from thzgym_agents.bench.statistics import Estimate
from thzgym_agents.bench.tables import AgentSummary

_LONGEST_LABEL = 30


def gain_figure(trace: GainTrace, agent: str) -> Figure:
    """Gain against time. It holds no name: the page shows that."""
    figure = Figure(figsize=(10, 1.8))
    axes = figure.add_axes((0.06, 0.25, 0.925, 0.72))
    axes.fill_between(trace.time_s, trace.gain, trace.oracle_gain, color="#D9D9D9", linewidth=0)
    axes.plot(trace.time_s, trace.gain, color=scheme_colour(agent), linewidth=0.8)
    axes.axhline(OUTAGE_GAIN, color="#555555", linewidth=0.7, linestyle="--")
    top = 1.05 * max(1.0, *trace.gain, *trace.oracle_gain)
    axes.set(xlabel="Time (s)", ylabel="Gain (amplitude)", ylim=(-0.03, top))
    axes.margins(x=0)
    axes.spines[["top", "right"]].set_visible(False)
    return figure


def search_figure(agents: Sequence[AgentSummary], rows: Sequence[EpisodeRow]) -> Figure:
    """Accuracy against tests: each agent's mean, and how its links come in test by test."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    means, curves = figure.subplots(1, 2, sharex=True)
    points, names = [], []
    scored = [row for row in rows if row.within_1_db is not None]
    last_test = 1.2 * max((row.tests for row in scored), default=0) + 1
    for agent, marker in zip(agents, cycle("osD^vP<X>"), strict=False):
        if not (agent.search and agent.search.tests and agent.search.within_1_db):
            continue
        tests, share = agent.search.tests, agent.search.within_1_db
        colour = scheme_colour(agent.agent)
        place = max(tests.value, 1), share.value  # the oracle makes no test, and log 0 has no place
        means.errorbar(*place, _error_bar(share), _error_bar(tests), color=colour)
        points += means.plot(*place, marker, color=colour)
        names.append(_shortened(agent.label(agent.episodes)))
        own = [row for row in scored if row.agent == agent.agent]
        found = sorted(max(row.tests, 1) for row in own if row.within_1_db)
        reached = np.arange(len(found) + 1) / len(own)
        steps = [min(found, default=1), *found, last_test], [*reached, reached[-1]]
        curves.step(*steps, where="post", color=colour)
    _label(means, "Mean tests", "Links within 1 dB of the best pair")
    _label(curves, "Tests", "Links that are done, and within 1 dB")
    legend = figure.legend(points, ["agent"] * len(names), loc="outside right upper", frameon=False)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)  # a legend would drop a name that starts with "_"
    return figure


def as_svg(figure: Figure) -> bytes:
    """Text stays text, so that the browser draws a name in any script."""
    image = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "thzgym", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="svg", metadata={"Date": None})
    return image.getvalue()


def _error_bar(estimate: Estimate) -> list[list[float]] | None:
    if estimate.low is None or estimate.high is None:
        return None
    return [[max(estimate.value - estimate.low, 0)], [max(estimate.high - estimate.value, 0)]]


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


def _shortened(name: str) -> str:
    """A path differs from another mostly at its end."""
    name = printable(name)
    return name if len(name) <= _LONGEST_LABEL else f"…{name[1 - _LONGEST_LABEL :]}"
