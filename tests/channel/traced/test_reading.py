"""Every format gives the same paths, and what a file does not settle is asked for."""

import json
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from tests.channel.traced import corridor
from tests.textbook import LIGHT_M_PER_S
from thzgym import ScenarioError, ThzgymError, load_scenario
from thzgym.channel import make_world
from thzgym.channel.traced import read_trace, save_sionna_paths
from thzgym.scenario.traced import PathSettings

WALK = corridor.walk()
WRITERS = {
    "own": corridor.as_own,
    "qd-json": corridor.as_qd,
    "qd-text": partial(corridor.as_qd, as_json=False),
    "qd-turned": partial(
        corridor.as_qd, turns_rad=np.random.default_rng(0).normal(size=(12, 2, 3))
    ),
    "deepmimo": corridor.as_deepmimo,
    "deepmimo-mat": partial(corridor.as_deepmimo, suffix=".mat", tracer="Remcom Wireless InSite"),
    "deepmimo-dynamic": partial(corridor.as_deepmimo, dynamic=True, suffix=".npy"),
}


def read(file, **settings):
    return read_trace(PathSettings(file=str(file), **settings))


def assert_is_the_walk(trace):
    order = np.arange(12)[:, None], np.argsort(-abs(WALK.gain), axis=1)
    present, found = WALK.gain[order] != 0, trace.snapshots
    assert found.gain == pytest.approx(WALK.gain[order], rel=1e-6, abs=0)
    assert found.length_m[present] == pytest.approx(WALK.length_m[order][present])
    assert found.direction[present] == pytest.approx(WALK.direction[order][present], abs=1e-6)
    assert found.position_m == pytest.approx(WALK.position_m)
    assert (trace.carrier_ghz, trace.time_s[-1]) == (260, 5.5)
    assert trace.direct.sum(axis=1).tolist() == [1] * 6 + [0] * 6
    assert trace.rays["lives"].all(axis=1).sum() == 5 + 9 + 7 + 5
    assert not trace.account.doubts


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_paths_that_were_written(tmp_path, name):
    step = {"step_s": 0.5} if "deepmimo" in name else {}
    assert_is_the_walk(read(WRITERS[name](tmp_path / "a", WALK), **step))


def test_scenes_may_share_the_parameters_at_their_root(tmp_path):
    for file in corridor.as_deepmimo(tmp_path, WALK, dynamic=True).glob("*/params.json"):
        file.replace(tmp_path / "params.json")
    assert_is_the_walk(read(tmp_path, step_s=0.5))
    assert_is_the_walk(read(tmp_path / "params.json", step_s=0.5))


def test_sionnas_arrays_in_the_shapes_that_the_manual_gives(tmp_path):
    azimuth, zenith = np.radians(corridor.angles_deg(WALK.direction))
    np.savez(
        tmp_path / "a",
        a=WALK.gain[:, None, None, None],
        tau=WALK.length_m / LIGHT_M_PER_S,
        valid=WALK.gain != 0,
        phi_t=azimuth[..., 0],
        theta_t=zenith[..., 0],
        phi_r=azimuth[..., 1],
        theta_r=zenith[..., 1],
        sources=WALK.position_m[:1, 0],
        targets=WALK.position_m[:, 1],
        frequency_hz=260e9,
    )
    assert_is_the_walk(read(tmp_path / "a.npz", step_s=0.5))


def test_wireless_insites_files_are_named_with_a_way_to_convert_them(tmp_path):
    (tmp_path / "study").mkdir()
    (file := tmp_path / "study" / "room.paths.t001_01.r002.p2m").write_text("1\n1 0\n")
    for path in (file, file.parent, tmp_path):
        with pytest.raises(ScenarioError, match=r"Wireless InSite.*deepmimo\.convert"):
            make_world(load_scenario(path), 0)


def test_a_stored_file_of_format_1_opens():
    assert_is_the_walk(read(Path(__file__).with_name("format_1.npz")))


def test_a_changed_file_is_read_again(tmp_path):
    first = read(corridor.as_own(tmp_path / "a", WALK))
    assert read(tmp_path / "a.npz", wobble_deg_per_s=(1, 2)) is first
    assert len(read(corridor.as_own(tmp_path / "a", corridor.walk([0, 1]))).time_s) == 2


def test_several_links_are_asked_about_and_the_answer_is_followed(tmp_path):
    folder = corridor.as_qd(tmp_path / "a", WALK, as_json=False)
    outputs = folder / "Output" / "Ns3" / "QdFiles"
    for other in ("Tx1Rx0.txt", "Tx0Rx2.txt"):
        (outputs / other).write_text("0\n")
    with pytest.raises(ScenarioError, match=r"set paths\.link to one of 0-1, 0-2, 1-0"):
        read(folder)
    assert_is_the_walk(read(folder, link="0-1"))
    assert_is_the_walk(read(outputs / "Tx0Rx1.txt"))


@pytest.mark.parametrize("snakes", [False, True])
def test_a_grid_is_no_route(tmp_path, snakes):
    folder = corridor.as_deepmimo(tmp_path, corridor.walk(np.zeros(36)))
    x, y = np.indices((6, 6))
    y = np.where(snakes & (x % 2 == 1), 5 - y, y)
    np.savez(folder / "rx_pos_t000_tx000_r001", rx_pos=np.c_[x.ravel(), y.ravel(), np.ones(36)])
    with pytest.raises(ScenarioError, match=r"a grid .* set paths\.receivers"):
        read(folder, step_s=1)


def test_receivers_are_passed_in_the_order_given(tmp_path):
    trace = read(corridor.as_deepmimo(tmp_path, WALK), step_s=1, receivers=(4, 3, 1))
    assert trace.snapshots.position_m == pytest.approx(WALK.position_m[[4, 3, 1]])


@pytest.mark.parametrize(
    ("tracer", "settings", "message"),
    [
        ("Sionna", {}, r"set paths\.step_s"),
        ("another", {"step_s": 1}, r"set paths\.phase_has_delay"),
        ("Sionna", {"receivers": (0, 12)}, "from 0 to 11"),
        ("Sionna", {"link": "t1"}, "t000_tx000_r001"),
    ],
)
def test_what_deepmimo_leaves_open_is_asked_for(tmp_path, tracer, settings, message):
    with pytest.raises(ScenarioError, match=message):
        read(corridor.as_deepmimo(tmp_path, WALK, tracer=tracer), **settings)


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("format_version", lambda v: 2, "format version 2"),
        ("gain", lambda v: v * np.nan, "snapshot 0 has a gain that is not finite"),
        ("gain", lambda v: v * 0, "no path in any snapshot"),
        ("gain", lambda v: np.zeros((100_001, 1), "i1"), "limits are 100,000 snapshots"),
        ("gain", lambda v: np.array([{}]), "pickled"),
        ("delay_s", lambda v: v - v.min(where=v > 0, initial=1), "shorter than the line"),
        ("delay_s", lambda v: v[:, :2], r"delay_s has shape \(12, 2\); expected \(12, 4\)"),
        ("angles_deg", np.radians, "another frame or unit"),
        ("position_m", lambda v: v * 1000, "shorter than the line"),
        ("time_s", lambda v: -v, "never rises"),
        ("carrier_ghz", lambda v: v * 1e9, "not between 1 and 10,000 GHz"),
        ("split", lambda v: ["train"] * 6 + ["test"] * 6, "changes within a route"),
        ("split", lambda v: ["val"] * 12, "validation"),
        ("bob_attitude_xyzw", lambda v: np.zeros((12, 4)), "no unit quaternion for Bob"),
        ("times_s", lambda v: 0, "time_s"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, key, change, message):
    arrays = dict(np.load(corridor.as_own(tmp_path / "a", WALK)))
    np.savez(tmp_path / "b", **arrays | {key: change(arrays.get(key))})
    with pytest.raises(ScenarioError, match=rf"b\.npz: .*{message}"):
        read(tmp_path / "b.npz")


def test_gains_that_hold_an_antenna_are_doubted(tmp_path):
    trace = read(corridor.as_own(tmp_path / "a", WALK._replace(gain=WALK.gain * 10)))
    assert "+20.0 dB off free space" in trace.account.doubts[0]


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_or_missing_is_refused_or_harmless(tmp_path, name):
    whole = WRITERS[name](tmp_path / "whole", corridor.walk([0, 1, 2]) if "dyn" in name else WALK)
    expected = read(whole, step_s=1).snapshots
    for number, file in enumerate(sorted(whole.rglob("*.*")) if whole.is_dir() else [whole]):
        for how in ("cut", "empty", "missing"):
            copy = tmp_path / f"{number}-{how}-{whole.name}"
            (shutil.copytree if whole.is_dir() else shutil.copy)(whole, copy)
            damaged = copy / file.relative_to(whole)
            damaged.write_bytes(file.read_bytes()[: file.stat().st_size // 2 * (how == "cut")])
            if how == "missing":
                damaged.unlink()
            try:
                found = read(copy, step_s=1).snapshots
            except ScenarioError:
                continue
            assert np.array_equal(found.gain, expected.gain), (file, how)
            assert np.array_equal(found.direction, expected.direction), (file, how)


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    folder = corridor.as_qd(tmp_path, WALK)
    with (folder / "Output" / "Ns3" / "QdFiles" / "qdOutput.json").open("wb") as file:
        file.truncate(2**28)
    with pytest.raises(ScenarioError, match="the limit is 128 MiB"):
        read(folder)


def test_matlab_writes_a_single_path_as_a_number(tmp_path):
    file = corridor.as_qd(tmp_path, WALK) / "Output" / "Ns3" / "QdFiles" / "qdOutput.json"
    content = json.loads(file.read_text())
    for rows in content.values():
        if isinstance(rows, list):
            rows[:] = [row[0] if len(row) == 1 else row for row in rows]
    file.write_text(json.dumps(content))
    assert_is_the_walk(read(file))


def test_saving_refuses_what_would_not_read_and_keeps_the_old_file(tmp_path):
    file = corridor.as_own(tmp_path / "a", WALK)
    before = file.read_bytes()
    with pytest.raises(ThzgymError, match="time_s has shape"):
        corridor.as_own(file, WALK, time_s=[0, 1])
    with pytest.raises(ThzgymError, match="expected Sionna RT's Paths"):
        save_sionna_paths(file, [np.zeros(3)], 260)
    assert file.read_bytes() == before


def test_a_folder_that_holds_no_trace_is_told_what_one_looks_like(tmp_path):
    with pytest.raises(ScenarioError, match=r"expected a NIST Q-D .* with params\.json"):
        make_world(load_scenario(tmp_path), 0)


@pytest.mark.parametrize("separator", [";", '","', "\t"])
def test_tables_that_a_spreadsheet_has_saved_are_read(tmp_path, separator):
    for file in (corridor.as_qd(tmp_path, WALK) / "Input").iterdir():
        rows = [line.replace(",", " ").split() for line in file.read_text().splitlines()]
        file.write_text(
            "".join(separator.join(row) + "\r\n" for row in [["x", "y", "z"], *rows, ["", "", ""]])
        )
    assert_is_the_walk(read(tmp_path))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("NodePosition1.dat", "1,2,3\n\n2,5;0,5;1", "line 3: expected 3 numbers in '2,5;0,5;1'"),
        ("NodePosition1.dat", "", r"NodePosition1\.dat is empty"),
        ("paraCfgCurrent.txt", "totalTimeDuration\t1,5", "expected 1 number"),
        ("paraCfgCurrent.txt", "totalTimeDuration\t6", "gives no numberOfTimeDivisions"),
        # What follows each count is not valid, so these are refused before it is parsed.
        ("Tx0Rx1.txt", "4000001\nx", "limits are 100,000 snapshots"),
        ("qdOutput.json", "[" * 800_001, "limit of 100,000 snapshots"),
    ],
    ids=["decimal-comma", "empty", "duration", "divisions", "paths", "snapshots"],
)
def test_a_faulty_qd_file_is_refused_with_the_cause(tmp_path, name, text, message):
    (file,) = corridor.as_qd(tmp_path, WALK, as_json=name.endswith("json")).rglob(name)
    file.write_text(text)
    with pytest.raises(ScenarioError, match=message):
        read(tmp_path)


def test_too_many_snapshots_are_refused_before_any_array_is_unpacked(tmp_path, monkeypatch):
    np.savez_compressed(tmp_path / "a", gain=np.zeros((100_001, 1), "i1"))
    monkeypatch.delattr("thzgym.files.arrays_in")
    with pytest.raises(ScenarioError, match="it has 100,001 snapshots"):
        read(tmp_path / "a.npz")
