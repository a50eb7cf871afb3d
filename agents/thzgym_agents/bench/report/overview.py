"""An overview shows one score of every agent in every scenario of a sweep or a suite."""

from dataclasses import dataclass

from thzgym.scenario.changes import value_text
from thzgym_agents.bench.report import notes
from thzgym_agents.bench.report.labels import SHOWN_AS, Score
from thzgym_agents.bench.report.summary import summarise_over
from thzgym_agents.bench.report.tables import ScenarioSummary
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.manifest import SweepPoint
from thzgym_agents.bench.results.reading import remembered
from thzgym_agents.bench.results.scores import probability_of_improvement
from thzgym_agents.bench.results.statistics import Estimate


@dataclass(frozen=True)
class OverviewRow:
    """A row of an overview holds every agent's score in one scenario."""

    scenario: str
    point: SweepPoint | None
    labels: tuple[str, ...]  # under `Overview.headings`
    estimates: tuple[Estimate | None, ...]  # for each agent
    iqms: tuple[Estimate | None, ...]  # likewise
    improvements: tuple[float | None, ...]  # each one's probability, over the row's reference


@dataclass(frozen=True)
class Overview:
    """An overview is a table with a row for each scenario and a column for each agent."""

    metric: str
    subject: str  # what the rows share, such as "on uav"
    headings: tuple[str, ...]  # "scenario", or the settings that a sweep varied
    summary: ScenarioSummary  # over all the rows
    labels: tuple[str, ...]  # the agents' names, with their marks
    rows: tuple[OverviewRow, ...]
    notes: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """These are the warnings of all the rows."""
        return self.summary.warnings

    @property
    def first_search(self) -> bool:
        """This says whether the rows score first searches."""
        return self.summary.first_search

    @property
    def score(self) -> Score:
        """This says how the overview's metric is shown."""
        return SHOWN_AS[self.metric]

    @property
    def title(self) -> str:
        """The title names the score and its subject, as in "Efficiency on uav"."""
        return f"{self.score.label} {self.subject}".rstrip()

    def training_seed_columns(self) -> list[tuple[str, list[Estimate | float | None], str]]:
        """Return the heading, the values and the format of each further column for seeds."""
        columns: list[tuple[str, list[Estimate | float | None], str]] = []
        for i, one in enumerate(self.summary.agents):
            if one.training_seeds > 1:
                columns.append(
                    (f"{one.agent}: IQM", [r.iqms[i] for r in self.rows], self.score.spec)
                )
                chances: list[Estimate | float | None] = [r.improvements[i] for r in self.rows]
                if any(chance is not None for chance in chances):
                    columns.append((f"{one.agent}: P(better)", chances, ".0%"))
        return columns


def overviews(
    results: Results, reference: str | None = None, metric: str | None = None
) -> list[Overview]:
    """Return an overview of the scenarios that are scored whole, and one of any first searches."""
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
        each = {agent: results.evaluation(name, agent) for agent in manifest.methods}
        rival = each.get(summarise_over(results, [name], reference).reference or "")
        return OverviewRow(
            name,
            point,
            tuple(labels[not names_scenario :]),
            tuple(one.interval(metric) for one in each.values()),
            tuple(one.iqm(metric) for one in each.values()),
            tuple(
                None
                if rival is None or one is rival
                else probability_of_improvement(one, rival, metric)
                for one in each.values()
            ),
        )

    lines = (
        *notes.on_marks(summary.agents, manifest.episodes, len(scenarios)),
        *notes.on_training_seeds(summary.agents),
        *notes.on_published(manifest),
        *notes.on_tuning(manifest, scenarios),
        *notes.on_episodes(results, scenarios, summary.unscored_seeds),
    )
    return Overview(
        metric=metric,
        subject=f"on {bases.pop()}" if not names_scenario else shared.replace(", ", "with ", 1),
        headings=(*["scenario"] * names_scenario, *manifest.varied_keys),
        summary=summary,
        labels=tuple(agent.label(manifest.episodes) for agent in summary.agents),
        rows=tuple(row(*item) for item in points.items()),
        notes=lines,
    )
