"""A rollout buffer that hands PPO every test but only a share of the data slots.

Nineteen slots in twenty send data, and neighbouring ones are nearly alike. Leaving most out, and
weighting the rest to match, gives the same expected gradient for a fraction of the arithmetic.
"""

from collections.abc import Generator
from typing import Any

import numpy as np
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.type_aliases import RolloutBufferSamples

from thzgym import Feature, TrackingAction
from thzgym_agents.train.teacher import NO_ADVICE
from thzgym_agents.train.truth_critic import is_urgent

KEPT_SHARE = 0.125
TROUBLE_DB = 4.0  # the shortfall of a link whose errors count half
CRITIC_ONLY_ROLLOUTS = 30  # until the critic has learnt a little, its advantages mislead


class ThinnedBuffer(RolloutBuffer):
    """For envs wrapped in `WithTruth`. Turn `normalize_advantage` off: it undoes the weights."""

    _rollouts = 0

    def compute_returns_and_advantage(self, *args: Any, **kwargs: Any) -> None:
        """As SB3's, and counts the rollout."""
        super().compute_returns_and_advantage(*args, **kwargs)
        self._rollouts += 1

    def get(self, batch_size: int | None = None) -> Generator[RolloutBufferSamples, None, None]:
        """One epoch, over a new random choice of data slots."""
        sent = self.actions.ravel() == TrackingAction.DATA
        # SB3 seeds NumPy's global generator, and its own buffers draw from it.
        drawn = np.random.random(len(sent)) < KEPT_SHARE  # noqa: NPY002
        actor_learns = self._rollouts > CRITIC_ONLY_ROLLOUTS
        observations = self.observations.reshape(len(sent), -1)
        # Advice goes to the same share of tests as of data slots, so that it favours neither.
        advised = (drawn | is_urgent(observations)) & actor_learns
        kept = np.random.permutation(np.flatnonzero(drawn | ~sent))  # noqa: NPY002
        for batch in np.array_split(kept, max(len(kept) // (batch_size or len(kept)), 1)):
            seen, values = observations[batch], self.values.ravel()[batch]
            seen[~advised[batch], -1] = NO_ADVICE
            # A lost link's errors are so large that they would drown all else.
            calm = 1 / (1 + Feature.SHORTFALL.read(seen).clip(0) / TROUBLE_DB)
            weights = np.where(sent[batch], calm, KEPT_SHARE * calm)
            advantages = weights * self.advantages.ravel()[batch]
            acting = seen[:, Feature.SEARCHING] == 0
            fields = (
                seen,
                self.actions.ravel()[batch].astype(np.float32),
                values,
                self.log_probs.ravel()[batch],
                advantages * acting * actor_learns,
                values + advantages,
            )
            yield RolloutBufferSamples(*map(self.to_torch, fields))
