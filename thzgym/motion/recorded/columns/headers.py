"""A column's header is taken apart into a name and a unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.units import (
    Unit,
    factor_in_name,
    unit_in_brackets,
    unit_in_name,
)

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# What brackets may hold in place of a unit without leaving the unit in doubt.
_REMARK = re.compile(
    r"[\d\W]*|utc|gmt|local|gps|unix|epoch|iso.*|a?msl|a[gs]l|wgs.?84|utm|enu|ned"
    r"|east|north|up|down|compass|true|magnetic"
)
_MAX_HEADER_CHARS = 120
_MAX_LISTED = 24


@dataclass(frozen=True)
class Column:
    """A column's `name` is in lower case, with "_" between its words and without its unit."""

    index: int
    header: str
    name: str
    unit: str | None
    scale: float = 1.0  # as the 0.01 in "yaw (0.01 deg)"
    unknown_unit: str | None = None

    @property
    def label(self) -> str:
        """This is the column as messages name it."""
        number = f"column {self.index + 1}"
        return f'"{self.header[:_MAX_HEADER_CHARS]}" ({number})' if self.header else number

    def unit_among(self, units: dict[str, float], given: str | None, setting: str) -> Unit | None:
        """Return the unit that the setting gives, or else the header. Refuse a wrong kind."""
        if given:
            return Unit(given, units[given])
        if self.unit in units:
            name = self.unit if self.scale == 1 else f"{self.scale:g} {self.unit}"
            return Unit(name, units[self.unit] * self.scale)
        if self.unit or self.unknown_unit:
            raise MotionError(
                f"the unit of {self.label} is not one of {', '.join(units)}; set {setting}"
            )
        return None


def parse_header(index: int, header: str) -> Column:
    """Take a header such as "Altitude (ft)", "pos_x_mm" or "TimeUS" apart."""
    text = _fold(header)
    unit, scale, unknown_unit = None, 1.0, None
    for match in _BRACKETS.finditer(text):
        inside = match[1].strip()
        if (found := unit_in_brackets(inside))[0]:
            (unit, scale), text = found, text.replace(match[0], " ")
        elif not _REMARK.fullmatch(inside):
            unknown_unit, text = inside, text.replace(match[0], " ")
    factor, words = factor_in_name(re.findall(r"[^\W_]+|°", text))
    named_unit, other_words = unit_in_name(words)
    if unit in (None, named_unit):
        unit, words = named_unit, other_words
    if factor != 1:
        scale, unknown_unit = (1 / factor, None) if unit else (1.0, f"× {factor:g}")
    words = [re.sub("^[xyz](?=(east|north|up|down)$)", "", word) for word in words]
    if {"east", "north", "up", "down"} & set(words):  # "x_north" is north, whatever its letter
        words = [word for word in words if word not in ("x", "y", "z")]
    name = "_".join(words)
    return Column(index, header.strip(), name, unit, scale, None if unit else unknown_unit)


def find_columns(
    columns: Sequence[Column], keys: Iterable[str | int], setting: str
) -> list[Column]:
    """Return the columns that a setting names by header or by number."""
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
    """Return some columns as a message lists them."""
    more = f" and {len(columns) - _MAX_LISTED} more" if len(columns) > _MAX_LISTED else ""
    return ", ".join(column.label for column in columns[:_MAX_LISTED]) + more


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text.strip()[:_MAX_HEADER_CHARS]).casefold()
