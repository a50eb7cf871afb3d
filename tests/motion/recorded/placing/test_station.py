"""Each episode's station stands by the part of the file that it plays."""

import numpy as np
import pytest

from tests.motion.recorded.flight import EAST, NORTH, TIME, UP, XYZ, read, save, table
from thzgym.motion.recorded import recorded_trajectory
from thzgym.motion.recorded.reader import read_with_sites
from thzgym.scenario.recorded import RecordedMotion

FLIGHT = table("time,x,y,z", TIME, *XYZ)


def elsewhere(start_s, length_s, offset_m):
    rows = slice(round(10 * length_s) + 1)
    moved = np.array([EAST, NORTH, UP]).T[rows] + offset_m
    return table("", start_s + TIME[rows], *moved.T)


@pytest.mark.parametrize("offset_m", [(970, 0, 0), (0, -60, 0), (0, 0, 300)])
@pytest.mark.parametrize("start_s", [-2.1, -500, 10.1, 500], ids=str)
def test_a_far_piece_leaves_the_station_where_it_was(tmp_path, start_s, offset_m):
    recording = read(tmp_path, FLIGHT + elsewhere(start_s, 2, offset_m), world_frame="enu")
    assert recording.station_m == pytest.approx(read(tmp_path, FLIGHT).station_m)


def test_a_far_piece_that_is_played_has_a_station_of_its_own(tmp_path):
    file = str(save(tmp_path, FLIGHT + elsewhere(10.1, 10, (900, 400, 0))))
    first, second = (
        recorded_trajectory(RecordedMotion(file=file, start_s=start_s), 5, None)
        for start_s in (0, 10.1)
    )
    np.testing.assert_allclose(first.position_m, second.position_m, atol=1e-6)


def test_stretches_of_one_place_share_a_station_and_a_given_one_serves_all(tmp_path):
    text = FLIGHT + elsewhere(20, 5, (10, 0, 0)) + elsewhere(40, 5, (900, 0, 0))
    settings = RecordedMotion(file=str(save(tmp_path, text)))
    recording, site_at = read_with_sites(settings)
    assert site_at(21).station_m == pytest.approx(recording.station_m)
    assert site_at(41).range_m[1] < 30
    _, site_at = read_with_sites(settings.model_copy(update={"station_m": (1, 2, 3)}))
    assert site_at(41).station_m.tolist() == [1, 2, 3]
