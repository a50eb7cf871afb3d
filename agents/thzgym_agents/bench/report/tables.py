"""A run's tables are made of these rows and columns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from thzgym_agents.bench.results.manifest import Marks
from thzgym_agents.bench.results.statistics import Estimate

MISSING = "-"

_Column = TypeVar("_Column")


@dataclass(frozen=True)
class SearchScores:
    """These are a search's mean scores, or their differences from the reference's."""

    tests: Estimate | None
    within_1_db: Estimate | None
    within_3_db: Estimate | None
    loss_db: Estimate | None


@dataclass(frozen=True)
class AgentSummary:
    """This is one agent's row of a table."""

    agent: str
    own_name: str  # without any label
    sees_truth: bool
    uses_control_channel: bool
    sensors: tuple[str, ...]  # that it was handed, in any of the scenarios
    episodes: int  # finished; over several scenarios, the fewest in any
    never_linked: int
    means: dict[str, float | None]
    difference: Estimate | None  # in efficiency, from the reference
    loss_recovered: Estimate | None
    decision_us: float | None
    efficiency: Estimate | None  # the mean, with its interval
    worst_efficiency: float | None  # the mean of the worst 5% of episodes
    tuned_for: str | None  # None if it is not tuned, or not alike in every scenario
    trained_on_truth: bool = False
    training_seeds: int = 1
    iqm: Estimate | None = None  # of the efficiency, or for searches of the share within 1 dB
    improvement: float | None = None  # its probability, over the reference and in that score
    search: SearchScores | None = None  # for first searches, in place of the efficiencies
    search_difference: SearchScores | None = None  # from the reference
    challenger_minus: dict[str, Estimate | None] = field(default_factory=dict)  # by metric

    def label(self, planned_episodes: int) -> str:
        """Return the name with its marks."""
        flagged = self.never_linked > 0 or self.episodes < planned_episodes
        marks = Marks.model_validate(self, from_attributes=True).symbols
        marks += "~" * bool(self.sensors) + "!" * flagged
        return f"{self.agent} {marks}".rstrip()


@dataclass(frozen=True)
class ScenarioSummary:
    """This is one table, with the notes under it."""

    scenario: str
    reference: str | None  # None if that agent is not in the run
    agents: tuple[AgentSummary, ...]
    unscored_seeds: tuple[int, ...]  # where the oracle delivers nothing
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    first_search: bool = False
    challenger: str | None = None  # the agent that is set beside published results

    @property
    def has_training_seeds(self) -> bool:
        """This says whether any row rests on several training seeds."""
        return any(one.training_seeds > 1 for one in self.agents)


@dataclass(frozen=True)
class Column:
    """A column has a heading, and takes one value from each agent's row."""

    heading: str
    value: Callable[[AgentSummary], float | Estimate | None]
    spec: str
    paired: bool = False  # whether it compares with another agent

    def cell(self, agent: AgentSummary) -> str:
        """Return an agent's value as text."""
        return formatted(self.value(agent), self.spec)


def mean_column(heading: str, metric: str, spec: str) -> Column:
    """Return the column of a metric's mean per episode."""
    return Column(heading, lambda agent: agent.means[metric], spec)


def headline_columns(summary: ScenarioSummary, own_interval: bool = False) -> list[Column]:
    """Return the columns of a main table, after the agent's label."""
    if summary.first_search:
        return _search_columns(summary)
    paired = [
        Column(f"vs {summary.reference} [95%]", lambda one: one.difference, "+z.4f", paired=True),
        Column("loss recovered [95%]", lambda one: one.loss_recovered, "z.0%", paired=True),
    ]
    return [
        Column("efficiency [95%]", lambda one: one.efficiency, ".4f")
        if own_interval or summary.has_training_seeds
        else mean_column("efficiency", "efficiency", ".4f"),
        Column("worst 5%", lambda one: one.worst_efficiency, ".4f"),
        *(paired if summary.reference else []),
        *_training_seed_columns(summary, ".4f"),
        *_challenger_columns(summary, {"efficiency": ("", "+z.4f")}),
        mean_column("tests", "tests", ".0f"),
        mean_column("outages", "outages", ".1f"),
    ]


def _search_columns(summary: ScenarioSummary) -> list[Column]:
    def paired(heading: str, metric: str, spec: str) -> Column:
        heading = f"{heading} vs {summary.reference} [95%]"
        return Column(heading, lambda one: getattr(one.search_difference, metric, None), spec, True)

    comparisons = [
        paired("tests", "tests", "+z.1f"),
        paired("within 1 dB", "within_1_db", "+z.1%"),
        paired("loss", "loss_db", "+z.2f"),
    ]
    leads = {"tests": ("tests: ", "+z.1f"), "within_1_db": ("within 1 dB: ", "+z.1%")}
    return [
        mean_column("tests", "tests", ".1f"),
        Column("within 1 dB [95%]", lambda one: getattr(one.search, "within_1_db", None), ".1%"),
        mean_column("within 3 dB", "within_3_db", ".1%"),
        mean_column("loss (dB)", "loss_db", ".2f"),
        *(comparisons if summary.reference else []),
        *_training_seed_columns(summary, ".1%"),
        *_challenger_columns(summary, leads),
    ]


def _training_seed_columns(summary: ScenarioSummary, spec: str) -> list[Column]:
    columns = [
        Column("IQM [95%]", lambda one: one.iqm, spec),
        Column("P(better)", lambda one: one.improvement, ".0%", paired=True),
    ]
    return columns[: 1 + bool(summary.reference)] if summary.has_training_seeds else []


def _challenger_columns(
    summary: ScenarioSummary, metrics: dict[str, tuple[str, str]]
) -> list[Column]:
    def column(metric: str, prefix: str, spec: str) -> Column:
        heading = f"{prefix}yours minus this [95%]"
        return Column(heading, lambda one: one.challenger_minus.get(metric), spec, paired=True)

    return [column(metric, *shown) for metric, shown in metrics.items() if summary.challenger]


def own_and_paired(columns: Sequence[Column]) -> list[list[Column]]:
    """Split a table that is too wide into the agents' own figures and any comparisons."""
    parts = ([one for one in columns if one.paired == paired] for paired in (False, True))
    return [part for part in parts if part]


def parts_that_fit(
    columns: Sequence[_Column], fits: Callable[[list[_Column]], bool]
) -> list[list[_Column]]:
    """Split columns into parts, with a new one wherever a column does not fit."""
    parts: list[list[_Column]] = []
    for column in columns:
        if not (parts and fits([*parts[-1], column])):
            parts.append([])
        parts[-1].append(column)
    return parts


def formatted(value: float | Estimate | None, spec: str) -> str:
    """Return a cell's text."""
    return MISSING if value is None else format(value, spec)
