"""The observation, from the tracker's memory alone. `layout.Feature` says what each one means."""

from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.pairs import AXES, NO_PAIR
from thzgym.sim.records import Record
from thzgym.sim.tracking.controller import WEAK_SLOTS_TO_RETRAIN
from thzgym.sim.tracking.layout import MOVES
from thzgym.sim.tracking.offsets import AGILE, STEADY, edge_side


@compiled
def write_features(radio: Record, state: Record, tracker: Record, out: Record) -> None:
    """Fill in every feature, unclipped, for a tracker that is not training."""
    slot, level_db = state.slot, tracker.level_db
    out.training = 0.0
    out.level = level_db * (1 / 30)
    out.jitter_db = state.link.jitter_db
    out.drop_db = tracker.peak_db - level_db
    out.headroom_db = tracker.long_peak_db - level_db
    out.deep_headroom = (tracker.long_peak_db - level_db) * 0.1
    out.since_entry_db = level_db - tracker.entry_db
    out.surprise = tracker.surprise_db * 0.5
    out.short_trend = _squash(level_db - tracker.short_mean_db)
    out.long_trend = _squash(tracker.short_mean_db - tracker.long_mean_db)
    out.ripple_db = tracker.ripple_db
    out.moved = slot == tracker.move_slot
    out.move_age = _age(slot - tracker.move_slot, 20.0)
    out.long_move_age = _age(slot - tracker.move_slot, 300.0)
    out.test_age = _age(slot - tracker.test_slot, 5.0)
    out.long_test_age = _age(slot - tracker.test_slot, 60.0)
    out.training_age = _age(slot - tracker.training_slot, 300.0)
    out.failed_tests = tracker.failed_tests * 0.125
    out.tests_in_a_row = min(state.recent_test_count, slot - tracker.training_slot) * 0.25
    out.test_margin = tracker.margin_db * 0.25
    out.weak_slots = tracker.weak_slots * (1 / WEAK_SLOTS_TO_RETRAIN)
    has_spare = tracker.spare != NO_PAIR
    out.spare_age = has_spare * _age(slot - tracker.spare_slot, 30.0)
    out.spare_peak = has_spare * (tracker.spare_peak_db - level_db) * 0.1
    out.spare_margin = has_spare * (tracker.spare_reading_db - level_db) * 0.1
    out.spare_rise = max(tracker.spare_reading_db - tracker.spare_weakest_db, 0.0) * 0.1
    out.shortfall = (tracker.record_db - level_db) * 0.1
    out.lost_age = _age(slot - tracker.sound_slot, 100.0)
    out.trainings = tracker.trainings * 0.5
    for index in range(AXES):
        axis = tracker.axes[index]
        out.steady_offset[index] = _within_reach(axis.filters[STEADY].offset)
        out.steady_rate[index] = axis.filters[STEADY].rate * 200
        out.agile_offset[index] = _within_reach(axis.filters[AGILE].offset)
        out.agile_rate[index] = axis.filters[AGILE].rate * 50
        out.probe_age[index] = _age(slot - axis.probe_slot, 100.0)
        out.probe_side[index] = axis.probe_side * (1 - _age(slot - axis.probe_slot, 8.0))
        out.since_probe_db[index] = tracker.drift_db - axis.drift_at_probe_db
        out.last_move[index] = MOVES[tracker.last_move, index]
        out.activity[index] = axis.activity * 0.25
        out.edge[index] = edge_side(radio, tracker.pair, index)


@inlined
def _age(slots: int, half_slots: float) -> float:
    return slots / (slots + half_slots)


@inlined
def _squash(change_db: float) -> float:
    return change_db / (abs(change_db) + 0.3)


@inlined
def _within_reach(offset_cells: float) -> float:
    return min(max(offset_cells, -2.0), 2.0)
