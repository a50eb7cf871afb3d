import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.agents.bench.helpers import evaluation
from thzgym.errors import ThzgymError
from thzgym_agents import Estimate, loss_recovered, paired_difference
from thzgym_agents.bench.results.statistics import mean_of, worst_of

pytestmark = pytest.mark.filterwarnings("error")


def test_the_interval_is_the_paired_t_interval_for_normal_differences():
    rng = np.random.default_rng(1)
    theirs = rng.uniform(0.2, 0.8, 400)  # so spread out that an unpaired interval is 20 times wider
    ours = theirs + rng.normal(0.02, 0.01, 400)
    expected = stats.ttest_rel(ours, theirs).confidence_interval(0.95)
    found = paired_difference(evaluation(ours), evaluation(theirs))
    tolerance = 0.03 * (expected.high - expected.low)
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=tolerance)
    assert found.above_zero
    assert found == paired_difference(evaluation(ours), evaluation(theirs))


@pytest.mark.parametrize("shared", [False, True])
def test_a_suite_s_interval_is_that_of_stratified_sampling(shared):
    noise = np.random.default_rng(3).normal(0, [[0.01], [0.03], [0.02]], (3, 400))
    noise = noise[[0, 0, 0]] if shared else noise  # as when presets share their motion
    found = mean_of(noise + np.array([[0.2], [0.9], [0.5]]))  # the levels add no spread
    deviation = noise[0].std() if shared else np.sqrt(noise.var(axis=1).sum()) / 3
    assert (found.high - found.low) / 2 == pytest.approx(1.96 * deviation / 20, rel=0.08)


def test_each_scenario_weighs_the_same_however_many_scores_it_has():
    assert mean_of([[0.2, np.nan, np.nan], [0.8, 0.9, 1.0]]).value == pytest.approx(0.55)


def test_the_worst_5_percent_are_taken_over_all_scenarios():
    assert worst_of(np.arange(100.0)[::-1].reshape(5, 20)) == 2
    assert worst_of([0.7, np.nan, 0.4]) == 0.4
    assert worst_of([np.nan]) is None


def test_loss_recovered_is_a_ratio_of_means_with_the_delta_method_s_interval():
    rng = np.random.default_rng(2)
    loss = rng.uniform(0.01, 0.2, 400)
    gained = 0.5 * loss - 0.01 + rng.normal(0, 0.01, 400)
    ratio = gained.sum() / loss.sum()
    half_width = 1.96 * np.std(gained - ratio * loss) / loss.mean() / 20
    found = loss_recovered(evaluation(1 - loss + gained), evaluation(1 - loss))
    assert found.value == pytest.approx(ratio)
    expected = (ratio - half_width, ratio + half_width)
    assert (found.low, found.high) == pytest.approx(expected, abs=0.1 * half_width)


def test_episodes_are_paired_by_seed_and_unscored_ones_are_left_out():
    ours = evaluation([0.1, 0.9, None, 0.7, 0.5])
    theirs = evaluation([0.8, 0.1, 0.4, None, 0.0], first_seed=1)
    found = paired_difference(ours, theirs)
    assert (found.value, found.episodes) == (pytest.approx(0.2), 2)
    assert ours.mean() == pytest.approx(0.55)


def test_one_episode_gives_a_value_and_no_interval():
    found = loss_recovered(evaluation([0.75]), evaluation([0.5]))
    assert found == Estimate(0.5, None, None, 1)
    assert not found.above_zero
    assert f"{found:.0%}" == "50%"


def test_identical_agents_differ_by_exactly_nothing():
    same = evaluation([0.5, 0.7, 0.9])
    assert paired_difference(same, same) == loss_recovered(same, same) == Estimate(0, 0, 0, 3)
    assert not paired_difference(same, same).above_zero


def test_what_is_undefined_is_none():
    assert paired_difference(evaluation([None, None]), evaluation([None, None])) is None
    assert paired_difference(evaluation([0.5]), evaluation([0.5], first_seed=1)) is None
    assert loss_recovered(evaluation([0.5, 0.6]), evaluation([1.0, 1.0])) is None
    assert np.isnan(evaluation([None]).mean())


def test_other_worlds_and_unknown_metrics_are_refused():
    with pytest.raises(ThzgymError, match="cannot pair validation"):
        paired_difference(evaluation([0.5], split="validation"), evaluation([0.5]))
    with pytest.raises(ThzgymError, match="unknown metric 'speed'"):
        paired_difference(evaluation([0.5]), evaluation([0.5]), "speed")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 1)), min_size=2, max_size=12))
def test_swapping_the_agents_mirrors_the_interval(pairs):
    ours, theirs = (evaluation(values) for values in zip(*pairs, strict=True))
    forward, backward = paired_difference(ours, theirs), paired_difference(theirs, ours)
    assert (forward.low, forward.high) == pytest.approx((-backward.high, -backward.low), abs=1e-12)
    assert forward.low - 1e-12 <= forward.value <= forward.high + 1e-12


def test_an_evaluation_s_own_interval_is_the_textbook_one():
    values = np.random.default_rng(0).normal(0.9, 0.02, 400)
    own = evaluation([*values, None]).interval()
    half = 1.96 * values.std(ddof=1) / 20
    assert (own.value, own.episodes) == (pytest.approx(values.mean()), 400)
    assert [own.value - own.low, own.high - own.value] == pytest.approx([half, half], rel=0.05)
    assert evaluation([None]).interval() is None


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, size: rng.normal(size=size),
        lambda rng, size: -rng.lognormal(0, 0.8, size),  # a few episodes lose much, as with GBH
        lambda rng, size: rng.exponential(size=size) - rng.exponential(0.5, size),
    ],
)
def test_the_interval_holds_the_true_mean(draw):
    rng = np.random.default_rng(0)
    truth = draw(rng, 10**6).mean()
    found = [mean_of(sample) for sample in draw(rng, (1000, 20))]
    assert 0.92 <= np.mean([one.low <= truth <= one.high for one in found]) <= 0.98


def test_an_efficiency_leaves_room_for_a_rare_bad_episode_that_the_run_has_not_met():
    rng = np.random.default_rng(0)
    samples = rng.normal(0.9, 0.02, (1000, 20)) - 0.3 * (rng.random((1000, 20)) < 1 / 60)
    own, plain = (
        np.mean([one.low <= 0.895 <= one.high for one in map(estimate, samples)])
        for estimate in (lambda sample: evaluation(sample).interval(), mean_of)
    )
    assert plain < 0.92 < own


def test_few_symmetric_scores_have_students_interval():
    expected = stats.ttest_1samp([1, 2, 4, 6, 7], 0).confidence_interval()
    found = mean_of([1, 2, 4, 6, 7])
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_copies_of_an_episode_add_no_evidence():
    scores = np.random.default_rng(0).exponential(size=8)
    once, thrice = mean_of(scores), mean_of(scores.repeat(3), np.arange(8).repeat(3))
    assert (thrice.low, thrice.high) == pytest.approx((once.low, once.high))
    assert mean_of(scores, np.zeros(8)).low is None


def test_over_walks_of_unequal_difficulty_it_holds_the_mean_of_all_walks():
    rng, held = np.random.default_rng(0), []
    for _ in range(500):
        walks = rng.integers(30, size=100)
        scores = rng.normal(size=30)[walks] + rng.normal(0, 0.5, 100)
        held.append([one.low < 0 < one.high for one in (mean_of(scores, walks), mean_of(scores))])
    by_walk, by_episode = np.mean(held, axis=0)
    assert by_episode < 0.8 < 0.92 < by_walk < 0.98
