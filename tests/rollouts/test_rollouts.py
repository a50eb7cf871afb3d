"""The dynamics have not changed, beyond rounding, since the rollouts were stored."""

import json

import numpy as np
import pytest

from tests.playing import ENV_IDS
from tests.rollouts.record import CASES, SCENARIOS, SEEDS, path_of, rollout
from thzgym import load_scenario

TOLERANCE = 2e-4


def stored(env_id, name, seed):
    return json.loads(path_of(env_id, name).read_text())[str(seed)]


def changed_keys(found, expected):
    assert found.keys() == expected.keys()
    return {k for k in found if not np.allclose(found[k], expected[k], rtol=0, atol=TOLERANCE)}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("env_id", "name"), CASES)
def test_the_stored_rollout_repeats(env_id, name, seed):
    found = rollout(env_id, SCENARIOS[name], seed)
    assert not changed_keys(found, stored(env_id, name, seed)), "see tests/rollouts/record.py"


@pytest.mark.parametrize(("env_id", "name"), CASES)
def test_a_drift_of_a_thousandth_of_a_decibel_is_caught(env_id, name):
    settings = load_scenario(SCENARIOS[name]).to_dict()
    for situation in settings["mix"] or [settings]:
        situation["link"]["tx_power_dbm"] += 0.001
    changed = changed_keys(rollout(env_id, settings, SEEDS[0]), stored(env_id, name, SEEDS[0]))
    assert changed >= {"sampled_test_snrs_db", "sampled_data_snrs_db", "mean_oracle_snrs_db"}


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_the_blockage_rollouts_hold_a_fade(env_id):
    assert stored(env_id, "blockage", SEEDS[0])["outages_blockage"] > 0
