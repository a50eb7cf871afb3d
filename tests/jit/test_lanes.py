"""Compiled lanes against NumPy, and blocks of slots against single ones."""

import dataclasses
import re

import gymnasium as gym
import numpy as np
import pytest

import thzgym
from thzgym.channel import make_world
from thzgym.errors import ScenarioError
from thzgym.jit import Kernel, lanes
from thzgym.jit.elementary import exp, log, sin_cos
from thzgym.jit.lanes import ALL, LANES, TABLE_WIDTH, load, store
from thzgym.sim import Simulator

ROWS = 4000


def elementary(inputs, table, out, singly):
    for row in range(len(inputs)):
        x, results = inputs[row], out[row]
        sin, cos = sin_cos(load(x[0], ALL))
        store(results[0], sin)
        store(results[1], cos)
        store(results[2], exp(load(x[1], ALL)))
        store(results[3], log(load(x[2], ALL)))
        columns = lanes.look_up(table, load(x[3], ALL))
        for column in range(TABLE_WIDTH):
            store(results[4 + column], columns[column])
        mask = (load(x[1], ALL) > 500) & ~(load(x[0], ALL) < 0)
        store(results[8], lanes.where(mask, lanes.lane_numbers(), lanes.first_lane(mask)))
        store(results[9], lanes.spread(lanes.where(lanes.any_lane(mask), 1.0, 0.0)))
        for lane in range(LANES):
            singly[row, 0, lane] = log(load(x[2], lane))
            singly[row, 1, lane] = lanes.look_up(table, load(x[3], lane))[2]


KERNEL = Kernel(elementary, cached=False)


@pytest.fixture(scope="module")
def computed():
    rng, shape = np.random.default_rng(0), (ROWS, LANES)
    angles = rng.uniform(-1, 1, shape) * 10 ** rng.uniform(-3, 7, shape)
    angles[0] = np.arange(LANES) * np.pi / 4
    positive = 10 ** (rng.uniform(-1, 1, shape) * rng.choice([0.01, 1, 300], shape))
    # In about half of the rows, every lane looks up the same place.
    places = rng.uniform(0, 49, (ROWS, 1)) + rng.uniform(0, 0.6, shape)
    inputs = np.stack([angles, rng.uniform(-800, 700, shape), positive, places], axis=1)
    table = rng.normal(size=(50, TABLE_WIDTH))
    out, singly = np.zeros((ROWS, 10, LANES)), np.zeros((ROWS, 2, LANES))
    KERNEL.bind(inputs, table, out, singly)()
    return inputs.swapaxes(0, 1), table, out.swapaxes(0, 1), singly.swapaxes(0, 1)


def test_the_series_agree_with_numpy_to_rounding(computed):
    (angles, exponents, positive, _), _, (sin, cos, exps, logs, *_), _ = computed
    allowed = 4e-16 * (1 + np.abs(angles))
    assert (np.abs(sin - np.sin(angles)) <= allowed).all()
    assert (np.abs(cos - np.cos(angles)) <= allowed).all()
    np.testing.assert_allclose(exps, np.exp(exponents), rtol=2e-13, atol=1e-304)
    np.testing.assert_allclose(logs, np.log(positive), rtol=1e-15)


def test_a_table_gives_each_lane_its_own_row(computed):
    inputs, table, out, _ = computed
    rows = inputs[3].astype(int)
    assert 0.2 < np.mean(np.ptp(rows, axis=1) == 0) < 0.8
    np.testing.assert_array_equal(out[4:8], np.moveaxis(table[rows], -1, 0))


def test_masks_choose_and_count_as_numpys_do(computed):
    inputs, _, out, _ = computed
    mask = (inputs[1] > 500) & (inputs[0] >= 0)
    first = np.where(mask.any(axis=1), mask.argmax(axis=1), LANES)
    np.testing.assert_array_equal(out[8], np.where(mask, np.arange(LANES), first[:, None]))
    np.testing.assert_array_equal(out[9, :, 0], mask.any(axis=1))


def test_a_single_float_gets_the_very_bits_that_a_lane_does(computed):
    _, _, out, singly = computed
    np.testing.assert_array_equal(singly, out[[3, 6]])


def test_lanes_become_vector_instructions(computed):
    (assembly,) = KERNEL._dispatcher.inspect_asm().values()
    assert len(re.findall(r"mulpd|fmul.*\.2d", assembly)) >= 30  # on x86 and on ARM
    assert not re.search(r"fn?madd|fmla", assembly)  # which would round otherwise


def test_python_can_call_a_compiled_function_too():
    assert log(2.0) == pytest.approx(np.log(2), rel=1e-15)


def truths(scenario, slots, one_by_one):
    """Of an agent that tests the oracle's pair in every fifth slot, and otherwise sends on it."""
    envs = gym.make_vec(thzgym.BEAM_TEST_ID, 6, scenario=scenario)
    envs.reset(seed=0)
    actions, rows = np.zeros((6, 9), int), []
    for slot in range(slots):
        if slot % 5 == 0:
            actions[:, [2, 3, 6, 7]] = envs.hidden_state().oracle
        if one_by_one:
            cut_blocks_short(envs._sim.arrays.states)
        readings, rewards, *_ = envs.step(actions)
        truth = [np.reshape(field, (6, -1)) for field in envs.hidden_state()]
        rows.append(np.column_stack([readings, rewards, *truth]))
    return np.array(rows)


def cut_blocks_short(states):
    """Make the next slot the first of a block. The cursors have run ahead, so they go back."""
    states["block"]["end_slot"] = states["slot"]
    nodes = states["nodes"]
    nodes["keyframe"][:, 0], nodes["keyframe"][:, 1] = 0, nodes["last_keyframe"][:, 0] + 1
    nodes["end_s"], nodes["is_settled"], states["fade_keyframe"] = -np.inf, False, 0


@pytest.mark.parametrize("preset", ["crowd", "handheld", "street"])
def test_a_slot_is_the_same_wherever_it_falls_in_a_block(preset):
    scenario = {"base": preset, "slot_s": 0.007}  # several keyframes and cells in each block
    together, alone = (truths(scenario, 150, one_by_one) for one_by_one in (False, True))
    np.testing.assert_allclose(together, alone, rtol=1e-9, atol=1e-9)


def test_a_world_with_more_paths_than_the_oracle_has_room_for_is_refused():
    scenario = thzgym.load_scenario("paper")
    world = dataclasses.replace(
        make_world(scenario, 0),
        scatterer_position_m=np.ones((32, 3)),
        scatterer_gain=np.ones(32, complex),
    )
    with pytest.raises(ScenarioError, match="at most 32 paths, not 33"):
        Simulator(scenario, thzgym.BEAM_TEST_ID, 1, "rate").load(0, world)
