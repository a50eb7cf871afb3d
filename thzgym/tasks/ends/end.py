"""One end turns its action into beams, and its readings into memory.

Nothing here is handed the episode or the other end, so nothing can leak from them.
"""

from thzgym.codebook import Beam
from thzgym.sim import BOB, NO_PAIR, Record, compiled, inlined, narrow_beams
from thzgym.tasks.decision.actions import DecisionAction
from thzgym.tasks.ends.actions import TESTS, EndAction
from thzgym.tasks.ends.memory import CALLING, FRAME_SLOTS, HOLDING, SCANNING
from thzgym.tasks.ends.scan import scan_beam, start_scan
from thzgym.tasks.ends.search import hears_call, search_beam, start_listening
from thzgym.tasks.tracking.controller import (
    JUMP_DEVIATIONS,
    candidate,
    move_of,
    note_if_sound,
    pass_slot,
    read_current_pair,
    read_test,
    take_move,
    take_spare,
)
from thzgym.tasks.tracking.memory import WEAK_LEVEL_DB, WEAK_SLOTS_TO_SEARCH

_TAKE, _KEEP, _SAY_0 = int(EndAction.TAKE), int(EndAction.KEEP), int(EndAction.SAY_0)
_SEARCH, _SCAN = int(EndAction.SEARCH), int(EndAction.SCAN)
_RECALL, _GUESS = int(DecisionAction.RECALL), int(DecisionAction.REPEAT)


@inlined
def begin_frame(end: Record, action: int) -> None:
    """Take in an action. An end that is busy with a search or a scan heeds only its bits."""
    end.senses.turn += 1
    end.test, end.other_chance_db, end.report_is_new = 0, 0.0, False
    if action >= _SAY_0:
        end.bits = action - _SAY_0
    elif end.mode != HOLDING:
        pass
    elif action == (_KEEP if end.test_won else _TAKE) and end.loser != NO_PAIR:
        _overrule(end)
    elif action == _SEARCH:
        end.mode = CALLING
    elif action == _SCAN:
        start_scan(end)
    else:
        end.test = TESTS[action]
    if end.mode != HOLDING:
        end.loser = NO_PAIR
    end.first_level_db = end.tracker.level_db
    end.senses.recent_test_count = end.senses.recent_test_count + 1 if end.test else 0


@inlined
def begin_slot(end: Record) -> None:
    end.senses.slot += 1
    pass_slot(end.tracker)


@inlined
def tests_in(end: Record, slot: int) -> bool:
    """Say whether this slot of the frame begins with the end's test."""
    is_joint = end.test in (_RECALL, _GUESS)
    return bool(end.test != 0 and slot == chance_of(BOB if is_joint else end.index))


@inlined
def beam_of(radio: Record, end: Record, beat: int, tests: bool) -> Beam:
    """Return the end's beam in the next turn."""
    if end.mode == SCANNING:
        return scan_beam(radio, end)
    if end.mode not in (HOLDING, CALLING):
        return search_beam(radio, end, beat)
    tracker = end.tracker
    return narrow_beams(candidate((radio, radio), tracker, end.test) if tests else tracker.pair)[0]


@compiled
def read_slot(radio: Record, end: Record, slot: int, reading_db: float) -> None:
    """Take in the first reading of one of the frame's slots, which the end did not search in."""
    senses, tracker = end.senses, end.tracker
    senses.readings_db[0] = end.frame_db[slot] = reading_db
    surprise_db = reading_db - tracker.level_db
    if tests_in(end, slot):
        _read_own_test(radio, end)
    elif slot == chance_of(1 - end.index):
        end.other_chance_db = surprise_db
    # The other end may make a joint test in this one's chance, and a jump there is put down to it.
    elif slot != chance_of(end.index) or abs(surprise_db) < JUMP_DEVIATIONS * senses.link.jitter_db:
        read_current_pair(senses, tracker)
    note_if_sound(senses, tracker)


@inlined
def end_frame(end: Record) -> None:
    """Start a search after either end's call, or once nothing has been heard for long enough."""
    tracker = end.tracker
    if end.mode == HOLDING:
        loudest_db = max(end.frame_db[0], end.frame_db[1], end.frame_db[2], end.frame_db[3])
        tracker.weak_slots = tracker.weak_slots + FRAME_SLOTS if loudest_db < WEAK_LEVEL_DB else 0
    joins = end.mode == HOLDING and (tracker.weak_slots >= WEAK_SLOTS_TO_SEARCH or hears_call(end))
    if joins or end.mode == CALLING:
        end.loser = NO_PAIR
        start_listening(end)


@inlined
def fill_frame(end: Record) -> None:
    """Let the level that a search or a scan has ended on stand for the frame's readings so far."""
    for slot in range(FRAME_SLOTS):
        end.frame_db[slot] = end.first_level_db = end.tracker.level_db


@inlined
def chance_of(index: int) -> int:
    """Return the slot of the frame in which an end may test."""
    return 1 + 2 * index


@compiled
def _read_own_test(radio: Record, end: Record) -> None:
    senses, tracker = end.senses, end.tracker
    before, tested = tracker.pair, candidate((radio, radio), tracker, end.test)
    end.move, end.test_db = move_of(tracker, end.test), senses.readings_db[0]
    if end.test == _GUESS:
        tracker.test_slot, tracker.margin_db = senses.slot, end.test_db - tracker.level_db
    else:
        read_test((radio, radio), senses, tracker, end.test, False)
    end.test_won = tracker.pair != before
    end.loser = before if end.test_won else NO_PAIR if tested == before else tested


@compiled
def _overrule(end: Record) -> None:
    """Go to the beam that lost the last test, which a test allows once."""
    tracker, move = end.tracker, end.move
    level_db = tracker.level_db + (-tracker.margin_db if end.test_won else tracker.margin_db)
    if move == _RECALL:
        take_spare(end.senses, tracker, level_db)
    else:
        back = move + 1 if move % 2 else move - 1  # each move stands beside its opposite
        take_move(end.senses, tracker, end.loser, back if end.test_won else move, level_db)
    end.loser = NO_PAIR
