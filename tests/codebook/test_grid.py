"""The grid of narrow beams, and Proposition 1."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import textbook
from thzgym import BeamGrid, Cell, RadioSetup, load_scenario
from thzgym.codebook import worst_case_gain
from thzgym.radio.qupa import array_response, direction_from_angles

LAYOUTS = ("proposed", "uniform-virtual", "uniform-real")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_cell_points_where_the_paper_says_and_holds_that_direction(layout):
    grid = BeamGrid(8, layout)
    for cell in map(Cell._make, np.ndindex(32, 8)):
        azimuth_deg, zenith_deg = np.degrees(textbook.beam_angles(8, layout, *cell))
        direction = direction_from_angles(azimuth_deg + 90 * (cell.column // 8), zenith_deg)
        assert grid.direction(cell) == pytest.approx(direction)
        if layout == "uniform-virtual" and abs(azimuth_deg) > 45:
            continue  # that codebook's corner beams point past their panel
        assert grid.position_of(direction) == pytest.approx(list(cell), abs=1e-9)
        assert grid.cell_of(3 * direction) == cell


def test_row_0_is_the_lowest_and_takes_what_lies_below_it():
    assert BeamGrid(8).cell_of([0.1, 0.01, -1]).row == 0
    assert BeamGrid(8).cell_of([0, 0, 1]).row == 7


def test_neighbours_wrap_around_but_not_over_the_top():
    grid = BeamGrid(4)
    assert grid.neighbours(Cell(0, 3)) == [(0, 2), (1, 2), (1, 3), (15, 2), (15, 3)]
    assert len(grid.neighbours(Cell(3, 1))) == 8


@settings(derandomize=True, deadline=None)
@given(*[st.builds(Cell, st.integers(0, 31), st.integers(0, 7))] * 2)
def test_an_offset_is_the_short_shift_between_two_cells(start, end):
    offset = BeamGrid(8).offset(start, end)
    assert BeamGrid(8).shift(start, *offset) == end
    assert abs(offset[0]) <= 16


@pytest.mark.parametrize(
    ("side", "beams", "eta"),
    [(8, 8, 0.656098), (8, 16, 0.902868), (16, 16, 0.652097), (16, 32, 0.901713)],
)
def test_eta_has_its_independent_values(side, beams, eta):
    radio = {"array": {"elements": [side, side]}, "codebook": {"beams_per_axis": beams}}
    assert RadioSetup.from_scenario(load_scenario(radio)).eta == pytest.approx(eta, abs=5e-7)


def test_eta_is_the_gain_where_four_beams_meet_on_an_oblong_panel():
    beam = textbook.response((12, 5), *textbook.beam_angles(8, "proposed", 4, 4))
    expected = abs(np.vdot(textbook.response((12, 5), 0, np.pi / 2), beam))
    assert worst_case_gain((12, 5), 8) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("layout", "worst", "mean_power"),
    list(zip(LAYOUTS, (0.6475, 0.6518, 0.5870), (0.7799, 0.7632, 0.7789), strict=True)),
)
def test_a_dense_scan_has_its_independent_values(layout, worst, mean_power):
    values = np.linspace(-1, 1, 129) / np.sqrt(2)
    scan = textbook.response((16, 16), *np.meshgrid(np.arcsin(values), np.arccos(values)))
    beams = array_response((16, 16), *BeamGrid(16, layout).steering(*np.indices((16, 16))))
    gain = np.abs(scan.reshape(-1, 256) @ beams.reshape(-1, 256).conj().T).max(axis=1)
    assert (gain.min(), np.mean(gain**2)) == pytest.approx((worst, mean_power), abs=5e-5)
