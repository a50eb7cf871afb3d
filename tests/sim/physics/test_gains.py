"""The simulated SNR against wᴴHf."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.playing import TUMBLE, cells, decibels, fixed, follow_oracle, started, world_of
from tests.sim.comparing import CLEAN, beam_near, check_test
from tests.textbook import Channel
from thzgym import BEAM_TEST_ID, Beam, Shape, actions, load_scenario
from thzgym.channel import make_world
from thzgym.codebook import get_codebook, shape_count
from thzgym.sim import Simulator
from thzgym.sim.physics.tables import radio_tables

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


@pytest.mark.parametrize("bits", [(None, None), (None, 3), (2, 3)])
def test_each_end_may_have_a_radio_of_its_own(bits):
    """No setting gives unlike ends, so the simulator's tables are replaced."""
    common = CLUTTER | {"episode_s": 0.03, "link": CLEAN, "alice": TUMBLE, "bob": TUMBLE}
    radios = [((8, 4), "ideal", 8, "proposed"), ((3, 5), "3gpp", 4, "uniform-real")]
    ends = [
        load_scenario(
            common
            | {"array": {"elements": elements, "element_pattern": pattern}}
            | {"codebook": {"beams_per_axis": n, "layout": layout, "phase_bits": own_bits}}
        )
        for (elements, pattern, n, layout), own_bits in zip(radios, bits, strict=True)
    ]
    books = [get_codebook(end.array.elements, end.codebook) for end in ends]
    tables = radio_tables(*zip((end.array for end in ends), books, strict=True), 0.001, 0)
    simulator, world = Simulator(ends[0], BEAM_TEST_ID, 1, "rate"), make_world(ends[0], 1)
    simulator.load(0, world)
    simulator.arrays = simulator.arrays._replace(**tables)
    simulator.step()

    rng, found = np.random.default_rng(0), []
    for _ in range(30):
        near = zip(cells(simulator.hidden_state(0).oracle), books, strict=True)
        beams = [beam_near(cell, book.grid, rng)._replace(all_panels=False) for cell, book in near]
        simulator.arrays.actions[0] = actions.alice_sends(*beams)
        simulator.step()
        truth, outcome = simulator.hidden_state(0), simulator.arrays.outcomes[0]
        alice, bob = (Channel(end, world, float(truth.time_s)) for end in ends)
        matrix = (bob.responses[1].T * alice.gains) @ alice.responses[0].conj()
        best = [Beam(*cell) for cell in cells(truth.oracle)]
        for (f, w), snr_db in ((beams, outcome.snr_db), (best, outcome.oracle_snr_db)):
            amplitude = np.vdot(bob._weights(w, None), matrix @ alice._weights(f, None))
            found.append((snr_db, decibels(abs(amplitude) ** 2)))
    simulated_db, expected_db = np.maximum(found, 0).T
    assert simulated_db == pytest.approx(expected_db, abs=0.01)
    assert (expected_db > 0).mean() > 0.5
