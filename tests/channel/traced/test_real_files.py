"""Other programs' own output, against figures that were computed without thzgym."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from tests.channel.traced.corridor import angles_deg
from tests.playing import cells, started, world_of
from tests.sim.comparing import CLEAN, beam_near, check_test
from tests.textbook import TracedChannel
from thzgym.channel.traced import read_trace
from thzgym.scenario.traced import PathSettings

FOLDER = Path(os.environ.get("THZGYM_RAY_TRACES", ""))
pytestmark = pytest.mark.skipif(not FOLDER.name, reason="THZGYM_RAY_TRACES names no folder")

JSON, TEXT = "qd/L-Room-rotation", "qd/L-Room-2019-txt"
SIONNA, DEEPMIMO = "sionna/canyon_walk_260.npz", "deepmimo/canyon_walk_260"
# By snapshot: Bob's place, and the strongest path's gain, length, departure and arrival.
ROOM = {
    0: (2.5, 0.5, 1.2, -76.602, 2.6907, 0, 131.987, 180, 48.013),
    100: (8, 5, 1.2, -87.022, 8.9297, 30.964, 101.629, 210.964, 78.371),
    150: (8, 10, 1.2, -101.541, 15.0246, 39.560, 96.881, 320.440, 83.119),
}
ROOM_END = {199: (8, 14.9, 1.2, -114.545, 21.2332, 42.893, 94.863, 222.893, 85.137)}
CANYON = {
    0: (-12, -3, 1.5, -104.783, 15.9138, 328.392, 106.426, 148.392, 73.574),
    60: (18, -3, 1.5, -113.610, 43.9687, 349.461, 95.874, 169.461, 84.126),
    95: (24, -14.5, 1.5, -124.657, 67.0918, 343.064, 93.846, 16.936, 86.154),
    120: (24, -27, 1.5, -143.036, 93.7842, 313.126, 92.750, 46.874, 87.250),
}


def read(name, step_s=1):
    return read_trace(PathSettings(file=str(FOLDER / name), step_s=step_s))


@pytest.mark.parametrize(
    ("name", "totals", "rows"),
    [
        (JSON, (200, 2455, 60), ROOM | ROOM_END),
        (TEXT, (199, 782, 60), ROOM),
        (SIONNA, (121, 658, 260), CANYON),
        (DEEPMIMO, (121, 658, 260), CANYON),
        ("deepmimo/canyon_dyn_260", (3, 10, 260), {0: CANYON[0]}),
    ],
)
def test_each_reads_to_its_known_values(name, totals, rows):
    trace = read(name)
    found = trace.snapshots
    assert (len(found.gain), np.count_nonzero(found.gain), trace.carrier_ghz) == pytest.approx(
        totals
    )
    for index, expected in rows.items():
        azimuth, zenith = angles_deg(found.direction[index, 0])
        path = 20 * np.log10(abs(found.gain[index, 0])), found.length_m[index, 0]
        angles = np.column_stack([(azimuth + 0.01) % 360 - 0.01, zenith]).ravel()
        assert (*found.position_m[index, 1], *path, *angles) == pytest.approx(expected, abs=0.002)


def test_sight_silence_and_steps():
    for name, last in ((JSON, 129), (SIONNA, 88), (DEEPMIMO, 88)):
        assert np.flatnonzero(read(name).direct.any(axis=1)).tolist() == list(range(last + 1))
    assert np.flatnonzero(~read(TEXT).snapshots.gain.any(axis=1)).tolist() == list(range(170, 199))
    assert read(JSON, None).time_s[-1] == 199
    assert read("deepmimo/canyon_dyn_260").snapshots.position_m[:, 0, 0].tolist() == [-25, -24, -23]


def unit(azimuth, zenith):
    flat = np.sin(zenith)
    return np.stack([flat * np.cos(azimuth), flat * np.sin(azimuth), np.cos(zenith)], axis=-1)


def room_paths():
    """Q-D's angles are those that each turning array sees, so no rotation is applied here."""
    lines = (FOLDER / JSON / "Output/Ns3/QdFiles/qdOutput.json").read_text().splitlines()
    link = next(found for found in map(json.loads, lines) if found["TX"] == 0)
    fields = ("Delay", "Gain", "Phase", "AODAZ", "AODEL", "AOAAZ", "AOAEL")
    for snapshot in zip(*(link[name] for name in fields), strict=True):
        delay_s, gain_db, phase, *angles = np.reshape(snapshot, (7, -1))
        gain = 10 ** (gain_db / 20) * np.exp(1j * (phase - 2 * np.pi * 60e9 * delay_s))
        yield gain, delay_s * 3e8, [unit(*np.radians(angles[i : i + 2])) for i in (0, 2)]


def canyon_paths(carrier_hz):
    with np.load(FOLDER / SIONNA) as arrays:
        keys = "valid", "a", "tau", "phi_t", "theta_t", "phi_r", "theta_r"
        for valid, *rest in zip(*(arrays[key].reshape(121, -1) for key in keys), strict=True):
            a, *real = (values[valid] for values in rest)
            tau, *angles = np.array(real, float)
            gain = a * np.exp(-2j * np.pi * carrier_hz * tau)
            yield gain, tau * 299_792_458, [unit(*angles[:2]), unit(*angles[2:])]


@pytest.mark.parametrize("name", [JSON, SIONNA, DEEPMIMO])
def test_at_every_snapshot_the_snr_is_the_textbooks(name):
    carrier_hz = 260_000_006_144 if name == DEEPMIMO else 260e9  # as each file has it
    snapshots = list(room_paths() if name == JSON else canyon_paths(carrier_hz))[:-1]
    scenario = {
        "paths": {"file": str(FOLDER / name), "step_s": 0.1, "start_s": 0.0},
        "split_shares": [1, 0, 0],
        "slot_s": 0.1,
        "episode_s": len(snapshots) / 10,
        "link": CLEAN
        | {
            "beam_squint": False,
            "carrier_ghz": 60 if name == JSON else 260,
            "absorption_db_per_km": 15,
        },
        "array": {"elements": [8, 6], "element_pattern": "3gpp"},
        "codebook": {"beams_per_axis": 8},
    }
    env, twin, rng, heard = started(scenario), started(scenario), np.random.default_rng(0), 0
    world = world_of(env, 0)
    for slot, (gains, lengths_m, seen) in enumerate(snapshots):
        if name != JSON:
            seen[1] = world.bob.attitude_at(np.array([slot / 10]))[0].inv().apply(seen[1])
        twin.step(np.zeros(9, int))
        ends = [beam_near(cell, env.setup.grid, rng) for cell in cells(twin.hidden_state().oracle)]
        channel = TracedChannel(env.scenario, world.link, gains, lengths_m, seen)
        heard += check_test(env, channel, *ends, bob_sends=slot % 2)
    assert heard > 0.9 * len(snapshots)
