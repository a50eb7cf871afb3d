"""Of rows from several sources, one body's are read, whatever tells them apart."""

import numpy as np
import pytest

from tests.motion.recorded.flight import (
    EAST,
    NORTH,
    PITCH,
    POSES,
    ROLL,
    TIME,
    UP,
    WXYZ,
    XYZ,
    YAW,
    assert_is_the_flight,
    complaint,
    quaternion,
    read,
    table,
)
from thzgym.errors import MotionError


def two_paths(label, labels, delay_s, woven):
    first = table("", TIME, *XYZ, *WXYZ, labels[0]).splitlines()
    second = table("", TIME + delay_s, EAST + 3, NORTH, 2 * UP, 1, 0, 0, 0, labels[1]).splitlines()
    rows = np.ravel([first, second], order="F" if woven else "C")
    return "\n".join([f"time,x,y,z,qw,qx,qy,qz,{label}", *rows])


@pytest.mark.parametrize("woven", [True, False])
@pytest.mark.parametrize("delay_s", [0, 0.004])
@pytest.mark.parametrize(("label", "labels"), [("C", (0, 1)), ("vehicle_id", ("a", "b"))])
def test_one_of_two_paths_is_read(tmp_path, label, labels, delay_s, woven):
    text = two_paths(label, labels, delay_s, woven)
    first, second = read(tmp_path, text), read(tmp_path, text, source=labels[1])
    assert_is_the_flight(first)
    assert "set source" in first.account.doubts[0]
    assert (second.extent_m[2], second.account.doubts) == (pytest.approx(10), [])


def test_a_source_that_is_not_there(tmp_path):
    assert 'source to "0" or "1"' in complaint(tmp_path, two_paths("I", (0, 1), 0, True), source=2)
    assert "unset source" in complaint(tmp_path, POSES, source=2)


def test_two_unlabelled_receivers_are_not_blamed_on_units(tmp_path):
    message = complaint(tmp_path, two_paths("note", (0, 0), 0.004, True))
    assert "2 receivers" in message
    assert "unit" not in message


def body(number, *labels, delay_s=0.0, moves=True, turns=True):
    """Body 0 flies the known flight, and the others in another place or attitude."""
    wxyz = quaternion(YAW + 0.5 * number * turns, PITCH, ROLL)
    xyz = EAST + 3 * number * moves, NORTH, UP * (1 + number * moves)
    return table("", TIME + delay_s * number, *xyz, *wxyz, *labels).splitlines()


def joined(names, bodies, order):
    rows = np.ravel(bodies, order="C" if order == "in turn" else "F")
    if order == "shuffled":
        rows = np.random.default_rng(0).permutation(rows)
    return "\n".join([f"time,x,y,z,qw,qx,qy,qz,{names}", *rows[:: -1 if order == "newest" else 1]])


@pytest.mark.parametrize("order", ["in turn", "woven", "shuffled", "newest"])
@pytest.mark.parametrize("delay_s", [0, 0.013])
@pytest.mark.parametrize("moves", [True, False])
@pytest.mark.parametrize(
    ("name", "labels"),
    [("ParticipantID", (1, 2, 3)), ("Kanal", ("1.0", "2.0", "3.0")), ("wer", ("a", "B", "c"))],
)
def test_any_column_may_tell_them_apart(tmp_path, name, labels, moves, delay_s, order):
    bodies = [body(n, labels[n - 2], 7, delay_s=delay_s, moves=moves) for n in (2, 0, 1)]
    text = joined(f"{name},battery", bodies, order)
    recording = read(tmp_path, text, source="b" if name == "wer" else 2)
    assert_is_the_flight(recording)
    assert recording.account.doubts == []
    assert f'paths in "{name}"' in complaint(tmp_path, text)


@pytest.mark.parametrize("order", ["in turn", "woven"])
@pytest.mark.parametrize("delay_s", [0, 0.013])
@pytest.mark.parametrize("moves", [True, False])
def test_bodies_that_nothing_tells_apart_are_refused(tmp_path, moves, delay_s, order):
    bodies = [body(number, 7, delay_s=delay_s, moves=moves) for number in range(3)]
    with pytest.raises(MotionError, match="one source per file"):
        read(tmp_path, joined("battery", bodies, order))


@pytest.mark.parametrize("names", ["user,trial", "who,clip"])
def test_two_columns_name_a_source_together(tmp_path, names):
    bodies = [
        body(abs(3 * user + trial - 8), user, trial) for user in (1, 2, 3) for trial in (1, 2)
    ]
    text = joined(names, bodies, "in turn")
    assert 'set source to "2,1" or "2,2"' in complaint(tmp_path, text, source=2)
    recording = read(tmp_path, text, source="2,2")
    assert_is_the_flight(recording)
    assert recording.account.doubts == []


@pytest.mark.parametrize("name", ["user", "who"])
def test_viewers_on_one_running_clock(tmp_path, name):
    still = table("", TIME - 10.1, 1.5 + TIME / 99, 0, 3, 1, 0, 0, 0, 1)
    text = joined(name, [still.splitlines(), body(0, 2)], "in turn")
    assert_is_the_flight(read(tmp_path, text, source=2))
    if name == "user":
        assert read(tmp_path, text).breaks == (("new segment", 10, 10.1),)


def test_rows_of_a_gimbal_that_has_no_position(tmp_path):
    gimbal = table("", TIME + 0.03, "", "", "", 1, 0, 0, 0, "camera").splitlines()
    assert_is_the_flight(read(tmp_path, joined("sent_by", [gimbal, body(0, "uav")], "woven")))


def test_sensors_that_share_one_body_are_joined(tmp_path):
    fixes = table("", TIME, *XYZ, "", "", "", "", "gps").splitlines()
    turns = table("", TIME, "", "", "", *WXYZ, "imu").splitlines()
    recording = read(tmp_path, joined("sensor", [fixes, turns], "woven"))
    assert_is_the_flight(recording)
    assert recording.account.doubts == []


@pytest.mark.parametrize("seed", range(8))
def test_one_noisy_body_keeps_all_its_rows(tmp_path, seed):
    rng = np.random.default_rng(seed)
    time_s, speed = np.arange(400) / 5, [0, 0.3, 3, 0][seed % 4]
    xyz = np.round(rng.normal(0, 0.3, (3, 400)) + np.outer([speed, 0, 0], time_s), 1)
    flags = rng.integers(3, size=400), np.arange(400) % 2, np.arange(400) // 50, np.round(xyz[2])
    recording = read(
        tmp_path, table("time_s,x,y,z,a,b,c,d", time_s, *xyz, *flags), world_frame="enu"
    )
    assert len(recording.trajectory.time_s) == 400
