"""A reading is |√(n·SNR) + CN(0, 1)|² / n, plus jitter."""

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from tests.playing import SMALL, cells, fixed
from thzgym import BEAM_TEST_ID, Beam, actions

ENVS, SLOTS = 100, 1000


def readings_db(**link):
    """(slot, env, panel) at Bob, whose panel 2 faces Alice, and that panel's true SNR in dB."""
    envs = gym.make_vec(BEAM_TEST_ID, ENVS, scenario=fixed(link=link, **SMALL))
    envs.reset(seed=0)
    alice, bob = cells(envs.hidden_state().oracle[0])
    batch = np.tile(actions.alice_sends(alice, Beam(*bob, all_panels=True)), (ENVS, 1))
    steps = [envs.step(batch) for _ in range(SLOTS)]
    return np.array([step[0][:, :4] for step in steps], float), steps[0][-1]["snr_db"][0]


@pytest.mark.parametrize(("pilots", "power_dbm"), [(1, 5.0), (16, 0.0), (1024, -10.0)])
def test_readings_are_noncentral_chi_squared(pilots, power_dbm):
    readings, snr_db = readings_db(pilot_symbols=pilots, tx_power_dbm=power_dbm)
    scaled = 2 * pilots * 10 ** (readings / 10)
    with_signal = stats.ncx2(2, 2 * pilots * 10 ** (snr_db / 10))
    assert stats.kstest(scaled[..., 2].ravel(), with_signal.cdf).pvalue > 0.001
    assert stats.kstest(scaled[..., 0].ravel(), stats.chi2(2).cdf).pvalue > 0.001


def test_jitter_is_gaussian_in_db_out_to_its_tails():
    readings, snr_db = readings_db(pilot_symbols=10**12, reading_jitter_db=2.0)
    normal = (readings[..., 2].ravel() - snr_db) / 2
    assert stats.kstest(normal, "norm").pvalue > 0.001
    for limit in (2.5, 3.5):
        beyond = int(np.sum(np.abs(normal) > limit))
        assert stats.binomtest(beyond, normal.size, 2 * stats.norm.sf(limit)).pvalue > 0.001


def test_noise_is_independent_across_slots_panels_and_seeds():
    readings, _ = readings_db(pilot_symbols=1, tx_power_dbm=-100.0, reading_jitter_db=5.0)
    shifted = np.stack([readings[1:, 1:], readings[:-1, 1:], readings[1:, :-1]], axis=-1)
    correlation = np.corrcoef(shifted.reshape(-1, 12).T)
    assert np.abs(correlation - np.eye(12)).max() < 4.5 / np.sqrt(ENVS * SLOTS)


def test_readings_stop_at_the_floor():
    readings, _ = readings_db(pilot_symbols=10**6)
    assert readings[..., 0].min() == -60
    assert np.mean(readings[..., 0] == -60) == pytest.approx(1 - np.exp(-1), abs=0.01)
