"""The dynamics have not changed, beyond rounding, since the rollouts were stored."""

import json

import numpy as np
import pytest

from tests.rollouts.record import CASES, path_of, rollout


@pytest.mark.parametrize(("env_id", "preset"), CASES)
def test_the_stored_rollout_repeats(env_id, preset):
    stored, found = json.loads(path_of(env_id, preset).read_text()), rollout(env_id, preset)
    assert found.keys() == stored.keys()
    for key, values in stored.items():
        hint = f"{key} changed; see tests/rollouts/record.py"
        np.testing.assert_allclose(found[key], values, rtol=0, atol=2e-4, err_msg=hint)


@pytest.mark.parametrize("env_id", sorted({env_id for env_id, _ in CASES}))
def test_the_blockage_rollouts_hold_a_fade(env_id):
    assert json.loads(path_of(env_id, "blockage").read_text())["outages_blockage"] > 0
