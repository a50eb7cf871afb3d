"""The truth of the latest slot, for teachers, critics, plots and analysis."""

import math
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats, Ints
from thzgym.radio.qupa import EDGE_COSINE
from thzgym.sim.compiler import Kernel, compiled, inlined
from thzgym.sim.noise import to_db
from thzgym.sim.pairs import AXES, NO_PAIR, coordinate
from thzgym.sim.records import Record, Records, record
from thzgym.sim.scoring import relative_gain
from thzgym.sim.views import facing_panel, horizontal_on


class HiddenState(NamedTuple):
    """What no agent may see while it is scored. A vector env adds a leading axis of envs.

    An axis of two is (Alice, Bob). A pair is (a_column, a_row, b_column, b_row), or −1s for none.
    The *main path* is the line of sight; in a ray trace it is the strongest path.

    Attributes:
        time_s: The start of the latest slot, in seconds.
        position_m: Shape (2, 3): east, north and up, in metres.
        attitude_xyzw: Shape (2, 4): unit quaternions from body to world.
        direction: Shape (2, 3): the main path, as a unit vector in each node's body axes.
        grid_position: Shape (2, 2): that direction as a fractional column and row.
        grid_rate_per_s: Shape (2, 2): its change, in cells a second; 0 in the first slot,
            and where another path becomes the main one.
        serving: Shape (4,): the pair that carried data last.
        tested: Shape (4,): the cells named by the slot's test.
        oracle: Shape (4,): the best pair.
        gain: The serving pair's amplitude ÷ that of the main path, aligned and unfaded.
        oracle_gain: The best pair's amplitude, on the same scale.
        serving_snr_db: The serving pair's true SNR, in dB.
        oracle_snr_db: The best pair's true SNR, in dB.
        fade_db: The line of sight's loss to blockage, in dB. Where a ray trace has none, it is how
            far the main path lies under a clear one: 100 if there is no path.
    """

    time_s: Floats
    position_m: Floats
    attitude_xyzw: Floats
    direction: Floats
    grid_position: Floats
    grid_rate_per_s: Floats
    serving: Ints
    tested: Ints
    oracle: Ints
    gain: Floats
    oracle_gain: Floats
    serving_snr_db: Floats
    oracle_snr_db: Floats
    fade_db: Floats


HIDDEN = record(
    ("time_s", "f8"),
    ("position_m", "f8", (2, 3)),
    ("attitude_xyzw", "f8", (2, 4)),
    ("direction", "f8", (2, 3)),
    ("grid_position", "f8", (2, 2)),
    ("grid_rate_per_s", "f8", (2, 2)),
    ("serving", "i8", AXES),
    ("tested", "i8", AXES),
    ("oracle", "i8", AXES),
    *((name, "f8") for name in HiddenState._fields[HiddenState._fields.index("gain") :]),
)


def hidden_states(radios: Records, snapshots: Records, which: int | slice) -> HiddenState:
    """The truth in one of these snapshots, or in a slice of them."""
    hidden = np.zeros(len(snapshots), HIDDEN)
    _reveal.bind(radios, snapshots, hidden)()
    return HiddenState._make([hidden[name][which] for name in HiddenState._fields])


@Kernel
def _reveal(radios: Records, snapshots: Records, hidden: Records) -> None:
    radio = radios[0]
    for index in range(len(snapshots)):
        snapshot, out = snapshots[index], hidden[index]
        out.time_s = max(snapshot.slot - 1, 0) * radio.slot_s
        for end in range(2):
            _reveal_end(radio, snapshot, end, out)
        for axis in range(AXES):
            out.serving[axis] = _coordinate_or_none(snapshot.serving, axis)
            out.tested[axis] = _coordinate_or_none(snapshot.tested, axis)
            out.oracle[axis] = _coordinate_or_none(snapshot.oracle, axis)
        out.gain = relative_gain(snapshot.serving_snr, snapshot.aligned_amplitude)
        out.oracle_gain = relative_gain(snapshot.oracle_snr, snapshot.aligned_amplitude)
        out.serving_snr_db = to_db(snapshot.serving_snr)
        out.oracle_snr_db = to_db(snapshot.oracle_snr)
        out.fade_db = snapshot.fade_db


@inlined
def _coordinate_or_none(pair: int, axis: int) -> int:
    return -1 if pair == NO_PAIR else coordinate(pair, axis)


@inlined
def _reveal_end(radio: Record, snapshot: Record, end: int, out: Record) -> None:
    latest, earlier = snapshot.direction[end], snapshot.earlier_direction[end]
    direction = latest[0], latest[1], latest[2]
    for axis in range(3):
        out.position_m[end, axis] = snapshot.position_m[end, axis]
        out.direction[end, axis] = direction[axis]
    for part in range(4):
        out.attitude_xyzw[end, part] = snapshot.attitude_xyzw[end, part]
    panel = int(facing_panel(direction))
    now = _grid_position(radio, panel, direction)
    # On the same panel's scale, so that the rate does not jump at a seam.
    before = _grid_position(radio, panel, (earlier[0], earlier[1], earlier[2]))
    for axis in range(2):
        out.grid_position[end, axis] = now[axis]
        rate_per_s = (now[axis] - before[axis]) / radio.slot_s
        out.grid_rate_per_s[end, axis] = rate_per_s if snapshot.slot > 1 else 0.0


@compiled
def _grid_position(
    radio: Record, panel: int, direction: tuple[float, float, float]
) -> tuple[float, float]:
    """`BeamGrid.position_of`."""
    x, y, z = direction
    horizontal = horizontal_on(direction, panel)
    scale = 1.0 if radio.virtual_angles else max(math.sqrt(x * x + y * y), 1e-12)
    column = _axis_index(radio, horizontal / scale) + panel * radio.beams_per_axis
    return column, _axis_index(radio, z)


@inlined
def _axis_index(radio: Record, value: float) -> float:
    """`BeamGrid.axis_index`."""
    value = min(max(value, -1.0), 1.0)
    share = math.asin(value) * (4 / math.pi) if radio.real_angles else value * (1 / EDGE_COSINE)
    return float(((share + 1) * radio.beams_per_axis - 1) * 0.5)
