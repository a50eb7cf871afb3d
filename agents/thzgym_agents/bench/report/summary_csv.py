"""summary.csv has a row of means for each scenario and agent."""

from collections.abc import Sequence
from typing import Any

from thzgym_agents.bench.report.overview import overviews
from thzgym_agents.bench.report.summary import summarise_over
from thzgym_agents.bench.report.tables import AgentSummary
from thzgym_agents.bench.results.reading import Results
from thzgym_agents.bench.results.spreadsheets import csv_text, scenario_cells
from thzgym_agents.bench.results.statistics import Estimate


def summary_records(
    results: Results, reference: str | None = None, metric: str | None = None
) -> list[dict[str, Any]]:
    """Return the rows of summary.csv: one for each scenario and agent."""
    records = []
    for overview in overviews(results, reference, metric):
        for row in overview.rows:
            summary = summarise_over(results, [row.scenario], reference)
            for index, agent in enumerate(summary.agents):
                shown = {"metric": overview.metric} | _ends("mean", row.estimates[index], "")
                records.append(
                    scenario_cells(results.manifest, row.scenario)
                    | {"agent": agent.agent, "episodes": agent.episodes}
                    | shown
                    | _figures(agent, summary.reference)
                    | {"training_seeds": agent.training_seeds}
                    | _ends("iqm", row.iqms[index], "iqm_")
                    | {"probability_of_improvement": row.improvements[index]}
                )
    return records


def summary_csv(records: Sequence[dict[str, Any]]) -> str:
    """Return the text of summary.csv for the rows from `summary_records`."""
    columns = list(dict.fromkeys(key for record in records for key in record))
    return csv_text(columns, (map(record.get, columns) for record in records))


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
        "sensors": " ".join(agent.sensors),
        "trained_on_truth": agent.trained_on_truth,
    }


def _ends(name: str, estimate: Estimate | None, prefix: str) -> dict[str, float | None]:
    keys = {name: "value", f"{prefix}low": "low", f"{prefix}high": "high"}
    return {key: getattr(estimate, part, None) for key, part in keys.items()}
