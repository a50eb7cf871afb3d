"""One motion, written in each convention, is read right or questioned toward the right one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.motion.recorded.flight import complaint, read, suggestions, table
from thzgym import load_scenario
from thzgym.channel import make_world

TIME = np.arange(201) / 5
DIRECTIONS = dict(zip("enuwsd", [*np.eye(3), *-np.eye(3)], strict=True))
BODY_DIRECTIONS = dict(zip("flubrd", [*np.eye(3), *-np.eye(3)], strict=True))


def circuit(height_m, banked=True):
    """A figure of eight, nose first, with the top along the thrust."""
    turn = TIME / 6
    position = np.column_stack([40 * np.sin(turn), 25 * np.sin(2 * turn), height_m + 0 * TIME])
    velocity = np.gradient(position, TIME, axis=0) * [1, 1, 0]
    thrust = banked * np.gradient(velocity, TIME, axis=0) + [0, 0, 9.81]
    top = thrust / np.linalg.norm(thrust, axis=1, keepdims=True)
    left = np.cross(top, velocity)
    left /= np.linalg.norm(left, axis=1, keepdims=True)
    return position, np.stack([np.cross(left, top), left, top], axis=2)


def written(motion, world, body, header="time,x,y,z,qx,qy,qz,qw", extra=()):
    position, axes = motion
    to_file = np.array([DIRECTIONS[letter] for letter in world])
    from_body = np.array([BODY_DIRECTIONS[letter] for letter in body]).T
    xyzw = Rotation.from_matrix(to_file @ axes @ from_body).as_quat()
    return table(header, TIME, *(to_file @ position.T), *xyzw.T, *extra)


def assert_is(recording, motion, atol=0.02):
    np.testing.assert_allclose(recording.trajectory.position_m, motion[0], atol=1e-9)
    axes = recording.trajectory.attitude_at(TIME).as_matrix()
    np.testing.assert_allclose(axes, motion[1], atol=atol)
    assert recording.account.doubts == []


def followed(folder, text, **settings):
    first = suggestions(complaint(folder, text, **settings))[0]
    assert first
    return read(folder, text, **settings, **first)


CLIMB = circuit(2 + TIME / 5)


@pytest.mark.parametrize(
    ("world", "body"),
    [("ned", "frd"), ("eus", "rub"), ("eun", "ruf"), ("edn", "rdf"), ("uen", "urf")],
)
def test_the_first_suggestion_gives_the_motion(tmp_path, world, body):
    assert_is(followed(tmp_path, written(CLIMB, world, body)), CLIMB, atol=0.05)


@pytest.mark.parametrize("body", ["flu", "frd", "rdf", "urf", "rub"])
def test_z_up_is_not_questioned(tmp_path, body):
    assert_is(read(tmp_path, written(CLIMB, "enu", body)), CLIMB, atol=0.05)


def test_right_handed_axes_that_face_like_unitys_are_offered_too(tmp_path):
    text = written(CLIMB, "eus", "luf")
    assert_is(read(tmp_path, text, **suggestions(complaint(tmp_path, text))[1]), CLIMB, atol=0.05)
    assert_is(followed(tmp_path, text, world_frame="eus"), CLIMB, atol=0.05)


def test_a_body_that_travels_tail_first(tmp_path):
    assert_is(followed(tmp_path, written(CLIMB, "enu", "bru")), CLIMB)


def test_the_bank_tells_down_from_up_where_the_height_does_not(tmp_path):
    level = circuit(0)
    assert_is(followed(tmp_path, written(level, "ned", "frd")), level)


def test_so_does_an_accelerometer(tmp_path):
    level, header = circuit(0, banked=False), "time,x,y,z,qx,qy,qz,qw,acc_x,acc_y,acc_z"
    assert complaint(tmp_path, written(level, "enu", "flu", header, (0, 0, 9.8))) == ""
    assert_is(followed(tmp_path, written(level, "ned", "frd", header, (0, 0, -9.8))), level)


def test_a_flight_that_hangs_from_its_start_is_upside_down(tmp_path):
    hop = circuit(-30 + 12 * np.sin(TIME * np.pi / 40), banked=False)
    assert_is(followed(tmp_path, written(hop, "ned", "frd")), hop)


@pytest.mark.parametrize("world", ["eus", "ned", "edn"])
def test_a_path_alone(tmp_path, world):
    to_file = np.array([DIRECTIONS[letter] for letter in world])
    recording = followed(tmp_path, table("time,x,y,z", TIME, *(to_file @ CLIMB[0].T)))
    np.testing.assert_allclose(recording.trajectory.position_m, CLIMB[0], atol=1e-9)


def test_a_straight_flight_with_z_down_is_not_taken_for_a_walk_with_y_up(tmp_path):
    text = table("time,x,y,z", TIME, 2 * TIME, 0, -np.minimum(TIME, 15))
    assert suggestions(complaint(tmp_path, text))[0] == {"world_frame": "ned"}


@pytest.mark.parametrize(
    "xyz",
    [(3 * TIME, 0, 1 + TIME), (0, 0, TIME), (TIME, TIME, 60 - TIME), (0, 0, 0), (TIME, 0, 1.5)],
    ids=["climb", "lift", "descent", "rest", "walk"],
)
def test_plain_paths_are_not_questioned(tmp_path, xyz):
    assert complaint(tmp_path, table("time,x,y,z", TIME, *xyz)) == ""


@pytest.mark.parametrize("preset", ["uav", "handheld", "headset"])
@pytest.mark.parametrize("seed", range(4))
def test_the_simulators_own_motion_is_never_refused(tmp_path, preset, seed):
    bob = make_world(load_scenario(preset), seed).bob
    time_s = np.linspace(0, bob.duration_s, 200)
    columns = *bob.position_at(time_s).T, *bob.attitude_at(time_s).as_quat().T
    recording = read(tmp_path, table("time_s,x,y,z,qx,qy,qz,qw", time_s, *columns))
    np.testing.assert_allclose(recording.trajectory.position_m, bob.position_at(time_s))


def aviation_deg(motion):
    nose, left, top = motion[1].transpose(2, 1, 0)
    return np.degrees([np.arctan2(*nose[:2]), np.arcsin(nose[2]), np.arctan2(left[2], top[2])])


def test_unitys_euler_angles(tmp_path):
    # Its yaw is clockwise from +z, a positive pitch lowers the nose, and a positive roll the left.
    yaw, pitch, roll = aviation_deg(CLIMB)
    east, north, up = CLIMB[0].T
    text = table("time,PosX,PosY,PosZ,RotX,RotY,RotZ", TIME, east, up, north, -pitch, yaw, -roll)
    assert "euler_columns" in complaint(tmp_path, text)
    columns = ("RotY", "RotX", "RotZ")
    assert_is(followed(tmp_path, text, euler_columns=columns), CLIMB, atol=0.05)
    stated = {"euler_columns": columns, "euler_axes": "yxz", "world_frame": "eun"}
    assert_is(read(tmp_path, text, **stated), CLIMB, atol=0.05)


def test_north_east_and_altitude_with_a_pilots_angles(tmp_path):
    east, north, up = CLIMB[0].T
    text = table("time,x,y,z,yaw,pitch,roll", TIME, north, east, up, *aviation_deg(CLIMB))
    assert_is(followed(tmp_path, text), CLIMB)
    assert_is(read(tmp_path, text, world_frame="neu"), CLIMB)


def test_unreals_quaternions(tmp_path):
    text = written(CLIMB, "neu", "fru")
    assert_is(read(tmp_path, text, world_frame="neu", attitude_frame="neu"), CLIMB)


def test_keeping_the_frame_ends_the_question(tmp_path):
    assert complaint(tmp_path, written(CLIMB, "eus", "rub"), world_frame="enu") == ""


@pytest.mark.parametrize("axes", ["xyz", "zxy", None])
def test_other_forms_of_a_rotation(tmp_path, axes):
    turns = Rotation.from_matrix(CLIMB[1])
    angles = turns.as_euler(axes.upper()) if axes else turns.as_rotvec()
    text = table("time,x,y,z,a_rad,b_rad,c_rad", TIME, *CLIMB[0].T, *angles.T)
    key = "euler_columns" if axes else "rotation_vector_columns"
    assert_is(read(tmp_path, text, **{key: (5, 6, 7)}, euler_axes=axes), CLIMB)
