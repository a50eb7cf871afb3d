"""A scenario can be scored whole, or by the search for each episode's first link."""

from thzgym import Scenario
from thzgym.scenario.presets import SEARCH_EPISODE_S

REFERENCE = "gb"
_LEAST_SLOTS = round(SEARCH_EPISODE_S / Scenario().slot_s)


def as_first_search(scenario: Scenario) -> Scenario:
    """Return the scenario as scored by its first search, and long enough for one."""
    if scenario.scores_first_search:
        return scenario
    episode_s = max(scenario.episode_s, min(_LEAST_SLOTS * scenario.slot_s, SEARCH_EPISODE_S))
    return scenario.model_copy(update={"score": "first-search", "episode_s": episode_s})


def as_whole_episodes(scenario: Scenario) -> Scenario:
    """Return the scenario as scored whole, which is how a tracker is trained and tuned."""
    return scenario.model_copy(update={"score": "episode"})
