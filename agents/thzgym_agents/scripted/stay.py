"""A floor: never look for a better beam."""

from collections.abc import Sequence

import numpy as np

from thzgym import BEAM_TRACKING_ID, RadioSetup, TrackingAction
from thzgym.arrays import Ints
from thzgym_agents.interface import Observation


class Stay:
    """Always sends data, so its beams change only when the link dies and the env searches."""

    env_id = BEAM_TRACKING_ID
    uses_control_channel = False

    def __init__(self, setup: RadioSetup) -> None:
        """Nothing depends on the radio."""

    def reset(self, rng: np.random.Generator) -> None:
        """There is no state to clear."""

    def act(self, observation: Observation) -> int:
        """Send data."""
        return TrackingAction.DATA

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        """There is no state to clear."""

    def act_batch(self, observations: Observation) -> Ints:
        """Send data in every episode."""
        return np.full(len(observations), TrackingAction.DATA.value)
