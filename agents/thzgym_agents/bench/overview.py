"""One score of every agent in every scenario: a sweep's curves, or a suite at a glance."""

from dataclasses import dataclass
from typing import NamedTuple

from thzgym.scenario.changes import value_text
from thzgym_agents.bench import notes
from thzgym_agents.bench.manifest import SweepPoint
from thzgym_agents.bench.results import Results, remembered
from thzgym_agents.bench.statistics import Estimate
from thzgym_agents.bench.summary import summarise_over
from thzgym_agents.bench.tables import AgentSummary


class Score(NamedTuple):
    """How a metric is shown."""

    label: str
    spec: str


SHOWN_AS = {
    "efficiency": Score("Efficiency", ".4f"),
    "throughput_gbps": Score("Throughput (Gbit/s)", ".1f"),
    "tests": Score("Tests", ".1f"),
    "slots": Score("Slots", ".1f"),
    "outages": Score("Outages", ".2f"),
    "outages_misalignment": Score("Outages by misalignment", ".2f"),
    "outages_seam": Score("Outages at a seam", ".2f"),
    "outages_blockage": Score("Outages by blockage", ".2f"),
    "outages_coverage": Score("Outages out of coverage", ".2f"),
    "time_in_outage_s": Score("Time in outage (s)", ".3f"),
    "mean_gain": Score("Mean gain", ".3f"),
    "worst_gain": Score("Worst gain", ".3f"),
    "time_to_first_link_s": Score("Time to the first link (s)", ".3f"),
    "loss_db": Score("Loss of the first link (dB)", ".2f"),
    "within_1_db": Score("Links within 1 dB", ".1%"),
    "within_3_db": Score("Links within 3 dB", ".1%"),
}


@dataclass(frozen=True)
class OverviewRow:
    """One scenario."""

    scenario: str
    point: SweepPoint | None
    labels: tuple[str, ...]  # under `Overview.headings`
    estimates: tuple[Estimate | None, ...]  # for each agent


@dataclass(frozen=True)
class Overview:
    """A table with a row for each scenario and a column for each agent."""

    metric: str
    subject: str  # what the rows share, such as "on uav"
    headings: tuple[str, ...]  # "scenario", or the settings that a sweep varied
    agents: tuple[AgentSummary, ...]  # over all the rows
    labels: tuple[str, ...]  # their names, with their marks
    rows: tuple[OverviewRow, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    first_search: bool

    @property
    def score(self) -> Score:
        """How its metric is shown."""
        return SHOWN_AS[self.metric]

    @property
    def title(self) -> str:
        """Such as "Efficiency on uav"."""
        return f"{self.score.label} {self.subject}".rstrip()


def overviews(
    results: Results, reference: str | None = None, metric: str | None = None
) -> list[Overview]:
    """One for the scenarios that are scored whole, and one for first searches, if there are any."""
    groups = results.manifest.scored_alike
    return [_overview(results, tuple(names), reference, metric) for names in groups]


@remembered
def _overview(
    results: Results, scenarios: tuple[str, ...], reference: str | None, metric: str | None
) -> Overview:
    manifest, summary = results.manifest, summarise_over(results, scenarios, reference)
    metric = metric or ("within_1_db" if summary.first_search else "efficiency")
    points = {name: manifest.scenarios[name].point for name in scenarios}
    bases = {point.scenario for point in points.values() if point}
    names_scenario = len(bases) != 1
    # What --set adds to every name is said once.
    endings = {"".join(name.partition(", ")[1:]) for name in bases or scenarios}
    shared = endings.pop() if len(endings) == 1 else ""

    def row(name: str, point: SweepPoint | None) -> OverviewRow:
        labels = [point.scenario, *map(value_text, point.values.values())] if point else [name]
        labels[0] = labels[0].removesuffix(shared)
        estimates = (results.evaluation(name, agent).interval(metric) for agent in manifest.agents)
        return OverviewRow(name, point, tuple(labels[not names_scenario :]), tuple(estimates))

    lines = (
        *notes.on_marks(summary.agents, manifest.episodes, len(scenarios)),
        *notes.on_published(manifest),
        *notes.on_tuning(manifest, scenarios),
        *notes.on_episodes(results, scenarios, summary.unscored_seeds),
    )
    return Overview(
        metric=metric,
        subject=f"on {bases.pop()}" if not names_scenario else shared.replace(", ", "with ", 1),
        headings=(*["scenario"] * names_scenario, *manifest.varied_keys),
        agents=summary.agents,
        labels=tuple(agent.label(manifest.episodes) for agent in summary.agents),
        rows=tuple(row(*item) for item in points.items()),
        notes=lines,
        warnings=summary.warnings,
        first_search=summary.first_search,
    )
