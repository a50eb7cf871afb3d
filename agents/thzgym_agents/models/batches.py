"""The base of the agents that are written for batches."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thzgym.arrays import Observation


class InBatches:
    """One episode is a batch of one."""

    def reset_batch(self, rngs: Sequence[np.random.Generator]) -> None:
        raise NotImplementedError

    def act_batch(self, observations: Observation) -> Any:
        raise NotImplementedError

    def reset(self, rng: np.random.Generator) -> None:
        self.reset_batch([rng])

    def act(self, observation: Observation) -> Any:
        return self.act_batch(observation[None])[0]
