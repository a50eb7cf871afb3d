"""report.html: one file with no scripts, which loads nothing from anywhere."""

import base64
import html
import json
from collections.abc import Iterable, Sequence

from thzgym.text import printable
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.summary import describe_failures, run_caption, summarise, summarise_all
from thzgym_agents.bench.tables import (
    Column,
    ScenarioSummary,
    formatted,
    headline_columns,
    mean_column,
    own_and_paired,
)

_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>thzgym benchmark</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
.scroll, pre { overflow-x: auto }
.scroll + .scroll { margin-top: 1rem }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums;
        overflow-wrap: normal }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #e3e3e3 }
td, tbody th { white-space: nowrap }
thead th { border-bottom: 2px solid #888; vertical-align: bottom }
th:first-child { text-align: left }
.note { color: #555; font-size: .9em; margin: .3rem 0 }
.failure { color: #a11 }
.warning { background: #fff4d6; padding: .3rem .6rem; margin: .3rem 0 }
figure { margin: 1rem 0 } figcaption { font-weight: 600 } img { width: 100% }
pre { background: #f5f5f5; padding: .8rem; font-size: .85em }
</style>
<h1>thzgym benchmark</h1>"""

# By whether first searches are scored.
_KEYS = {
    False: "Efficiency is the data delivered over what the oracle delivers. Loss recovered is 0% "
    "for the reference agent and 100% for the oracle. Brackets hold 95% bootstrap intervals over "
    "paired episodes. Worst 5% is the mean efficiency of the lowest twentieth of the episodes; "
    "other figures are means per episode.",
    True: "A first search ends when data first flows. Its loss is how far the pair that it chose "
    "lies under the best one, up to 60 dB. Brackets hold 95% intervals: Wilson's for a "
    "share, and otherwise the bootstrap's over paired episodes.",
}
_DECISION_COLUMN = Column("decision (µs)", lambda agent: formatted(agent.decision_us, ".1f"))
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


def report_html(results: Results, reference: str | None = None) -> str:
    """The page for a run, finished or not."""
    manifest = results.manifest
    kinds = {one.scores_first_search for one in manifest.scenarios.values()}
    parts = [
        _HEAD,
        _element("p", f"thzgym {manifest.package_version}; {run_caption(results)}."),
        *(_element("p", _KEYS[kind]) for kind in sorted(kinds)),
    ]
    for sentence, traceback in describe_failures(results.failures()):
        parts.append(_element("p", sentence, "failure"))
        if traceback:
            parts.append(_folded("Traceback", traceback))
    if overall := summarise_all(results, reference):
        parts += _headline(overall, headline_columns(overall, overall=True), manifest.episodes)
    for summary in summarise(results, reference):
        parts += (_search_section if summary.first_search else _section)(results, summary)
    description = json.dumps(manifest.model_dump(mode="json"), indent=1, ensure_ascii=False)
    parts += ["<h2>The run</h2>", _folded("Settings, seeds and digests", description), "</html>\n"]
    return "\n".join(parts)


def _headline(summary: ScenarioSummary, columns: Sequence[Column], planned: int) -> list[str]:
    parts = own_and_paired(columns) if summary.first_search else [list(columns)]
    return [
        _element("h2", summary.scenario),
        *(_table(summary, part, planned) for part in parts),
        *(_element("p", f"Warning: {warning}", "warning") for warning in summary.warnings),
        *(_element("p", note, "note") for note in summary.notes),
    ]


def _search_section(results: Results, summary: ScenarioSummary) -> list[str]:
    from thzgym_agents.bench import charts  # Matplotlib is slow to load

    columns, planned = headline_columns(summary), results.manifest.episodes
    rows = [episode.row for episode in results.episodes(summary.scenario)]
    svg = charts.as_svg(charts.search_figure(summary.agents, rows))
    return [
        *_headline(summary, [*columns, _DECISION_COLUMN], planned),
        _figure("Accuracy against tests", f"Accuracy against tests on {summary.scenario}", svg),
    ]


def _section(results: Results, summary: ScenarioSummary) -> list[str]:
    from thzgym_agents.bench import charts

    planned = results.manifest.episodes
    parts = [
        *_headline(summary, headline_columns(summary), planned),
        "<h3>Link and cost</h3>",
        _table(summary, _DETAIL_COLUMNS, planned),
        "<h3>Outages by cause</h3>",
        _table(summary, _OUTAGE_COLUMNS, planned),
        "<h3>Gain against time</h3>",
        _element(
            "p",
            f"The episode with seed {results.manifest.first_seed}. Gain is the serving pair's "
            "amplitude relative to an aligned, unblocked line of sight, at the worst slot of "
            "each short stretch. The gap to the oracle is shaded, and under the dashed line "
            "the link is in outage.",
            "note",
        ),
    ]
    for agent in summary.agents:
        if trace := results.trace(summary.scenario, agent.agent):
            svg = charts.as_svg(charts.gain_figure(trace, agent.agent))
            parts.append(_figure(agent.label(planned), f"Gain against time for {agent.agent}", svg))
    return parts


def _table(summary: ScenarioSummary, columns: Sequence[Column], planned: int) -> str:
    def cells(tag: str, texts: Iterable[str]) -> str:
        return "".join(_element(tag, text) for text in texts)

    head = cells("th", ["agent", *(column.heading for column in columns)])
    body = "\n".join(
        f"<tr>{_element('th', agent.label(planned))}"
        f"{cells('td', (column.cell(agent) for column in columns))}</tr>"
        for agent in summary.agents
    )
    table = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<div class="scroll">{table}</div>'


def _figure(caption: str, description: str, svg: bytes) -> str:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    image = f'<img alt="{_escaped(description)}" src="{source}">'
    return f"<figure>{_element('figcaption', caption)}{image}</figure>"


def _folded(title: str, text: str) -> str:
    lines = "\n".join(map(_escaped, text.split("\n")))
    return f"<details>{_element('summary', title)}<pre>{lines}</pre></details>"


def _element(tag: str, text: str, css_class: str = "") -> str:
    attribute = f' class="{css_class}"' if css_class else ""
    return f"<{tag}{attribute}>{_escaped(text)}</{tag}>"


def _escaped(text: str) -> str:
    return html.escape(printable(text))
