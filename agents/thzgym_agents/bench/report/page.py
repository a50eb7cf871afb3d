"""report.html is one file with no scripts, which loads nothing from anywhere.

page.html.jinja lays it out and escapes all text. This module gives it the figures.
"""

import base64
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from thzgym.plots.style import scheme_colour
from thzgym.sim import OUTAGE_GAIN
from thzgym.text import printable
from thzgym_agents.bench.report import charts, sweep_figure
from thzgym_agents.bench.report.labels import SHOWN_AS, setting_label
from thzgym_agents.bench.report.overview import Overview, overviews
from thzgym_agents.bench.report.summary import describe_failures, run_caption, summarise
from thzgym_agents.bench.report.tables import (
    Column,
    ScenarioSummary,
    formatted,
    headline_columns,
    mean_column,
    own_and_paired,
)
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.rows import GainTrace

_STRIP_POINTS, _STRIP_HEIGHT = 600, 100
_LINK_COLUMNS = (
    mean_column("throughput (Gbit/s)", "throughput_gbps", ".1f"),
    mean_column("spectral efficiency (bit/s/Hz)", "spectral_efficiency", ".2f"),
    mean_column("outage probability", "outage_probability", ".2%"),
    mean_column("overhead", "overhead", ".2%"),
    mean_column("mean gain", "mean_gain", ".3f"),
    mean_column("worst gain", "worst_gain", ".3f"),
    mean_column("first link (s)", "time_to_first_link_s", ".3f"),
    Column("decision (µs)", lambda agent: agent.decision_us, ".1f"),
)
_OUTAGE_COLUMNS = (
    mean_column("time in outage (s)", "time_in_outage_s", ".3f"),
    mean_column("misalignment", "outages_misalignment", ".2f"),
    mean_column("panel seam", "outages_seam", ".2f"),
    mean_column("blockage", "outages_blockage", ".2f"),
    mean_column("out of coverage", "outages_coverage", ".2f"),
)


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__, ""),
    autoescape=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


def report_html(results: Results, reference: str | None = None, metric: str | None = None) -> str:
    """Return the page for a run, finished or not: first all scenarios together, and then each."""
    run = results.manifest
    several = run.scenarios if len(run.scenarios) > 1 else {}  # a single one is the summary
    anchors = {name: f"scenario-{i}" for i, name in enumerate(several, start=1)}
    return _TEMPLATES.get_template("page.html.jinja").render(
        run=run,
        anchors=anchors,
        caption=run_caption(results),
        description=json.dumps(run.model_dump(mode="json"), indent=1, ensure_ascii=False),
        failures=describe_failures(results.failures()),
        overviews=overviews(results, reference, metric),
        summaries=summarise(results, reference),
        link_columns=_LINK_COLUMNS,
        outage_columns=_OUTAGE_COLUMNS,
        cells=partial(_cells, run.episodes),
        headline_parts=_headline_parts,
        overview_table=partial(_overview_table, anchors),
        agent_charts=partial(_agent_charts, results),
        search_chart=partial(_search_chart, results),
        snr_chart=partial(_snr_chart, results),
        draw_sweep=sweep_figure.draw,
        strips=partial(_strips, results),
        svg_uri=_svg_uri,
    )


def _cells(planned: int, summary: ScenarioSummary, columns: Sequence[Column]) -> list[list[str]]:
    return [[one.label(planned), *(c.cell(one) for c in columns)] for one in summary.agents]


def _headline_parts(summary: ScenarioSummary) -> list[list[Column]]:
    columns = headline_columns(summary, own_interval=True)
    is_wide = summary.first_search or summary.challenger or summary.has_training_seeds
    return own_and_paired(columns) if is_wide else [columns]


def _overview_table(anchors: dict[str, str], overview: Overview) -> tuple[list[Any], ...]:
    spec = overview.score.spec
    rows = [
        [*row.labels, *(formatted(one and one.value, spec) for one in row.estimates)]
        for row in overview.rows
    ]
    links = [anchors.get(row.scenario, "top") for row in overview.rows]
    return [*map(setting_label, overview.headings), *overview.labels], rows, links


def _agent_charts(results: Results, overview: Overview) -> dict[str, Any] | None:
    means = {
        label: (one, estimate)
        for label, one in zip(overview.labels, overview.summary.agents, strict=True)
        if (estimate := one.search.within_1_db if one.search else one.efficiency)
    }
    if not means:
        return None
    names = sorted(means, key=lambda name: -means[name][1].value)
    agents, estimates = zip(*(means[name] for name in names), strict=True)
    own_names = [one.own_name for one in agents]
    shown, spread = ("within_1_db", "tests") if overview.first_search else ("efficiency",) * 2
    scenarios = [row.scenario for row in overview.rows]
    scores = [
        [v for s in scenarios for v in results.evaluation(s, one.agent).by_seed(spread).values()]
        for one in agents
    ]
    return {
        "means": charts.agents_figure(names, own_names, estimates, SHOWN_AS[shown].label),
        "spread": charts.spread_figure(names, own_names, scores, SHOWN_AS[spread].label),
        "has_ceiling": "ceiling" in own_names,
    }


def _search_chart(results: Results, summary: ScenarioSummary) -> Figure:
    each = (results.evaluation(summary.scenario, one.agent) for one in summary.agents)
    rows = [replace(row, agent=one.agent) for one in each for row in one]
    return charts.search_figure(summary.agents, rows)


def _snr_chart(results: Results, summary: ScenarioSummary) -> Figure | None:
    each = ((one, results.snr_cdf(summary.scenario, one.agent)) for one in summary.agents)
    if not (drawn := [(one, curve) for one, curve in each if curve is not None]):
        return None
    agents, curves = zip(*drawn, strict=True)
    threshold_db = results.manifest.scenarios[summary.scenario].settings["outage_snr_db"]
    return charts.snr_figure(agents, curves, threshold_db)


def _svg_uri(figure: Figure) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(charts.as_svg(figure)).decode()}"


def _strips(results: Results, summary: ScenarioSummary) -> Iterator[dict[str, Any]]:
    for one in summary.agents:
        if trace := results.trace(summary.scenario, one.agent):
            named = {
                "label": one.label(results.manifest.episodes),
                "colour": scheme_colour(one.own_name),
            }
            yield named | gain_strip(trace)


def gain_strip(trace: GainTrace) -> dict[str, Any]:
    """Return SVG paths of gain against time. Matplotlib's would be ten times the size."""
    gain, oracle_gain = np.array(trace.gain), np.array(trace.oracle_gain)
    parts = np.array_split(np.arange(len(gain)), min(len(gain), _STRIP_POINTS))
    worst = [part[gain[part].argmin()] for part in parts]
    span_s = max(trace.time_s[-1] - trace.time_s[0], 1e-9)
    xs = (np.take(trace.time_s, worst) - trace.time_s[0]) / span_s * _STRIP_POINTS
    scale = _STRIP_HEIGHT / (1.03 * max(1.0, gain.max(), oracle_gain.max()))

    def path(x: ArrayLike, y: ArrayLike) -> str:
        points = np.array([x, _STRIP_HEIGHT - scale * np.asarray(y)]).round().astype(int)
        steps = " ".join(map(str, np.diff(points, prepend=0).T.ravel())).replace(" -", "-")
        return f"m{steps}"

    return {
        "outage": path([0, _STRIP_POINTS], [OUTAGE_GAIN] * 2),
        "oracle": path(xs, oracle_gain[worst]),
        "gain": path(xs, gain[worst]),
        "box": f"0 0 {_STRIP_POINTS} {_STRIP_HEIGHT}",
        "ends_s": (trace.time_s[0], trace.time_s[-1]),
    }
