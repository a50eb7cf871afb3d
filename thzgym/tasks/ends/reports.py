"""The control channel carries each end's reports to the other, late or not at all."""

import math

from thzgym.sim import Episode, Record, chance, compiled
from thzgym.tasks.ends.memory import FRAME_SLOTS
from thzgym.tasks.tracking.memory import WEAK_LEVEL_DB

_SLIVER = 1e-6  # of a slot, so that rounding moves no report to another


@compiled
def send_reports(episode: Episode, memory: Record) -> None:
    """Send both ends' reports, if they are due as the latest slot ends."""
    state, control = episode.state, episode.state.control
    slot, period = memory.ends[0].senses.slot, control.period_slots
    if math.floor((slot + _SLIVER) / period) == math.floor((slot - 1 + _SLIVER) / period):
        return
    frame = math.ceil((slot + control.delay_slots - _SLIVER) / FRAME_SLOTS)
    for index in range(2):
        end, arrival = memory.ends[index], memory.in_flight[frame % len(memory.in_flight), index]
        arrival.is_due, arrival.due_bits = True, end.bits
        if state.snr_db >= WEAK_LEVEL_DB and chance(state.link, slot, index) >= control.loss:
            report, tracker = arrival.report, end.tracker
            report.slot, report.beam, report.bits = slot, tracker.pair, end.bits
            report.test_slot, report.move = tracker.test_slot, end.move
            report.reading_db, report.margin_db = end.test_db, tracker.margin_db


@compiled
def receive_reports(memory: Record) -> None:
    """Hand each end the latest report that has reached it in the frame that now ends."""
    frame = memory.ends[0].senses.turn
    for index in range(2):
        arrival = memory.in_flight[frame % len(memory.in_flight), index]
        receiver = memory.ends[1 - index]
        if arrival.is_due:
            memory.ends[index].due_bits = arrival.due_bits
        if arrival.report.slot:
            earlier = receiver.report if receiver.report.slot else arrival.report
            receiver.earlier_beam, receiver.report_is_new = earlier.beam, True
            receiver.report = arrival.report
        arrival.is_due, arrival.report.slot = False, 0
