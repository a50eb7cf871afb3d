"""This Gymnasium env plays one link."""

import os
import struct
import sys
from collections.abc import Callable
from numbers import Integral
from typing import TYPE_CHECKING, Any, NoReturn

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded

from thzgym.arrays import Flags, Ints, Observation
from thzgym.envs.core import RENDER_MODES, EnvCore, Rules
from thzgym.errors import ActionError, ThzgymError, require_choice
from thzgym.radio_setup import RadioSetup
from thzgym.scenario import Scenario
from thzgym.sim import OUTCOME, EpisodeMetrics, HiddenState, Slots, first_invalid, slots_to_keep

if TYPE_CHECKING:
    from thzgym.plots.viewer import Viewer

StepResult = tuple[Observation, float, bool, bool, dict[str, Any]]

# Twice as fast as the array's own `item()`. Both align their fields as C does.
_unpack_outcome = struct.Struct("".join(OUTCOME[name].char for name in OUTCOME.names or ())).unpack
_TRANSIENT = ("_action", "_observation", "_outcome", "_first_invalid", "_integer_types", "_viewer")


def _lacks_display() -> bool:
    return sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


class ThzEnv(EnvCore, gymnasium.Env[Observation, Any]):
    """This env plays one link, under any task. Make one with `gymnasium.make`.

    Args:
        scenario: A preset's name, a file, a dict or a `Scenario`. None is the task's own, which
            is "paper" for the tracking envs.
        split: "train", "validation" or "test", which share no world.
        reward: "rate" is log2(1 + SNR) for each data slot, in bit/s/Hz, and 0 for a test.
            "regret" subtracts the oracle's rate from every slot. "relative-regret" is 0.1 × that
            regret ÷ the oracle's rate, so that a test costs 0.1. BeamDecision-v0 also has
            "shaped", and BeamSearch-v0 has "shaped" and "final" instead. None is "shaped" in those
            two, "rate" in BeamTest-v0 and BeamTracking-v0, and a task's own in any other.
        render_mode: None, "rgb_array" or "human".
        keep_slots: Keep the last 256 slots for `latest_slots`, which makes a step slower. A larger
            number, up to 65,536, keeps so many.
        env_id: The id of the task, which `gymnasium.make` fills in.
        **arguments: The task's own, such as BeamSearch-v0's `test_price_db`.

    Attributes:
        setup: The `RadioSetup` from which an agent is made.
        task: The `Task` that is played.
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 20}  # noqa: RUF012
    _viewer: "Viewer | None"
    _first_invalid: Callable[[], int] | None

    def __init__(
        self,
        scenario: Any = None,
        split: str = "train",
        reward: str | None = None,
        render_mode: str | None = None,
        *,
        keep_slots: bool | int = False,
        env_id: str | None = None,
        **arguments: float,
    ) -> None:
        require_choice("render_mode", render_mode, (None, *RENDER_MODES))
        self._configure(env_id, scenario, split, reward, envs=1, threads=1, arguments=arguments)
        self.observation_space, self.action_space = self._make_spaces(self.setup)
        self.render_mode = render_mode
        if render_mode != "human" and _lacks_display():
            # Gymnasium's checker opens every mode that an env lists.
            self.metadata = self.metadata | {"render_modes": ["rgb_array"]}
        self._kept_slots = slots_to_keep(keep_slots)
        if keep_slots:
            self._sim.log_slots(self._kept_slots)
        self._playing = self.scenario
        self._previous_metrics: EpisodeMetrics | None = None
        self._running = False
        self._action_count = None if self.task.two_agents else self.task.action_count
        self._several_slots = self.task.several_slots
        self._attach()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin an episode.

        Args:
            seed: With the split, it decides the world and the noise.
            options: `{"oracle": True}` makes the oracle play this episode, whatever the actions.
                `{"first_search": True}` makes its first slot of data terminate it.

        Returns:
            The observation, shape (features,), and `info`.
        """
        rules = Rules.of(options)
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        world = self._draw_world(self.np_random)
        if self._started:
            self._previous_metrics = self._sim.metrics(0)
        if self._playing is not self.scenario:
            self._playing = self.scenario
            self._sim.change_radio(self.scenario)
            if self._viewer is not None:
                self._viewer.close()
                self._open_viewer()
        self._sim.load(0, world, *rules)
        self._started = self._running = True
        self._situation = world.situation
        if self._viewer is not None:
            self._viewer.reset()
        observation, _, _, _, info = self._play()
        self._explain_dead_link(0, world)
        return observation, info

    def step(self, action: Any) -> StepResult:
        """Play one step of the task.

        Args:
            action: A member of `action_space`: an integer, or integers of shape (fields,).

        Returns:
            The observation, shape (features,), the reward, `terminated`, `truncated` and `info`.
        """
        if not self._running:
            self._refuse_step()
        if (count := self._action_count) is None:
            if self._first_invalid is None:
                self._first_invalid = first_invalid.bind(self._sim.arrays.actions, self._limits)
            self._action[:] = self._whole_numbers(action, self._action.shape)
            if self._first_invalid() >= 0:
                self._refuse_action(0)
        else:
            if type(action) not in self._integer_types:
                action = self._whole_numbers(action, ()).item()
            if not 0 <= action < count:
                raise ActionError(f"action = {action} is out of range; expected 0 to {count - 1}")
            self._action[0] = action
        return self._play()

    def action_masks(self) -> Flags:
        """Return whether each action is of any use now, as MaskablePPO asks.

        The shape is (actions,), or with two agents (2, actions). An action of several fields has
        their masks end to end.
        """
        return np.asarray(self._action_masks(self.action_space)[0])

    def episode_metrics(self) -> EpisodeMetrics:
        """Return the scores of the current episode, so far."""
        self._require_started("episode_metrics")
        return self._sim.metrics(0)

    def previous_episode_metrics(self) -> EpisodeMetrics | None:
        """Return the scores of the episode that the latest reset replaced, if there was one."""
        return self._previous_metrics

    def latest_slots(self, count: int | None = None) -> Slots:
        """Return the latest step's slots, or its last 256. The env needs `keep_slots=True`.

        Args:
            count: So many of the episode's latest slots instead, whichever steps played them.
        """
        self._require_started("latest_slots")
        if not self._kept_slots:
            raise ThzgymError("latest_slots() needs an env that was made with keep_slots=True")
        if count is not None and not (
            isinstance(count, Integral) and 0 <= count <= self._kept_slots
        ):
            raise ThzgymError(f"count = {count!r:.80}; this env keeps {self._kept_slots} slots")
        return self._sim.latest_slots(0, count)

    def hidden_state(self) -> HiddenState:
        """Return the truth of the latest slot, for teachers, critics and plots."""
        self._require_started("hidden_state")
        return self._sim.hidden_state(0)

    def ceiling_pairs(self) -> Ints:
        """Return the serving pair of each remaining slot that delivers the most data overall.

        Its shape is (slots, 4), with pairs as in `HiddenState`. The first slot of each new pair is
        its test. The `ceiling` agent plays this.
        """
        self._require_started("ceiling_pairs")
        return self._sim.ceiling_pairs(0)

    def render(self) -> Any:
        """Return a frame as an RGB array, or show it in a window, as `render_mode` says."""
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

    def _check_next_scenario(self, scenario: Scenario) -> None:
        wanted = self._make_spaces(RadioSetup.from_scenario(scenario))
        if wanted != self._make_spaces(self.setup):
            raise ThzgymError(
                f"that scenario's codebook gives {self.task.env_id} other spaces; make a new env"
            )

    def _attach(self) -> None:
        """Keep views of the simulator's memory, since looking them up costs as much as a slot."""
        arrays = self._sim.arrays
        self._action, self._observation = arrays.actions[0], self._sim.observations[0]
        self._outcome = arrays.outcomes.view(np.uint8).data
        self._first_invalid = None
        self._integer_types: set[object] = {int, np.int64, self.task.actions}
        self._viewer = None

    def _play(self) -> StepResult:
        if self._sim.step():
            self._running = False
            self._sim.refuse_stalled()
        reward, truncated, sent, terminated, slots, _, snr_db, best_db = _unpack_outcome(
            self._outcome
        )
        if self.render_mode is not None:
            self._show()
        info = {
            "carried_data": sent,
            "snr_db": snr_db,
            "oracle_snr_db": best_db,
            "situation": self._situation,
        }
        if self._several_slots:
            info["slots"] = slots
        return self._observation.copy(), reward, terminated, truncated, info

    def _show(self) -> None:
        # Libraries ask for "rgb_array" as a matter of course, so record only once it is used.
        if self._viewer is not None:
            if self._sim.arrays.outcomes[0]["turns"] > 1:
                self._viewer.record_slots(self._sim.latest_slots(0))
            else:
                self._viewer.record(self.hidden_state(), self._sim.tested_beams(0))
        if self.render_mode == "human":
            self.render()

    def _open_viewer(self) -> "Viewer":
        from thzgym.plots.viewer import Viewer

        assert self.render_mode is not None
        self._viewer = Viewer(self._playing, self.render_mode)
        self._sim.log_slots()
        return self._viewer

    def _refuse_step(self) -> NoReturn:
        self._require_started("step")
        raise ResetNeeded("the episode has ended; call reset() before the next step()")
