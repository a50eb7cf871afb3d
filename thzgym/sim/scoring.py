"""The running totals behind an episode's metrics."""

from thzgym.radio.qupa import EDGE_COSINE
from thzgym.sim.cells import column_in_panel, panel_of, wrap_panel
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.lanes import Lanes, maximum, sqrt
from thzgym.sim.pairs import NO_PAIR, coordinate
from thzgym.sim.records import BLOCKAGE, COVERAGE, MISALIGNMENT, RATE, REGRET, SEAM, Episode, Record
from thzgym.sim.views import body_direction, facing_panel, horizontal_of, vertical_of

OUTAGE_GAIN = 0.2
RECOVERY_GAIN = 0.25
MAX_LOSS_DB = 60.0  # a pair on the wrong panel has no gain at all
LOST_SLOT_COST = 0.1  # keeps a return near 1, which a critic learns without normalisation
LEAST_RATE = 1.0  # in bit/s/Hz; a slot in which even the oracle gets less counts for less


@inlined
def relative_gain(snr: Lanes, aligned_amplitude: Lanes) -> Lanes:
    """An amplitude relative to that of the main path, unfaded and perfectly aligned."""
    return sqrt(snr) / maximum(aligned_amplitude, 1e-300)


@inlined
def score_slot(episode: Episode, prospect: Record) -> None:
    """Add the slot to the step's reward and to the episode's totals."""
    state = episode.state
    totals, oracle_rate = state.totals, prospect.oracle_rate
    rate = prospect.rate if state.carried_data else 0.0
    state.reward += _reward(episode.radio.reward, rate, oracle_rate)
    totals.delivered += rate
    totals.oracle_delivered += oracle_rate
    totals.tests += int(not state.carried_data)
    if state.serving == NO_PAIR:
        return
    gain = prospect.gain
    if totals.linked_slots == 0:
        totals.first_loss_db = min(max(state.oracle_snr_db - state.snr_db, 0.0), MAX_LOSS_DB)
    totals.linked_slots += 1
    totals.gain_sum += gain
    totals.worst_gain = min(totals.worst_gain, gain)
    if totals.in_outage:
        totals.in_outage = gain <= RECOVERY_GAIN
    elif gain < OUTAGE_GAIN:
        totals.in_outage = True
        totals.outages[_outage_cause(episode)] += 1
    totals.outage_slots += int(totals.in_outage)


@inlined
def _reward(kind: int, rate: float, oracle_rate: float) -> float:
    if kind == RATE:
        return rate
    if kind == REGRET:
        return rate - oracle_rate
    return LOST_SLOT_COST * (rate - oracle_rate) / max(oracle_rate, LEAST_RATE)


@compiled
def _outage_cause(episode: Episode) -> int:
    state, lane = episode.state, episode.state.lane
    is_blocked = state.block.is_blocked[lane] != 0
    if state.is_traced and is_blocked:  # wherever the paths that are left may lie
        return BLOCKAGE
    cause = MISALIGNMENT
    for end in range(2):
        view = episode.paths[int(state.block.main_path[lane])].views[end]
        if abs(vertical_of(view, lane)) > EDGE_COSINE:
            return COVERAGE
        if _is_just_over_seam(episode.radio, view, coordinate(state.serving, 2 * end), lane):
            cause = SEAM
    return BLOCKAGE if is_blocked else cause


@inlined
def _is_just_over_seam(radio: Record, view: Record, column: int, lane: int) -> bool:
    """Whether a beam lies at its panel's edge, and the path on the near half of the next panel."""
    n = radio.beams_per_axis
    in_panel = column_in_panel(radio, column)
    side = 1 if in_panel >= n // 2 else -1
    cells_to_edge = min(in_panel, n - 1 - in_panel)
    next_panel = wrap_panel(panel_of(radio, column) + side)
    faces_next = facing_panel(body_direction(view, lane)) == next_panel
    over = faces_next and side * horizontal_of(view, next_panel, lane) < 0
    return bool(over and cells_to_edge <= max(1, n // 16))
