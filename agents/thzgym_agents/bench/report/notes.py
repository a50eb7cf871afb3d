"""The notes under a table say what a reader must know to judge its figures."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from thzgym.motion.windows import spans_text
from thzgym.scenario.sensors import in_words
from thzgym_agents.bench.plan.warned import MAX_WARNINGS
from thzgym_agents.bench.report.tables import AgentSummary
from thzgym_agents.bench.results import Results
from thzgym_agents.bench.results.manifest import Manifest
from thzgym_agents.bench.results.scores import Evaluation

FEW_LINKS = 200


def on_marks(agents: Sequence[AgentSummary], planned: int, scenarios: int) -> Iterator[str]:
    """Say what each mark in the table stands for."""
    if any(one.sees_truth for one in agents):
        yield "* sees the truth, not only observations"
    if any(one.trained_on_truth for one in agents):
        yield "+ saw the truth in training, and plays from observations"
    if any(one.uses_control_channel for one in agents):
        yield "^ leans on the ideal control channel between the two ends"
    for sensors in dict.fromkeys(one.sensors for one in agents if one.sensors):
        users = ", ".join(one.agent for one in agents if one.sensors == sensors)
        yield f"~ used {in_words(sensors)}: {users}"
    for one in agents:
        if one.never_linked:
            among = f" of {one.episodes * one.training_seeds}" * (scenarios == 1)
            yield f"! {one.agent} never linked in {one.never_linked}{among} episodes"
        if one.episodes < planned:
            yield (
                f"! {one.agent} finished only {one.episodes} of {planned} episodes"
                f"{' in one scenario' * (scenarios > 1)}, and its figures rest on those"
            )


def on_training_seeds(agents: Sequence[AgentSummary]) -> Iterator[str]:
    """Say which rows rest on several training seeds, and what their columns mean."""
    counts = [f"{one.training_seeds} of {one.agent}" for one in agents if one.training_seeds > 1]
    if counts:
        yield f"Intervals span the episodes and the training seeds: {', '.join(counts)}."
        yield (
            "IQM is the mean of the middle half of the scores, one for each training seed and "
            "scenario. P(better) is the chance that such a score beats the reference's."
        )


def on_published(manifest: Manifest) -> Iterator[str]:
    """Say which rows are the leaderboard's."""
    played = manifest.played_methods
    if not played:
        yield "These rows are published, and were not played here."
    elif len(played) < len(manifest.methods):
        yield (
            f"Played here: {', '.join(played)} (yours). "
            "The other rows are published, on the same seeds."
        )


def on_tuning(manifest: Manifest, scenarios: Sequence[str]) -> Iterator[str]:
    """Say which tuning each tuned agent used."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for agent, record in manifest.agents.items():
        if used := [name for name in scenarios if name in record.parameters]:
            tunings = (record.tuned_for.get(name, "a scenario not on record") for name in used)
            groups.setdefault(tuple(tunings), []).append(agent)
    for each, agents in groups.items():
        turns = [tuning for tuning, _ in groupby(each)] if manifest.varied_keys else each
        what = f"{', '.join(turns)} in turn" if len(set(each)) > 1 else each[0]
        yield f"Tuned for {what}: {', '.join(agents)}."


def on_room(agents: Sequence[AgentSummary]) -> Iterator[str]:
    """Say how far the best agent that sees only observations lies under the ceiling."""
    scores = {one.agent: one.efficiency.value for one in agents if one.efficiency}
    fair = [one.agent for one in agents if one.efficiency and not one.sees_truth]
    ceilings = [one.agent for one in agents if one.efficiency and one.own_name == "ceiling"]
    if fair and ceilings:
        best = max(fair, key=lambda agent: scores[agent])
        yield f"Room under the ceiling: {scores[ceilings[0]] - scores[best]:.4f} above {best}."


def on_reference(
    references: Sequence[Evaluation], rivals: Sequence[str], wanted: str
) -> Iterator[str]:
    """Say which agent the comparisons are with, where a heading cannot say it all."""
    if not rivals:
        yield f"No comparisons, as {wanted} is not in this run: add --agent {shlex.quote(wanted)}."
    elif len(rivals) > 1:
        each = " in each scenario" * (len(references) > 1)
        yield f"Comparisons are with the better of {' and '.join(rivals)}{each}."


def on_episodes(
    results: Results, scenarios: Sequence[str], unscored: Sequence[int]
) -> Iterator[str]:
    """Say what the episodes were, and what limits their worth as evidence."""
    if unscored:
        yield (
            f"The oracle delivers nothing at {listed_seeds(unscored)}"
            f"{' of some scenario' * (len(scenarios) > 1)}: "
            "left out of efficiency and of the comparisons."
        )
    if results.manifest.episodes - len(unscored) == 1:
        yield "One episode gives no interval."
    played = [
        max((results.evaluation(name, agent) for agent in results.manifest.agents), key=len)
        for name in scenarios
    ]
    powers = [r.tx_power_dbm for one in played for r in one if r.tx_power_dbm is not None]
    if powers:
        ends = dict.fromkeys(f"{end:z.1f}" for end in (min(powers), max(powers)))
        yield f'With "auto", the transmit power was {" to ".join(ends)} dBm.'
    yield from dict.fromkeys(line for one in played for line in _on_windows(one))


def _on_windows(scores: Evaluation) -> Iterator[str]:
    for file in dict.fromkeys(row.window_file for row in scores if row.window_file):
        rows = [row for row in scores if row.window_file == file]
        spans_s = np.array(sorted((row.window_start_s, row.window_end_s) for row in rows))
        spans_s[:, 1] = np.maximum.accumulate(spans_s[:, 1])
        apart = spans_s[1:, 0] > spans_s[:-1, 1]
        merged_s = np.column_stack([spans_s[np.r_[True, apart], 0], spans_s[np.r_[apart, True], 1]])
        line = f"Played of {file}: {spans_text(merged_s)}."
        groups = len(set(scores.groups(row.seed for row in rows)))
        if groups == 1 < len(rows) == len(scores):
            line += " These episodes overlap, so they give no interval."
        elif groups < len(rows):
            line += (
                f" Intervals count its {len(rows)} episodes as {groups}, "
                "since some share a route or overlap."
            )
        yield line


def on_searches(agents: Sequence[AgentSummary], planned: int) -> Iterator[str]:
    """Say how to read a table of first searches."""
    if any(one.never_linked for one in agents):
        yield (
            "A search that is not done when episode_s runs out counts as a miss, with the tests "
            "that it made, and is left out of the loss."
        )
    if planned < FEW_LINKS:
        yield "Telling shares apart takes many links: try --episodes 1000."


def warnings_of(results: Results, scenarios: Sequence[str]) -> list[str]:
    """Return each warning once, after the agents that it came from unless all gave it."""
    manifest = results.manifest
    planning = [text for name in scenarios for text in manifest.warnings.get(name, ())]
    sources: dict[str, dict[str, None]] = {text: {} for text in planning}
    for episode in (episode for name in scenarios for episode in results.episodes(name)):
        for text in episode.warnings:
            if text not in planning:
                sources.setdefault(text, {})[manifest.method_of(episode.row.agent)] = None
    texts = [
        f"{', '.join(agents)}: {text}" if 0 < len(agents) < len(manifest.methods) else text
        for text, agents in sources.items()
    ]
    more = len(texts) - MAX_WARNINGS
    return texts[:MAX_WARNINGS] + [f"{more} more are in journal.jsonl and run.json"] * (more > 0)


def listed_seeds(seeds: Sequence[int], most: int = 8) -> str:
    """Return seeds in words, such as "seeds 1, 2 and 5 more"."""
    more = f" and {len(seeds) - most} more" if len(seeds) > most else ""
    return f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds[:most]))}{more}"
