import numpy as np
import pytest

from thzgym.channel import SPLITS, make_world
from thzgym.errors import MotionError, ScenarioError, ScenarioWarning
from thzgym.motion import Trajectory, register_motion
from thzgym.scenario import PRESETS, load_scenario


def world_of(source, seed=0, split="train"):
    return make_world(load_scenario(source), seed, split)


def parts(world):
    return {
        "noise": world.noise_key,
        "bob": (world.bob.position_m.tobytes(), world.bob.attitude_xyzw.tobytes()),
        "scatterers": world.scatterer_position_m.tobytes(),
        "fades": world.fade_time_s.tobytes(),
    }


@pytest.mark.parametrize("preset", PRESETS)
def test_a_seed_and_a_split_decide_the_world(preset):
    seeds = [0, 1, 2, 2**32, 2**64 - 1, 2**200]
    drawn = [parts(world_of(preset, seed, split)) for split in SPLITS for seed in seeds]
    assert drawn[0] == parts(world_of(preset, np.int64(0)))
    assert len({world["bob"] for world in drawn}) == len(drawn)
    assert len({world["noise"] for world in drawn if 0 <= world["noise"] < 2**63}) == len(drawn)


@pytest.mark.parametrize(
    ("change", "changed"),
    [
        ({"reflections": {"count": 1}}, {"scatterers"}),
        ({"blockage": {"rate_per_s": 2}}, {"fades"}),
        ({"bob": {"motion": "uav"}}, {"bob", "scatterers"}),
        ({"randomise": {"tx_power_offset_db": [-3, 3]}}, set()),
    ],
)
def test_changing_one_part_leaves_the_others(change, changed):
    before, after = parts(world_of("blockage")), parts(world_of({"base": "blockage"} | change))
    assert {part for part in before if before[part] != after[part]} == changed


@pytest.mark.parametrize(
    ("seed", "split", "words"), [(0, "valid", "mean 'validation'"), (-1, "test", "seed = -1")]
)
def test_a_bad_seed_or_split_is_named(seed, split, words):
    with pytest.raises(ScenarioError, match=words):
        world_of("paper", seed, split)


def test_pace_plays_the_same_motion_faster():
    slow = world_of({"base": "uav", "episode_s": 20}).bob
    fast = world_of({"base": "uav", "episode_s": 10, "randomise": {"pace": [2, 2]}}).bob
    times = np.linspace(0, 10, 50)
    assert fast.position_at(times) == pytest.approx(slow.position_at(2 * times))


def test_a_yaw_offset_turns_the_array_about_the_bodys_vertical():
    plain = world_of("uav").bob
    turned = world_of({"base": "uav", "randomise": {"yaw_offset_deg": [40, 40]}}).bob
    change = plain.attitude_at([1, 9]).inv() * turned.attitude_at([1, 9])
    assert change.as_rotvec(degrees=True) == pytest.approx(np.array([[0, 0, 40]] * 2))


def test_mixed_draws_every_preset_with_varied_power_and_yaw():
    drawn = [world_of("mixed", seed) for seed in range(60)]
    kinds = {
        (round(w.link.tx_power_dbm > 12), w.link.reading_jitter_db, len(w.scatterer_gain))
        for w in drawn
    }
    assert len(kinds) == 5
    assert len({world.link.tx_power_dbm for world in drawn}) == 60
    yaws = [world.alice.attitude_at(0).as_euler("ZYX", degrees=True)[0] for world in drawn]
    assert np.histogram(yaws, 4, (-180, 180))[0].min() > 5


def test_auto_power_follows_the_range():
    def power_dbm(range_m):
        bob = {"motion": "fixed", "position_m": [range_m, 0, 0]}
        link = {"tx_power_dbm": "auto"}
        return world_of({"bob": bob, "link": link}).link.tx_power_dbm

    assert power_dbm(20) - power_dbm(2) == pytest.approx(20 + 3.39 * 0.018)


@pytest.mark.parametrize(("node", "other"), [("bob", "alice"), ("alice", "bob")])
def test_a_short_recording_shortens_the_episode(tmp_path, node, other):
    path = tmp_path / "walk.csv"
    path.write_text("time_s,x,y,z\n" + "".join(f"{i / 10},{i / 10},2,1\n" for i in range(81)))
    nodes = {node: {"motion": "recorded", "file": path}, other: {"motion": "fixed"}}
    assert world_of(nodes | {"episode_s": 0.7}).duration_s == 0.7
    with pytest.warns(ScenarioWarning, match="end after"):
        world = world_of(nodes | {"randomise": {"pace": [2, 2]}})
    assert world.duration_s == pytest.approx(0.6 * 8 / 2)  # the share of the train split


def line(duration_s, rng, start_m=10.0):
    return Trajectory([0, duration_s], [[start_m, 0, 0], [20, rng.random(), 0]])


def custom(name, **options):
    return {"episode_s": 4, "bob": {"motion": "custom", "name": name, "options": options}}


def test_a_registered_motion_gets_the_duration_a_seeded_generator_and_its_options():
    register_motion("line", line)
    first, same, other = (world_of(custom("line", start_m=7), seed).bob for seed in (0, 0, 1))
    assert (first.duration_s, first.position_m[0, 0]) == (4, 7)
    assert first.position_m[1, 1] == same.position_m[1, 1] != other.position_m[1, 1]


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        (custom("lien"), ScenarioError, "register_motion.*line"),
        (custom("os:getcwd"), ScenarioError, "no motion named 'os:getcwd'"),
        (custom("line", start=1), ScenarioError, "'start'"),
        (custom("line", start_m=0), MotionError, "meet 0 s into"),
        (custom("nothing"), MotionError, "returned None"),
    ],
)
def test_a_faulty_custom_motion_is_named(source, error, words):
    register_motion("line", line)
    register_motion("nothing", lambda duration_s, rng: None)
    with pytest.raises(error, match=words):
        world_of(source)
