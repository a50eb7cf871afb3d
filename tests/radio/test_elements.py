"""Element patterns and the gain of a panel."""

import numpy as np
import pytest

from tests import textbook
from thzgym.radio.elements import antenna_gain, element_power
from thzgym.radio.qupa import direction_from_angles
from thzgym.scenario import ArraySettings


@pytest.mark.parametrize("pattern", ["ideal", "3gpp"])
@pytest.mark.parametrize("panel", range(4))
def test_patterns_match_their_definitions(pattern, panel):
    angles_deg = np.random.default_rng(panel).uniform((-180, 0), (180, 180), (300, 2))
    expected = [textbook.element_power(pattern, *pair, panel) for pair in np.radians(angles_deg)]
    found = element_power(pattern, direction_from_angles(*angles_deg.T), panel)
    assert found == pytest.approx(expected)


def test_the_3gpp_element_has_its_beamwidth_and_floor():
    directions = direction_from_angles([0, 32.5, 0, 180], [90, 90, 122.5, 90])
    assert 10 * np.log10(element_power("3gpp", directions)) == pytest.approx([0, -3, -3, -30])


def test_the_papers_panel_gains_31_6_db():
    assert 10 * np.log10(antenna_gain(ArraySettings())) == pytest.approx(31.608, abs=5e-4)


def test_the_3gpp_element_has_the_8_dbi_of_tr_38_901():
    gain = antenna_gain(ArraySettings(elements=(6, 5), element_pattern="3gpp"))
    assert 10 * np.log10(gain / 30) == pytest.approx(8)
