"""GB training as a state machine, one test a slot. It makes the same tests as the `gb` agent."""

from thzgym.arrays import Observation
from thzgym.codebook import Beam, Shape
from thzgym.radio.qupa import PANELS
from thzgym.sim.compiler import compiled, inlined
from thzgym.sim.pairs import coordinate, with_coordinate
from thzgym.sim.records import ALICE, ALICE_SENDS, BOB, BOB_SENDS, Record

_PANEL_TESTS = 2
_NARROW = int(Shape.NARROW)
_STAGE_0 = int(Shape.STAGE_0)


@inlined
def start_training(training: Record) -> None:
    training.running, training.test, training.pair = True, 0, 0


@compiled
def next_training_test(radio: Record, training: Record) -> tuple[int, Beam, Beam]:
    """Two tests find the panels; then Alice, and then Bob, descends the hierarchy."""
    pair = training.pair
    if training.test < _PANEL_TESTS:
        first = training.test == 0
        kind = ALICE_SENDS if first else BOB_SENDS
        return kind, Beam(0, 0, _STAGE_0, True), Beam(coordinate(pair, 2), 0, _STAGE_0, first)
    end, stage, second = _progress(radio, training)
    if second:
        pair = _second_sibling(radio, pair, end, stage)
    shape = _NARROW if stage == radio.stages else _STAGE_0 + stage
    return (
        BOB_SENDS if end == ALICE else ALICE_SENDS,
        Beam(coordinate(pair, 0), coordinate(pair, 1), shape if end == ALICE else _NARROW, False),
        Beam(coordinate(pair, 2), coordinate(pair, 3), _STAGE_0 if end == ALICE else shape, False),
    )


@compiled
def read_training_test(radio: Record, training: Record, readings_db: Observation) -> None:
    """Narrow the search. A tie goes to the earlier panel or sibling."""
    if training.test < _PANEL_TESTS:
        panel = 0
        for other in range(1, PANELS):
            if readings_db[other] > readings_db[panel]:
                panel = other
        end = BOB if training.test == 0 else ALICE
        training.pair = with_coordinate(training.pair, 2 * end, panel * radio.beams_per_axis)
    else:
        end, stage, second = _progress(radio, training)
        if not second:
            training.best_db = readings_db[0]
        elif readings_db[0] > training.best_db:
            training.best_db = readings_db[0]
            training.pair = _second_sibling(radio, training.pair, end, stage)
    training.test += 1
    training.running = training.test < _PANEL_TESTS + 4 * radio.stages


@inlined
def _progress(radio: Record, training: Record) -> tuple[int, int, bool]:
    """The end that searches, its stage, and whether this test is of the second sibling."""
    test = training.test - _PANEL_TESTS
    end = int(test >= 2 * radio.stages)
    return end, (test >> 1) - end * radio.stages + 1, test & 1 == 1


@inlined
def _second_sibling(radio: Record, pair: int, end: int, stage: int) -> int:
    axis = 2 * end + (stage & 1)  # odd stages split rows
    size = radio.beams_per_axis >> (stage + 1 >> 1)
    return with_coordinate(pair, axis, coordinate(pair, axis) + size)
