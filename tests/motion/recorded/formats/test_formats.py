import os

import gpxpy
import numpy as np
import pytest

from tests.motion.recorded.flight import (
    NED,
    NED_WXYZ,
    POSES,
    QW,
    QX,
    QY,
    QZ,
    STAMPS,
    TIME,
    XYZ,
    assert_is_the_flight,
    gpx,
    read,
    save,
    table,
    ulog,
)
from thzgym.errors import MotionError
from thzgym.motion.recorded import companion_files, read_recording
from thzgym.motion.recorded.columns.table import MAX_ROWS
from thzgym.motion.recorded.formats.files import MAX_FILE_BYTES
from thzgym.scenario.recorded import RecordedMotion

US = 1_700_000_000 + np.round(TIME * 1e6).astype(int)
PX4_POSITION = table(
    "timestamp,ref_lat,ref_lon,x,y,z,vx,vy,vz,xy_valid", US, 47.1, 8.2, *NED, 1, 2, 3, 1
)
PX4_ATTITUDE = table("timestamp,yawspeed,q[0],q[1],q[2],q[3]", US + 30, 0.1, *NED_WXYZ)
PAIR = {"a_vehicle_local_position_0.csv": PX4_POSITION, "a_vehicle_attitude_0.csv": PX4_ATTITUDE}


def read_path(path):
    return read_recording(RecordedMotion(file=str(path)))


def test_ulog(tmp_path):
    assert_is_the_flight(read(tmp_path, ulog()))


def test_ulog_without_attitude_says_so(tmp_path):
    recording = read(tmp_path, ulog(ned_wxyz=None))
    assert_is_the_flight(recording, attitude=False)
    assert "vehicle_attitude" in recording.account.doubts[0]


def test_ulog_on_which_pyulog_would_loop_is_refused(tmp_path):
    with pytest.raises(MotionError, match="no valid message"):
        read(tmp_path, ulog()[:16] + b"\xff\xff\x00")


def test_damaged_ulog_prints_nothing(tmp_path, capsys):
    recording = read(tmp_path, ulog() + b"\x04\x00D\x09\x00ab" + b"\x10\x00D")
    assert_is_the_flight(recording)
    assert "damaged" in recording.account.doubts[0]
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("case", [str, str.upper])
@pytest.mark.parametrize("opened", PAIR)
def test_px4_pair_reads_from_either_name(tmp_path, opened, case):
    paths = {save(tmp_path, text, case(name)) for name, text in PAIR.items()}
    save(tmp_path, POSES, "b_vehicle_attitude_0.csv")
    assert_is_the_flight(read_path(tmp_path / case(opened)))
    files = companion_files(tmp_path / case(opened))
    assert (files[0].name, set(files)) == (case(opened), paths)


def test_px4_attitude_alone_names_the_missing_file(tmp_path):
    with pytest.raises(MotionError, match="vehicle_local_position"):
        read(tmp_path, PX4_ATTITUDE, "a_vehicle_attitude_0.csv")


def test_renamed_px4_position_keeps_its_frame_and_drops_invalid_rows(tmp_path):
    recording = read(tmp_path, PX4_POSITION + f"{US[-1] + 10**5},47.1,8.2,0,0,0,0,0,0,0\n")
    assert_is_the_flight(recording, attitude=False)
    assert recording.account.dropped == {"rows with xy_valid = 0": 1}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gpx(tmp_path, encoding):
    assert_is_the_flight(read(tmp_path, gpx().encode(encoding)), attitude=False)


def test_gpx_agrees_with_gpxpy(tmp_path):
    text = gpx([stamp.replace("Z", "0000001+02:00") for stamp in STAMPS])
    track, trajectory = gpxpy.parse(text).tracks[0], read(tmp_path, text).trajectory
    assert trajectory.duration_s == track.get_duration()
    length_m = np.linalg.norm(np.diff(trajectory.position_m, axis=0), axis=1).sum()
    assert length_m == pytest.approx(track.length_3d(), rel=0.003)  # gpxpy's Earth is a sphere


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gpx().replace("trkpt", "rtept"), "no GPX track points"),
        (gpx()[:-30], "not well-formed"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
    ],
    ids=["route", "cut", "entity"],
)
def test_bad_gpx(tmp_path, text, message):
    with pytest.raises(MotionError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("header", ["# a trajectory\n# timestamp tx ty tz qx qy qz qw", ""])
def test_tum(tmp_path, header):
    recording = read(tmp_path, table(header, TIME + 1.3e9, *XYZ, QX, QY, QZ, QW, separator=" "))
    assert_is_the_flight(recording)
    assert bool(recording.account.doubts) == (not header)


def test_euroc(tmp_path):
    header = (
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
        "q_RS_z [], v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1]"
    )
    stamps = 1_400_000_000_123_456_789 + US * 1000
    assert_is_the_flight(read(tmp_path, table(header, stamps, *XYZ, QW, QX, QY, QZ, 1, 2, 3)))


def test_files_past_the_limits_are_refused(tmp_path):
    huge = save(tmp_path, POSES)
    os.truncate(huge, MAX_FILE_BYTES + 1)
    with pytest.raises(MotionError, match="limit is 512 MiB"):
        read_path(huge)
    with pytest.raises(MotionError, match="limit is 5,000,000"):
        read(tmp_path, POSES + "\n" * MAX_ROWS)
    with pytest.raises(MotionError, match="limit is 2,000"):
        read(tmp_path, "1," * 3000)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent.csv", "No such file"),
        (".", "not a regular file"),
        ("a\0b", "no file has such a name"),
        ("x" * 5000, "too long"),
    ],
    ids=len,
)
def test_paths_that_are_no_files(tmp_path, name, cause):
    with pytest.raises(MotionError, match=cause):
        read_path(f"{tmp_path}/{name}")


def test_a_file_is_parsed_once_until_it_or_its_companion_changes(tmp_path):
    position, attitude = (save(tmp_path, text, name) for name, text in PAIR.items())
    first = read_path(position)
    assert read_path(position) is first
    attitude.write_text("\n".join(PX4_ATTITUDE.splitlines()[:52]))
    assert read_path(position).duration_s == pytest.approx(5)
