"""The link budget."""

import math

from thzgym.radio.absorption import absorption_db_per_km
from thzgym.radio.elements import antenna_gain
from thzgym.scenario import ArraySettings, LinkSettings
from thzgym.scenario.radio import ITU_ABSORPTION_DB_PER_KM

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
NOISE_DENSITY_DBM_PER_HZ = -174.0
AUTO_SNR_DB = 35.0  # about the paper's aligned SNR
AUTO_MAX_POWER_DBM = 25.0  # the paper's power
_AUTO_RADIO = LinkSettings(absorption_db_per_km=ITU_ABSORPTION_DB_PER_KM), ArraySettings()


def wavelength_m(carrier_ghz: float) -> float:
    """The carrier's wavelength."""
    return SPEED_OF_LIGHT_M_PER_S / (carrier_ghz * 1e9)


def noise_dbm(bandwidth_ghz: float) -> float:
    """Thermal noise."""
    return NOISE_DENSITY_DBM_PER_HZ + 10 * math.log10(bandwidth_ghz * 1e9)


def free_space_loss_db(carrier_ghz: float, range_m: float) -> float:
    """20·log10(4πd/λ)."""
    return 20 * math.log10(4 * math.pi * range_m / wavelength_m(carrier_ghz))


def aligned_snr_db(link: LinkSettings, array: ArraySettings, range_m: float) -> float:
    """The SNR of a clear line of sight with both beams exactly on it, at the elements' peak."""
    power_dbm = link.tx_power_dbm
    if power_dbm == "auto":
        power_dbm = auto_tx_power_dbm(range_m)
    return power_dbm + _snr_at_0_dbm_db(link, array, range_m)


def auto_tx_power_dbm(range_m: float, loss_db: float = 0.0) -> float:
    """The power that gives the paper's radio its usual SNR at this range and further loss.

    The user's own radio has no say, or the power would cancel every change to it.
    """
    needed_dbm = AUTO_SNR_DB + loss_db - _snr_at_0_dbm_db(*_AUTO_RADIO, range_m)
    return min(needed_dbm, AUTO_MAX_POWER_DBM)


def _snr_at_0_dbm_db(link: LinkSettings, array: ArraySettings, range_m: float) -> float:
    return (
        20 * math.log10(antenna_gain(array))
        - free_space_loss_db(link.carrier_ghz, range_m)
        - absorption_db_per_km(link) * range_m / 1000
        - noise_dbm(link.bandwidth_ghz)
        - link.noise_figure_db
    )
