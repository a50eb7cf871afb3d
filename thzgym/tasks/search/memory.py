"""BeamSearch-v0 remembers each end's beam and its earlier tests."""

from thzgym.radio.qupa import PANELS
from thzgym.sim import ALICE, Record, inlined, record

KEPT_TESTS = 32

# A tile is a beam of the hierarchy on one panel: (stage, column, row) of its lowest corner.
_TEST = record(("stage", "i8"), ("column", "i8"), ("row", "i8"), ("gain_db", "f8"))

SEARCH_MEMORY = record(
    ("test_price_db", "f8"),  # this and the next are the env's arguments
    ("max_loss_db", "f8"),
    ("charged_db", "f8"),  # the loss that the rewards so far have charged
    ("panel_tests", "i8"),
    ("panel_counts", "i8", 2),  # the readings in each end's `panel_power`
    ("panel_power", "f8", (2, PANELS)),  # sums
    ("panels", "i8", 2),
    ("end", "i8"),  # the one that searches
    ("alice_cell", "i8", 2),  # on her panel, once Bob searches
    ("current", "i8", 3),  # tiles
    ("rival", "i8", 3),
    # A gain is a reading less the usual loss of both beams: what narrow beams should read.
    ("level_db", "f8"),  # the smoothed gain of the beams that were kept
    ("kept_db", "f8"),  # the latest of them
    ("peak_db", "f8"),
    ("test_count", "i8"),  # of the end that searches
    ("tests", _TEST, KEPT_TESTS),  # the oldest is overwritten
)


@inlined
def seeks_panels(memory: Record) -> bool:
    """Say whether an end has yet to hear the other, so that the next test is of the panels."""
    return bool(memory.panel_counts[ALICE] == 0)
