"""Interpolation of keyframes, as `Trajectory` defines it, one slot at a time."""

import math

from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.records import Record, Records


@inlined
def move_node(node: Record, keyframes: Records, time_s: float) -> None:
    """Bring a node's position and body axes to a time no earlier than its last."""
    entered = time_s >= node.end_s
    if entered:
        _enter_segment(node, keyframes, time_s)
    elapsed_s = time_s - node.start_s
    for axis in range(3):
        travelled_m = node.velocity_m_per_s[axis] * elapsed_s
        node.position_m[axis] = node.start_position_m[axis] + travelled_m
    if entered or node.half_turn_rad_per_s > 0:
        _turn(node, node.half_turn_rad_per_s * elapsed_s)


@inlined
def fade_db_at(state: Record, fades: Records, time_s: float) -> float:
    """The line of sight's extra loss."""
    last = state.last_fade_keyframe
    while state.fade_keyframe < last and fades[state.fade_keyframe + 1].time_s <= time_s:
        state.fade_keyframe += 1
    start = fades[state.fade_keyframe]
    if state.fade_keyframe == last or time_s <= start.time_s:
        return float(start.fade_db)
    end = fades[state.fade_keyframe + 1]
    share = (time_s - start.time_s) / (end.time_s - start.time_s)
    return float(start.fade_db + share * (end.fade_db - start.fade_db))


@compiled
def _enter_segment(node: Record, keyframes: Records, time_s: float) -> None:
    while node.keyframe < node.last_keyframe and keyframes[node.keyframe + 1].time_s <= time_s:
        node.keyframe += 1
    start = keyframes[node.keyframe]
    end = start
    node.start_s = start.time_s
    per_s = 0.0  # a node stands still before its first keyframe and after its last
    if time_s < start.time_s:
        node.end_s = start.time_s
    elif node.keyframe == node.last_keyframe:
        node.end_s = math.inf
    else:
        end = keyframes[node.keyframe + 1]
        node.end_s = end.time_s
        per_s = 1 / (end.time_s - start.time_s)
    for axis in range(3):
        node.start_position_m[axis] = start.position_m[axis]
        node.velocity_m_per_s[axis] = (end.position_m[axis] - start.position_m[axis]) * per_s

    cosine = 0.0
    for part in range(4):
        cosine += start.attitude_xyzw[part] * end.attitude_xyzw[part]
    sine_squared = 0.0
    for part in range(4):
        node.start_attitude[part] = start.attitude_xyzw[part]
        node.turn_toward[part] = end.attitude_xyzw[part] - cosine * start.attitude_xyzw[part]
        sine_squared += node.turn_toward[part] * node.turn_toward[part]
    sine = math.sqrt(sine_squared)
    turning = sine > 1e-12
    node.half_turn_rad_per_s = math.atan2(sine, abs(cosine)) * per_s if turning else 0.0
    # q and −q are one attitude; the sign of the cosine picks the short way round.
    scale = math.copysign(1 / sine, cosine) if turning else 0.0
    for part in range(4):
        node.turn_toward[part] *= scale


@compiled
def _turn(node: Record, half_angle_rad: float) -> None:
    cos, sin = math.cos(half_angle_rad), math.sin(half_angle_rad)
    attitude = node.attitude_xyzw
    for part in range(4):
        attitude[part] = cos * node.start_attitude[part] + sin * node.turn_toward[part]
    x, y, z, w = attitude[0], attitude[1], attitude[2], attitude[3]
    axes = node.body_axes
    axes[0, 0] = 1 - 2 * (y * y + z * z)
    axes[0, 1] = 2 * (x * y + z * w)
    axes[0, 2] = 2 * (x * z - y * w)
    axes[1, 0] = 2 * (x * y - z * w)
    axes[1, 1] = 1 - 2 * (x * x + z * z)
    axes[1, 2] = 2 * (y * z + x * w)
    axes[2, 0] = 2 * (x * z + y * w)
    axes[2, 1] = 2 * (y * z - x * w)
    axes[2, 2] = 1 - 2 * (x * x + y * y)
