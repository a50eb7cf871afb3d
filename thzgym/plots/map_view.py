"""The two nodes from above, with the way that each faces."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.plots.history import History
from thzgym.plots.style import FAINT, MUTED, TRUTH

_DART = 0.11 * np.array([[1.3, 0, 0], [-0.8, 0.7, 0], [-0.3, 0, 0], [-0.8, -0.7, 0]])  # body axes


class MapView:
    """Centred on Alice, in units of a ring that widens as the link does."""

    def __init__(self, axes: Axes) -> None:
        axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), xticks=[], yticks=[])
        axes.set_title("From above, north up", loc="left")
        axes.add_patch(Circle((0, 0), 1, fill=False, color=FAINT))
        self._trails = [axes.plot([], [], color=MUTED, linewidth=0.8)[0] for _ in range(2)]
        (self._sight,) = axes.plot([], [], ":", color=TRUTH, linewidth=1)
        self._darts = [axes.fill([0], [0], color=TRUTH, linewidth=0.5)[0] for _ in range(2)]
        self._names = [
            axes.text(0, 0, name, ha="center", va="center", clip_on=True)
            for name in ("Alice", "Bob")
        ]
        self._scale = axes.text(0.5, -0.1, "", ha="center", transform=axes.transAxes)
        self.artists: list[Artist] = [*self._trails, self._sight, *self._darts, *self._names]
        self.artists.append(self._scale)

    def update(self, position_m: Floats, attitude_xyzw: Floats, history: History) -> None:
        """Positions (2, 3) and attitudes (2, 4) are Alice's and Bob's."""
        ring_m = _round_up(history.reach_m)
        trails = (np.array([*history.trail_m, position_m]) - position_m[0])[..., :2] / ring_m
        places = trails[-1]
        self._sight.set_data(*places.T)
        bob_side = 1 if places[1, 1] > 0 else -1  # each name stands away from the other node
        for node, side in enumerate((-bob_side, bob_side)):
            self._trails[node].set_data(*trails[:, node].T)
            dart = Rotation.from_quat(np.array(attitude_xyzw[node])).apply(_DART)
            self._darts[node].set_xy(places[node] + dart[:, :2])
            x, y = np.clip(places[node] + (0, 0.26 * side), (-1, -1.14), (1, 1.12))
            self._names[node].set_position((x, y))
        self._scale.set_text(f"ring: {ring_m:g} m")


def _round_up(length_m: float) -> float:
    length_m = max(length_m, 0.01)
    decade = 10.0 ** math.floor(math.log10(length_m))
    return next(step * decade for step in (1, 1.5, 2, 3, 5, 7, 10) if step * decade >= length_m)
