"""These settings describe the arrays, the codebook and the link."""

import itertools
import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from thzgym.scenario.ends import PerEndSettings
from thzgym.scenario.settings import Count, Pair, Real, Settings

MAX_ELEMENTS_PER_AXIS = 128
MAX_ELEMENTS_PER_PANEL = 4096
MAX_BEAMS_PER_AXIS = 128
MAX_RATE_STEPS = 32
PAPER_CARRIER_GHZ = 260.0
PAPER_ABSORPTION_DB_PER_KM = 38.53
ITU_ABSORPTION_DB_PER_KM = 3.39  # ITU-R P.676 at the paper's carrier, in standard air
MAX_ITU_CARRIER_GHZ = 1000
_PRESET_ABSORPTIONS = (PAPER_ABSORPTION_DB_PER_KM, ITU_ABSORPTION_DB_PER_KM)

_Elements = Annotated[Count, Field(ge=1, le=MAX_ELEMENTS_PER_AXIS)]
_RateStep = tuple[Annotated[Real, Field(ge=-100, le=200)], Annotated[Real, Field(gt=0, le=64)]]


class ArraySettings(PerEndSettings):
    """These settings describe a node's panels, which are all alike."""

    elements: Pair[_Elements] = Field(
        (16, 16),
        description="The horizontal and vertical elements of each panel, at most 4096 together",
    )
    element_pattern: Literal["ideal", "3gpp"] = Field(
        "ideal",
        description="`ideal` has the same gain within ±45° and none outside. `3gpp` is the "
        "element of TR 38.901, with 8 dBi",
    )
    panels: Count = Field(
        4,
        ge=1,
        le=4,
        description="1 is the front panel alone, 2 are the front and the back, and 3 are the front "
        "and both sides. Each one's beams span ±45°",
    )

    @field_validator("elements")
    @classmethod
    def _limit_panel(cls, elements: tuple[int, int]) -> tuple[int, int]:
        if elements[0] * elements[1] > MAX_ELEMENTS_PER_PANEL:
            raise ValueError(f"a panel has at most {MAX_ELEMENTS_PER_PANEL} elements")
        return elements


class CodebookSettings(PerEndSettings):
    """These settings describe the grid of narrow beams, and the design of the wide beams."""

    beams_per_axis: Count = Field(
        32,
        description="N, the narrow beams along each axis of a panel: a power of two from 2 to "
        "128. The wide beams must fit in 1 GiB",
    )
    layout: Literal["proposed", "uniform-real", "uniform-virtual"] = Field(
        "proposed",
        description="The spacing of the narrow beams: the paper's, or that of one of its two "
        "rivals",
    )
    ridge: Real = Field(
        3.0,
        ge=0,
        le=1e6,
        description="λ: the fit of a wide beam adds λ·mean(eig)·I to AAᴴ. With 0, power goes to "
        "directions that do not exist",
    )
    buffer_width: Count = Field(
        1,
        ge=0,
        le=MAX_BEAMS_PER_AXIS,
        description="w: the width, in half cells, of the buffer zone around a wide beam; 0 for "
        "none",
    )
    buffer_gain: Real = Field(
        0.5, ge=0, le=1, description="χ: the amplitude asked for in the buffer zone"
    )
    balance_siblings: bool = Field(
        True,
        description="Correct each two halves of a wide beam to equal gain along their shared edge",
    )
    file: Annotated[str, Field(min_length=1)] | None = Field(
        None,
        description="An `.npz` of your own weights for some or all of the beams, relative to the "
        "scenario's file",
    )
    phase_bits: Annotated[Count, Field(ge=1, le=16)] | None = Field(
        None,
        description="Round every weight's phase to that of a phase shifter of so many bits. "
        "Amplitudes stay as they are",
    )

    @field_validator("beams_per_axis")
    @classmethod
    def _require_power_of_two(cls, beams: int) -> int:
        if not 2 <= beams <= MAX_BEAMS_PER_AXIS or beams.bit_count() != 1:
            raise ValueError(f"expected a power of two from 2 to {MAX_BEAMS_PER_AXIS}")
        return beams


class WeatherSettings(Settings):
    """These settings describe the air, from which ITU-R P.676 gives the absorption."""

    temperature_k: Real = Field(288.15, ge=170, le=340, description="The air's temperature")
    dry_pressure_hpa: Real = Field(
        1013.25, ge=1, le=1200, description="The pressure of the dry air"
    )
    water_vapour_g_per_m3: Real = Field(
        7.5, ge=0, le=100, description="The density of water vapour"
    )


class LinkSettings(Settings):
    """These settings give the link budget and a reading's quality. The defaults are the paper's."""

    carrier_ghz: Real = Field(
        PAPER_CARRIER_GHZ, ge=1, le=10_000, description="The carrier frequency"
    )
    bandwidth_ghz: Real = Field(
        20.0, ge=1e-6, description="The bandwidth, which sets the noise and the throughput"
    )
    tx_power_dbm: Annotated[Real, Field(ge=-100, le=100)] | Literal["auto"] = Field(
        25.0,
        description="The transmit power. `auto` is what would give the paper's radio 35 dB of SNR "
        "at the episode's median range (in a ray trace, on its median strongest path), and at "
        "most 25 dBm. It depends on no setting of your radio",
    )
    absorption_db_per_km: Annotated[Real, Field(ge=0, le=1e6)] | None = Field(
        PAPER_ABSORPTION_DB_PER_KM,
        description="The air's molecular absorption. A value that you give holds at any carrier",
    )
    absorption_follows_carrier: bool = Field(
        True,
        description="Whether a preset's absorption, which is for 260 GHz, gives way to that of "
        "ITU-R P.676 at any other carrier",
    )
    weather: WeatherSettings | None = Field(
        None, description="The air, from which the absorption is computed instead"
    )
    noise_figure_db: Real = Field(
        0.0, ge=0, le=100, description="The noise that each receiver adds to the thermal noise"
    )
    rate_table: Annotated[tuple[_RateStep, ...], Field(max_length=MAX_RATE_STEPS)] = Field(
        (),
        description="Up to 32 rising steps of [least SNR in dB, rate in bit/s/Hz], in place of "
        "Shannon's log2(1 + SNR). Under the first, the rate is 0",
    )
    pilot_symbols: Count = Field(
        1024,
        ge=1,
        le=10**12,
        description="The known symbols that are averaged in one reading. No more count than a test "
        "holds: `test_s` × the bandwidth",
    )
    reading_jitter_db: Real = Field(
        0.0,
        ge=0,
        le=20,
        description="The standard deviation of Gaussian noise added to each reading",
    )
    beam_squint: bool | Literal["auto"] = Field(
        "auto",
        description="Whether beams point differently across the band. `auto` is true where one end "
        "at 45° would lose over 0.5 dB to that",
    )

    @field_validator("rate_table")
    @classmethod
    def _require_rising(cls, steps: tuple[_RateStep, ...]) -> tuple[_RateStep, ...]:
        for lower, higher in itertools.pairwise(steps):
            if higher[0] <= lower[0] or higher[1] <= lower[1]:
                raise ValueError(
                    f"{list(higher)} follows {list(lower)}; each step needs a higher SNR and a "
                    "higher rate than the one before"
                )
        return steps

    def symbols_in(self, test_s: float) -> int:
        """Return the symbols that a reading averages, in a test of so many seconds.

        Args:
            test_s: The time of the test.
        """
        return min(self.pilot_symbols, math.floor(test_s * self.bandwidth_ghz * 1e9 + 1e-6))

    @property
    def absorbing_air(self) -> WeatherSettings | None:
        """This is the air whose absorption applies; None if `absorption_db_per_km` does."""
        stated = self.absorption_db_per_km
        # A copy or a dict of a preset's link may have been given a value of the user's since.
        follows = self.absorption_follows_carrier and stated in _PRESET_ABSORPTIONS
        if stated is None or (follows and self.carrier_ghz != PAPER_CARRIER_GHZ):
            return self.weather or WeatherSettings()
        return self.weather

    @model_validator(mode="before")
    @classmethod
    def _keep_given_absorption(cls, values: object) -> object:
        if not isinstance(values, dict):
            return values
        given = values.get("absorption_db_per_km")
        if given is None and values.get("weather") is not None:
            return values | {"absorption_db_per_km": None}
        if given is None:
            return values
        # A preset that was stored in full states its value beside its carrier.
        is_presets = given in _PRESET_ABSORPTIONS and values.get("carrier_ghz") == PAPER_CARRIER_GHZ
        return {"absorption_follows_carrier": is_presets} | values

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.absorption_db_per_km is not None and self.weather is not None:
            raise ValueError("give either absorption_db_per_km or weather, not both")
        if (air := self.absorbing_air) is not None:
            if self.carrier_ghz > MAX_ITU_CARRIER_GHZ:
                raise ValueError(
                    f"ITU-R P.676 ends at {MAX_ITU_CARRIER_GHZ} GHz; for carrier_ghz = "
                    f"{self.carrier_ghz:g}, set absorption_db_per_km"
                )
            vars(self).update(absorption_db_per_km=None, weather=air)  # so no stale value shows
        if self.bandwidth_ghz > self.carrier_ghz:
            raise ValueError(
                f"bandwidth_ghz = {self.bandwidth_ghz} exceeds carrier_ghz = {self.carrier_ghz}"
            )
        return self
