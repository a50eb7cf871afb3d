"""Paired comparisons of two agents on the same episodes."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym.errors import ThzgymError
from thzgym_agents.bench.rows import Evaluation

CONFIDENCE = 0.95
RESAMPLES = 9999
_VALUES_IN_MEMORY = 2_000_000
_SMALLEST_LOSS = 1e-9  # a reference this close to the oracle leaves nothing to recover


@dataclass(frozen=True)
class Estimate:
    """A value and its 95% percentile bootstrap interval, which one episode cannot give.

    Attributes:
        value: The estimate, in the unit of the metric.
        low: The lower end of the interval, or None.
        high: The upper end, or None.
        episodes: How many pairs of episodes it rests on.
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
    agent: Evaluation, reference: Evaluation, metric: str = "efficiency"
) -> Estimate | None:
    """The mean of agent minus reference, over the seeds at which both have the metric.

    None if there is no such seed. The resampling is seeded, so equal rows give equal intervals.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
        metric: A field of `EpisodeMetrics`.
    """
    return difference_of(*_pairs(agent, reference, metric))


def loss_recovered(agent: Evaluation, reference: Evaluation) -> Estimate | None:
    """(E − E_ref) / (1 − E_ref) of the mean efficiencies: 0 is the reference, 1 the oracle.

    None if no seed is shared or if the reference loses nothing.

    Args:
        agent: From `evaluate`.
        reference: Another, of the same scenario and split.
    """
    return share_of_loss_of(*_pairs(agent, reference, "efficiency"))


def difference_of(ours: ArrayLike, theirs: ArrayLike) -> Estimate | None:
    """`paired_difference` of two lists of scores that are already in pairs."""
    return _estimate(_mean_difference, np.asarray(ours, float), np.asarray(theirs, float))


def share_of_loss_of(ours: ArrayLike, theirs: ArrayLike) -> Estimate | None:
    """`loss_recovered` of two lists of efficiencies that are already in pairs."""
    return _estimate(_share_of_loss, np.asarray(ours, float), np.asarray(theirs, float))


def _pairs(agent: Evaluation, reference: Evaluation, metric: str) -> tuple[Floats, Floats]:
    if (agent.scenario, agent.split) != (reference.scenario, reference.split):
        raise ThzgymError(
            f"cannot pair {agent.split} episodes of {agent.scenario} "
            f"with {reference.split} episodes of {reference.scenario}"
        )
    ours, theirs = agent.by_seed(metric), reference.by_seed(metric)
    seeds = sorted(ours.keys() & theirs.keys())
    return np.array([ours[s] for s in seeds], float), np.array([theirs[s] for s in seeds], float)


def _mean_difference(ours: Floats, theirs: Floats, axis: int = -1) -> Floats:
    return np.asarray(np.mean(ours - theirs, axis=axis))


def _share_of_loss(ours: Floats, theirs: Floats, axis: int = -1) -> Floats:
    loss = np.mean(1 - theirs, axis=axis)
    return _mean_difference(ours, theirs, axis) / np.where(loss > _SMALLEST_LOSS, loss, np.nan)


def _estimate(statistic: Callable[..., Floats], ours: Floats, theirs: Floats) -> Estimate | None:
    episodes = len(ours)
    if episodes == 0 or np.isnan(value := float(statistic(ours, theirs))):
        return None
    if episodes == 1:
        return Estimate(value, None, None, episodes)

    from scipy import stats

    with warnings.catch_warnings():
        # Some resamples may leave the reference no loss; the interval is then left out.
        warnings.simplefilter("ignore", stats.DegenerateDataWarning)
        low, high = stats.bootstrap(
            (ours, theirs),
            statistic,
            paired=True,
            vectorized=True,
            n_resamples=RESAMPLES,
            batch=max(1, _VALUES_IN_MEMORY // episodes),
            confidence_level=CONFIDENCE,
            method="percentile",  # BCa is undefined when every difference is the same
            rng=np.random.default_rng(0),
        ).confidence_interval
    if np.isnan(low) or np.isnan(high):
        return Estimate(value, None, None, episodes)
    return Estimate(value, float(low), float(high), episodes)
