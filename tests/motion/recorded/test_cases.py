"""Made-up files in the layouts of public logs. Most hold one flight, or it at 1:20."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.motion.recorded.flight import complaint, read, suggestions
from thzgym.errors import MotionError

CASES = Path(__file__).with_name("cases")
FLIGHT, WALK = 1, 1 / 20
READ = {
    "ardupilot_ekf_pn_pe_pd.csv": (FLIGHT, True),
    "dotnet_ticks.csv": (WALK, False),
    "feet_inside_the_name.csv": (FLIGHT, False),
    "gps_rows_before_fix.csv": (FLIGHT, False),
    "mavlink_global_position_int.csv": (FLIGHT, True),
    "motive_rigid_body.csv": (WALK, True),
    "ned_starts_on_a_roof.txt": (FLIGHT, True),
    "old_att_without_clock.log": (FLIGHT, True),
    "old_gps_week_time.log": (FLIGHT, True),
    "radio_log_one_gps_cell.csv": (FLIGHT, True),
    "rosbag_slash_dates.csv": (FLIGHT, False),
    "smart_recording.gpx": (FLIGHT, False),
    "utc_hhmmss.csv": (FLIGHT, False),
    "vicon_frames.csv": (WALK, True),
}


def case(name):
    return (CASES / name).read_bytes()


def assert_is_the_case(recording, scale, has_attitude):
    trajectory = recording.trajectory
    assert recording.duration_s == pytest.approx(30, abs=1e-4)
    moved_m = trajectory.position_at([15, recording.duration_s]) - trajectory.position_m[0]
    np.testing.assert_allclose(moved_m / scale, [[20, 80, 6], [40, 0, 12]], atol=0.15)
    nose, _, top = trajectory.attitude_at([10, 15]).as_matrix().transpose(2, 0, 1)
    np.testing.assert_allclose(np.degrees(np.arctan2(*nose.T[:2])), [23, 90], atol=1)
    np.testing.assert_allclose(top[:, 2], 1, atol=1e-3)
    assert (recording.has_attitude, recording.breaks) == (has_attitude, ())


@pytest.mark.parametrize("name", READ)
def test_read_without_a_word(tmp_path, name):
    recording = read(tmp_path, case(name))
    assert_is_the_case(recording, *READ[name])
    assert recording.account.doubts == []


@pytest.mark.parametrize("name", ["ardupilot.bin", "gimbal.tlog"])
def test_binary_logs(tmp_path, name):
    pytest.importorskip("pymavlink")
    recording = read(tmp_path, case(name))
    assert_is_the_case(recording, FLIGHT, True)
    assert recording.account.doubts == []


def test_a_far_start_does_not_place_the_station(tmp_path):
    pytest.importorskip("pymavlink")
    recording = read(tmp_path, case("far_start.bin"))
    ranges_m = np.linalg.norm(
        recording.trajectory.position_at(range(3, 34)) - recording.station_m, axis=1
    )
    assert [ranges_m.min(), ranges_m.max()] == pytest.approx([20, 63], abs=1)


RESAVED = {
    "as it is": lambda text: text,
    "upper case": str.upper,
    "tabs": lambda text: re.sub(r" *[, ] *", "\t", text),
    "semicolons": lambda text: re.sub(r" *[, ] *", ";", text).replace("\n", ";;\n"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("how", RESAVED)
@pytest.mark.parametrize(
    ("name", "settings", "scale", "doubt"),
    [
        ("old_att_without_clock.log", {}, FLIGHT, ""),
        ("old_gps_week_time.log", {}, FLIGHT, ""),
        ("long_header.txt", {}, FLIGHT, "names 10 columns"),
        ("run_together_names.csv", {"world_frame": "eun"}, WALK, ""),
        ("three_viewers.csv", {"source": 2}, WALK, ""),
    ],
    ids=lambda value: value if "." in str(value)[:25] else "",
)
def test_however_it_is_saved(tmp_path, how, name, settings, scale, doubt):
    recording = read(tmp_path, RESAVED[how](case(name).decode()), **settings)
    assert_is_the_case(recording, scale, True)
    assert [doubt in text for text in recording.account.doubts] == [True] * bool(doubt)


def test_one_eye_of_two(tmp_path):
    recording = read(tmp_path, case("two_eyes.csv"), world_frame="eus")
    steps_m = np.linalg.norm(np.diff(recording.trajectory.position_m, axis=0), axis=1)
    assert steps_m.sum() == pytest.approx(8.6, abs=0.15)
    assert 'set source to "0" or "1"' in recording.account.doubts[0]


def test_a_seated_head_turns_and_does_not_nod(tmp_path):
    recording = read(tmp_path, case("seated_headset.csv"))
    assert recording.extent_m == pytest.approx([0.06, 0.04, 0.02], abs=1e-3)
    nose = recording.trajectory.attitude_at(recording.trajectory.time_s).apply([1, 0, 0])
    assert np.degrees(np.arctan2(*nose.T[:2]).max()) == pytest.approx(20, abs=0.1)
    assert np.degrees(nose[:, 2].max()) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize(
    ("content", "scale"),
    [
        (case("headset_y_up.csv"), WALK),
        (case("unity_left_handed.csv"), WALK),
        (case("ned_starts_on_a_roof.txt").replace(b"VehicleName", b"Note"), FLIGHT),
    ],
    ids=["headset", "Unity", "roof"],
)
def test_the_first_suggestion_is_right(tmp_path, content, scale):
    recording = read(tmp_path, content, **suggestions(complaint(tmp_path, content))[0])
    assert_is_the_case(recording, scale, True)
    assert recording.account.doubts == []


def test_two_receivers(tmp_path):
    recording = read(tmp_path, case("two_gps_instances.csv"))
    assert_is_the_case(recording, FLIGHT, False)
    assert 'set source to "0" or "1"' in recording.account.doubts[0]


def test_rounded_degrees(tmp_path):
    assert "rounded" in complaint(tmp_path, case("spreadsheet_rounded_degrees.csv"))


@pytest.mark.parametrize(
    ("name", "found"),
    [("estimator_reset.ulg", ("reset", 4.98, 5)), ("two_segments.gpx", ("new segment", 29, 33))],
)
def test_marked_breaks(tmp_path, name, found):
    assert read(tmp_path, case(name)).breaks == (found,)


IGC = "AXXX001\nHFDTE140525\n" + "B1020454000000N03000000WA0000000000\n" * 9


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (case("kitti_poses.txt"), "KITTI.*evo"),
        (case("track.kml"), "KML.*gpsbabel"),
        (b'<?xml version="1.0"?>\n' + case("track.kml"), "KML.*gpsbabel"),
        (case("sumo_fcd.xml"), "SUMO.*xml2csv"),
        (case("gga.nmea"), "NMEA.*gpsbabel"),
        (b"0.0,M,,*40\n" + case("gga.nmea").replace(b"$GP", b"$GN"), "NMEA"),
        (case("dji_subtitles.srt"), "DJI.*dji-embed"),
        (case("room.paths.t001_01.r002.p2m"), "InSite.*deepmimo"),
        (case("room.paths.t001_01.r002.p2m").partition(b"\n")[2].lower(), "InSite"),
        (IGC, "IGC.*gpsbabel"),
        (b"\x0e\x10\x43\x08\0\0\0\0.FIT", "FIT.*gpsbabel"),
    ],
    ids=lambda value: value[:5] if isinstance(value, str) else "",
)
def test_other_formats_are_named_with_a_way_to_convert_them(tmp_path, content, message):
    with pytest.raises(MotionError, match=message):
        read(tmp_path, content)


def test_the_path_alone_of_kitti(tmp_path):
    settings = {"position_columns": (4, 8, 12), "world_frame": "edn", "frame_rate_hz": 2}
    assert_is_the_case(read(tmp_path, case("kitti_poses.txt"), **settings), FLIGHT, False)
