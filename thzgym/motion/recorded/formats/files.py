"""A file's content, and not its extension, decides which format reads it."""

import os
import re
from pathlib import Path

from thzgym.errors import MotionError
from thzgym.files import Version, version_of
from thzgym.motion.recorded.columns.table import Log
from thzgym.motion.recorded.formats import ardupilot, mavlink, px4, ros
from thzgym.motion.recorded.formats.delimited import read_delimited
from thzgym.motion.recorded.formats.gpx import read_gpx
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import ATTITUDE_SETTINGS, RecordedMotion, bag_folder, settles_attitude
from thzgym.scenario.traced import INSITE
from thzgym.text import decode_text

MAX_FILE_BYTES = 2**29
_SNIFFED = 4096
_BINARY_FORMATS = {
    (px4.ULOG_START,): px4.read_ulog,
    (ardupilot.BINARY_START,): ardupilot.read_binary_log,
    ros.BAG_START: ros.read_bag,
}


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
    cut = "Cut it, or export only time, position and attitude"
    return version_of(path, MAX_FILE_BYTES, ros.TOO_LARGE if path.suffix in ros.SUFFIXES else cut)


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
    for mark, read in _BINARY_FORMATS.items():
        if start.startswith(mark):
            return read(path, settings, account)
    if mavlink.is_telemetry_log(start):
        return mavlink.read_telemetry_log(path, settings, account)
    _refuse(start.decode("latin-1"), _FOREIGN_BINARY)
    paths = sorted(px4.pair_of(path), key=px4.is_attitude_file)
    logs = [_read_text(one, settings, account) for one in paths]
    return px4.joined(paths, logs, settings, account)


def _read_text(path: Path, settings: RecordedMotion, account: Account) -> Log:
    text = decode_text(path.read_bytes(), "it")
    if not text or text.isspace():
        raise MotionError("it is empty")
    start = text[:_SNIFFED].lstrip()
    if ardupilot.DEFINITION.search(start):
        return ardupilot.read_text_log(text, settings, account)
    if not (settings.position_columns or settings.geodetic_columns) or start.startswith("<"):
        _refuse(start, _FOREIGN_TEXT)
    if start.lower().startswith(("<?xml", "<gpx", "<!--", "<!doctype")):
        return Log(read_gpx(text, settings.decimal_mark, account))
    return read_delimited(text, settings, account)


def _gpsbabel(input_format: str) -> str:
    return f"convert it with GPSBabel: gpsbabel -t -i {input_format} -f FILE -o gpx -F track.gpx"


_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_COSINE = r"[-+]?(?:[01](?:\.\d*)?(?:e[-+]0+)?|\d(?:\.\d*)?e-0*[1-9]\d*)"
# These formats are not read, but an error says how to convert them.
_FOREIGN_BINARY = {
    r"\APK\x03\x04": "a zip archive, a workbook or a KMZ; unpack it, or save the table as CSV",
    r"\A\x1f\x8b": "a gzip archive; unpack it",
    r"(?s)\A.{8}\.FIT": f"a Garmin FIT file; {_gpsbabel('garmin_fit')}",
}
_FOREIGN_TEXT = {
    r"(?s)\A(?=<).*<kml\b": f"KML; {_gpsbabel('kml')}",
    r"(?s)\A(?=<).*<TrainingCenterDatabase\b": f"TCX; {_gpsbabel('gtrnctr')}",
    r"(?s)\A(?=<).*(?:<fcd-export\b|<timestep\b|Eclipse SUMO)": (
        "SUMO's floating car data; convert it with SUMO's tools/xml/xml2csv.py, then set source to "
        'the vehicle, euler_columns to "vehicle_angle" and attitude_frame to "ned"'
    ),
    r"^\W?\$(?:G[PNLABQ]|BD)(?:GGA|RMC|GLL|GNS),": (
        f"NMEA; {_gpsbabel('nmea')}. Without RMC sentences, add a date: -i nmea,date=20250514"
    ),
    r"^\W*(?:(?:receiver|transmitter) set:|tx(?:-[a-z]+)*-rx\W*$)": INSITE,
    r"(?s)\AA\w{3}.*^(?:HFDTE|B\d{13}[NS]\d{8}[EW])": f"an IGC flight log; {_gpsbabel('igc')}",
    r"\A\d+\s*\n\d\d:\d\d:\d\d[,.]\d+ *-->": (
        "a file of DJI subtitles (SRT); convert it with the Python package "
        "dji-drone-metadata-embedder: dji-embed convert gpx FILE -o track.gpx"
    ),
    rf"\A(?:(?:(?:{_COSINE}[ \t]+){{3}}{_NUMBER}\s+){{3}}(?<=\n)){{2}}": (
        "KITTI poses, 3 × 4 matrices with no time; join them with the times by evo's "
        'contrib/kitti_poses_and_timestamps_to_trajectory.py, and set world_frame to "edn". For '
        'the path alone, set position_columns to 4, 8, 12, world_frame to "edn" and frame_rate_hz'
    ),
}


def _refuse(start: str, foreign: dict[str, str]) -> None:
    for pattern, advice in foreign.items():
        if re.search(pattern, start, re.IGNORECASE | re.MULTILINE):
            raise MotionError(f"it is {advice}")
