"""A column's header, taken apart into a name and a unit."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from thzgym.errors import MotionError

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86400.0}
METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
RADIANS = {"deg": math.pi / 180, "rad": 1.0}

_SPELLINGS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milli ?seconds?",
    "us": r"[uμ]s|[uμ]secs?|micros|micro ?seconds?",
    "ns": r"ns|nsecs?|nanos|nano ?sec(ond)?s?",
    "min": r"min|minutes?",
    "h": r"h|hours?",
    "day": r"days?",
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "ft": r"ft|feet|foot",
    "in": r"in|inch(es)?",
    "deg": r"°|degs?|(decimal )?degrees?|dd",
    "rad": r"rads?|radians?",
    "other": r".*(m|ft|deg|rad|°) ?(/|s\^?-).*|mph|kph|kmh|mps|fps|kn|kts|knots|%|percent|g|v|px",
}
_UNIT = re.compile("|".join(f"(?P<_{unit}>{spelling})" for unit, spelling in _SPELLINGS.items()))
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# What brackets may hold in place of a unit without leaving the unit in doubt.
_REMARK = re.compile(
    r"[\d\W]*|utc|gmt|local|gps|unix|epoch|iso.*|a?msl|a[gs]l|wgs.?84|utm|enu|ned"
    r"|east|north|up|down|compass|true|magnetic"
)
_GLUED_UNIT = re.compile(
    r"(?<=[a-z])(degrees|deg|radians|rad|feet|(?<!aircra)ft|(milli|centi|kilo)?met(er|re)s)$"
    r"|(?:(?<=time)|(?<=stamp))([mun]?s|[mun]?secs?|(milli|micro|nano)?seconds|millis|micros|nanos)$"
)
_MAX_HEADER_CHARS = 120
_MAX_LISTED = 24


@dataclass(frozen=True)
class Column:
    """One column. `name` is in lower case, with "_" between its words and without its unit."""

    index: int
    header: str
    name: str
    unit: str | None
    unknown_unit: str | None = None

    @property
    def label(self) -> str:
        """The column as messages name it."""
        number = f"column {self.index + 1}"
        return f'"{self.header[:_MAX_HEADER_CHARS]}" ({number})' if self.header else number

    def stated_unit(self, units: dict[str, float], setting: str) -> str | None:
        """The header's unit, if any. One that is not among `units` is refused."""
        if self.unit in units or (self.unit is None and self.unknown_unit is None):
            return self.unit
        raise MotionError(
            f"the unit of {self.label} is not one of {', '.join(units)}; set {setting}"
        )


def parse_unit(text: str) -> str | None:
    """The usual symbol for a spelling of a unit, or "other" for one of speed and the like."""
    match = _UNIT.fullmatch(_fold(text).strip(" ()[]{}"))
    return match.lastgroup[1:] if match and match.lastgroup else None


def parse_header(index: int, header: str) -> Column:
    """Take a header such as "Altitude (ft)", "pos_x_mm" or "TimeUS" apart."""
    text = _fold(header)
    unit = unknown_unit = None
    for match in _BRACKETS.finditer(text):
        inside = match[1].strip()
        first_word = re.split(r"[ ,]", inside)[0]  # as in "ft AMSL"
        if (
            found := parse_unit(inside)
            or parse_unit(inside.split(" ")[-1])
            or parse_unit(first_word)
        ):
            unit, text = found, text.replace(match[0], " ")
        elif not _REMARK.fullmatch(inside):
            unknown_unit, text = inside, text.replace(match[0], " ")
    words = re.findall(r"[^\W_]+|°", text)
    unit_in_name, other_words = _split_unit(words)
    if unit in (None, unit_in_name):
        unit, words = unit_in_name, other_words
    if {"east", "north", "up", "down"} & set(words):  # "x_north" is north, whatever its letter
        words = [word for word in words if word not in ("x", "y", "z")]
    return Column(index, header.strip(), "_".join(words), unit, None if unit else unknown_unit)


def find_columns(
    columns: Sequence[Column], keys: Iterable[str | int], setting: str
) -> list[Column]:
    """The columns that a setting names by header or by number."""
    chosen = []
    for key in keys:
        wanted = _fold(str(key))
        found = (
            [column for column in columns if column.header == key]
            or [column for column in columns if column.index + 1 == key]
            or [column for column in columns if _fold(column.header) == wanted]
            or [column for column in columns if column.name == parse_header(0, wanted).name != ""]
            or [column for column in columns if str(column.index + 1) == wanted]
        )
        if not found:
            raise MotionError(f'{setting} names "{key}", but the columns are {listed(columns)}')
        if len(found) > 1:
            raise MotionError(f'"{key}" in {setting} could be {listed(found)}; give its number')
        if found[0] in chosen:
            raise MotionError(f"{setting} names {found[0].label} twice")
        chosen.append(found[0])
    return chosen


def listed(columns: Sequence[Column]) -> str:
    """Columns for a message."""
    more = f" and {len(columns) - _MAX_LISTED} more" if len(columns) > _MAX_LISTED else ""
    return ", ".join(column.label for column in columns[:_MAX_LISTED]) + more


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text.strip()[:_MAX_HEADER_CHARS]).casefold()


def _split_unit(words: list[str]) -> tuple[str | None, list[str]]:
    if not words:
        return None, words
    *rest, last = words
    # Alone or at the end of a name, these are more often height, velocity or a word.
    if last not in ("h", "v", "in") and (rest or len(last) > 1) and (unit := parse_unit(last)):
        return unit, rest[:-1] if rest[-1:] == ["in"] else rest
    if glued := _GLUED_UNIT.search(last):
        return parse_unit(glued[0]), [*rest, last[: glued.start()]]
    for word in rest:  # as in "seconds_elapsed" and "alt_ft_msl"
        if (len(word) > 3 or word in ("ft", "mm", "cm", "ms")) and (unit := parse_unit(word)):
            return unit, [other for other in words if other != word]
    return None, words
