"""Whatever the bytes, reading gives a valid trajectory or the project's own error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.motion.recorded import flight
from thzgym.errors import MotionError
from thzgym.motion.recorded import read_recording, recorded_trajectory
from thzgym.scenario.recorded import RecordedMotion

pytestmark = pytest.mark.filterwarnings("error", "ignore::thzgym.errors.ScenarioWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)

SAMPLES = [
    flight.POSES.encode()[:1500],
    flight.table(
        "time;lat;lon;alt (ft);heading", flight.STAMPS, *flight.GEODETIC, 100, separator=";"
    ).encode()[:900],
    flight.gpx().encode(),
    flight.ulog()[:900],
]
HEADERS = [
    "time,x,y,z",
    "t_ms,lat,lon,alt,yaw,pitch,roll",
    "time_s,x_m,y_m,z_m,qw,qx,qy,qz",
    "date,time,n,e,d",
]
CELLS = st.one_of(
    st.floats().map(str),
    st.integers(-2, 9).map(str),
    st.sampled_from(
        ["", "0", "1", "1e29", "1e-300", '"', '"1,234"', "10:00:01", "9999-12-31T23:59:59-23:00"]
    ),
    st.text(max_size=3),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def check(folder, content):
    motion = RecordedMotion(file=str(flight.save(folder, content)))
    try:
        recording = read_recording(motion)
    except MotionError as error:
        message = str(error)
    else:
        window = recorded_trajectory(motion, 3.0, np.random.default_rng(0))
        assert window.duration_s == pytest.approx(min(3.0, recording.longest_stretch_s))
        assert window.time_s[0] == recording.trajectory.time_s[0] == 0
        return
    assert message.isprintable()
    assert message.startswith(motion.file)


@seeded
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 9), st.binary(max_size=4)), max_size=4),
)
def test_damaged_files(folder, content, edits):
    for start, removed, inserted in edits:
        content = content[:start] + inserted + content[start + removed :]
    check(folder, content)


@seeded
@given(
    st.sampled_from(HEADERS),
    st.integers(2, 9),
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 7), CELLS), max_size=12),
)
def test_tables_with_any_cells(folder, header, length, edits):
    width = header.count(",") + 1
    rows = [list(map(str, [row / 2, row, 2, 3, 1, 0, 0, 0][:width])) for row in range(length)]
    for row, column, cell in edits:
        rows[row % length][column % width] = cell
    check(folder, "\n".join([header, *map(",".join, rows)]))


@seeded
@given(
    st.lists(
        st.tuples(st.sampled_from([0.1, 0.1, 0.1, 3]), st.sampled_from([0, 0, 0.3, 0.3, 40])),
        min_size=2,
        max_size=40,
    )
)
def test_no_window_holds_a_long_step_in_time(folder, steps):
    half, usable = len(steps) // 2, [(0.1, 0.3)] * 25  # so that there is always a window
    time_s, x = np.cumsum([*steps[:half], *usable, *steps[half:]], axis=0).T
    motion = RecordedMotion(
        file=str(flight.save(folder, flight.table("t_s,x_m,y_m,z_m", time_s, x, 0, 0))), max_gap_s=1
    )
    for seed in range(3):
        window = recorded_trajectory(motion, 1.0, np.random.default_rng(seed))
        assert window.duration_s == pytest.approx(1.0)
        assert np.diff(window.time_s).max() < 0.21  # a dropped spike leaves a double step
