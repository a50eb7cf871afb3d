"""Drawing actions for a batch of episodes, each from its own generator."""

from collections.abc import Sequence

import numpy as np

from thzgym.arrays import Floats, Ints

_DRAWS_AT_ONCE = 1024


class Sampler:
    """An episode's draws do not depend on which others are in its batch."""

    def __init__(self, rngs: Sequence[np.random.Generator]) -> None:
        self._rngs = rngs
        self._draws: list[Floats] = []

    def draw(self, logits: Floats) -> Ints:
        """An index for each row of (episodes, choices), with the odds of its softmax."""
        if not self._draws:
            self._draws = list(np.stack([rng.random(_DRAWS_AT_ONCE) for rng in self._rngs], 1))
        cumulative = np.exp(logits - logits.max(axis=1, keepdims=True)).cumsum(axis=1)
        threshold = self._draws.pop() * cumulative[:, -1]
        return np.asarray((cumulative > threshold[:, None]).argmax(axis=1))
