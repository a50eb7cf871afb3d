"""Trace the walks of the preset `street` with Sionna RT, and write the file that ships.

It needs `pip install sionna-rt`, and LLVM as Sionna's manual describes.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import sionna.rt as rt
from scipy.ndimage import uniform_filter1d

from thzgym.arrays import Floats
from thzgym.channel.traced import save_sionna_paths
from thzgym.channel.traced.reader import SHIPPED_FILES

CARRIER_GHZ = 260.0
CREDIT = (
    f"traced with Sionna RT {rt.__version__} in its scene simple_street_canyon, "
    "© NVIDIA Corporation, Apache-2.0"
)
SITES_AND_WALKS = {"train": (40, 60), "validation": (18, 30), "test": (24, 40)}
SPACING_M = 1.0
SPEED_M_PER_S = (1.1, 1.4)
HAND_HEIGHT_M, LAMP_HEIGHT_M = (1.1, 1.5), (4.0, 6.0)

# The main street runs along x, between walls at y = −8.6 and 9.6. Two others cross it.
_KERBS_Y_M, _LANES_Y_M = (-6.5, 7.5), (3.0, 7.5)
_LAMPS_X_M = np.arange(-50, 51, 2.5)
_CROSSINGS_X_M, _PAVEMENT_M = (-23.3, 23.8), (3.0, 6.0)
_SIDE_DEPTH_M, _MAIN_M = (25.0, 30.0), 25.0  # a walk lasts over 60 s, as a mix's pace of 2 needs
_CORNER_M, _FINE_M = 2.0, 0.05
_RECEIVERS_AT_ONCE = 20  # with many more, Sionna may lose paths without a word


def load_canyon() -> Any:
    """The scene, with one isotropic antenna at each end."""
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.frequency = CARRIER_GHZ * 1e9
    array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.tx_array = scene.rx_array = array
    return scene


def trace(scene: Any, site_m: Floats, walk_m: Floats) -> Iterator[Any]:
    """The `Paths` to each point of a walk: up to three mirror-like bounces."""
    solver = rt.PathSolver(deterministic=True)
    for start in range(0, len(walk_m), _RECEIVERS_AT_ONCE):
        for name in [*scene.transmitters, *scene.receivers]:
            scene.remove(name)
        scene.add(rt.Transmitter("alice", position=site_m.tolist()))
        for index, point_m in enumerate(walk_m[start : start + _RECEIVERS_AT_ONCE]):
            scene.add(rt.Receiver(f"bob-{index}", position=point_m.tolist()))
        yield solver(scene, max_depth=3, samples_per_src=100_000, refraction=False)


def draw_sites(rng: np.random.Generator) -> Floats:
    """Every lamp post, in random order."""
    ground_m = np.array([(x, y) for x in _LAMPS_X_M for y in _KERBS_Y_M])
    sites_m: Floats = np.c_[ground_m, rng.uniform(*LAMP_HEIGHT_M, len(ground_m))]
    return rng.permutation(sites_m)


def draw_walk(rng: np.random.Generator) -> Floats:
    """Along the main street, down one pavement of a side street, back up the other, and on."""
    way, side = rng.choice([-1, 1], 2)
    into_m, out_m = rng.choice(_CROSSINGS_X_M) + way * rng.uniform(*_PAVEMENT_M, 2) * [-1, 1]
    lane_m, turn_m = side * rng.uniform(*_LANES_Y_M), side * rng.uniform(*_SIDE_DEPTH_M)
    x_m = [into_m - way * _MAIN_M, into_m, into_m, out_m, out_m, out_m + way * _MAIN_M]
    corners_m = np.column_stack([x_m, [lane_m, lane_m, turn_m, turn_m, lane_m, lane_m]])
    fine_m = uniform_filter1d(_evenly(corners_m, _FINE_M), round(_CORNER_M / _FINE_M), axis=0)
    walk_m = _evenly(fine_m, SPACING_M)
    return np.asarray(np.c_[walk_m, np.full(len(walk_m), rng.uniform(*HAND_HEIGHT_M))])


def _evenly(points_m: Floats, spacing_m: float) -> Floats:
    along_m = np.r_[0, np.linalg.norm(np.diff(points_m, axis=0), axis=1).cumsum()]
    wanted_m = np.arange(0, along_m[-1], spacing_m)
    return np.column_stack([np.interp(wanted_m, along_m, axis) for axis in points_m.T])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=SHIPPED_FILES["thzgym:street"])
    options = parser.parse_args()
    rng, scene = np.random.default_rng(0), load_canyon()
    free_sites_m, walks, time_s, splits = draw_sites(rng), [], [], []
    for split, (site_count, walk_count) in SITES_AND_WALKS.items():
        sites_m, free_sites_m = np.split(free_sites_m, [site_count])
        for number in range(walk_count):
            walk_m = draw_walk(rng)
            walks.append((sites_m[number % site_count], walk_m))
            time_s += list(np.arange(len(walk_m)) * SPACING_M / rng.uniform(*SPEED_M_PER_S))
            splits += [split] * len(walk_m)
    paths = (batch for walk in walks for batch in trace(scene, *walk))
    save_sionna_paths(options.out, paths, CARRIER_GHZ, time_s=time_s, split=splits, credit=CREDIT)
    print(f"{len(walks)} walks, {len(time_s)} snapshots, {options.out.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
