"""A sweep's figure has the width of a journal's column, and is legible in black and white."""

import io
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter
from matplotlib.transforms import offset_copy

from thzgym.plots.style import FAINT
from thzgym_agents.bench.report.charts import MARKERS, add_legend, colours_of, error_bar, shortened
from thzgym_agents.bench.report.labels import setting_label, value_label, words_and_unit
from thzgym_agents.bench.report.overview import Overview, OverviewRow

COLUMN_WIDTH_IN = 3.5  # IEEE's
_FONT_PT = 8
STYLE: dict[Any, Any] = {"font.size": _FONT_PT, "text.parse_math": False}
_STACKED_PANELS = 3  # more stand in two columns
_MOST_TICKS, _PT_PER_TICK = 8, 25
_DODGE_PT, _WIDEST_DODGE_PT = 2.2, 16.0  # between two agents, and over all of them
_DODGE_SHARE = 0.45  # at most, of the way to the next point
_LEGEND_CHARACTERS, _LEGEND_KEY_CHARACTERS = 54, 7  # across the figure; a line's sample


def draw(overview: Overview) -> Figure:
    """Draw a curve for each agent, and a panel for each scenario and value of a second setting."""
    panels: dict[Any, list[OverviewRow]] = {}
    names_scenario = "scenario" in overview.headings
    for row in overview.rows:
        panels.setdefault((row.labels[:names_scenario], repr(_values(row)[1:])), []).append(row)
    columns = 1 if len(panels) <= _STACKED_PANELS else 2
    rows = -(-len(panels) // columns)
    names = [
        drawable(f"{one.agent} {'*' * one.sees_truth}{'+' * one.trained_on_truth}".rstrip())
        for one in overview.summary.agents
    ]
    legend_columns = _legend_columns(names)
    legend_in = 0.16 * -(-len(names) // legend_columns)
    height_in = 0.45 + legend_in + rows * (2.0 if rows == 1 else 1.6 if columns == 1 else 1.2)

    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(COLUMN_WIDTH_IN, height_in), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, points in zip(grid, panels.values(), strict=False):
            handles = _draw_panel(axes, overview, points, _MOST_TICKS // columns)
            axes.set_title(
                _title(points[0], names_scenario), fontsize=_FONT_PT - (columns - 1), pad=3
            )
        for index in range(len(panels), len(grid)):
            grid[index].remove()
            grid[index - columns].tick_params(labelbottom=True)
        x_label = setting_label(_values(overview.rows[0])[0][0])
        if len(panels) == 1:
            grid[0].set(xlabel=x_label, ylabel=overview.score.label)
        else:
            figure.supxlabel(x_label, fontsize=_FONT_PT)
            figure.supylabel(overview.score.label, fontsize=_FONT_PT)
        place: dict[str, Any] = {"loc": "outside upper center", "ncols": legend_columns}
        add_legend(figure, handles, names, columnspacing=1.0, handletextpad=0.4, **place)
    return figure


def as_pdf(figure: Figure) -> bytes:
    """Return a figure as a PDF with TrueType fonts, as publishers refuse Type 3."""
    content = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


def drawable(text: str) -> str:
    """Return a user's text, with its code in place of each character that the font lacks."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return shortened(
        "".join(c if font.get_char_index(ord(c)) else f"<U+{ord(c):04X}>" for c in text)
    )


def _legend_columns(names: Sequence[str]) -> int:
    lengths = [_LEGEND_KEY_CHARACTERS + len(name) for name in names]
    fitting = (
        count
        for count in range(len(names), 1, -1)
        if sum(map(max, np.array_split(lengths, count))) <= _LEGEND_CHARACTERS
    )
    return next(fitting, 1)


def _values(row: OverviewRow) -> list[tuple[str, Any]]:
    assert row.point is not None
    return list(row.point.values.items())


def _title(row: OverviewRow, names_scenario: bool) -> str:
    lines = [drawable(row.labels[0])] if names_scenario else []
    for key, value in _values(row)[1:]:
        words, unit = words_and_unit(key)
        lines.append(
            f"{words}: {drawable(value_label(key, value))} {unit * (value is not None)}".rstrip()
        )
    return "\n".join(lines)


def _draw_panel(
    axes: Axes, overview: Overview, rows: Sequence[OverviewRow], most_ticks: int
) -> list[Any]:
    places = _lay_out_x(axes, [_values(row)[0] for row in rows], most_ticks)
    colours, handles = colours_of([one.own_name for one in overview.summary.agents]), []
    room_pt = min(_DODGE_SHARE * _PT_PER_TICK * most_ticks / len(places), _WIDEST_DODGE_PT)
    for index, (agent, marker) in enumerate(
        zip(overview.summary.agents, cycle(MARKERS), strict=False)
    ):
        estimates = {x: row.estimates[index] for x, row in zip(places, rows, strict=True)}
        xs, colour = sorted(estimates), colours[index]
        # Each agent stands a little aside, so that error bars do not hide one another.
        aside_pt = (index - (len(colours) - 1) / 2) * min(_DODGE_PT, room_pt / len(colours))
        aside = offset_copy(axes.transData, axes.get_figure(), aside_pt, 0, "points")  # type: ignore[arg-type]
        for x, estimate in estimates.items():
            if estimate and (bar := error_bar(estimate)):
                ends = [(x, estimate.value - bar[0][0]), (x, estimate.value + bar[1][0])]
                axes.plot(*np.transpose(ends), color=colour, lw=0.7, transform=aside, gid="bar")
                axes.update_datalim(ends)
        means = [getattr(estimates[x], "value", np.nan) for x in xs]
        line = "--" if agent.sees_truth else "-"
        handles += axes.plot(
            xs,
            means,
            marker + line,
            color=colour,
            lw=1,
            ms=3.5,
            mfc="white",
            mew=0.8,
            zorder=3,
            transform=aside,
        )
        axes.update_datalim(list(zip(xs, means, strict=True)))
    axes.update_datalim([(x, 0) for x in places], updatey=False)  # a point with no score too
    axes.margins(x=0.08)
    axes.autoscale_view()
    if overview.score.spec.endswith("%"):
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color=FAINT, linewidth=0.5)
    return handles


def _lay_out_x(axes: Axes, settings: Sequence[tuple[str, Any]], most_ticks: int) -> list[float]:
    """Numbers stand on a scale, which is logarithmic if they grow by factors; others in turn."""
    values = [value for _, value in settings]
    if not all(type(value) in (int, float) for value in values):
        labels = [drawable(value_label(*setting)) for setting in settings]
        is_long = max(map(len, labels)) * len(labels) > 5 * most_ticks
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_long else {}
        axes.set_xticks(range(len(values)), labels, parse_math=False, **slant)
        return list(range(len(values)))
    rising = sorted(values)
    if len(rising) > 2 and all(0 < 1.9 * low <= high for low, high in pairwise(rising)):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        ticks = rising[:: -(-len(rising) // most_ticks)]
        axes.set_xticks(ticks, [f"{value:g}" for value in ticks])
    elif len(rising) <= most_ticks and len({round(b - a, 9) for a, b in pairwise(rising)}) <= 1:
        axes.set_xticks(rising)
    return list(values)
