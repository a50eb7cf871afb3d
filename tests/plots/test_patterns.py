import numpy as np

from thzgym import Shape
from thzgym.plots.patterns import Pattern, plot_codebooks


def test_the_four_panels_repeat_one_pattern_a_quarter_turn_apart():
    azimuth_deg, gain = np.arange(-90.0, 91, 10), np.zeros((19, 2))
    gain[azimuth_deg == 20, 0], gain[azimuth_deg == 0, 1] = 1, 1
    around = Pattern(azimuth_deg, np.array([80.0, 100.0]), gain).around()
    assert around.azimuth_deg[around.gain[:, 0] == 1].tolist() == [-160, -70, 20, 110]
    assert around.azimuth_deg[around.gain[:, 1] == 1].tolist() == [-180, -90, 0, 90, 180]


def test_a_big_panel_and_a_small_one_both_show_on_one_scale():
    figure = plot_codebooks({"station": "station"}, [Shape.STAGE_0])
    for axes in figure.axes[:2]:
        (mesh,) = axes.collections
        assert mesh.norm.vmin + 10 < mesh.get_array().max() < mesh.norm.vmax + 0.01
