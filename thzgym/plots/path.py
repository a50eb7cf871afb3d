"""A recording's path from above, with its height and heading over time."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thzgym.arrays import Floats
from thzgym.channel.traced import Trace
from thzgym.errors import ThzgymError
from thzgym.files import replacing
from thzgym.motion.recorded import Recording
from thzgym.plots.rays import plot_rays
from thzgym.plots.style import FAINT, MUTED, SERVING, TESTED, TRUTH
from thzgym.text import printable

_FORMATS = (".png", ".svg", ".pdf")
_MAX_POINTS = 5000
_MAX_SHADED_BREAKS = 200
_ARROWS = 24


def save_path_plot(content: Recording | Trace, title: str, path: Path) -> None:
    """Draw a recording or a ray trace to an image file."""
    if path.suffix.lower() not in _FORMATS:
        raise ThzgymError(f"{printable(str(path))}: a plot's name ends in {', '.join(_FORMATS)}")
    figure = plot_rays(content) if isinstance(content, Trace) else plot_path(content)
    figure.suptitle(printable(title)[:100], parse_math=False)
    figure.draw_without_rendering()  # the map's limits, and so its labels' room, settle in a draw
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, keep_earlier=True) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=120)


def plot_path(recording: Recording) -> Figure:
    """The figure. Lines are interrupted wherever no episode may pass."""
    trajectory = recording.trajectory
    time_s = trajectory.time_s[:: len(trajectory.time_s) // _MAX_POINTS + 1]
    starts_s, ends_s = recording.stretches_s.T
    stretch = np.searchsorted(starts_s, time_s, side="right") - 1
    clean = (stretch >= 0) & (time_s <= ends_s[stretch])
    time_s, stretch = time_s[clean], stretch[clean]
    position_m = trajectory.position_at(time_s)
    forward = trajectory.attitude_at(time_s).apply([1.0, 0.0, 0.0])
    heading_deg = np.degrees(np.arctan2(forward[:, 0], forward[:, 1])) % 360
    cuts = np.flatnonzero(np.diff(stretch)) + 1

    figure = Figure(figsize=(11, 5), layout="constrained")
    axes = figure.subplot_mosaic([["map", "height"], ["map", "heading"]])
    _draw_map(axes["map"], position_m, forward, cuts, recording.station_m)
    axes["height"].plot(*_cut(cuts, time_s, position_m[:, 2]), color=SERVING)
    axes["height"].set(ylabel="up (m)")
    wraps = np.flatnonzero(np.abs(np.diff(heading_deg)) > 180) + 1
    axes["heading"].plot(*_cut(np.union1d(cuts, wraps), time_s, heading_deg), color=SERVING)
    axes["heading"].set(xlabel="time (s)", ylabel="panel 0 faces", ylim=(-10, 370))
    axes["heading"].set_yticks([0, 90, 180, 270, 360], ["north", "east", "south", "west", "north"])
    axes["heading"].sharex(axes["height"])
    for number, found in enumerate(recording.breaks[:_MAX_SHADED_BREAKS]):
        label = "gap, frozen fix or jump" if number == 0 else None
        for name in ("height", "heading"):
            axes[name].axvspan(found.start_s, found.end_s, color=FAINT, label=label)
    if recording.breaks:
        axes["height"].legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _draw_map(
    axes: Axes, position_m: Floats, forward: Floats, cuts: np.ndarray, station_m: Floats
) -> None:
    axes.plot(*_cut(cuts, position_m[:, 0], position_m[:, 1]), color=SERVING, label="path")
    rows = slice(None, None, len(position_m) // _ARROWS + 1)
    east_m, north_m, _ = position_m[rows].T
    east, north, _ = forward[rows].T
    axes.quiver(east_m, north_m, east, north, color=MUTED, width=0.004, scale=20, zorder=3)
    axes.plot([], [], color=MUTED, marker=r"$\rightarrow$", ms=12, ls="", label="panel 0 faces")
    axes.plot(*position_m[:1, :2].T, "o", color=TRUTH, label="start", zorder=4)
    axes.plot(station_m[0], station_m[1], "^", color=TESTED, ms=10, label="station", zorder=4)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)


def _cut(cuts: np.ndarray, *series: Floats) -> list[Floats]:
    """Matplotlib leaves a gap at a NaN."""
    return [np.insert(values, cuts, np.nan) for values in series]
