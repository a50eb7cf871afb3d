"""Text tables, whatever their separator."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import Column, find_columns, parse_header
from thzgym.motion.recorded.layout import (
    SEPARATORS,
    SNIFFED_LINES,
    SPACES,
    Layout,
    find_layout,
    split_rows,
)
from thzgym.motion.recorded.matching import find_candidates
from thzgym.motion.recorded.recording import Account
from thzgym.motion.recorded.table import TEXT, Table, check_row_count
from thzgym.scenario.recorded import RecordedMotion

_BLOCK_CHARS = 2**20
_BLOCK_ROWS = 2000
_MAX_LINES_PER_ROW = 10
_TUM_HEADERS = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")
_SUMMARY = re.compile(r"\W*(grand )?(totals?|sum|average|mean|min|max|count)\W*", re.IGNORECASE)
_FLAGS = ("xy_valid", "z_valid")


def read_delimited(text: str, settings: RecordedMotion, account: Account) -> Table:
    """Read the table in a text, keeping the cells of the columns that may be needed."""
    check_row_count(text.count("\n"))
    head = text[:_BLOCK_CHARS].split("\n")[:SNIFFED_LINES]
    layout = find_layout(head)
    headers: Sequence[str] = layout.headers
    if not any(headers) and not (settings.position_columns or settings.geodetic_columns):
        headers = _headers_by_format(head[layout.lines_above], layout, account)
    columns = [parse_header(index, header) for index, header in enumerate(headers)]
    needed = _needed(columns, settings)
    account.used.setdefault(
        "format",
        f"table separated by {SEPARATORS[layout.separator]}, from line {layout.lines_above + 1}",
    )

    rows = _rows(text, layout, max(needed) + 1, account)
    blocks, line_blocks = [], []
    while block := list(islice(rows, _BLOCK_ROWS)):
        line_blocks.append(np.array([line for line, _ in block]))
        blocks.append([np.array([cells[i] for _, cells in block], TEXT) for i in needed])
    if not blocks:
        raise MotionError("it has a header but no rows that fit it")
    cells = {
        index: np.concatenate(parts)
        for index, parts in zip(needed, zip(*blocks, strict=True), strict=True)
    }
    return Table(
        columns, cells, np.concatenate(line_blocks), "line", settings.decimal_mark, layout.separator
    )


def _headers_by_format(first_row: str, layout: Layout, account: Account) -> Sequence[str]:
    if layout.separator == SPACES and len(layout.headers) == len(_TUM_HEADERS):
        try:
            norm = np.linalg.norm([float(cell) for cell in first_row.split()[4:]])
        except ValueError:
            norm = np.float64(0)
        if abs(norm - 1) < 0.01:
            account.doubts.append(
                f"it has no header and was read in the TUM format, {' '.join(_TUM_HEADERS)}; "
                "if that is wrong, set time_column, position_columns and quaternion_wxyz_columns"
            )
            return _TUM_HEADERS
    cells = next(split_rows([first_row], layout.separator))[:12]
    shown = ", ".join(f"{number} = {cell.strip()[:24]}" for number, cell in enumerate(cells, 1))
    raise MotionError(
        f"it has no header, and its {len(layout.headers)} columns start with {shown}; give their "
        "numbers in time_column, in position_columns or geodetic_columns, and for an attitude in "
        "quaternion_wxyz_columns or euler_columns"
    )


def _needed(columns: list[Column], settings: RecordedMotion) -> list[int]:
    needed = [*find_candidates(columns).columns(), *(c for c in columns if c.name in _FLAGS)]
    for setting, value in settings:
        if setting.endswith(("_column", "_columns")) and value is not None:
            for key in value if isinstance(value, tuple) else [value]:
                try:
                    needed += find_columns(columns, [key], setting)
                except MotionError:
                    continue  # it may be in the other file of a pair; its reader reports it
    return sorted({column.index for column in needed}) or [0]


def _lines(text: str) -> Iterator[str]:
    """Lines without a second copy of the whole text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARS)
        end = len(text) if end < 0 else end
        if end - start > 2 * _BLOCK_CHARS:
            raise MotionError(f"a line is longer than the limit of {_BLOCK_CHARS:,} characters")
        yield from text[start:end].split("\n")
        start = end + 1


def _records(text: str, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    reader = split_rows(islice(_lines(text), layout.lines_above, None), layout.separator)
    lines_read = 0
    try:
        for cells in reader:
            first, lines_read = lines_read + 1, getattr(reader, "line_num", lines_read + 1)
            if lines_read - first > _MAX_LINES_PER_ROW:
                lines_read = first - 1
                raise csv.Error
            yield layout.lines_above + first, cells
    except csv.Error:
        line = layout.lines_above + lines_read + 1
        raise MotionError(f"line {line} opens a quote that is not closed") from None


def _rows(
    text: str, layout: Layout, needed_width: int, account: Account
) -> Iterator[tuple[int, list[str]]]:
    """The rows whose cells stand under the right headers."""
    width = len(layout.headers)
    # Between spaces, a missing cell shifts the rest.
    least_width = width if layout.separator == SPACES else needed_width
    last_lines = text.rstrip().count("\n") - 3
    kept = too_wide = first_too_wide = previous_width = 0
    for line, cells in _records(text, layout):
        if not any(cells) or (len(cells) == 1 and cells[0].isspace()):
            continue
        if len(cells) < least_width or cells[0].startswith(("#", "//")):
            account.drop("lines that are not rows of the table", 1)
        elif len(cells) > width and any(map(str.strip, cells[width:])):
            too_wide, first_too_wide = too_wide + 1, first_too_wide or line
        elif line > last_lines and any(map(_SUMMARY.fullmatch, cells)):
            account.drop("summary rows", 1)
        elif line == last_lines + 4 and len(cells) < previous_width and text[-1] != "\n":
            account.drop("a last row that is cut short", 1)
        else:
            kept, previous_width = kept + 1, len(cells)
            yield line, cells
    if too_wide > kept / 4:
        raise MotionError(
            f"{too_wide} rows, first line {first_too_wide}, have more cells than the {width} of "
            "the header; name every column, and quote cells that hold the separator"
        )
    account.drop("rows with more cells than the header", too_wide)
