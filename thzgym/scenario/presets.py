"""The named scenarios, each as the keys in which it differs from `paper`."""

from typing import Any

from thzgym.scenario.radio import ITU_ABSORPTION_DB_PER_KM

MOVING_PRESETS = ("paper", "uav", "handheld", "blockage", "multipath")
HARD_PRESETS = ("swarm", "headset", "cell-edge", "crowd", "street")
SEARCH_PRESETS = ("static", "static-noisy", "static-far", "static-multipath")
SUITES = {"classic": MOVING_PRESETS, "hard": HARD_PRESETS, "search": SEARCH_PRESETS}
"""The presets of each suite of `thzgym bench`."""

SEARCH_EPISODE_S = 10.0  # time enough for the 8,192 tests of the paper's two-step search

_STATIC = {"episode_s": 0.2, "bob": {"motion": "random-pose"}}
_NOISY_SEARCH = _STATIC | {
    "episode_s": SEARCH_EPISODE_S,
    "score": "first-search",
    "link": {"reading_jitter_db": 0.5},
}
_REAL_LINK = {
    "absorption_db_per_km": ITU_ABSORPTION_DB_PER_KM,
    "absorption_follows_carrier": True,
    "reading_jitter_db": 0.5,
}
# Each power gives, at the motion's usual range, a few dB more than the paper's SNR at 100 m.
_UAV = {"link": _REAL_LINK | {"tx_power_dbm": 20.0}, "bob": {"motion": "uav"}}
_HANDHELD = {"link": _REAL_LINK | {"tx_power_dbm": 5.0}, "bob": {"motion": "handheld"}}
_AGILE_DRONE = {
    "motion": "uav",
    "leg_s": [2.5, 6.0],
    "corner_s": 2.5,
    "max_elevation_deg": 10.0,
    "max_tilt_deg": 30.0,
    "turn_rate_deg_per_s": [60.0, 200.0],
    "wobble_deg_per_s": [6.0, 18.0],
}
_ANY_POWER_AND_YAW = {"tx_power_offset_db": [-6.0, 6.0], "yaw_offset_deg": [-180.0, 180.0]}


def _wobbling(base: str, wobble_deg_per_s: list[float]) -> dict[str, Any]:
    """An entry of a mix, whose wobble may be as rough as a recording's."""
    rough = {"shake_s": [0.1, 0.5], "shake_share": [0.4, 1.0]}
    return {"base": base, "bob": rough | {"wobble_deg_per_s": wobble_deg_per_s}}


PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "static": _STATIC,
    "static-noisy": _NOISY_SEARCH,
    "static-far": _NOISY_SEARCH | {"link": {"reading_jitter_db": 0.5, "tx_power_dbm": 15.0}},
    "static-multipath": _NOISY_SEARCH | {"reflections": {"count": 3}},
    "static-mixed": {key: _NOISY_SEARCH[key] for key in ("episode_s", "score")}
    | {"mix": list(SEARCH_PRESETS)},
    "uav": _UAV,
    "handheld": _HANDHELD,
    # People and hands block a link at walking height, indoors, where walls reflect.
    "blockage": _HANDHELD | {"reflections": {"count": 3}, "blockage": {"rate_per_s": 0.3}},
    # A drone among buildings has reflections, and nothing in its way.
    "multipath": _UAV | {"reflections": {"count": 3}},
    "mixed": {
        "mix": list(MOVING_PRESETS),
        "randomise": _ANY_POWER_AND_YAW | {"pace": [0.4, 3.0]},
    },
    # docs/concepts/hard-suite.md gives the reason for each setting of the next five.
    "swarm": _UAV
    | {
        "alice": _AGILE_DRONE | {"range_m": [20.0, 300.0], "speed_m_per_s": [3.0, 9.0]},
        "bob": _AGILE_DRONE | {"range_m": [15.0, 60.0], "speed_m_per_s": [2.0, 8.0]},
    },
    "headset": {
        "link": _REAL_LINK | {"tx_power_dbm": -5.0},
        "bob": {"motion": "headset", "wobble_deg_per_s": [8.0, 20.0], "shake_s": [0.1, 0.3]},
    },
    "cell-edge": {
        "link": _REAL_LINK
        | {"tx_power_dbm": 5.0, "reading_jitter_db": 1.5, "pilot_symbols": 2**17},
        "bob": {"motion": "handheld", "range_m": [150.0, 250.0], "height_m": [-9.0, -8.0]},
    },
    "crowd": _HANDHELD | {"reflections": {"count": 3}, "crowd": {"rate_per_s": 0.5}},
    "street": {
        "link": _REAL_LINK | {"tx_power_dbm": 20.0, "pilot_symbols": 2**17},
        "paths": {"file": "thzgym:street", "wobble_deg_per_s": [5.0, 9.0]},
    },
    # docs/concepts/station.md gives the reason for each of these.
    "station": {
        "link": {
            "carrier_ghz": 140.0,
            "bandwidth_ghz": 2.0,
            "tx_power_dbm": 10.0,
            "noise_figure_db": 10.0,
            "pilot_symbols": 2**14,
            "reading_jitter_db": 0.5,
        },
        "array": {
            "element_pattern": "3gpp",
            "alice": {"elements": [32, 32], "panels": 1},
            "bob": {"elements": [4, 4]},
        },
        "codebook": {"bob": {"beams_per_axis": 8}},
        "bob": {
            "motion": "handheld",
            "range_m": [10.0, 60.0],
            "height_m": [-5.0, -4.5],
            "max_azimuth_deg": 45.0,
        },
    },
    "mixed-all": {
        "mix": [
            "paper",
            _wobbling("uav", [0.5, 6.0]),
            _wobbling("multipath", [2.0, 25.0]),
            _wobbling("handheld", [3.0, 12.0]),
            _wobbling("blockage", [3.0, 12.0]),
            *HARD_PRESETS,
        ],
        "randomise": _ANY_POWER_AND_YAW | {"pace": [0.5, 2.0]},
    },
}

SUMMARIES = {
    "paper": "The paper's flight: 30 to 200 m, up to 100 km/h, no rotation",
    "static": "A still node at 100 m, in a new direction in each episode",
    "static-noisy": "The first search for that node, with noisy readings",
    "static-far": "That search with 10 dB less power",
    "static-multipath": "That search among three reflections",
    "static-mixed": "The search suite, mixed for training",
    "uav": "A drone that turns, tilts and wobbles",
    "handheld": "A device in the hand of someone who walks",
    "blockage": "That walk, with fades and reflections",
    "multipath": "The drone among three reflections",
    "mixed": "The classic suite, mixed and varied for training",
    "swarm": "Two agile drones",
    "headset": "A head that looks around in quick glances",
    "cell-edge": "A walk far from the station, with very noisy readings",
    "crowd": "A walk among people who cross the line of sight",
    "street": "Walks around the corners of ray-traced buildings",
    "station": "A 140 GHz base station with one big panel, and a phone with small ones",
    "mixed-all": "Both tracking suites, mixed and varied for training",
}
"""A line on each preset, for `thzgym list`."""

RECORDING_BASE: dict[str, Any] = {"link": _REAL_LINK | {"tx_power_dbm": "auto"}}
"""What a motion file or a ray trace gets around it when it is given in place of a scenario."""
