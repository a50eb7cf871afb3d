"""An end searches in its own two of every four tests, and holds its beam in the other's two.

The stages are GB's, but the ends take turns at each. So an end needs no word from the other, which
may have begun earlier or later, or may not search at all.
"""

import math

from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.sim import Record, compiled, coordinate, inlined, second_sibling, with_coordinate
from thzgym.tasks.ends.memory import CALLING, DESCENDING, FRAME_SLOTS, HOLDING, LISTENING
from thzgym.tasks.tracking.controller import finish_search
from thzgym.tasks.tracking.memory import WEAK_SLOTS_TO_SEARCH

HEARD_DB = 7.0  # over the mean of noise, which passes this on one of four panels in 0.2% of rounds
CALL_DB = 10.0  # between a call's on and its off, and between its on and the mean of noise
# By then an end that missed the call has found the link dead, and has joined.
MOST_LISTENING_SLOTS = WEAK_SLOTS_TO_SEARCH + 2 * FRAME_SLOTS
_NARROW, _STAGE_0 = int(Shape.NARROW), int(Shape.STAGE_0)


@inlined
def is_own_test(end: Record, beat: int) -> bool:
    """Say whether a test is this end's. A *beat* counts the tests that fit into a frame so far."""
    return bool(beat // 2 % 2 == end.index)


@inlined
def is_silent(end: Record, slot: int) -> bool:
    """Say whether an end sends nothing in a slot of the frame. A call is off, on, off and on."""
    return bool(end.mode == CALLING and slot % 2 == 0)


@inlined
def hears_call(end: Record) -> bool:
    off_db, on_db = max(end.frame_db[0], end.frame_db[2]), min(end.frame_db[1], end.frame_db[3])
    return bool(off_db < end.senses.link.noise_db + CALL_DB < on_db and on_db > off_db + CALL_DB)


@compiled
def start_listening(end: Record) -> None:
    end.mode, end.progress = LISTENING, 0
    end.last_listening_slot = end.senses.slot + MOST_LISTENING_SLOTS
    for panel in range(PANELS):
        end.heard[panel] = 0.0


@compiled
def search_beam(radio: Record, end: Record, beat: int) -> Beam:
    """Return the beam of an end that listens or descends."""
    if end.mode != DESCENDING:
        return Beam(0, 0, _STAGE_0, True)
    corner, stage = end.tracker.search.pair, end.progress
    if not is_own_test(end, beat):
        stage -= 1
    elif beat % 2:
        corner = second_sibling(radio, corner, 0, stage)
    shape = _NARROW if stage == radio.stages else _STAGE_0 + stage
    return Beam(coordinate(corner, 0), coordinate(corner, 1), shape, False)


@compiled
def choose_panel(radio: Record, end: Record, beat: int) -> None:
    """Go on to the loudest panel once `heard` holds more than noise, or time has run out."""
    end.progress += 1
    loudest = 0
    for panel in range(1, PANELS):
        if end.heard[panel] > end.heard[loudest]:
            loudest = panel
    level_db = 10 * math.log10(end.heard[loudest] / end.progress)
    is_clear = level_db > end.senses.link.noise_db + HEARD_DB
    if beat % 2 and (is_clear or end.senses.slot >= end.last_listening_slot):
        end.mode, end.progress = DESCENDING, 1
        end.tracker.search.pair = with_coordinate(0, 0, loudest * radio.beams_per_axis)


@compiled
def descend(radio: Record, end: Record, beat: int, reading_db: float) -> None:
    """Take in the reading of one half, and after the second keep the stronger."""
    tracker, search = end.tracker, end.tracker.search
    if beat % 2 == 0:
        search.best_db = reading_db
        return
    if reading_db > search.best_db:
        search.best_db = reading_db
        search.pair = second_sibling(radio, search.pair, 0, end.progress)
    end.progress += 1
    if end.progress > radio.stages:
        finish_search((radio, radio), end.senses, tracker)
        # The link may seem dead only because the other end's beam is still wide.
        end.mode, tracker.weak_slots = HOLDING, -end.patience_slots
