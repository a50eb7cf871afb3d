"""The named scenarios, each as the keys in which it differs from `paper`."""

from typing import Any

ITU_ABSORPTION_DB_PER_KM = 3.39  # ITU-R P.676 at 260 GHz in the standard atmosphere

MOVING_PRESETS = ("paper", "uav", "handheld", "blockage", "multipath")

_REAL_LINK = {"absorption_db_per_km": ITU_ABSORPTION_DB_PER_KM, "reading_jitter_db": 0.5}
# Each power gives, at the motion's usual range, a few dB more than the paper's SNR at 100 m.
_UAV = {"link": _REAL_LINK | {"tx_power_dbm": 20.0}, "bob": {"motion": "uav"}}
_HANDHELD = {"link": _REAL_LINK | {"tx_power_dbm": 5.0}, "bob": {"motion": "handheld"}}

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
    "static": {"episode_s": 0.2, "bob": {"motion": "random-pose"}},
    "uav": _UAV,
    "handheld": _HANDHELD,
    # People and hands block a link at walking height, indoors, where walls reflect.
    "blockage": _HANDHELD | {"reflections": {"count": 3}, "blockage": {"rate_per_s": 0.3}},
    # A drone among buildings has reflections, and nothing in its way.
    "multipath": _UAV | {"reflections": {"count": 3}},
    "mixed": {
        "mix": list(MOVING_PRESETS),
        "randomise": {
            "pace": [0.4, 3.0],
            "tx_power_offset_db": [-6.0, 6.0],
            "yaw_offset_deg": [-180.0, 180.0],
        },
    },
}

RECORDING_BASE: dict[str, Any] = {"link": _REAL_LINK | {"tx_power_dbm": "auto"}}
"""What a motion file gets around it when it is given in place of a scenario."""
