"""BeamDecision-v0 remembers its tracker, its scout and its last step."""

from thzgym.sim import AXES, record
from thzgym.tasks.decision.scout import SCOUT
from thzgym.tasks.tracking.memory import TRACKER

NOW, BEFORE_TEST = 0, 1

DECISIONS = record(
    ("trackers", TRACKER, 2),  # the second lets the next action overrule a test's verdict
    ("scout", SCOUT),
    ("debt", "f8"),  # of the shaped reward. It is the truth, so no feature may read it
    # The rest is of the last step.
    ("test", "i8"),  # its action if it tested another pair, or else 0
    ("test_won", "?"),
    ("searched", "?"),
    ("scouted", "?"),
    ("test_move", "i8", AXES),
    ("step_move", "i8", AXES),
    ("burst_slots", "i8"),
    ("mean_change_db", "f8"),
    ("last_change_db", "f8"),
    ("slope_db_per_slot", "f8"),
)
