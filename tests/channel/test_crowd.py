"""A body's fade against the textbook's knife edge."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.playing import SMALL, decibels, fixed, started, world_of
from tests.textbook import Channel
from thzgym import load_scenario
from thzgym.channel import make_world
from thzgym.channel.crowd import DEEPEST_DB, Optics, body_loss_db

WAVELENGTH_M = 0.001153
POINT = Optics(WAVELENGTH_M, elements=(1, 1))
DISTANCES_M = (3.0, 7.0)
UNIT_M = np.sqrt(WAVELENGTH_M / 2 / (1 / 3 + 1 / 7))


def edge_loss_db(nu):
    """A body so wide that only one of its edges counts."""
    return body_loss_db(5e3 - np.asarray(nu) * UNIT_M, 1e4, DISTANCES_M, POINT)


def test_one_edge_follows_the_curve_of_itu_r_p_526():
    nu = np.linspace(-0.7, 10, 200)
    itu_db = 6.9 + 20 * np.log10(np.sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1)
    assert edge_loss_db(nu) == pytest.approx(itu_db, abs=0.15)  # the formula's own accuracy
    assert edge_loss_db([0.0]) == pytest.approx(6.02, abs=0.01)


def test_the_first_ripple_has_the_textbook_s_height_and_place():
    nu = np.linspace(-3, 0, 3001)
    gain = 10 ** (-edge_loss_db(nu) / 10)
    assert (nu[gain.argmax()], gain.max()) == pytest.approx((-1.217, 1.370), abs=0.002)


@pytest.mark.parametrize("aside_m", [0.0, 0.07, 0.149, 0.151, 0.2, 0.4])
def test_a_strip_follows_babinet_s_principle(aside_m):
    """The free field, less Huygens' wavelets from where the body is, summed numerically."""
    nu = (aside_m + np.linspace(-0.15, 0.15, 200_001)) / UNIT_M
    field = 1 - np.trapezoid(np.exp(-0.5j * np.pi * nu**2), nu) / (1 - 1j)
    ours = body_loss_db(np.array([aside_m]), 0.3, DISTANCES_M, POINT)
    assert ours == pytest.approx(-decibels(abs(field) ** 2), abs=0.01)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(0.05, 3), st.floats(0.05, 300), st.floats(0.05, 300), st.integers(1, 32))
def test_a_fade_is_bounded_and_the_same_from_either_side_and_end(width_m, near_m, far_m, elements):
    aside_m, optics = np.linspace(-4, 4, 400), Optics(WAVELENGTH_M, (elements, elements))
    loss_db = body_loss_db(aside_m, width_m, (near_m, far_m), optics)
    assert -6.1 < loss_db.min() <= loss_db.max() <= DEEPEST_DB + 1e-9
    assert body_loss_db(-aside_m, width_m, (far_m, near_m), optics) == pytest.approx(loss_db)


def test_people_cross_at_the_stated_rate_and_shade_for_their_width_over_their_speed():
    crowd = {"rate_per_s": 0.4, "width_m": [0.3, 0.3], "speed_m_per_s": [1.5, 1.5]}
    scenario, time_s = load_scenario(fixed((10, 0, 0), crowd=crowd)), np.arange(0, 30, 0.001)
    worlds = [make_world(scenario, seed, "validation") for seed in range(100)]
    loss_db = np.array([np.interp(time_s, w.fade_time_s, w.fade_db) for w in worlds])
    assert (loss_db > 6.02).mean() == pytest.approx(1 - np.exp(-0.4 * 0.3 / 1.5), rel=0.1)
    assert (loss_db.min(axis=1) < -1).all()  # the ripples


def test_the_env_s_snr_has_the_fades_and_their_ripples():
    scenario = SMALL | {"base": "crowd", "slot_s": 0.01, "episode_s": 3, "crowd": {"rate_per_s": 1}}
    env, fades_db = started(scenario | {"reflections": {"count": 0}}), []
    world = world_of(env, 0)
    for _ in range(300):
        info = env.step(np.zeros(9, int))[-1]
        channel = Channel(env.scenario, world, float(env.hidden_state().time_s))
        assert info["oracle_snr_db"] == pytest.approx(decibels(channel.best_snr()), abs=0.01)
        fades_db.append(channel.fade_db)
    assert min(fades_db) < -0.5 < 20 < max(fades_db)


def test_a_crowd_and_blockage_add_up_and_leave_each_other_s_draws_alone():
    crowd, blockage = {"crowd": {"rate_per_s": 1}}, {"blockage": {"rate_per_s": 1}}
    worlds = (make_world(load_scenario(s), 5) for s in (crowd, blockage, crowd | blockage))
    first, second, both = (
        np.interp(np.arange(0, 30, 7e-4), w.fade_time_s, w.fade_db) for w in worlds
    )
    assert min(first.max(), second.max()) > 10
    assert both == pytest.approx(first + second, abs=1e-9)
