"""The link budget and beam squint against published values."""

import numpy as np
import pytest

from tests.playing import fixed, started
from thzgym import ThzgymError, link_budget, load_scenario
from thzgym.radio import budget
from thzgym.radio.qupa import angles_from_direction
from thzgym.radio.squint import squint_loss_reduction
from thzgym.scenario import ArraySettings, LinkSettings


def test_the_papers_budget():
    assert budget.noise_dbm(20) == pytest.approx(-70.990, abs=5e-4)
    assert budget.free_space_loss_db(260, 100) == pytest.approx(120.747, abs=5e-4)
    snr_db = link_budget("paper", 100).snr_db
    assert snr_db == pytest.approx(34.606, abs=1e-3)


@pytest.mark.parametrize(("share", "reduction"), [(0.05, 0.4951), (0.2, 0.4144)])
def test_the_papers_squint_reduction(share, reduction):
    assert squint_loss_reduction(16, share) == pytest.approx(reduction, abs=5e-5)


def test_the_simulated_line_of_sight_is_that_of_sionna_rt():
    alice = {"motion": "fixed", "position_m": [-50, 0, 10]}
    truth = started(
        fixed((49, 3, 20), alice=alice, link={"absorption_db_per_km": 0})
    ).hidden_state()
    azimuth_deg, zenith_deg = angles_from_direction(truth.direction)
    assert azimuth_deg == pytest.approx([1.736, -178.264], abs=5e-4)
    assert zenith_deg == pytest.approx([84.235, 95.765], abs=5e-4)
    aligned_db = truth.oracle_snr_db - 20 * np.log10(truth.oracle_gain)
    assert aligned_db - (25 + 2 * 31.608 + 70.990) == pytest.approx(-120.708, abs=2e-3)


def test_automatic_power_gives_the_papers_radio_35_db_up_to_the_papers_power():
    link, array = LinkSettings(tx_power_dbm="auto", absorption_db_per_km=3.39), ArraySettings()
    assert budget.budget_of(link, array, 5).snr_db == pytest.approx(35)
    assert budget.auto_tx_power_dbm(500) == 25


def test_the_station_has_the_budget_that_was_worked_by_hand():
    terms = link_budget("station", 50)
    assert terms.free_space_loss_db + terms.absorption_db == pytest.approx(109.4, abs=0.05)
    assert terms.alice_gain_dbi + terms.bob_gain_dbi == pytest.approx(58.1, abs=0.05)
    assert (terms.noise_dbm, terms.snr_db) == pytest.approx((-71.0, 29.7), abs=0.05)
    assert str(terms).splitlines()[-1].split() == ["snr_db", "29.7"]
    truth = started(fixed((50, 0, 0), 180, base="station")).hidden_state()
    assert truth.oracle_snr_db - 20 * np.log10(truth.oracle_gain) == pytest.approx(29.7, abs=0.05)


@pytest.mark.parametrize(
    ("scenario", "range_m", "cause"), [("mixed", 50, "differ in their link"), ("uav", 0, "above 0")]
)
def test_a_budget_needs_one_link_and_a_range(scenario, range_m, cause):
    with pytest.raises(ThzgymError, match=cause):
        link_budget(load_scenario(scenario), range_m)
