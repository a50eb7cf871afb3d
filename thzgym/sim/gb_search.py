"""This state machine plays the GB search, one test a turn, exactly as the `gb` agent does."""

from thzgym.arrays import Observation
from thzgym.codebook import Beam, Shape
from thzgym.jit import Record, compiled, inlined, record
from thzgym.radio.qupa import PANELS
from thzgym.sim.cells import coordinate, with_coordinate
from thzgym.sim.records import ALICE, ALICE_SENDS, BOB, BOB_SENDS, Episode, Radios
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
        kind, alice, bob = next_search_test(episode.radios, search)
        play_slot(episode, kind, alice, bob)
        read_search_test(episode.radios, search, episode.state.readings_db)
    return int(search.pair)


@inlined
def start_search(search: Record) -> None:
    search.running, search.test, search.pair = True, 0, 0


@compiled
def next_search_test(radios: Radios, search: Record) -> tuple[int, Beam, Beam]:
    """Return the next test: two find the panels, then Alice descends, and then Bob."""
    pair = search.pair
    if search.test < _PANEL_TESTS:
        first = search.test == 0
        kind = ALICE_SENDS if first else BOB_SENDS
        return kind, Beam(0, 0, _STAGE_0, True), Beam(coordinate(pair, 2), 0, _STAGE_0, first)
    end, stage, second = _progress(radios, search)
    if second:
        pair = second_sibling(radios[end], pair, end, stage)
    shape = _NARROW if stage == radios[end].stages else _STAGE_0 + stage
    return (
        BOB_SENDS if end == ALICE else ALICE_SENDS,
        Beam(coordinate(pair, 0), coordinate(pair, 1), shape if end == ALICE else _NARROW, False),
        Beam(coordinate(pair, 2), coordinate(pair, 3), _STAGE_0 if end == ALICE else shape, False),
    )


@compiled
def read_search_test(radios: Radios, search: Record, readings_db: Observation) -> None:
    """Narrow the search. A tie goes to the earlier panel or sibling."""
    if search.test < _PANEL_TESTS:
        panel = 0
        for other in range(1, PANELS):
            if readings_db[other] > readings_db[panel]:
                panel = other
        end = BOB if search.test == 0 else ALICE
        search.pair = with_coordinate(search.pair, 2 * end, panel * radios[end].beams_per_axis)
    else:
        end, stage, second = _progress(radios, search)
        if not second:
            search.best_db = readings_db[0]
        elif readings_db[0] > search.best_db:
            search.best_db = readings_db[0]
            search.pair = second_sibling(radios[end], search.pair, end, stage)
    search.test += 1
    search.running = search.test < search_tests(radios)


@inlined
def search_tests(radios: Radios) -> int:
    """Return the number of tests in a GB search."""
    return int(_PANEL_TESTS + 2 * (radios[ALICE].stages + radios[BOB].stages))


@inlined
def _progress(radios: Radios, search: Record) -> tuple[int, int, bool]:
    """Return the end that searches, its stage, and whether this tests the second sibling."""
    test, first = search.test - _PANEL_TESTS, radios[ALICE].stages
    end = int(test >= 2 * first)
    return end, test // 2 - end * first + 1, test % 2 == 1


@inlined
def second_sibling(radio: Record, pair: int, end: int, stage: int) -> int:
    """Move one end of a pair from the lowest corner of a stage's first half to its second's."""
    axis = 2 * end + stage % 2  # odd stages split rows
    halvings = (stage + 1) // 2  # of that axis, up to this stage
    size = radio.beams_per_axis >> halvings
    return with_coordinate(pair, axis, coordinate(pair, axis) + size)
