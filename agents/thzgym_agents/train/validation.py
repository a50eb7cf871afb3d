"""A policy beside the paper's protocol on validation episodes, during a run and after it."""

from functools import cached_property
from pathlib import Path

from thzgym import Scenario
from thzgym.text import printable
from thzgym_agents import Evaluation, evaluate, loss_recovered, paired_difference
from thzgym_agents.bench import first_search
from thzgym_agents.bench.rows import headline
from thzgym_agents.bench.summary import GBH_AGENTS, better_gbh
from thzgym_agents.registry import AgentSource

TRACKING_EPISODE_S = 10.0


class TrackerValidation:
    """Efficiency against the better GBH."""

    columns = ("efficiency", "gbh_efficiency", "loss_recovered")
    rivals: tuple[str, ...] = GBH_AGENTS

    def __init__(self, scenario: Scenario, episodes: int) -> None:
        episode_s = min(scenario.episode_s, TRACKING_EPISODE_S)
        self._scenario = scenario.to_dict() | {"episode_s": episode_s, "score": "episode"}
        self._episodes = episodes

    def point(self, policy: AgentSource) -> tuple[list[float], str]:
        """The values of `columns`, and a line that tells them."""
        ours, gbh = self._score(policy).mean(), self._gbh.mean()
        return [ours, gbh, (ours - gbh) / (1 - gbh)], f"efficiency {ours:.4f}, GBH {gbh:.4f}"

    def report(self, path: Path) -> str:
        """The last words on a policy file."""
        ours, gbh = self._score(path), self._gbh
        which = printable(f"{gbh.agent}, tuned for {gbh.tuned_for}" if gbh.tuned_for else gbh.agent)
        return (
            f"Efficiency on {len(ours)} validation episodes: {ours.mean():.4f}, GBH "
            f"{gbh.mean():.4f} ({which})\nLead over GBH: {paired_difference(ours, gbh):+.4f}\n"
            f"Share of GBH's loss recovered: {loss_recovered(ours, gbh):.0%}"
        )

    def _score(self, agent: AgentSource) -> Evaluation:
        return evaluate(agent, self._scenario, self._episodes, split="validation")

    @cached_property
    def _gbh(self) -> Evaluation:
        return better_gbh([self._score(agent) for agent in GBH_AGENTS])


class SearchValidation:
    """Tests and accuracy against GB. Its members are those of `TrackerValidation`."""

    columns = ("tests", "within_1_db", "gb_within_1_db")
    rivals: tuple[str, ...] = (first_search.REFERENCE,)

    def __init__(self, scenario: Scenario, episodes: int) -> None:
        self._scenario, self._episodes = scenario, episodes

    def point(self, policy: AgentSource) -> tuple[list[float], str]:
        ours = self._score(policy)
        values = [ours.mean("tests"), ours.mean("within_1_db"), self._gb.mean("within_1_db")]
        return values, f"{headline(ours)}; GB {headline(self._gb)}"

    def report(self, path: Path) -> str:
        ours = self._score(path)
        lead = paired_difference(ours, self._gb, "within_1_db")
        return (
            f"On {len(ours)} validation links: {headline(ours)}; GB {headline(self._gb)}\n"
            f"Lead over GB in that share: {format(lead, '+.1%') if lead else 'none'}"
        )

    def _score(self, agent: AgentSource) -> Evaluation:
        return evaluate(
            agent, self._scenario, self._episodes, split="validation", first_search=True
        )

    @cached_property
    def _gb(self) -> Evaluation:
        return self._score(first_search.REFERENCE)
