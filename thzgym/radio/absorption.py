"""Molecular absorption: a number from the scenario, or ITU-R P.676 for its weather."""

import functools

import numpy as np

from thzgym.errors import ScenarioError
from thzgym.scenario.radio import LinkSettings, WeatherSettings


def absorption_db_per_km(link: LinkSettings) -> float:
    """The specific attenuation at the carrier."""
    if link.weather is not None:
        return _gaseous_db_per_km(link.carrier_ghz, link.weather)
    assert link.absorption_db_per_km is not None  # the settings hold one or the other
    return link.absorption_db_per_km


@functools.lru_cache(maxsize=256)
def _gaseous_db_per_km(carrier_ghz: float, weather: WeatherSettings) -> float:
    """The line-by-line sum over oxygen and water vapour of P.676, Annex 1."""
    with np.errstate():  # importing itur turns NumPy's warnings of division off for everyone
        try:
            from itur.models import itu676
        except ImportError:
            raise ScenarioError(
                'link.weather needs the package itur: install the extra (pip install ".[itu]" '
                "in a clone) or set link.absorption_db_per_km"
            ) from None
        attenuation = itu676.gamma_exact(
            carrier_ghz,
            weather.dry_pressure_hpa,
            weather.water_vapour_g_per_m3,
            weather.temperature_k,
        )
    return float(attenuation.value)
