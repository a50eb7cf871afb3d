import numpy as np

from tests.motion.recorded.flight import TIME, read, table
from thzgym.plots.path import plot_path


def test_no_line_crosses_a_frozen_fix(tmp_path):
    east = np.where((TIME > 3) & (TIME < 6), 3, TIME)
    figure = plot_path(read(tmp_path, table("time,x,y,z", TIME, east, 0, 2)))
    path, height, heading = (axes.lines[0].get_xydata() for axes in figure.axes)
    for line in (path, height, heading):
        assert np.nanmax(np.diff(line[:, 0])) < 0.11
    assert np.nanmax(np.abs(heading[:, 1] - 90)) < 1e-6  # east
