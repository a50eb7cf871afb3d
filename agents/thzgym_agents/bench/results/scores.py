"""An evaluation holds one agent's rows, and pairs them with another's."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import ThzgymError
from thzgym_agents.bench.results.rows import COLUMNS, SHARES, EpisodeRow, require_metric
from thzgym_agents.bench.results.statistics import Estimate
from thzgym_agents.bench.results.training_seeds import (
    difference_over,
    improvement_over,
    iqm_over,
    mean_over,
    share_of_loss_over,
    share_over,
)

_HIGHER_IS_BETTER = (
    "efficiency",
    "spectral_efficiency",
    "throughput_gbps",
    "mean_gain",
    "worst_gain",
)


@dataclass(frozen=True, repr=False)
class Evaluation:
    """An evaluation holds one agent's episodes of one scenario and split, in order of seed.

    Attributes:
        scenario: The scenario's name.
        agent: The agent's name.
        split: The split of the episodes.
        rows: One for each episode. Iterating and indexing give these.
        tuned_for: The scenario that a scripted agent's parameters were tuned on, if they were.
        first_search: Whether each episode ended at its first link.
        members: For a folder of training seeds, each one's name. `rows` then has each one's
            episodes in turn, under that name.
    """

    scenario: str
    agent: str
    split: str
    rows: tuple[EpisodeRow, ...]
    tuned_for: str | None = None
    first_search: bool = False
    members: tuple[str, ...] = ()

    @property
    def runs(self) -> tuple["Evaluation", ...]:
        """These are the evaluations of each training seed, or else only this one."""
        each = ((name, tuple(row for row in self if row.agent == name)) for name in self.members)
        return tuple(replace(self, agent=a, rows=rows, members=()) for a, rows in each) or (self,)

    def by_seed(self, metric: str = "efficiency") -> dict[int, float]:
        """Return a metric in each episode that has it, as a mean over any training seeds.

        Args:
            metric: A field of `EpisodeMetrics`, "within_1_db" or "within_3_db".
        """
        require_metric(metric)
        values: dict[int, list[float]] = {}
        for row in self:
            if (value := getattr(row, metric)) is not None:
                values.setdefault(row.seed, []).append(value)
        return {seed: fmean(each) if self.members else each[0] for seed, each in values.items()}

    def mean(self, metric: str = "efficiency") -> float:
        """Return the mean of a metric over the episodes that have it; NaN if none has.

        Args:
            metric: A field of `EpisodeMetrics`, or "within_1_db" or "within_3_db" for a share.
        """
        values = self.by_seed(metric).values()
        return fmean(values) if values else math.nan

    def interval(self, metric: str = "efficiency") -> Estimate | None:
        """Return a metric's mean with its 95% interval; None if no episode has the metric.

        To compare two agents, use `paired_difference`, whose interval is much narrower.

        Args:
            metric: As `mean` takes it.
        """
        stack, groups = self._stack_and_groups(metric)
        if metric in SHARES:
            return share_over(stack, groups)
        return mean_over(stack, groups, bad_side(metric))

    def iqm(self, metric: str = "efficiency") -> Estimate | None:
        """Return the interquartile mean: that of the middle half of the training seeds' means.

        Under four seeds none is left out, so it is what `interval` returns.

        Args:
            metric: As `mean` takes it.
        """
        if len(self.members) < 4:
            return self.interval(metric)
        return iqm_over(*self._stack_and_groups(metric), bad_side(metric))

    def groups(self, seeds: Iterable[int]) -> list[int]:
        """Return a number for each seed, which is the same for episodes that are not independent.

        Those share a route of a ray trace, or lie close in time in one recording or route.

        Args:
            seeds: The episodes to tell of.
        """
        leaders = _group_leaders([row for row in self if row.window_file is not None])
        return [leaders.get(seed, seed) for seed in seeds]

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row, with its shares too, as `pandas.DataFrame` takes them."""
        return [{key: getattr(row, key) for key in (*COLUMNS, *SHARES)} for row in self]

    def _stack_and_groups(self, metric: str) -> tuple[Floats, list[int]]:
        seeds = sorted(self.by_seed(metric))
        return stack_of([self], seeds, metric), self.groups(seeds)

    def __iter__(self) -> Iterator[EpisodeRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> EpisodeRow:
        return self.rows[index]

    def __repr__(self) -> str:
        tuning = f" (tuned for {self.tuned_for!r})" if self.tuned_for else ""
        tuning += f" ({len(self.members)} training seeds)" * bool(self.members)
        return (
            f"<Evaluation of {self.agent!r}{tuning} on {len(self.runs[0])} {self.split} "
            f"episodes of {self.scenario!r}: {headline(self)}>"
        )


def _group_leaders(rows: Sequence[Any]) -> dict[int, int]:
    """Return, for each row's seed, the seed of the earliest window of its group."""
    leaders = {}
    for file in {row.window_file for row in rows}:
        own = sorted((r for r in rows if r.window_file == file), key=lambda r: r.window_start_s)
        by_route = own[0].window_route != own[-1].window_route
        first, reach_s = own[0], own[0].window_end_s
        for row in own:
            # A chain of overlaps may run through a whole file, whose far parts share nothing.
            latest_s = first.window_start_s + 2 * (first.window_end_s - first.window_start_s)
            apart = row.window_start_s >= min(reach_s, latest_s)
            if row.window_route != first.window_route if by_route else apart:
                first = row
            leaders[row.seed], reach_s = first.seed, max(reach_s, row.window_end_s)
    return leaders


def headline(scores: Evaluation) -> str:
    """Return an evaluation's main figures, in a few words."""
    if scores.first_search:
        return f"{scores.mean('within_1_db'):.1%} within 1 dB in {scores.mean('tests'):.1f} tests"
    return f"mean efficiency {scores.mean():.4f}"


def paired_difference(
    agent: Evaluation, reference: Evaluation, metric: str = "efficiency"
) -> Estimate | None:
    """Return the mean of agent minus reference, over the seeds at which both have the metric.

    None if there is no such seed.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
        metric: As `Evaluation.mean` takes it.
    """
    return difference_over(*_pairs(agent, reference, metric))


def loss_recovered(agent: Evaluation, reference: Evaluation) -> Estimate | None:
    """Return (E − E_ref) / (1 − E_ref) of the efficiencies: 0 is the reference, 1 the oracle.

    None if no seed is shared or if the reference loses nothing.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
    """
    return share_of_loss_over(*_pairs(agent, reference, "efficiency"))


def probability_of_improvement(
    agent: Evaluation, reference: Evaluation, metric: str = "efficiency"
) -> float | None:
    """Return the chance that a training seed of the agent has a better mean than the reference's.

    A tie counts half, and an agent without such seeds counts as one. None if no episode is shared.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
        metric: As `Evaluation.mean` takes it.
    """
    ours, theirs, _ = _pairs(agent, reference, metric)
    return improvement_over(-bad_side(metric) * ours, -bad_side(metric) * theirs)


def bad_side(metric: str) -> int:
    """Return −1 if a bad episode scores low, and 1 if it scores high."""
    return -1 if metric in (*_HIGHER_IS_BETTER, *SHARES) else 1


def stack_of(evaluations: Sequence[Evaluation], seeds: Sequence[int], metric: str) -> Floats:
    """Return a metric by training seed, evaluation and episode, with NaN where there is none."""
    runs = [[run.by_seed(metric) for run in one.runs] for one in evaluations]
    scores = [[[run.get(seed, math.nan) for seed in seeds] for run in each] for each in runs]
    return np.array(scores, float).swapaxes(0, 1) if scores else np.empty((1, 0, len(seeds)))


def _pairs(
    agent: Evaluation, reference: Evaluation, metric: str
) -> tuple[Floats, Floats, list[int]]:
    if (agent.scenario, agent.split) != (reference.scenario, reference.split):
        raise ThzgymError(
            f"cannot pair {agent.split} episodes of {agent.scenario} "
            f"with {reference.split} episodes of {reference.scenario}"
        )
    seeds = sorted(agent.by_seed(metric).keys() & reference.by_seed(metric).keys())
    return (
        stack_of([agent], seeds, metric),
        stack_of([reference], seeds, metric),
        agent.groups(seeds),
    )
