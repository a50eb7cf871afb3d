"""A policy beside the paper's protocol on validation episodes, during a run and after it."""

import math
from collections.abc import Sequence
from pathlib import Path

from thzgym import Scenario, ThzgymError
from thzgym.channel.generate import has_split
from thzgym.text import printable
from thzgym_agents import Estimate, Evaluation, evaluate, loss_recovered, paired_difference
from thzgym_agents.bench.play import first_search
from thzgym_agents.bench.report.summary import GBH_AGENTS, better_gbh
from thzgym_agents.bench.results.scores import headline
from thzgym_agents.registry import AgentSource

TRACKING_EPISODE_S = 10.0


class _Validation:
    """Episodes of the validation split, or of the train split if that has all of a file."""

    def __init__(self, scenario: Scenario, episodes: int, rivals: Sequence[str]) -> None:
        self._scenario, self._episodes = scenario, episodes
        self._split = "validation" if has_split(scenario, "validation") else "train"
        ideal = scenario.model_copy(update={"control": None})  # one agent steers both their ends
        self._rival = better_gbh([evaluate(a, ideal, episodes, split=self._split) for a in rivals])
        if not self._rival.by_seed():
            raise ThzgymError(
                f"even the oracle delivers nothing in {episodes} {self._split} episodes "
                f"of {scenario.name}, so there is nothing to learn: the link is out of coverage, "
                "or under the first step of link.rate_table"
            )

    def _score(self, agent: AgentSource) -> Evaluation:
        return evaluate(agent, self._scenario, self._episodes, split=self._split)


class TrackerValidation(_Validation):
    """Efficiency against the better GBH."""

    columns = ("efficiency", "gbh_efficiency", "loss_recovered")

    def __init__(self, scenario: Scenario, episodes: int) -> None:
        short = {"episode_s": min(scenario.episode_s, TRACKING_EPISODE_S)}
        super().__init__(
            first_search.as_whole_episodes(scenario.model_copy(update=short)), episodes, GBH_AGENTS
        )

    def point(self, policy: AgentSource) -> tuple[list[float], str]:
        """The values of `columns`, and a line that tells them."""
        ours, gbh = self._score(policy).mean(), self._rival.mean()
        recovered = (ours - gbh) / (1 - gbh) if gbh < 1 else math.nan
        return [ours, gbh, recovered], f"efficiency {ours:.4f}, GBH {gbh:.4f}"

    def report(self, path: Path) -> str:
        """The last words on a policy file."""
        ours, gbh = self._score(path), self._rival
        which = printable(f"{gbh.agent}, tuned for {gbh.tuned_for}" if gbh.tuned_for else gbh.agent)
        return (
            f"Efficiency on {len(ours)} {self._split} episodes: {ours.mean():.4f}, GBH "
            f"{gbh.mean():.4f} ({which})\nLead over GBH: {paired_difference(ours, gbh):+.4f}\n"
            f"Share of GBH's loss recovered: {_shown(loss_recovered(ours, gbh), '.0%')}"
        )


class SearchValidation(_Validation):
    """Tests and accuracy against GB. Its members are those of `TrackerValidation`."""

    columns = ("tests", "within_1_db", "gb_within_1_db")

    def __init__(self, scenario: Scenario, episodes: int) -> None:
        super().__init__(first_search.as_first_search(scenario), episodes, [first_search.REFERENCE])

    def point(self, policy: AgentSource) -> tuple[list[float], str]:
        ours, gb = self._score(policy), self._rival
        values = [ours.mean("tests"), ours.mean("within_1_db"), gb.mean("within_1_db")]
        return values, f"{headline(ours)}; GB {headline(gb)}"

    def report(self, path: Path) -> str:
        ours, gb = self._score(path), self._rival
        lead = paired_difference(ours, gb, "within_1_db")
        return (
            f"On {len(ours)} {self._split} links: {headline(ours)}; GB {headline(gb)}\n"
            f"Lead over GB in that share: {_shown(lead, '+.1%')}"
        )


def _shown(estimate: Estimate | None, spec: str) -> str:
    return "none" if estimate is None else format(estimate, spec)
