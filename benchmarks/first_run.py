"""The time of a first `thzgym bench`, which compiles, as a ratio to that of a second."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

ROUNDS = 3
TARGET = 1.6


def bench_s(folder: str, out: str) -> float:
    """Return the wall time of the default benchmark, with its cache and results in a folder."""
    command = [sys.executable, "-m", "thzgym_agents.cli", "bench", "--out", out]
    variables, start_s = os.environ | {"NUMBA_CACHE_DIR": folder}, time.perf_counter()
    subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
    return time.perf_counter() - start_s


if __name__ == "__main__":
    ratios = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as folder:
            first_s, second_s = bench_s(folder, "first"), bench_s(folder, "second")
        ratios.append(first_s / second_s)
        print(f"first {first_s:.1f} s, second {second_s:.1f} s: {ratios[-1]:.2f}", flush=True)
    print(f"median {statistics.median(ratios):.2f}; the target is at most {TARGET}")
