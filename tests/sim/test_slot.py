"""Changing beams costs a test."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.playing import SMALL, cells, fixed, started
from thzgym import Beam, Cell, Shape, actions

PAIR = (Cell(4, 4), Cell(20, 3))
OTHER = (Cell(3, 4), Cell(20, 3))
WIDE = (Beam(4, 4, Shape.BLOCK), Cell(20, 3))
ALL_PANELS = (Cell(4, 4), Beam(20, 3, all_panels=True))


def carried(*chosen):
    env = started(fixed(**SMALL))
    return [env.step(action)[-1]["carried_data"] for action in chosen]


def test_an_untested_pair_is_tested_first():
    assert carried(*[actions.data(*PAIR)] * 3) == [False, True, True]


@pytest.mark.parametrize(("later_tests", "accepted"), [(15, True), (16, False)])
@pytest.mark.parametrize("filler", [OTHER, WIDE])
def test_sixteen_tests_are_remembered(later_tests, accepted, filler):
    between = [actions.alice_sends(*filler)] * later_tests
    assert carried(actions.bob_sends(*PAIR), *between, actions.data(*PAIR))[-1] == accepted


def test_a_data_slot_forgets_the_tests():
    tests = actions.alice_sends(*PAIR), actions.alice_sends(*OTHER)
    assert carried(*tests, actions.data(*PAIR), actions.data(*OTHER))[2:] == [True, False]


@pytest.mark.parametrize("beams", [WIDE, ALL_PANELS])
def test_only_single_narrow_beams_serve_or_count_as_tested(beams):
    assert not any(carried(*[actions.data(*beams)] * 3, actions.data(*PAIR)))


def test_a_reset_forgets_the_pair_and_the_tests():
    env = started(fixed(**SMALL))
    for action in (actions.data(*PAIR), actions.data(*PAIR), actions.data(*OTHER)):
        env.step(action)
    observation, _ = env.reset()
    assert observation.tolist() == [-60] * 4 + [-1] * 4 + [0]
    assert not env.step(actions.data(*OTHER))[-1]["carried_data"]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 2), st.sampled_from([PAIR, OTHER, WIDE]), st.integers(1, 18)),
        max_size=12,
    )
)
def test_any_sequence_follows_the_rule(runs):
    env = started(fixed(**SMALL))
    serving, tested = None, []
    for kind, beams, repeats in runs:
        for _ in range(repeats):
            action = (actions.data, actions.alice_sends, actions.bob_sends)[kind](*beams)
            observation, reward, _, _, info = env.step(action)
            flows = kind == 0 and beams is not WIDE and beams in (serving, *tested[-16:])
            serving, tested = (beams, []) if flows else (serving, [*tested, beams])
            assert info["carried_data"] == observation[8] == flows
            assert cells(observation[4:8]) == (serving or cells([-1] * 4))
            assert reward == pytest.approx(flows * np.log2(1 + 10 ** (info["snr_db"] / 10)))
