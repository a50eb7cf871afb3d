"""Scoring only the search for an episode's first link."""

from collections.abc import Callable
from dataclasses import dataclass

from thzgym import Scenario
from thzgym.arrays import Floats, Ints
from thzgym.scenario.presets import SEARCH_EPISODE_S
from thzgym_agents.bench.statistics import Estimate, difference_of, mean_of, share_of

REFERENCE = "gb"
SEARCH_METRICS = ("tests", "within_1_db", "within_3_db", "loss_db")
_LEAST_SLOTS = round(SEARCH_EPISODE_S / Scenario().slot_s)


@dataclass(frozen=True)
class SearchScores:
    """A mean for each of `SEARCH_METRICS`, or its difference from the reference's."""

    tests: Estimate | None
    within_1_db: Estimate | None
    within_3_db: Estimate | None
    loss_db: Estimate | None


def as_first_search(scenario: Scenario) -> Scenario:
    """The scenario under its own name, scored by its first search, and long enough for one."""
    if scenario.scores_first_search:
        return scenario
    episode_s = max(scenario.episode_s, min(_LEAST_SLOTS * scenario.slot_s, SEARCH_EPISODE_S))
    return scenario.model_copy(update={"score": "first-search", "episode_s": episode_s})


def as_whole_episodes(scenario: Scenario) -> Scenario:
    """The scenario under its own name, as a tracker is trained and tuned on it."""
    return scenario.model_copy(update={"score": "episode"})


def search_scores(table_of: Callable[[str], Floats], groups: Ints) -> SearchScores:
    """From an agent's table of scores for each metric."""
    tests, within_1_db, within_3_db, loss_db = map(table_of, SEARCH_METRICS)
    return SearchScores(
        mean_of(tests, groups, bad_side=1),
        share_of(within_1_db, groups),
        share_of(within_3_db, groups),
        mean_of(loss_db, groups, bad_side=1),
    )


def search_differences(
    ours: Callable[[str], Floats], theirs: Callable[[str], Floats], groups: Ints
) -> SearchScores:
    """One agent less another, link by link."""
    return SearchScores(
        *(difference_of(ours(name), theirs(name), groups) for name in SEARCH_METRICS)
    )
