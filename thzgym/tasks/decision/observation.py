"""BeamDecision-v0's observation comes from the task's memory alone."""

from thzgym.arrays import Observation
from thzgym.sim import AXES, Episode, Record, column_in_panel, compiled, coordinate
from thzgym.tasks.decision.features import DecisionFeature
from thzgym.tasks.decision.memory import NOW
from thzgym.tasks.tracking.observation import observe as observe_tracker
from thzgym.tasks.tracking.observation import within_reach
from thzgym.tasks.tracking.offsets import curvature_db


@compiled
def observe(episode: Episode, memory: Record, out: Observation) -> None:
    """Write every feature."""
    radios, tracker = episode.radios, memory.trackers[NOW]
    observe_tracker(episode, tracker, out)
    if tracker.search.running:
        return
    margin_db = tracker.margin_db if memory.test != 0 else 0.0
    DecisionFeature.TESTED.write(out, memory.test != 0)
    DecisionFeature.TEST_WON.write(out, memory.test_won)
    DecisionFeature.FINE_MARGIN.write(out, margin_db)
    DecisionFeature.COARSE_MARGIN.write(out, margin_db)
    DecisionFeature.SEARCHED.write(out, memory.searched)
    DecisionFeature.BURST_SLOTS.write(out, memory.burst_slots)
    DecisionFeature.FINE_CHANGE.write(out, memory.mean_change_db)
    DecisionFeature.COARSE_CHANGE.write(out, memory.last_change_db)
    DecisionFeature.BURST_SLOPE.write(out, memory.slope_db_per_slot)
    DecisionFeature.CELL_LOSS.write(
        out, (radios[0].cell_loss_db[1] + radios[1].cell_loss_db[1]) / 2
    )
    DecisionFeature.SCOUT_AGE.write(out, episode.state.slot - memory.scout.slot)
    DecisionFeature.SCOUT_CLARITY.write(out, memory.scout.clarity_db)
    DecisionFeature.SCOUT_MARGIN.write(out, memory.scout.margin_db)
    DecisionFeature.SCOUT_ELSEWHERE.write(out, memory.scout.elsewhere_db)
    DecisionFeature.LONG_SEARCH_AGE.write(out, episode.state.slot - tracker.search_slot)

    # On a parabola, the margin grows by twice the curvature for each cell past the middle.
    slope_db = 0.0
    for axis in range(AXES):
        cells = memory.test_move[axis]
        slope_db += 2 * cells * cells * curvature_db(radios, tracker.pair, axis)
    offset_cells = within_reach(margin_db / slope_db) if slope_db > 0 else 0.0
    for axis in range(AXES):
        radio = radios[axis // 2]
        cell = column_in_panel(radio, coordinate(tracker.pair, axis))
        DecisionFeature.TEST_MOVE.write(out, memory.test_move[axis], axis)
        DecisionFeature.TEST_OFFSET.write(out, offset_cells * memory.test_move[axis], axis)
        DecisionFeature.STEP_MOVE.write(out, memory.step_move[axis], axis)
        DecisionFeature.PLACE.write(out, (2 * cell + 1) / radio.beams_per_axis - 1, axis)
