"""Check the SNR over a wide band against a brute-force mean over subcarriers.

Run it from the root, as `python -m benchmarks.band`. The reference is the tests' textbook channel.
"""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np
from scipy.spatial.transform import Rotation

from tests.textbook import LIGHT_M_PER_S, Channel, TracedChannel
from thzgym import BEAM_TEST_ID, Beam, actions, load_scenario
from thzgym.arrays import Floats
from thzgym.channel.generate import draw_world
from thzgym.channel.traced import read_trace

SUBCARRIERS_PER_CYCLE = 3  # of the fastest ripple across the band
LIMIT_DB = 0.3

Moment = tuple[Any, Any]  # the truth of a slot, and the textbook's channel in it


def drawn(scenario: Any, episodes: int) -> Iterator[Moment]:
    """Yield a moment each second of some validation episodes."""
    env: Any = gym.make(BEAM_TEST_ID, scenario=scenario, split="validation").unwrapped
    env.scenario = load_scenario(scenario, {"slot_s": 1.0})
    for seed in range(episodes):
        env.reset(seed=seed)
        world = draw_world(env.scenario, np.random.default_rng(seed), env.split)
        for _ in range(env.scenario.episode_slots):
            env.step(actions.data((0, 0), (0, 0)))  # type: ignore[arg-type]
            truth = env.hidden_state()
            yield truth, Channel(env.scenario, world, float(truth.time_s))  # type: ignore[no-untyped-call]


def street(every: int = 1) -> Iterator[Moment]:
    """Yield the snapshots of `street`'s validation walks, each played as a first slot."""
    preset = load_scenario("street")
    assert preset.paths
    trace = read_trace(preset.paths)
    shots, env = trace.snapshots, gym.make(BEAM_TEST_ID, split="validation").unwrapped
    for index in np.flatnonzero((shots.split[:-1] == "validation") & trace.joined)[::every]:  # type: ignore[index]
        scenario = load_scenario(preset, {"paths.start_s": trace.time_s[index], "episode_s": 0.001})
        env.scenario = scenario  # type: ignore[attr-defined]
        env.reset(seed=0)
        truth, lives = env.hidden_state(), shots.gain[index] != 0  # type: ignore[attr-defined]
        if lives.any():
            lengths_m, link = shots.length_m[index, lives], preset.link
            phases = np.exp(-2j * np.pi * lengths_m * link.carrier_ghz * 1e9 / LIGHT_M_PER_S)
            turns = Rotation.from_quat(np.array(truth.attitude_xyzw)).inv()
            seen = [turns[end].apply(shots.direction[index, lives, end]) for end in range(2)]
            gains = shots.gain[index, lives] * phases
            yield truth, TracedChannel(scenario, link, gains, lengths_m, seen)  # type: ignore[no-untyped-call]


def errors_db(moments: Iterator[Moment]) -> Floats:
    """Return the error of the oracle's SNR, and that of the carrier's alone, as (2, moments)."""
    found = []
    for truth, channel in moments:
        beams = [Beam(*cell) for cell in truth.oracle.reshape(2, 2).tolist()]
        cycles = np.ptp(channel.lengths_m) * channel.link.bandwidth_ghz * 1e9 / LIGHT_M_PER_S
        mean = channel.subcarrier_snrs(*beams, int(SUBCARRIERS_PER_CYCLE * cycles) + 200).mean()
        if mean > 0:
            at_carrier_db = 10 * np.log10(channel.subcarrier_snrs(*beams, 1)[0])
            found.append(np.array([truth.oracle_snr_db, at_carrier_db]) - 10 * np.log10(mean))
    return np.asarray(np.abs(np.transpose(found)))


def main() -> None:
    cases = {
        "street": street(),
        "multipath": drawn("multipath", 40),
        "blockage": drawn("blockage", 40),
    }
    for name, moments in cases.items():
        errors = errors_db(moments)
        print(f"{name}, {errors.shape[1]} moments")
        for model, own in zip(("thzgym", "the carrier alone"), errors, strict=True):
            within = f"{np.mean(own < LIMIT_DB):.1%} within {LIMIT_DB} dB"
            print(f"  {model}: {within}, worst {own.max():.4f} dB")


if __name__ == "__main__":
    main()
