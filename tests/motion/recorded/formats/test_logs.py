"""ArduPilot's logs and ROS bags."""

import struct
import sys

import numpy as np
import pytest

import thzgym
from tests.motion.recorded.flight import (
    AVIATION_DEG,
    GEODETIC,
    NED,
    NED_WXYZ,
    TIME,
    WXYZ,
    XYZ,
    assert_is_the_flight,
    complaint,
    read,
)
from thzgym.errors import MotionError
from thzgym.motion.recorded import companion_files, read_recording
from thzgym.scenario.recorded import RecordedMotion

US = 50_000_000 + np.round(TIME * 1e6).astype(int)
LAT, LON, ALT = GEODETIC
YAW, PITCH, ROLL = AVIATION_DEG
# The letters of ArduPilot's formats, how each is packed, and its steps to the unit.
LETTERS = {"Q": ("Q", 1), "B": ("B", 1), "L": ("i", 1e7), "c": ("h", 100), "C": ("H", 100)}
MESSAGES = {
    "POS": ("QLLf", "TimeUS,Lat,Lng,Alt", [(US, LAT, LON, ALT)]),
    "ATT": ("QccCC", "TimeUS,Roll,Pitch,DesYaw,Yaw", [(US, ROLL, PITCH, 0, YAW)]),
    "GPS": (
        "QBBBLLff",
        "TimeUS,I,Status,NSats,Lat,Lng,Alt,Yaw",
        [(US, 0, 3, 9, LAT, LON, ALT, 0), (US + 900, 1, 3, 9, LAT, LON, 2 * ALT, 0)],
    ),
    "XKF1": ("QBccCfff", "TimeUS,C,Roll,Pitch,Yaw,PN,PE,PD", [(US, 0, ROLL, PITCH, YAW, *NED)]),
}


def onboard(kinds, binary):
    formats = [(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")]
    rows = []
    for number, kind in enumerate(kinds, 1):
        letters, names, instances = MESSAGES[kind]
        packing = "<" + "".join(LETTERS.get(letter, "f")[0] for letter in letters)
        formats.append((number, 3 + struct.calcsize(packing), kind, letters, names))
        for columns in instances:
            for row in zip(*(np.broadcast_to(c, 101).tolist() for c in columns), strict=True):
                cells = zip(letters, row, strict=True)
                scaled = [round(v * LETTERS[k][1]) if k in LETTERS else v for k, v in cells]
                packed = bytes([0xA3, 0x95, number]) + struct.pack(packing, *scaled)
                rows.append((row[0], packed, ", ".join(map(str, [kind, *row]))))
    rows.sort()
    if not binary:
        lines = [", ".join(map(str, ["FMT", *fields])) for fields in formats]
        return "\r\n".join([*lines, *(line for _, _, line in rows), ""])
    head = [
        b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", *fields[:2], *map(str.encode, fields[2:]))
        for fields in formats
    ]
    return b"".join([*head, *(packed for _, packed, _ in rows)])


@pytest.mark.parametrize("binary", [True, False])
def test_onboard_logs(tmp_path, binary):
    pytest.importorskip("pymavlink")
    whole = onboard(MESSAGES, binary)
    for content, source in [(whole, None), (whole, "GPS[0]"), (onboard(["XKF1"], binary), None)]:
        recording = read(tmp_path, content, source=source)
        assert_is_the_flight(recording)
        assert recording.account.doubts == []
    assert read(tmp_path, whole, source="GPS[1]").extent_m[2] == pytest.approx(10, abs=0.01)
    assert '"GPS[0]" or "GPS[1]"' in complaint(tmp_path, whole, source="gps")
    assert '"XKF1[0]" or "GPS" or "GPS[0]"' in complaint(tmp_path, whole, source="BARO")
    assert "no position" in complaint(tmp_path, onboard(["ATT"], binary))
    assert_is_the_flight(read(tmp_path, onboard(["GPS"], binary), source="GPS[0]"), attitude=False)


def test_a_damaged_onboard_log_says_so_and_prints_nothing(tmp_path, capfd):
    pytest.importorskip("pymavlink")
    whole = onboard(["POS", "ATT"], binary=True)
    cut = whole.index(b"\xa3\x95\x01", len(whole) // 2)
    recording = read(tmp_path, whole[:cut] + b"junk" * 9 + whole[cut:])
    assert_is_the_flight(recording)
    assert "damaged" in recording.account.doubts[0]
    assert capfd.readouterr() == ("", "")


def telemetry(version=2, systems=(1,), boot_ms=US // 1000, local=False, attitude=True):
    common = pytest.importorskip(f"pymavlink.dialects.v{version}0.common")
    delays_us = np.random.default_rng(0).integers(0, 30_000, 101) * (boot_ms[0] < boot_ms[-1])
    records = []
    for row, ms in enumerate(boot_ms.tolist()):
        for system in systems:
            link = common.MAVLink(None, srcSystem=system)
            place = [round(LAT[row] * 1e7), round(LON[row] * 1e7), round(ALT[row] * 1e3 * system)]
            angles = np.radians([ROLL[row], PITCH[row], YAW[row]]) * system
            messages = [
                link.heartbeat_encode(2, 3, 0, 0, 4),
                link.local_position_ned_encode(ms, *(axis[row] for axis in NED), 0, 0, 0)
                if local
                else link.global_position_int_encode(ms, *place, 0, 0, 0, 0, round(YAW[row] * 100)),
                *[link.attitude_encode(ms, *angles, 0, 0, 0)] * attitude,
            ]
            stamp = struct.pack(">Q", 1_747_218_045_000_000 + US[row] + delays_us[row])
            records += [stamp + message.pack(link) for message in messages]
    return b"".join(records)


@pytest.mark.parametrize(
    "options",
    [{}, {"version": 1}, {"local": True}, {"boot_ms": (US // 1000 - 44_000) % 11_000}],
    ids=["MAVLink 2", "MAVLink 1", "local", "reboot"],
)
def test_telemetry_logs(tmp_path, options):
    recording = read(tmp_path, telemetry(**options))
    assert_is_the_flight(recording)
    assert recording.account.doubts == []


def test_telemetry_of_two_vehicles(tmp_path):
    content = telemetry(systems=(2, 1))
    assert 'source to "1" or "2"' in complaint(tmp_path, content)
    assert_is_the_flight(read(tmp_path, content, source=1))


@pytest.mark.parametrize("sender", [(1, 154), (71, 67)])
@pytest.mark.parametrize("attitude", [True, False])
def test_a_gimbals_attitude_is_not_the_vehicles(tmp_path, sender, attitude):
    common = pytest.importorskip("pymavlink.dialects.v20.common")
    link, own = common.MAVLink(None, *sender), telemetry(attitude=attitude)
    frames = (link.attitude_encode(ms, 0, -1, 0, 0, 0, 0).pack(link) for ms in range(0, 10**4, 20))
    both = read(tmp_path, own + b"".join(own[:8] + frame for frame in frames))
    assert np.array_equal(
        both.trajectory.attitude_xyzw, read(tmp_path, own).trajectory.attitude_xyzw
    )


def test_telemetry_with_quaternions(tmp_path):
    common = pytest.importorskip("pymavlink.dialects.v20.common")
    link, records = common.MAVLink(None, 1, 1), []
    for row, ms in enumerate((US // 1000).tolist()):
        place = link.local_position_ned_encode(ms, *(axis[row] for axis in NED), 0, 0, 0)
        turn = link.attitude_quaternion_encode(ms, *(part[row] for part in NED_WXYZ), 0, 0, 0)
        records += [struct.pack(">Q", US[row]) + message.pack(link) for message in (place, turn)]
    assert_is_the_flight(read(tmp_path, b"".join(records)))


@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize("week_ms", [20_000, 221_445_000])
def test_old_text_logs_that_start_before_the_fix(tmp_path, has_clock, week_ms):
    lines = [
        *["logs enabled: ATTITUDE GPS"] * 9,
        "FMT, 130, 35, GPS, BILLe, Status,Time,Lat,Lng,Alt",
        f"FMT, 1, 17, ATT, {'I' * has_clock}ccC, {'TimeMS,' * has_clock}Roll,Pitch,Yaw",
        *["GPS, 1, 0, 0.0, 0.0, 0.0", f"ATT, {'1000, ' * has_clock}0.0, 0.0, 0.0"] * 3,
    ]
    for row in range(101):
        lines += [f"GPS, 3, {week_ms + 100 * row}, {LAT[row]}, {LON[row]}, {ALT[row]}", "MODE, 5"]
        lines += [
            f"ATT, {f'{25_000 + 100 * row}, ' * has_clock}{ROLL[row]}, {PITCH[row]}, {YAW[row]}"
        ]
    recording = read(tmp_path, "\n".join([*lines, "GPS, 3, 2"]))
    assert_is_the_flight(recording)
    assert recording.account.doubts == []
    assert "damaged" in complaint(tmp_path, "\n".join([*lines[:50], "ATT, 0.x", *lines[50:]]))


def test_telemetry_with_a_heading_alone(tmp_path):
    nose = read(tmp_path, telemetry(attitude=False)).trajectory.attitude_at(0).apply([1, 0, 0])
    assert np.degrees(np.arctan2(*nose[:2])) % 360 == pytest.approx(YAW[0], abs=0.01)


def test_damaged_telemetry_says_so(tmp_path):
    content = bytearray(telemetry())
    content[3000:3050] = b"\x01" * 50
    recording = read(tmp_path, bytes(content[:-3]))
    assert recording.duration_s == pytest.approx(10, abs=0.11)
    assert "damaged" in recording.account.doubts[0]


def bag(path, topics, stamped=True):
    """`topics` gives each one's type, and the factor on its positions."""
    pytest.importorskip("rosbags")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_typestore

    is_ros_1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros_1 else Stores.ROS2_HUMBLE)

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def message(kind, row, factor):
        stamp = new("builtin_interfaces/Time", *divmod(int(US[row]) * 1000 * stamped, 10**9))
        header = new("std_msgs/Header", *[row] * is_ros_1, stamp, "map")
        xyz, still = [factor * c[row] for c in XYZ], new("geometry_msgs/Vector3", 0, 0, 0)
        turn = new("geometry_msgs/Quaternion", *(c[row] for c in np.roll(WXYZ, -1, axis=0)))
        pose = new("geometry_msgs/Pose", new("geometry_msgs/Point", *xyz), turn)
        loose = new("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        twist = new("geometry_msgs/Twist", still, still)
        twist = new("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
        moved = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", *xyz), turn)
        fields = {
            "geometry_msgs/PoseStamped": (header, pose),
            "geometry_msgs/PoseWithCovarianceStamped": (header, loose),
            "geometry_msgs/TransformStamped": (header, "body", moved),
            "nav_msgs/Odometry": (header, "body", loose, twist),
            "std_msgs/String": ("hello",),
        }
        return new(kind, *fields[kind])

    plugin = rosbag2.StoragePlugin["MCAP" if "mcap" in path.name else "SQLITE3"]
    writer = (
        rosbag1.Writer(path) if is_ros_1 else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    )
    pack = store.serialize_ros1 if is_ros_1 else store.serialize_cdr
    with writer:
        for topic, (kind, factor) in topics.items():
            link = writer.add_connection(topic, kind.replace("/", "/msg/"), typestore=store)
            for row in range(101):
                arrival_ns = (
                    1_747_218_045 * 10**9 + (int(US[row]) + row % 3 * 9000 * stamped) * 1000
                )
                writer.write(link, arrival_ns, pack(message(kind, row, factor), link.msgtype))
    return path


def read_path(path, **settings):
    return read_recording(RecordedMotion(file=str(path), **settings))


TOPICS = {
    "/pose": ("geometry_msgs/PoseStamped", 1),
    "/amcl": ("geometry_msgs/PoseWithCovarianceStamped", 1),
    "/vicon/quad": ("geometry_msgs/TransformStamped", 1),
    "/odom": ("nav_msgs/Odometry", 1),
}


@pytest.mark.parametrize("name", ["a.bag", "sqlite", "mcap"])
def test_bags(tmp_path, name):
    path = bag(tmp_path / name, TOPICS)
    with pytest.raises(MotionError, match=r'several topics.*set source to .*"/odom"'):
        read_path(path)
    for topic in TOPICS:
        recording = read_path(path, source=topic.lstrip("/"))
        assert_is_the_flight(recording)
        assert recording.account.doubts == []


def test_a_ros_2_bag_by_its_folder_its_index_or_its_storage(tmp_path):
    topics = {"/odom": TOPICS["/odom"], "/goal_pose": ("geometry_msgs/PoseStamped", 3)}
    folder = bag(tmp_path / "run", topics, stamped=False)
    assert set(companion_files(folder)) == set(folder.iterdir())
    for path in [folder, *folder.iterdir()]:
        assert_is_the_flight(read_recording(thzgym.load_scenario(str(path)).bob))


def test_bags_that_cannot_be_played(tmp_path):
    path = bag(tmp_path / "a.bag", {"/chat": ("std_msgs/String", 1)})
    assert "std_msgs/msg/String" in complaint(tmp_path, path.read_bytes())
    assert "damaged" in complaint(tmp_path, path.read_bytes()[:5000])
    assert ".db3" in complaint(tmp_path, b"SQLite format 3\0" + bytes(99))


@pytest.mark.parametrize("content", [onboard(["POS"], binary=True), b"#ROSBAG V2.0\n"], ids=len)
def test_a_missing_library_names_the_extra(tmp_path, monkeypatch, content):
    for library in ("pymavlink", "rosbags"):
        monkeypatch.setitem(sys.modules, library, None)
    assert "pip install '.[logs]'" in complaint(tmp_path, content)
