"""The SNR over a wide band, against a brute-force mean over subcarriers."""

import numpy as np
import pytest

from benchmarks import band
from tests.playing import cells, decibels, fixed, started, world_of
from tests.textbook import Channel
from thzgym import Beam, Shape, actions, load_scenario
from thzgym.channel import World
from thzgym.radio.squint import is_squinting, mean_loss_db
from thzgym.scenario import PRESETS

LARGE = {"array.elements": 32, "link.carrier_ghz": 140}


def test_paths_add_as_they_do_over_the_subcarriers():
    for moments in (band.street(every=60), band.drawn("blockage", 1)):
        assert band.errors_db(moments)[0].max() < 0.01


@pytest.mark.parametrize("extra_m", [0, 0.004, 0.0149896229, 0.03])
def test_two_paths_in_one_beam_interfere_less_as_their_delays_part(extra_m):
    env = started(fixed((10, 0, 0), 180, link={"beam_squint": False}))
    plain = world_of(env, 0)
    aside_m = np.sqrt(((10 + extra_m) / 2) ** 2 - 25)
    scatterer = np.array([[5, aside_m, 0]]), np.array([-0.8 + 0j])
    world = World(plain.alice, plain.bob, plain.link, 0, 1.0, *scatterer)
    env.simulator.load(0, world)
    env.simulator.step()
    wide = [Beam(*cell, Shape.STAGE_0) for cell in cells(env.hidden_state().oracle)]
    snrs = Channel(env.scenario, world, 0).subcarrier_snrs(*wide, 4000)
    found_db = env.step(actions.alice_sends(*wide))[-1]["snr_db"]
    assert found_db == pytest.approx(decibels(snrs.mean()), abs=0.01)


def squint_loss_db(changes, shape=Shape.NARROW):
    """With both ends near 40°, exactly on a beam; and the same by brute force."""
    grid = started(load_scenario(fixed(), changes)).setup.grid
    cell = grid.cell_of([np.cos(np.radians(40)), np.sin(np.radians(40)), 0])
    place_m, beams, found_db = 50 * grid.direction(cell), [Beam(*cell, shape)] * 2, []
    beams[1] = beams[1]._replace(row=grid.beams_per_axis - 1 - cell.row)
    for squint in (False, True):
        scenario = load_scenario(fixed(place_m, 180), changes | {"link.beam_squint": squint})
        env = started(scenario)
        found_db.append(env.step(actions.alice_sends(*beams))[-1]["snr_db"])
    brute = Channel(scenario, world_of(env, 0), 0).subcarrier_snrs(*beams, 300).mean()
    assert found_db[1] == pytest.approx(decibels(brute), abs=0.01)
    return found_db[0] - found_db[1]


@pytest.mark.parametrize(("changes", "loss_db"), [({}, 0.36), (LARGE, 3.5)])
def test_squint_is_the_mean_loss_over_the_band(changes, loss_db):
    assert squint_loss_db(changes) == pytest.approx(loss_db, rel=0.04)


def test_a_wide_beam_hardly_loses_to_squint():
    assert abs(squint_loss_db(LARGE, Shape.STAGE_0)) < 1


def test_squint_is_on_by_itself_where_one_end_would_lose_half_a_decibel():
    assert mean_loss_db(16, 20 / 260) == pytest.approx(0.22, abs=0.01)
    for preset in map(load_scenario, PRESETS):
        assert not any(is_squinting(one.link, preset.array) for one in preset.situations)
    found_db = [
        started(load_scenario(fixed((50, 40, 0)), changes)).hidden_state().oracle_snr_db
        for changes in (
            {"array.bob.elements": [32, 2]} | squint
            for squint in ({}, {"link.beam_squint": True}, {"link.beam_squint": False})
        )
    ]
    assert found_db[0] == found_db[1] < found_db[2] - 0.3
