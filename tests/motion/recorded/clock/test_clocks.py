"""Ticks, frames, and stamps in several parts."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.motion.recorded.flight import TIME, XYZ, assert_is_the_flight, complaint, read, table

TENTHS = np.arange(101)
TICKS, SECS, NSECS = TENTHS * 10**6, 1_700_000_000 + TENTHS // 10, TENTHS % 10 * 10**8


def spelled(pattern, cut=None, start=datetime(2025, 5, 14, 23, 59, 55)):
    return np.array([format(start + timedelta(seconds=t), pattern)[:cut] for t in TIME])


CLOCKS = {
    ".NET": ("timestamp", 638_828_148_450_000_000 + TICKS),
    "named ticks": ("Ticks", 638_828_148_450_000_000 + TICKS),
    "file time": ("time", 133_916_916_450_000_000 + TICKS),
    "stated ticks": ("time (100 ns)", TICKS),
    "hundredths": ("time [1/100 s]", 10 * TENTHS),
    "tenths": ("time (0.1 s)", TENTHS),
    "ticks beside seconds": ("timestamp,time_s", TICKS, np.floor(TIME)),
    "rate in the title": ("# Frame rate: 10\nframe", TENTHS + 7),
    "rate in Hz": ("Recorded at 10 Hz\nFrame No.", TENTHS),
    "Qualisys": ("FREQUENCY,10\nFrame", TENTHS),
    "hhmmss": ("utc", spelled("%H%M%S.%f", -4)),
    "hhmmss at noon": ("GPS time", spelled("%H%M%S.%f", start=datetime(2025, 1, 1, 9, 59, 55))),
    "hhmmssmmm": ("time", spelled("%H%M%S%f", -3)),
    "all digits": ("time", spelled("%Y%m%d%H%M%S%f", -3)),
    "digits and decimals": ("time", spelled("%Y%m%d%H%M%S.%f")),
    "file name": ("time", spelled("%Y%m%d_%H%M%S_%f")),
    "slashes": ("time", spelled("%Y/%m/%d/%H:%M:%S.%f")),
    "dashes": ("time", spelled("%Y-%m-%d-%H-%M-%S-%f", -3)),
    "date and dashes": ("time", spelled("%Y-%m-%d %H-%M-%S.%f")),
    "underscores": ("time", spelled("%Y_%m_%d_%H_%M_%S_%f")),
    "Unreal": ("time", spelled("%Y.%m.%d-%H.%M.%S:%f", -3)),
    "day first": ("time", spelled("%d/%m/%Y %H.%M.%S.%f")),
    "points": ("Date,Time", spelled("%d.%m.%y"), spelled("%H.%M.%S.%f", -3)),
    "colons": ("time", spelled("%H:%M:%S:%f", -3)),
    "date and colons": ("time", spelled("%Y-%m-%d %H:%M:%S:%f", -3)),
    "unpadded": ("time", [f"10:20:{n // 10:02}:{n % 10 * 100}" for n in TENTHS]),
    "letters": ("time", spelled("%Hh%Mm%S.%fs")),
    "secs and nsecs": ("secs,nsecs", SECS, NSECS),
    "seconds with no unit": ("stamp,nanosec", SECS, NSECS),
    "any name": ("recv_sec,recv_nsec", SECS, NSECS),
    "timeval": ("tv_sec,tv_usec", SECS, NSECS // 1000),
    "time of day and ms": ("time,ms", spelled("%H:%M:%S"), NSECS // 10**6),
    "two pairs": ("stamp.sec,stamp.nsec,time.sec,time.nsec", SECS, NSECS, SECS + 5, NSECS),
    "three columns": ("hour,min,sec", *(spelled(part) for part in ("%H", "%M", "%S.%f"))),
    "a nearly empty twin": ("time_s,gps_time_s", TIME, ["1", "900", *[""] * 99]),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_read_without_settings(tmp_path, name):
    header, *columns = CLOCKS[name]
    recording = read(tmp_path, table(f"{header},x,y,z", *columns, *XYZ))
    assert_is_the_flight(recording, attitude=False)
    assert recording.account.doubts == []


@pytest.mark.parametrize(
    ("header", "column", "named", "settings"),
    [
        ("time", TICKS, '"100ns" (lasting 10 s)', {"time_unit": "100ns"}),
        ("time", 17 * 10**15 + TICKS, '"100ns" (lasting 10 s)', {"time_unit": "100ns"}),
        ("frame", TENTHS, "frame_rate_hz", {"frame_rate_hz": 10}),
        ("Frequency 28 GHz, baud rate 300\nframe", TENTHS, "counts", {"frame_rate_hz": 10}),
        ("note", 0 * TENTHS, "frame_rate_hz", {"frame_rate_hz": 10}),
        (
            "timecode",
            [f"10:20:{n // 10:02}:{n % 10:02}" for n in TENTHS],
            "frame_rate_hz",
            {"frame_rate_hz": 10},
        ),
    ],
    ids=["since boot", "since 1970", "frames", "other rates", "rows", "timecode"],
)
def test_the_message_leads_to_the_flight(tmp_path, header, column, named, settings):
    text = table(f"{header},x,y,z", column, *XYZ)
    assert named in complaint(tmp_path, text)
    recording = read(tmp_path, text, **settings)
    assert_is_the_flight(recording, attitude=False)
    assert recording.account.doubts == []


def test_naming_the_seconds_keeps_their_nanoseconds(tmp_path):
    text = table("a.secs,a.nsecs,b.secs,b.nsecs,x,y,z", SECS, NSECS, 2 * SECS, NSECS, *XYZ)
    assert_is_the_flight(read(tmp_path, text, time_column="a.secs"), attitude=False)


def test_a_rate_is_refused_for_times_with_fractions(tmp_path):
    assert "no frames" in complaint(tmp_path, table("time,x,y,z", TIME, *XYZ), frame_rate_hz=10)


@pytest.mark.parametrize("start_s", [0, 55, 102_055])
def test_seconds_that_pass_60_are_no_time_of_day(tmp_path, start_s):
    assert read(tmp_path, table("time,x,y,z", start_s + 7 * TIME, *XYZ)).duration_s == 70
