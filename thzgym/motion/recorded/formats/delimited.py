"""Text tables are read whatever their separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.headers import Column
from thzgym.motion.recorded.columns.matching import Candidates
from thzgym.motion.recorded.columns.table import MAX_ROWS, TEXT, Log, Table, check_row_count
from thzgym.motion.recorded.formats import dialects, packed
from thzgym.motion.recorded.formats.header_rows import named_in, read_headers
from thzgym.motion.recorded.formats.layout import (
    SEPARATORS,
    SPACES,
    Layout,
    find_layout,
    is_data,
    split_rows,
)
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

_LINE_CHARS = 2**20
_BLOCK_ROWS = 2000
_MAX_LINES_PER_ROW = 10
_TITLE_LINES, _TITLE_CHARS = 60, 600  # that are searched for a rate and a unit
_TUM_HEADERS = ("timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw")
_SUMMARY = re.compile(r"\W*(grand )?(totals?|sum|average|mean|min|max|count)\W*", re.IGNORECASE)


def read_delimited(text: str, settings: RecordedMotion, account: Account) -> Log:
    """Read the table in a text, keeping the cells of the columns that may be needed."""
    check_row_count(text.count("\n"))
    layout = find_layout(head := text[:_LINE_CHARS].split("\n"))
    if re.search(rf"\n.{{{_LINE_CHARS}}}", text):
        raise MotionError(f"a line is longer than the limit of {_LINE_CHARS:,} characters")
    if not any(layout.headers) and not (settings.position_columns or settings.geodetic_columns):
        headers = _headers_by_format(head[layout.lines_above], layout, account)
        layout = replace(layout, headers=headers)
    columns, owner = read_headers(layout, settings)
    needed, least_width = _needed(columns, settings)
    shown = f"table separated by {SEPARATORS[layout.separator]}, from line {layout.lines_above + 1}"
    account.used.setdefault("format", shown)
    if owner:
        account.used["source"] = owner

    def table_of(account: Account, indices: Sequence[int], most_rows: int) -> Table:
        indices = [index for index in indices if index < len(columns)]  # not unpacked ones
        rows = islice(_rows(text, layout, least_width, max(indices) + 1, account), most_rows)
        blocks = []
        while block := list(islice(rows, _BLOCK_ROWS)):
            cells = [np.array([row[i] for _, row in block], TEXT) for i in indices]
            blocks.append([np.array([line for line, _ in block]), *cells])
        if not blocks:
            raise MotionError("it has a header but no rows that fit it")
        lines, *cells = map(np.concatenate, zip(*blocks, strict=True))
        by_index = dict(zip(indices, cells, strict=True))
        return Table(columns, by_index, lines, "line", settings.decimal_mark, layout.separator)

    table = table_of(account, needed, MAX_ROWS + 1)
    table.reread = cache(partial(table_of, Account()))
    title = "\n".join(line[:_TITLE_CHARS] for line in layout.title[:_TITLE_LINES])
    log = dialects.described(packed.unpacked(table), title, settings, account)
    return log._replace(took_source=bool(owner))


def _headers_by_format(first_row: str, layout: Layout, account: Account) -> list[str]:
    cells = [cell.strip() for cell in next(split_rows([first_row], layout.separator))]
    if layout.separator == SPACES and len(cells) == len(_TUM_HEADERS):
        with suppress(ValueError):
            if abs(np.linalg.norm([float(cell) for cell in cells[4:]]) - 1) < 0.01:
                account.doubts.append(
                    f"it has no header and was read in the TUM format, {' '.join(_TUM_HEADERS)}; "
                    "if not, set time_column, position_columns and quaternion_wxyz_columns"
                )
                return list(_TUM_HEADERS)
    shown = ", ".join(f"{number} = {cell[:24]}" for number, cell in enumerate(cells[:12], 1))
    raise MotionError(
        f"it has no header, and its {len(layout.headers)} columns start with {shown}; give their "
        "numbers in time_column, in position_columns or geodetic_columns, and for an attitude in "
        "quaternion_wxyz_columns, euler_columns or rotation_vector_columns"
    )


def _needed(columns: list[Column], settings: RecordedMotion) -> tuple[list[int], int]:
    """Return the columns to keep, and a row's least width: it may end after its motion."""
    candidates, named = Candidates(columns), named_in(settings, columns)
    kept = [*candidates.columns(), *filter(packed.may_be_packed, columns), *named]
    least_width = max((column.index + 1 for column in [*candidates.of_motion(), *named]), default=1)
    return sorted({column.index for column in kept}) or [0], least_width


def _records(text: str, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    lines = (line[0] for line in re.finditer("(?m)^.*", text))  # with no second copy of the text
    reader = split_rows(islice(lines, layout.lines_above, None), layout.separator)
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
    text: str, layout: Layout, least_width: int, needed_width: int, account: Account
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows whose cells stand under the right headers, filled up to the needed width."""
    width = len(layout.headers)
    if layout.separator == SPACES:  # a missing cell shifts the rest
        least_width = max(least_width, layout.width)
    last_lines = text.rstrip().count("\n") - 3
    widths: Counter[int] = Counter()  # of the rows that are kept
    misfits: list[tuple[int, int]] = []  # the line and the width of the others
    previous_width = 0
    for line, cells in _records(text, layout):
        if not any(cells) or (len(cells) == 1 and cells[0].isspace()):
            continue
        if cells[0].startswith(("#", "//")) or (len(cells) < least_width and not is_data(cells)):
            account.drop("lines that are not rows of the table", 1)
        elif len(cells) < least_width or any(map(str.strip, cells[width:])):
            misfits.append((line, len(cells)))
        elif line > last_lines and any(map(_SUMMARY.fullmatch, cells)):
            account.drop("summary rows", 1)
        elif line == last_lines + 4 and len(cells) < previous_width and text[-1] != "\n":
            account.drop("a last row that is cut short", 1)
        else:
            widths[previous_width := len(cells)] += 1
            yield line, cells if len(cells) >= needed_width else cells + [""] * needed_width
    _report_misfits(layout, widths, misfits, account)


def _report_misfits(
    layout: Layout, widths: Counter[int], misfits: list[tuple[int, int]], account: Account
) -> None:
    width, kept = len(layout.headers), widths.total()
    too_wide = [line for line, cells in misfits if cells > width]
    if len(too_wide) > kept / 4:
        raise MotionError(
            f"{len(too_wide)} rows, first line {too_wide[0]}, have more cells than the {width} of "
            "the header; name every column, and quote cells that hold the separator"
        )
    account.drop("rows with more cells than the header", len(too_wide))
    account.drop("rows with too few cells", len(misfits) - len(too_wide))
    if len(misfits) > max(3, kept / 20) or (misfits and not kept):
        line, cells = misfits[0]
        misfit = (
            f"{len(misfits)} rows do not fit the {width} columns of the header, such as line "
            f"{line} with {cells}"
        )
        if not kept:
            raise MotionError(f"{misfit}; correct the header")
        account.doubts.append(f"{misfit}; they were left out")
    named = max((number for number, header in enumerate(layout.headers, 1) if header), default=0)
    if widths and max(widths) < named:
        account.doubts.append(
            f"the header names {named} columns and no row has more than {max(widths)}; unless the "
            "last ones are missing, cells stand under the wrong names, so correct the header"
        )
