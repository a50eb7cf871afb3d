"""A ray trace's routes from above, with its paths' gains over time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from thzgym.channel.traced import Trace
from thzgym.plots.style import FAINT, MUTED, SERVING, TESTED, TRUTH

_ROUTES_IN_TIME = 3
_MAX_SEGMENTS = 20_000
_RANGE_DB = 70


def plot_rays(trace: Trace) -> Figure:
    """The figure. Of many routes, only the first few have their gains drawn."""
    figure = Figure(figsize=(12, 5), layout="constrained")
    above, gains = figure.subplots(1, 2, width_ratios=[1, 1.3])
    _draw_routes(above, trace)
    _draw_gains(gains, trace)
    for axes in (above, gains):
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    return figure


def _draw_routes(axes: Axes, trace: Trace) -> None:
    alice_m, bob_m = trace.snapshots.position_m[..., :2].swapaxes(0, 1)
    in_sight, linked = trace.direct.any(axis=1), trace.snapshots.gain.any(axis=1)
    for label, colour, where in (
        ("Bob, in sight", SERVING, in_sight),
        ("out of sight", TESTED, linked & ~in_sight),
        ("no path", MUTED, ~linked),
    ):
        axes.plot(*bob_m[where].T, ".", color=colour, ms=4, label=label, rasterized=True)
    axes.plot(*bob_m[0], "o", color=TRUTH, fillstyle="none", label="start")
    axes.plot(*np.unique(alice_m, axis=0).T, "^", color=TRUTH, label="Alice", rasterized=True)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.set_aspect("equal", adjustable="datalim")


def _draw_gains(axes: Axes, trace: Trace) -> None:
    """A line for each path, as it is matched and interpolated."""
    routes = trace.routes[:_ROUTES_IN_TIME]
    start_s, end_s = trace.time_s[[routes[0, 0], routes[-1, 1]]]
    rays = trace.rays[(trace.rays["time_s"][:, 0] < end_s) & trace.rays["amplitude"].all(axis=1)]
    rays = rays[:: len(rays) // _MAX_SEGMENTS + 1]
    gain_db = 20 * np.log10(rays["amplitude"] / np.linalg.norm(rays["vector_m"][:, :, 0], axis=-1))
    time_s = np.where(rays["lives"], rays["time_s"], rays["time_s"].mean(axis=1, keepdims=True))
    segments = np.stack([time_s, gain_db], axis=-1)
    for label, colour, where in (
        ("line of sight", SERVING, rays["is_direct"]),
        ("other paths", TESTED, ~rays["is_direct"]),
    ):
        axes.add_collection(LineCollection(list(segments[where]), color=colour, label=label))
    for number, between_s in enumerate(trace.time_s[routes].ravel()[1:-1].reshape(-1, 2)):
        axes.axvspan(*between_s, color=FAINT, label=None if number else "a new route")
    if len(rays):
        axes.set_ylim(max(gain_db.min(), gain_db.max() - _RANGE_DB) - 3, gain_db.max() + 3)
    shown = f", in the first {len(routes)} routes of {len(trace.routes)}"
    axes.set(xlabel="time (s)" + shown * (len(routes) < len(trace.routes)), xlim=(start_s, end_s))
    axes.set_ylabel("gain between isotropic antennas (dB)")
