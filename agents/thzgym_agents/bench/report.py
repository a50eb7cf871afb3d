"""report.html: one file with no scripts, which loads nothing from anywhere."""

import json
from collections.abc import Sequence

from thzgym.plots.style import scheme_colour
from thzgym_agents.bench import markup
from thzgym_agents.bench.labels import setting_label
from thzgym_agents.bench.markup import element, escaped, folded, link
from thzgym_agents.bench.overview import SHOWN_AS, Overview, overviews
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.summary import describe_failures, run_caption, summarise, summarise_over
from thzgym_agents.bench.tables import (
    Column,
    ScenarioSummary,
    formatted,
    headline_columns,
    mean_column,
    own_and_paired,
)

# By whether first searches are scored.
_KEYS = {
    False: "Efficiency is the data delivered over what the oracle delivers. Loss recovered is 0% "
    "for the reference agent and 100% for the oracle. Brackets hold 95% intervals over "
    "paired episodes. Worst 5% is the mean efficiency of the lowest twentieth of the episodes; "
    "other figures are means per episode.",
    True: "A first search ends when data first flows. Its loss is how far the pair that it chose "
    "lies under the best one, up to 60 dB. Brackets hold 95% intervals, over paired "
    "episodes for a difference.",
}
_DECISION_COLUMN = Column("decision (µs)", lambda agent: agent.decision_us, ".1f")
_DETAIL_COLUMNS = (
    mean_column("throughput (Gbit/s)", "throughput_gbps", ".1f"),
    mean_column("mean gain", "mean_gain", ".3f"),
    mean_column("worst gain", "worst_gain", ".3f"),
    mean_column("first link (s)", "time_to_first_link_s", ".3f"),
    _DECISION_COLUMN,
)
_OUTAGE_COLUMNS = (
    mean_column("time in outage (s)", "time_in_outage_s", ".3f"),
    mean_column("misalignment", "outages_misalignment", ".2f"),
    mean_column("panel seam", "outages_seam", ".2f"),
    mean_column("blockage", "outages_blockage", ".2f"),
    mean_column("out of coverage", "outages_coverage", ".2f"),
)


def report_html(results: Results, reference: str | None = None, metric: str | None = None) -> str:
    """The page for a run, finished or not: first all scenarios together, and then each."""
    manifest = results.manifest
    anchors = {name: f"scenario-{i}" for i, name in enumerate(manifest.scenarios, start=1)}
    about = f"thzgym {manifest.package_version}; {run_caption(results)}."
    parts = [markup.HEAD, element("p", about, anchor="top")]
    for sentence, traceback in describe_failures(results.failures()):
        parts.append(element("p", sentence, "failure"))
        if traceback:
            parts.append(folded("Traceback", traceback))
    for overview in overviews(results, reference, metric):
        scenarios = [row.scenario for row in overview.rows]
        if manifest.varied_keys:
            parts += _curves(overview)
        else:
            parts += _summary(results, summarise_over(results, scenarios, reference), scenarios)
        if manifest.varied_keys or len(anchors) > 1:
            parts += _by_scenario(overview, anchors)
        parts.append(element("p", _KEYS[overview.first_search], "note"))
    for summary in summarise(results, reference):
        if len(anchors) > 1:  # a single one is the summary
            parts.append(element("h2", summary.scenario, anchor=anchors[summary.scenario]))
            parts += [link("Back to the summary", "top"), *_headline(results, summary)]
        parts += (_search_details if summary.first_search else _details)(results, summary)
    description = json.dumps(manifest.model_dump(mode="json"), indent=1, ensure_ascii=False)
    parts += ["<h2>The run</h2>", folded("Settings, seeds and digests", description), "</html>\n"]
    return "\n".join(parts)


def _summary(results: Results, summary: ScenarioSummary, scenarios: Sequence[str]) -> list[str]:
    return [
        element("h2", summary.scenario),
        *_headline(results, summary),
        f'<div class="pair">{"".join(_charts(results, summary, scenarios))}</div>',
    ]


def _charts(results: Results, summary: ScenarioSummary, scenarios: Sequence[str]) -> list[str]:
    from thzgym_agents.bench import charts  # Matplotlib is slow to load

    searches, planned = summary.first_search, results.manifest.episodes
    means = {
        one.label(planned): (one.agent, estimate)
        for one in summary.agents
        if (estimate := one.search.within_1_db if one.search else one.efficiency)
    }
    if not means:
        return []
    names = sorted(means, key=lambda name: -means[name][1].value)
    estimates = dict(means[name] for name in names)
    shown, spread = ("within_1_db", "tests") if searches else ("efficiency", "efficiency")
    scores = {
        agent: [v for s in scenarios for v in results.evaluation(s, agent).by_seed(spread).values()]
        for agent in estimates
    }
    ceiling = (
        " The dashed line is the ceiling: the most that any agent could score."
        if "ceiling" in estimates
        else " Add --agent ceiling to see the most that any agent could score."
    )
    return [
        markup.figure(
            "The agents",
            f"Means with 95% intervals, best first.{ceiling * (not searches)}",
            charts.as_svg(charts.agents_figure(names, estimates, SHOWN_AS[shown].label)),
        ),
        markup.figure(
            "The spread over episodes",
            "A box holds the middle half of the episodes, a line 90% of them, and the dots are the "
            "two extremes.",
            charts.as_svg(charts.spread_figure(names, scores, SHOWN_AS[spread].label)),
        ),
    ]


def _curves(overview: Overview) -> list[str]:
    from thzgym_agents.bench import charts, sweep_figure

    svg = charts.as_svg(sweep_figure.draw(overview))
    note = (
        "Means with 95% intervals, on the same seeds at every point. sweep.pdf holds this figure."
    )
    return [
        "<h2>The sweep</h2>",
        markup.figure(overview.title, note, svg),
        *_remarks(overview.warnings, overview.notes),
    ]


def _by_scenario(overview: Overview, anchors: dict[str, str]) -> list[str]:
    rows = (
        (
            link(row.labels[0], anchors[row.scenario] if len(anchors) > 1 else "top"),
            [
                *row.labels[1:],
                *(
                    formatted(getattr(one, "value", None), overview.score.spec)
                    for one in row.estimates
                ),
            ],
        )
        for row in overview.rows
    )
    where = "point by point" if overview.rows[0].point else "scenario by scenario"
    return [
        element("h3", f"{overview.title}, {where}"),
        markup.table([*map(setting_label, overview.headings), *overview.labels], rows),
    ]


def _headline(results: Results, summary: ScenarioSummary) -> list[str]:
    columns = headline_columns(summary, own_interval=True)
    is_wide = summary.first_search or summary.challenger
    parts = own_and_paired(columns) if is_wide else [columns]
    tables = (_table(results, summary, part) for part in parts)
    return [*tables, *_remarks(summary.warnings, summary.notes)]


def _remarks(warnings: Sequence[str], notes: Sequence[str]) -> list[str]:
    return [
        *(element("p", f"Warning: {warning}", "warning") for warning in warnings),
        *(element("p", note, "note") for note in notes),
    ]


def _search_details(results: Results, summary: ScenarioSummary) -> list[str]:
    from thzgym_agents.bench import charts

    cost = ["<h3>Cost</h3>", _table(results, summary, [_DECISION_COLUMN])]
    if results.manifest.varied_keys:  # a figure for each point would take minutes
        return cost
    rows = [episode.row for episode in results.episodes(summary.scenario)]
    svg = charts.as_svg(charts.search_figure(summary.agents, rows))
    return [markup.figure("Accuracy against tests", "", svg, wide=True), *cost]


def _details(results: Results, summary: ScenarioSummary) -> list[str]:
    strips = [
        markup.gain_strip(one.label(results.manifest.episodes), trace, scheme_colour(one.agent))
        for one in summary.agents
        if (trace := results.trace(summary.scenario, one.agent))
    ]
    how_to_read = (
        f"The episode with seed {results.manifest.first_seed}. Gain is the serving pair's "
        "amplitude relative to an aligned, unblocked line of sight, at the worst slot of each "
        "short stretch. It runs from 0 at the bottom to about 1 at the top. The grey line is the "
        "oracle's, and under the dashed one the link is in outage."
    )
    return [
        "<h3>Link and cost</h3>",
        _table(results, summary, _DETAIL_COLUMNS),
        "<h3>Outages by cause</h3>",
        _table(results, summary, _OUTAGE_COLUMNS),
        *["<h3>Gain against time</h3>", element("p", how_to_read, "note")] * bool(strips),
        *strips,
    ]


def _table(results: Results, summary: ScenarioSummary, columns: Sequence[Column]) -> str:
    rows = (
        (escaped(agent.label(results.manifest.episodes)), [one.cell(agent) for one in columns])
        for agent in summary.agents
    )
    return markup.table(["agent", *(column.heading for column in columns)], rows)
