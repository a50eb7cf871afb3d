"""Headers spell their units in many ways, which this module knows."""

import math
import re
from typing import NamedTuple

SECONDS = {
    "s": 1.0, "ms": 1e-3, "us": 1e-6, "100ns": 1e-7, "ns": 1e-9,
    "min": 60.0, "h": 3600.0, "day": 86400.0,
}  # fmt: skip
METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
RADIANS = {
    "deg": math.pi / 180,
    "ddeg": math.pi / 1800,
    "cdeg": math.pi / 18000,
    "rad": 1.0,
    "mrad": 1e-3,
}

_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milli ?sec(ond)?s?",
    "us": r"[uμ]s|[uμ]secs?|micros|micro ?sec(ond)?s?",
    "100ns": r"100ns",
    "ns": r"ns|nsecs?|nanos|nano ?sec(ond)?s?",
    "min": r"min|minutes?",
    "h": r"h|hours?",
    "day": r"days?",
    "m": r"m|met(er|re)s?",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "ft": r"ft|feet|foot",
    "in": r"in|inch(es)?",
    "deg": r"°|degs?|(decimal )?degrees?|dd",
    "ddeg": r"(d|deci[- ]?)deg(ree)?s?",
    "cdeg": r"cd|(c|centi[- ]?)deg(ree)?s?",
    "rad": r"rads?|radians?",
    "mrad": r"mrad|milliradians?",
    "other": r".*(m|ft|deg|rad|°) ?(/|s\^?-).*|mph|kph|kmh|mps|fps|kn|kts|knots|%|percent|g|v|px",
}
_UNIT = re.compile("|".join(f"(?P<_{unit}>{spelling})" for unit, spelling in _SPELLINGS.items()))
_POWER_OF_TEN = r"(?P<power>0\.0*1|10+|(?:1?e|10\^)[-+]?\d\d?)"
_TENTHS = re.compile(rf"(?P<inverse>1/)?{_POWER_OF_TEN} ?\*? ?(?P<unit>\D+)")  # "0.01 deg"
_TIMES_TEN = re.compile(rf"(?P<unit>\D+?) ?[x×*]? ?{_POWER_OF_TEN}")  # "deg × 100", "degE7"
# Where a unit may run into a word, as in "altFt", "ftMSL" and "TimeUS".
_DATUM = r"a?msl|a[gs]l|hae|wgs84|baro|gps"
_GLUED = re.compile(
    r"(?:(?<=[a-z])|^)(?P<unit>(?:centi|deci|(?:(?<=yaw)|(?<=roll)|(?<=pitch)|(?<=hdg))c)?"
    r"deg(?:rees)?|radians|(?<!^g)rad|feet|(?<!aircra)(?<!le)(?<!dri)ft|(?:milli|centi|kilo)?met(?:er|re)s"
    r"|(?:(?<=alt)|(?<=tude)|(?<=ight)|(?<=msl)|(?<=agl)|(?<=[xyz]))[cmk]m"
    r"|(?:(?<=time)|(?<=stamp))(?:[mun]?s|[mun]?secs?|(?:milli|micro|nano)(?:s|seconds)|seconds))"
    rf"(?P<datum>{_DATUM})?$"
)


class Unit(NamedTuple):
    """A unit has a name, and a size in seconds, metres or radians."""

    name: str
    size: float


def parse_unit(text: str) -> str | None:
    """Return the usual symbol for a unit's spelling, or "other" for speeds and the like."""
    match = _UNIT.fullmatch(text.casefold().strip(" ()[]{}"))
    return match.lastgroup[1:] if match and match.lastgroup else None


def unit_in_brackets(text: str) -> tuple[str | None, float]:
    """Return the unit in a text such as "ft amsl" or "deg * 1e7", and its factor."""
    for pattern in (_TENTHS, _TIMES_TEN):
        if (match := pattern.fullmatch(text)) and (unit := parse_unit(match["unit"])):
            power = float(re.sub(r"^(e|10\^)", "1e", match["power"]))
            # Nobody multiplies to lose digits, so "deg * 1e-7" means what "deg * 1e7" means.
            shrinks = pattern is _TIMES_TEN or match["inverse"]
            return unit, min(power, 1 / power) if shrinks else power
    first_word, last_word = re.split(r"[ ,]", text)[0], text.split(" ")[-1]
    return parse_unit(text) or parse_unit(last_word) or parse_unit(first_word), 1.0


def factor_in_name(words: list[str]) -> tuple[float, list[str]]:
    """Return the 100 of "yaw_deg_x100" or "alt_e2", or else 1; and the other words."""
    if len(words) > 1 and (match := re.fullmatch(r"x(10+)|x?1?(e[1-9])", words[-1])):
        return float(match[1] or f"1{match[2]}"), words[:-1]
    return 1.0, words


def unit_in_name(words: list[str]) -> tuple[str | None, list[str]]:
    """Return the unit among the words of a name, and the other words."""
    if not words:
        return None, words
    *rest, last = words
    # Alone or at the end of a name, these are more often height, velocity or a word.
    if last not in ("h", "v", "in") and (rest or len(last) > 1) and (unit := parse_unit(last)):
        return unit, rest[:-1] if rest[-1:] == ["in"] else rest
    for place, word in reversed(list(enumerate(words))):
        if (glued := _GLUED.search(word)) and (glued.start() or glued["datum"]):
            parts = filter(None, (word[: glued.start()], glued["datum"]))
            return parse_unit(glued["unit"]), [*words[:place], *parts, *words[place + 1 :]]
    for word in rest:  # as in "seconds_elapsed" and "alt_ft_msl"
        is_plain = len(word) > 3 or word in ("ft", "mm", "cm", "km", "ms", "deg", "rad")
        if is_plain and (unit := parse_unit(word)):
            return unit, [other for other in words if other != word]
    return None, words
