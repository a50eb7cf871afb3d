"""BeamTracking-v0's observation comes from the tracker's memory alone, as `Feature` explains."""

from thzgym.arrays import Observation
from thzgym.sim import (
    AXES,
    NO_PAIR,
    Episode,
    Radios,
    Record,
    compiled,
    coordinate,
    edge_side,
    inlined,
)
from thzgym.tasks.tracking.actions import DECISION_MOVES
from thzgym.tasks.tracking.features import PROBE_FADE_SLOTS, Feature
from thzgym.tasks.tracking.offsets import AGILE, STEADY


@inlined
def observe(episode: Episode, tracker: Record, out: Observation) -> None:
    """Write every feature."""
    if tracker.search.running:
        for index in range(len(out)):
            out[index] = 0
    else:
        _write_features(episode.radios, episode.state, tracker, out)
    Feature.SEARCHING.write(out, tracker.search.running)


@compiled
def _write_features(radios: Radios, state: Record, tracker: Record, out: Observation) -> None:
    slot, level_db = state.slot, tracker.level_db
    Feature.LEVEL.write(out, level_db)
    Feature.JITTER_DB.write(out, state.link.jitter_db)
    Feature.DROP_DB.write(out, tracker.peak_db - level_db)
    Feature.HEADROOM_DB.write(out, tracker.long_peak_db - level_db)
    Feature.DEEP_HEADROOM.write(out, tracker.long_peak_db - level_db)
    Feature.SINCE_ENTRY_DB.write(out, level_db - tracker.entry_db)
    Feature.SURPRISE.write(out, tracker.surprise_db)
    Feature.SHORT_TREND.write(out, level_db - tracker.short_mean_db)
    Feature.LONG_TREND.write(out, tracker.short_mean_db - tracker.long_mean_db)
    Feature.RIPPLE_DB.write(out, tracker.ripple_db)
    Feature.MOVED.write(out, state.turn == tracker.move_turn)
    Feature.MOVE_AGE.write(out, slot - tracker.move_slot)
    Feature.LONG_MOVE_AGE.write(out, slot - tracker.move_slot)
    Feature.TEST_AGE.write(out, slot - tracker.test_slot)
    Feature.LONG_TEST_AGE.write(out, slot - tracker.test_slot)
    Feature.SEARCH_AGE.write(out, slot - tracker.search_slot)
    Feature.FAILED_TESTS.write(out, tracker.failed_tests)
    Feature.TESTS_IN_A_ROW.write(
        out, min(state.recent_test_count, state.turn - tracker.search_turn)
    )
    Feature.TEST_MARGIN.write(out, tracker.margin_db)
    Feature.WEAK_SLOTS.write(out, tracker.weak_slots)
    has_spare = tracker.spare != NO_PAIR
    Feature.SPARE_AGE.write(out, has_spare * (slot - tracker.spare_slot))
    Feature.SPARE_PEAK.write(out, has_spare * (tracker.spare_peak_db - level_db))
    Feature.SPARE_MARGIN.write(out, has_spare * (tracker.spare_reading_db - level_db))
    Feature.SPARE_RISE.write(out, max(tracker.spare_reading_db - tracker.spare_weakest_db, 0.0))
    Feature.SHORTFALL.write(out, tracker.record_db - level_db)
    Feature.LOST_AGE.write(out, slot - tracker.sound_slot)
    Feature.SEARCHES.write(out, tracker.searches)
    for index in range(AXES):
        axis = tracker.axes[index]
        steady, agile, waited = axis.filters[STEADY], axis.filters[AGILE], slot - axis.probe_slot
        freshness = 1 - waited / (waited + PROBE_FADE_SLOTS)
        Feature.STEADY_OFFSET.write(out, within_reach(steady.offset), index)
        Feature.STEADY_RATE.write(out, steady.rate, index)
        Feature.AGILE_OFFSET.write(out, within_reach(agile.offset), index)
        Feature.AGILE_RATE.write(out, agile.rate, index)
        Feature.PROBE_AGE.write(out, waited, index)
        Feature.PROBE_SIDE.write(out, axis.probe_side * freshness, index)
        Feature.SINCE_PROBE_DB.write(out, tracker.drift_db - axis.drift_at_probe_db, index)
        Feature.LAST_MOVE.write(out, DECISION_MOVES[tracker.last_move, index], index)
        Feature.ACTIVITY.write(out, axis.activity, index)
        Feature.EDGE.write(
            out, edge_side(radios[index // 2], coordinate(tracker.pair, index)), index
        )


@inlined
def within_reach(offset_cells: float) -> float:
    return min(max(offset_cells, -2.0), 2.0)
