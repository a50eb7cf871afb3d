import numpy as np

from thzgym.plots.patterns import Pattern


def test_the_four_panels_repeat_one_pattern_a_quarter_turn_apart():
    azimuth_deg, gain = np.arange(-90.0, 91, 10), np.zeros((19, 2))
    gain[azimuth_deg == 20, 0], gain[azimuth_deg == 0, 1] = 1, 1
    around = Pattern(azimuth_deg, np.array([80.0, 100.0]), gain).around()
    assert around.azimuth_deg[around.gain[:, 0] == 1].tolist() == [-160, -70, 20, 110]
    assert around.azimuth_deg[around.gain[:, 1] == 1].tolist() == [-180, -90, 0, 90, 180]
