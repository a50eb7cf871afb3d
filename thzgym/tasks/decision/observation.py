"""BeamDecision-v0's observation comes from the task's memory alone."""

from thzgym.arrays import Observation
from thzgym.sim import AXES, Episode, Record, compiled
from thzgym.tasks.decision.features import DecisionFeature
from thzgym.tasks.decision.memory import NOW
from thzgym.tasks.tracking.observation import observe as observe_tracker
from thzgym.tasks.tracking.observation import offset_by_margin, place_on_panel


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

    offset_cells = offset_by_margin(radios, tracker, memory.test_move, margin_db)
    for axis in range(AXES):
        DecisionFeature.TEST_MOVE.write(out, memory.test_move[axis], axis)
        DecisionFeature.TEST_OFFSET.write(out, offset_cells * memory.test_move[axis], axis)
        DecisionFeature.STEP_MOVE.write(out, memory.step_move[axis], axis)
        DecisionFeature.PLACE.write(
            out, place_on_panel(radios[axis // 2], tracker.pair, axis), axis
        )
