"""The places and the attitudes of Q-D's arrays come from its files, or from the line of sight."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.channel.traced import checks
from thzgym.channel.traced.matching import successors
from thzgym.channel.traced.qd import files
from thzgym.channel.traced.qd.output import End, Link
from thzgym.channel.traced.snapshots import Snapshots, numbers
from thzgym.channel.traced.source import Source
from thzgym.errors import ThzgymError
from thzgym.motion.recorded.recording import Account

_TABLES = ("Position", "Rotation")
_MAX_ARRAYS = 64
_OPPOSITE = -math.cos(math.radians(0.5))
_FAR_OFF_M = 0.5  # an array may sit a little off its node


class Nodes:
    """These are the files in which a scenario describes its nodes."""

    def __init__(self, source: Source, root: Path) -> None:
        self._source, self._root = source, root
        shown = [
            self._find(f"Output/Visualizer/{n}.json") for n in ("NodePositions", "PAAPosition")
        ]
        found = [files.objects(source, path) if path and all(shown) else [] for path in shown]
        self._nodes, self._arrays = found

    def count_arrays(self, node: int) -> int:
        """Return how many arrays a node has."""
        count = sum(entry.get("node") == node for entry in self._arrays) or len(self._mounts(node))
        if count > _MAX_ARRAYS:
            raise ThzgymError(f"node {node} has {count} arrays; the limit is {_MAX_ARRAYS}")
        return count

    def pose(self, end: End, count: int) -> tuple[Floats | None, Rotation | None]:
        """Return an array's positions and attitudes in each snapshot, where files give them."""
        if self._arrays:
            turns = _entry(self._nodes, "NodePositions.json", node=end.node).get("rotation")
            array = _entry(self._arrays, "PAAPosition.json", node=end.node, paa=end.array)
            places, offset_m = array.get("position"), np.zeros(3)
            mounting = numbers("PAAPosition.json's Orientation", array.get("orientation", []), 3)
        else:
            if end.array >= len(mounts := self._mounts(end.node)):
                raise ThzgymError(f"no Input/NodePaa{end.node}.dat says where array {end} sits")
            offset_m, mounting = np.split(mounts[end.array], 2)
            # Early versions number these files from 1.
            number = end.node + (not any(self._find(f"Input/Node{n}0.dat") for n in _TABLES))
            places, turns = (self._table(f"Input/Node{name}{number}.dat") for name in _TABLES)
        angles = self._rows(f"node {end}'s rotation", [0, 0, 0] if turns is None else turns, count)
        if not (np.isfinite(angles).all() and np.isfinite(mounting).all()):
            raise ThzgymError(f"node {end}'s rotation holds a value that is not finite")
        node = Rotation.from_euler("ZXY", angles)
        # Q-D writes zeros where it was given no rotation.
        is_turned = angles.any() or mounting.any()
        attitude = node * Rotation.from_euler("ZXY", mounting) if is_turned else None
        if places is None:
            return None, attitude
        return self._rows(f"node {end}'s position", places, count) + node.apply(offset_m), attitude

    def first_positions(self, link: Link) -> Floats | None:
        """Return where both nodes start, if a file of all nodes says so."""
        for name in ("Output/Ns3/NodesPosition/NodesPosition.csv", "Input/nodes.dat"):
            if (rows := self._table(name)) is not None and max(link).node < len(rows):
                return rows[[end.node for end in link]]
        return None

    def _find(self, relative: str) -> Path | None:
        return files.find(self._root, relative)

    def _table(self, relative: str, widths: tuple[int, ...] = (3,)) -> Floats | None:
        return files.table(self._source, path, widths) if (path := self._find(relative)) else None

    def _mounts(self, node: int) -> Floats:
        """Return a row for each array of a node: its offset, and its three angles."""
        rows = self._table(f"Input/NodePaa{node}.dat", (6, 3))
        if rows is None and self._find(f"Input/node{node}paa.dat"):
            raise ThzgymError(
                f"node {node} has arrays of its own, whose places are in Output/Visualizer; "
                "run Q-D with switchSaveVisualizerFiles = 1"
            )
        return np.zeros((1, 6)) if rows is None else np.pad(rows, [(0, 0), (0, 6 - rows.shape[1])])

    def _rows(self, name: str, values: Any, count: int) -> Floats:
        is_flat = isinstance(values, list) and values and not isinstance(values[0], list)
        rows = numbers(name, [values] if is_flat else values, None, 3)
        if len(rows) == 1:
            return np.repeat(rows, count, axis=0)
        if len(rows) < count:
            raise ThzgymError(f"{name} has {len(rows)} rows, for {count} snapshots")
        self._source.account.drop(f"rows of {name} after the last snapshot", len(rows) - count)
        return rows[:count]


def placed(
    source: Source,
    snapshots: Snapshots,
    link: Link,
    carrier_hz: float,
    given_m: Floats | None,
    start_m: Floats | None,
) -> Snapshots:
    """Return the snapshots with positions: the nodes' own, or else what the line of sight shows."""
    count, sight_m = len(snapshots.gain), _lines_of_sight(snapshots, carrier_hz)
    has_sight = ~np.isnan(sight_m[:, 0])
    names = " and ".join(f"Input/NodePosition{end.node}.dat" for end in link)
    needed = f"give {names} a row of x, y and z for each of the {count} snapshots"
    if start_m is not None:
        position_m = np.tile(start_m, (count, 1, 1)) if given_m is None else given_m
        off_m = np.linalg.norm(sight_m - np.diff(position_m, axis=1)[:, 0], axis=1)
        moves = np.diff(position_m, axis=0).any()
        is_off = off_m > _FAR_OFF_M
        if (is_off.sum() > has_sight.sum() / 2) if moves else is_off[0]:
            raise ThzgymError(
                f"the positions and the line of sight do not belong together; {needed}"
            )
        shortest_m = np.where(snapshots.gain != 0, snapshots.length_m, np.inf).min(axis=1)
        # A file may hold only where a node starts.
        may_stand = given_m is not None or np.ptp(shortest_m) < 1e-3
        sight_moves = (np.abs(sight_m - sight_m[has_sight.argmax()]) > 0.01).any()
        if moves or (may_stand and not sight_moves):
            return replace(snapshots, position_m=position_m)
    if not has_sight.all():
        raise ThzgymError(
            f"no file gives both nodes' motion, and snapshot {has_sight.argmin()} has no line of "
            f"sight to show it; {needed}"
        )
    start_m = np.zeros((2, 3)) if start_m is None else start_m
    options = [
        replace(snapshots, position_m=start_m[end] + sight_m[:, None] * [[-end], [1 - end]])
        for end in (0, 1)
    ]
    # A node's mirror images stand still with it, so only the right choice matches the reflections.
    kept = source.settings.strongest
    tried = (checks.strongest_first(checks.checked(o, Account()), kept, Account()) for o in options)
    still = int(np.argmax([(successors(option) >= 0).sum() for option in tried]))
    source.account.doubts.append(
        f"no file gives both nodes' motion, so node {link[still].node} was taken to stand still, "
        f"and the line of sight placed node {link[1 - still].node}; if both move, {needed}"
    )
    return options[still]


def _lines_of_sight(snapshots: Snapshots, carrier_hz: float) -> Floats:
    """Return the vector from Alice to Bob in each snapshot, or NaN where no path shows it."""
    # Two parallel walls also send a path back the way that it left, but weaker than free space.
    is_free = 4 * math.pi * carrier_hz * np.abs(snapshots.gain) * snapshots.delay_s > 0.9
    is_direct = is_free & (snapshots.direction.prod(axis=2).sum(axis=-1) < _OPPOSITE)
    path = np.arange(len(is_direct)), is_direct.argmax(axis=1)
    sight_m = snapshots.direction[path][:, 0] * snapshots.length_m[path][:, None]
    return np.where(is_direct.any(axis=1)[:, None], sight_m, np.nan)


def _entry(entries: list[dict[str, Any]], file: str, **keys: int) -> dict[str, Any]:
    for entry in entries:
        if all(entry.get(key) == value for key, value in keys.items()):
            return entry
    raise ThzgymError(f"{file} has no entry for {keys}")
