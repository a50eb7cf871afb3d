"""ArduPilot's onboard logs are binary or text, and define their own messages."""

import io
import math
import re
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

from thzgym.errors import needing_extra
from thzgym.files import decoding
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats.messages import DAMAGED, Messages
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import RecordedMotion

# The best first: the estimate that the autopilot flies by, its backup, a filter's, a receiver's.
_POSITIONS = ("POS", "AHR2", "XKF1", "NKF1", "EKF1", "GPS", "GPS2")
_ATTITUDES = ("ATT", "AHR2", "XKF1", "NKF1", "EKF1")
_KINDS = {*_POSITIONS, *_ATTITUDES}
_HEADERS = {
    **{name.lower(): f"{name} (deg)" for name in ("Lat", "Lng", "Roll", "Pitch", "Yaw")},
    **{name.lower(): f"{name} (m)" for name in ("Alt", "PN", "PE", "PD")},
    **{name.lower(): name for name in ("Status", "NSats")},
}
# Older logs have the time of week in the Time or TimeMS of GPS, and some the usual one in T.
_CLOCKS_US = {"timeus": 1, "t": 1000, "timems": 1000, "time": 1000}
DEFINITION = re.compile(r'(?im)^"?FMT"?([,;\t| ])[ "]*\d+\W+\d+\W+\w')
BINARY_START = b"\xa3\x95\x80"  # a definition too


def read_binary_log(path: Path, settings: RecordedMotion, account: Account) -> Log:
    """Read the position and the attitude from a `.bin` file, through pymavlink."""
    with needing_extra("logs", "an ArduPilot log"):
        from pymavlink import DFReader

    class Reader(DFReader.DFReader_binary):  # type: ignore[misc]
        def init_clock(self) -> None:
            """Skip the search for a date, which fails on some logs. The messages' stamps serve."""

        def init_arrays_fast(self, progress_callback: None = None) -> None:
            """Skip the compiled indexer, which prints a line for each damaged byte."""
            self.init_arrays()

    messages, said = Messages(), io.StringIO()
    with (
        decoding("an ArduPilot log"),
        redirect_stdout(said),
        redirect_stderr(said),
        Reader(str(path)) as log,
    ):
        while (found := log.recv_match(type=_KINDS, strict=True)) is not None:
            _add(messages, found.get_type(), found.to_dict(), log.offset)
    account.used["format"] = "ArduPilot's binary log"
    account.doubts += [DAMAGED] * bool(said.getvalue())
    return messages.choose(_POSITIONS, _ATTITUDES, settings.source, account)


def read_text_log(text: str, settings: RecordedMotion, account: Account) -> Log:
    """Read the position and the attitude from the text of a `.log` file."""
    separator = next(DEFINITION.finditer(text))[1]
    messages, damaged = Messages(), False
    names: dict[str, list[str]] = defaultdict(list)
    for line in re.finditer(rf'(?im)^"?(FMT|{"|".join(_KINDS)})\b(.*)', text):
        kind, cells = line[1].upper(), line[2].replace(separator, " ").replace('"', " ")
        if kind == "FMT" and len(words := re.findall(r"\w+", cells)) > 4:
            names[words[2].upper()] = words[4:][: len(words[3])]  # a letter for each field's type
        elif kind != "FMT":
            values = map(float, cells.replace(",", ".").split())
            try:
                fields = dict(zip(names[kind], values, strict=True))
            except ValueError:
                damaged |= line.end() < len(text) - 1  # a log may end in mid-line
            else:
                _add(messages, kind, fields, line.start())
    account.used["format"] = "ArduPilot's text log"
    account.doubts += [DAMAGED] * damaged
    return messages.choose(_POSITIONS, _ATTITUDES, settings.source, account)


def _add(messages: Messages, kind: str, fields: dict[str, Any], order: int) -> None:
    given = {name.lower(): value for name, value in fields.items()}
    if kind.startswith("GPS"):
        given.pop("yaw", None)  # zero unless it has two antennas
    time_us = next((given[key] * us for key, us in _CLOCKS_US.items() if key in given), math.nan)
    instance = given.get("i", given.get("c"))
    row = {header: given[name] for name, header in _HEADERS.items() if name in given}
    sender = kind if instance is None else f"{kind}[{instance:.0f}]"
    messages.add(kind, sender, time_us, order, row)
