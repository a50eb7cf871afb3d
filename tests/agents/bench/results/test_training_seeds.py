"""Figures over training seeds agree with their definitions, and their intervals cover."""

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, trim_mean, ttest_1samp

from thzgym_agents.bench.results.statistics import mean_of
from thzgym_agents.bench.results.training_seeds import (
    difference_over,
    improvement_over,
    iqm_over,
    mean_over,
    share_over,
)


@pytest.mark.parametrize("shape", [(3, 1, 5), (4, 1, 5), (5, 3, 4), (10, 5, 2), (1, 7, 3)])
def test_the_iqm_and_the_probability_are_those_of_agarwal(shape):
    ours, theirs = np.random.default_rng(0).integers(4, size=(2, *shape)).astype(float)
    assert iqm_over(ours, None).value == pytest.approx(trim_mean(ours.mean(2), 0.25, axis=None))
    wins = mannwhitneyu(ours.mean(2), theirs[:2].mean(2)).statistic.mean()
    assert improvement_over(ours, theirs[:2]) == pytest.approx(wins / len(ours) / len(theirs[:2]))


def test_one_run_has_the_usual_interval_and_alike_episodes_student_s():
    scores = np.random.default_rng(0).random(5)
    assert mean_over(scores[None, None], None, -1) == mean_of(scores, None, -1)
    found = mean_over(np.tile(scores[:, None, None], 4), None)
    assert (found.low, found.high) == pytest.approx(ttest_1samp(scores, 0).confidence_interval())


def test_a_missing_episode_favours_nobody():
    ours, theirs = np.array([[[1, np.nan]], [[1, 1]]]), np.array([[[0.5, 9]]])
    assert improvement_over(ours, theirs) == 1
    assert improvement_over(np.full((2, 1, 2), np.nan), theirs) is None
    assert iqm_over(np.full((4, 1, 2), np.nan), None) is None
    share = share_over(np.array([[[1.0, 1, 1]], [[1, 0, 0]]]), None)
    assert (share.low, share.high) == (0, 1)


@pytest.mark.parametrize(
    ("runs", "scenarios", "run_spread", "episode_spread"),
    [(3, 1, 1, 0.3), (3, 1, 0.1, 1), (5, 1, 1, 1), (5, 4, 1, 0.5), (8, 1, 1, 3)],
)
def test_intervals_cover_what_more_seeds_and_episodes_would_give(
    runs, scenarios, run_spread, episode_spread
):
    """Runs differ in skill and share episodes, which are skewed as real ones are."""
    rng, draws, episodes = np.random.default_rng(0), 150, 20
    offsets = np.arange(scenarios)[:, None] - (scenarios - 1) / 2

    def method(shared):
        skill = rng.normal(0, run_spread, (runs, 1, 1)) + rng.normal(0, 0.1, (runs, scenarios, 1))
        return skill + shared + rng.normal(0, 0.3, (runs, scenarios, episodes))

    held = np.zeros(4)
    for _ in range(draws):
        shared = offsets + episode_spread * (1 - rng.gamma(2, 0.5, (scenarios, episodes)))
        ours, theirs = method(shared), method(shared)
        found = mean_over(ours, None, -1), iqm_over(ours, None, -1)
        found += difference_over(ours, theirs, None), mean_of(ours.mean(0), None, -1)
        held += [one.low <= 0 <= one.high for one in found]  # every true value is 0, by symmetry
    mean, iqm, difference, over_episodes_alone = held / draws
    assert min(mean, iqm, difference) >= 0.91  # two standard errors under 0.95
    assert over_episodes_alone < 0.8 or episode_spread > run_spread
