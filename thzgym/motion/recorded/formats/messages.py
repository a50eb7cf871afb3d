"""A log that is a stream of messages gives a table for each kind and sender; one is chosen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns.choosing import first_source, foremost, quoted
from thzgym.motion.recorded.columns.table import Log, Table, check_row_count
from thzgym.motion.recorded.recording import Account

Fields = dict[str, list[Any]]  # by header
DAMAGED = "part of the log is damaged and was skipped"
_TIME, _ORDER = "time (us)", "order"
_SAME_CLOCK_US = 2e6


def add_message(fields: Fields, row: Mapping[str, Any]) -> None:
    """Append a row, unless damage has left it other fields than the first."""
    if not fields or fields.keys() == row.keys():
        for header, value in row.items():
            fields.setdefault(header, []).append(value)
        check_row_count(len(fields[header]))


class Messages(dict[tuple[str, str], Fields]):
    """These are a log's messages, by kind and sender.

    A sender is a vehicle, as "1"; a part of one, as "1.154"; or a sensor on board, as "GPS[0]".
    """

    def add(self, kind: str, sender: str, time_us: float, order: int, row: dict[str, Any]) -> None:
        """Append a message, with its sender's clock or NaN, and what rises through the file."""
        add_message(self.setdefault((kind, sender), {}), {_TIME: time_us, **row, _ORDER: order})

    def by_arrival_after_reboots(self) -> None:
        """Take the order as the clock of each sender whose own starts again."""
        for fields in self.values():
            if (np.diff(fields[_TIME]) < -_SAME_CLOCK_US).any():
                fields[_TIME] = fields[_ORDER]

    def choose(
        self,
        positions: Sequence[str],
        attitudes: Sequence[str],
        source: str | None,
        account: Account,
    ) -> Log:
        """Take the first kind of each list that one sender has, or what `source` names."""
        keys = sorted(key for key, fields in self.items() if len(fields[_ORDER]) > 1)
        placed = [k for kind in positions for k in keys if k[0] == kind and _has_fixes(self[k])]
        if not placed:
            raise MotionError(f"it holds no position in {' or '.join(positions)} messages")
        wanted = (source or "").upper()
        named = [key for key in placed if key[1] == wanted]
        named = named or [key for key in placed if wanted in ("", key[0], key[1].partition(".")[0])]
        options = quoted(list(dict.fromkeys(name for key in placed for name in key)))
        if not named:
            raise MotionError(f'it holds no "{source}"; set source to {options}')
        account.notes += [f"source may be {options}"] * (len(placed) > 1)
        rivals = [key for key in named if key[0] == named[0][0] or key[1][0].isdigit()]
        kinds = {sender: kind for kind, sender in reversed(rivals)}
        sizes = {sender: len(self[kinds[sender], sender][_ORDER]) for sender in sorted(kinds)}
        sender = first_source("senders", sizes, None, account)
        position, vehicle = (kinds[sender], sender), sender.partition(".")[0]
        own = [key for key in keys if key[1] in (sender, vehicle) or key[1][0].isalpha()]
        attitude = next((key for kind in attitudes for key in own if key[0] == kind), position)
        account.used["messages"] = " and ".join(dict.fromkeys([position[0], attitude[0]]))
        apart = _on_clock_of(self[position], self[attitude]) if attitude != position else None
        return Log(Table.of(self[position]), apart, took_source=True)


def _has_fixes(fields: Fields) -> bool:
    groups = foremost(table := Table.of(fields), table.candidates.position)
    return bool(groups) and bool((abs(table.stack(groups[0].columns)) > 0).any())


def _on_clock_of(position: Fields, attitude: Fields) -> Table:
    """Return the attitude's table. If it has no clock or another, the rows' order places it."""
    fixes_us, own_us = np.array(position[_TIME], float), np.array(attitude[_TIME], float)
    following = np.searchsorted(attitude[_ORDER], position[_ORDER])[fixes_us > 0]
    placed_us = own_us
    if len(following) and following[0] < following[-1]:
        placed_us = np.interp(range(len(own_us)), following, fixes_us[fixes_us > 0], np.nan, np.nan)
    if not np.isnan(own_us).all():
        offset_us = np.nanmedian(placed_us - own_us)
        is_another = abs(offset_us) > _SAME_CLOCK_US + 2 * np.median(np.diff(own_us))
        placed_us = own_us + offset_us * is_another
    return Table.of(attitude | {_TIME: placed_us})
