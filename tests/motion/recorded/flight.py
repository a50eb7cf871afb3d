"""A known flight, and ways to write it down."""

import re
import struct

import numpy as np

from thzgym.errors import MotionError
from thzgym.motion.recorded import read_recording
from thzgym.scenario.recorded import RecordedMotion

TIME = np.arange(101) / 10
EAST, NORTH, UP = 20 * np.sin(TIME / 5), 20 - 20 * np.cos(TIME / 5), 3 + TIME / 2
POSITION = np.column_stack([EAST, NORTH, UP])
# Forward, left, up; yaw anticlockwise from east; a positive pitch lowers the nose.
YAW, PITCH, ROLL = 2.5 + 0.4 * TIME, 0.2 * np.sin(TIME), 0.1 * np.cos(2 * TIME)
HEADING_DEG = (90 - np.degrees(YAW)) % 360

# Metres per degree on the WGS 84 ellipsoid at 45° north, from the standard tables.
LATITUDE, LONGITUDE = 45 + NORTH / 111_131.8, 8 + EAST / 78_846.8


def quaternion(yaw, pitch, roll):
    """w, x, y, z by the textbook formula."""
    (cy, cp, cr), (sy, sp, sr) = (f(np.array([yaw, pitch, roll]) / 2) for f in (np.cos, np.sin))
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


QW, QX, QY, QZ = WXYZ = quaternion(YAW, PITCH, ROLL)
NED_WXYZ = quaternion(np.pi / 2 - YAW, -PITCH, ROLL)
XYZ = (EAST, NORTH, UP)
NED = (NORTH, EAST, -UP)
GEODETIC = (LATITUDE, LONGITUDE, UP)
AVIATION_DEG = (HEADING_DEG, -np.degrees(PITCH), np.degrees(ROLL))


def table(header, *columns, separator=","):
    rows = zip(*(np.broadcast_to(c, np.shape(columns[0])).tolist() for c in columns), strict=True)
    lines = [separator.join(map(str, row)) for row in rows]
    return "\n".join([header, *lines] if header else lines) + "\n"


POSES = table("time,x,y,z,qw,qx,qy,qz", TIME, *XYZ, *WXYZ)
STAMPS = np.array([f"2024-03-14T10:00:{t:04.1f}Z" for t in TIME])


def gpx(stamps=STAMPS):
    points = "".join(
        f'<trkpt lon="{lon}" lat="{lat}"><ele>{ele}</ele><time>{stamp}</time></trkpt>\n'
        for lat, lon, ele, stamp in zip(*GEODETIC, stamps, strict=True)
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        "<metadata><time>2001-01-01T00:00:00Z</time></metadata>"
        f'<wpt lat="1" lon="2"><ele>9</ele></wpt><trk><trkseg>\n{points}</trkseg></trk></gpx>\n'
    )


def ulog(time_s=TIME, ned=NED, ned_wxyz=NED_WXYZ):
    """A ULog, written from the format's specification."""

    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    parts = [
        b"ULog\x01\x12\x35\x01" + bytes(8),
        message("F", b"vehicle_local_position:uint64_t timestamp;float x;float y;float z;"),
        message("F", b"vehicle_attitude:uint64_t timestamp;float[4] q;"),
        message("A", struct.pack("<BH", 0, 0) + b"vehicle_local_position"),
        message("A", struct.pack("<BH", 0, 1) + b"vehicle_attitude"),
    ]
    for row, stamp in enumerate(1_700_000_000 + np.round(time_s * 1e6).astype(int)):
        parts.append(message("D", struct.pack("<HQ3f", 0, stamp, *(c[row] for c in ned))))
        if ned_wxyz is not None:
            parts.append(message("D", struct.pack("<HQ4f", 1, stamp, *(c[row] for c in ned_wxyz))))
    return b"".join(parts)


def save(folder, content, name=None):
    path = folder / (name or f"{len(list(folder.iterdir()))}.dat")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, name=None, **settings):
    return read_recording(RecordedMotion(file=str(save(folder, content, name)), **settings))


def complaint(folder, content, **settings):
    """The refusal or the warnings, as one text."""
    try:
        return " ".join(read(folder, content, **settings).account.doubts)
    except MotionError as error:
        return str(error)


def suggestions(message):
    """Each set of frames that a message puts forward, the likeliest first."""
    options = message.partition("; set ")[2].partition("; or, if it is right")[0].split("), or ")
    return [dict(re.findall(r'(\w+_frame) to "(\w+)"', option)) for option in options]


def assert_is_the_flight(recording, attitude=True):
    trajectory = recording.trajectory
    position_m = trajectory.position_at(TIME)
    assert abs(recording.duration_s - 10) < 1e-3
    np.testing.assert_allclose(position_m - position_m[0], POSITION - POSITION[0], atol=0.02)
    assert recording.has_attitude == attitude
    assert not recording.breaks
    if attitude:
        xyzw = trajectory.attitude_at(TIME).as_quat()
        overlap = np.abs((xyzw * np.column_stack([QX, QY, QZ, QW])).sum(axis=1))
        assert np.degrees(2 * np.arccos(min(1, overlap.min()))) < 0.5
