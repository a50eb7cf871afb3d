"""PX4's ULog files, and the pairs of CSV files made from them, are read by its conventions."""

import contextlib
import io
import re
from collections import Counter
from pathlib import Path

from thzgym.errors import MotionError
from thzgym.files import decoding
from thzgym.motion.recorded.columns.table import Log, Table
from thzgym.motion.recorded.formats.messages import DAMAGED
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

ULOG_START = b"ULog\x01\x12\x35"
_POSITION_TOPIC, _ATTITUDE_TOPIC = "vehicle_local_position", "vehicle_attitude"
_CSV_NAME = re.compile(
    rf"(.*)({_POSITION_TOPIC}|{_ATTITUDE_TOPIC})((?:_\d+)?(?: \(\d+\))?\.\w+)", re.I
)
_MAX_VISITS, _MAX_SEEKS = 10, 2_000_000
# What PX4 defines and its files do not say.
_CONVENTIONS = {
    "time_unit": "us",
    "length_unit": "m",
    "angle_unit": "rad",
    "world_frame": "ned",
    "body_frame": "frd",
}


class _LoopGuard(io.BytesIO):
    """This stops pyulog from seeking back for ever after damage near the end of a file."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data)
        self._visits: Counter[int] = Counter()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        position = super().seek(offset, whence)
        self._visits[position] += 1
        if self._visits[position] > _MAX_VISITS or len(self._visits) > _MAX_SEEKS:
            raise RuntimeError(f"no valid message follows byte {position}")
        return position


def read_ulog(path: Path, settings: RecordedMotion, account: Account) -> Log:
    """Read the local position and the attitude from a ULog file."""
    from pyulog import ULog

    with decoding("a ULog"), contextlib.redirect_stdout(io.StringIO()):  # pyulog prints warnings
        log = ULog(_LoopGuard(path.read_bytes()), [_POSITION_TOPIC, _ATTITUDE_TOPIC])
    first_last = sorted(log.data_list, key=lambda topic: -topic.multi_id)
    tables = {topic.name: Table.of(topic.data) for topic in first_last if topic.data}
    if _POSITION_TOPIC not in tables:
        raise MotionError(f"the ULog holds no {_POSITION_TOPIC} messages")
    account.used["format"] = "ULog"
    account.doubts += [DAMAGED] * log.file_corruption
    return _as_px4(Log(tables[_POSITION_TOPIC], tables.get(_ATTITUDE_TOPIC)), settings, account)


def pair_of(path: Path) -> list[Path]:
    """Return a file, and the other one of its pair if it has one."""
    if not (match := _CSV_NAME.fullmatch(path.name)) or not path.is_file():
        return [path]
    topic = _POSITION_TOPIC if is_attitude_file(path) else _ATTITUDE_TOPIC
    if (other := path.with_name(f"{match[1]}{topic}{match[3]}")).is_file():
        return [path, other]
    same_but_for_case = (p for p in path.parent.iterdir() if p.name.lower() == other.name.lower())
    return [path, *sorted(same_but_for_case)[:1]]


def is_attitude_file(path: Path) -> bool:
    """Return whether a file is named like the attitude of a pair."""
    match = _CSV_NAME.fullmatch(path.name)
    return match is not None and match[2].lower() == _ATTITUDE_TOPIC


def joined(paths: list[Path], logs: list[Log], settings: RecordedMotion, account: Account) -> Log:
    """Join a text file and its companion into one log, with PX4's conventions if they apply."""
    log, names = logs[0], {column.name for column in logs[0].position.columns}
    if len(paths) > 1:
        account.used["files"] = f"{paths[0].name} and {paths[1].name}"
        log = log._replace(attitude=logs[1].position)
    elif is_attitude_file(paths[0]) and "x" not in names:
        raise MotionError(
            f"it holds only the attitude; put the {_POSITION_TOPIC} file of the same log "
            "beside it, with a name that differs only in that part"
        )
    is_marked = names & {"xy_valid", "ref_lat", "xy_reset_counter"}  # even under another name
    if (is_marked or _CSV_NAME.fullmatch(paths[0].name)) and names >= {"timestamp", *"xyz"}:
        return _as_px4(log, settings, account)
    return log


def _as_px4(log: Log, settings: RecordedMotion, account: Account) -> Log:
    account.used["format"] += ", with PX4's units and frames"
    if log.attitude is None and not settings.ignore_attitude:
        account.doubts.append(f"found no {_ATTITUDE_TOPIC} to go with the position")
    return log._replace(implied=_CONVENTIONS)
