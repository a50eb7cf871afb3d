"""One frame, drawn on Agg without pyplot. Only what moves is drawn again."""

import math
from collections.abc import Sequence

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from thzgym.codebook import BeamGrid
from thzgym.codebook.shapes import Beam
from thzgym.plots.grid_view import GridView
from thzgym.plots.history import History
from thzgym.plots.map_view import MapView
from thzgym.plots.style import SERVING, TESTED, TRUTH, scheme_colour
from thzgym.sim import NO_PATH_FADE_DB

Pixels = NDArray[np.uint8]  # (height, width, 3)

WIDTH_PX, HEIGHT_PX = 560, 528  # multiples of 16, which video encoders want
_DPI = 100
_STYLE = {"font.size": 8.5, "axes.titlesize": 9, "axes.titlepad": 4, "axes.linewidth": 0.6}


class FramePainter:
    """Turns a `History` into pixels."""

    def __init__(self, grids: Sequence[BeamGrid], span_s: float) -> None:
        # A user's own style, such as a dark one, must not change recorded frames.
        with mpl.style.context(["default", _STYLE]):
            self._figure = Figure((WIDTH_PX / _DPI, HEIGHT_PX / _DPI), _DPI)
            self._canvas = FigureCanvasAgg(self._figure)
            self._status = self._figure.text(0.02, 0.966, "", fontsize=9.5)
            self._grids = [
                GridView(self._axes(40, y, 392, 98), self._axes(448, y, 98, 98), name, grid)
                for name, y, grid in zip(("Alice", "Bob"), (378, 240), grids, strict=True)
            ]
            self._map = MapView(self._axes(12, 52, 146, 146))
            self._add_gain_plot(self._axes(216, 66, 330, 132), span_s)
            self._add_legend()
            self._moving: list[Artist] = [self._status, self._oracle, self._gain, self._tests]
            self._moving += self._grids[0].artists + self._grids[1].artists + self._map.artists
            for artist in self._moving:
                artist.set_animated(True)
            self._canvas.draw()  # type: ignore[no-untyped-call]
            self._background = self._canvas.copy_from_bbox(self._figure.bbox)  # type: ignore[no-untyped-call]

    def paint(self, history: History) -> Pixels:
        """A new array. Before the first slot it shows the empty axes."""
        self._canvas.restore_region(self._background)  # type: ignore[no-untyped-call]
        if (state := history.latest) is not None:
            for node, (column, row) in enumerate(np.reshape(state.serving, (2, 2)).tolist()):
                serving = [Beam(column, row)] if column >= 0 else []
                truth = state.grid_position[node]
                self._grids[node].update(truth, serving, history.tested_beams(node))
            self._map.update(state.position_m, state.attitude_xyzw, history)
            self._update_gain_plot(history)
            self._status.set_text(_status(history))
            for artist in self._moving:
                self._figure.draw_artist(artist)
        return np.asarray(self._canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]

    def _axes(self, x: int, y: int, width: int, height: int) -> Axes:
        """Axes placed in pixels from the bottom left."""
        box = (x / WIDTH_PX, y / HEIGHT_PX, width / WIDTH_PX, height / HEIGHT_PX)
        return self._figure.add_axes(box)

    def _add_gain_plot(self, axes: Axes, span_s: float) -> None:
        axes.set(xlim=(-span_s, 0), ylim=(0, 1.1), yticks=[0, 0.5, 1], ylabel="amplitude")
        axes.set_xticks(np.linspace(-span_s, 0, 5))
        axes.set_xlabel("time from now (s)", labelpad=1)
        axes.set_title("Gain of the pair", loc="left")
        (self._oracle,) = axes.plot([], [], color=scheme_colour("oracle"), linewidth=0.8)
        (self._gain,) = axes.plot([], [], color=SERVING, linewidth=1.4)
        (self._tests,) = axes.plot([], [], "|", color=TESTED, markersize=7)

    def _update_gain_plot(self, history: History) -> None:
        time_s, gain, oracle_gain, is_test = np.array(list(zip(*history.slots, strict=True)))
        time_s -= time_s[-1]
        self._oracle.set_data(time_s, oracle_gain)
        self._gain.set_data(time_s, gain)
        test_s = time_s[is_test > 0]
        self._tests.set_data(test_s, np.full(len(test_s), 0.05))

    def _add_legend(self) -> None:
        handles = {
            "true direction": Line2D([], [], color=TRUTH, marker="o", fillstyle="none", ls=""),
            "serving": Patch(color=SERVING),
            "tested": Patch(facecolor="none", edgecolor=TESTED, linewidth=1.2),
            "oracle": Line2D([], [], color=scheme_colour("oracle"), linewidth=0.8),
        }
        self._figure.legend(
            handles.values(), handles, loc="lower center", ncols=4, frameon=False, borderaxespad=0.2
        )


def _status(history: History) -> str:
    state = history.latest
    assert state is not None
    parts = [f"{state.time_s:.3f} s", f"range {math.dist(*state.position_m):.1f} m"]
    if state.fade_db == NO_PATH_FADE_DB and state.oracle_gain == 0:
        return "    ".join([*parts, "no path"])
    link = f"SNR {state.serving_snr_db:.0f} dB" if state.gain > 0 else "no signal"
    link = link if state.serving[0] >= 0 else "no serving pair"
    parts.append(f"{link} (oracle {state.oracle_snr_db:.0f} dB)")
    if state.fade_db > 0:
        parts.append(f"blocked by {state.fade_db:.0f} dB")
    return "    ".join(parts)
