"""The channel is a few paths, each with a direction at both ends, a delay and a complex gain."""

from thzgym.arrays import Floats
from thzgym.jit import Record, Records, compiled, inlined
from thzgym.jit.elementary import exp, log, sin_cos
from thzgym.jit.lanes import (
    ALL,
    LANES,
    Lanes,
    any_lane,
    first_lane,
    lane_numbers,
    load,
    maximum,
    minimum,
    spread,
    store,
    where,
)
from thzgym.sim.physics.kinematics import Vector, fade_db_at, move_node
from thzgym.sim.physics.views import NEPERS_PER_DB, length_of, look_along
from thzgym.sim.records import ALICE, BOB, Episode, Radios

BLOCKED_FADE_DB = 3.0  # an outage that starts in a deeper fade is put down to blockage
NO_PATH_FADE_DB = 100.0


@inlined
def trace_paths(episode: Episode) -> int:
    """Fill in the poses and the paths from the current slot on, and count the slots so covered.

    Any further lanes repeat the last.
    """
    radios, state, (keyframes, fades, all_rays) = (
        episode.radios,
        episode.state,
        episode.surroundings,
    )
    block, rays = state.block, all_rays[state.in_trace.first_ray :]
    time_s, slots = (lane_numbers() + state.slot) * episode.radio.slot_s, LANES
    if state.is_traced:
        slots = _enter_interval(state.in_trace, rays, time_s)
        time_s = minimum(time_s, time_s[slots - 1])
    for end in range(2):
        if not state.nodes[end].is_settled:
            move_node(state.nodes[end], keyframes, time_s, block.poses[end])
    fade_db = fade_db_at(state, fades, time_s)
    store(block.fade_db, fade_db)
    store(block.is_blocked, where(fade_db > BLOCKED_FADE_DB, 1.0, 0.0))
    unfaded = exp(-NEPERS_PER_DB * fade_db) if any_lane(fade_db != 0) else spread(1.0)
    if state.is_traced:
        _follow_rays(radios, state, episode.paths, rays, time_s, unfaded)
    else:
        _draw_lines(radios, state, episode.paths, unfaded)
    return slots


@inlined
def _draw_lines(radios: Radios, state: Record, paths: Records, unfaded: Lanes) -> None:
    """Fill in the line of sight, and a path by way of each scatterer."""
    link, poses, direct = state.link, state.block.poses, paths[0]
    range_m, elements = spread(0.0), spread(1.0)
    for end in range(2):
        sight_m = _toward(poses[end], _position_m(poses[1 - end]))
        range_m, element_gain = look_along(radios[end], direct.views[end], poses[end], sight_m)
        elements = elements * element_gain
    amplitude = _amplitude(link, range_m)
    store(state.block.aligned_amplitude, amplitude * elements)
    store(direct.gain[0], amplitude * unfaded)
    store(direct.gain[1], spread(0.0))
    if state.block.path_count > 1:
        _delay(link, direct, range_m)

    for index in range(1, state.block.path_count):
        path, length_m = paths[index], spread(0.0)
        for end in range(2):
            point_m = path.scatterer_position_m
            leg_m = _toward(poses[end], (point_m[0], point_m[1], point_m[2]))
            length_m = length_m + look_along(radios[end], path.views[end], poses[end], leg_m)[0]
        _delay(link, path, length_m)
        # Phases are relative to the line of sight's; a common phase changes no power.
        sin, cos = sin_cos(link.wavenumber_per_m * (length_m - range_m))
        gain, amplitude = path.scatterer_gain, _amplitude(link, length_m)
        store(path.gain[0], (gain.real * cos + gain.imag * sin) * amplitude)
        store(path.gain[1], (gain.imag * cos - gain.real * sin) * amplitude)


@compiled
def _enter_interval(trace: Record, rays: Records, time_s: Lanes) -> int:
    """Go to the first lane's interval, and count the lanes that lie in the same half of it."""
    trace_s = trace.start_s + trace.pace * time_s
    while trace.ray < trace.last_ray and trace_s[0] >= rays[trace.ray].time_s[1]:
        trace.ray += rays[trace.ray].count
    share = _share(trace, rays[trace.ray], time_s)
    if share[0] < 0.5:
        return first_lane(share >= 0.5)
    return first_lane(trace_s >= rays[trace.ray].time_s[1]) if trace.ray < trace.last_ray else LANES


@compiled
def _follow_rays(
    radios: Radios, state: Record, paths: Records, rays: Records, time_s: Lanes, unfaded: Lanes
) -> None:
    """Fill in the traced paths that live at these times, as `channel.traced.rays` explains."""
    link, trace, block, first = state.link, state.in_trace, state.block, rays[state.in_trace.ray]
    share = _share(trace, first, time_s)
    half = int(share[0] >= 0.5)

    count, main, strongest, aligned, has_sight = 0, spread(0.0), spread(-1.0), spread(0.0), False
    for index in range(trace.ray, trace.ray + first.count):
        ray = rays[index]
        if not ray.lives[half]:
            continue
        path, length_m, elements = paths[count], spread(1e300), spread(1.0)
        for end in range(2):
            vector_m = _between(ray.vector_m[0, end], ray.vector_m[1, end], share)
            seen_m, gain = look_along(radios[end], path.views[end], block.poses[end], vector_m)
            # The lengths differ only where a ray is extrapolated.
            length_m, elements = minimum(length_m, seen_m), elements * gain
        amplitude = ray.amplitude[0] + share * (ray.amplitude[1] - ray.amplitude[0])
        amplitude = amplitude * (trace.per_free_space_m * _amplitude(link, length_m))
        main = where(amplitude > strongest, count, main)
        aligned = where(amplitude > strongest, amplitude * elements, aligned)
        strongest = maximum(strongest, amplitude)
        if ray.is_direct:
            has_sight, amplitude = True, amplitude * unfaded
        phase_rad = ray.phase_rad[0] + share * (ray.phase_rad[1] - ray.phase_rad[0])
        sin, cos = sin_cos(phase_rad - link.wavenumber_per_m * length_m)
        store(path.gain[0], amplitude * cos)
        store(path.gain[1], amplitude * sin)
        _delay(link, path, length_m)
        path.identity = ray.identity
        count += 1

    block.path_count = count
    store(block.main_path, main)
    store(block.aligned_amplitude, aligned)
    if not has_sight:
        store(block.is_blocked, where(strongest == 0, 1.0, 0.0))
        store(block.fade_db, _shadow_db(state, strongest))
    if first.deaths[half] != trace.deaths and state.slot > 0:
        block.is_blocked[0] = 1
    trace.deaths = first.deaths[half]


@inlined
def _delay(link: Record, path: Record, length_m: Lanes) -> None:
    lag = link.lag_per_m * length_m
    sin, cos = sin_cos(lag)
    store(path.lag[0], lag)
    store(path.lag[1], sin)
    store(path.lag[2], cos)


@inlined
def _share(trace: Record, ray: Record, time_s: Lanes) -> Lanes:
    """Return how much of a ray's interval has passed."""
    passed_s = trace.start_s + trace.pace * time_s - ray.time_s[0]
    return minimum(maximum(passed_s / (ray.time_s[1] - ray.time_s[0]), 0.0), 1.0)


@inlined
def _position_m(pose: Record) -> Vector:
    rows = pose.position_m
    return load(rows[0], ALL), load(rows[1], ALL), load(rows[2], ALL)


@inlined
def _toward(pose: Record, point_m: Vector) -> Vector:
    own_m = _position_m(pose)
    return point_m[0] - own_m[0], point_m[1] - own_m[1], point_m[2] - own_m[2]


@inlined
def _between(start: Floats, end: Floats, share: Lanes) -> Vector:
    return (
        start[0] + share * (end[0] - start[0]),
        start[1] + share * (end[1] - start[1]),
        start[2] + share * (end[2] - start[2]),
    )


@inlined
def _shadow_db(state: Record, amplitude: Lanes) -> Lanes:
    """Return how far an amplitude lies under that of a clear line of sight."""
    poses = state.block.poses
    clear = _amplitude(state.link, length_of(_toward(poses[ALICE], _position_m(poses[BOB]))))
    ratio = minimum(maximum(clear / maximum(amplitude, 1e-200), 1.0), 1e100)
    return where(
        amplitude == 0, NO_PATH_FADE_DB, minimum(log(ratio) / NEPERS_PER_DB, NO_PATH_FADE_DB)
    )


@inlined
def _amplitude(link: Record, length_m: Lanes) -> Lanes:
    return link.amplitude_at_1_m / length_m * exp(-link.absorption_per_m * length_m)
