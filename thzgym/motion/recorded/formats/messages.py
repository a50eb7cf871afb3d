"""A log that is a stream of messages gives a table for each kind, of which one is chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.choosing import choose_source, foremost
from thzgym.motion.recorded.columns.table import Log, Table, check_row_count
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

Fields = dict[str, list[Any]]  # by header


def add_message(fields: Fields, row: Mapping[str, Any]) -> None:
    """Append a row, unless damage has left it other fields than the first."""
    if not fields or fields.keys() == row.keys():
        for header, value in row.items():
            fields.setdefault(header, []).append(value)
    check_row_count(count_messages(fields))


def count_messages(fields: Fields) -> int:
    """Return how many rows there are."""
    return len(next(iter(fields.values()), []))


def choose_messages(
    fields: Mapping[str, Fields],
    positions: Sequence[str],
    attitudes: Sequence[str],
    settings: RecordedMotion,
    account: Account,
) -> Log:
    """Take the first kind of each list that has rows, unless `source` names one."""
    tables = {kind: Table.of(rows) for kind, rows in fields.items() if count_messages(rows) > 1}
    placed = [kind for kind in positions if kind in tables and _has_fixes(tables[kind])]
    if not placed:
        raise MotionError(f"it holds no position in {' or '.join(positions)} messages")
    # "GPS[1]" names a kind and an instance; a number alone names a vehicle.
    wanted, _, instance = (settings.source or "").partition("[")
    names_kind = bool(wanted) and not wanted.isdigit()
    position = choose_source("messages", placed, placed[:1], wanted if names_kind else None)
    attitude = next((kind for kind in attitudes if kind in tables), position)
    account.used["messages"] = " and ".join(dict.fromkeys([position, attitude]))
    if others := [kind for kind in placed if kind != position]:
        account.notes.append(f"source could name another position: {', '.join(others)}")
    apart = tables[attitude] if attitude != position else None
    return Log(tables[position], apart, took_source=names_kind and not instance)


def _has_fixes(table: Table) -> bool:
    groups = foremost(table, table.candidates.position)
    return bool(groups) and bool((abs(table.stack(groups[0].columns)) > 0).any())
