"""Some formats are not read, but are recognised so that the error can say how to convert them."""

import re

from thzgym.errors import MotionError


def _gpsbabel(input_format: str) -> str:
    return f"convert it with GPSBabel: gpsbabel -t -i {input_format} -f FILE -o gpx -F track.gpx"


_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_COSINE = r"[-+]?(?:[01](?:\.\d*)?(?:e[-+]0+)?|\d(?:\.\d*)?e-0*[1-9]\d*)"
_BINARY = {
    rb"PK\x03\x04": "a zip archive, a workbook or a KMZ; unpack it, or save the table as CSV",
    rb"\x1f\x8b": "a gzip archive; unpack it",
    rb"(?s).{8}\.FIT": f"a Garmin FIT file; {_gpsbabel('garmin_fit')}",
}
_TEXT = {
    r"(?s)\A(?=<).*<kml\b": f"KML; {_gpsbabel('kml')}",
    r"(?s)\A(?=<).*<TrainingCenterDatabase\b": f"TCX; {_gpsbabel('gtrnctr')}",
    r"(?s)\A(?=<).*(?:<fcd-export\b|<timestep\b|Eclipse SUMO)": (
        "SUMO's floating car data; convert it with SUMO's tools/xml/xml2csv.py, then set source to "
        'the vehicle, euler_columns to "vehicle_angle" and attitude_frame to "ned"'
    ),
    r"^\W?\$(?:G[PNLABQ]|BD)(?:GGA|RMC|GLL|GNS),": (
        f"NMEA; {_gpsbabel('nmea')}. Without RMC sentences, add a date: -i nmea,date=20250514"
    ),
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


def refuse_binary(start: bytes) -> None:
    """Name the format of a file that starts with these bytes, if it is a foreign one."""
    for pattern, advice in _BINARY.items():
        if re.match(pattern, start):
            raise MotionError(f"it is {advice}")


def refuse_text(start: str) -> None:
    """Name the format of a text that starts in this way, if it is a foreign one."""
    for pattern, advice in _TEXT.items():
        if re.search(pattern, start, re.IGNORECASE | re.MULTILINE):
            raise MotionError(f"it is {advice}")
