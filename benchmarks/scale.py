"""How cost grows with size: time per step, memory, start-up, and whole commands."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from typing import Any

import gymnasium as gym
import numpy as np

import thzgym
from thzgym.scenario.presets import PRESETS

ENVS = 256
ROUNDS = 30
ROUND_STEPS = 200
TRAINING_STEPS = 200_000
VARIANTS: dict[str, dict[str, Any]] = {
    "N = 16": {"codebook": {"beams_per_axis": 16}},
    "N = 128": {"codebook": {"beams_per_axis": 128}},
    "8×8 elements": {"array": {"elements": [8, 8]}},
    "32×32 elements": {"array": {"elements": [32, 32]}},
    "episodes of 3000 s": {"episode_s": 3000.0},
    "street, 1 path": {"base": "street", "paths": {"strongest": 1}},
    "two-bit phases": {"codebook": {"phase_bits": 2}},
    "multipath, two-bit": {"base": "multipath", "codebook": {"phase_bits": 2}},
}
FRESH_PROCESS = """
import resource, time
start = time.perf_counter()
import gymnasium as gym, thzgym
env = {make}
env.reset(seed=0)
env.step(env.action_space.sample())
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)
"""


class DataSlots:
    """A vector env in which every link sends data on the best narrow pair of its first slot."""

    def __init__(self, scenario: dict[str, Any]) -> None:
        self._envs: Any = gym.make_vec(thzgym.BEAM_TEST_ID, ENVS, scenario=scenario)
        self._envs.reset(seed=0)

    def round_s(self) -> float:
        """Follow the oracle once, so that the link works, and time a round of steps."""
        actions = np.zeros((ENVS, 9), np.int64)
        actions[:, [2, 3, 6, 7]] = self._envs.hidden_state().oracle
        start = time.perf_counter()
        for _ in range(ROUND_STEPS):
            self._envs.step(actions)
        return time.perf_counter() - start


def report_step_time() -> None:
    print("Time per narrow-beam step ÷ that of `paper` (16×16 elements, N = 32, 30 s)")
    warnings.filterwarnings("ignore", ".*the paths left out")  # as "street, 1 path" intends
    for label, scenario in VARIANTS.items():
        paper, variant = DataSlots({}), DataSlots(scenario)
        ratio = statistics.median(variant.round_s() / paper.round_s() for _ in range(ROUNDS))
        print(f"  {label:20} {ratio:.2f}")


def report_fresh_processes() -> None:
    print("A new process, from import to first step")
    single = "gym.make(thzgym.BEAM_TRACKING_ID)"
    large = {"array": {"elements": [64, 64]}, "codebook": {"beams_per_axis": 64}}
    with tempfile.TemporaryDirectory() as cache:
        for label, make in (
            ("first run ever", single),
            ("later runs", single),
            ("1024 envs", "gym.make_vec(thzgym.BEAM_TRACKING_ID, 1024)"),
            ("1024 envs of mixed", "gym.make_vec(thzgym.BEAM_TRACKING_ID, 1024, scenario='mixed')"),
            ("1024 of street", "gym.make_vec(thzgym.BEAM_TRACKING_ID, 1024, scenario='street')"),
            ("64×64, N = 64", f"gym.make(thzgym.BEAM_TRACKING_ID, scenario={large})"),
        ):
            output = subprocess.check_output(
                [sys.executable, "-c", FRESH_PROCESS.format(make=make)],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                stderr=subprocess.DEVNULL,
            )
            seconds, peak_gib = map(float, output.split())
            print(f"  {label:20} {seconds:5.1f} s   peak {peak_gib:.2f} GiB")


def report_share_of_training() -> None:
    """`thzgym train`'s default recipe without its validation, over the first steps of a run."""
    import torch

    from thzgym.sb3 import SB3VecEnv
    from thzgym_agents.train.recipes import RECIPES

    class TimedVecEnv(SB3VecEnv):
        stepping_s = 0.0

        def step(self, actions: Any) -> Any:
            start = time.perf_counter()
            result = super().step(actions)
            self.stepping_s += time.perf_counter() - start
            return result

    print("The share of training's time that the env and its adapter take")
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    for preset in PRESETS:
        is_search = thzgym.load_scenario(preset).scores_first_search
        recipe = RECIPES["ppo-search" if is_search else "ppo"]
        algorithm, policy, count, settings, env_id, _ = recipe
        envs = TimedVecEnv(env_id, count, scenario=preset, stagger=not is_search)
        model = algorithm(policy, envs, seed=0, device="cpu", **settings)
        model.learn(1)  # compiles
        envs.stepping_s, start = 0.0, time.perf_counter()
        model.learn(TRAINING_STEPS, reset_num_timesteps=False)
        print(f"  {preset:20} {envs.stepping_s / (time.perf_counter() - start):.0%}", flush=True)


def report_hard_suite() -> None:
    command = [sys.executable, "-m", "thzgym_agents.cli", "bench", "--suite=hard", "--jobs=2"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(
            [*command, "--split=validation", f"--out={folder}/results"],
            env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"},
            capture_output=True,
            check=True,
        )
    print(f"thzgym bench --suite hard --jobs 2, compiling too: {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    report_fresh_processes()  # first, since a child's peak memory starts from its parent's
    report_step_time()
    report_share_of_training()
    report_hard_suite()
