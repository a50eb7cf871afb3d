"""A setting's key in words, for figures and tables."""

import re

_UNITS = {
    **{"m_per_s": "m/s", "deg_per_s": "°/s", "db_per_km": "dB/km", "g_per_m3": "g/m³"},
    **{"per_s": "1/s", "dbm": "dBm", "db": "dB", "ghz": "GHz", "deg": "°", "hpa": "hPa"},
    **{"m": "m", "s": "s", "k": "K"},
}
_SECTIONS = {"alice": "Alice's ", "bob": "Bob's ", "blockage": "blockage ", "crowd": "crowd "}
_SECTIONS |= {"reflections": "reflection "}


def setting_label(key: str) -> str:
    """Such as "Bob's speed (m/s)" for bob.speed_m_per_s."""
    words, unit = words_and_unit(key)
    return f"{words} ({unit})" if unit else words


def words_and_unit(key: str) -> tuple[str, str]:
    """The unit is empty if the key names none."""
    name = key.rpartition(".")[2]
    suffix = next((one for one in _UNITS if name.endswith(f"_{one}")), None)
    words = (name.removesuffix(f"_{suffix}") if suffix else name).replace("_", " ")
    words = _SECTIONS.get(key.partition(".")[0], "") + re.sub(r"^tx\b", "transmit", words)
    return words[:1].upper() + words[1:], _UNITS.get(suffix or "", "")
