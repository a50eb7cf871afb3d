"""A summary holds what the terminal, the JSON output and the report say of a run."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_
from statistics import fmean

import numpy as np

from thzgym import Scenario
from thzgym.channel.generate import has_split
from thzgym.scenario.sensors import SENSORS
from thzgym.text import printable
from thzgym_agents.bench.play import first_search
from thzgym_agents.bench.report import notes
from thzgym_agents.bench.report.tables import AgentSummary, ScenarioSummary, SearchScores
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.manifest import Marks
from thzgym_agents.bench.results.reading import remembered
from thzgym_agents.bench.results.rows import SCORES, Failure
from thzgym_agents.bench.results.scores import Evaluation, bad_side, stack_of
from thzgym_agents.bench.results.statistics import worst_of
from thzgym_agents.bench.results.training_seeds import (
    difference_over,
    improvement_over,
    iqm_over,
    mean_over,
    share_of_loss_over,
    share_over,
)

DEFAULT_REFERENCE = "gbh"
GBH_AGENTS = ("gbh", "gbh-tuned")
GBH_ENDS = "gbh-ends"  # the reference where neither of those plays
BETTER_GBH = "the better GBH"


def summarise(results: Results, reference: str | None = None) -> list[ScenarioSummary]:
    """Return a table for each scenario, with every agent paired against `reference`.

    Without one, that is the better GBH, or GB where first searches are scored.
    """
    return [summarise_over(results, [name], reference) for name in results.manifest.scenarios]


def summarise_all(results: Results, reference: str | None = None) -> ScenarioSummary | None:
    """Return one table of the means over the scenarios, if several are scored alike.

    A sweep has none, as a mean over its points would depend on which were chosen.
    """
    names, *others = results.manifest.scored_alike
    has_mean = len(names) > 1 and not others and not results.manifest.varied_keys
    return summarise_over(results, names, reference) if has_mean else None


def summarise_over(
    results: Results, scenarios: Sequence[str], reference: str | None
) -> ScenarioSummary:
    """Return the table of one scenario, or of the means over several that are scored alike."""
    return _summarise(results, tuple(scenarios), reference)


def better_gbh(evaluations: Sequence[Evaluation]) -> Evaluation:
    """Return the evaluation with the higher efficiency. Choosing so can only favour GBH."""
    return max(evaluations, key=lambda one: np.nan_to_num(one.mean(), nan=-1.0))


def how_to_score(
    agent_file: str,
    scenario: Scenario,
    scenario_flags: str,
    modules: Sequence[str] = (),
    rivals: Sequence[str] = GBH_AGENTS,
) -> str:
    """Return the advice that ends a command which writes an agent: how to benchmark it."""
    rivals = (GBH_ENDS,) if scenario.control else rivals
    agents = [word for agent in (*rivals, agent_file) for word in ("--agent", agent)]
    imports = [word for module in modules for word in ("--import", module)]
    advice = "Score it on test episodes with:"
    if not has_split(scenario, "test"):
        advice = "This scenario keeps nothing for testing. Score it on another with:"
        scenario_flags = "--scenario OTHER"
    bench = f"{scenario_flags} {shlex.join([*agents, *imports])}"
    return f"{advice}\nthzgym bench {printable(bench)}"


def run_caption(results: Results, searches: bool = False) -> str:
    """Return the words that say which episodes a table rests on."""
    seeds, split = results.manifest.seeds, results.manifest.split
    part = "the first search of " * searches
    if len(seeds) == 1:
        return f"{part}1 {split} episode, seed {seeds[0]}"
    return f"{part}{len(seeds)} {split} episodes, seeds {seeds[0]} to {seeds[-1]}"


def describe_failures(failures: Sequence[Failure]) -> list[tuple[str, str]]:
    """Return a sentence and the first traceback for each agent that failed in a scenario."""
    groups: dict[tuple[str, str], list[Failure]] = {}
    for failure in failures:
        groups.setdefault((failure.scenario, failure.agent), []).append(failure)
    described = []
    for (scenario, agent), (first, *others) in groups.items():
        sentence = f"agent {agent} failed on {scenario} at seed {first.seed}: {first.error[:500]}"
        if others:
            sentence += f" (and at {notes.listed_seeds([other.seed for other in others])})"
        described.append((sentence, first.traceback))
    return described


@remembered
def _summarise(
    results: Results, scenarios: tuple[str, ...], reference: str | None
) -> ScenarioSummary:
    manifest = results.manifest
    title = scenarios[0] if len(scenarios) == 1 else f"Mean of {len(scenarios)} scenarios"
    searches = manifest.scenarios[scenarios[0]].scores_first_search
    rivals = manifest.rows_of(*([reference] if reference else GBH_AGENTS))
    if reference in manifest.methods:
        rivals = [reference]
    elif searches and not (reference and rivals):
        reference = first_search.REFERENCE
        rivals = manifest.rows_of(reference)
    elif not (reference or rivals):
        rivals = manifest.rows_of(GBH_ENDS)
        if manifest.scenarios[scenarios[0]].settings.get("control"):
            reference = GBH_ENDS
    references = [
        better_gbh([results.evaluation(name, a) for a in rivals]) for name in scenarios if rivals
    ]
    names = {one.agent for one in references}
    chosen = BETTER_GBH if len(names) > 1 else next(iter(names), None)
    played = manifest.played_methods
    challenger = played[-1] if 0 < len(played) < len(manifest.methods) else None
    agents = tuple(
        _summarise_agent(results, scenarios, agent, references, challenger)
        for agent in manifest.methods
    )
    rows = (episode.row for name in scenarios for episode in results.episodes(name))
    unscored = sorted({row.seed for row in rows if row.efficiency is None})
    lines = [
        *notes.on_marks(agents, manifest.episodes, len(scenarios)),
        *notes.on_training_seeds(agents),
        *notes.on_published(manifest),
        *notes.on_tuning(manifest, scenarios),
        *notes.on_room(agents),
        *notes.on_reference(references, rivals, reference or DEFAULT_REFERENCE),
        *notes.on_episodes(results, scenarios, unscored),
    ]
    if searches:
        lines += notes.on_searches(agents, manifest.episodes)
    warned = tuple(notes.warnings_of(results, scenarios))
    return ScenarioSummary(
        title, chosen, agents, tuple(unscored), tuple(lines), warned, searches, challenger
    )


def _summarise_agent(
    results: Results,
    scenarios: Sequence[str],
    agent: str,
    references: Sequence[Evaluation],
    challenger: str | None,
) -> AgentSummary:
    evaluations = [results.evaluation(name, agent) for name in scenarios]
    members = results.manifest.members(agent)
    marks = reduce(or_, (results.manifest.marks.get(one, Marks()) for one in members))
    means = {metric: fmean(one.mean(metric) for one in evaluations) for metric in SCORES}
    times_us = [us for name in scenarios if (us := results.decision_us(name, agent)) is not None]
    tunings = {one.tuned_for for one in evaluations}
    by_scenario = results.manifest.sensors.get(members[0], {})
    handed = {one for name in scenarios for one in by_scenario.get(name, ())}
    summary = AgentSummary(
        agent=agent,
        own_name=results.manifest.own_name(agent),
        sees_truth=marks.sees_truth
        or any(one.saw_truth for name in scenarios for one in results.episodes(name, agent)),
        uses_control_channel=marks.uses_control_channel,
        trained_on_truth=marks.trained_on_truth,
        training_seeds=len(members),
        sensors=tuple(one for one in SENSORS if one in handed),
        episodes=min(len(run) for one in evaluations for run in one.runs),
        never_linked=sum(not row.linked for one in evaluations for row in one),
        means={metric: mean if math.isfinite(mean) else None for metric, mean in means.items()},
        difference=None,
        loss_recovered=None,
        decision_us=fmean(times_us) if times_us else None,
        efficiency=None,
        worst_efficiency=None,
        tuned_for=tunings.pop() if len(tunings) == 1 else None,
    )
    ours, theirs = (
        partial(stack_of, one, results.manifest.seeds) for one in (evaluations, references)
    )
    groups = np.array([one.groups(results.manifest.seeds) for one in evaluations])
    if challenger is not None and challenger != agent:
        rival = [results.evaluation(name, challenger) for name in scenarios]
        for metric in ("tests", "within_1_db") if rival[0].first_search else ("efficiency",):
            lead = difference_over(
                stack_of(rival, results.manifest.seeds, metric), ours(metric), groups
            )
            summary.challenger_minus[metric] = lead
    is_paired = any(one.agent != agent for one in references)
    headline = "within_1_db" if evaluations[0].first_search else "efficiency"
    summary = replace(
        summary,
        iqm=evaluations[0].iqm(headline)
        if len(evaluations) == 1
        else iqm_over(ours(headline), groups, bad_side(headline)),
        improvement=improvement_over(ours(headline), theirs(headline)) if is_paired else None,
    )
    if evaluations[0].first_search:
        search = SearchScores(
            mean_over(ours("tests"), groups, bad_side=1),
            share_over(ours("within_1_db"), groups),
            share_over(ours("within_3_db"), groups),
            mean_over(ours("loss_db"), groups, bad_side=1),
        )
        leads = (difference_over(ours(metric), theirs(metric), groups) for metric in vars(search))
        difference = SearchScores(*leads) if is_paired else None
        return replace(summary, search=search, search_difference=difference)
    own = ours("efficiency")
    return replace(
        summary,
        efficiency=mean_over(own, groups, bad_side=-1),
        worst_efficiency=worst_of(own),
        difference=difference_over(own, theirs("efficiency"), groups) if is_paired else None,
        loss_recovered=share_of_loss_over(own, theirs("efficiency"), groups) if is_paired else None,
    )
