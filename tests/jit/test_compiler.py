"""The slot gives the same results as plain Python, and stays inside its arrays."""

import os
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

from tests.playing import BUSY, ENV_IDS, TUMBLE, sampled_actions
from thzgym import BEAM_SEARCH_ID

SCENARIOS = (
    BUSY,
    {"base": "street", "slot_s": 0.02},
    BUSY | {"array": {"elements": [128, 1]}, "codebook": {"beams_per_axis": 2}},
)
TUMBLING = BUSY | {
    "array": {"elements": [3, 128], "element_pattern": "3gpp"},
    "codebook": {"beams_per_axis": 4, "layout": "uniform-real"},
    "reflections": {"count": 7},
    "alice": TUMBLE,
    "bob": TUMBLE,
}
# The widest band reaches the ends of the tables. Its many tones are too slow in plain Python.
BANDWIDTHS_GHZ = {"NUMBA_DISABLE_JIT": 2.0, "NUMBA_BOUNDSCHECK": 260.0}


def results(switch):
    link = {"beam_squint": True, "bandwidth_ghz": BANDWIDTHS_GHZ[switch], "tx_power_dbm": 50.0}
    values = []
    for scenario in (*SCENARIOS, TUMBLING | {"link": link}):
        for env_id in (*ENV_IDS, BEAM_SEARCH_ID):
            envs = gym.make_vec(env_id, 1, scenario=scenario)
            envs.reset(seed=0)
            for batch in np.split(sampled_actions(envs.single_action_space, 65), 65):
                observations, rewards, *_ = envs.step(batch)
                values += [*observations.flat, *rewards, *envs.hidden_state().gain]
    return np.array(values)


@pytest.mark.slow
@pytest.mark.parametrize("switch", BANDWIDTHS_GHZ)
def test_numbas_debugging_modes_give_the_same_results(switch, tmp_path, request):
    code = f"import sys, numpy, {__name__} as t; numpy.save(sys.argv[1], t.results({switch!r}))"
    subprocess.run(
        [sys.executable, "-c", code, tmp_path / "results.npy"],
        env=os.environ | {switch: "1", "NUMBA_CACHE_DIR": str(tmp_path)},
        cwd=request.config.rootpath,
        check=True,
    )
    np.testing.assert_allclose(np.load(tmp_path / "results.npy"), results(switch), atol=1e-3)
