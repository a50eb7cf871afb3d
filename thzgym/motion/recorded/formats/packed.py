"""A cell that holds several numbers, such as "47.39 8.54", is split into columns."""

import re
from dataclasses import replace

import numpy as np

from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.headers import Column, parse_header
from thzgym.motion.recorded.columns.table import TEXT, Table

_NUMBER = r"[-+]?\d+(?:[.,]\d*)?(?:e[-+]?\d+)?"
_PACKED = re.compile(
    rf"[a-z ]*[(\[]? *({_NUMBER}(?:(?:[,;]? +|[,;]){_NUMBER}){{1,3}}) *[)\]]?", re.I
)
_THOUSANDS = re.compile(r"[-+]?\d{1,3}([ ,]\d{3})*([.,]\d*)?|[-+]?\d+,\d+(e[-+]?\d+)?", re.I)


def may_be_packed(column: Column) -> bool:
    """Return whether a column is named like a whole position or attitude."""
    return bool(names.PACKED.search(column.name))


def unpacked(table: Table) -> Table:
    """Add a column to the table for each number of a packed cell, as "GPS 1" and "GPS 2".

    Where nothing else is a position and the name gives the order, they are named for their roles.
    """
    columns, cells = list(table.columns), dict(table.cells)
    for column in filter(may_be_packed, table.columns):
        sample = table.sample(column)[:50]
        counts = [len(_numbers_in(cell)) for cell in sample if not _THOUSANDS.fullmatch(cell)]
        if sum(map(bool, counts)) <= len(sample) / 2:
            continue
        count = max(counts, key=counts.count)
        rows = (_numbers_in(cell.strip()) for cell in table.cells[column.index])
        parts = np.array([row if len(row) == count else [""] * count for row in rows], TEXT)
        roles = [] if table.candidates.position else _roles(column, count)
        for number, part in enumerate(parts.T, 1):
            named = parse_header(len(columns), roles[number - 1] if roles else "")
            unit = named.unit or column.unit
            columns.append(replace(named, header=f"{column.header} {number}", unit=unit))
            cells[named.index] = part
    return replace(table, columns=columns, cells=cells)


def _roles(column: Column, count: int) -> list[str]:
    if names.PACKED_GEODETIC.fullmatch(column.name) and count <= 3:
        return ["gps lat (deg)", "gps lon (deg)", "gps alt"]
    return ["x", "y", "z"] if count == 3 and names.PACKED_XYZ.fullmatch(column.name) else []


def _numbers_in(cell: str) -> list[str]:
    match = _PACKED.fullmatch(cell[:200])
    if match is None:
        return []
    return re.split(r"[,;]? +|;" if re.search("[ ;]", match[1]) else ",", match[1])
