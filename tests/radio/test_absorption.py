import sys

import numpy as np
import pytest

from thzgym.channel import make_world
from thzgym.errors import ScenarioError
from thzgym.radio.absorption import absorption_db_per_km
from thzgym.scenario import LinkSettings, load_scenario


@pytest.fixture
def itur():
    with np.errstate():
        pytest.importorskip("itur")


@pytest.mark.usefixtures("itur")
@pytest.mark.parametrize(
    ("carrier_ghz", "expected"), [(260, 3.389535), (275, 3.912367), (300, 5.247089)]
)
def test_standard_air_matches_the_itu_validation_sheet(carrier_ghz, expected):
    scenario = load_scenario({"link": {"carrier_ghz": carrier_ghz, "weather": {}}})
    assert absorption_db_per_km(scenario.link) == pytest.approx(expected, abs=1e-5)
    assert make_world(scenario, 0).link.absorption_db_per_km == pytest.approx(expected, abs=1e-5)


@pytest.mark.usefixtures("itur")
def test_dry_air_absorbs_far_less():
    assert absorption_db_per_km(LinkSettings(weather={"water_vapour_g_per_m3": 0})) < 0.1


def test_only_weather_needs_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "itur.models", None)
    assert absorption_db_per_km(LinkSettings()) == 38.53
    with pytest.raises(ScenarioError, match=r"\[itu\]"):
        absorption_db_per_km(LinkSettings(weather={"temperature_k": 271}))
