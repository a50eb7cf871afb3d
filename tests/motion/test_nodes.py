"""The synthetic motions, judged from outside with SciPy's rotations and dense sampling."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.spatial.transform import Rotation

from thzgym.channel import make_world
from thzgym.errors import ScenarioError
from thzgym.scenario import MOVING_PRESETS, load_scenario

TIMES = np.linspace(0, 30, 1201)


def worlds(source, count):
    scenario = load_scenario(source)
    return [make_world(scenario, seed, "validation") for seed in range(count)]


def link_m(world, times=TIMES):
    return world.bob.position_at(times) - world.alice.position_at(times)


def elevation_deg(vectors):
    return np.degrees(np.arcsin(vectors[..., 2] / np.linalg.norm(vectors, axis=-1)))


def test_a_fixed_node_has_the_stated_attitude():
    pose = {"position_m": [5, 6, 7], "yaw_deg": 130, "pitch_deg": -20, "roll_deg": 35}
    (world,) = worlds({"bob": {"motion": "fixed"} | pose}, 1)
    expected = Rotation.from_euler("ZYX", [130, -20, 35], degrees=True)
    assert world.bob.attitude_at(3.0).approx_equal(expected)
    assert world.bob.position_at(3.0).tolist() == [5, 6, 7]


def test_static_links_are_uniform_over_the_covered_band_with_any_yaw():
    drawn = worlds("static", 1500)
    x, y, z = np.array([link_m(world, 0.1) for world in drawn]).T
    attitudes = Rotation.from_quat([world.bob.attitude_xyzw[0] for world in drawn])
    yaw, pitch, roll = attitudes.as_euler("ZYX").T
    assert np.sqrt(x**2 + y**2 + z**2) == pytest.approx(100)
    assert np.abs([pitch, roll]).max() < 1e-9
    for share in (np.arctan2(y, x) / np.pi, z / (100 * np.sin(np.pi / 4)), yaw / np.pi):
        assert stats.kstest(share, "uniform", (-1, 2)).pvalue > 0.001
    assert abs(np.corrcoef(np.arctan2(y, x), yaw)[0, 1]) < 0.1


def test_the_papers_flight():
    flights = [world.bob for world in worlds("paper", 100)]
    leg_s = np.concatenate([np.diff(bob.time_s) for bob in flights])
    leg_m = np.concatenate([np.diff(bob.position_m, axis=0) for bob in flights])
    km_per_h = 3.6 * np.linalg.norm(leg_m, axis=1) / leg_s
    assert 50 <= km_per_h.min() < 51 < 99 < km_per_h.max() <= 100
    assert np.mean((leg_s >= 1) & (leg_s <= 5)) > 0.999
    for bob in flights:
        assert bob.position_m[0].tolist() == [100, 0, 0]
        assert bob.time_s[-1] >= 30
        assert (bob.attitude_xyzw == [0, 0, 0, 1]).all()


OTHERS = {
    "origin": {"motion": "fixed"},
    "mast": {"motion": "fixed", "position_m": [20, -10, 15]},
    "moving": {"motion": "handheld"},
}


@pytest.mark.parametrize(
    ("motion", "range_m", "elevation"),
    [("flight", (30, 200), (-30, 30)), ("uav", (15, 80), (0, 25)), ("handheld", (3, 20), (-20, 0))],
)
@pytest.mark.parametrize(
    ("mover", "other"),
    [("bob", "origin"), ("bob", "mast"), ("bob", "moving"), ("alice", "mast")],
)
def test_a_moving_node_keeps_its_limits_from_the_other(motion, range_m, elevation, mover, other):
    nodes = {"alice": OTHERS[other], "bob": OTHERS[other]} | {mover: {"motion": motion}}
    offsets = np.array([link_m(world) for world in worlds(nodes, 25)])
    offsets *= 1 if mover == "bob" else -1
    ranges, elevations = np.linalg.norm(offsets, axis=-1), elevation_deg(offsets)
    assert range_m[0] - 0.01 <= ranges.min() < 2 * range_m[0]
    assert 0.9 * range_m[1] < ranges.max() <= range_m[1] + 0.01
    assert elevation[0] - 0.01 <= elevations.min() < elevations.max() <= elevation[1] + 0.01


@pytest.mark.parametrize("preset", [*MOVING_PRESETS, "mixed"])
def test_the_line_of_sight_stays_in_both_nodes_coverage(preset):
    seen = [
        elevation_deg(node.attitude_at(TIMES[::4]).inv().apply(link_m(world, TIMES[::4])))
        for world in worlds(preset, 20)
        for node in (world.alice, world.bob)
    ]
    assert np.mean(np.abs(seen) < 45) > 0.999


def test_a_uavs_thrust_follows_its_acceleration_and_drag():
    calm = {"motion": "uav", "wobble_deg_per_s": [0, 0], "max_tilt_deg": 60}
    errors, tilts = [], []
    for world in worlds({"bob": calm}, 10):
        bob = world.bob
        velocity = np.gradient(bob.position_m, bob.time_s, axis=0)
        thrust = np.gradient(velocity, bob.time_s, axis=0) + 0.2 * velocity
        up = bob.attitude_at(bob.time_s).apply([0, 0, 1])
        tilts.append(up[:, :2] / up[:, 2:])
        errors.append(tilts[-1] - thrust[:, :2] / 9.81)
    assert np.percentile(np.abs(errors), 98) < 0.005 < 0.1 < np.percentile(np.abs(tilts), 90)


@pytest.mark.parametrize("preset", ["uav", "handheld"])
def test_a_carried_node_mostly_faces_where_it_goes(preset):
    cosines = []
    for world in worlds(preset, 10):
        step = np.diff(world.bob.position_m[:, :2], axis=0)
        ahead = world.bob.attitude_at(world.bob.time_s[1:]).apply([1, 0, 0])[:, :2]
        cosines.append((step * ahead).sum(axis=1) / np.linalg.norm(step, axis=1))
    assert np.percentile(cosines, 30) > 0.95


def turn_rates_deg_per_s(node, times):
    attitudes = node.attitude_at(times)
    return np.degrees((attitudes[:-1].inv() * attitudes[1:]).as_rotvec()) / np.diff(times)[:, None]


def test_wobble_has_the_stated_rate():
    (world,) = worlds({"bob": {"motion": "handheld", "wobble_deg_per_s": [6, 6]}}, 1)
    roll_rate = turn_rates_deg_per_s(world.bob, world.bob.time_s)[:, 0]
    assert stats.median_abs_deviation(roll_rate, scale="normal") == pytest.approx(6, rel=0.25)


@pytest.mark.parametrize(
    ("preset", "median", "high"), [("uav", (2.8, 5.6), (29, 81)), ("handheld", (9, 19), (22, 100))]
)
def test_turn_rates_lie_among_the_recorded_ones(preset, median, high):
    rates = [turn_rates_deg_per_s(world.bob, TIMES[::4]) for world in worlds(preset, 40)]
    measured = np.percentile(np.linalg.norm(rates, axis=-1), [50, 95])
    assert median[0] < measured[0] < median[1]
    assert high[0] < measured[1] < high[1]


def spans(low, high):
    return st.lists(st.floats(low, high), min_size=2, max_size=2).map(sorted)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(["uav", "handheld"]), spans(1.5, 300), spans(0, 50), spans(0.2, 20))
def test_any_accepted_limits_hold_at_every_keyframe(motion, range_m, speed, leg_s):
    bob = {"motion": motion, "range_m": range_m, "speed_m_per_s": speed, "leg_s": leg_s}
    try:
        (world,) = worlds({"episode_s": 4, "bob": bob}, 1)
    except ScenarioError:
        assume(False)
    ranges = np.linalg.norm(world.bob.position_m, axis=1)
    assert range_m[0] - 1e-9 <= ranges.min() <= ranges.max() <= range_m[1] + 1e-9
