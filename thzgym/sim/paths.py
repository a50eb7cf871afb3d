"""The world at one slot, as a few paths: a direction at both ends and a complex gain."""

import math

from thzgym.arrays import Floats
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.kinematics import fade_db_at, move_node
from thzgym.sim.records import ALICE, BOB, Record, Records, Surroundings
from thzgym.sim.views import NEPERS_PER_DB, body_direction, look, look_along

BLOCKED_FADE_DB = 3.0  # an outage that starts in a deeper fade is put down to blockage
NO_PATH_FADE_DB = 100.0


@compiled
def trace_paths(radio: Record, state: Record, surroundings: Surroundings) -> None:
    """Move the nodes to the current slot and fill in `state.paths`."""
    time_s = state.slot * radio.slot_s
    for end in range(2):
        move_node(state.nodes[end], surroundings.keyframes, time_s)
    state.fade_db = fade_db_at(state, surroundings.fades, time_s)
    state.is_blocked = state.fade_db > BLOCKED_FADE_DB
    _remember_direction(state)
    if state.is_traced:
        _follow_rays(radio, state, surroundings.rays, time_s)
    else:
        _draw_lines(radio, state)


@inlined
def _remember_direction(state: Record) -> None:
    for end in range(2):
        earlier = state.earlier_direction[end]
        earlier[0], earlier[1], earlier[2] = body_direction(state.paths[state.main_path].views[end])


@inlined
def _draw_lines(radio: Record, state: Record) -> None:
    """The line of sight, and a path by way of each scatterer."""
    link, direct = state.link, state.paths[0]
    range_m = 0.0
    for end in range(2):
        other_m = state.nodes[1 - end].position_m
        range_m = look(radio, link, direct.views[end], state.nodes[end], other_m)
    amplitude = _amplitude(link, range_m)
    state.aligned_amplitude = amplitude * _element_gain(direct)
    if state.fade_db != 0:
        amplitude *= math.exp(-NEPERS_PER_DB * state.fade_db)
    direct.gain = amplitude

    for index in range(1, state.path_count):
        path = state.paths[index]
        length_m = 0.0
        for end in range(2):
            view, node = path.views[end], state.nodes[end]
            length_m += look(radio, link, view, node, path.scatterer_position_m)
        # Phases are relative to the line of sight's; a common phase changes no power.
        lag_rad = link.wavenumber_per_m * (length_m - range_m)
        delay = complex(math.cos(lag_rad), -math.sin(lag_rad))
        path.gain = path.scatterer_gain * delay * _amplitude(link, length_m)


@compiled
def _follow_rays(radio: Record, state: Record, all_rays: Records, time_s: float) -> None:
    """The paths of a ray trace that live at this time; `channel.traced.rays` explains the table."""
    link, trace = state.link, state.trace
    rays, trace_s = all_rays[trace.first_ray :], trace.start_s + trace.pace * time_s
    while trace.ray < trace.last_ray and trace_s >= rays[trace.ray].time_s[1]:
        trace.ray += rays[trace.ray].count
    first = rays[trace.ray]
    share = min(max((trace_s - first.time_s[0]) / (first.time_s[1] - first.time_s[0]), 0.0), 1.0)
    half = int(share >= 0.5)

    count, main, strongest, has_sight = 0, first, -1.0, False
    for index in range(trace.ray, trace.ray + first.count):
        ray = rays[index]
        if not ray.lives[half]:
            continue
        path, length_m = state.paths[count], math.inf
        for end in range(2):
            vector_m = _between(ray.vector_m[0, end], ray.vector_m[1, end], share)
            seen_m = look_along(radio, link, path.views[end], state.nodes[end], vector_m)
            length_m = min(length_m, seen_m)  # they differ only where a ray is extrapolated
        amplitude = ray.amplitude[0] + share * (ray.amplitude[1] - ray.amplitude[0])
        amplitude *= trace.per_free_space_m * _amplitude(link, length_m)
        if amplitude > strongest:
            state.main_path, main, strongest = count, ray, amplitude
        if ray.is_direct:
            has_sight, amplitude = True, amplitude * math.exp(-NEPERS_PER_DB * state.fade_db)
        phase_rad = ray.phase_rad[0] + share * (ray.phase_rad[1] - ray.phase_rad[0])
        phase_rad -= link.wavenumber_per_m * length_m
        path.gain = complex(amplitude * math.cos(phase_rad), amplitude * math.sin(phase_rad))
        count += 1

    state.path_count = count
    state.aligned_amplitude = strongest * _element_gain(state.paths[state.main_path])
    if not has_sight:
        state.is_blocked = strongest == 0
        state.fade_db = _shadow_db(state, strongest)
    state.is_blocked |= first.deaths[half] != trace.deaths and state.slot > 0
    if main.identity != trace.main_identity:
        _remember_direction(state)  # a change of paths is no motion
    trace.main_identity, trace.deaths = main.identity, first.deaths[half]


@inlined
def _between(start: Floats, end: Floats, share: float) -> tuple[float, float, float]:
    return (
        start[0] + share * (end[0] - start[0]),
        start[1] + share * (end[1] - start[1]),
        start[2] + share * (end[2] - start[2]),
    )


@inlined
def _shadow_db(state: Record, amplitude: float) -> float:
    """How far an amplitude lies under that of a clear line of sight."""
    if amplitude == 0:
        return NO_PATH_FADE_DB
    squared_m2 = 0.0
    for axis in range(3):
        squared_m2 += (state.nodes[BOB].position_m[axis] - state.nodes[ALICE].position_m[axis]) ** 2
    clear = _amplitude(state.link, math.sqrt(squared_m2))
    return min(math.log(max(clear / amplitude, 1.0)) / NEPERS_PER_DB, NO_PATH_FADE_DB)


@inlined
def _element_gain(path: Record) -> float:
    return float(path.views[ALICE].element_gain * path.views[BOB].element_gain)


@inlined
def _amplitude(link: Record, length_m: float) -> float:
    return float(link.amplitude_at_1_m / length_m * math.exp(-link.absorption_per_m * length_m))
