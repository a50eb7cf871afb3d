"""A scenario and a seed decide the world of one episode."""

import enum
import functools
import math
import warnings
from typing import Any

import numpy as np

from thzgym.channel.crowd import Optics, draw_crowd
from thzgym.channel.fades import add_fades, draw_fades
from thzgym.channel.scatterers import draw_scatterers
from thzgym.channel.world import World
from thzgym.errors import ScenarioError, ThzgymError
from thzgym.motion.attitude import turned
from thzgym.motion.nodes import move_nodes
from thzgym.motion.trajectory import Trajectory
from thzgym.motion.windows import SPLITS, Wanted
from thzgym.radio.absorption import absorption_db_per_km
from thzgym.radio.budget import auto_tx_power_dbm, wavelength_m
from thzgym.scenario import Scenario, Situation
from thzgym.scenario.ends import ENDS
from thzgym.scenario.loading.explain import choices, show
from thzgym.scenario.model import USUAL_SPLIT_SHARES, RandomiseSettings
from thzgym.scenario.motion import FixedMotion
from thzgym.scenario.recorded import RecordedMotion

_NO_RANDOMISING = RandomiseSettings()
_NEVER_DRAWN_FROM = np.random.default_rng(0)  # making a generator is a tenth of a reset


class _Part(enum.IntEnum):
    """Each part has its own random stream, so that a change to one leaves the others alone."""

    NOISE = 0
    MIX = 1
    RANDOMISE = 2
    ALICE = 3
    BOB = 4
    REFLECTIONS = 5
    BLOCKAGE = 6
    CROWD = 7
    PATHS = 8


def make_world(scenario: Scenario, entropy: int, split: str = "train") -> World:
    """Return the world of one episode. No entropy gives the same world in two splits.

    Args:
        scenario: From `load_scenario`.
        entropy: A whole number, 0 or more. An env draws it from its seeded generator.
        split: "train", "validation" or "test".
    """
    if split not in SPLITS:
        raise ScenarioError(f"split = {show(split)}: {choices(split, SPLITS)}")
    if not isinstance(entropy, int | np.integer) or entropy < 0:
        raise ScenarioError(f"seed = {show(entropy)}: expected a whole number, 0 or more")
    if scenario.split_shares != USUAL_SPLIT_SHARES:
        _require_shares_to_apply(scenario)

    def seeds(part: _Part) -> np.random.SeedSequence:
        return np.random.SeedSequence(int(entropy), spawn_key=(SPLITS.index(split), int(part)))

    def stream(part: _Part) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64(seeds(part)))

    drawn = _draw_entry(scenario, stream(_Part.MIX)) if scenario.mix else 0
    situation = scenario.situations[drawn]
    _require_gyro_signals(scenario, situation)
    pace, power_offset_db, alice_yaw, bob_yaw = 1.0, 0.0, 0.0, 0.0
    if scenario.randomise != _NO_RANDOMISING:
        rng = stream(_Part.RANDOMISE)
        slowest, fastest = scenario.randomise.pace
        pace = math.exp(rng.uniform(math.log(slowest), math.log(fastest)))
        power_offset_db = rng.uniform(*scenario.randomise.tx_power_offset_db)
        alice_yaw, bob_yaw = np.radians(rng.uniform(*scenario.randomise.yaw_offset_deg, 2))

    wanted = Wanted(scenario.episode_s * pace, split, scenario.split_shares)
    alice_stays = situation.paths is None and isinstance(situation.alice, FixedMotion)
    rngs = _NEVER_DRAWN_FROM if alice_stays else stream(_Part.ALICE), stream(_Part.BOB)
    link, traced = situation.link, None
    if situation.paths is None:
        alice, bob, windows = move_nodes(situation, wanted, *rngs)
    else:
        from thzgym.channel.traced.window import draw_traced  # the readers are slow to load

        traced = draw_traced(situation.paths, link, wanted, pace, (stream(_Part.PATHS), *rngs))
        alice, bob, link, windows = traced.alice, traced.bob, traced.link, (traced.played,)
    alice, bob = _replay(alice, pace, alice_yaw), _replay(bob, pace, bob_yaw)
    duration_s = scenario.episode_s
    for settings, node in ((situation.alice, alice), (situation.bob, bob)):
        # A window that is short only by rounding must not cost the episode a slot.
        may_run_out = traced is not None or isinstance(settings, RecordedMotion)
        if may_run_out and node.duration_s < duration_s - 1e-7:
            duration_s = node.duration_s

    if link.absorbing_air is not None:
        absorption = {"absorption_db_per_km": absorption_db_per_km(link), "weather": None}
        link = link.model_copy(update=absorption | {"absorption_follows_carrier": False})
    power_dbm = link.tx_power_dbm
    if power_dbm == "auto":
        path = traced.median_path if traced else (_median_range_m(alice, bob, duration_s), 0.0)
        power_dbm = auto_tx_power_dbm(*path)
    if power_dbm + power_offset_db != link.tx_power_dbm:
        link = link.model_copy(update={"tx_power_dbm": float(power_dbm + power_offset_db)})

    surroundings: dict[str, Any] = {"trace": traced and traced.window, "windows": windows}
    if situation.reflections.count:
        surroundings["scatterer_position_m"], surroundings["scatterer_gain"] = draw_scatterers(
            situation.reflections, alice, bob, duration_s, stream(_Part.REFLECTIONS)
        )
    fades = []
    if situation.blockage.rate_per_s:
        fades.append(draw_fades(situation.blockage, duration_s, stream(_Part.BLOCKAGE)))
    if situation.crowd.rate_per_s:
        widths = tuple(end.elements[0] for end in scenario.array.ends)
        optics = Optics(wavelength_m(link.carrier_ghz), widths)
        fades.append(
            draw_crowd(situation.crowd, optics, (alice, bob), duration_s, stream(_Part.CROWD))
        )
    if fades:
        surroundings["fade_time_s"], surroundings["fade_db"] = functools.reduce(add_fades, fades)
    noise_key = int(seeds(_Part.NOISE).generate_state(1, np.uint64)[0]) // 2  # fits an int64
    return World(alice, bob, link, noise_key, duration_s, situation=drawn, **surroundings)


def draw_world(scenario: Scenario, generator: np.random.Generator, split: str) -> World:
    """Return the next world of an env that has this generator."""
    return make_world(scenario, int(generator.integers(2**63)), split)


def check_worlds(scenario: Scenario, split: str) -> None:
    """Raise now what a later episode would: a mix may draw its faulty entry only hours in."""
    for situation in scenario.mix:
        make_world(scenario.model_copy(update={"mix": (situation,)}), 0, split)
    if not scenario.mix:
        make_world(scenario, 0, split)


def has_split(scenario: Scenario, split: str) -> bool:
    """Return whether a scenario's files leave anything for this split to play."""
    try:
        with warnings.catch_warnings(action="ignore"):
            check_worlds(scenario, split)
    except ThzgymError:
        return False
    return True


def _draw_entry(scenario: Scenario, rng: np.random.Generator) -> int:
    weights = np.array([entry.weight for entry in scenario.mix])
    # With no odds, NumPy makes the draws that a mix without weights has always had.
    return int(rng.choice(len(weights), p=weights / weights.sum() if np.ptp(weights) else None))


def _require_shares_to_apply(scenario: Scenario) -> None:
    from thzgym.channel.traced import read_trace

    for situation in scenario.situations:
        paths = situation.paths
        if situation.played_files and not (paths and read_trace(paths).snapshots.split is not None):
            return
    raise ScenarioError("split_shares has no effect on a ray trace whose routes name their splits")


def _require_gyro_signals(scenario: Scenario, situation: Situation) -> None:
    for end, sensors in zip(ENDS, scenario.sensors.ends, strict=True):
        if sensors.gyro and isinstance(motion := getattr(situation, end), RecordedMotion):
            from thzgym.motion.recorded.window import require_gyro_signal

            require_gyro_signal(motion, end)


def _replay(node: Trajectory, pace: float, yaw_offset: float) -> Trajectory:
    if pace == 1 and yaw_offset == 0:
        return node
    return Trajectory(node.time_s / pace, node.position_m, turned(node.attitude_xyzw, yaw_offset))


def _median_range_m(alice: Trajectory, bob: Trajectory, duration_s: float) -> float:
    times = np.linspace(0, duration_s, 101)
    return float(
        np.median(np.linalg.norm(bob.position_at(times) - alice.position_at(times), axis=1))
    )
