"""The two Gymnasium envs."""

import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from thzgym.arrays import Observation
from thzgym.envs.core import RENDER_MODES, EnvCore, require_choice, wants_oracle
from thzgym.errors import ActionError
from thzgym.sim import EpisodeMetrics, HiddenState, TrackingAction
from thzgym.sim.games import first_invalid

if TYPE_CHECKING:
    from thzgym.plots.viewer import Viewer

StepResult = tuple[Observation, float, bool, bool, dict[str, Any]]

_TRACKING_ACTIONS = len(TrackingAction)
_INTEGER_TYPES = frozenset({int, np.int64, TrackingAction})
_TRANSIENT = ("_action", "_observation", "_outcomes", "_first_invalid", "_viewer")


def _lacks_display() -> bool:
    return sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


class ThzEnv(EnvCore, gymnasium.Env[Observation, Any]):
    """One link. `BeamTestEnv` and `BeamTrackingEnv` differ only in actions and observations.

    Reward: log2(1 + SNR) in a data slot and 0 in a test; `reward="regret"` subtracts the oracle's.
    Start: no serving pair. `options={"oracle": True}` makes the oracle play, whatever the actions.
    End: by truncation, after the scenario's `episode_s`.
    Info: `carried_data`, and for analysis only `snr_db` and `oracle_snr_db`.
    Arguments: `scenario` is a preset's name, a file, a dict or a `Scenario`; `split` is "train",
    "validation" or "test", which share no world.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 20}  # noqa: RUF012
    _viewer: "Viewer | None"

    def __init__(
        self,
        scenario: Any = "paper",
        split: str = "train",
        reward: str = "rate",
        render_mode: str | None = None,
    ) -> None:
        require_choice("render_mode", render_mode, (None, *RENDER_MODES))
        self._configure(scenario, split, reward, envs=1, threads=1)
        self.observation_space, self.action_space = self._make_spaces()
        self.render_mode = render_mode
        if render_mode != "human" and _lacks_display():
            # Gymnasium's checker opens every mode that an env lists.
            self.metadata = self.metadata | {"render_modes": ["rgb_array"]}
        self._running = False
        self._attach()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode in the world that the seed and the split decide."""
        plays_oracle = wants_oracle(options)
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        world = self._draw_world(self.np_random)
        self._sim.load(0, world, plays_oracle)
        self._started = self._running = True
        if self._viewer is not None:
            self._viewer.reset()
        observation, _, _, _, info = self._play()
        self._explain_dead_link(0, world)
        return observation, info

    def episode_metrics(self) -> EpisodeMetrics:
        """The scores of the current episode, so far."""
        self._require_started("episode_metrics")
        return self._sim.metrics(0)

    def hidden_state(self) -> HiddenState:
        """The truth of the latest slot. For teachers, critics and plots; never a scored agent."""
        self._require_started("hidden_state")
        return self._sim.hidden_state(0)

    def render(self) -> Any:
        """A frame as an RGB array, or in a window, as `render_mode` says."""
        if self.render_mode is None:
            gymnasium.logger.warn("render() does nothing unless gym.make is given a render_mode")
            return None
        self._require_started("render")
        if self._viewer is None:
            self._open_viewer().record(self.hidden_state(), self._sim.tested_beams(0))
        assert self._viewer is not None
        return self._viewer.render()

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._viewer is not None:
            self._viewer.close()
            self._viewer = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _TRANSIENT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._attach()

    def _attach(self) -> None:
        """Keep views of the simulator's memory, since looking them up costs as much as a slot."""
        arrays = self._sim.arrays
        self._action, self._observation = arrays.actions[0], arrays.observations[0]
        self._outcomes = arrays.outcomes
        self._first_invalid: Callable[[], int] | None = None
        self._viewer = None

    def _play(self) -> StepResult:
        self._sim.step()
        reward, truncated, carried_data, snr_db, oracle_snr_db = self._outcomes.item()
        if truncated:
            self._running = False
        if self.render_mode is not None:
            self._show()
        info = {"carried_data": carried_data, "snr_db": snr_db, "oracle_snr_db": oracle_snr_db}
        return self._observation.copy(), reward, False, truncated, info

    def _show(self) -> None:
        # Libraries ask for "rgb_array" as a matter of course, so record only once it is used.
        if self._viewer is not None:
            self._viewer.record(self.hidden_state(), self._sim.tested_beams(0))
        if self.render_mode == "human":
            self.render()

    def _open_viewer(self) -> "Viewer":
        from thzgym.plots.viewer import Viewer

        assert self.render_mode is not None
        self._viewer = Viewer(self.scenario, self.render_mode)
        self._viewer.reset()
        return self._viewer

    def _refuse_step(self) -> NoReturn:
        self._require_started("step")
        raise ResetNeeded("the episode has ended; call reset() before the next step()")


class BeamTestEnv(ThzEnv):
    """`thzgym/BeamTest-v0`: every beam of the codebook.

    Actions: `[kind, a_shape, a_column, a_row, a_all, b_shape, b_column, b_row, b_all]`, most easily
    made with `thzgym.actions`.
    Observations: four readings in dB, the serving pair (−1s for none), and whether data flowed.
    """

    game = "beam-test"

    def step(self, action: Any) -> StepResult:
        """Play one slot."""
        if not self._running:
            self._refuse_step()
        if self._first_invalid is None:
            self._first_invalid = first_invalid.bind(self._sim.arrays.actions, self._limits)
        self._action[:] = self._whole_numbers(action, self._action.shape)
        if self._first_invalid() >= 0:
            self._refuse_action(0)
        return self._play()


class BeamTrackingEnv(ThzEnv):
    """`thzgym/BeamTracking-v0`: the same world, sized for learning.

    Actions: a `TrackingAction`. They are ignored during GB training, with which an episode opens.
    Observations: the `Feature`s, which are built only from past readings and actions.
    """

    game = "tracking"

    def step(self, action: Any) -> StepResult:
        """Play one slot."""
        if not self._running:
            self._refuse_step()
        if type(action) not in _INTEGER_TYPES:
            action = self._whole_numbers(action, ()).item()
        if not 0 <= action < _TRACKING_ACTIONS:
            raise ActionError(
                f"action = {action} is out of range; expected 0 to {_TRACKING_ACTIONS - 1}"
            )
        self._action[0] = action
        return self._play()
