"""The stored rollouts, which make any change in the dynamics fail a test.

Results may change only with a new version in the env id. To rewrite the files, from the root:

    python -m tests.rollouts.record
"""

import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np

from tests.playing import ENV_IDS, follow_oracle, started
from thzgym import BEAM_TRACKING_ID, TrackingAction
from thzgym.scenario import PRESETS

CASES = list(itertools.product(ENV_IDS, PRESETS))
SEED = 1
MAX_SLOTS = 6000


def path_of(env_id, preset):
    return Path(__file__).with_name(f"{env_id.split('/')[1]}.{preset}.json")


def _tracking_actions(env, rng):
    while True:
        draw = rng.random()
        yield TrackingAction.RETRAIN if draw < 0.001 else rng.integers(1, 19) * (draw < 0.3)


def _beam_test_actions(env, rng):
    """Data on a pair that was once the best, between tests of any beams that cover it."""
    while True:
        data = follow_oracle(env)
        test = rng.integers(env.action_space.nvec)
        test[[2, 3, 6, 7]] = data[[2, 3, 6, 7]]
        yield test
        yield from [data] * 19


def rollout(env_id, preset):
    """A summary that every slot enters. It uses no agent, so only the env can change it."""
    env = started(preset, env_id, SEED, split="validation")
    script = _tracking_actions if env_id == BEAM_TRACKING_ID else _beam_test_actions
    chosen = script(env, np.random.default_rng(0))
    steps = [env.step(next(chosen)) for _ in range(min(env.scenario.episode_slots, MAX_SLOTS))]
    observations = np.array([step[0] for step in steps], float)
    outcomes = np.array([(step[1], step[4]["snr_db"], step[4]["oracle_snr_db"]) for step in steps])
    outcomes = np.maximum(outcomes, -60)  # the depth of a null is a matter of rounding
    rewards, snrs_db, oracle_snrs_db = outcomes.reshape(20, -1, 3).mean(axis=1).T
    truth = env.hidden_state()
    return {
        "mean_observation": observations.mean(axis=0),
        "last_observation": observations[-1],
        "mean_rewards": rewards,
        "mean_snrs_db": snrs_db,
        "mean_oracle_snrs_db": oracle_snrs_db,
        "last_position_m": truth.position_m,
        "last_grid_position": truth.grid_position,
    } | dataclasses.asdict(env.episode_metrics())


if __name__ == "__main__":
    for case in CASES:
        lines = (
            f'  "{key}": {json.dumps(np.round(values, 6).tolist())}'
            for key, values in rollout(*case).items()
        )
        path_of(*case).write_text("{\n" + ",\n".join(lines) + "\n}\n")
