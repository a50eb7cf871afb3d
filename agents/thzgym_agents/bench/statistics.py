"""Means with intervals, and paired comparisons of two agents on the same episodes.

A table of scores has a row for each scenario, a column for each seed and NaN where there is no
score. Its mean gives every scenario the same weight.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.errors import ThzgymError

if TYPE_CHECKING:
    from thzgym_agents.bench.rows import Evaluation

CONFIDENCE = 0.95
RESAMPLES = 9999
WORST_SHARE = 0.05
_VALUES_IN_MEMORY = 2_000_000
_SMALLEST_LOSS = 1e-9  # a reference this close to the oracle leaves nothing to recover


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% interval, which one episode cannot give.

    That is a percentile bootstrap interval, but for the share of links in a table of searches.

    Attributes:
        value: The estimate, in the unit of the metric.
        low: The lower end of the interval, or None.
        high: The upper end, or None.
        episodes: How many seeds it rests on.
    """

    value: float
    low: float | None
    high: float | None
    episodes: int

    @property
    def above_zero(self) -> bool:
        """Whether there is an interval and all of it lies above zero."""
        return self.low is not None and self.low > 0

    def __format__(self, spec: str) -> str:
        """`f"{estimate:+.3f}"` gives `+0.020 [+0.015, +0.026]`."""
        if self.low is None or self.high is None:
            return format(self.value, spec)
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def paired_difference(
    agent: "Evaluation", reference: "Evaluation", metric: str = "efficiency"
) -> Estimate | None:
    """The mean of agent minus reference, over the seeds at which both have the metric.

    None if there is no such seed. The resampling is seeded, so equal rows give equal intervals.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
        metric: As `Evaluation.mean` takes it.
    """
    return difference_of(*_pairs(agent, reference, metric))


def loss_recovered(agent: "Evaluation", reference: "Evaluation") -> Estimate | None:
    """(E − E_ref) / (1 − E_ref) of the mean efficiencies: 0 is the reference, 1 the oracle.

    None if no seed is shared or if the reference loses nothing.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
    """
    return share_of_loss_of(*_pairs(agent, reference, "efficiency"))


def mean_of(scores: ArrayLike) -> Estimate | None:
    """The mean of a list or a table of scores."""
    return _estimate(_mean, scores)


def share_of(hits: ArrayLike) -> Estimate | None:
    """`mean_of` for ones and zeros, with Wilson's interval: a bootstrap finds no doubt in 20 of 20.

    Scenarios may share a seed's link, so a seed counts as one trial. That errs on the wide side.
    """
    table = np.atleast_2d(np.asarray(hits, float))
    seeds = int(np.count_nonzero(~np.isnan(table).all(axis=0)))
    if seeds < 2 or np.isnan(share := float(_mean(table))):
        return mean_of(table)
    z2 = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) ** 2
    centre = (seeds * share + z2 / 2) / (seeds + z2)
    half = math.sqrt(z2 * (seeds * share * (1 - share) + z2 / 4)) / (seeds + z2)
    return Estimate(share, max(centre - half, 0.0), min(centre + half, 1.0), seeds)


def worst_of(scores: ArrayLike) -> float | None:
    """The mean of the lowest 5% of all the scores in a list or a table, and of one at least."""
    values = np.asarray(scores, float)
    ranked = np.sort(values[~np.isnan(values)])
    return float(ranked[: math.ceil(WORST_SHARE * len(ranked))].mean()) if len(ranked) else None


def difference_of(ours: ArrayLike, theirs: ArrayLike) -> Estimate | None:
    """`paired_difference` of two lists or tables of scores that are already in pairs."""
    return mean_of(np.subtract(ours, theirs, dtype=float))


def share_of_loss_of(ours: ArrayLike, theirs: ArrayLike) -> Estimate | None:
    """`loss_recovered` of two lists or tables of efficiencies that are already in pairs."""
    leads = np.subtract(ours, theirs, dtype=float)
    losses = np.where(np.isnan(leads), np.nan, 1 - np.asarray(theirs, float))
    return _estimate(_share_of_loss, leads, losses)


def _pairs(agent: "Evaluation", reference: "Evaluation", metric: str) -> tuple[Floats, Floats]:
    if (agent.scenario, agent.split) != (reference.scenario, reference.split):
        raise ThzgymError(
            f"cannot pair {agent.split} episodes of {agent.scenario} "
            f"with {reference.split} episodes of {reference.scenario}"
        )
    ours, theirs = agent.by_seed(metric), reference.by_seed(metric)
    seeds = sorted(ours.keys() & theirs.keys())
    return np.array([ours[s] for s in seeds], float), np.array([theirs[s] for s in seeds], float)


def _mean(table: Floats) -> Floats:
    """Over the first axis and the last, with any resamples between them."""
    if not np.isnan(sums := table.sum(axis=-1)).any():  # the usual case, and much the faster
        return np.asarray(np.mean(sums / table.shape[-1], axis=0))
    counts = np.count_nonzero(~np.isnan(table), axis=-1)
    return np.asarray(np.mean(np.nansum(table, axis=-1) / np.where(counts, counts, np.nan), axis=0))


def _share_of_loss(leads: Floats, losses: Floats) -> Floats:
    loss = _mean(losses)
    return _mean(leads) / np.where(loss > _SMALLEST_LOSS, loss, np.nan)


def _estimate(statistic: Callable[..., Floats], *scores: ArrayLike) -> Estimate | None:
    """A stratified bootstrap: every resample holds each scenario's episodes in full number.

    It draws the same seeds in all of them, as presets may share a seed's motion.
    """
    tables = [np.atleast_2d(np.asarray(one, float)) for one in scores]
    (scored,) = np.nonzero(~np.isnan(tables[0]).all(axis=0))
    episodes = len(scored)

    def of_seeds(columns: Any, axis: int = -1) -> Floats:
        return statistic(*(table[:, columns] for table in tables))

    if episodes == 0 or np.isnan(value := float(of_seeds(scored))):
        return None
    if episodes == 1:
        return Estimate(value, None, None, episodes)

    from scipy import stats

    with warnings.catch_warnings():
        # Some resamples may leave the reference no loss; the interval is then left out.
        warnings.simplefilter("ignore", stats.DegenerateDataWarning)
        low, high = stats.bootstrap(
            (scored,),
            of_seeds,
            vectorized=True,
            n_resamples=RESAMPLES,
            batch=max(1, _VALUES_IN_MEMORY // tables[0].size),
            confidence_level=CONFIDENCE,
            method="percentile",  # BCa is undefined when every difference is the same
            rng=np.random.default_rng(0),
        ).confidence_interval
    if np.isnan(low) or np.isnan(high):
        return Estimate(value, None, None, episodes)
    return Estimate(value, float(low), float(high), episodes)
