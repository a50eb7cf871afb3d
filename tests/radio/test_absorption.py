"""ITU-R P.676, and when it takes the place of a preset's absorption."""

import numpy as np
import pytest

from tests.agents.bench.helpers import write_recording
from thzgym import Scenario
from thzgym.channel import make_world
from thzgym.errors import ScenarioError
from thzgym.radio.absorption import absorption_db_per_km
from thzgym.scenario import LinkSettings, load_scenario


def played(scenario, changes=None):
    return make_world(load_scenario(scenario, changes), 0).link.absorption_db_per_km


@pytest.mark.parametrize(
    ("carrier_ghz", "expected"), [(260, 3.389535), (275, 3.912367), (300, 5.247089)]
)
def test_standard_air_matches_the_itu_validation_sheet(carrier_ghz, expected):
    link = {"carrier_ghz": carrier_ghz, "weather": {}}
    assert played({"link": link}) == pytest.approx(expected, abs=1e-5)


def test_any_air_and_carrier_match_itur():
    with np.errstate():  # its import changes NumPy's
        itu676 = pytest.importorskip("itur.models.itu676")
    rng = np.random.default_rng(0)
    for ghz, hpa, vapour, kelvin in rng.uniform([20, 300, 0, 220], [1000, 1100, 30, 320], (30, 4)):
        air = {"temperature_k": kelvin, "dry_pressure_hpa": hpa, "water_vapour_g_per_m3": vapour}
        expected = itu676.gamma_exact(ghz, hpa, vapour, kelvin).value
        found = absorption_db_per_km(LinkSettings(carrier_ghz=ghz, weather=air))
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("carrier_ghz", "expected"), [(60, 14.78), (140, 0.92), (325, 37.89), (380, 298.4)]
)
def test_it_follows_the_carrier_however_the_scenario_is_made(tmp_path, carrier_ghz, expected):
    change, uav = {"carrier_ghz": carrier_ghz}, load_scenario("uav")
    dotted = {"link.carrier_ghz": carrier_ghz, "episode_s": 0.5}
    found = [
        *(
            played(preset, dotted)
            for preset in ("paper", "uav", "mixed-all", "street", uav, uav.to_dict())
        ),
        played(write_recording(tmp_path / "walk.csv"), dotted),
        played({"base": "uav", "link": change}),
        played(Scenario(link=LinkSettings(**change))),
        played(uav.model_copy(update={"link": uav.link.model_copy(update=change)})),
        played(load_scenario("uav", dotted).to_dict()),
        played(load_scenario("uav", {"link.carrier_ghz": 100}), dotted),
    ]
    assert found == pytest.approx([expected] * len(found), rel=0.005)


@pytest.mark.parametrize("given", [0, 3.39, 38.53, 7])
def test_a_value_that_is_given_holds_at_any_carrier(given):
    own = load_scenario("uav", {"link.carrier_ghz": 380, "link.absorption_db_per_km": given})
    link = LinkSettings(carrier_ghz=380, absorption_db_per_km=given)
    assert played(own) == played(own.to_dict()) == played(Scenario(link=link)) == given
    assert played(own, {"link.carrier_ghz": 140}) == given


def test_the_presets_keep_their_own_at_260_ghz():
    assert (played("paper"), played("uav", {"link.carrier_ghz": 260})) == (38.53, 3.39)


def test_past_the_models_range_a_value_is_asked_for():
    with pytest.raises(ScenarioError, match=r"ends at 1000 GHz.*set absorption_db_per_km"):
        load_scenario("uav", {"link.carrier_ghz": 1500})
