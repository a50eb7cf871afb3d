"""A ray tracer for a corridor of mirrors, by the method of images; and a writer for each format."""

import json
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import scipy.io
from scipy.spatial.transform import Rotation

from tests.textbook import LIGHT_M_PER_S, TracedChannel
from thzgym.channel.traced import save_sionna_paths

CARRIER_HZ = 260e9
# A mirror is an axis, its place on that axis, and what it does to the amplitude.
SURFACES = [None, (1, 4.0, -0.5), (1, -3.0, 0.4j), (2, 0.0, -0.3)]
ENDS_AT_X_M = [15.7, 19.7, 17.7, 15.7]  # where Bob loses each path
STEP_S = 0.5


class Rays(NamedTuple):
    position_m: np.ndarray  # (snapshot, end, 3)
    gain: np.ndarray  # (snapshot, path), without the delay's phase; 0 for padding
    length_m: np.ndarray
    direction: np.ndarray  # (snapshot, path, end, 3)

    def channel(self, env, link, index):
        """The textbook's, with the nodes turned as in the env's latest slot."""
        present = self.gain[index] != 0
        length_m = self.length_m[index, present]
        phase = np.exp(-2j * np.pi * length_m * CARRIER_HZ / LIGHT_M_PER_S)
        turns = Rotation.from_quat(np.array(env.hidden_state().attitude_xyzw))
        seen = [turns[e].inv().apply(self.direction[index, present, e]) for e in range(2)]
        return TracedChannel(env.scenario, link, self.gain[index, present] * phase, length_m, seen)


def walk(time_s=None, alice_m_per_s=0.0):
    """Bob walks out of sight, and then out of reach. Paths come in another order each time."""
    time_s = np.arange(12) * STEP_S if time_s is None else np.asarray(time_s)
    ends_m = np.array([[0, 1, 2.5], [10.0, -1, 1.5]])
    position_m = ends_m + time_s[:, None, None] * [[alice_m_per_s, 0, 0], [2, 0.3, 0]]
    gains, vectors_m = [], []
    for surface, end_m in zip(SURFACES, ENDS_AT_X_M, strict=True):
        image_m, factor = position_m.copy(), 1.0
        if surface:
            axis, place_m, factor = surface
            image_m[..., axis] = 2 * place_m - image_m[..., axis]
        vectors_m.append(image_m[:, ::-1] - position_m)
        gains.append(factor * (position_m[:, 1, 0] < end_m))
    order = np.random.default_rng(0).permuted(np.tile(range(4), (len(time_s), 1)), axis=1)
    rows = np.arange(len(time_s))[:, None]
    vector_m, factor = np.stack(vectors_m, axis=1)[rows, order], np.array(gains).T[rows, order]
    length_m = np.linalg.norm(vector_m[:, :, 0], axis=-1)
    gain = factor * LIGHT_M_PER_S / (4 * np.pi * CARRIER_HZ * length_m)
    return Rays(position_m, gain, length_m, vector_m / length_m[..., None, None])


def angles_deg(direction):
    """Azimuth and zenith."""
    x, y, z = np.moveaxis(direction, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arccos(z.clip(-1, 1)))


def as_paths(rays):
    """What Sionna's `Paths` hold, one for each snapshot."""
    for (alice_m, bob_m), gain, length_m, direction in zip(*rays, strict=True):
        azimuth, zenith = np.radians(angles_deg(direction))
        a = gain.reshape(1, 1, 1, 1, -1)
        yield SimpleNamespace(
            a=(a.real, a.imag),
            tau=np.where(gain != 0, length_m / LIGHT_M_PER_S, -1)[None, None],
            valid=(gain != 0)[None, None],
            phi_t=azimuth[:, 0],
            theta_t=zenith[:, 0],
            phi_r=azimuth[:, 1],
            theta_r=zenith[:, 1],
            sources=alice_m[:, None],
            targets=bob_m[:, None],
        )


def as_own(path, rays, **options):
    options = options if "time_s" in options else {"step_s": STEP_S} | options
    save_sionna_paths(path := path.with_suffix(".npz"), as_paths(rays), CARRIER_HZ / 1e9, **options)
    return path


def as_deepmimo(folder, rays, dynamic=False, tracer="Sionna Ray Tracing", suffix=".npz"):
    if dynamic:
        for index in range(len(rays.gain)):
            one = Rays(*(part[index : index + 1] for part in rays))
            as_deepmimo(folder / f"scene_{index}", one, False, tracer, suffix)
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    parameters = {"rt_params": {"frequency": CARRIER_HZ, "raytracer_name": tracer}}
    (folder / "params.json").write_text(json.dumps(parameters))
    gain, delay_s = np.where(rays.gain != 0, rays.gain, np.nan), rays.length_m / LIGHT_M_PER_S
    if "InSite" in tracer:
        gain = gain * np.exp(-2j * np.pi * CARRIER_HZ * delay_s)
    azimuth, zenith = angles_deg(rays.direction)
    by_path = {"power": 20 * np.log10(abs(gain)), "phase": np.angle(gain, True), "delay": delay_s}
    for end, name in enumerate(("aod", "aoa")):
        by_path |= {f"{name}_az": azimuth[..., end], f"{name}_el": zenith[..., end]}
    arrays = {key: np.where(np.isnan(gain), np.nan, values) for key, values in by_path.items()}
    arrays |= {"tx_pos": rays.position_m[:1, 0], "rx_pos": rays.position_m[:, 1]}
    for key, values in arrays.items():
        path = folder / f"{key}_t000_tx000_r001{suffix}"
        if suffix == ".mat":
            scipy.io.savemat(path, {key: values})
        elif suffix == ".npy":
            np.save(path, values)
        else:
            np.savez(path, **{key: values})
    return folder


def as_qd(folder, rays, as_json=True, turns_rad=None):
    """`turns_rad` is (snapshot, end, 3), about Z, X and Y."""
    inputs, outputs = folder / "Input", folder / "Output" / "Ns3" / "QdFiles"
    inputs.mkdir(parents=True)
    outputs.mkdir(parents=True)
    count, direction = len(rays.gain), rays.direction.copy()
    (inputs / "paraCfgCurrent.txt").write_text(
        f"ParameterName\tParameterValue\ncarrierFrequency\t{CARRIER_HZ}\n"
        f"numberOfTimeDivisions\t{count}\ntotalTimeDuration\t{count * STEP_S}\n"
    )
    for end in range(2):
        np.savetxt(inputs / f"NodePosition{end}.dat", rays.position_m[:, end], delimiter=",")
        if turns_rad is not None:
            np.savetxt(inputs / f"NodeRotation{end}.dat", turns_rad[:, end], delimiter=",")
            for index, turn in enumerate(Rotation.from_euler("ZXY", turns_rad[:, end])):
                direction[index, :, end] = turn.inv().apply(direction[index, :, end])
    (azimuth, zenith), present = angles_deg(direction), rays.gain != 0
    fields = {
        "Delay": rays.length_m / 3e8,
        "Gain": 20 * np.log10(np.where(present, abs(rays.gain), 1)),
        "Phase": np.angle(rays.gain),
        "AODEL": zenith[..., 0],
        "AODAZ": azimuth[..., 0] % 360,
        "AOAEL": zenith[..., 1],
        "AOAAZ": azimuth[..., 1] % 360,
    }
    ragged = {k: [v[i, present[i]].tolist() for i in range(count)] for k, v in fields.items()}
    if as_json:
        ends = {"TX": 0, "RX": 1, "PAA_TX": 0, "PAA_RX": 0}
        (outputs / "qdOutput.json").write_text(json.dumps(ends | ragged) + "\n")
        return folder
    lines = []
    for rows in zip(*ragged.values(), strict=True):
        lines += [str(len(rows[0])), *(",".join(map(repr, row)) for row in rows if row)]
    (outputs / "Tx0Rx1.txt").write_text("\n".join(lines) + "\n")
    return folder
