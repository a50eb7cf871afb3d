"""A known heading, in each convention, puts the station on the right panel."""

import gymnasium as gym
import numpy as np
import pytest
from pydantic import ValidationError

import thzgym
from tests.motion.recorded.flight import TIME, quaternion, read, save, table, ulog
from thzgym.errors import MotionError
from thzgym.scenario.recorded import RecordedMotion

ZERO = 0 * TIME
SPOT = (45.123456, 8.123456, 0)
# The station stands to the west. Panels 0 to 3 face forward, left, back and right.
STATION = (-50.0, 0.0, 0.0)
PANEL_BY_HEADING = {270: 0, 0: 1, 90: 2, 180: 3}


def from_axes(x, y, z):
    """w, x, y, z of the rotation with these columns, as the eigenvector of Bar-Itzhack's matrix."""
    m = np.column_stack([x, y, z])
    skew = np.array([m[2, 1] - m[1, 2], m[0, 2] - m[2, 0], m[1, 0] - m[0, 1]])
    k = np.block([[np.trace(m), skew], [skew[:, None], m + m.T - np.trace(m) * np.eye(3)]])
    return np.linalg.eigh(k)[1][:, -1]


def poses(*wxyz):
    return table("time,x,y,z,qw,qx,qy,qz", TIME, 0, 0, 0, *wxyz)


def conventions(heading_deg):
    heading = np.radians(heading_deg)
    ahead, up = np.array([np.sin(heading), np.cos(heading), 0]), np.array([0, 0, 1.0])
    right = np.cross(ahead, up)
    dipped = 0.8 * ahead - 0.6 * up
    y_up = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # east, up, south
    return {
        "ENU quaternion": (poses(*from_axes(ahead, -right, up)), {}),
        "ENU yaw": (table("time,x,y,z,yaw_deg", TIME, 0, 0, 0, 90 - heading_deg), {}),
        "NED quaternion": (poses(*quaternion(heading, 0, 0)), {"world_frame": "ned"}),
        "NED by name": (table("time,north,east,down,yaw_deg", TIME, 0, 0, 0, heading_deg), {}),
        "compass": (table("time,lat,lon,alt,heading (°)", TIME, *SPOT, heading_deg), {}),
        "PX4": (ulog(TIME, [ZERO] * 3, quaternion(heading + ZERO, ZERO, ZERO)), {}),
        "TUM's camera": (poses(*from_axes(right, np.cross(dipped, right), dipped)), {}),
        "EuRoC's IMU": (poses(*from_axes(np.cross(right, dipped), right, dipped)), {}),
        "phone with y up": (
            poses(*from_axes(y_up @ right, y_up @ up, y_up @ -ahead)),
            {"world_frame": "eus"},
        ),
        "y forward": (poses(*from_axes(right, ahead, up)), {"body_frame": "rfu"}),
        "turned mount": (poses(*from_axes(right, ahead, up)), {"mounting_deg": (90, 0, 0)}),
        "no attitude": (table("time,x,y,z", TIME, *np.outer(ahead, TIME)), {}),
    }


@pytest.mark.parametrize("heading_deg", PANEL_BY_HEADING)
@pytest.mark.parametrize("name", conventions(0))
def test_a_known_heading_ends_up_on_the_right_panel(tmp_path, name, heading_deg):
    content, settings = conventions(heading_deg)[name]
    file = str(save(tmp_path, content))
    bob = {"motion": "recorded", "file": file, "station_m": STATION, "start_s": 0, **settings}
    env = gym.make(thzgym.BEAM_TEST_ID, scenario={"episode_s": 1, "bob": bob})
    env.reset(seed=0)
    env.step(np.zeros(9, int))
    column, row = env.unwrapped.hidden_state().grid_position[1]
    beams = thzgym.load_scenario("paper").codebook.beams_per_axis
    middle = (beams - 1) / 2
    assert column == pytest.approx(PANEL_BY_HEADING[heading_deg] * beams + middle, abs=0.05)
    assert row == pytest.approx(middle, abs=0.05)


def test_mounting_on_the_body_keeps_a_cameras_tilt(tmp_path):
    text, _ = conventions(90)["TUM's camera"]
    ahead = read(tmp_path, text, mounting="body").trajectory.attitude_at(0).apply([1, 0, 0])
    np.testing.assert_allclose(ahead, [0.8, 0, -0.6], atol=1e-9)


def test_a_vehicle_keeps_its_bank_and_pitch(tmp_path):
    text = table("time,lat,lon,alt,heading,pitch,roll", TIME, 45, 8, 0, 90, 10, 20)
    ahead, left, _ = read(tmp_path, text).trajectory.attitude_at(0).as_matrix().T
    assert ahead[2] == pytest.approx(np.sin(np.radians(10)))  # nose up
    assert left[2] == pytest.approx(np.cos(np.radians(10)) * np.sin(np.radians(20)))  # left wing up


def test_without_attitude_a_hovering_body_does_not_spin(tmp_path):
    time_s = np.arange(600) / 10
    noise = np.random.default_rng(0).normal(0, 0.03, (2, 600))
    north = 5 * (np.minimum(time_s, 15) + np.maximum(time_s - 45, 0))
    text = table("time,x,y,z", time_s, noise[0], north + noise[1], 9)
    ahead = read(tmp_path, text).trajectory.attitude_at(time_s).apply([1, 0, 0])
    assert ahead[:, 1].min() > 0.95


def test_left_handed_axes_with_z_up_ask_what_a_quaternion_refers_to(tmp_path):
    assert (
        read(tmp_path, table("time,x,y,z", TIME, TIME, 0, 0), world_frame="NEU").extent_m[1] == 10
    )
    with pytest.raises(MotionError, match="left-handed"):
        read(tmp_path, poses(1, 0, 0, 0), world_frame="neu")


@pytest.mark.parametrize(
    "settings",
    [
        {"world_frame": "nsu"},
        {"body_frame": "fru"},
        {"time_column": 0},
        {"time_column": True},
        {"position_columns": (1, 2, 3), "geodetic_columns": (1, 2, 3)},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(ValidationError, match=next(iter(settings))):
        RecordedMotion(file="a.csv", **settings)
