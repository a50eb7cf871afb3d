"""Other people's recordings, against figures that were computed independently on their rows."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

from thzgym.motion.recorded import read_recording
from thzgym.motion.recorded.reader import read_with_sites
from thzgym.scenario.recorded import RecordedMotion
from thzgym_agents.cli import main

FOLDER = os.environ.get("THZGYM_TRACES", "")
pytestmark = pytest.mark.skipif(not FOLDER, reason="THZGYM_TRACES names no folder of recordings")

PX4 = (61.3, (16.04, 16.82, 30.17))
FILES = {
    "px4_3dr_flight1.ulg": PX4,
    "px4_3dr_flight1_vehicle_local_position_0.csv": PX4,
    "px4_3dr_flight1_vehicle_attitude_0.csv": PX4,
    "dronedeploy_phantom4.log": (233.0, (339.7, 235.0, 55.8)),
    "airdata_uiuc.csv": (176.4, (10.3, 7.6, 18.4)),
    "airdata_mavic2.gpx": (175.5, (253.0, 160.4, 24.7)),
    "euroc_V1_02_groundtruth.csv": (44.0, (4.12, 5.17, 1.09)),
    "tum_fr2_desk_groundtruth.txt": (99.4, (3.90, 4.13, 0.57)),
}


def recording_of(name):
    return read_recording(RecordedMotion(file=str(Path(FOLDER, name))))


@pytest.mark.parametrize("name", FILES)
def test_reads_without_settings(name):
    recording, (duration_s, extent_m) = recording_of(name), FILES[name]
    assert recording.duration_s == pytest.approx(duration_s, rel=0.01)
    assert recording.extent_m == pytest.approx(extent_m, rel=0.01)
    assert recording.has_attitude == (not name.endswith(".gpx"))
    assert recording.account.doubts == []
    _, site_at = read_with_sites(RecordedMotion(file=str(Path(FOLDER, name))))
    assert site_at(0).in_coverage > 0.99
    assert site_at(0).stretches == len(recording.stretches_s)
    up = recording.trajectory.attitude_at(recording.trajectory.time_s).apply([0, 0, 1])
    assert np.degrees(np.arccos(np.median(up[:, 2]))) < 10


@pytest.mark.parametrize(
    ("name", "kind", "length_s"),
    [("dronedeploy_phantom4.log", "frozen fix", 13.6), ("tum_fr2_desk_groundtruth.txt", "gap", 12)],
)
def test_known_breaks_are_found(name, kind, length_s):
    longest = max(recording_of(name).breaks, key=lambda found: found.end_s - found.start_s)
    assert (longest.kind, longest.end_s - longest.start_s) == (
        kind,
        pytest.approx(length_s, abs=0.1),
    )


def test_the_survey_drone_flies_nose_first_and_nose_down():
    trajectory = recording_of("dronedeploy_phantom4.log").trajectory
    time_s = np.arange(50, 110)
    velocity = trajectory.position_at(time_s + 1) - trajectory.position_at(time_s)
    ahead = trajectory.attitude_at(time_s).apply([1, 0, 0])
    crab_rad = np.angle((ahead[:, :2] @ [1, 1j]) / (velocity[:, :2] @ [1, 1j]))
    assert np.degrees(np.median(np.abs(crab_rad))) < 5
    assert np.median(ahead[:, 2]) < 0


def test_the_handheld_camera_faces_the_desk_that_it_circles():
    trajectory = recording_of("tum_fr2_desk_groundtruth.txt").trajectory
    place = trajectory.position_m[:, :2]
    inward = (place.min(axis=0) + place.max(axis=0)) / 2 - place
    ahead = trajectory.attitude_at(trajectory.time_s).apply([1, 0, 0])[:, :2]
    assert np.median((ahead * inward).sum(axis=1) / np.linalg.norm(inward, axis=1)) > 0.9


@pytest.mark.slow
def test_bench_runs_on_every_file(tmp_path):
    scenarios = [f"--scenario={Path(FOLDER, name)}" for name in FILES]
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["bench", *scenarios, "--agent=gbh", "--episodes=1", "--jobs=1", f"--out={tmp_path}"])
    with (tmp_path / "episodes.csv").open(encoding="utf-8-sig") as file:
        efficiency = {
            row["scenario"]: float(row["efficiency"])
            for row in csv.DictReader(file)
            if row["agent"] == "gbh"
        }
    assert set(efficiency) == set(FILES)
    assert min(efficiency.values()) > 0.1
