"""A text file's layout is its separator, its header and its first row of data."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.headers import parse_header
from thzgym.motion.recorded.columns.matching import names_a_role
from thzgym.motion.recorded.columns.units import parse_unit

_SNIFFED_LINES = 1000
MAX_COLUMNS = 2000
SPACES = " "
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}

_ENOUGH_ROWS = 50
_VALUE = re.compile(r"[-+−]?[.,]?\d[-+\d.,:/_ 'tze\xa0\u202f]{0,50}(\s?([a-z]{1,3}|°))?", re.I)
_VECTOR = re.compile(r"[a-z ]{0,8}[(\[][-+\d.,; e]{3,120}[)\]]", re.I)
_UNIT_AND_DATUM = re.compile(r"(?:ft|m) (?:a?msl|agl|baro|wgs)", re.I)
_THREE_NUMBERS = re.compile(r"\d [-+]?\d+[.,]?\d* ")
_DATE_AND_TIME = re.compile(r"(?<![\d.])(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) +(?=\d\d?:)")
_DATE_NAME = re.compile(r"(?<!\S)\S{0,120}date\S{0,120}\s+(?=\S{0,120}time)", re.I)
_COMMENT_MARK = re.compile(r"^ *(#+|%+|//) *")


@dataclass(frozen=True)
class Layout:
    """A layout says how to split a file. Without a header, every header is empty."""

    separator: str
    headers: list[str]
    width: int  # of most rows
    lines_above: int  # before the first row
    title: Sequence[str] = ()  # the lines above the header


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Return the cells of each row. A quoted cell may take more than one line."""
    if separator == SPACES:
        joined = (_DATE_AND_TIME.sub(r"\1T", line) if ":" in line else line for line in lines)
        return (line.replace('"', "").split() for line in joined)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_layout(lines: list[str]) -> Layout:
    """Work the layout out from the first lines of a file."""
    rows_by_separator = {separator: _sniff(lines, separator) for separator in SEPARATORS}
    counts = {key: sum(map(is_data, rows)) for key, rows in rows_by_separator.items()}
    if not any(counts.values()):
        raise MotionError(
            f"found no rows of numbers in its first {_SNIFFED_LINES} lines; expected a flight "
            "log, a ROS bag, a GPX track, or a table of time and position"
        )
    # Spaces come last, since they also split dates and sentences.
    layouts = [
        _layout(lines, rows, separator)
        for separator, rows in rows_by_separator.items()
        if counts[separator] > max(counts.values()) / 2
    ]
    return next((layout for layout in layouts if any(layout.headers)), layouts[0])


def split_line(line: str, separator: str) -> list[str]:
    """Return the cells of one line, without the spaces around them."""
    try:
        cells = [cell.strip() for cell in next(split_rows([line], separator), [])]
    except csv.Error:  # a cell of absurd length
        return []
    if len(cells) > MAX_COLUMNS:
        raise MotionError(f"a line has {len(cells):,} columns; the limit is {MAX_COLUMNS:,}")
    return cells


def _sniff(lines: list[str], separator: str) -> list[list[str]]:
    rows, data_rows = [], 0
    for line in lines[:_SNIFFED_LINES]:
        rows.append(split_line(line, separator))
        data_rows += is_data(rows[-1])
        if data_rows == _ENOUGH_ROWS:
            break
    return rows


def _is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell)) and not _THREE_NUMBERS.search(cell) and cell[-1] != ","


def is_data(cells: list[str]) -> bool:
    """Return whether a line has enough numbers to be a row."""
    return sum(_is_value(cell) or bool(_VECTOR.fullmatch(cell)) for cell in cells) >= 3


def _layout(lines: list[str], rows: list[list[str]], separator: str) -> Layout:
    data = [number for number, cells in enumerate(rows) if is_data(cells)]
    width = Counter(len(rows[number]) for number in data).most_common(1)[0][0]
    first_row = next(number for number in data if len(rows[number]) == width)
    if separator == SPACES and _DATE_AND_TIME.search(lines[first_row]):  # which are one cell
        lines = [_DATE_NAME.sub("", line) for line in lines[: len(rows)]]
    headers = {
        number: cells
        for number in range(data[-1])
        if number not in data and len(cells := _header_cells(lines[number], separator)) >= 3
    }
    roles = {
        number: sum(names_a_role(parse_header(0, cell)) for cell in cells)
        for number, cells in headers.items()
    }
    if separator == SPACES:  # any sentence splits at spaces, so one as wide as the rows goes first
        fitting = [n for n, cells in headers.items() if len(cells) == width]
        if all(roles[n] < 4 for n in fitting):
            fitting += [n for n, cells in headers.items() if len(cells) > width and roles[n] >= 4]
        headers, roles = {n: headers[n] for n in fitting}, {n: roles[n] for n in fitting}
    # Of equally good lines, the header is the one nearest above the rows.
    best = max(roles, key=lambda n: (roles[n], n < first_row, -abs(first_row - n)), default=None)
    if best is None or roles[best] < 2:
        wide = [n for n, cells in headers.items() if n < first_row and len(cells) >= width]
        best = max((n for n in wide if not _is_units(headers[n])), default=None)
    if best is None:
        return Layout(separator, [""] * width, width, first_row)
    names, below, above = headers[best], headers.get(best + 1, []), headers.get(best - 1, [])
    # A padded title, such as "Units,mm,,", has few cells.
    units_are_above = len(names) >= sum(map(bool, above)) > 0.7 * len(names) and _is_units(above)
    units = below if _is_units(below) else above if units_are_above else []
    merged = [
        f"{name} ({unit.strip('()[]')})" if unit else name
        for name, unit in zip(names, units + [""] * len(names), strict=False)
    ]
    return Layout(separator, merged, width, best + 1 + _is_units(below), lines[:best])


def _header_cells(line: str, separator: str) -> list[str]:
    line = _COMMENT_MARK.sub("", line)
    if separator == SPACES:
        line = re.sub(r"(?<=\w) (?=[(\[])", "", line)  # "x [m]" is one header
    return split_line(line, separator)


def _is_units(cells: list[str]) -> bool:
    others = [cell for cell in cells if not (_UNIT_AND_DATUM.fullmatch(cell) or parse_unit(cell))]
    has_roles = any(names_a_role(parse_header(0, cell)) for cell in others)
    return len(others) < len(cells) and not has_roles and not any(map(_is_value, cells))
