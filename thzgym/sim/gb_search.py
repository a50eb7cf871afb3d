"""This state machine plays the GB search, one test a slot, exactly as the `gb` agent does."""

from thzgym.arrays import Observation
from thzgym.codebook import Beam, Shape
from thzgym.jit import Record, compiled, inlined, record
from thzgym.radio.qupa import PANELS
from thzgym.sim.cells import coordinate, with_coordinate
from thzgym.sim.records import ALICE, ALICE_SENDS, BOB, BOB_SENDS, Episode
from thzgym.sim.slot import is_running, play_slot

SEARCH = record(
    ("running", "?"),
    ("test", "i8"),  # the number of tests made
    ("pair", "i8"),  # the lowest corner of what is left to search at each end
    ("best_db", "f8"),  # the stronger reading of the current stage
)

_PANEL_TESTS = 2
_NARROW = int(Shape.NARROW)
_STAGE_0 = int(Shape.STAGE_0)


@compiled
def play_search(episode: Episode, search: Record) -> int:
    """Play a whole GB search, and return the pair that it found. For compiled code.

    Args:
        episode: The episode that the task's step was given.
        search: A `SEARCH` record in the task's memory. It keeps the result as `pair`, and that
            pair's reading as `best_db`.
    """
    start_search(search)
    while search.running and is_running(episode):
        kind, alice, bob = next_search_test(episode.radio, search)
        play_slot(episode, kind, alice, bob)
        read_search_test(episode.radio, search, episode.state.readings_db)
    return int(search.pair)


@inlined
def start_search(search: Record) -> None:
    search.running, search.test, search.pair = True, 0, 0


@compiled
def next_search_test(radio: Record, search: Record) -> tuple[int, Beam, Beam]:
    """Return the next test: two find the panels, then Alice descends, and then Bob."""
    pair = search.pair
    if search.test < _PANEL_TESTS:
        first = search.test == 0
        kind = ALICE_SENDS if first else BOB_SENDS
        return kind, Beam(0, 0, _STAGE_0, True), Beam(coordinate(pair, 2), 0, _STAGE_0, first)
    end, stage, second = _progress(radio, search)
    if second:
        pair = _second_sibling(radio, pair, end, stage)
    shape = _NARROW if stage == radio.stages else _STAGE_0 + stage
    return (
        BOB_SENDS if end == ALICE else ALICE_SENDS,
        Beam(coordinate(pair, 0), coordinate(pair, 1), shape if end == ALICE else _NARROW, False),
        Beam(coordinate(pair, 2), coordinate(pair, 3), _STAGE_0 if end == ALICE else shape, False),
    )


@compiled
def read_search_test(radio: Record, search: Record, readings_db: Observation) -> None:
    """Narrow the search. A tie goes to the earlier panel or sibling."""
    if search.test < _PANEL_TESTS:
        panel = 0
        for other in range(1, PANELS):
            if readings_db[other] > readings_db[panel]:
                panel = other
        end = BOB if search.test == 0 else ALICE
        search.pair = with_coordinate(search.pair, 2 * end, panel * radio.beams_per_axis)
    else:
        end, stage, second = _progress(radio, search)
        if not second:
            search.best_db = readings_db[0]
        elif readings_db[0] > search.best_db:
            search.best_db = readings_db[0]
            search.pair = _second_sibling(radio, search.pair, end, stage)
    search.test += 1
    search.running = search.test < search_tests(radio)


@inlined
def search_tests(radio: Record) -> int:
    """Return the number of tests in a GB search."""
    return int(_PANEL_TESTS + 4 * radio.stages)


@inlined
def _progress(radio: Record, search: Record) -> tuple[int, int, bool]:
    """Return the end that searches, its stage, and whether this tests the second sibling."""
    test = search.test - _PANEL_TESTS
    end = int(test >= 2 * radio.stages)
    return end, test // 2 - end * radio.stages + 1, test % 2 == 1


@inlined
def _second_sibling(radio: Record, pair: int, end: int, stage: int) -> int:
    axis = 2 * end + stage % 2  # odd stages split rows
    halvings = (stage + 1) // 2  # of that axis, up to this stage
    size = radio.beams_per_axis >> halvings
    return with_coordinate(pair, axis, coordinate(pair, axis) + size)
