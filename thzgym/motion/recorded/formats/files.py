"""A file's content, and not its extension, decides which format reads it."""

import os
from pathlib import Path

from thzgym.errors import MotionError
from thzgym.files import Version, version_of
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats import ardupilot, foreign, mavlink, px4, ros
from thzgym.motion.recorded.formats.delimited import read_delimited
from thzgym.motion.recorded.formats.gpx import read_gpx
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import ATTITUDE_SETTINGS, RecordedMotion, bag_folder, settles_attitude
from thzgym.text import decode_text

MAX_FILE_BYTES = 2**29
_SNIFFED = 4096
_BINARY_FORMATS = (
    (px4.is_ulog, px4.read_ulog),
    (ardupilot.is_binary_log, ardupilot.read_binary_log),
    (mavlink.is_telemetry_log, mavlink.read_telemetry_log),
    (ros.is_bag, ros.read_bag),
)


def companion_files(path: str | os.PathLike[str]) -> list[Path]:
    """Return every file that reading `path` needs.

    That is itself, followed by the other CSV file of a PX4 pair; or the files of a ROS 2 bag.

    Args:
        path: A file of recorded motion.
    """
    folder = bag_folder(path := Path(path))
    return ros.files_of(folder) if folder else px4.pair_of(path)


def file_version(path: Path) -> Version:
    """Return what tells one state of a recording from another."""
    advice = "Cut it, or export only time, position and attitude"
    return version_of(
        path, MAX_FILE_BYTES, ros.TOO_LARGE if path.suffix in ros.SUFFIXES else advice
    )


def read_log(settings: RecordedMotion, account: Account) -> tuple[Log, RecordedMotion]:
    """Return the tables of the settings' file, and the settings with what its format implies."""
    log = _read(Path(settings.file), settings, account)
    has_attitude = settles_attitude(settings)
    implied = {
        key: value
        for key, value in log.implied.items()
        if getattr(settings, key) is None and not (has_attitude and key in ATTITUDE_SETTINGS)
    }
    return log, settings.model_copy(update=implied | ({"source": None} if log.took_source else {}))


def _read(path: Path, settings: RecordedMotion, account: Account) -> Log:
    if folder := bag_folder(path):
        return ros.read_bag(folder, settings, account)
    with path.open("rb") as file:
        start = file.read(_SNIFFED)
    for recognises, read in _BINARY_FORMATS:
        if recognises(start):
            return read(path, settings, account)
    foreign.refuse_binary(start)
    paths = sorted(px4.pair_of(path), key=px4.is_attitude_file)
    return px4.joined(
        paths, [_read_text(one, settings, account) for one in paths], settings, account
    )


def _read_text(path: Path, settings: RecordedMotion, account: Account) -> Log:
    text = decode_text(path.read_bytes(), "it")
    if not text or text.isspace():
        raise MotionError("it is empty")
    start = text[:_SNIFFED].lstrip()
    if ardupilot.is_text_log(start):
        return ardupilot.read_text_log(text, settings, account)
    if not (settings.position_columns or settings.geodetic_columns) or start.startswith("<"):
        foreign.refuse_text(start)
    if start.lower().startswith(("<?xml", "<gpx", "<!--", "<!doctype")):
        return Log(read_gpx(text, settings.decimal_mark, account))
    return read_delimited(text, settings, account)
