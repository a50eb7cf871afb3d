"""A sweep's figure, at the width of a journal's column, and legible in black and white."""

import io
import re
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import NullLocator, PercentFormatter

from thzgym.plots.style import FAINT
from thzgym.scenario.changes import value_text
from thzgym_agents.bench.charts import MARKERS, add_legend, colours_of, error_bar, shortened
from thzgym_agents.bench.overview import Overview, OverviewRow
from thzgym_agents.bench.rows import SHARES

COLUMN_WIDTH_IN = 3.5  # IEEE's
_FONT_PT = 8
_STACKED_PANELS = 3  # more stand in two columns
_MOST_TICKS = 8
_UNITS = {
    **{"m_per_s": "m/s", "deg_per_s": "°/s", "db_per_km": "dB/km", "g_per_m3": "g/m³"},
    **{"per_s": "1/s", "dbm": "dBm", "db": "dB", "ghz": "GHz", "deg": "°", "hpa": "hPa"},
    **{"m": "m", "s": "s", "k": "K"},
}
_SECTIONS = {"alice": "Alice's ", "bob": "Bob's ", "blockage": "blockage ", "crowd": "crowd "}
_SECTIONS |= {"reflections": "reflection "}


def draw(overview: Overview) -> Figure:
    """A curve for each agent, and a panel for each scenario and value of a second setting."""
    panels: dict[str, list[OverviewRow]] = {}
    for row in overview.rows:
        panels.setdefault(_title(row, "scenario" in overview.headings), []).append(row)
    columns = 1 if len(panels) <= _STACKED_PANELS else 2
    rows = -(-len(panels) // columns)
    names = [f"{one.agent}{' *' * one.sees_truth}" for one in overview.agents]
    legend_columns = max(1, min(4, 52 // (8 + max(len(shortened(name)) for name in names))))
    legend_in = 0.16 * -(-len(names) // legend_columns)
    height_in = 0.45 + legend_in + rows * (2.0 if rows == 1 else 1.6 if columns == 1 else 1.2)

    with matplotlib.rc_context({"font.size": _FONT_PT, "text.parse_math": False}):
        figure = Figure(figsize=(COLUMN_WIDTH_IN, height_in), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for axes, (title, points) in zip(grid, panels.items(), strict=False):
            handles = _draw_panel(axes, overview, points, _MOST_TICKS // columns)
            axes.set_title(title, fontsize=_FONT_PT - (columns - 1), pad=3)
        for index in range(len(panels), len(grid)):
            grid[index].remove()
            grid[index - columns].tick_params(labelbottom=True)
        x_label = axis_label(_values(overview.rows[0])[0][0])
        if len(panels) == 1:
            grid[0].set(xlabel=x_label, ylabel=overview.score.label)
        else:
            figure.supxlabel(x_label, fontsize=_FONT_PT)
            figure.supylabel(overview.score.label, fontsize=_FONT_PT)
        place: dict[str, Any] = {"loc": "outside upper center", "ncols": legend_columns}
        add_legend(figure, handles, names, columnspacing=1.0, handletextpad=0.4, **place)
    return figure


def as_pdf(figure: Figure) -> bytes:
    """With TrueType fonts, as publishers refuse Type 3. A glyph that they lack becomes its code."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    for text in figure.findobj(Text):
        glyphs = (
            c if c == "\n" or font.get_char_index(ord(c)) else f"<U+{ord(c):04X}>"
            for c in text.get_text()
        )
        text.set_text("".join(glyphs))
    content = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(content, format="pdf", metadata={"CreationDate": None})
    return content.getvalue()


def axis_label(key: str) -> str:
    """Such as "Bob's speed (m/s)" for bob.speed_m_per_s."""
    words, unit = _words_and_unit(key)
    return f"{words} ({unit})" if unit else words


def _words_and_unit(key: str) -> tuple[str, str]:
    name = key.rpartition(".")[2]
    suffix = next((one for one in _UNITS if name.endswith(f"_{one}")), None)
    words = (name.removesuffix(f"_{suffix}") if suffix else name).replace("_", " ")
    words = shortened(
        _SECTIONS.get(key.partition(".")[0], "") + re.sub(r"^tx\b", "transmit", words)
    )
    return words[:1].upper() + words[1:], _UNITS.get(suffix or "", "")


def _values(row: OverviewRow) -> list[tuple[str, Any]]:
    assert row.point is not None
    return list(row.point.values.items())


def _title(row: OverviewRow, names_scenario: bool) -> str:
    lines = [shortened(row.labels[0])] if names_scenario else []
    for key, value in _values(row)[1:]:
        words, unit = _words_and_unit(key)
        lines.append(f"{words}: {shortened(value_text(value))} {unit}".rstrip())
    return "\n".join(lines)


def _draw_panel(
    axes: Axes, overview: Overview, rows: Sequence[OverviewRow], most_ticks: int
) -> list[Any]:
    places = _lay_out_x(axes, [_values(row)[0][1] for row in rows], most_ticks)
    colours, handles = colours_of([one.agent for one in overview.agents]), []
    for index, (agent, marker) in enumerate(zip(overview.agents, cycle(MARKERS), strict=False)):
        estimates = {x: row.estimates[index] for x, row in zip(places, rows, strict=True)}
        xs, colour = sorted(estimates), colours[index]
        for x, estimate in estimates.items():
            if estimate and (bar := error_bar(estimate)):
                axes.errorbar(x, estimate.value, bar, color=colour, lw=0.7, capsize=2, capthick=0.7)
        means = [getattr(estimates[x], "value", np.nan) for x in xs]
        line = "--" if agent.sees_truth else "-"
        handles += axes.plot(
            xs, means, marker + line, color=colour, lw=1, ms=3.5, mfc="white", mew=0.8, zorder=3
        )
    if overview.metric in SHARES:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(color=FAINT, linewidth=0.5)
    return handles


def _lay_out_x(axes: Axes, values: Sequence[Any], most_ticks: int) -> list[float]:
    """Numbers stand on a scale, which is logarithmic if they grow by factors; others in turn."""
    if not all(type(value) in (int, float) for value in values):
        labels = [shortened(value_text(value)) for value in values]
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
