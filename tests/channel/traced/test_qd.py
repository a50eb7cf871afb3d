"""Q-D's output is read as its versions and its settings write it."""

import json
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.channel.traced import corridor
from tests.channel.traced.test_reading import WALK, assert_is_the_walk, read
from thzgym import ScenarioError, ScenarioWarning, load_scenario
from thzgym.channel import make_world

IN_SIGHT = corridor.walk(np.arange(6) * corridor.STEP_S)


def output_of(folder):
    return next((folder / "Output" / "Ns3" / "QdFiles").iterdir())


def edited(folder, change):
    content = json.loads(output_of(folder).read_text())
    change(content)
    output_of(folder).write_text(json.dumps(content))
    return folder


def without_positions(folder):
    for file in (folder / "Input").glob("NodePosition*"):
        file.unlink()
    return folder


@pytest.mark.parametrize(("gain_db", "is_faint"), [(-140, True), (-100, False)])
def test_a_faint_ray_before_the_line_of_sight_is_dropped(tmp_path, gain_db, is_faint):
    def add_ray(content):
        ray = {"Delay": min(content["Delay"][2]) - 3e-9, "Gain": gain_db}
        for key in ("Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ"):
            content[key][2].insert(0, ray.get(key, 50))

    folder = edited(corridor.as_qd(tmp_path, WALK), add_ray)
    if is_faint:
        assert_is_the_walk(read(folder))
    else:
        with pytest.raises(ScenarioError, match="snapshot 2 has a path shorter"):
            read(folder)


@pytest.mark.parametrize("scale", [0.7, 1.3])
def test_positions_that_do_not_belong_to_the_delays_are_refused(tmp_path, scale):
    with pytest.raises(ScenarioError, match="do not belong together"):
        read(corridor.as_qd(tmp_path, WALK._replace(position_m=scale * WALK.position_m)))


def test_letter_case_changes_nothing(tmp_path):
    folder = corridor.as_qd(tmp_path, WALK, turns_rad=np.full((12, 2, 3), 0.3))
    camel = {"PAA_TX": "paaTx", "PAA_RX": "paaRx", "AODEL": "aodEl", "AOAAZ": "aoaAz"}
    for file in sorted(folder.rglob("*"), reverse=True):
        if file.is_file():
            words = re.sub(r"[A-Z]\w+", lambda m: camel.get(m[0], m[0].lower()), file.read_text())
            file.write_text(words, encoding="utf-16")
        file.rename(file.with_name(file.name.lower()))
    assert_is_the_walk(read(folder))


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_phase_that_holds_the_length_is_not_counted_twice(tmp_path, is_stated):
    bounces = np.where(WALK.gain.real > 0, 0, np.pi)
    with_length = bounces + 2 * np.pi * WALK.length_m * corridor.CARRIER_HZ / 3e8
    folder = corridor.as_qd(tmp_path, WALK._replace(gain=abs(WALK.gain) * np.exp(1j * with_length)))

    def to_six_digits(content):
        content["Delay"] = [[float(f"{delay:.6g}") for delay in row] for row in content["Delay"]]

    with (folder / "Input" / "paraCfgCurrent.txt").open("a") as file:
        file.write("enablePhaseOutput\t1\n" * is_stated)
    found = read(edited(folder, to_six_digits)).snapshots
    # What is played: the gain, turned back by its length, in Q-D's own wavelengths.
    played = found.gain * np.exp(-2j * np.pi * corridor.CARRIER_HZ * found.delay_s)
    order = np.arange(12)[:, None], np.argsort(-abs(WALK.gain), axis=1)
    assert played == pytest.approx((abs(WALK.gain) * np.exp(-1j * with_length))[order], rel=1e-6)


def rate_of_turn(folder, **paths):
    paths = {"file": str(folder), "start_s": 0, **paths}
    bob = make_world(load_scenario({"paths": paths, "episode_s": 1}), 0, "train").bob
    turns = bob.attitude_at(np.linspace(0, 1, 51))
    return np.degrees((turns[:-1].inv() * turns[1:]).magnitude().mean() * 50)


def test_rotations_of_zero_leave_the_wobble_on(tmp_path):
    folder = corridor.as_qd(tmp_path / "a", WALK, turns_rad=np.zeros((12, 2, 3)))
    assert rate_of_turn(folder) < 1e-3 < 10 < rate_of_turn(folder, wobble_deg_per_s=[20, 20])
    turned = corridor.as_qd(tmp_path / "b", WALK, turns_rad=np.full((12, 2, 3), 0.1))
    with pytest.warns(ScenarioWarning, match="wobble_deg_per_s has no effect"):
        assert rate_of_turn(turned, wobble_deg_per_s=[20, 20]) < 1e-3


@pytest.mark.parametrize("known", ["nothing", "NodesPosition.csv", "one row each", "one file"])
@pytest.mark.parametrize("mover", [0, 1])
def test_the_line_of_sight_places_the_node_that_moves(tmp_path, known, mover):
    ends = [1 - mover, mover]
    rays = IN_SIGHT._replace(
        position_m=IN_SIGHT.position_m[:, ends], direction=IN_SIGHT.direction[:, :, ends]
    )
    folder, start_m = without_positions(corridor.as_qd(tmp_path, rays)), rays.position_m[0]
    if known == "NodesPosition.csv":
        (folder / "Output" / "Ns3" / "NodesPosition").mkdir()
        np.savetxt(folder / "Output" / "Ns3" / "NodesPosition" / known, start_m, delimiter=",")
    for end in {"one row each": [0, 1], "one file": [1]}.get(known, []):
        np.savetxt(folder / "Input" / f"NodePosition{end}.dat", start_m[[end]], delimiter=",")
    trace = read(folder)
    origin_m = start_m[1 - mover] * (known in ("nothing", "one file"))
    assert trace.snapshots.position_m == pytest.approx(rays.position_m - origin_m, abs=1e-6)
    assert trace.matched_share == 1
    assert f"node {1 - mover} was taken to stand still" in trace.account.doubts[0]


def test_an_output_file_alone(tmp_path):
    file = output_of(corridor.as_qd(tmp_path / "a", IN_SIGHT)).rename(tmp_path / "qdOutput.json")
    trace = read(file, step_s=0.5)
    assert (trace.carrier_ghz, trace.direct.sum()) == (pytest.approx(260, abs=0.3), 6)


def test_without_a_line_of_sight_the_positions_are_asked_for(tmp_path):
    with pytest.raises(ScenarioError, match=r"snapshot 6 has no line .*NodePosition1\.dat"):
        read(without_positions(corridor.as_qd(tmp_path, WALK)))


def with_arrays(folder, writes_one_zero):
    """Alice has two arrays and Bob three. Each pair is traced alone, and the blocks take turns."""
    mounts = [[[0, 0, 0], [1.5, 0, 0]], [[0, 0, 0], [0, 0.4, 0], [-1, 0.2, 0.3]]]
    blocks = []
    for pair, turns in enumerate([alice, bob] for alice in mounts[0] for bob in mounts[1]):
        one = corridor.as_qd(folder / str(pair), WALK, False, np.tile(turns, (12, 1, 1)))
        blocks.append(re.findall(r"(?m)^(?:0\n|[1-9]\n(?:.*\n){7})", output_of(one).read_text()))
    steps = [
        step[: 1 if writes_one_zero and step[0] == "0\n" else 6]
        for step in zip(*blocks, strict=True)
    ]
    whole = corridor.as_qd(folder / "whole", WALK, as_json=False)
    output_of(whole).write_text("".join(map("".join, steps)))
    for node, turns in enumerate(mounts):
        np.savetxt(
            whole / "Input" / f"NodePaa{node}.dat", np.pad(turns, [(0, 0), (3, 0)]), delimiter=","
        )
    return whole


@pytest.mark.parametrize("writes_one_zero", [True, False])
def test_text_with_several_arrays_to_a_node(tmp_path, writes_one_zero):
    folder = with_arrays(tmp_path, writes_one_zero)
    with pytest.raises(ScenarioError, match=r"one of 0-1, 0-1\.1, 0-1\.2, 0\.1-1, "):
        read(folder)
    for link in ("0-1", "0-1.2", "0.1-1", "0.1-1.1"):
        assert_is_the_walk(trace := read(folder, link=link))
    alice = Rotation.from_quat(trace.snapshots.attitude_xyzw[0])
    assert alice.as_rotvec()[0] == pytest.approx([0, 0, 1.5])


def test_arrays_that_no_file_lists_are_not_taken_for_snapshots(tmp_path):
    folder = with_arrays(tmp_path, writes_one_zero=False)
    for file in (folder / "Input").glob("NodePaa*"):
        file.unlink()
    with pytest.raises(ScenarioError, match="12 rows, for 72 snapshots"):
        read(folder, step_s=1)
    with pytest.raises(ScenarioError, match="several arrays"):
        read(without_positions(folder), step_s=1)


def test_an_array_off_its_nodes_centre_turns_with_the_node(tmp_path):
    quarter_turn = np.tile([[0, 0, 0], [np.pi / 2, 0, 0]], (12, 1, 1))
    centres_m = WALK.position_m - [[0, 0, 0], [0, 0.8, 0]]  # Bob's x points along the world's y
    folder = corridor.as_qd(tmp_path, WALK._replace(position_m=centres_m), turns_rad=quarter_turn)
    (folder / "Input" / "NodePaa1.dat").write_text("0.8, 0, 0\n")
    assert_is_the_walk(read(folder))
