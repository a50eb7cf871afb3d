"""Turn rates of the presets beside those of real recordings, as a Markdown table.

    python benchmarks/turn_rates.py [FOLDER]

FOLDER (default: $THZGYM_TRACES) holds the recordings named below; those missing are left out.
"""

import argparse
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from thzgym.arrays import Floats
from thzgym.channel import make_world
from thzgym.motion import Trajectory
from thzgym.motion.recorded import read_recording
from thzgym.scenario import load_scenario
from thzgym.scenario.recorded import RecordedMotion

# The same step for every source: the slowest log has 10 rows a second, and over a shorter step
# the noise of motion capture would count as turning.
STEP_S = 0.1
EPISODES = 200
PRESETS = ("uav", "handheld", "mixed")
RECORDINGS = {
    "px4_3dr_flight1.ulg": ("PX4 hexacopter", "fitted"),
    "dronedeploy_phantom4.log": ("DroneDeploy Phantom 4", "fitted"),
    "tum_fr2_desk_groundtruth.txt": ("TUM fr2/desk handheld camera", "fitted"),
    "airdata_uiuc.csv": ("Airdata DJI drone", "held out"),
    "euroc_V1_02_groundtruth.csv": ("EuRoC V1_02 indoor drone", "held out"),
}


def turn_rates_deg_per_s(node: Trajectory, start_s: float, end_s: float) -> Floats:
    """The angle that the body turns through in each step, about any axis, per second."""
    attitudes = node.attitude_at(np.arange(start_s, end_s, STEP_S))
    return np.asarray(np.degrees((attitudes[:-1].inv() * attitudes[1:]).magnitude()) / STEP_S)


def print_row(source: str, role: str, rates: Iterable[Floats]) -> None:
    median, high = np.percentile(np.concatenate(list(rates)), [50, 95])
    print(f"| {source} | {role} | {median:.1f} | {high:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description="Turn rates of presets and recordings.")
    parser.add_argument("folder", nargs="?", type=Path, default=os.environ.get("THZGYM_TRACES"))
    folder = parser.parse_args().folder
    if folder is not None and not folder.is_dir():
        parser.error(f"{folder} is not a folder")

    print("| Source | Role | Median (°/s) | 95th percentile (°/s) |\n|---|---|--:|--:|")
    for preset in PRESETS:
        worlds = (make_world(load_scenario(preset), seed, "validation") for seed in range(EPISODES))
        rates = (turn_rates_deg_per_s(world.bob, 0, world.duration_s) for world in worlds)
        print_row(f"`{preset}`", "preset", rates)
    for file, (source, role) in RECORDINGS.items():
        if folder is not None and (folder / file).is_file():
            recording = read_recording(RecordedMotion(file=str(folder / file)))
            stretches = [(start, end) for start, end in recording.stretches_s if end - start > 1]
            rates = (turn_rates_deg_per_s(recording.trajectory, *span) for span in stretches)
            print_row(source, role, rates)


if __name__ == "__main__":
    main()
