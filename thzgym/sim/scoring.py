"""The running totals behind an episode's metrics."""

import math

from thzgym.radio.qupa import EDGE_COSINE
from thzgym.sim.cells import column_in_panel, panel_of, wrap_panel
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.pairs import NO_PAIR, coordinate
from thzgym.sim.rates import rate_at
from thzgym.sim.records import BLOCKAGE, COVERAGE, MISALIGNMENT, RATE, REGRET, SEAM, Record

OUTAGE_GAIN = 0.2
RECOVERY_GAIN = 0.25
MAX_LOSS_DB = 60.0  # a pair on the wrong panel has no gain at all
LOST_SLOT_COST = 0.1  # keeps a return near 1, which a critic learns without normalisation
LEAST_RATE = 1.0  # in bit/s/Hz; a slot in which even the oracle gets less counts for less


@inlined
def relative_gain(state: Record, snr: float) -> float:
    """An amplitude relative to that of the main path, unfaded and perfectly aligned."""
    return float(math.sqrt(snr) / max(state.aligned_amplitude, 1e-300))


@inlined
def score_slot(radio: Record, state: Record) -> None:
    """Add the slot to the step's reward and to the episode's totals."""
    totals = state.totals
    rate = rate_at(state.link, state.snr, state.snr_db) if state.carried_data else 0.0
    oracle_rate = rate_at(state.link, state.oracle_snr, state.oracle_snr_db)
    state.reward += _reward(radio.reward, rate, oracle_rate)
    totals.delivered += rate
    totals.oracle_delivered += oracle_rate
    totals.tests += int(not state.carried_data)
    if state.serving == NO_PAIR:
        return
    gain = relative_gain(state, state.serving_snr)
    if totals.linked_slots == 0:
        totals.first_loss_db = min(max(state.oracle_snr_db - state.snr_db, 0.0), MAX_LOSS_DB)
    totals.linked_slots += 1
    totals.gain_sum += gain
    totals.worst_gain = min(totals.worst_gain, gain)
    if totals.in_outage:
        totals.in_outage = gain <= RECOVERY_GAIN
    elif gain < OUTAGE_GAIN:
        totals.in_outage = True
        totals.outages[_outage_cause(radio, state)] += 1
    totals.outage_slots += int(totals.in_outage)


@inlined
def _reward(kind: int, rate: float, oracle_rate: float) -> float:
    if kind == RATE:
        return rate
    if kind == REGRET:
        return rate - oracle_rate
    return LOST_SLOT_COST * (rate - oracle_rate) / max(oracle_rate, LEAST_RATE)


@compiled
def _outage_cause(radio: Record, state: Record) -> int:
    if state.is_traced and state.is_blocked:  # wherever the paths that are left may lie
        return BLOCKAGE
    cause = MISALIGNMENT
    for end in range(2):
        view = state.paths[state.main_path].views[end]
        if abs(view.vertical) > EDGE_COSINE:
            return COVERAGE
        if _is_just_over_seam(radio, view, coordinate(state.serving, 2 * end)):
            cause = SEAM
    return BLOCKAGE if state.is_blocked else cause


@inlined
def _is_just_over_seam(radio: Record, view: Record, column: int) -> bool:
    """Whether a beam lies at its panel's edge, and the path on the near half of the next panel."""
    n = radio.beams_per_axis
    in_panel = column_in_panel(radio, column)
    side = 1 if in_panel >= n // 2 else -1
    cells_to_edge = min(in_panel, n - 1 - in_panel)
    next_panel = wrap_panel(panel_of(radio, column) + side)
    over = view.panel == next_panel and side * view.horizontal[next_panel] < 0
    return bool(over and cells_to_edge <= max(1, n // 16))
