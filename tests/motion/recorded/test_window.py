import numpy as np
import pytest

from tests.motion.recorded.flight import POSES, read, save, table
from thzgym.errors import MotionError, ScenarioWarning
from thzgym.motion.recorded import read_recording, recorded_trajectory
from thzgym.scenario.recorded import RecordedMotion

TIME = np.arange(1001) / 10
STATION = (0.0, -10.0, 0.0)


def along_x(x, time_s=TIME, z=0.0):
    return table("time_s,x_m,y_m,z_m", time_s, x, 0.0, z)


def windows(tmp_path, text, duration_s, count=60, **settings):
    motion = RecordedMotion(file=str(save(tmp_path, text)), station_m=STATION, **settings)
    return [recorded_trajectory(motion, duration_s, np.random.default_rng(n)) for n in range(count)]


FROZEN = np.where((TIME > 40) & (TIME < 55), 40, TIME)
KEPT = (TIME <= 40) | (TIME >= 55)
BROKEN = {
    "gap": along_x(TIME[KEPT], TIME[KEPT]),
    "gap of empty cells": along_x(np.where(KEPT, TIME, np.nan)),
    "gap in the attitude": table("time,x,y,z,yaw_deg", TIME, TIME, 0, 0, np.where(KEPT, 9, np.nan)),
    "frozen fix": along_x(FROZEN),
    "frozen fix with a live barometer": along_x(FROZEN, z=np.sin(TIME)),
}


@pytest.mark.parametrize("name", BROKEN)
def test_no_window_touches_a_break(tmp_path, name):
    ((kind, *span_s),) = read(tmp_path, BROKEN[name]).breaks
    assert name.startswith(kind)
    assert span_s == [40, 55]
    starts = np.array([w.position_m[0, 0] for w in windows(tmp_path, BROKEN[name], 30)])
    early = starts <= 10
    assert (early | ((starts >= 55) & (starts <= 70))).all()
    assert 0.25 < early.mean() < 0.55  # 10 of the 25 seconds in which a window can start


def test_a_jump_is_a_break(tmp_path):
    assert read(tmp_path, along_x(TIME + 30 * (TIME > 50))).breaks == (("jump", 50, 50.1),)


@pytest.mark.parametrize(
    "x",
    [np.maximum(TIME, 40), np.minimum(TIME, 40), 0 * TIME, np.round(TIME / 50, 1), TIME],
    ids=["moves off", "stops", "stands", "coarse", "steady"],
)
def test_standing_still_is_no_break(tmp_path, x):
    assert read(tmp_path, along_x(x)).breaks == ()


def test_a_fix_that_is_held_until_the_next_becomes_steady_motion(tmp_path):
    recording = read(tmp_path, along_x(5 * np.floor(TIME)))
    assert recording.breaks == ()
    np.testing.assert_allclose(recording.trajectory.position_m[:, 0], 5 * TIME)


def test_a_jump_between_held_fixes_is_not_spread_into_a_stretch(tmp_path):
    for window in windows(tmp_path, along_x(np.floor(TIME) + 90 * (TIME >= 50)), 49.8, 9):
        assert np.diff(window.position_m[:, 0]).max() < 0.11


def test_stamps_coarser_than_the_rows_give_a_warning(tmp_path):
    with pytest.warns(ScenarioWarning, match="one row per stamp"):
        windows(tmp_path, along_x(TIME, np.floor(TIME)), 5, 1)


def test_max_gap_s_decides_what_a_gap_is(tmp_path):
    assert read(tmp_path, BROKEN["gap"], max_gap_s=20).breaks == ()
    with pytest.raises(MotionError, match="max_gap_s"):
        read(tmp_path, BROKEN["gap"], max_gap_s=0.05)


def test_a_window_is_the_recording_seen_from_the_station(tmp_path):
    motion = RecordedMotion(file=str(save(tmp_path, POSES)), start_s=2.03)
    recording = read_recording(motion)
    window = recorded_trajectory(motion, 4.5, np.random.default_rng(0))
    times = np.linspace(0, 4.5, 200)
    whole = recording.trajectory
    assert window.time_s[[0, -1]].tolist() == [0, 4.5]
    np.testing.assert_allclose(
        window.position_at(times) + recording.station_m, whole.position_at(times + 2.03)
    )
    assert (
        window.attitude_at(times).inv() * whole.attitude_at(times + 2.03)
    ).magnitude().max() < 1e-9


def test_the_seed_decides_the_window(tmp_path):
    first, second = (
        [w.position_m[0, 0] for w in windows(tmp_path, along_x(TIME), 5, 9)] for _ in "ab"
    )
    assert first == second
    assert len(set(first)) == 9


def test_a_short_recording_gives_its_longest_stretch_and_a_warning(tmp_path):
    with pytest.warns(ScenarioWarning, match="episodes end after 45 s"):
        (window,) = windows(tmp_path, BROKEN["gap"], 60, 1)
    assert window.position_m[[0, -1], 0].tolist() == [55, 100]


def test_a_start_inside_a_break_is_refused(tmp_path):
    with pytest.raises(MotionError, match="0 to 40 s, 55 to 100 s"):
        windows(tmp_path, BROKEN["gap"], 5, start_s=45)


@pytest.mark.parametrize(
    ("x", "y", "z"),
    [
        (0, 0, TIME),
        (0, 0, 0),
        (3 * TIME, 0, 50),
        (np.cos(TIME), np.sin(TIME), 1.5),
        (5e5 + 200 * np.cos(TIME / 16), 5e6 + 200 * np.sin(TIME / 16), np.minimum(5 * TIME, 120)),
    ],
    ids=["climb", "still", "pass", "room", "survey"],
)
def test_the_station_sees_the_whole_path_from_a_fitting_range(tmp_path, x, y, z):
    recording = read(tmp_path, table("time,x,y,z", TIME, x, y, z))
    offset_m = recording.trajectory.position_m - recording.station_m
    ranges_m = np.linalg.norm(offset_m, axis=1)
    assert np.degrees(np.arcsin(np.abs(offset_m[:, 2]) / ranges_m)).max() < 45
    assert ranges_m.min() >= 2
    assert ranges_m.max() < 5 + 1.5 * np.linalg.norm(recording.extent_m)
