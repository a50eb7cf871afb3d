"""The named scenarios, each as the keys in which it differs from `paper`."""

from typing import Any

ITU_ABSORPTION_DB_PER_KM = 3.39  # ITU-R P.676 at 260 GHz in the standard atmosphere

PRESETS: dict[str, dict[str, Any]] = {
    "paper": {},
}

MOVING_PRESETS = ("paper", "uav", "handheld", "blockage", "multipath")

RECORDING_BASE: dict[str, Any] = {
    "link": {
        "tx_power_dbm": "auto",
        "absorption_db_per_km": ITU_ABSORPTION_DB_PER_KM,
        "reading_jitter_db": 0.5,
    }
}
"""What a motion file gets around it when it is given in place of a scenario."""
