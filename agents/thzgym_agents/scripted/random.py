"""A floor: what an untrained policy does."""

from collections.abc import Iterator, Sequence

import numpy as np

from thzgym import BEAM_TRACKING_ID, RadioSetup, TrackingAction
from thzgym.arrays import Ints
from thzgym_agents.interface import Observation

_DRAWN_AT_ONCE = 1024


class Random:
    """Picks each action of BeamTracking-v0 with the same probability."""

    env_id = BEAM_TRACKING_ID

    def __init__(self, setup: RadioSetup) -> None:
        """Nothing depends on the radio."""

    def reset(self, rng: np.random.Generator) -> None:
        """Start an episode."""
        self.reset_batch([rng])

    def act(self, observation: Observation) -> int:
        """Any action."""
        return int(next(self._actions)[0])

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        """Start one episode for each generator."""
        self._actions = _draw_actions(rngs)

    def act_batch(self, observations: Observation) -> Ints:
        """Any action in each episode, from that episode's own generator."""
        return next(self._actions)


def _draw_actions(rngs: Sequence[np.random.Generator]) -> Iterator[Ints]:
    while True:
        draws = [rng.integers(len(TrackingAction), size=_DRAWN_AT_ONCE) for rng in rngs]
        yield from np.stack(draws, axis=1)
