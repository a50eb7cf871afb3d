"""What the simulator knows and a radio does not. It is used in training, and never to act."""

import math

import numpy as np

from thzgym import DECISION_MOVES, DecisionAction
from thzgym.arrays import Ints
from thzgym.radio.qupa import EDGE_COSINE, PANELS
from thzgym.sim import (
    AXES,
    LEAST_RATE,
    NO_PAIR,
    Arrays,
    Episode,
    Kernel,
    Radios,
    Record,
    Records,
    Simulator,
    Vector,
    array_factor,
    body_direction,
    clamp_row,
    column_in_panel,
    compiled,
    coordinate,
    episode_of,
    facing_panel,
    horizontal_on,
    inlined,
    pair_snr,
    panel_of,
    path_gain,
    power,
    record,
    scratch,
    shift_column,
)
from thzgym.tasks.decision.memory import NOW
from thzgym.tasks.tracking.controller import JUMP_CELLS, cells_apart

ACTIONS = len(DecisionAction)
SOON, LATER = 0, 1

# A gain is a share of the oracle's rate, times 30. So it is in dB where the SNR is 30 dB.
TRUTH = record(
    ("gains", "f4", (2, ACTIONS)),  # of each action's pair over the current one: soon, and later
    ("offset_cells", "f4", AXES),  # from the current pair to the path that it follows
    ("rate", "f4", AXES),  # of that offset, on a scale that is linear and then logarithmic
    ("log_speed", "f4"),
    ("misalignment", "f4"),  # what beams exactly on that path would gain
    ("loss", "f4"),  # the oracle's gain
    ("path_loss", "f4"),  # what would be left of that with both beams exactly on the path
    ("fade", "f4"),
    ("oracle_rate", "f4"),
)
_GAIN_SCALE = 30.0
_GAIN_KNEE = 4.0  # larger gains grow as a logarithm, or a lost link would drown all else
_SOON_SLOTS = 2.0
_USUAL_CELLS_PER_SLOT, _USUAL_CELL_LOSS_DB = 0.01, 1.8
_USUAL_LEAD_SLOTS, _LONGEST_LEAD_SLOTS = 36.0, 50.0
_SEAM_GAIN = 6.0  # so large a gain or loss comes from a seam between panels
_STALE_SCOUT_SLOTS = 1000  # a scout soon after another would tell nothing new
_RECALL, _SEARCH = int(DecisionAction.RECALL), int(DecisionAction.SEARCH)
_TAKE, _KEEP, _SCOUT = int(DecisionAction.TAKE), int(DecisionAction.KEEP), int(DecisionAction.SCOUT)
_WORK = record(
    ("powers", "f8", (2, 5, 3)),  # each end's gain, by steps in column and row
    ("turn", "f8", (2, 3)),  # each end's change of direction in a slot
    ("overruled", "f8", 2),
)


def read_truth(simulator: Simulator, out: Records) -> None:
    """Fill in a `TRUTH` for each env of BeamDecision-v0."""
    out.view(np.float32).fill(0)
    _read.bind(simulator.arrays, out)()


@Kernel
def _read(arrays: Arrays, out: Records) -> None:
    for env in range(len(out)):
        state, memory = arrays.states[env], arrays.memories[env]
        if state.block.path_count and not memory.trackers[NOW].search.running:
            _read_link(episode_of(arrays, env), memory, out[env])


@inlined
def _read_link(episode: Episode, memory: Record, out: Record) -> None:
    radios, state, tracker, work = (
        episode.radios,
        episode.state,
        memory.trackers[NOW],
        scratch(_WORK),
    )
    pair, lane = tracker.pair, state.lane
    path = episode.paths[_followed_path(episode, pair)]
    aligned_snr, oracle_rate = power(path_gain(path, lane)), _rate(state.block.oracle_snr[lane])
    scale = _GAIN_SCALE / max(oracle_rate, LEAST_RATE)
    speed = _read_motion(radios, path, pair, lane, work, out)
    # At a steady speed, the best time between two moves goes as this power of it.
    lead_slots = min(_USUAL_LEAD_SLOTS * speed ** (-2 / 3), _LONGEST_LEAD_SLOTS)

    for when in range(2):
        _foresee(radios, path, pair, lane, lead_slots if when == LATER else _SOON_SLOTS, work)
        own = _both_ends(work, DECISION_MOVES[0], 1)
        staying = _rate(aligned_snr * own)
        for action in range(ACTIONS):
            other = _both_ends(work, DECISION_MOVES[action], 1)
            if other > own:
                out.gains[when, action] = _squashed(scale * (_rate(aligned_snr * other) - staying))
        other = _both_ends(work, memory.test_move, -1 if memory.test_won else 1)
        work.overruled[when] = scale * (_rate(aligned_snr * other) - staying)

    rate = _rate(pair_snr(episode, pair))
    out.loss = _squashed(scale * (oracle_rate - rate))
    out.misalignment = _squashed(scale * (_rate(aligned_snr) - rate))
    out.path_loss = _squashed(scale * (oracle_rate - _rate(aligned_snr)))
    out.fade, out.oracle_rate = min(state.block.fade_db[lane], 40) / 10, oracle_rate / 5
    overruled = work.overruled[SOON if abs(work.overruled[SOON]) > _SEAM_GAIN else LATER]
    for when in range(2):
        out.gains[when, _KEEP if memory.test_won else _TAKE] = _squashed(overruled)
        if cells_apart(radios, state.oracle, pair) >= JUMP_CELLS:
            out.gains[when, _SEARCH] = out.loss
            waited = state.slot - memory.scout.slot
            out.gains[when, _SCOUT] = out.loss * waited / (waited + _STALE_SCOUT_SLOTS)
        if tracker.spare != NO_PAIR:
            spare_rate = _rate(pair_snr(episode, tracker.spare))
            out.gains[when, _RECALL] = _squashed(scale * (spare_rate - rate))


@inlined
def _rate(snr: float) -> float:
    return math.log2(1 + snr)


@inlined
def _squashed(gain: float) -> float:
    """No gain is negative: a pair that tests worse need not be taken."""
    return _GAIN_KNEE * math.log1p(gain / _GAIN_KNEE) if gain > 0 else 0.0


@inlined
def _both_ends(work: Record, move: Ints, sign: int) -> float:
    gain = 1.0
    for end in range(2):
        gain *= work.powers[end, 2 + sign * move[2 * end], 1 + sign * move[2 * end + 1]]
    return gain


@inlined
def _off_aim(radio: Record, direction: Vector, column: int, row: int) -> tuple[float, float]:
    """From a beam's centre to a direction, in the two cosines of its panel."""
    aim = radio.lines[column_in_panel(radio, column), 0] * radio.lines[row, 1]
    across = horizontal_on(direction, panel_of(radio, column))
    return across - aim, direction[2] - radio.lines[row, 0]


@compiled
def _followed_path(episode: Episode, pair: int) -> int:
    """The path that would read strongest if beams had no nulls and panels no edges."""
    lane, best, followed = episode.state.lane, -1.0, 0
    for index in range(episode.state.block.path_count):
        path = episode.paths[index]
        strength = power(path_gain(path, lane))
        for end in range(2):
            radio = episode.radios[end]
            direction, column = body_direction(path.views[end], lane), coordinate(pair, 2 * end)
            across, up = _off_aim(radio, direction, column, coordinate(pair, 2 * end + 1))
            is_behind = horizontal_on(direction, panel_of(radio, column) + PANELS - 1) < 0
            widths = (across * radio.elements[0]) ** 2 + (up * radio.elements[1]) ** 2
            strength /= (1 + widths + 1e4 * is_behind) ** 2
        if strength > best:
            best, followed = strength, index
    return followed


@inlined
def _read_motion(
    radios: Radios, path: Record, pair: int, lane: int, work: Record, out: Record
) -> float:
    """Offsets and rates; returns the speed across the beam, as a multiple of a usual one."""
    fastest, before = 0.0, max(lane - 1, 0)
    for end in range(2):
        radio = radios[end]
        view, turn, column = path.views[end], work.turn[end], coordinate(pair, 2 * end)
        for part in range(3):
            turn[part] = view.direction[part, before + 1] - view.direction[part, before]
        offsets = _off_aim(radio, body_direction(view, lane), column, coordinate(pair, 2 * end + 1))
        rates = horizontal_on((turn[0], turn[1], turn[2]), panel_of(radio, column)), turn[2]
        sharpness = math.sqrt(radio.cell_loss_db[1] / _USUAL_CELL_LOSS_DB)
        for part in range(2):
            usuals = rates[part] / radio.least_step / _USUAL_CELLS_PER_SLOT
            out.offset_cells[2 * end + part] = min(max(offsets[part] / radio.least_step, -2), 2)
            out.rate[2 * end + part] = math.asinh(2 * usuals) / 2
            fastest = max(fastest, abs(usuals) * sharpness)
    speed = min(max(fastest, 0.1), 30.0)
    out.log_speed = math.log(speed)
    return speed


@compiled
def _foresee(
    radios: Radios, path: Record, pair: int, lane: int, slots: float, work: Record
) -> None:
    """The gains of the beams around a pair's, once the path has kept its course for a while."""
    for end in range(2):
        radio, view, turn = radios[end], path.views[end], work.turn[end]
        x, y, z = body_direction(view, lane)
        direction = x + slots * turn[0], y + slots * turn[1], z + slots * turn[2]
        lit = facing_panel(direction) if abs(direction[2]) <= EDGE_COSINE else -1
        for columns in range(-2, 3):
            column = shift_column(radio, coordinate(pair, 2 * end), columns)
            panel = panel_of(radio, column)
            element = 1.0 * (panel == lit) if radio.ideal_elements else view.panel_gain[panel, lane]
            for rows in range(-1, 2):
                row = clamp_row(radio, coordinate(pair, 2 * end + 1) + rows)
                across, up = _off_aim(radio, direction, column, row)
                gain = array_factor(radio, 0, min(abs(across), 2.0))
                gain *= array_factor(radio, 1, min(abs(up), 2.0))
                work.powers[end, 2 + columns, 1 + rows] = (element * gain) ** 2
