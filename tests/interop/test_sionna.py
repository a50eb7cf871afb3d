"""The real Sionna RT: a walk traced every metre, against tracing it again in between."""

import runpy

import numpy as np
import sionna.rt as rt

from benchmarks.trace_street import load_canyon, trace
from tests.channel.traced.corridor import Rays
from tests.playing import cells, decibels, started, world_of
from tests.textbook import LIGHT_M_PER_S
from thzgym import Beam, load_scenario
from thzgym.channel.traced import save_sionna_paths
from thzgym_agents import evaluate

SITE_M = np.array([-25.0, 5.0, 6.0])
SLOT_S = 0.2373


def around_a_corner(time_s):
    """At 1 m/s."""
    x, y = np.interp(time_s, [0, 36], [-12, 24]), np.interp(time_s, [36, 60], [-3, -27])
    return np.column_stack([x, y, np.full(len(x), 1.5)])


def each_receiver(batches):
    for paths in batches:
        real, imaginary = (np.asarray(part, float) for part in paths.a)
        keys = "tau", "phi_t", "theta_t", "phi_r", "theta_r"
        tau, *angles = (np.asarray(getattr(paths, key), float)[:, 0] for key in keys)
        azimuth, zenith = np.stack(angles[::2], -1), np.stack(angles[1::2], -1)
        flat = np.sin(zenith)
        direction = np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.cos(zenith)], -1)
        rays = Rays(None, (real + 1j * imaginary)[:, 0, 0, 0], tau * LIGHT_M_PER_S, direction)
        yield from ((rays, index) for index in range(len(tau)))


def test_between_snapshots_the_snr_is_that_of_tracing_directly(tmp_path):
    scene, file = load_canyon(), tmp_path / "walk.npz"
    save_sionna_paths(file, trace(scene, SITE_M, around_a_corner(np.arange(61))), step_s=1)
    whole = {"paths": {"file": str(file)}, "split_shares": [1, 0, 0]}
    env = started(whole | {"slot_s": SLOT_S, "episode_s": 60})
    link, errors_db, shadowed = world_of(env, 0).link, [], 0
    for rays, index in each_receiver(
        trace(scene, SITE_M, around_a_corner(np.arange(252) * SLOT_S))
    ):
        env.step(np.zeros(9, int))
        truth = env.hidden_state()
        (snr,) = rays.channel(env, link, index).snrs(*(Beam(*c) for c in cells(truth.oracle)))
        errors_db.append(abs(decibels(snr) - truth.oracle_snr_db))
        shadowed += truth.fade_db > 0
    within = np.mean(np.array(errors_db) < 1)
    print(f"{within:.1%} within 1 dB, median {np.median(errors_db):.4f} dB")
    assert within >= 0.97
    assert shadowed > 50


def test_the_guides_example_gives_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_module("examples.sionna_walk")
    whole = load_scenario("walk.npz", {"split_shares": [0, 0, 1]})
    assert 0.7 < evaluate("hill-climb", whole, 2).mean() < 1


def test_a_big_array_facing_a_small_one_has_the_snr_of_sionnas_own_arrays(tmp_path):
    """Sionna forms H from its TR 38.901 elements on each subcarrier, and thzgym from bare paths."""
    scene, file = load_canyon(), tmp_path / "walk.npz"
    scene.frequency, site_m = 140e9, np.array([-25.0, 5.0, 6.0])
    walk_m = np.column_stack([np.linspace(-12, 30, 9), np.linspace(-6, 7, 9), np.full(9, 1.5)])
    level = np.tile([0.0, 0, 0, 1], (len(walk_m), 1))
    save_sionna_paths(file, trace(scene, site_m, walk_m), step_s=1, attitude_xyzw=(level, level))
    changes = {"paths.file": str(file), "split_shares": [1, 0, 0], "slot_s": 1, "episode_s": 8}
    env = started(load_scenario("station", changes | {"link.absorption_db_per_km": 0}))
    scene.tx_array, scene.rx_array = arrays = [
        rt.PlanarArray(num_rows=n, num_cols=n, pattern="tr38901", polarization="V") for n in (32, 4)
    ]
    offsets_hz, errors_db = (np.arange(512) + 0.5 - 256) * 2e9 / 512, []
    for point_m in walk_m[:-1]:
        env.step(np.zeros(9, int))
        truth, solver = env.hidden_state(), rt.PathSolver(deterministic=True)
        for name in list(scene.receivers):
            scene.remove(name)
        # Sionna has one panel to a node, so Bob's is turned to where the serving one faces.
        pair, grids = cells(truth.oracle), env.setup.grids
        yaw = grids[1].panel(pair[1]) * np.pi / 2
        scene.add(rt.Receiver("bob", position=point_m.tolist(), orientation=[yaw, 0, 0]))
        paths = solver(scene, max_depth=3, samples_per_src=100_000, refraction=False)
        h = paths.cfr(offsets_hz.tolist(), normalize_delays=False, out_type="numpy")[0, :, 0, :, 0]
        f, w = (
            np.exp(-2j * np.pi * np.array(array.normalized_positions)[1:].T @ grid.steering(*cell))
            / np.sqrt(array.num_ant)
            for array, grid, cell in zip(arrays, grids, pair, strict=True)
        )
        gain = np.mean(np.abs(np.einsum("r,rtk,t->k", w, h, f)) ** 2)
        noise_dbm = -174 + decibels(2e9) + 10
        errors_db.append(10 + decibels(gain) - noise_dbm - truth.oracle_snr_db)
    print(f"largest error {np.abs(errors_db).max():.3f} dB")
    assert np.abs(errors_db).max() < 0.1
