"""ArduPilot's onboard logs, binary and text, are read through pymavlink."""

import io
import re
import tempfile
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from thzgym.errors import needing_extra
from thzgym.files import decoding
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats.messages import Fields, add_message, choose_messages
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

# The best first: the estimate that the autopilot flies by, its backup, a filter's, a receiver's.
_POSITIONS = ("POS", "AHR2", "XKF1", "NKF1", "EKF1", "GPS", "GPS2")
_ATTITUDES = ("ATT", "AHR2", "XKF1", "NKF1", "EKF1")
_HEADERS = {
    **{name: f"{name} (deg)" for name in ("Lat", "Lng", "Roll", "Pitch", "Yaw")},
    **{name: f"{name} (m)" for name in ("Alt", "PN", "PE", "PD")},
    **{name: name for name in ("TimeUS", "TimeMS", "Status", "NSats")},
}


def is_binary_log(start: bytes) -> bool:
    """Return whether a file starts with the definition of a message."""
    return start.startswith(b"\xa3\x95\x80")


def is_text_log(start: str) -> bool:
    """Return whether a text starts with the definition of a message."""
    return bool(re.match(r"(?:.*\n){0,5}FMT, *\d+, *\d+, *\w+,", start))


def read_binary_log(path: Path, settings: RecordedMotion, account: Account) -> Log:
    """Read the position and the attitude from a `.bin` file."""
    account.used["format"] = "ArduPilot's binary log"
    return _read("DFReader_binary", path, settings, account)


def read_text_log(text: str, settings: RecordedMotion, account: Account) -> Log:
    """Read the position and the attitude from the text of a `.log` file."""
    account.used["format"] = "ArduPilot's text log"
    # pymavlink takes only a path and only UTF-8, and leaves the file open when it fails.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "flight.log")
        path.write_bytes(re.sub(r"\n\s*\n", "\n", f"{text.lstrip()}\n").encode(errors="replace"))
        return _read("DFReader_text", path, settings, account)


def _read(reader: str, path: Path, settings: RecordedMotion, account: Account) -> Log:
    with needing_extra("logs", "an ArduPilot log"):
        from pymavlink import DFReader

    class Reader(getattr(DFReader, reader)):  # type: ignore[misc]
        def init_clock(self) -> None:
            """Skip the search for a date, which fails on some logs. The messages' stamps serve."""

        def init_arrays_fast(self, progress_callback: None = None) -> None:
            """Skip the compiled indexer, which prints a line for each damaged byte."""
            self.init_arrays()

    fields: dict[str, Fields] = defaultdict(dict)
    complaints = io.StringIO()
    with (
        decoding("an ArduPilot log"),
        redirect_stdout(complaints),
        redirect_stderr(complaints),
        Reader(str(path)) as log,
    ):
        kinds = sorted({*_POSITIONS, *_ATTITUDES})
        while (message := log.recv_match(type=kinds, strict=True)) is not None:
            add_message(fields[message.get_type()], _row(message.get_type(), message.to_dict()))
    if complaints.getvalue():
        account.doubts.append("part of the log is damaged and was skipped")
    return choose_messages(fields, _POSITIONS, _ATTITUDES, settings, account)


def _row(kind: str, message: dict[str, Any]) -> dict[str, Any]:
    row = {header: message[name] for name, header in _HEADERS.items() if name in message}
    if kind.startswith("GPS"):
        row.pop("Yaw (deg)", None)  # zero unless it has two antennas
        if "T" in message:  # older logs have the time of week in TimeMS, and the usual one here
            row["TimeMS"] = message["T"]
    if (instance := message.get("I", message.get("C"))) is not None:
        row["instance"] = f"{kind}[{instance}]"
    return row
