"""ROS 1 and ROS 2 bags are read through rosbags."""

import re
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from thzgym.errors import MotionError, needing_extra
from thzgym.files import decoding
from thzgym.motion.recorded.columns import names
from thzgym.motion.recorded.columns.choosing import choose_source, quoted
from thzgym.motion.recorded.columns.table import Log, Table, check_row_count
from thzgym.motion.recorded.formats.messages import Fields, add_message
from thzgym.motion.recorded.recording import Account
from thzgym.scenario.recorded import BAG_INDEX, RecordedMotion

_ROS_1 = b"#ROSBAG V"
_STORAGE_BY_START = {b"SQLite format 3\0": ".db3", b"\x89MCAP": ".mcap"}
BAG_START = (_ROS_1, *_STORAGE_BY_START)
SUFFIXES = (".bag", *_STORAGE_BY_START.values())
TOO_LARGE = "Keep only the pose: rosbags-convert --src BAG --dst poses.bag --include-topic TOPIC"
# Where each type of message has its position and its attitude.
_POSES = {
    "geometry_msgs/msg/Pose": ("position", "orientation"),
    "geometry_msgs/msg/PoseStamped": ("pose.position", "pose.orientation"),
    "geometry_msgs/msg/PoseWithCovarianceStamped": ("pose.pose.position", "pose.pose.orientation"),
    "geometry_msgs/msg/TransformStamped": ("transform.translation", "transform.rotation"),
    "nav_msgs/msg/Odometry": ("pose.pose.position", "pose.pose.orientation"),
}
_STAMP, _ARRIVAL = "stamp (ns)", "time (ns)"


def files_of(folder: Path) -> list[Path]:
    """Return the index and the storage of a ROS 2 bag."""
    stored = (path for path in folder.iterdir() if set(path.suffixes) & set(SUFFIXES[1:]))
    return [folder / BAG_INDEX, *sorted(stored)]


def read_bag(path: Path, settings: RecordedMotion, account: Account) -> Log:
    """Return the poses of one topic."""
    with needing_extra("logs", "a ROS bag"):
        from rosbags import rosbag1, rosbag2

    start = b""
    if not path.is_dir():
        with path.open("rb") as file:
            start = file.read(16)
    for mark, suffix in _STORAGE_BY_START.items():  # rosbags knows a storage file by its name
        if start.startswith(mark) and path.suffix != suffix:
            raise MotionError(f"if it is a ROS 2 bag, its name must end in {suffix}")
    is_ros_1 = start.startswith(_ROS_1)
    fields: Fields = {}
    with decoding("a ROS bag"):
        bag: Any = rosbag1.Reader(path) if is_ros_1 else rosbag2.Reader(path)
        with bag:
            topic = _choose_topic(bag.connections, settings.source)
            connections = [c for c in bag.connections if c.topic == topic and c.msgtype in _POSES]
            check_row_count(sum(connection.msgcount for connection in connections))
            for connection, arrival_ns, data in bag.messages(connections):
                message = _decoder(is_ros_1)(data, connection.msgtype)
                add_message(fields, _row(message, connection.msgtype, arrival_ns))
    if not fields:
        raise MotionError(f'"{topic}" holds no messages')
    # A stamp says when the pose held, but some nodes leave it at zero.
    del fields[_ARRIVAL if len(set(fields[_STAMP])) > 1 else _STAMP]
    account.used["format"] = f"ROS {1 if is_ros_1 else 2} bag"
    account.used["topic"] = topic
    frame_id = message.header.frame_id if hasattr(message, "header") else ""
    is_ned = re.search("(?<![a-z])ned(?![a-z])", frame_id, re.IGNORECASE)
    return Log(Table.of(fields), took_source=True, usual_frame="ned" if is_ned else "enu")


@cache
def _decoder(is_ros_1: bool) -> Any:
    """Decode by the standard definitions, since rosbags would turn those in a bag into code."""
    from rosbags.typesys import Stores, get_typestore

    if is_ros_1:
        return get_typestore(Stores.ROS1_NOETIC).deserialize_ros1
    return get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr


def _choose_topic(connections: list[Any], wanted: str | None) -> str:
    counts: dict[str, int] = {}
    for connection in connections:
        if connection.msgtype in _POSES:
            counts[connection.topic] = counts.get(connection.topic, 0) + connection.msgcount
    if not counts:
        types = sorted({connection.msgtype for connection in connections})
        raise MotionError(
            f"it has no topic of {', '.join(kind.rpartition('/')[2] for kind in _POSES)}"
            + f"; its messages are {quoted(types)}" * bool(types)
        )
    likely = [t for t in counts if not names.OTHER_OBJECT.search(t.lower())] or list(counts)
    likely = [t for t in likely if counts[t] > 2] or likely  # such as an initial pose
    return choose_source("topics of poses", list(counts), likely, wanted)


def _row(message: Any, kind: str, arrival_ns: int) -> dict[str, Any]:
    position, attitude = attrgetter(*_POSES[kind])(message)
    stamp = message.header.stamp if hasattr(message, "header") else None
    return {
        _STAMP: stamp.sec * 10**9 + stamp.nanosec if stamp else 0,
        _ARRIVAL: arrival_ns,
        **{f"{axis} (m)": getattr(position, axis) for axis in "xyz"},
        **{f"q{axis}": getattr(attitude, axis) for axis in "wxyz"},
    }
