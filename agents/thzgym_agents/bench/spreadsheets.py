"""episodes.csv and summary.csv. Numbers keep every digit, and a missing one is an empty cell."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from thzgym.scenario.changes import value_text
from thzgym.text import printable
from thzgym_agents.bench.manifest import Manifest
from thzgym_agents.bench.overview import overviews
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.rows import COLUMNS
from thzgym_agents.bench.statistics import Estimate
from thzgym_agents.bench.summary import summarise_over
from thzgym_agents.bench.tables import AgentSummary

# Where a spreadsheet may start a cell: some locales split at semicolons.
_FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@])""")


def episodes_csv(results: Results) -> str:
    """A row for each scenario, agent and seed."""
    places = {name: _place(results.manifest, name).values() for name in results.manifest.scenarios}
    rows = (
        [*places[r.scenario], *(getattr(r, key) for key in COLUMNS[1:])] for r in results.rows()
    )
    return csv_text([COLUMNS[0], *results.manifest.varied_keys, *COLUMNS[1:]], rows)


def summary_records(
    results: Results, reference: str | None = None, metric: str | None = None
) -> list[dict[str, Any]]:
    """The rows of summary.csv: one for each scenario and agent."""
    records = []
    for overview in overviews(results, reference, metric):
        for row in overview.rows:
            summary = summarise_over(results, [row.scenario], reference)
            for agent, estimate in zip(summary.agents, row.estimates, strict=True):
                shown = {"metric": overview.metric} | _ends("mean", estimate, "")
                records.append(
                    _place(results.manifest, row.scenario)
                    | {"agent": agent.agent, "episodes": agent.episodes}
                    | shown
                    | _figures(agent, summary.reference)
                )
    return records


def summary_csv(records: Sequence[dict[str, Any]]) -> str:
    """From `summary_records`."""
    columns = list(dict.fromkeys(key for record in records for key in record))
    return csv_text(columns, (map(record.get, columns) for record in records))


def csv_text(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    """A table in which no text can pass for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for cells in (columns, *rows):
        writer.writerow(_plain_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def _place(manifest: Manifest, scenario: str) -> dict[str, Any]:
    """A sweep's point is told by the scenario that was varied, and a column for each setting."""
    if (point := manifest.scenarios[scenario].point) is None:
        return {"scenario": scenario}
    return {"scenario": point.scenario} | {
        key: value if isinstance(value, int | float) else value_text(value)
        for key, value in point.values.items()
    }


def _figures(agent: AgentSummary, reference: str | None) -> dict[str, Any]:
    paired = {"efficiency_difference": agent.difference, "loss_recovered": agent.loss_recovered}
    if agent.search:
        names = vars(agent.search)
        paired = {f"{key}_difference": getattr(agent.search_difference, key, None) for key in names}
    return {
        **agent.means,
        "worst_efficiency": agent.worst_efficiency,
        "reference": reference,
        **{
            key: end
            for name in paired
            for key, end in _ends(name, paired[name], f"{name}_").items()
        },
        "tuned_for": agent.tuned_for,
        "sees_truth": agent.sees_truth,
        "uses_control_channel": agent.uses_control_channel,
    }


def _ends(name: str, estimate: Estimate | None, prefix: str) -> dict[str, float | None]:
    keys = {name: "value", f"{prefix}low": "low", f"{prefix}high": "high"}
    return {key: getattr(estimate, part, None) for key, part in keys.items()}


def _plain_text(cell: str) -> str:
    return _FORMULA_START.sub(r"\1'", printable(cell))
