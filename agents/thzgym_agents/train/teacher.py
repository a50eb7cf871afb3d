"""A teacher that sees the truth. It is used in training only, and never scored."""

from typing import NamedTuple

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from thzgym import MOVES, Feature, TrackingAction
from thzgym.arrays import Floats, Ints, Observation

NO_ADVICE = -1
WORTH_A_TEST_DB = 0.1
WORTH_A_JUMP_DB = 6.0
WALKING_DISTANCE_CELLS = 3
_CELL_DISTANCES = np.square(MOVES).sum(axis=1)


class Truth(NamedTuple):
    """The truth as seen from each env's current pair. Axes are those of `thzgym.MOVES`."""

    offset: Floats  # (env, axis): cells to the line of sight
    rate_per_s: Floats  # (env, axis)
    to_oracle: Floats  # (env, axis): cells to the best pair
    loss_db: Floats  # against the best pair
    fade_db: Floats


class TruthFollower:
    """Reads the hidden state of a `thzgym.sb3.SB3VecEnv`. Call `look` after every step."""

    def __init__(self, envs: VecEnv) -> None:
        self._native = envs.unwrapped.native  # type: ignore[attr-defined]
        self._columns = self._native.setup.grid.columns
        self._pair = np.zeros((envs.num_envs, 4))

    def look(self, features: Observation) -> Truth:
        """The truth behind these observations."""
        hidden = self._native.hidden_state()
        # A tested pair that wins is the tracker's at once, but serves only from the next data slot.
        moved, sent = features[:, [Feature.MOVED]] > 0, hidden.tested[:, :1] < 0
        self._pair = np.where(sent, hidden.serving, np.where(moved, hidden.tested, self._pair))
        snr_db = np.where(sent[:, 0], hidden.serving_snr_db, Feature.LEVEL.read(features))
        return Truth(
            offset=self._cells_to(hidden.grid_position.reshape(-1, 4)),
            rate_per_s=hidden.grid_rate_per_s.reshape(-1, 4),
            to_oracle=self._cells_to(hidden.oracle),
            loss_db=hidden.oracle_snr_db - snr_db,
            fade_db=hidden.fade_db,
        )

    def _cells_to(self, position: Floats) -> Floats:
        offset = position - self._pair
        return np.asarray(offset - self._columns * np.rint(offset / self._columns))


def teacher_actions(features: Observation, truth: Truth) -> Ints:
    """Step toward the best pair if it is near; if it is on another path, recall or search."""
    near = np.abs(truth.to_oracle).max(axis=1) <= WALKING_DISTANCE_CELLS
    # Between equally good steps toward the best pair, take the one that nears the path most.
    target = 0.7 * truth.to_oracle + 0.3 * truth.offset.clip(-2, 2)
    step = (2 * target @ MOVES.T - _CELL_DISTANCES).argmax(axis=1)
    left_a_better_pair = Feature.SPARE_PEAK.read(features) > WORTH_A_JUMP_DB / 2
    recall_failed = (features[:, Feature.SPARE_AGE] < 0.1) & (truth.fade_db == 0)
    jump = np.where(
        left_a_better_pair & ~recall_failed, TrackingAction.RECALL, TrackingAction.SEARCH
    )
    worthwhile = truth.loss_db > np.where(near, WORTH_A_TEST_DB, WORTH_A_JUMP_DB)
    return np.where(worthwhile, np.where(near, step, jump), TrackingAction.DATA)
