"""A mask rules out the actions that would not do what their names say.

It is worked out from the observation alone, so a policy that was trained with masks needs nothing
more to be scored. Action 0 is never ruled out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from thzgym.arrays import Flags, Ints, Observation


@dataclass(frozen=True)
class Masks:
    """This function gives a task's masks, shape (…, actions), for observations (…, features).

    Attributes:
        count: The number of actions.
        busy: The feature that is 1 while the task ignores actions.
        needs: For some actions, the features of which one is not 0 when there is anything to do.
        edge: The first `EDGE` feature, and each action's step along each of its axes.
        heeded: The actions that count even while the task is busy.
    """

    count: int
    busy: int
    needs: Mapping[Any, Sequence[int]]
    edge: tuple[int, Ints] | None = None
    heeded: Sequence[int] = ()

    def __call__(self, observations: Observation) -> Flags:
        masks = np.ones((*observations.shape[:-1], self.count), bool)
        if self.edge is not None:
            # A column may go on over a seam, but no row lies beyond the top or the bottom.
            first, moves = self.edge
            axes = np.arange(moves.shape[1])
            blocked_axes = (observations[..., first + axes] * (axes % 2)) @ np.sign(moves).T
            masks &= blocked_axes < np.count_nonzero(moves, axis=1).clip(min=1)
        for action, features in self.needs.items():
            masks[..., action] = observations[..., features].any(axis=-1)
        masks &= observations[..., self.busy, None] == 0
        masks[..., [0, *self.heeded]] = True
        return masks


def spare_of(features: Any) -> list[int]:
    """Return the features that are all 0 while a tracker has no spare pair."""
    return [features.SPARE_AGE, features.SPARE_PEAK, features.SPARE_MARGIN]


def last_move_of(features: Any) -> list[int]:
    """Return the features that are all 0 until a tracker has moved."""
    return list(range(features.LAST_MOVE, features.LAST_MOVE + features.LAST_MOVE.encoding.size))
