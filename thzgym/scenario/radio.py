"""Settings of the arrays, the codebook and the link."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from thzgym.scenario.settings import Count, Real, Settings

MAX_ELEMENTS_PER_AXIS = 128
MAX_ELEMENTS_PER_PANEL = 4096
MAX_BEAMS_PER_AXIS = 128

_Elements = Annotated[Count, Field(ge=1, le=MAX_ELEMENTS_PER_AXIS)]


class ArraySettings(Settings):
    """One of the four identical panels of a node."""

    elements: tuple[_Elements, _Elements] = (16, 16)  # horizontal, vertical
    element_pattern: Literal["ideal", "3gpp"] = "ideal"

    @field_validator("elements")
    @classmethod
    def _limit_panel(cls, elements: tuple[int, int]) -> tuple[int, int]:
        if elements[0] * elements[1] > MAX_ELEMENTS_PER_PANEL:
            raise ValueError(f"a panel has at most {MAX_ELEMENTS_PER_PANEL} elements")
        return elements


class CodebookSettings(Settings):
    """The narrow-beam grid and the design of the wide beams."""

    beams_per_axis: Count = 32
    layout: Literal["proposed", "uniform-real", "uniform-virtual"] = "proposed"
    ridge: Real = Field(3.0, ge=0, le=1e6)  # λ, relative to the mean eigenvalue of AAᴴ
    buffer_width: Count = Field(1, ge=0, le=MAX_BEAMS_PER_AXIS)  # w, in half cells; 0 for none
    buffer_gain: Real = Field(0.5, ge=0, le=1)  # χ
    balance_siblings: bool = True

    @field_validator("beams_per_axis")
    @classmethod
    def _require_power_of_two(cls, beams: int) -> int:
        if not 2 <= beams <= MAX_BEAMS_PER_AXIS or beams.bit_count() != 1:
            raise ValueError(f"expected a power of two from 2 to {MAX_BEAMS_PER_AXIS}")
        return beams


class WeatherSettings(Settings):
    """The air, from which ITU-R P.676 gives the absorption (needs the `itu` extra)."""

    temperature_k: Real = Field(288.15, ge=170, le=340)
    dry_pressure_hpa: Real = Field(1013.25, ge=1, le=1200)
    water_vapour_g_per_m3: Real = Field(7.5, ge=0, le=100)


class LinkSettings(Settings):
    """The link budget and the quality of a reading. The defaults are the paper's."""

    carrier_ghz: Real = Field(260.0, ge=1, le=10_000)
    bandwidth_ghz: Real = Field(20.0, ge=1e-6)
    # "auto" sets the power from each episode's range, for motion whose range is not known ahead.
    tx_power_dbm: Annotated[Real, Field(ge=-100, le=100)] | Literal["auto"] = 25.0
    absorption_db_per_km: Annotated[Real, Field(ge=0, le=1e6)] | None = 38.53
    weather: WeatherSettings | None = None
    pilot_symbols: Count = Field(1024, ge=1, le=10**12)
    reading_jitter_db: Real = Field(0.0, ge=0, le=20)
    beam_squint: bool = False

    @model_validator(mode="before")
    @classmethod
    def _weather_replaces_default_absorption(cls, values: object) -> object:
        if isinstance(values, dict) and values.get("weather") is not None:
            return {"absorption_db_per_km": None} | values
        return values

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if (self.absorption_db_per_km is None) == (self.weather is None):
            raise ValueError("give either absorption_db_per_km or weather, not both or neither")
        if self.weather is not None and self.carrier_ghz > 1000:
            raise ValueError("weather needs carrier_ghz ≤ 1000, where ITU-R P.676 ends")
        if self.bandwidth_ghz > self.carrier_ghz:
            raise ValueError(
                f"bandwidth_ghz = {self.bandwidth_ghz} exceeds carrier_ghz = {self.carrier_ghz}"
            )
        return self
