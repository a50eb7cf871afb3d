"""Progress and tables in a terminal. Names go in as `Text`, so rich reads no markup in them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from thzgym.text import printable
from thzgym_agents.bench import runner
from thzgym_agents.bench.results import Outcome, Results
from thzgym_agents.bench.rows import Episode
from thzgym_agents.bench.summary import run_caption
from thzgym_agents.bench.tables import Column, ScenarioSummary, headline_columns, own_and_paired

_WIDTH_OF_A_FILE = 1000


def print_tables(
    results: Results, summaries: Sequence[ScenarioSummary], overall: ScenarioSummary | None = None
) -> None:
    """Write each table and its notes to standard output, in two parts if it is too wide."""
    console = Console()
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_FILE
    for summary in [*summaries, overall] if overall else summaries:
        columns, planned = headline_columns(summary, summary is overall), results.manifest.episodes
        tables = [_table(summary, columns, planned)]
        unbounded = console.options.update_width(_WIDTH_OF_A_FILE)
        if (
            summary.reference
            and console.measure(tables[0], options=unbounded).maximum > console.width
        ):
            tables = [_table(summary, part, planned) for part in own_and_paired(columns)]
        console.print()
        caption = run_caption(results, summary.first_search)
        console.print(_text(f"{summary.scenario}: {caption}", "bold"), soft_wrap=True)
        for table in tables:
            console.print(table)
            console.print()
        for note in summary.notes:
            console.print(_text(note, "dim"), soft_wrap=True)
        for warning in summary.warnings:
            console.print(_text(f"Warning: {warning}", "yellow"), soft_wrap=True)


def _table(summary: ScenarioSummary, columns: Sequence[Column], planned: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("agent", overflow="fold")
    for column in columns:
        table.add_column(_text(column.heading), justify="right", overflow="fold")
    for agent in summary.agents:
        table.add_row(_text(agent.label(planned)), *(_text(one.cell(agent)) for one in columns))
    return table


@contextmanager
def showing_progress() -> Iterator[runner.Progress]:
    """A bar on standard error, or in a log a line as each agent finishes a scenario."""
    console = Console(stderr=True)
    bar = Progress(
        TextColumn("episodes"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        console=console,
        refresh_per_second=2,
        disable=not console.is_terminal,
    )
    bar_id = bar.add_task("", total=None)
    left: dict[tuple[str, str], set[int]] = {}

    def show(results: Results, outcomes: Sequence[Outcome]) -> None:
        manifest = results.manifest
        total = manifest.episodes * len(manifest.scenarios) * len(manifest.agents)
        if not outcomes:
            for key in product(manifest.scenarios, manifest.agents):
                left[key] = {seed for seed in manifest.seeds if not results.has(*key, seed)}
        for outcome in outcomes:
            about = outcome.row if isinstance(outcome, Episode) else outcome
            left[about.scenario, about.agent].discard(about.seed)
        done = total - sum(map(len, left.values()))
        bar.update(bar_id, total=total, completed=done)
        if not outcomes and done:
            line = f"Resuming: {done} of {total} episodes are in {results.folder} already."
            console.print(_text(line), soft_wrap=True)
        elif outcomes and not console.is_terminal and not left[about.scenario, about.agent]:
            line = f"{done}/{total} episodes: {about.agent} on {about.scenario}"
            console.print(_text(line), soft_wrap=True)

    bar.start()
    try:
        yield show
    finally:
        if console.is_terminal:
            bar.stop()


def _text(content: str, style: str = "") -> Text:
    return Text(printable(content), style)
