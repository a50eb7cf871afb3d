import math

import numpy as np
import pytest
from scipy.stats import norm

from thzgym import Cell, RadioSetup, load_scenario
from thzgym.radio.qupa import array_response, direction_from_angles, to_panel_axes
from thzgym_agents.scripted.compiled_tracker import expected_excess
from thzgym_agents.scripted.particle import ParticleParameters, correction
from thzgym_agents.scripted.particle.belief import Belief

SETUP = RadioSetup.from_scenario(load_scenario("paper"))
GRID = SETUP.grid


def textbook_gain_db(cell, azimuth_deg, zenith_deg):
    direction = direction_from_angles(azimuth_deg, zenith_deg)
    _, horizontal, vertical = to_panel_axes(direction, GRID.panel(cell))
    beam = array_response((16, 16), *GRID.steering(*cell))
    return 20 * math.log10(abs(np.vdot(beam, array_response((16, 16), horizontal, vertical))))


@pytest.mark.parametrize("seed", range(3))
def test_the_belief_learns_directions_and_rates_from_textbook_readings(seed):
    def truth_deg(slot):  # each end's azimuth and zenith; Bob turns at 20°/s
        return (10.0, 70.0), (160 + 0.02 * slot, 110.0)

    def reading_db(pair, slot):
        return 30 + sum(map(textbook_gain_db, pair, *zip(*truth_deg(slot), strict=True)))

    def true_pair(slot):
        return tuple(GRID.cell_of(direction_from_angles(*end)) for end in truth_deg(slot))

    belief = Belief(SETUP, ParticleParameters(), np.random.default_rng(seed))
    belief.start(true_pair(0), reading_db(true_pair(0), 0), 0)
    due, losses_db = False, []
    for slot in range(4, 1201, 4):
        pair = belief.proposal() if due else belief.pair
        due = belief.read(slot, reading_db(pair, slot), 0.001, due)
        losses_db.append(reading_db(true_pair(slot), slot) - reading_db(belief.pair, slot))

    # A still axis may be mirrored about its beam's centre, which no data reading can tell.
    assert np.mean(losses_db) < 0.6
    assert math.degrees(belief.angles()[2]) == pytest.approx(184, abs=1.25)  # half a cell
    ahead = belief.coast(1400)[1]
    assert abs(GRID.offset(ahead, true_pair(1400)[1])[0]) <= 1
    assert ahead.column > belief.pair[1].column


def test_a_jump_in_gain_leaves_the_directions_alone():
    belief = Belief(SETUP, ParticleParameters(), np.random.default_rng(0))
    belief.start((Cell(5, 9), Cell(70, 20)), 30.0, 0)
    belief.read(4, 30.0, 0.01, False)
    before = belief.angles()
    assert not belief.read(8, 22.0, 0.01, False)
    assert belief.angles() == pytest.approx(before, abs=math.radians(0.3))


def test_the_loss_series_matches_the_sinc_and_its_slope():
    def exact_db(phase):
        return -20 * math.log10(math.sin(phase) / phase)

    for phase in np.linspace(0.05, 1.7, 12):  # to one and a half cells
        loss_db, slope = correction._loss_db.py_func(np.float32(phase))
        assert loss_db == pytest.approx(exact_db(phase), abs=0.02)
        assert slope == pytest.approx((exact_db(phase + 1e-6) - exact_db(phase)) / 1e-6, rel=0.02)


def test_the_expected_improvement_matches_the_normal_formula():
    for z in np.linspace(-5, 5, 41):
        exact = norm.pdf(z) + z * norm.cdf(z)
        assert expected_excess.py_func(2 * z, 2.0) == pytest.approx(2 * exact, abs=2 * 0.012)
