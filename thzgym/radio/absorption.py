"""Molecular absorption: a number from the scenario, or ITU-R P.676 at the link's carrier."""

import functools

import numpy as np

from thzgym.arrays import Floats
from thzgym.radio.spectral_lines import OXYGEN, WATER_VAPOUR
from thzgym.scenario.radio import LinkSettings, WeatherSettings


def absorption_db_per_km(link: LinkSettings) -> float:
    """The specific attenuation at the carrier."""
    if (air := link.absorbing_air) is not None:
        return _gaseous_db_per_km(link.carrier_ghz, air)
    assert link.absorption_db_per_km is not None
    return link.absorption_db_per_km


@functools.lru_cache(maxsize=256)
def _gaseous_db_per_km(carrier_ghz: float, air: WeatherSettings) -> float:
    """The line-by-line sum over oxygen and water vapour: equations 1 to 9 of P.676-12, Annex 1."""
    theta, dry_hpa = 300 / air.temperature_k, air.dry_pressure_hpa
    vapour_hpa = air.water_vapour_g_per_m3 * air.temperature_k / 216.7
    pressure = 1e-4 * (dry_hpa + vapour_hpa) * theta**0.8

    line_ghz, a1, a2, a3, a4, a5, a6 = np.transpose(OXYGEN)
    strength = 1e-7 * a1 * dry_hpa * theta**3 * np.exp(a2 * (1 - theta))
    width_ghz = 1e-4 * a3 * (dry_hpa * theta ** (0.8 - a4) + 1.1 * vapour_hpa * theta)
    width_ghz = np.hypot(width_ghz, 1.5e-3)  # Zeeman splitting
    oxygen = strength @ _line_shape(carrier_ghz, line_ghz, width_ghz, (a5 + a6 * theta) * pressure)

    line_ghz, b1, b2, b3, b4, b5, b6 = np.transpose(WATER_VAPOUR)
    strength = 0.1 * b1 * vapour_hpa * theta**3.5 * np.exp(b2 * (1 - theta))
    width_ghz = 1e-4 * b3 * (dry_hpa * theta**b4 + b5 * vapour_hpa * theta**b6)
    doppler = 2.1316e-12 * line_ghz**2 / theta
    width_ghz = 0.535 * width_ghz + np.sqrt(0.217 * width_ghz**2 + doppler)
    vapour = strength @ _line_shape(carrier_ghz, line_ghz, width_ghz, 0.0)

    debye_ghz = 5.6 * pressure
    debye = 6.14e-5 / (debye_ghz * (1 + (carrier_ghz / debye_ghz) ** 2))
    nitrogen = 1.4e-12 * dry_hpa * theta**1.5 / (1 + 1.9e-5 * carrier_ghz**1.5)
    continuum = carrier_ghz * dry_hpa * theta**2 * (debye + nitrogen)
    return float(0.1820 * carrier_ghz * (oxygen + vapour + continuum))


def _line_shape(
    carrier_ghz: float, line_ghz: Floats, width_ghz: Floats, interference: Floats | float
) -> Floats:
    offsets_ghz = np.stack([line_ghz - carrier_ghz, line_ghz + carrier_ghz])
    wings = (width_ghz - interference * offsets_ghz) / (offsets_ghz**2 + width_ghz**2)
    return np.asarray(carrier_ghz / line_ghz * wings.sum(axis=0))
