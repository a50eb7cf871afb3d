"""Location-based tracking: take a fix of both nodes once a second and extrapolate it linearly.

The paper only names this scheme. Gaps filled:

- A fix is both nodes' true position and attitude, free of error, delay and cost. The scheme is
  given nothing between fixes, and it ignores the readings, so it never searches.
- Positions go on at the velocity between the last two fixes. In the first second there is no
  velocity yet. Attitudes are held, since extrapolating a wobble does worse.
- Between fixes the beams follow the prediction, at one test for each change.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym import HiddenState, RadioSetup
from thzgym.arrays import Floats
from thzgym.errors import ThzgymError
from thzgym_agents.scripted.prediction import Predictor
from thzgym_agents.scripted.script import Script


class Location(Predictor):
    """Is told both nodes' true poses once a second, and extrapolates their positions."""

    sees_truth = True
    uses_control_channel = True

    def __init__(self, setup: RadioSetup) -> None:
        super().__init__(setup)
        self._take_fix: Callable[[], HiddenState] | None = None

    def observe_truth(self, hidden_state: Callable[[], HiddenState]) -> None:
        """Keep the source of fixes."""
        self._take_fix = hidden_state

    def play(self) -> Script[None]:
        if self._take_fix is None:
            raise ThzgymError("location needs fixes: call observe_truth(env.hidden_state) first")
        before = fix = self._take_fix()
        while True:
            yield from self.follow(_predict(before, fix, self.times_to_next_update_s()))
            before, fix = fix, self._take_fix()


def _predict(before: HiddenState, fix: HiddenState, time_s: Floats) -> Floats:
    """The line of sight (time, end, 3) in each node's body axes."""
    elapsed_s = float(fix.time_s - before.time_s)
    periods = (time_s - fix.time_s) / elapsed_s if elapsed_s else np.zeros_like(time_s)
    position_m = fix.position_m + periods[:, None, None] * (fix.position_m - before.position_m)
    to_other_m = position_m[:, ::-1] - position_m
    to_other = to_other_m / np.linalg.norm(to_other_m, axis=-1, keepdims=True).clip(min=1e-12)
    body_to_world = Rotation.from_quat(fix.attitude_xyzw).as_matrix()
    return np.asarray(np.einsum("tew,ewb->teb", to_other, body_to_world))
