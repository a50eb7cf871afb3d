"""A scenario holds everything that, with a seed, decides an episode."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from thzgym.scenario.control import MAX_DELAY_SLOTS, ControlSettings
from thzgym.scenario.ends import ENDS
from thzgym.scenario.motion import MIN_RANGE_M, FixedMotion, FlightMotion, Motion
from thzgym.scenario.propagation import BlockageSettings, CrowdSettings, ReflectionSettings
from thzgym.scenario.radio import ArraySettings, CodebookSettings, LinkSettings
from thzgym.scenario.recorded import RecordedMotion
from thzgym.scenario.sensors import SensorSettings
from thzgym.scenario.settings import Real, Settings, Span
from thzgym.scenario.traced import PathSettings

MAX_EPISODE_S = 3600.0
MAX_EPISODE_SLOTS = 100_000_000
MAX_TESTS_PER_SLOT = 1000
MAX_CODEBOOK_BYTES = 2**30
MAX_NAME_CHARACTERS = 255
MAX_MIX_ENTRIES = 64
REPLACED_BY_PATHS = ("alice", "bob", "reflections")
USUAL_SPLIT_SHARES = (0.6, 0.2, 0.2)

_Share = Annotated[Real, Field(ge=0, le=1)]


class Situation(Settings):
    """A situation is the part of a scenario that may differ between the episodes of a mix."""

    link: LinkSettings = Field(
        LinkSettings(), description="The link budget, and the quality of a reading"
    )
    alice: Motion = Field(FixedMotion(), description="Alice's motion")
    bob: Motion = Field(FlightMotion(), description="Bob's motion")
    reflections: ReflectionSettings = Field(
        ReflectionSettings(), description="The paths beside the line of sight"
    )
    blockage: BlockageSettings = Field(
        BlockageSettings(), description="The fades of the line of sight"
    )
    crowd: CrowdSettings = Field(
        CrowdSettings(), description="The people who walk through the line of sight"
    )
    paths: PathSettings | None = Field(
        None, description="Ray-traced paths, in place of `alice`, `bob` and `reflections`"
    )

    @property
    def played_files(self) -> list[RecordedMotion | PathSettings]:
        """These are the settings of the ray trace or the recordings that episodes are cut from."""
        parts = self.paths, self.bob, self.alice
        return [one for one in parts if isinstance(one, RecordedMotion | PathSettings)]

    @model_validator(mode="after")
    def _leave_geometry_to_paths(self) -> Self:
        for key in REPLACED_BY_PATHS if self.paths else ():
            if getattr(self, key) != Situation.model_fields[key].default:
                raise ValueError(
                    f"{key} has no effect beside paths, whose file gives the positions and the "
                    "reflections"
                )
        return self

    @model_validator(mode="after")
    def _keep_nodes_apart(self) -> Self:
        if (
            isinstance(self.alice, FixedMotion)
            and isinstance(self.bob, FixedMotion)
            and math.dist(self.alice.position_m, self.bob.position_m) < MIN_RANGE_M
        ):
            raise ValueError(
                f"alice and bob share position_m = {list(self.bob.position_m)}; "
                f"keep them at least {MIN_RANGE_M} m apart"
            )
        for node, other in ((self.alice, self.bob), (self.bob, self.alice)):
            if isinstance(node, FlightMotion):
                node.check_start(other.position_m if isinstance(other, FixedMotion) else (0, 0, 0))
        return self


class MixEntry(Situation):
    """An entry of a mix is a situation with a weight."""

    weight: Real = Field(
        1.0, gt=0, le=1e9, description="How often it is drawn, relative to the other entries"
    )

    @model_validator(mode="before")
    @classmethod
    def _take_any_situation(cls, given: Any) -> Any:
        return dict(given) if type(given) is Situation else given


class RandomiseSettings(Settings):
    """These changes are drawn anew in each episode, for training policies that generalise."""

    pace: Span[Annotated[Real, Field(ge=0.1, le=10)]] = Field(
        (1.0, 1.0),
        description="A factor on the speed of all motion: 2 is twice as fast. Drawn uniformly in "
        "its logarithm",
    )
    tx_power_offset_db: Span[Annotated[Real, Field(ge=-60, le=60)]] = Field(
        (0.0, 0.0), description="Added to the transmit power"
    )
    yaw_offset_deg: Span[Annotated[Real, Field(ge=-360, le=360)]] = Field(
        (0.0, 0.0),
        description="Turns each node's array about its body's vertical, by a draw for each node",
    )


class Scenario(Situation):
    """A scenario holds every setting of an episode. Its defaults are the preset `paper`."""

    format_version: Literal[1] = Field(1, description="The version of the file's format")
    name: str = Field(
        "custom",
        min_length=1,
        max_length=MAX_NAME_CHARACTERS,
        description="The name in tables. Left out, it is the file's name or `custom`",
    )
    episode_s: Real = Field(
        30.0,
        gt=0,
        le=MAX_EPISODE_S,
        description="An episode's length, of at most 10⁸ slots. A shorter recording ends it sooner",
    )
    slot_s: Real = Field(
        0.001,
        ge=1e-6,
        le=1,
        description="The time for which the world holds still, and of one reading of data",
    )
    test_s: Annotated[Real, Field(ge=1e-7, le=1)] | None = Field(
        None,
        description="The time of one test, from `slot_s` ÷ 1000 to `slot_s`, which is the default. "
        "Shorter tests share a slot, and data fills the rest of it",
    )
    outage_snr_db: Real = Field(
        0.0,
        ge=-60,
        le=200,
        description="The score `outage_probability` is the share of the time under this SNR",
    )
    score: Literal["episode", "first-search"] = Field(
        "episode",
        description="What `thzgym bench` and `evaluate` score: the whole episode, or only the "
        "search for the first link. No env reads it",
    )
    split_shares: tuple[_Share, _Share, _Share] = Field(
        USUAL_SPLIT_SHARES,
        description="The shares of a recording's or a ray trace's time that go to train, "
        "validation and test, in that order. `[0, 0, 1]` gives a whole file to test",
    )
    array: ArraySettings = Field(ArraySettings(), description="The panels")
    codebook: CodebookSettings = Field(CodebookSettings(), description="The beams")
    control: ControlSettings | None = Field(
        None,
        description="The control channel between two ends that decide alone, in BeamEnds-v0. Left "
        "out, there is none",
    )
    sensors: SensorSettings = Field(
        SensorSettings(), description="Each end's gyro and fixes. Left out, there are none"
    )
    mix: tuple[MixEntry, ...] = Field(
        (),
        max_length=MAX_MIX_ENTRIES,
        fail_fast=True,  # the entries share most settings, and so most faults
        description='Situations, of which each episode draws one. `info["situation"]` is its index',
    )
    randomise: RandomiseSettings = Field(
        RandomiseSettings(), description="Changes drawn anew in each episode"
    )

    @property
    def episode_slots(self) -> int:
        """This is the number of slots in an episode."""
        return round(self.episode_s / self.slot_s)

    @property
    def test_time_s(self) -> float:
        """This is the time of one test: `test_s`, or else `slot_s`."""
        return self.test_s or self.slot_s

    @property
    def test_share(self) -> float:
        """This is the share of a slot that one test takes."""
        return self.test_time_s / self.slot_s

    @property
    def scores_first_search(self) -> bool:
        """This says whether the benchmark ends an episode at its first link."""
        return self.score == "first-search"

    @property
    def situations(self) -> tuple[Situation, ...]:
        """These are the situations that an episode may be in."""
        return self.mix or (self,)

    @property
    def played_sensors(self) -> SensorSettings:
        """These are `sensors`, with exact fixes for a `fixed` node if only the other has any."""
        for end, (name, own) in enumerate(zip(ENDS, self.sensors.ends, strict=True)):
            if not own.fix_hz and self.sensors.ends[1 - end].fix_hz and self.is_fixed(name):
                return self.sensors.with_surveyed(end)
        return self.sensors

    def is_fixed(self, end: str) -> bool:
        """Return whether a node has the motion `fixed` in every episode.

        Args:
            end: "alice" or "bob".
        """
        return all(
            isinstance(getattr(one, end), FixedMotion) and not one.paths for one in self.situations
        )

    def to_dict(self) -> dict[str, Any]:
        """Return every setting as plain JSON values, which `load_scenario` takes back."""
        unused = set(Situation.model_fields) if self.mix else set()
        return self.model_dump(mode="json", exclude=unused)

    @field_validator("split_shares")
    @classmethod
    def _require_whole(cls, shares: tuple[float, ...]) -> tuple[float, ...]:
        if not math.isclose(sum(shares), 1, abs_tol=0.011):  # thirds may be typed as 0.33
            raise ValueError("expected shares of train, validation and test that add up to 1")
        return shares

    @field_validator("control")
    @classmethod
    def _drop_if_nothing_arrives(cls, control: ControlSettings | None) -> ControlSettings | None:
        return None if control is None or control.delay_s is None else control

    @model_validator(mode="after")
    def _limit_delay(self) -> Self:
        delay_s = self.control and self.control.delay_s
        if delay_s and delay_s > MAX_DELAY_SLOTS * self.slot_s * (1 + 1e-9):
            raise ValueError(
                f"control.delay_s = {delay_s:g} with slot_s = {self.slot_s:g}; a report takes at "
                f"most {MAX_DELAY_SLOTS} slots"
            )
        return self

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        plays_files = any(situation.played_files for situation in self.situations)
        if self.split_shares != USUAL_SPLIT_SHARES and not plays_files:
            raise ValueError("split_shares has no effect without a recording or a ray trace")
        if not 1 <= self.episode_slots <= MAX_EPISODE_SLOTS:
            raise ValueError(
                f"episode_s = {self.episode_s} is {self.episode_slots} slots of slot_s = "
                f"{self.slot_s}; an episode has 1 to {MAX_EPISODE_SLOTS} slots"
            )
        for key, field in Situation.model_fields.items():
            if self.mix and getattr(self, key) != field.default:
                raise ValueError(f"{key} has no effect beside mix; set it in each entry of mix")
        return self

    @model_validator(mode="after")
    def _check_tests(self) -> Self:
        if not 1 / MAX_TESTS_PER_SLOT - 1e-12 <= self.test_share <= 1:
            raise ValueError(
                f"test_s = {self.test_s:g} with slot_s = {self.slot_s:g}; a slot holds 1 to "
                f"{MAX_TESTS_PER_SLOT} tests, so change slot_s too"
            )
        for link in (situation.link for situation in self.situations):
            if not link.symbols_in(self.test_time_s):
                raise ValueError(
                    f"a test of {self.test_time_s:g} s holds no symbol at link.bandwidth_ghz = "
                    f"{link.bandwidth_ghz:g}"
                )
        return self

    @model_validator(mode="after")
    def _limit_codebooks(self) -> Self:
        for array, codebook in zip(self.array.ends, self.codebook.ends, strict=True):
            # Three families of about N² wide beams, each with one float64 per element. Weights
            # without the built-in symmetry add the narrow beams, and an imaginary part to all.
            symmetric = codebook.file is None and codebook.phase_bits is None
            beams = (3 if symmetric else 8) * codebook.beams_per_axis**2
            if (size := beams * math.prod(array.elements) * 8) > MAX_CODEBOOK_BYTES:
                raise ValueError(
                    f"codebook.beams_per_axis = {codebook.beams_per_axis} with array.elements = "
                    f"{list(array.elements)} needs {size / 2**30:.1f} GiB of weights; "
                    f"the limit is {MAX_CODEBOOK_BYTES / 2**30:.0f} GiB"
                )
        return self
