"""What the terminal, the JSON output and the report say of a run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from thzgym_agents.bench.manifest import Marks
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.rows import METRICS, Failure
from thzgym_agents.bench.statistics import Estimate, loss_recovered, paired_difference

DEFAULT_REFERENCE = "gbh"
FEW_EPISODES = 10  # below this, a bootstrap interval is much too narrow
MISSING = "-"


@dataclass(frozen=True)
class AgentSummary:
    """One row of a table."""

    agent: str
    sees_truth: bool
    uses_control_channel: bool
    episodes: int  # finished
    never_linked: int
    means: dict[str, float | None]
    difference: Estimate | None  # in efficiency, from the reference
    loss_recovered: Estimate | None
    decision_us: float | None

    def label(self, planned_episodes: int) -> str:
        """The name with its marks."""
        flagged = self.never_linked > 0 or self.episodes < planned_episodes
        marks = "*" * self.sees_truth + "^" * self.uses_control_channel + "!" * flagged
        return f"{self.agent} {marks}".rstrip()


@dataclass(frozen=True)
class ScenarioSummary:
    """One table, and the notes under it."""

    scenario: str
    reference: str | None  # None if that agent is not in the run
    agents: tuple[AgentSummary, ...]
    unscored_seeds: tuple[int, ...]  # where the oracle delivers nothing
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Column:
    """A column of a table."""

    heading: str
    cell: Callable[[AgentSummary], str]
    paired: bool = False  # whether it compares with the reference


def summarise(results: Results, reference: str = DEFAULT_REFERENCE) -> list[ScenarioSummary]:
    """A table for each scenario, with every agent paired against `reference`."""
    return [_summarise_scenario(results, name, reference) for name in results.manifest.scenarios]


def run_caption(results: Results) -> str:
    """Which episodes a table rests on."""
    seeds, split = results.manifest.seeds, results.manifest.split
    if len(seeds) == 1:
        return f"1 {split} episode, seed {seeds[0]}"
    return f"{len(seeds)} {split} episodes, seeds {seeds[0]} to {seeds[-1]}"


def mean_column(heading: str, metric: str, spec: str) -> Column:
    """A metric's mean per episode."""
    return Column(heading, lambda agent: formatted(agent.means[metric], spec))


def headline_columns(summary: ScenarioSummary) -> list[Column]:
    """The columns of the main table, after the agent's label."""
    paired = [
        Column(
            f"vs {summary.reference} [95%]",
            lambda one: formatted(one.difference, "+z.4f"),
            paired=True,
        ),
        Column(
            "loss recovered [95%]", lambda one: formatted(one.loss_recovered, "z.0%"), paired=True
        ),
    ]
    return [
        mean_column("efficiency", "efficiency", ".4f"),
        *(paired if summary.reference else []),
        mean_column("tests", "tests", ".0f"),
        mean_column("outages", "outages", ".1f"),
    ]


def formatted(value: float | Estimate | None, spec: str) -> str:
    """A cell's text."""
    return MISSING if value is None else format(value, spec)


def describe_failures(failures: Sequence[Failure]) -> list[tuple[str, str]]:
    """A sentence and the first traceback for each agent that failed in a scenario."""
    groups: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures:
        groups.setdefault((failure.scenario, failure.agent), []).append(failure)
    described = []
    for (scenario, agent), (first, *others) in groups.items():
        sentence = f"agent {agent} failed on {scenario} at seed {first.seed}: {first.error[:500]}"
        if others:
            sentence += f" (and at {_listed_seeds([other.seed for other in others])})"
        described.append((sentence, first.traceback))
    return described


def _summarise_scenario(results: Results, scenario: str, reference: str) -> ScenarioSummary:
    present = reference if reference in results.manifest.agents else None
    agents = tuple(
        _summarise_agent(results, scenario, agent, present) for agent in results.manifest.agents
    )
    rows = [episode.row for episode in results.episodes(scenario)]
    unscored = sorted({row.seed for row in rows if row.efficiency is None})
    notes = _agent_notes(agents, results.manifest.episodes)
    if unscored:
        notes.append(
            f"The oracle delivers nothing at {_listed_seeds(unscored)}: "
            "left out of efficiency and of the comparisons."
        )
    scored = results.manifest.episodes - len(unscored)
    if present is None:
        notes.append(f"No comparisons, as {reference} is not in this run: add --agent {reference}.")
    elif scored == 1:
        notes.append("One episode gives no interval.")
    elif 1 < scored < FEW_EPISODES:
        notes.append(f"Intervals from only {scored} episodes are too narrow.")
    if results.manifest.scenarios[scenario].recordings_sha256:
        notes.append("Episodes are windows of a recording and may overlap: they speak only for it.")
    return ScenarioSummary(scenario, present, agents, tuple(unscored), tuple(notes))


def _summarise_agent(
    results: Results, scenario: str, agent: str, reference: str | None
) -> AgentSummary:
    evaluation = results.evaluation(scenario, agent)
    difference = recovered = None
    if reference not in (None, agent):
        baseline = results.evaluation(scenario, reference)
        difference = paired_difference(evaluation, baseline)
        recovered = loss_recovered(evaluation, baseline)
    marks = results.manifest.marks.get(agent, Marks())
    means = {metric: evaluation.mean(metric) for metric in METRICS}
    return AgentSummary(
        agent=agent,
        sees_truth=marks.sees_truth,
        uses_control_channel=marks.uses_control_channel,
        episodes=len(evaluation),
        never_linked=sum(not row.linked for row in evaluation),
        means={metric: mean if math.isfinite(mean) else None for metric, mean in means.items()},
        difference=difference,
        loss_recovered=recovered,
        decision_us=results.decision_us(scenario, agent),
    )


def _agent_notes(agents: Sequence[AgentSummary], planned: int) -> list[str]:
    notes = []
    if any(one.sees_truth for one in agents):
        notes.append("* sees the truth, not only observations")
    if any(one.uses_control_channel for one in agents):
        notes.append("^ leans on the ideal control channel between the two ends")
    for one in agents:
        if one.never_linked:
            notes.append(
                f"! {one.agent} never linked in {one.never_linked} of {one.episodes} episodes"
            )
        if one.episodes < planned:
            notes.append(
                f"! {one.agent} finished only {one.episodes} of {planned} episodes, "
                "and its figures rest on those"
            )
    return notes


def _listed_seeds(seeds: Sequence[int], most: int = 8) -> str:
    more = f" and {len(seeds) - most} more" if len(seeds) > most else ""
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds[:most]))}{more}"
