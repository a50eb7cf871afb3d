"""Rows without a fix, marked breaks, and rows that do not fit their header."""

import numpy as np
import pytest

from tests.motion.recorded.flight import (
    EAST,
    GEODETIC,
    LATITUDE,
    LONGITUDE,
    NORTH,
    QW,
    QX,
    QY,
    QZ,
    STAMPS,
    TIME,
    UP,
    WXYZ,
    XYZ,
    assert_is_the_flight,
    complaint,
    gpx,
    read,
    table,
)
from thzgym.errors import MotionError

EARLY = np.arange(-20, 0) / 10


@pytest.mark.parametrize(
    ("name", "without", "good"),
    [
        ("Status", 1, 3),
        ("GPS.Status", 1, 6),
        ("fix_type", 2, 3),
        ("fix_quality", 0, 1),
        ("Fix", 0, 4),
        ("status.status", -1, 0),
        ("GPS Fix Status", "NoSoln", "3DDiff"),
        ("fix", "2d", "3d"),
        ("valid", "False", "True"),
        ("NSats", 3, 4),
        ("satellites_visible", 0, 11),
        ("numSV", 2, 9),
    ],
)
def test_rows_before_the_fix_are_dropped(tmp_path, name, without, good):
    early = table(f"time,lat,lon,alt,{name}", EARLY, 45.001 + EARLY / 1e4, 8.001, 90, without)
    recording = read(tmp_path, early + table("", TIME, *GEODETIC, good))
    assert_is_the_flight(recording, attitude=False)
    assert (recording.account.dropped.total(), recording.account.doubts) == (20, [])


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("status", np.arange(101) // 25),  # of the flight
        ("fix_quality", 1 + (TIME > 5)),
        ("status.status", 2 * (TIME > 5)),
        ("satellites", 0),
        ("RC satellites", 9 * (TIME > 5)),
        ("id", np.arange(101)),
        ("i", np.arange(101) % 20),
        ("name", np.where(TIME > 5, "out", "back")),
        ("I", np.random.default_rng(0).integers(2, size=101)),  # a current
        ("status", np.where(TIME > 5, "normal", "landing")),
        ("segment", np.arange(101) // 25),  # of a flight plan
        ("track_seg_id", np.arange(101)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_columns_that_disown_no_row(tmp_path, name, values):
    recording = read(tmp_path, table(f"time,lat,lon,alt,{name}", TIME, *GEODETIC, values))
    assert_is_the_flight(recording, attitude=False)
    assert (recording.account.dropped.total(), recording.account.doubts) == (0, [])


def test_a_log_that_never_had_a_fix_says_so(tmp_path):
    assert "only rows" in complaint(
        tmp_path, table("time,lat,lon,alt,fix_type", TIME, *GEODETIC, 0)
    )


def test_two_tracks_at_once_and_one_after_the_other(tmp_path):
    head, points, tail = gpx().replace("<trkseg>", "|").replace("</trkseg>", "|").split("|")
    lines = points.splitlines()
    between = "</trkseg></trk><trk><trkseg>"
    both = f"{head}<trkseg>{points}{between}{points.replace('<ele>', '<ele>1')}</trkseg>{tail}"
    assert_is_the_flight(read(tmp_path, both, source=1), attitude=False)
    split = f"{head}<trkseg>{''.join(lines[:51])}{between}{''.join(lines[51:])}</trkseg>{tail}"
    assert read(tmp_path, split).breaks == (("new segment", 4.9, 5),)


@pytest.mark.parametrize("name", ["xy_reset_counter", "z_reset_counter", "quat_reset_counter"])
def test_a_reset_is_a_break(tmp_path, name):
    text = table(f"time,x,y,z,{name},vz_reset_counter", TIME, *XYZ, 1 * (TIME > 3), 1 * (TIME > 6))
    assert read(tmp_path, text).breaks == (("reset", 3, 3.1),)


def test_a_sparse_track_keeps_its_points_and_its_real_gap(tmp_path):
    time_s = np.cumsum([0, 9, *[1] * 20, 7, 12, 1, 1, 90, 1, 1, 8])
    recording = read(tmp_path, table("time_s,x,y,z", time_s, 2 * time_s, 0, 1))
    assert len(recording.trajectory.time_s) == len(time_s)
    assert recording.breaks == (("gap", 50, 140),)


def test_one_dropout_in_a_steady_track_is_a_gap(tmp_path):
    time_s = np.delete(np.arange(60), np.s_[20:27])
    assert read(tmp_path, table("time_s,x,y,z", time_s, time_s, 0, 1)).breaks == (("gap", 19, 27),)


@pytest.mark.parametrize(
    ("header", "columns", "is_coarse"),
    [
        ("lat,lon", np.round([LATITUDE, LONGITUDE], 2), True),
        ("lat,lon", np.round([LATITUDE, LONGITUDE], 4), True),
        ("lat,lon", np.round([LATITUDE, LONGITUDE], 6), False),
        ("lat,lon", (np.round(45 + TIME / 1000, 4), 8), False),
        ("easting,northing", ("5.12E+05", "5.40E+06"), True),
        ("easting,northing", (EAST + 5e5, NORTH + 5e6), False),
    ],
)
def test_coordinates_that_were_rounded_away(tmp_path, header, columns, is_coarse):
    message = complaint(tmp_path, table(f"time,{header},alt", TIME, *columns, UP))
    assert ("rounded" in message) == is_coarse


@pytest.mark.parametrize(
    "text",
    [
        table("time,x,y,z,speed", TIME, *XYZ),
        table("id,time,x,y,z", TIME, *XYZ),
        table("time,x,y,z", TIME, 7, *XYZ),
        table("time,x,y,z", TIME, *XYZ) + table("", TIME[:30] + 11, 1, 2),
        table("time,x,y,z", TIME, *XYZ) + table("", TIME[:20] + 11, 1, 2, 3, 4),
        table("# time x y z qx qy qz", TIME, *XYZ, QX, QY, QZ, QW, separator=" "),
        table("# time x y z", TIME, 7, *XYZ, separator=" "),
    ],
    ids=range(7),
)
def test_a_header_that_does_not_fit_its_rows_is_not_silent(tmp_path, text):
    assert "header" in complaint(tmp_path, text)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("title", ["", "Trip of the day with x y and z\n", "# time x y\n"])
def test_names_past_the_last_cell_are_passed_over_with_a_doubt(tmp_path, separator, title):
    header = title + "# " + separator.join(["time", *"xyz", "qw", "qx", "qy", "qz", "sd_x", "note"])
    recording = read(tmp_path, table(header, TIME, *XYZ, *WXYZ, separator=separator))
    assert_is_the_flight(recording)
    assert "names 10 columns" in recording.account.doubts[0]


@pytest.mark.parametrize("header", ["fields: time x y z", "time x y z yaw pitch roll"])
def test_motion_past_the_last_cell_is_refused(tmp_path, header):
    with pytest.raises(MotionError, match="correct the header"):
        read(tmp_path, table(header, TIME, *XYZ, separator=" "))


def test_a_date_and_a_time_between_spaces_shift_no_column(tmp_path):
    stamps = [stamp[:-1].replace("T", " ") for stamp in STAMPS]
    recording = read(tmp_path, table("Date Time x y z speed", stamps, *XYZ, 4, separator=" "))
    assert_is_the_flight(recording, attitude=False)
    assert recording.account.doubts == []


def motive(*bodies):
    """Each body with a marker, as Motive exports them, with y up."""
    rows = {name: [] for name in ("Type", "Name", "ID", "", "Time (Seconds)")}
    columns = []
    for number, (name, scale) in enumerate(bodies):
        xyz = [1000 * scale * axis for axis in (EAST, UP, -NORTH)]
        columns += [QX, QZ, -QY, QW, *xyz, *xyz]
        rows["Type"] += ["Rigid Body"] * 7 + ["Marker"] * 3
        rows["Name"] += [name] * 7 + [f"{name}:Marker1"] * 3
        rows["ID"] += [str(number)] * 7 + [f"A{number}"] * 3
        rows[""] += ["Rotation"] * 4 + ["Position"] * 6
        rows["Time (Seconds)"] += [*"XYZWXYZXYZ"]
    header = [",".join(["Frame" * ("Time" in key), key, *cells]) for key, cells in rows.items()]
    title = "Format Version,1.23,Take Name,a,Export Frame Rate,10,Length Units,Millimeters\n\n"
    return table(title + "\n".join(header), np.arange(101), TIME, *columns)


def test_rigid_bodies_among_their_markers(tmp_path):
    rigid = {"body_frame": "fur", "mounting": "body"}
    assert_is_the_flight(read(tmp_path, motive(("Parrot", 1)), **rigid))
    two = motive(("Wand", 2), ("Parrot", 1))
    assert 'set source to "Wand" or "Parrot"' in complaint(tmp_path, two)
    assert_is_the_flight(read(tmp_path, two, source="parrot", **rigid))
    assert_is_the_flight(read(tmp_path, two, position_columns=(17, 18, 19), **rigid))


def test_motive_with_z_up(tmp_path):
    recording = read(tmp_path, table("Take Name,a\nTime (Seconds),X,Y,Z", TIME, *XYZ))
    assert_is_the_flight(recording, attitude=False)
    assert "world_frame" in recording.account.doubts[0]


def test_vicons_angles_are_questioned_only_where_their_form_matters(tmp_path):
    head = "Objects\n10\n,,Quad\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n,,rad,rad,rad,m,m,m"
    text = table(head, np.arange(101), 0, 0.3, 0, 2, *XYZ)
    assert "euler_axes" in complaint(tmp_path, text)
    assert complaint(tmp_path, text, rotation_vector_columns=("RX", "RY", "RZ")) == ""
