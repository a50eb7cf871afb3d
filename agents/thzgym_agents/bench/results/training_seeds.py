"""A method that was trained from several seeds has a run for each, and its figures rest on all.

A *stack* holds a table of `statistics` for each run, so its shape is (runs, scenarios, episodes).
An agent with one policy, or with none, has one run. The interquartile mean and the probability of
improvement are those of Agarwal et al., arXiv 2108.13264, with a scenario for a task.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from thzgym.arrays import Floats
from thzgym_agents.bench.results.statistics import (
    CONFIDENCE,
    Estimate,
    difference_of,
    mean_of,
    share_of,
    share_of_loss_of,
)


def mean_over(stack: Floats, groups: ArrayLike | None, bad_side: int = 0) -> Estimate | None:
    """Return `mean_of` for a stack."""
    return _widened(lambda one: mean_of(_mean(one, 0), groups, bad_side), stack)


def share_over(stack: Floats, groups: ArrayLike | None) -> Estimate | None:
    """Return `share_of` for a stack."""
    share = _widened(lambda one: share_of(_mean(one, 0), groups), stack)
    if share is None or share.low is None or share.high is None:
        return share
    return replace(share, low=max(share.low, 0.0), high=min(share.high, 1.0))


def difference_over(ours: Floats, theirs: Floats, groups: ArrayLike | None) -> Estimate | None:
    """Return `difference_of` for two stacks, whose episodes are in pairs and whose runs are not."""
    return _widened(lambda a, b: difference_of(_mean(a, 0), _mean(b, 0), groups), ours, theirs)


def share_of_loss_over(ours: Floats, theirs: Floats, groups: ArrayLike | None) -> Estimate | None:
    """Return `share_of_loss_of` for two such stacks."""
    return _widened(lambda a, b: share_of_loss_of(_mean(a, 0), _mean(b, 0), groups), ours, theirs)


def iqm_over(stack: Floats, groups: ArrayLike | None, bad_side: int = 0) -> Estimate | None:
    """Return the mean of the middle half of the scores, of which a run has one in each scenario."""

    def iqm_of(runs: Floats) -> Estimate | None:
        scores = _mean(runs, 2)
        if np.isnan(scores).any():
            return None
        ranks, cut = scores.argsort(axis=None).argsort().reshape(scores.shape), scores.size // 4
        kept = (cut <= ranks) & (ranks < scores.size - cut)
        # To first order, it errs by the mean of the errors of the scores that it keeps.
        errors = np.einsum("rs,rse->se", kept / kept.sum(), np.nan_to_num(runs - scores[..., None]))
        table = scores[kept].mean() + len(errors) * errors
        return mean_of(np.where(np.isnan(runs).all(axis=0), np.nan, table), groups, bad_side)

    return _widened(iqm_of, stack)


def improvement_over(ours: Floats, theirs: Floats) -> float | None:
    """Return the chance that a run of ours scores higher than one of theirs, in a random scenario.

    A tie counts half. Only the episodes that every run has finished count.
    """
    shared = np.isfinite(ours.sum(axis=0) + theirs.sum(axis=0))
    if not shared.any(axis=1).all():
        return None
    our_scores, their_scores = (_mean(np.where(shared, one, np.nan), 2) for one in (ours, theirs))
    return float(np.mean(1 + np.sign(our_scores[:, None] - their_scores)) / 2)


def _widened(statistic: Callable[..., Estimate | None], *stacks: Floats) -> Estimate | None:
    """Add to an interval over episodes, in quadrature, Student's t over each method's runs.

    Their standard error is the jackknife's. A bootstrap of three or five runs is far too narrow.
    """
    from scipy.special import stdtrit

    whole = statistic(*stacks)
    if whole is None or whole.low is None or whole.high is None:
        return whole
    reaches = []
    for index, stack in enumerate(stacks):
        if (runs := len(stack)) > 1:
            fewer = (np.delete(stack, run, axis=0) for run in range(runs))
            values = [statistic(*stacks[:index], one, *stacks[index + 1 :]) for one in fewer]
            if None in values:
                return replace(whole, low=None, high=None)
            error = math.sqrt(runs - 1) * np.std([one.value for one in values if one])
            reaches.append(float(stdtrit(runs - 1, (1 + CONFIDENCE) / 2) * error))
    if not reaches:
        return whole
    below, above = (math.hypot(end - whole.value, *reaches) for end in (whole.low, whole.high))
    return replace(whole, low=whole.value - below, high=whole.value + above)


def _mean(stack: Floats, axis: int) -> Floats:
    """Return the mean of the scores that there are, or NaN, without NumPy's warning."""
    counts = np.count_nonzero(~np.isnan(stack), axis=axis)
    return np.asarray(np.nansum(stack, axis=axis) / np.where(counts, counts, np.nan))
