"""The simulated SNR against wᴴHf."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.playing import TUMBLE, cells, decibels, fixed, follow_oracle, started, world_of
from tests.sim.comparing import CLEAN, beam_near, check_test, shortfalls_db
from tests.textbook import Channel
from thzgym import Beam, Shape, actions
from thzgym.codebook import shape_count

CLUTTER = {
    "reflections": {"count": 4, "loss_db": [0, 10]},
    "blockage": {"rate_per_s": 40, "duration_s": [0.002, 0.01], "ramp_s": [0.005, 0.02]},
}


@pytest.mark.parametrize("pattern", ["ideal", "3gpp"])
@pytest.mark.parametrize(
    ("elements", "beams", "layout", "link", "surroundings"),
    [
        ((16, 16), 32, "proposed", {}, {}),
        ((8, 8), 8, "proposed", {"beam_squint": True, "bandwidth_ghz": 60.0}, CLUTTER),
        ((12, 5), 8, "uniform-real", {"carrier_ghz": 140.0, "absorption_db_per_km": 900}, CLUTTER),
        ((3, 7), 4, "uniform-virtual", {"beam_squint": True}, CLUTTER),
        ((1, 9), 2, "proposed", {}, CLUTTER),
        ((33, 2), 16, "proposed", {"beam_squint": True}, {}),
    ],
)
def test_snr_matches_the_full_channel_matrix(elements, beams, layout, link, surroundings, pattern):
    scenario = surroundings | {
        "episode_s": 0.03,
        "array": {"elements": elements, "element_pattern": pattern},
        "codebook": {"beams_per_axis": beams, "layout": layout},
        "link": CLEAN | link,
        "alice": TUMBLE,
        "bob": TUMBLE,
    }
    rng, with_signal = np.random.default_rng(beams), 0
    for seed in range(3):
        env = started(scenario, seed=seed)
        world = world_of(env, seed)
        for _ in range(30):
            ends = [beam_near(c, env.setup.grid, rng) for c in cells(env.hidden_state().oracle)]
            with_signal += check_test(env, world, *ends, bob_sends=rng.random() < 0.5)
    assert with_signal >= 15


@pytest.mark.parametrize("pattern", ["ideal", "3gpp"])
@pytest.mark.parametrize("azimuth_deg", [44, 46, 134, 136, 224, 226, 314, 316])
def test_every_shape_on_both_sides_of_every_seam(azimuth_deg, pattern):
    position_m = 50 * Rotation.from_euler("z", azimuth_deg, degrees=True).apply([1, 0, 0.3])
    settings = {
        "array": {"elements": [6, 4], "element_pattern": pattern},
        "codebook": {"beams_per_axis": 4},
        "link": CLEAN,
    }
    env = started(fixed(position_m.tolist(), **settings))
    world = world_of(env, 0)
    alice, bob = cells(env.hidden_state().oracle)
    for shape in range(shape_count(env.setup.grid.stages)):
        for step in (-1, 0, 1):
            beam = Beam(*env.setup.grid.shift(alice, step, 0), shape)
            heard = check_test(env, world, beam, Beam(*bob, shape), bob_sends=shape % 2)
            assert heard or (step != 0 and shape != Shape.BLOCK)


def test_data_slots_match_it_too_and_earn_the_shannon_rate():
    env = started({"base": "multipath", "array": {"elements": [8, 6]}, "episode_s": 0.03})
    world = world_of(env, 0)
    env.step(follow_oracle(env))
    pair = cells(env.hidden_state().tested)
    for slot in range(1, 30):
        _, reward, *_ = env.step(actions.data(*pair))
        (snr,) = Channel(env.scenario, world, slot / 1000).snrs(*(Beam(*cell) for cell in pair))
        assert reward == pytest.approx(np.log2(1 + snr), abs=1e-4)


@pytest.mark.parametrize(("azimuth_deg", "panel"), [(45, 1), (135, 2), (225, 3), (315, 0)])
def test_a_path_exactly_on_a_seam_belongs_to_one_panel(azimuth_deg, panel):
    angle = np.radians(azimuth_deg)
    env = started(fixed((70 * np.sign(np.cos(angle)), 70 * np.sign(np.sin(angle)), 0), link=CLEAN))
    everywhere = Beam(0, 0, Shape.STAGE_0, all_panels=True)
    observation, *_ = env.step(actions.bob_sends(everywhere, everywhere))
    assert np.flatnonzero(observation[:4] > 0).tolist() == [panel]


def test_a_sender_on_all_panels_splits_its_power():
    env = started(fixed())
    alice, bob = cells(env.hidden_state().oracle)
    every = Beam(*alice, all_panels=True)
    one, sending, listening = (
        env.step(action)[-1]["snr_db"]
        for action in (
            actions.alice_sends(alice, bob),
            actions.alice_sends(every, bob),
            actions.bob_sends(every, bob),
        )
    )
    assert one - sending == pytest.approx(6.0206, abs=1e-3)
    assert listening == pytest.approx(one)


BIG = {"elements": (8, 4), "element_pattern": "ideal"}, {"beams_per_axis": 8}
LITTLE = (
    {"elements": (3, 5), "element_pattern": "3gpp"},
    {"beams_per_axis": 4, "layout": "uniform-real"},
)


@pytest.mark.parametrize(
    ("ends", "panels", "bits", "squint"),
    [
        ((BIG, LITTLE), (4, 4), (None, None), False),
        ((LITTLE, BIG), (1, 4), (None, 3), False),
        ((BIG, LITTLE), (3, 2), (2, 3), False),
        ((LITTLE, LITTLE), (2, 1), (None, None), True),
        ((LITTLE, BIG), (3, 3), (3, None), True),
    ],
)
def test_unlike_ends_match_it_too(ends, panels, bits, squint):
    scenario = CLUTTER | {"episode_s": 0.03, "alice": TUMBLE, "bob": TUMBLE}
    scenario |= {"link": CLEAN | {"beam_squint": squint}, "array": {}, "codebook": {}}
    for index, (name, (array, codebook)) in enumerate(zip(("alice", "bob"), ends, strict=True)):
        scenario["array"][name] = array | {"panels": panels[index]}
        scenario["codebook"][name] = codebook | {"phase_bits": bits[index]}
    rng, with_signal = np.random.default_rng(0), 0
    for seed in range(2):
        env = started(scenario, seed=seed)
        for _ in range(30):
            near = zip(cells(env.hidden_state().oracle), env.setup.grids, strict=True)
            beams = [beam_near(cell, grid, rng) for cell, grid in near]
            with_signal += check_test(env, world_of(env, seed), *beams, rng.random() < 0.5)
    assert with_signal >= 20
    shortfall_db = shortfalls_db(scenario, [2], 20)
    assert np.mean(shortfall_db < 0.1) >= 0.9


def test_the_station_matches_the_full_matrix_on_each_subcarrier():
    env = started({"base": "station", "reflections": {"count": 2}})
    world, pair = world_of(env, 0), cells(env.hidden_state().oracle)
    channel, beams = Channel(env.scenario, world, 0.0), [Beam(*cell) for cell in pair]
    f, w = (channel.weights(end, beam) for end, beam in enumerate(beams))
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, 16)
    snrs = [abs(np.vdot(w, channel.matrix(offset) @ f)) ** 2 for offset in offsets]
    assert env.step(actions.alice_sends(*pair))[-1]["snr_db"] == pytest.approx(
        decibels(np.mean(snrs)), abs=0.02
    )
