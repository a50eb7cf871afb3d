"""BeamDecisionRaw-v0 observes the last step alone, so whatever is remembered is the agent's."""

from thzgym.arrays import Observation
from thzgym.sim import (
    AXES,
    NO_PAIR,
    Encoding,
    Episode,
    Features,
    Record,
    beam_of_end,
    compiled,
    coordinate,
    edge_side,
)
from thzgym.tasks.decision.actions import BURST_SLOTS, DecisionAction
from thzgym.tasks.decision.memory import NOW
from thzgym.tasks.tracking.observation import place_on_panel

_READING = Encoding("dB", 10)
_CELLS, _EACH_AXIS = Encoding("cells", size=AXES), Encoding(size=AXES)
_RECALL = int(DecisionAction.RECALL)


class RawFeature(Features):
    """These are BeamDecisionRaw-v0's features. One that a step did not measure is 0.

    Where there are four of one, add 0 for Alice's column, 1 for her row, 2 for Bob's column and 3
    for his row.
    """

    SEARCHING = 0, "1 after a reset: the next step is a search, whatever the action. The rest is 0"
    JITTER_DB = 1, "The standard deviation of the reading jitter", Encoding("dB")
    CELL_LOSS = 2, "The loss one row off a beam's centre: the mean of both ends'", Encoding("dB", 4)
    READING = (
        3,
        "The test's reading, the mean of the burst's, or that of the pair which a search found",
        _READING,
    )
    BURST_SLOTS = 4, "The length of the step's burst", Encoding("slots", BURST_SLOTS)
    BURST_END = 5, "Its last reading less its mean", Encoding("dB", 1, saturates=True)
    BURST_SLOPE = (
        6,
        "The slope of a straight line through its readings",
        Encoding("dB a slot", 0.1, saturates=True),
    )
    TESTED = 7, "1 if the step tested another pair, so that `TAKE` and `KEEP` differ"
    TEST_WON = 8, "1 if that pair is now the current one"
    RECALLED = 9, "1 if that pair was the spare one"
    TEST_MOVE = 10, "From the pair before to the tested one; 0 for a recall", _CELLS
    STEP_MOVE = 14, "How the step moved the current pair; 0 for a recall or a search", _CELLS
    SEARCHED = 18, "1 if the step ended with a search, asked for or not"
    SCOUTED = 19, "1 if the step made a scout, alone or as a search's first test"
    SCOUT_CLARITY = 20, "The scout's loudest reading over the mean of noise", _READING
    SCOUT_LEVEL = 21, "What narrow beams would read by that scout", _READING
    SCOUT_ELSEWHERE = (
        22,
        "Its loudest reading less that on the panel which Bob now uses, or less the noise",
        _READING,
    )
    PLACE = (
        23,
        "Where the current pair lies on its panels, from -1 at one edge to +1 at the other",
        _EACH_AXIS,
    )
    EDGE = (
        27,
        "+1 or -1 if the next cell that way lies over a seam or off the grid; otherwise 0",
        _EACH_AXIS,
    )


@compiled
def observe(episode: Episode, memory: Record, out: Observation) -> None:
    """Write every feature."""
    radios, state, tracker, scout = (
        episode.radios,
        episode.state,
        memory.trackers[NOW],
        memory.scout,
    )
    searching = tracker.search.running
    for index in range(len(out)):
        out[index] = 0
    for end in range(2 * state.has_sensors):
        state.sensors[end].beam = NO_PAIR if searching else beam_of_end(tracker.pair, end)
    RawFeature.SEARCHING.write(out, searching)
    if searching:
        return
    RawFeature.JITTER_DB.write(out, state.link.jitter_db)
    RawFeature.CELL_LOSS.write(out, (radios[0].cell_loss_db[1] + radios[1].cell_loss_db[1]) / 2)
    end_db = memory.last_change_db - memory.mean_change_db
    if memory.searched:
        RawFeature.READING.write(out, tracker.search.best_db)
    elif not memory.scouted:
        RawFeature.READING.write(out, state.readings_db[0] - end_db)
    RawFeature.BURST_SLOTS.write(out, memory.burst_slots)
    RawFeature.BURST_END.write(out, end_db)
    RawFeature.BURST_SLOPE.write(out, memory.slope_db_per_slot)
    RawFeature.TESTED.write(out, memory.test != 0)
    RawFeature.TEST_WON.write(out, memory.test_won)
    RawFeature.RECALLED.write(out, memory.test == _RECALL)
    RawFeature.SEARCHED.write(out, memory.searched)
    if memory.scouted:
        RawFeature.SCOUTED.write(out, 1.0)
        RawFeature.SCOUT_CLARITY.write(out, scout.clarity_db)
        RawFeature.SCOUT_LEVEL.write(out, scout.margin_db + tracker.level_db)
        RawFeature.SCOUT_ELSEWHERE.write(out, scout.elsewhere_db)
    for axis in range(AXES):
        radio = radios[axis // 2]
        RawFeature.TEST_MOVE.write(out, memory.test_move[axis], axis)
        RawFeature.STEP_MOVE.write(out, memory.step_move[axis], axis)
        RawFeature.PLACE.write(out, place_on_panel(radio, tracker.pair, axis), axis)
        RawFeature.EDGE.write(out, edge_side(radio, coordinate(tracker.pair, axis)), axis)
