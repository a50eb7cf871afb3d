"""Trace a walk around a corner, and write walk.npz. Needs `pip install sionna-rt`."""

import numpy as np
import sionna.rt as rt

from thzgym.channel.traced import save_sionna_paths

scene = rt.load_scene(rt.scene.simple_street_canyon)
scene.frequency = 260e9
antenna = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
scene.tx_array = scene.rx_array = antenna
scene.add(rt.Transmitter("alice", position=[-25, 5, 6]))
route_m = [(x, -3, 1.5) for x in range(-12, 24)] + [(24, -y, 1.5) for y in range(3, 28)]

solver, batches = rt.PathSolver(deterministic=True), []
for part_m in np.array_split(route_m, 4):  # with hundreds of receivers at once, paths get lost
    for name in list(scene.receivers):
        scene.remove(name)
    for number, point_m in enumerate(part_m):
        scene.add(rt.Receiver(f"bob-{number}", position=point_m.tolist()))
    batches.append(solver(scene, max_depth=3, samples_per_src=100_000, refraction=False))

save_sionna_paths("walk.npz", batches, step_s=0.8)  # 1 m in 0.8 s
