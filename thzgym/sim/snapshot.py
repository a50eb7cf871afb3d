"""The latest slot, copied out of its block."""

import numpy as np

from thzgym.radio.qupa import PANELS
from thzgym.sim.compiler import Kernel, compiled
from thzgym.sim.records import SNAPSHOT, Arrays, Record, Records


def snapshots_of(arrays: Arrays) -> Records:
    """A `SNAPSHOT` of each env."""
    snapshots = np.zeros(len(arrays.states), SNAPSHOT)
    _take_snapshots.bind(arrays.states, arrays.paths, snapshots)()
    return snapshots


@Kernel
def _take_snapshots(states: Records, paths: Records, snapshots: Records) -> None:
    for env in range(len(states)):
        take_snapshot(states[env], paths[env], snapshots[env])


@compiled
def take_snapshot(state: Record, paths: Records, out: Record) -> None:
    block, lane = state.block, state.lane
    out.slot, out.serving, out.tested = state.slot, state.serving, state.tested
    out.oracle, out.oracle_snr = state.oracle, block.oracle_snr[lane]
    out.serving_snr, out.bob_sent = block.prospects[lane].snr, state.bob_sent
    out.aligned_amplitude, out.fade_db = block.aligned_amplitude[lane], block.fade_db[lane]
    for receiver in range(PANELS):
        out.readings_db[receiver] = state.readings_db[receiver]

    main = paths[int(block.main_path[lane])]
    is_same_path = main.identity == block.earlier_identity
    if lane > 0:
        is_same_path = block.main_path[lane] == block.main_path[lane - 1]
    for end in range(2):
        pose, direction = block.poses[end], main.views[end].direction
        out.tested_shapes[end] = state.tested_shapes[end]
        out.tested_all_panels[end] = state.tested_all_panels[end]
        for part in range(4):
            out.attitude_xyzw[end, part] = pose.attitude_xyzw[part, lane]
        for axis in range(3):
            now = out.direction[end, axis] = direction[axis, lane]
            before = direction[axis, lane - 1] if lane else block.earlier_direction[end, axis]
            # A change of paths is no motion.
            out.earlier_direction[end, axis] = before if is_same_path else now
            out.position_m[end, axis] = pose.position_m[axis, lane]
