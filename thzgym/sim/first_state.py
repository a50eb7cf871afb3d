"""The state with which an episode begins, but for its keyframes, scatterers and noise."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thzgym.radio.absorption import absorption_db_per_km
from thzgym.radio.budget import aligned_snr_db, wavelength_m
from thzgym.scenario import ArraySettings, LinkSettings
from thzgym.sim.pairs import NO_PAIR
from thzgym.sim.records import FRESH, STATE, Record, plain


class Outline(NamedTuple):
    """The sizes and rules of an episode. Short episodes of one scenario mostly share theirs."""

    slots: int
    alice_keyframes: int
    bob_keyframes: int
    fade_keyframes: int
    paths: int
    traced_wavelength_m: float | None
    plays_oracle: bool
    ends_at_link: bool


@functools.lru_cache(maxsize=16)
def first_state(outline: Outline, link: LinkSettings, array: ArraySettings) -> NDArray[np.uint8]:
    """The bytes of one `STATE`. Do not modify them."""
    states = np.zeros(1, plain(STATE))
    state = states[0]
    state["phase"], state["end_slot"] = FRESH, max(outline.slots, 1)
    state["plays_oracle"], state["ends_at_link"] = outline.plays_oracle, outline.ends_at_link
    state["serving"] = state["tested"] = NO_PAIR
    state["totals"]["worst_gain"] = math.inf
    state["last_fade_keyframe"] = outline.fade_keyframes - 1
    state["block"]["path_count"] = outline.paths
    nodes, first_of_bob = state["nodes"], outline.alice_keyframes
    nodes["keyframe"] = 0, first_of_bob
    nodes["last_keyframe"] = first_of_bob - 1, first_of_bob + outline.bob_keyframes - 1
    nodes["end_s"] = -math.inf
    _set_link(state["link"], link, array)
    wave_m = outline.traced_wavelength_m or wavelength_m(link.carrier_ghz)
    state["link"]["wavenumber_per_m"] = math.tau / wave_m
    return states.view(np.uint8)


def _set_link(fields: Record, link: LinkSettings, array: ArraySettings) -> None:
    absorption_db_per_m = absorption_db_per_km(link) / 1000
    snr_at_1_m_db = aligned_snr_db(link, array, 1.0) + absorption_db_per_m
    fields["amplitude_at_1_m"] = 10 ** (snr_at_1_m_db / 20)
    fields["absorption_per_m"] = absorption_db_per_m * math.log(10) / 20
    fields["squint"] = link.bandwidth_ghz / (2 * link.carrier_ghz) if link.beam_squint else 0.0
    fields["noise_deviation"] = math.sqrt(0.5 / link.pilot_symbols)
    fields["jitter_db"] = link.reading_jitter_db
    fields["bandwidth_ghz"], fields["rate_steps"] = link.bandwidth_ghz, len(link.rate_table)
    for step, (snr_db, rate) in enumerate(link.rate_table):
        fields["step_snr"][step], fields["step_rate"][step] = 10 ** (snr_db / 10), rate
