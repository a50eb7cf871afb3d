"""From a path to tables. The content decides the format, not the extension."""

import os
from pathlib import Path
from typing import NamedTuple

from thzgym.errors import MotionError
from thzgym.files import Version, version_of
from thzgym.motion.recorded import px4
from thzgym.motion.recorded.delimited import read_delimited
from thzgym.motion.recorded.gpx import read_gpx
from thzgym.motion.recorded.recording import Account
from thzgym.motion.recorded.table import Table
from thzgym.scenario.recorded import RecordedMotion
from thzgym.text import decode_text

MAX_FILE_BYTES = 2**29
_ARCHIVES = {b"PK\x03\x04": "a zip archive or a workbook", b"\x1f\x8b": "a gzip archive"}


class Tables(NamedTuple):
    """A recording's tables, and the settings with what its format implies filled in."""

    position: Table
    attitude: Table  # the same table, unless the format keeps them apart
    settings: RecordedMotion


def companion_files(path: str | os.PathLike[str]) -> list[Path]:
    """Every file that reading `path` needs: itself first, then the other CSV file of a PX4 pair.

    Args:
        path: A file of recorded motion.
    """
    path = Path(path)
    match = px4.CSV_NAME.fullmatch(path.name)
    if match is None:
        return [path]
    topic = px4.POSITION_TOPIC if _is_attitude_file(path) else px4.ATTITUDE_TOPIC
    other = path.with_name(f"{match[1]}{topic}{match[3]}")
    if other.is_file():
        return [path, other]
    if not path.is_file():
        return [path]
    same_but_for_case = (p for p in path.parent.iterdir() if p.name.lower() == other.name.lower())
    return [path, *sorted(same_but_for_case)[:1]]


def file_version(path: Path) -> Version:
    """What tells one state of a recording from another."""
    return version_of(path, MAX_FILE_BYTES, "Cut it, or export only time, position and attitude")


def read_tables(settings: RecordedMotion, account: Account) -> Tables:
    """Read the file of the settings, and its companion."""
    path, *others = sorted(companion_files(settings.file), key=_is_attitude_file)
    with path.open("rb") as file:
        is_ulog = file.read(len(px4.ULOG_MAGIC)) == px4.ULOG_MAGIC
    if is_ulog:
        position, attitude, damaged = px4.read_ulog(path.read_bytes())
        account.used["format"] = "ULog"
        if damaged:
            account.doubts.append("part of the ULog is damaged and was skipped")
    else:
        position = _read_text(path, settings, account)
        attitude = _read_text(others[0], settings, account) if others else None
        if others:
            account.used["files"] = f"{path.name} and {others[0].name}"
        elif _is_attitude_file(path) and not any(c.name == "x" for c in position.columns):
            raise MotionError(
                f"it holds only the attitude; put the {px4.POSITION_TOPIC} file of the same log "
                "beside it, with a name that differs only in that part"
            )
    if is_ulog or px4.is_px4(position, path):
        account.used["format"] += ", with PX4's units and frames"
        implied = {k: v for k, v in px4.CONVENTIONS.items() if getattr(settings, k) is None}
        settings = settings.model_copy(update=implied)
        if attitude is None and not settings.ignore_attitude:
            account.doubts.append(f"found no {px4.ATTITUDE_TOPIC} to go with the position")
    return Tables(position, attitude or position, settings)


def _is_attitude_file(path: Path) -> bool:
    match = px4.CSV_NAME.fullmatch(path.name)
    return match is not None and match[2].lower() == px4.ATTITUDE_TOPIC


def _read_text(path: Path, settings: RecordedMotion, account: Account) -> Table:
    text = _decode(path.read_bytes())
    if not text or text.isspace():
        raise MotionError("it is empty")
    start = text[:4096].lstrip().lower()
    if start.startswith(("<?xml", "<gpx", "<!--", "<!doctype", "<kml")):
        return read_gpx(text, settings.decimal_mark, account)
    return read_delimited(text, settings, account)


def _decode(data: bytes) -> str:
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise MotionError(f"it is {kind}; unpack it, or save the table as CSV")
    return decode_text(data, "it")
