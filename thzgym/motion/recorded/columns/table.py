"""Every format is read into this table, which turns its cells into numbers."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thzgym.arrays import Floats, Ints
from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.headers import Column, parse_header
from thzgym.motion.recorded.columns.matching import Candidates
from thzgym.motion.recorded.recording import Mask

MAX_ROWS = 5_000_000
TEXT = np.dtypes.StringDType()
Cells = NDArray[Any]  # text, or numbers from a binary format

_SAMPLED_CELLS, _HEAD_ROWS = 2000, 500
_DIGIT = re.compile(r"\d")
_SPREADSHEET_ERROR = re.compile(r"#DIV/0!|Err:\d+|-?1\.#\w+", re.IGNORECASE)
# "1,234" fits both marks. These fit only one.
_ONLY_FITS = {
    mark: re.compile(
        rf"[-+]?(?![1-9]\d{{0,2}}[{mark}]\d{{3}}$)[\d{other} ']*[{mark}]\d+(e[-+]?\d+)?"
        rf"|[-+]?\d{{1,3}}([{other}]\d{{3}}){{2,}}",
        re.IGNORECASE,
    )
    for mark, other in (".,", ",.")
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


@dataclass(eq=False)
class Table:
    """A table holds a file's columns, and the cells of those that may be needed."""

    columns: Sequence[Column]
    cells: dict[int, Cells]  # by column index
    row_numbers: Ints
    row_word: str = "line"
    decimal_mark: str | None = None  # from the settings
    separator: str | None = None
    frame_rate_hz: float | None = None  # if the file states it
    reread: Callable[[tuple[int, ...], int], "Table"] | None = None  # some columns' first rows
    _numbers: dict[int, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, cells_by_header: Mapping[str, Any], row_word: str = "message") -> "Table":
        """Return the table of a format that names its own fields."""
        cells = dict(enumerate(map(np.asarray, cells_by_header.values())))
        check_row_count(len(cells[0]))
        columns = [parse_header(index, header) for index, header in enumerate(cells_by_header)]
        return cls(columns, cells, np.arange(len(cells[0])) + 1, row_word)

    @cached_property
    def candidates(self) -> Candidates:
        """These are the columns that each role might be read from."""
        return Candidates(self.columns)

    def select(self, rows: Mask) -> "Table":
        """Return the table of the given rows."""
        cells = {index: column[rows] for index, column in self.cells.items()}
        return replace(self, cells=cells, row_numbers=self.row_numbers[rows])

    def fetched(self, columns: Sequence[Column], most_rows: int = MAX_ROWS) -> "Table":
        """Return the first rows of these columns, though their cells were left in the file."""
        indices = tuple(column.index for column in columns)
        table = self.reread(indices, most_rows) if self.reread and indices else self
        return table.select(np.isin(table.row_numbers, self.row_numbers[:most_rows]))

    @cached_property
    def head(self) -> "Table":
        """These are the first rows of all the file's own columns."""
        return self.fetched(self.columns, _HEAD_ROWS)

    def place(self, row: int | np.integer) -> str:
        """Return where a row stands in the file."""
        return f"{self.row_word} {self.row_numbers[row]}"

    def sample(self, column: Column) -> list[str]:
        """Return cells from all over a column, without the empty ones."""
        cells = self.cells[column.index]
        if cells.dtype == TEXT:
            cells = cells[cells != ""]
        return [str(cell).strip() for cell in cells[:: len(cells) // _SAMPLED_CELLS + 1].tolist()]

    def has_numbers(self, column: Column) -> bool:
        """Return whether a column holds numbers, rather than only words or nothing."""
        return any(re.match(r"\W*\w?\W*\d", cell[:40]) for cell in self.sample(column))

    def has_labels(self, column: Column) -> bool:
        """Return whether a column holds words or whole numbers, as ids are."""
        return not re.search(r"(?m)^\W?\d*[.,]0*[1-9][-+\deE]*$", "\n".join(self.sample(column)))

    def labels(self, column: Column) -> Cells:
        """Return a column as text, in which 2 and 2.0 are the same, and "nan" is empty."""
        cells, codes = np.unique(self.cells[column.index], return_inverse=True)
        texts = [re.sub(r"(?i)(?<=\d)[.,]0*$|^nan$", "", str(cell).strip()) for cell in cells]
        return np.array(texts, TEXT)[codes]

    def numbers(self, column: Column) -> Floats:
        """Return a column as numbers, with NaN for each cell that is empty, infinite or a word."""
        if column.index not in self._numbers:
            values = self._parse(column)
            self._numbers[column.index] = np.where(np.abs(values) < 1e30, values, np.nan)
        return self._numbers[column.index]

    def stack(self, columns: Sequence[Column]) -> Floats:
        """Return several columns as numbers, side by side."""
        return np.column_stack([self.numbers(column) for column in columns])

    def _parse(self, column: Column) -> Floats:
        cells = self.cells[column.index]
        if cells.dtype != TEXT:
            with np.errstate(invalid="ignore"):  # a damaged log may hold a signalling NaN
                return cells.astype(float)
        mark = self.decimal_mark or self._mark_of(column)
        try:
            if mark == ".":
                return cells.astype(float)
            if not (np.strings.find(cells, ".") >= 0).any():
                return np.strings.replace(cells, ",", ".").astype(float)
        except ValueError:
            pass
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            try:
                values[row] = _parse_number(cell, mark)
            except ValueError:
                raise MotionError(
                    f'{self.place(row)}: "{cell[:40]}" in {column.label} is not a plain number; '
                    "correct or empty the cell (a unit belongs in the header)"
                ) from None
        return values

    def _mark_of(self, column: Column) -> str:
        sample = self.sample(column)
        written = set("".join(sample)) & {".", ","}
        if not written:
            return "."
        if len(marks := _marks_shown(sample)) == 2:  # no thousands: either mark is for decimals
            return ","
        marks = marks or _marks_shown(
            [cell for index in self.cells for cell in self.sample(self.columns[index])]
        )
        if len(marks) == 1:
            return marks[0]
        if "," not in written and not marks:
            return "."
        if self.separator == ";" and written == {","}:
            return ","
        example = next(cell for cell in sample if written & set(cell))
        raise MotionError(
            f'the mark in "{example[:40]}" in {column.label} could be for decimals or thousands; '
            'set decimal_mark to "," or "."'
        )


class Log(NamedTuple):
    """A log holds the tables that a format makes of a file, and the settings that it implies."""

    position: Table
    attitude: Table | None = None  # if it is kept apart
    implied: Mapping[str, Any] = {}  # the settings that the format defines
    took_source: bool = False  # whether it has used the setting `source`
    usual_frame: str = "enu"  # the world's axes, unless the motion contradicts them


def check_row_count(rows: int) -> None:
    """Refuse a file with too many rows."""
    if rows > MAX_ROWS:
        raise MotionError(f"it has {rows:,} rows; the limit is {MAX_ROWS:,}. Cut or thin it")


def _marks_shown(cells: list[str]) -> list[str]:
    cells = [unicodedata.normalize("NFKC", cell[:40]) for cell in cells]
    return [mark for mark, pattern in _ONLY_FITS.items() if any(map(pattern.fullmatch, cells))]


def _parse_number(cell: str, mark: str) -> float:
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    if not _DIGIT.search(text) or _SPREADSHEET_ERROR.fullmatch(text):
        return np.nan
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    try:
        return float(text.replace(mark, "."))
    except ValueError:
        if len(text.split()) > 2:  # a sentence in place of a value
            return np.nan
        raise
