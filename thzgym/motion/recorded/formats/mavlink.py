"""In a telemetry log, a ground station keeps each MAVLink frame behind the time that it came."""

import re
from pathlib import Path
from typing import Any

from thzgym.errors import needing_extra
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats.messages import DAMAGED, Messages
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
    "ATTITUDE_QUATERNION": {"q1": "qw", "q2": "qx", "q3": "qy", "q4": "qz"},
}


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
    messages = Messages()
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
                _add(messages, message, int.from_bytes(record[0][:_STAMP_BYTES], "big"))
    account.used["format"] = "MAVLink telemetry log"
    account.doubts += [DAMAGED] * bool(skipped)
    messages.by_arrival_after_reboots()  # else the vehicle's clock, without the radio's delays
    log = messages.choose(list(_HEADERS)[:2], list(_HEADERS)[2:], settings.source, account)
    return log._replace(implied={"attitude_frame": "ned"})


def _end_of_record(data: bytes, start: int) -> int:
    frame = start + _STAMP_BYTES
    mark, payload_bytes, flags = data[frame : frame + 3].ljust(3, b"\0")
    framing_bytes = 12 + 13 * (flags & _SIGNED) if mark == _VERSION_2 else 8
    return frame + payload_bytes + framing_bytes


def _add(messages: Messages, message: Any, arrival_us: int) -> None:
    kind, system, part = message.get_type(), message.get_srcSystem(), message.get_srcComponent()
    row = {header: getattr(message, name) for name, header in _HEADERS[kind].items()}
    sender = f"{system}.{part}" if part > 1 else str(system)  # 1 is the autopilot
    messages.add(kind, sender, 1000 * message.time_boot_ms, arrival_us, row)
