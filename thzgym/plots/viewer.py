"""What an env renders through."""

from typing import TYPE_CHECKING

from thzgym.actions import beams_of
from thzgym.codebook import ends_of
from thzgym.codebook.shapes import Beam
from thzgym.plots.frame import FramePainter, Pixels
from thzgym.plots.history import History
from thzgym.scenario import Scenario
from thzgym.sim import DATA, HiddenState, Slots

if TYPE_CHECKING:
    from thzgym.plots.window import Window

WINDOW_FRAMES_PER_S = 20  # of simulated time


class Viewer:
    """Keeps the recent slots, and draws them as an array ("rgb_array") or in a window ("human")."""

    def __init__(self, scenario: Scenario, render_mode: str) -> None:
        self._scenario = scenario
        self._in_window = render_mode == "human"
        self._slots_per_frame = max(1, round(1 / (WINDOW_FRAMES_PER_S * scenario.slot_s)))
        self._painter: FramePainter | None = None
        self._window: Window | None = None
        self.reset()

    def reset(self) -> None:
        """Forget the last episode."""
        self._history = History(self._scenario)
        self._next_frame_slot = 0

    def record(self, state: HiddenState, tested: tuple[Beam, Beam] | None) -> None:
        """Note a slot: its truth, and Alice's and Bob's beams if it was a test."""
        self._history.add(state, tested)

    def record_slots(self, slots: Slots) -> None:
        """Note every slot of a step that played several."""
        for action, *truth in zip(slots.actions, *slots.truth, strict=True):
            self.record(HiddenState(*truth), None if action[0] == DATA else beams_of(action))

    def render(self) -> Pixels | None:
        """The frame, or None for a window, which is redrawn only when a frame is due."""
        if not self._in_window:
            return self._paint()
        if self._history.count >= self._next_frame_slot:
            if self._window is None:
                from thzgym.plots.window import Window  # only a window may load pyplot

                self._window = Window(self._paint())
            if self._window.is_open:
                self._window.show(self._paint(), self._slots_per_frame * self._scenario.slot_s)
            self._next_frame_slot = self._history.count + self._slots_per_frame
        return None

    def close(self) -> None:
        """Release the window and the canvas."""
        if self._window is not None:
            self._window.close()
        self._painter = self._window = None

    def _paint(self) -> Pixels:
        if self._painter is None:
            ends = ends_of(self._scenario.array, self._scenario.codebook)
            self._painter = FramePainter([end.grid for end in ends], self._history.span_s)
        return self._painter.paint(self._history)
