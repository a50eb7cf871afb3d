"""The link budget gives the SNR of two aligned beams."""

import math
from typing import NamedTuple

from thzgym.errors import ThzgymError
from thzgym.radio.absorption import absorption_db_per_km
from thzgym.radio.elements import antenna_gain
from thzgym.scenario import ArraySettings, LinkSettings, ScenarioSource, load_scenario
from thzgym.scenario.radio import ITU_ABSORPTION_DB_PER_KM

SPEED_OF_LIGHT_M_PER_S = 299_792_458.0
NOISE_DENSITY_DBM_PER_HZ = -174.0
AUTO_SNR_DB = 35.0  # about the paper's aligned SNR
AUTO_MAX_POWER_DBM = 25.0  # the paper's power
_AUTO_LINK = LinkSettings(tx_power_dbm=0, absorption_db_per_km=ITU_ABSORPTION_DB_PER_KM)


class LinkBudget(NamedTuple):
    """A budget holds the terms of a clear line of sight, along both panels' normals.

    Attributes:
        tx_power_dbm: The transmit power.
        alice_gain_dbi: The gain of one of Alice's panels, with that of its elements.
        bob_gain_dbi: Bob's, likewise.
        free_space_loss_db: The loss to spreading.
        absorption_db: The loss to the air.
        noise_dbm: The thermal noise over the band, with the noise figure.
    """

    tx_power_dbm: float
    alice_gain_dbi: float
    bob_gain_dbi: float
    free_space_loss_db: float
    absorption_db: float
    noise_dbm: float

    @property
    def snr_db(self) -> float:
        """This is the SNR with both beams exactly on the path."""
        gain_db = self.alice_gain_dbi + self.bob_gain_dbi
        return self.tx_power_dbm + (
            gain_db - self.free_space_loss_db - self.absorption_db - self.noise_dbm
        )

    def __str__(self) -> str:
        terms = self._asdict() | {"snr_db": self.snr_db}
        return "\n".join(f"{name:20}{value:7.1f}" for name, value in terms.items())


def link_budget(scenario: ScenarioSource, range_m: float) -> LinkBudget:
    """Return a scenario's link budget, to check it against your own.

    Args:
        scenario: As `load_scenario` takes it. The entries of a mix must share their link.
        range_m: The distance between the two ends.
    """
    loaded = load_scenario(scenario)
    link, *others = {situation.link for situation in loaded.situations}
    if others:
        raise ThzgymError(f"the entries of {loaded.name} differ in their link; give one of them")
    if not 0 < range_m < math.inf:
        raise ThzgymError(f"range_m = {range_m!r}; expected a distance above 0")
    return budget_of(link, loaded.array, range_m)


def budget_of(link: LinkSettings, array: ArraySettings, range_m: float) -> LinkBudget:
    """Return the budget of these settings at this range."""
    power_dbm = link.tx_power_dbm
    alice_dbi, bob_dbi = (10 * math.log10(antenna_gain(end)) for end in array.ends)
    return LinkBudget(
        tx_power_dbm=auto_tx_power_dbm(range_m) if power_dbm == "auto" else power_dbm,
        alice_gain_dbi=alice_dbi,
        bob_gain_dbi=bob_dbi,
        free_space_loss_db=free_space_loss_db(link.carrier_ghz, range_m),
        absorption_db=absorption_db_per_km(link) * range_m / 1000,
        noise_dbm=noise_dbm(link.bandwidth_ghz) + link.noise_figure_db,
    )


def wavelength_m(carrier_ghz: float) -> float:
    """Return the carrier's wavelength."""
    return SPEED_OF_LIGHT_M_PER_S / (carrier_ghz * 1e9)


def noise_dbm(bandwidth_ghz: float) -> float:
    """Return the thermal noise."""
    return NOISE_DENSITY_DBM_PER_HZ + 10 * math.log10(bandwidth_ghz * 1e9)


def free_space_loss_db(carrier_ghz: float, range_m: float) -> float:
    """Return 20·log10(4πd/λ)."""
    return 20 * math.log10(4 * math.pi * range_m / wavelength_m(carrier_ghz))


def auto_tx_power_dbm(range_m: float, loss_db: float = 0.0) -> float:
    """Return the power that gives the paper's radio its usual SNR at this range and further loss.

    The user's own radio has no say, or the power would cancel every change to it.
    """
    needed_dbm = AUTO_SNR_DB + loss_db - budget_of(_AUTO_LINK, ArraySettings(), range_m).snr_db
    return min(needed_dbm, AUTO_MAX_POWER_DBM)
