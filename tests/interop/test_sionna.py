"""The real Sionna RT: a walk traced every metre, against tracing it again in between."""

import runpy

import numpy as np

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
