"""PX4's conventions, and its ULog files as tables."""

import contextlib
import io
import re
from collections import Counter
from pathlib import Path

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded.columns import parse_header
from thzgym.motion.recorded.table import Table, check_row_count

ULOG_MAGIC = b"ULog\x01\x12\x35"
POSITION_TOPIC, ATTITUDE_TOPIC = "vehicle_local_position", "vehicle_attitude"
CSV_NAME = re.compile(
    rf"(.*)({POSITION_TOPIC}|{ATTITUDE_TOPIC})((?:_\d+)?(?: \(\d+\))?\.\w+)", re.I
)
_MAX_VISITS, _MAX_SEEKS = 10, 2_000_000
# What PX4 defines and its files do not say.
CONVENTIONS = {
    "time_unit": "us",
    "length_unit": "m",
    "angle_unit": "rad",
    "world_frame": "ned",
    "body_frame": "frd",
}


class _LoopGuard(io.BytesIO):
    """After damage near the end of a file, pyulog can seek back to the same place for ever."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._visits: Counter[int] = Counter()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        position = super().seek(offset, whence)
        self._visits[position] += 1
        if self._visits[position] > _MAX_VISITS or len(self._visits) > _MAX_SEEKS:
            raise RuntimeError(f"no valid message follows byte {position}")
        return position


def is_px4(table: Table, path: Path) -> bool:
    """Whether a table is PX4's local position, even under another file name."""
    names = {column.name for column in table.columns}
    marked = names & {"xy_valid", "ref_lat", "xy_reset_counter"} or CSV_NAME.fullmatch(path.name)
    return bool(marked) and names >= {"timestamp", "x", "y", "z"}


def read_ulog(data: bytes) -> tuple[Table, Table | None, bool]:
    """The position's table, the attitude's, and whether part of the file is damaged."""
    from pyulog import ULog

    try:
        with contextlib.redirect_stdout(io.StringIO()):  # pyulog prints its warnings
            log = ULog(_LoopGuard(data), [POSITION_TOPIC, ATTITUDE_TOPIC])
    except Exception as error:  # pyulog lets any kind through on a damaged file
        raise MotionError(f"the ULog is damaged: {type(error).__name__}: {error}") from None
    tables: dict[str, Table] = {}
    for topic in sorted(log.data_list, key=lambda topic: topic.multi_id):
        cells = dict(enumerate(topic.data.values()))
        if cells and topic.name not in tables:
            check_row_count(len(cells[0]))
            columns = [parse_header(index, name) for index, name in enumerate(topic.data)]
            tables[topic.name] = Table(columns, cells, np.arange(len(cells[0])) + 1, "message")
    if POSITION_TOPIC not in tables:
        raise MotionError(f"the ULog holds no {POSITION_TOPIC} messages")
    return tables[POSITION_TOPIC], tables.get(ATTITUDE_TOPIC), bool(log.file_corruption)
