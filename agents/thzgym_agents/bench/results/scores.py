"""An evaluation holds one agent's rows, and pairs them with another's."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from thzgym.errors import ThzgymError
from thzgym_agents.bench.results.rows import COLUMNS, SHARES, EpisodeRow, require_metric
from thzgym_agents.bench.results.statistics import (
    Estimate,
    difference_of,
    mean_of,
    share_of,
    share_of_loss_of,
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
    """

    scenario: str
    agent: str
    split: str
    rows: tuple[EpisodeRow, ...]
    tuned_for: str | None = None
    first_search: bool = False

    def by_seed(self, metric: str = "efficiency") -> dict[int, float]:
        """Return a metric in each episode that has it.

        Args:
            metric: A field of `EpisodeMetrics`, "within_1_db" or "within_3_db".
        """
        require_metric(metric)
        return {row.seed: value for row in self if (value := getattr(row, metric)) is not None}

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
        scores = self.by_seed(metric)
        values, groups = list(scores.values()), self.groups(scores)
        if metric in SHARES:
            return share_of(values, groups)
        return mean_of(values, groups, bad_side=-1 if metric in _HIGHER_IS_BETTER else 1)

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

    def __iter__(self) -> Iterator[EpisodeRow]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: int) -> EpisodeRow:
        return self.rows[index]

    def __repr__(self) -> str:
        tuning = f" (tuned for {self.tuned_for!r})" if self.tuned_for else ""
        return (
            f"<Evaluation of {self.agent!r}{tuning} on {len(self)} {self.split} episodes of "
            f"{self.scenario!r}: {headline(self)}>"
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
    return difference_of(*_pairs(agent, reference, metric))


def loss_recovered(agent: Evaluation, reference: Evaluation) -> Estimate | None:
    """Return (E − E_ref) / (1 − E_ref) of the efficiencies: 0 is the reference, 1 the oracle.

    None if no seed is shared or if the reference loses nothing.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
    """
    return share_of_loss_of(*_pairs(agent, reference, "efficiency"))


def _pairs(
    agent: Evaluation, reference: Evaluation, metric: str
) -> tuple[list[float], list[float], list[int]]:
    if (agent.scenario, agent.split) != (reference.scenario, reference.split):
        raise ThzgymError(
            f"cannot pair {agent.split} episodes of {agent.scenario} "
            f"with {reference.split} episodes of {reference.scenario}"
        )
    ours, theirs = agent.by_seed(metric), reference.by_seed(metric)
    seeds = sorted(ours.keys() & theirs.keys())
    return [ours[s] for s in seeds], [theirs[s] for s in seeds], agent.groups(seeds)
