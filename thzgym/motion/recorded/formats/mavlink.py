"""In a telemetry log, a ground station keeps each MAVLink frame behind the time that it came."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from thzgym.errors import needing_extra
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats.messages import Fields, add_message, choose_messages
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

_STAMP_BYTES = 8
# Microseconds of Unix time from 2005 to 2041, or since a boot; then the mark of version 1 or 2.
_RECORD = re.compile(rb"(?s)\x00[\x00\x04-\x07].{6}[\xfd\xfe]")
_VERSION_2, _SIGNED = 0xFD, 0x01
_HEADERS = {
    "GLOBAL_POSITION_INT": {
        "lat": "lat (1e-7 deg)",
        "lon": "lon (1e-7 deg)",
        "alt": "alt (mm)",
        "hdg": "hdg (cdeg)",
    },
    "LOCAL_POSITION_NED": {"x": "north (m)", "y": "east (m)", "z": "down (m)"},
    "ATTITUDE": {"roll": "roll (rad)", "pitch": "pitch (rad)", "yaw": "yaw (rad)"},
}
_BOOT, _ARRIVAL = "time_boot_ms", "time (us)"


def is_telemetry_log(start: bytes) -> bool:
    """Return whether a file starts with a stamp and a frame, and goes on with another."""
    return bool(_RECORD.match(start) and _RECORD.match(start, _end_of_record(start, 0)))


def read_telemetry_log(path: Path, settings: RecordedMotion, account: Account) -> Log:
    """Read the position and the attitude from a `.tlog` file."""
    with needing_extra("logs", "a telemetry log"):
        from pymavlink.dialects.v20 import common

    # pymavlink's own file readers choose their protocol by a variable of the whole process.
    decoder, data = common.MAVLink(None), path.read_bytes()
    wanted = {getattr(common, f"MAVLINK_MSG_ID_{kind}") for kind in _HEADERS}
    fields: dict[str, Fields] = defaultdict(dict)
    place = skipped = 0
    while record := _RECORD.search(data, place):
        start, end = record.start(), _end_of_record(data, record.start())
        skipped += start - place
        frame, place = data[start + _STAMP_BYTES : end], end
        message_id = frame[7:10] if frame[0] == _VERSION_2 else frame[5:6]
        if end <= len(data) and int.from_bytes(message_id, "little") in wanted:
            try:
                message = decoder.decode(bytearray(frame))
            except common.MAVError:
                place, skipped = start + 1, skipped + 1
            else:
                arrival_us = int.from_bytes(record[0][:_STAMP_BYTES], "big")
                add_message(fields[message.get_type()], _row(message, arrival_us))
    account.used["format"] = "MAVLink telemetry log"
    if skipped:
        account.doubts.append("part of the log is damaged and was skipped")
    # The vehicle's clock has none of the radio's delays, but a reboot starts it again.
    unused = _BOOT if any(map(_reboots, fields.values())) else _ARRIVAL
    for rows in fields.values():
        del rows[unused]
    *positions, attitude = _HEADERS
    return choose_messages(fields, positions, [attitude], settings, account)


def _end_of_record(data: bytes, start: int) -> int:
    mark, payload_bytes, flags = data[start + _STAMP_BYTES : start + _STAMP_BYTES + 3].ljust(
        3, b"\0"
    )
    framing_bytes = 12 + 13 * (flags & _SIGNED) if mark == _VERSION_2 else 8
    return start + _STAMP_BYTES + payload_bytes + framing_bytes


def _row(message: Any, arrival_us: int) -> dict[str, Any]:
    row = {_BOOT: message.time_boot_ms, _ARRIVAL: arrival_us, "sysid": message.get_srcSystem()}
    headers = _HEADERS[message.get_type()]
    return row | {header: getattr(message, name) for name, header in headers.items()}


def _reboots(rows: Fields) -> bool:
    boot_ms, system = np.array(rows[_BOOT]), np.array(rows["sysid"])
    return any((np.diff(boot_ms[system == one]) < -2000).any() for one in set(rows["sysid"]))
