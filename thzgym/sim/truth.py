"""The truth of a slot is hidden from agents, and is read out for teachers, critics and plots."""

import math
from numbers import Integral
from typing import NamedTuple

import numpy as np

from thzgym.arrays import Floats, Ints, Observation
from thzgym.codebook import Shape
from thzgym.errors import ThzgymError
from thzgym.jit import Kernel, Record, Records, compiled, inlined, record, shared
from thzgym.radio.qupa import EDGE_COSINE, PANELS
from thzgym.sim.cells import AXES, NO_PAIR, coordinate
from thzgym.sim.physics.noise import to_db
from thzgym.sim.physics.views import facing_panel, horizontal_on
from thzgym.sim.records import ALICE_SENDS, BOB_SENDS, DATA, SNAPSHOT, Arrays
from thzgym.sim.scoring import relative_gain


class HiddenState(NamedTuple):
    """This is the truth of one slot, which agents may not see. A vector env adds an axis of envs.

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
    """Return the truth in one of these snapshots, or in a slice of them."""
    hidden = np.zeros(len(snapshots), HIDDEN)
    _reveal.bind(radios, snapshots, hidden)()
    return HiddenState._make([hidden[name][which] for name in HiddenState._fields])


@Kernel
def _reveal(radios: Records, snapshots: Records, hidden: Records) -> None:
    for index in range(len(snapshots)):
        snapshot, out = snapshots[index], hidden[index]
        out.time_s = snapshot.slot * radios[0].slot_s
        for end in range(2):
            _reveal_end(radios[min(end, len(radios) - 1)], snapshot, end, out)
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
        out.grid_rate_per_s[end, axis] = rate_per_s if snapshot.slot > 0 else 0.0


@compiled
def _grid_position(
    radio: Record, panel: int, direction: tuple[float, float, float]
) -> tuple[float, float]:
    """Return a direction's fractional column and row, as `BeamGrid.position_of` does."""
    x, y, z = direction
    horizontal = horizontal_on(direction, panel)
    scale = 1.0 if radio.virtual_angles else max(math.sqrt(x * x + y * y), 1e-12)
    column = _axis_index(radio, horizontal / scale) + panel * radio.beams_per_axis
    return column, _axis_index(radio, z)


@inlined
def _axis_index(radio: Record, value: float) -> float:
    """Return an axis value's fractional index, as `BeamGrid.axis_index` does."""
    value = min(max(value, -1.0), 1.0)
    share = math.asin(value) * (4 / math.pi) if radio.real_angles else value * (1 / EDGE_COSINE)
    return float(((share + 1) * radio.beams_per_axis - 1) * 0.5)


def snapshots_of(arrays: Arrays) -> Records:
    """Return a `SNAPSHOT` of each env."""
    snapshots = np.zeros(len(arrays.states), SNAPSHOT)
    _take_snapshots.bind(arrays.states, arrays.paths, snapshots)()
    return snapshots


@Kernel
def _take_snapshots(states: Records, paths: Records, snapshots: Records) -> None:
    for env in range(len(states)):
        take_snapshot(states[env], paths[env], snapshots[env])


@shared
def take_snapshot(state: Record, paths: Records, out: Record) -> None:
    block, lane = state.block, state.lane
    out.slot, out.serving, out.tested = block.first_slot + lane, state.serving, state.tested
    out.oracle, out.oracle_snr = state.oracle, block.oracle_snr[lane]
    out.serving_snr, out.bob_sent = block.lookahead[lane].snr, state.bob_sent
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


LOGGED_SLOTS = 256  # of a longer step, only the last are kept
MAX_LOGGED_SLOTS = 2**16


class Slots(NamedTuple):
    """These are some slots of an episode, in the order in which they were played.

    A test that is shorter than a slot has a row of its own.

    Attributes:
        actions: Shape (slots, 9): the action of BeamTest-v0 that plays each of them.
        readings_db: Shape (slots, 4): their readings, as BeamTest-v0 observes them.
        truth: Their `HiddenState`, with a leading axis of slots.
    """

    actions: Ints
    readings_db: Observation
    truth: HiddenState


def slots_to_keep(asked: object) -> int:
    """Return the number of slots that an env's `keep_slots` argument asks for."""
    if not (isinstance(asked, Integral | np.bool_) and 0 <= int(asked) <= MAX_LOGGED_SLOTS):
        raise ThzgymError(
            f"keep_slots = {asked!r:.80}; expected True, False or a number up to {MAX_LOGGED_SLOTS}"
        )
    return max(int(asked), LOGGED_SLOTS) if asked else 0


def read_slots(radios: Records, snapshots: Records) -> Slots:
    """Return the actions, readings and truth in a snapshot of each slot."""
    truth = hidden_states(radios, snapshots, slice(None))
    is_test = truth.tested[:, :1] >= 0
    kind = np.where(is_test, np.where(snapshots["bob_sent"], BOB_SENDS, ALICE_SENDS)[:, None], DATA)
    beams = np.dstack(
        [
            np.where(is_test, snapshots["tested_shapes"], Shape.NARROW),
            np.where(is_test, truth.tested, truth.serving).reshape(-1, 2, 2),
            snapshots["tested_all_panels"] * is_test,
        ]
    )
    return Slots(np.hstack([kind, beams.reshape(-1, 8)]), snapshots["readings_db"].copy(), truth)
