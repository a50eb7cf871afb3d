"""Means, and paired comparisons of two agents on the same episodes, get their intervals here.

A table of scores has a row for each scenario, a column for each seed and NaN where there is no
score. Its mean gives every scenario the same weight. `groups` has the same shape, and an equal
number for those episodes of a scenario that are not independent.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats

CONFIDENCE = 0.95
WORST_SHARE = 0.05
# Divided by the episodes, the least skew assumed. It was set on validation episodes of `crowd`, in
# one of 60 of which a good tracker stays on a reflection.
_UNSEEN_SKEW = 1.2
_SMALLEST_LOSS = 1e-9  # a reference this close to the oracle leaves nothing to recover


@dataclass(frozen=True)
class Estimate:
    """An estimate is a value and its 95% interval, which takes two independent episodes or more.

    That is Student's t interval, widened on the side of rare episodes that lie far out. A share of
    links has Clopper and Pearson's. For a method with several training seeds, it spans those too.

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
        """This says whether there is an interval and all of it lies above zero."""
        return self.low is not None and self.low > 0

    def __format__(self, spec: str) -> str:
        """`f"{estimate:+.3f}"` gives `+0.020 [+0.015, +0.026]`."""
        if self.low is None or self.high is None:
            return format(self.value, spec)
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def mean_of(
    scores: ArrayLike, groups: ArrayLike | None = None, bad_side: int = 0
) -> Estimate | None:
    """Return the mean of a list or a table of scores.

    `bad_side` is −1 if a bad episode scores low, and 1 if high. The interval then leaves room on
    that side for a rare one, which a small run may not have met.
    """
    table = _table(scores)
    return _estimate(_mean(table), table, groups, bad_side)


def share_of(hits: ArrayLike, groups: ArrayLike | None = None) -> Estimate | None:
    """Return the mean of ones and zeros, with an interval that finds doubt even in 20 of 20.

    A group counts as one trial, and so does a seed, as scenarios may share its link. That errs on
    the wide side.
    """
    from scipy.special import betaincinv

    if (mean := mean_of(hits, groups)) is None or mean.low is None:
        return mean
    trials = min(len(totals) for totals in _group_totals(_table(hits), groups))
    made, missed, tail = mean.value * trials, (1 - mean.value) * trials, (1 - CONFIDENCE) / 2
    low = betaincinv(made, missed + 1, tail) if made else 0.0
    high = betaincinv(made + 1, missed, 1 - tail) if missed else 1.0
    return Estimate(mean.value, float(low), float(high), mean.episodes)


def worst_of(scores: ArrayLike) -> float | None:
    """Return the mean of the lowest 5% of a list or a table of scores, and of one at least."""
    values = np.asarray(scores, float)
    ranked = np.sort(values[~np.isnan(values)])
    return float(ranked[: math.ceil(WORST_SHARE * len(ranked))].mean()) if len(ranked) else None


def difference_of(
    ours: ArrayLike, theirs: ArrayLike, groups: ArrayLike | None = None
) -> Estimate | None:
    """Return the mean difference of two lists or tables of scores that are already in pairs."""
    return mean_of(_table(ours) - _table(theirs), groups)


def share_of_loss_of(
    ours: ArrayLike, theirs: ArrayLike, groups: ArrayLike | None = None
) -> Estimate | None:
    """Return the loss recovered, from two lists or tables of efficiencies already in pairs."""
    leads = _table(ours) - _table(theirs)
    losses = np.where(np.isnan(leads), np.nan, 1 - _table(theirs))
    if not (loss := _mean(losses)) > _SMALLEST_LOSS:
        return None
    share = _mean(leads) / loss
    return _estimate(share, (leads - share * losses) / loss, groups, -1)  # the delta method


def _table(scores: ArrayLike) -> Floats:
    return np.atleast_2d(np.asarray(scores, float))


def _mean(table: Floats) -> float:
    """Return the mean over scenarios, or NaN if one of them has no score."""
    return math.nan if np.isnan(table).all(axis=1).any() else float(np.nanmean(table, 1).mean())


def _group_totals(table: Floats, groups: ArrayLike | None) -> list[Floats]:
    """Return what each independent group of episodes adds to the error of the table's mean.

    Scenarios that are grouped alike share an array, as presets may share a seed's motion.
    """
    scored = ~np.isnan(table)
    errors = np.nan_to_num(table - np.nanmean(table, axis=1, keepdims=True))
    weights = scored / scored.sum(axis=1, keepdims=True) / len(table)
    labels = np.broadcast_to(np.arange(table.shape[1]) if groups is None else groups, table.shape)
    totals = []
    for grouping in np.unique(labels, axis=0):
        alike, group = (labels == grouping).all(axis=1), np.unique_inverse(grouping)[1]
        total, weight = (np.bincount(group, w[alike].sum(0)) for w in (weights * errors, weights))
        # A group has pulled the mean toward itself by its weight; for equal ones, this is n − 1.
        rest = np.maximum(1 - weight / weight.sum(), np.finfo(float).tiny)
        totals.append((total / np.sqrt(rest))[weight > 0])
    return totals


def _estimate(
    value: float, table: Floats, groups: ArrayLike | None, bad_side: int
) -> Estimate | None:
    """Give `value` the interval that the mean of `table` would have, were it that value."""
    from scipy.special import stdtrit

    if math.isnan(value):
        return None
    episodes = int(np.count_nonzero(~np.isnan(table).all(axis=0)))
    strata = _group_totals(table, groups)
    if (freedom := min(map(len, strata)) - 1) == 0:
        return Estimate(value, None, None, episodes)
    totals = np.concatenate(strata)
    if (error := math.hypot(*totals)) == 0:
        return Estimate(value, value, value, episodes)
    t = float(stdtrit(freedom, (1 + CONFIDENCE) / 2))
    skew = float(np.sum((totals / error) ** 3)) / 6
    unseen = bad_side * _UNSEEN_SKEW / (freedom + 1)
    below, above = (
        error * max(t, _skewed(t, side * skew), _skewed(t, side * unseen)) for side in (-1, 1)
    )
    return Estimate(value, float(value - below), float(value + above), episodes)


def _skewed(t: float, skew: float) -> float:
    """Return how many standard errors reach as far up as t does without skew.

    This is Hall's transformation, as in Willink, Communications in Statistics 34(4), 2005.
    One far outlier would have it reach past any possible score, so it stops at twice t.
    """
    root = float(np.cbrt(1 - 6 * skew * (t + skew)))
    return min(3 * (t + skew) / (1 + root + root**2), 2 * t)
