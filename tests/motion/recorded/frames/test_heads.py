"""A head that hardly travels is read upright, or asked about; and no attitude is lost."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.motion.recorded.flight import (
    AVIATION_DEG,
    PITCH,
    ROLL,
    TIME,
    WXYZ,
    XYZ,
    YAW,
    complaint,
    read,
    table,
)
from thzgym.errors import MotionError

HEAD_S = np.arange(400) / 20


def head(seed, up, place_m, yaw_deg=15, pitch_deg=4, title=""):
    """Return the text of a head that faces anywhere, with the axis `up` as its vertical."""
    rng = np.random.default_rng(seed)
    waves = np.sin(np.outer(HEAD_S, rng.uniform(0.5, 2, 6)) + rng.uniform(0, 6, 6))
    angles = waves[:, :3] * [yaw_deg, pitch_deg, 2] + [rng.uniform(0, 360), rng.uniform(-20, 20), 0]
    xyzw = Rotation.from_euler("YXZ" if up == "y" else "ZYX", angles, degrees=True).as_quat()
    return table(
        f"{title}time,x,y,z,qx,qy,qz,qw", HEAD_S, *(place_m + 0.04 * waves[:, 3:]).T, *xyzw.T
    )


def assert_turns_about_the_vertical(recording):
    top = recording.trajectory.attitude_at(HEAD_S).apply([0, 0, 1])
    assert np.degrees(np.arccos(top[:, 2].min())) < 26
    assert np.degrees(np.linalg.norm(top.std(axis=0))) < 6
    assert recording.trajectory.position_m[:, 2].mean() == pytest.approx(1.2, abs=0.02)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("title", ["", "Take Name,Motive's\n"])
@pytest.mark.parametrize(("up", "place_m"), [("y", (0.9, 1.2, -0.4)), ("z", (0.9, -0.4, 1.2))])
def test_turns_and_height_tell_which_way_is_up(tmp_path, seed, up, place_m, title):
    recording = read(tmp_path, head(seed, up, place_m, title=title))
    assert_turns_about_the_vertical(recording)
    assert bool(recording.account.doubts) == ((up == "y") != bool(title))


@pytest.mark.parametrize(
    ("place_m", "yaw_deg"),
    [((0, 0, 0), 15), ((0, 1.2, 0), 1), ((0, 1, -10), 15), ((0, -0.5, 2.2), 40)],
    ids=["no height", "no turns", "two heights", "at odds"],
)
def test_where_they_do_not_it_is_asked(tmp_path, place_m, yaw_deg):
    text = head(0, "y", place_m, yaw_deg)
    with pytest.raises(MotionError, match=r'which way is up; set .*"eun"'):
        read(tmp_path, text)
    assert complaint(tmp_path, text, world_frame="eun") == ""


@pytest.mark.parametrize("place_m", [(0, 0, 0), (3, -2, 0), (0, 0, 30)])
def test_a_body_that_turns_about_z_is_not_asked_about(tmp_path, place_m):
    assert complaint(tmp_path, head(1, "z", place_m)) == ""


NOSE = Rotation.from_euler("ZYX", np.c_[YAW, PITCH, ROLL]).apply([1, 0, 0]).T


@pytest.mark.parametrize(
    ("position", "attitude", "columns"),
    [
        ("HMDPX,HMDPY,HMDPZ", "HMDRX,HMDRY,HMDRZ", AVIATION_DEG),
        ("camTx,camTy,camTz", "camRx,camRy,camRz", AVIATION_DEG),
        ("EyeX,EyeY,EyeZ", "EyeRX,EyeRY,EyeRZ", AVIATION_DEG),
        ("HMDPX,HMDPY,HMDPZ", "HMDEX,HMDEY,HMDEZ", AVIATION_DEG),
        ("HMDPX,HMDPY,HMDPZ", "HMDOriX,HMDOriY,HMDOriZ", AVIATION_DEG),
        ("x,y,z", "HeadEulX,HeadEulY,HeadEulZ", AVIATION_DEG),
        ("x,y,z", "uX (deg),uY (deg),uZ (deg)", AVIATION_DEG),
        ("HMDPX,HMDPY,HMDPZ", "HMDRX,HMDRY", AVIATION_DEG[:2]),
        ("x,y,z", "qw,qx,qy,qz", ("", *WXYZ[1:])),
        ("x,y,z", "alpha,beta,gamma", AVIATION_DEG),
        ("x,y,z", "HeadForwardX,HeadForwardY,HeadForwardZ", NOSE),
        ("x,y,z", "u,v,s", NOSE),
        ("x,y,z", "e0,e1,e2,e3", WXYZ),
        (
            "x,y,z",
            "HMDRot",
            [[f'"({w}, {x}, {y}, {z})"' for w, x, y, z in zip(*WXYZ, strict=True)]],
        ),
        (
            "ControllerPosX,ControllerPosY,ControllerPosZ",
            "ControllerYaw,ControllerPitch,ControllerRoll",
            AVIATION_DEG,
        ),
        ("ModelX,ModelY,ModelZ", "ModelQW,ModelQX,ModelQY,ModelQZ", WXYZ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.parametrize("case", [str, str.lower])
def test_what_looks_like_an_attitude_is_asked_about(tmp_path, position, attitude, columns, case):
    text = table(case(f"time,{position},{attitude}"), TIME, *XYZ, *columns)
    message = complaint(tmp_path, text, position_columns=(2, 3, 4))
    assert "euler_columns" in message
    assert case(attitude.rpartition(",")[2]) in message
    assert complaint(tmp_path, text, position_columns=(2, 3, 4), ignore_attitude=True) == ""


def test_so_are_columns_without_names(tmp_path):
    text = table("", TIME, *XYZ, *AVIATION_DEG)
    assert "from column 5, column 6" in complaint(
        tmp_path, text, time_column=1, position_columns=(2, 3, 4)
    )


def test_a_head_that_walks_a_line_is_asked_about(tmp_path):
    text = head(0, "y", np.outer(HEAD_S, [0, 0, 0.5]) + np.array([0, 1.6, 0]))
    assert "which way is up" in complaint(tmp_path, text)


def test_rows_before_the_tracking_starts_do_not_hide_the_height(tmp_path):
    text = head(0, "y", np.outer(HEAD_S > 2, [0, 1.2, 0]))
    assert read(tmp_path, text).account.used["world frame"] == "eun"
