"""Tables go to the terminal with names as `Text`, so that rich reads no markup in them."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from thzgym.text import printable
from thzgym_agents.bench.report.overview import Overview
from thzgym_agents.bench.report.summary import run_caption
from thzgym_agents.bench.report.tables import (
    ScenarioSummary,
    formatted,
    headline_columns,
    own_and_paired,
    parts_that_fit,
)
from thzgym_agents.bench.results import Results

_WIDTH_OF_A_FILE = 1000
Cells = tuple[str, ...]
"""A column: its heading, and then its cells."""


def print_tables(
    results: Results, summaries: Sequence[ScenarioSummary], overall: ScenarioSummary | None = None
) -> None:
    """Write each table and its notes to standard output, in several parts if it is too wide."""
    planned = results.manifest.episodes
    for summary in [*summaries, overall] if overall else summaries:
        labels = [("agent", *(agent.label(planned) for agent in summary.agents))]
        columns = headline_columns(summary, summary is overall)
        whole, *parts = (
            [(one.heading, *map(one.cell, summary.agents)) for one in part]
            for part in (columns, *own_and_paired(columns))
        )
        title = f"{summary.scenario}: {run_caption(results, summary.first_search)}"
        _print(title, labels, [whole] if _fits(labels, whole) else parts, summary)


def print_overview(results: Results, overview: Overview) -> None:
    """Write a sweep's table to standard output."""
    rows, spec = overview.rows, overview.score.spec
    labels = list(zip(overview.headings, *(row.labels for row in rows), strict=True))
    cells = ([formatted(one, spec) for one in row.estimates] for row in rows)
    columns = list(zip(overview.labels, *cells, strict=True))
    further = [
        (heading, *(formatted(one, spec) for one in values))
        for heading, values, spec in overview.training_seed_columns()
    ]
    title = f"{overview.title} [95%]: {run_caption(results, overview.first_search)}"
    _print(title, labels, [columns, further], overview)


def _print(
    title: str,
    labels: Sequence[Cells],
    groups: Sequence[Sequence[Cells]],
    remarks: ScenarioSummary | Overview,
) -> None:
    """Print a table, with a new part for each group and wherever a column does not fit."""
    console = _console()
    console.print()
    console.print(_text(title, "bold"), soft_wrap=True)
    for group in groups:
        for part in parts_that_fit(group, lambda part: _fits(labels, part)):
            console.print(_table(labels, part))
            console.print()
    for note in remarks.notes:
        console.print(_text(note, "dim"), soft_wrap=True)
    for warning in remarks.warnings:
        console.print(_text(f"Warning: {warning}", "yellow"), soft_wrap=True)


def _console() -> Console:
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_FILE
    return console


def _fits(labels: Sequence[Cells], columns: Sequence[Cells]) -> bool:
    console = _console()
    unbounded = console.options.update_width(_WIDTH_OF_A_FILE)
    return console.measure(_table(labels, columns), options=unbounded).maximum <= console.width


def _table(labels: Sequence[Cells], columns: Sequence[Cells]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    headings, *rows = zip(*labels, *columns, strict=True)
    for index, heading in enumerate(headings):
        is_label = index < len(labels)
        table.add_column(_text(heading), justify="left" if is_label else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    return table


def _text(content: str, style: str = "") -> Text:
    return Text(printable(content), style)
