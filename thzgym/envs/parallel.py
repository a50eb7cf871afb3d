"""With the extra `marl`, this PettingZoo env plays a link whose ends decide alone."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from thzgym.arrays import Flags, Observation
from thzgym.envs.core import Rules
from thzgym.envs.hidden import HIDDEN_COUNT
from thzgym.envs.single import ThzEnv
from thzgym.envs.wrappers import spaces_of_one_end
from thzgym.errors import ActionError
from thzgym.scenario.ends import ENDS
from thzgym.sim import FEATURE_LIMIT

Infos = dict[str, dict[str, Any]]


class ThzParallelEnv(ParallelEnv):  # type: ignore[misc]
    """This is a `ParallelEnv` of the agents "alice" and "bob". Make it with `thzgym.parallel_env`.

    Both get the same reward, and their own copy of the link's `info`.

    Args:
        link: The Gymnasium env that it shows, whose task has two agents.

    Attributes:
        link: That env, which has `episode_metrics`, `hidden_state` and `scenario`.
        state_space: The space of `state`.
    """

    def __init__(self, link: ThzEnv) -> None:
        self.link, self.render_mode = link, link.render_mode
        self.metadata = link.metadata | {"name": "thzgym_beam_ends_v0", "is_parallelizable": True}
        self.possible_agents, self.agents = list(ENDS), list[str]()
        # Each agent has spaces of its own, so that seeding one leaves the other's samples alone.
        own = {end: spaces_of_one_end(link.observation_space, link.action_space) for end in ENDS}
        self.observation_spaces = {end: seen for end, (seen, _) in own.items()}
        self.action_spaces = {end: actions for end, (_, actions) in own.items()}
        seen, limits = self.observation_spaces[ENDS[0]], np.full(HIDDEN_COUNT, FEATURE_LIMIT)
        low, high = np.r_[seen.low, seen.low, -limits], np.r_[seen.high, seen.high, limits]
        self.state_space = spaces.Box(np.float32(low), np.float32(high))

    def observation_space(self, agent: str) -> spaces.Box:
        """Return an agent's observation space, which is the same object in every call."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        """Return an agent's action space, which is the same object in every call."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], Infos]:
        """Begin an episode, as `ThzEnv.reset` does, and return each agent's row and `info`."""
        known = {key: value for key, value in (options or {}).items() if key in Rules._fields}
        for key in (options or {}).keys() - known:  # PettingZoo's own tests pass one
            warnings.warn(f"the reset option {key!r} is not one of {Rules._fields}", stacklevel=2)
        rows, info = self.link.reset(seed=seed, options=known)
        self.agents = list(ENDS)
        return self._shared_out(rows, info)

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Play one frame, with an action of each agent."""
        if self.agents and not (isinstance(actions, Mapping) and actions.keys() == set(ENDS)):
            raise ActionError(f"expected a dict of actions for {ENDS}; got {actions!r:.200}")
        rows, reward, terminated, truncated, info = self.link.step([actions.get(e) for e in ENDS])
        if terminated or truncated:
            self.agents = []
        observations, infos = self._shared_out(rows, info)
        ends = dict.fromkeys(ENDS, terminated), dict.fromkeys(ENDS, truncated)
        return observations, dict.fromkeys(ENDS, reward), *ends, infos

    def state(self) -> Observation:
        """Return Alice's row, Bob's row and `hidden_vector()` end to end, for a central critic."""
        truth = self.link.hidden_vector()
        return np.concatenate([*self.link.simulator.observations[0], truth])

    def action_masks(self) -> dict[str, Flags]:
        """Return, for each agent, whether each of its actions is of any use now."""
        return dict(zip(ENDS, self.link.action_masks(), strict=True))

    def render(self) -> Any:
        """Return a frame as an RGB array, or show it in a window, as `render_mode` says."""
        return self.link.render()

    def close(self) -> None:
        """Close the window, if there is one."""
        self.link.close()

    @staticmethod
    def _shared_out(
        rows: Observation, info: dict[str, Any]
    ) -> tuple[dict[str, Observation], Infos]:
        observations = {end: row.copy() for end, row in zip(ENDS, rows, strict=True)}
        return observations, {end: dict(info) for end in ENDS}
