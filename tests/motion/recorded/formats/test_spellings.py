"""Files as people save them give the same flight as a clean one."""

import random
import re
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from tests.motion.recorded.flight import (
    EAST,
    GEODETIC,
    NORTH,
    POSES,
    TIME,
    UP,
    WXYZ,
    XYZ,
    assert_is_the_flight,
    read,
    table,
)
from thzgym.errors import MotionError

HEADER, *ROWS = POSES.splitlines()
SEMICOLONS = POSES.replace(",", ";")


def lines(*parts):
    return "\n".join(parts) + "\n"


def with_note(note):
    return lines(f"note,{HEADER}", f"{note},{ROWS[0]}", *(f"ok,{row}" for row in ROWS[1:]))


SAVED = {
    "byte-order mark": POSES.encode("utf-8-sig"),
    "UTF-16 with tabs": POSES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Latin-1": with_note("café 20°").encode("latin-1"),
    "old Mac lines": POSES.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "tabs and decimal commas": POSES.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": POSES.replace(",", " ").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda m: f'"{m[0].replace(".", ",")}"', POSES),
    "aligned": "".join(
        "".join(f"{c:>26}" for c in row.split(",")) + "\n" for row in [HEADER, *ROWS]
    ),
    "space after commas": POSES.replace(",", ", "),
    "bars": POSES.replace(",", "|"),
    "Excel's separator line": "sep=;\n" + SEMICOLONS,
    "title": lines("Flight 7, 14 March, by the lake", "Home,47.1,8.5,400", "", HEADER, *ROWS),
    "padded title": lines("Flight 7,,,,,,,", "Start,1,2,3,,,,", ",,,,,,,", HEADER, *ROWS),
    "group names": lines(",Position,,,Rotation,,,", HEADER, *ROWS),
    "footer": lines(HEADER, *ROWS, "", "End of log", "Rows,101", "Made by a logger,,,,,,,"),
    "totals": with_note("ok") + "Total,10.1,900,800,700,1,0,0,0\n",
    "blank rows": lines("", HEADER, "", *ROWS[:9], "  ", ",,,,,,,", *ROWS[9:], "", ""),
    "comments": lines(f"# {HEADER}", *ROWS[:9], "# 1,2,3,4,5,6,7,8", *ROWS[9:]),
    "repeated header": lines(HEADER, *ROWS[:9], HEADER, *ROWS[9:]),
    "trailing separators": lines(HEADER, *(f"{row}," for row in ROWS)),
    "line break in a cell": with_note('"one,\ntwo"'),
    "row of units": table(
        "time,x,y,z,qw,qx,qy,qz\nms,cm,cm,cm,-,-,-,-", TIME * 1e3, *(100 * c for c in XYZ), *WXYZ
    ),
    "units between spaces": table(
        "time [s] x [m] y [m] z [m] qw qx qy qz", TIME, *XYZ, *WXYZ, separator=" "
    ),
    "thousands commas": table(HEADER, TIME, [f'"{x + 1000:,.3f}"' for x in EAST], NORTH, UP, *WXYZ),
    "thousands points": re.sub(
        r"(?m)^([\d,]+);",
        r"\1;1.0",
        table(HEADER, TIME, EAST + 10, NORTH, UP, *WXYZ).replace(",", ";").replace(".", ","),
    ),
    "real minus signs": POSES.replace(",-", ",−"),
    "reversed": lines(HEADER, *ROWS[::-1]),
    "shuffled": lines(HEADER, *random.Random(0).sample(ROWS, len(ROWS))),
    "every row twice": lines(HEADER, *(row for row in ROWS for _ in range(2))),
    "appended to itself": POSES + POSES,
    "unnormalised": table(HEADER, TIME, *XYZ, *(1.03 * q for q in WXYZ)),
    "sign flips": table(HEADER, TIME, *XYZ, *(q * (-1) ** np.arange(101) for q in WXYZ)),
    "UTM with an empty fix": table(HEADER, TIME, EAST + 5e5, NORTH + 5e6, UP, *WXYZ)
    + "10.1,0,0,0,1,0,0,0\n",
    "missing values": lines(
        HEADER, *ROWS[:9], "0.85,NaN,n/a,#DIV/0!,,,,", "0.86,inf,1,1,0,0,0,0", *ROWS[9:]
    ),
    "a stray stamp": table(HEADER, TIME + 1.7e9, *XYZ, *WXYZ) + ROWS[0],
    "a spike": lines(HEADER, *ROWS, ROWS[50].replace("5.0,", "5.05,9", 1)),
    "cut short": lines(f"{HEADER},note", *(f"{row},ok" for row in ROWS)) + "10.1,18,28,8,0,0,0,1",
}


@pytest.mark.parametrize("name", SAVED)
def test_the_same_flight(tmp_path, name):
    assert_is_the_flight(read(tmp_path, SAVED[name]))


def test_position_and_attitude_on_rows_of_their_own(tmp_path):
    positions = table(HEADER, TIME, *XYZ, "", "", "", "")
    assert_is_the_flight(read(tmp_path, positions + table("", TIME, "", "", "", *WXYZ)))


def test_empty_fixes_are_dropped_and_counted(tmp_path):
    text = table("time,lat,lon,alt", TIME, *GEODETIC) + "-0.2,0,0,0\n-0.1,0,0,0\n3.05,0.0,0.0,5\n"
    recording = read(tmp_path, text)
    assert_is_the_flight(recording, attitude=False)
    assert recording.account.dropped == {"(0, 0) fixes": 3}


def stamps(spell, start=datetime(2024, 3, 14, 23, 59, 55, tzinfo=UTC)):
    return np.array([spell(start + timedelta(seconds=t)) for t in TIME])


def in_changing_zones(moment):
    return moment.astimezone(timezone(timedelta(minutes=330 if moment.second % 2 else -240)))


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: t.isoformat(),  # whole seconds have no decimals
        lambda t: in_changing_zones(t).isoformat(" "),
        lambda t: f"{in_changing_zones(t):%Y/%m/%d %H:%M:%S.%f %z}",
        lambda t: f"{t:%Y-%m-%dT%H:%M:%S.%f}000123Z",
        lambda t: f"{t:%Y-%m-%dt%H:%M:%S,%f}z",
        lambda t: f"{t:%Y-%m-%d %H:%M:%S.%f} UTC",
        lambda t: f"{t:%Y%m%dT%H%M%S.%f}",
        lambda t: f"{t:%d.%m.%Y %H:%M:%S.%f}",
        lambda t: f"{t:%m/%d/%y %I:%M:%S.%f %p}",
        lambda t: f"{t:%d-%b-%Y %H:%M:%S.%f}",
        lambda t: f"{t:%H:%M:%S.%f}",
        lambda t: f"{t:%M:%S.%f}"[:-5],  # as a spreadsheet shows it
    ],
)
def test_dates_across_midnight(tmp_path, spell):
    text = table("time;x;y;z", stamps(spell), *XYZ, separator=";")
    assert_is_the_flight(read(tmp_path, text), attitude=False)


def test_dates_in_a_table_separated_by_spaces(tmp_path):
    text = table("time x y z", stamps("{:%Y-%m-%d %H:%M:%S.%f}".format), *XYZ, separator=" ")
    assert_is_the_flight(read(tmp_path, text), attitude=False)


def test_the_order_of_day_and_month_is_asked_only_where_it_matters(tmp_path):
    def saved(hour):
        start = datetime(2024, 3, 4, hour, 59, 55)
        return table("time,x,y,z", stamps("{:%d/%m/%Y %H:%M:%S.%f}".format, start), *XYZ)

    assert_is_the_flight(read(tmp_path, saved(10)), attitude=False)
    with pytest.raises(MotionError, match="date_order"):
        read(tmp_path, saved(23))
    assert_is_the_flight(read(tmp_path, saved(23), date_order="dmy"), attitude=False)


def test_a_comma_before_three_digits_may_need_a_setting(tmp_path):
    text = "time_s\tx\ty\tz\n0\t1,250\t0\t0\n1\t2,250\t0\t0\n"
    with pytest.raises(MotionError, match="decimal_mark"):
        read(tmp_path, text)
    assert read(tmp_path, text, decimal_mark=",").extent_m[0] == 1
    assert read(tmp_path, text, decimal_mark=".", length_unit="m").extent_m[0] == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (lines(HEADER, ROWS[3]), "two different stamps"),
        (lines(HEADER, *ROWS, "11,3 ft,1,1,1,0,0,0"), 'line 103: "3 ft" in "x"'),
        (lines(HEADER, *(row.replace(".", ",") for row in ROWS)), "more cells than the 8"),
        (with_note('"never closed'), "line 2 opens a quote"),
        (POSES + table("", TIME + 0.05, EAST + 50, NORTH, UP, *WXYZ), "starts again on line 103"),
        (lines(HEADER, *(f"{row}\n{row.replace(',', ',9', 1)}" for row in ROWS)), "one source"),
        ("time,x,y,z\n2024-03-14 10:00:00Z,1,2,3\n2024-03-14 11:00:01,1,2,3\n", "time zone"),
        ("time,x,y,z\n2024-03-14 10:00:00,1,2,3\n2024-13-14 10:00:01,1,2,3\n", "line 3"),
        ("time,lat,lon,alt\n0.0,0,0,1\n0.1,0,0,1\n", r"2 \(0, 0\) fixes"),
        ("time,lat,lon,alt\n0.0,4712.1,812.2,1\n0.1,4712.2,812.3,1\n", "no latitude"),
        (b"PK\x03\x04" + bytes(99), "workbook"),
        (bytes(range(256)), "binary"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(MotionError, match=message):
        read(tmp_path, text)
