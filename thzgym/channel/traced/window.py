"""One episode's window of a trace: the nodes' motion, the carrier and the rays."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from thzgym.channel.traced.reader import Trace, read_trace
from thzgym.channel.world import TraceWindow
from thzgym.errors import ScenarioError, ScenarioWarning, ThzgymError
from thzgym.files import errors_prefixed
from thzgym.motion.attitude import from_euler, product
from thzgym.motion.recorded.frames import travel
from thzgym.motion.recorded.recording import Series
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.uav_and_handheld import KEYFRAME_S, wobble_noise, wobble_of
from thzgym.motion.windows import Wanted, Window, choose_window
from thzgym.radio.budget import wavelength_m
from thzgym.scenario import LinkSettings
from thzgym.scenario.radio import MAX_ITU_CARRIER_GHZ, PAPER_CARRIER_GHZ
from thzgym.scenario.traced import PathSettings
from thzgym.text import printable

_SAME_CARRIER = 1e-3
_MARGIN_S = 1.0  # of the route around a window, from which the course at its ends is found
_SHAKE_S, _SHAKE_SHARE = 0.4, 0.5  # as a handheld device's


class Traced(NamedTuple):
    """What a trace decides of a world. Times are the trace's own, from the window's start."""

    alice: Trajectory
    bob: Trajectory
    link: LinkSettings
    window: TraceWindow
    played: Window
    median_path: tuple[float, float]  # of the strongest: its length (m), and its further loss (dB)


def draw_traced(
    settings: PathSettings,
    link: LinkSettings,
    wanted: Wanted,
    pace: float,
    rngs: tuple[np.random.Generator, np.random.Generator, np.random.Generator],
) -> Traced:
    """`rngs` draw the start, Alice's wobble and Bob's."""
    trace = read_trace(settings)
    doubts = list(trace.account.doubts)
    with errors_prefixed(settings.file, ScenarioError):
        link, traced_ghz, phase_ghz = _agree_on_carrier(trace, settings, link)
        by_split = trace.split_stretches(wanted.shares)
        start_s, length_s = choose_window(by_split, wanted, settings.start_s, rngs[0], doubts)
    if settings.wobble_deg_per_s[1] and not any(trace.follows_travel):
        doubts.append(
            "paths.wobble_deg_per_s has no effect, as each node stays put or has an attitude in it"
        )
    for doubt in doubts:
        warnings.warn(printable(f"{settings.file}: {doubt}"), ScenarioWarning, stacklevel=1)

    route = int(np.searchsorted(trace.time_s[trace.routes[:, 0]], start_s, side="right")) - 1
    low, high = trace.routes[route]
    times_s = start_s + np.array([0, length_s, -_MARGIN_S, length_s + _MARGIN_S])
    found = np.searchsorted(trace.time_s, times_s, side="right") - 1
    first, last, before, after = found.clip(low, high - 1).tolist()
    alice, bob = (
        _motion(trace, end, slice(before, after + 2), (start_s, length_s), settings, rngs[1 + end])
        for end in range(2)
    )
    free_space_m = wavelength_m(traced_ghz) / (4 * math.pi)
    window = TraceWindow(
        rays=trace.rays,
        first_ray=int(trace.first_ray[first]),
        last_ray=int(trace.first_ray[last]),
        start_s=start_s,
        pace=pace,
        wavelength_m=trace.snapshots.light_m_per_s / (phase_ghz * 1e9),
        free_space_m=free_space_m,
    )
    played = Window(settings.file, start_s, start_s + length_s, route)
    median_path = _median_path(trace, first, last + 2, free_space_m)
    return Traced(alice, bob, link, window, played, median_path)


def _agree_on_carrier(
    trace: Trace, settings: PathSettings, link: LinkSettings
) -> tuple[LinkSettings, float, float]:
    """The link to play, the carrier of the file's gains, and that of the phases."""
    own_ghz, link_ghz = trace.carrier_ghz, link.carrier_ghz
    is_set = link_ghz != PAPER_CARRIER_GHZ
    plays_links = settings.carrier == "link" or (settings.carrier == "file" and is_set)
    if own_ghz is None:
        if not plays_links:
            raise ThzgymError(
                "nothing in it shows its carrier; set link.carrier_ghz to it, and paths.carrier = "
                '"link"'
            )
        return link, link_ghz, link_ghz
    if math.isclose(own_ghz, link_ghz, rel_tol=_SAME_CARRIER):
        return link, own_ghz, own_ghz
    if settings.carrier == "same":
        raise ThzgymError(
            f"it was traced at {own_ghz:.6g} GHz, but link.carrier_ghz = {link_ghz:g}; set "
            f'link.carrier_ghz = {own_ghz:.6g}, or paths.carrier = "link" to rescale its gains'
        )
    if plays_links:
        return link, own_ghz, link_ghz
    if link.bandwidth_ghz > own_ghz:
        raise ThzgymError(f"it was traced at {own_ghz:.6g} GHz; set link.bandwidth_ghz under that")
    link = link.model_copy(update={"carrier_ghz": own_ghz})
    if link.absorbing_air and own_ghz > MAX_ITU_CARRIER_GHZ:
        raise ThzgymError(
            f"it was traced at {own_ghz:.6g} GHz, past the end of ITU-R P.676; set "
            "link.absorption_db_per_km"
        )
    return link, own_ghz, own_ghz


def _motion(
    trace: Trace,
    end: int,
    rows: slice,
    window_s: tuple[float, float],
    settings: PathSettings,
    rng: np.random.Generator,
) -> Trajectory:
    start_s, length_s = window_s
    attitudes = trace.snapshots.attitude_xyzw[end]
    route = Trajectory(
        trace.time_s[rows] - start_s,
        trace.snapshots.position_m[rows, end],
        None if attitudes is None else attitudes[rows],
    )
    follows_travel = attitudes is None and np.ptp(route.position_m[:, :2], axis=0).any()
    steady_s = np.arange(math.ceil(length_s / KEYFRAME_S) + 1 if follows_travel else 1) * KEYFRAME_S
    inner_s = np.unique(np.r_[steady_s, route.time_s].round(9))
    time_s = np.r_[0, inner_s[(inner_s > 0) & (inner_s < length_s - 1e-9)], length_s]
    position_m = route.position_at(time_s)
    if not follows_travel:
        return Trajectory(time_s, position_m, route.attitude_at(time_s))
    around_s = np.unique(np.r_[route.time_s[0], time_s, route.time_s[-1]])
    course = travel.course_rad(
        Series(around_s, route.position_at(around_s)), around_s[None, [0, -1]]
    )
    xyzw = travel.facing_course(around_s, course)[np.searchsorted(around_s, time_s)]
    if settings.wobble_deg_per_s[1]:
        rate = math.radians(rng.uniform(*settings.wobble_deg_per_s))
        wobble = wobble_of(wobble_noise(len(steady_s), rng), rate, _SHAKE_S, _SHAKE_SHARE)
        xyzw = product(xyzw, from_euler([np.interp(time_s, steady_s, axis) for axis in wobble]))
    return Trajectory(time_s, position_m, xyzw)


def _median_path(trace: Trace, start: int, stop: int, free_space_m: float) -> tuple[float, float]:
    snapshots = trace.snapshots
    gain = np.abs(snapshots.gain[start:stop, 0])
    length_m = snapshots.delay_s[start:stop, 0] * snapshots.light_m_per_s
    if not len(linked := np.flatnonzero(gain)):
        return float(np.median(length_m)), 0.0
    middle = linked[np.argsort(gain[linked])[len(linked) // 2]]
    return length_m[middle], 20 * math.log10(free_space_m / (length_m[middle] * gain[middle]))
