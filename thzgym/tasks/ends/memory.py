"""Each end of BeamEnds-v0 has a memory of its own, and only the frame sees both."""

from thzgym.radio.qupa import PANELS
from thzgym.scenario.control import MAX_DELAY_SLOTS
from thzgym.sim import record
from thzgym.tasks.tracking.memory import AXIS, TRACKER_FIELDS

FRAME_SLOTS = 4
END_AXES = 2  # an end's column and its row
HOLDING, CALLING, LISTENING, DESCENDING, SCANNING = range(5)  # what an end is doing

# What the tracker reads of an episode's state, with this end's own readings and clock.
SENSES = record(
    ("slot", "i8"),
    ("turn", "i8"),  # the number of frames begun
    ("recent_test_count", "i8"),  # frames in a row with a test
    ("readings_db", "f4", 1),
    ("link", record(("jitter_db", "f8"), ("noise_db", "f8"))),
)

REPORT = record(
    ("slot", "i4"),  # the number of slots that had ended when it was sent; 0 for no report
    ("test_slot", "i4"),
    ("beam", "i4"),  # a column and a row, packed as Alice's are in a pair
    ("reading_db", "f4"),
    ("margin_db", "f4"),
    ("move", "u1"),  # of the test, as a row of `DECISION_MOVES`
    ("bits", "u1"),
)

END = record(
    ("tracker", record(*TRACKER_FIELDS, ("axes", AXIS, END_AXES))),
    ("senses", SENSES),
    ("index", "i8"),  # ALICE or BOB
    ("mode", "i8"),
    ("bits", "i8"),
    # The current frame.
    ("test", "i8"),  # as in `TESTS`
    ("frame_db", "f8", 4),
    ("first_level_db", "f8"),
    ("other_chance_db", "f8"),  # its reading, less the level before it
    # The latest test.
    ("move", "i8"),
    ("test_db", "f8"),
    ("test_won", "?"),
    ("loser", "i8"),  # the beam that `TAKE` or `KEEP` would go to
    # A search or a scan.
    ("progress", "i8"),  # the readings summed, the stage, or the tests made, by the mode
    ("last_listening_slot", "i8"),
    ("patience_slots", "i8"),
    ("heard", "f8", PANELS),  # sums of power
    ("centre", "i8"),
    # The control channel.
    ("report", REPORT),  # the other end's latest to arrive
    ("earlier_beam", "i8"),  # that of the report before
    ("report_is_new", "?"),
    ("due_bits", "i8"),
)

# What arrives at the end of one frame. `due_bits` is for the sender, who cannot know of a loss.
ARRIVAL = record(("report", REPORT), ("is_due", "?"), ("due_bits", "u1"))

ENDS = record(
    ("ends", END, 2),
    ("debt", "f8"),  # of the shaped reward. It is the truth, so no feature may read it
    ("in_flight", ARRIVAL, (MAX_DELAY_SLOTS // FRAME_SLOTS + 2, 2)),  # by frame, and by sender
)
