"""The output of NIST's Q-D realization software, as JSON or as text."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from thzgym.arrays import Floats
from thzgym.channel.traced.snapshots import Snapshots, numbers, padded, require_size
from thzgym.channel.traced.source import Source
from thzgym.errors import ThzgymError
from thzgym.files import decoding, errors_prefixed
from thzgym.radio.qupa import direction_from_angles
from thzgym.scenario.explain import show
from thzgym.scenario.traced import MAX_SNAPSHOTS, QD_OUTPUT_NAME

OUTPUT_FOLDER = ("Output", "Ns3", "QdFiles")
_FIELDS = ("Delay", "Gain", "Phase", "AODEL", "AODAZ", "AOAEL", "AOAAZ")  # in the text's order too
_LIGHT_M_PER_S = 3e8
_CELL = re.compile(r'[^\s,;"]+')  # however a spreadsheet has saved the table
_SEPARATORS = str.maketrans(',;"', "   ")


class _End(NamedTuple):
    node: int
    array: int = 0

    def __str__(self) -> str:
        return f"{self.node}.{self.array}" if self.array else str(self.node)


_Link = tuple[_End, _End]


def read_qd(source: Source, root: Path, file: Path | None) -> Snapshots:
    """The scenario in the folder `root`, or only the one output file that is given."""
    folder = root.joinpath(*OUTPUT_FOLDER)
    files = [file] if file else [p for p in folder.iterdir() if QD_OUTPUT_NAME.fullmatch(p.name)]
    if not files:
        raise ThzgymError(f"{'/'.join(OUTPUT_FOLDER)} has no qdOutput.json and no Tx0Rx1.txt")
    is_json = folder / "qdOutput.json" in files
    link, rows = _read_json(source, folder) if is_json else _read_text(source, files)
    source.account.used["format"] = f"NIST Q-D, {'JSON' if is_json else 'text'}"
    source.account.used["link"] = "{0}-{1}: Alice is node {0}, and Bob node {1}".format(*link)
    if not rows:
        raise ThzgymError("it has no snapshots")
    delay_s, gain_db, phase, *angles = np.moveaxis(padded([r.T[None] for r in rows]), -1, 0)
    present = np.arange(delay_s.shape[1]) < np.array([row.shape[1] for row in rows])[:, None]

    positions_m, attitudes, directions = [], [], []
    for end, zenith_deg, azimuth_deg in zip(link, angles[::2], angles[1::2], strict=True):
        position_m, attitude = _pose(source, root, end, len(rows))
        direction = direction_from_angles(azimuth_deg, zenith_deg)
        if attitude is not None:  # the angles are in the array's own frame
            direction = np.einsum("sij,spj->spi", attitude.as_matrix(), direction)
        positions_m.append(position_m)
        attitudes.append(None if attitude is None else attitude.as_quat())
        directions.append(direction)
    configuration = _configuration(source, root / "Input" / "paraCfgCurrent.txt")
    carrier_hz = configuration.get("carrierFrequency")
    return Snapshots(
        position_m=np.stack(positions_m, axis=1),
        gain=np.where(present, 10 ** (gain_db / 20) * np.exp(1j * phase), 0),
        delay_s=delay_s,
        direction=np.stack(directions, axis=2),
        carrier_ghz=carrier_hz and carrier_hz / 1e9,
        time_s=_times(source, configuration, len(rows)),
        attitude_xyzw=(attitudes[0], attitudes[1]),
        light_m_per_s=_LIGHT_M_PER_S,
    )


def _choose(source: Source, links: list[_Link]) -> _Link:
    named = {f"{alice}-{bob}": (alice, bob) for alice, bob in sorted(links)}
    # The two directions between the same ends are one link.
    return named[source.choose_link(list(named), len({frozenset(link) for link in links}) == 1)]


def _read_json(source: Source, folder: Path) -> tuple[_Link, list[Floats]]:
    """The link, and a table (field, path) for each snapshot."""
    path = folder / "qdOutput.json"
    _require_few_lists(source.text(path))
    objects = source.objects(path)
    with errors_prefixed("qdOutput.json"), decoding("Q-D's output"):
        links = {
            (_End(int(o["TX"]), int(o["PAA_TX"])), _End(int(o["RX"]), int(o["PAA_RX"]))): o
            for o in objects
        }
    link = _choose(source, list(links))
    with errors_prefixed("qdOutput.json"), decoding("Q-D's output"):
        delays = links[link]["Delay"]
        require_size(len(delays), max((len(d) for d in delays if isinstance(d, list)), default=1))
        # MATLAB writes a list of one as a number, and may pad with null.
        rows = [
            np.array([np.atleast_1d(np.array(field, float)) for field in snapshot])
            for snapshot in zip(*(links[link][name] for name in _FIELDS), strict=True)
        ]
        return link, [numbers("a snapshot", r, 7, None)[:, ~np.isnan(r).all(axis=0)] for r in rows]


def _require_few_lists(text: str) -> None:
    """Before parsing, which takes many times the text's size. A snapshot is a list a field."""
    if text.count("[") > max(text.count('"Delay"'), 1) * (len(_FIELDS) + 1) * MAX_SNAPSHOTS:
        raise ThzgymError(f"a link has more than the limit of {MAX_SNAPSHOTS:,} snapshots")


def _read_text(source: Source, files: list[Path]) -> tuple[_Link, list[Floats]]:
    found = ((QD_OUTPUT_NAME.fullmatch(file.name), file) for file in files)
    links = {(_End(int(name[1])), _End(int(name[2]))): file for name, file in found if name}
    link = _choose(source, list(links))
    lines, widest = _lines(source.text(links[link])), 0
    rows: list[Floats] = []
    for number, line in lines:
        with errors_prefixed(f"{links[link].name}, from line {number}"), decoding("Q-D's output"):
            (count,) = map(int, _cells(line, 1))
            require_size(len(rows) + 1, widest := max(widest, count))
            table = [_floats(text, count) for _, text in islice(lines, 7 * bool(count))]
            name = f"the snapshot of {count} paths"
            rows.append(numbers(name, table or np.zeros((7, 0)), 7, count))
    return link, rows


def _pose(source: Source, root: Path, end: _End, count: int) -> tuple[Floats, Rotation | None]:
    """An array's positions, and its attitudes if the scenario gives any."""
    inputs, shown = root / "Input", root / "Output" / "Visualizer"
    turns: Any = None
    mounting = np.zeros(3)
    if source.has(shown / "NodePositions.json") and source.has(shown / "PAAPosition.json"):
        node = _entry(source, shown / "NodePositions.json", Node=end.node)
        array = _entry(source, shown / "PAAPosition.json", Node=end.node, PAA=end.array)
        places, turns = array.get("Position"), node.get("Rotation")
        mounting = numbers("PAAPosition.json's Orientation", array.get("Orientation", []), 3)
    else:
        names = f"nodepaa{end.node}.dat", f"node{end.node}paa.dat"
        if any(path.name.lower() in names for path in inputs.glob("*")):
            raise ThzgymError(
                f"node {end.node} has arrays of its own, whose places are in Output/Visualizer; "
                "run Q-D with switchSaveVisualizerFiles = 1"
            )
        number = end.node if source.has(inputs / "NodePosition0.dat") else end.node + 1
        places = _table(source, inputs / f"NodePosition{number}.dat", count)
        if source.has(inputs / f"NodeRotation{number}.dat"):
            turns = _table(source, inputs / f"NodeRotation{number}.dat", count)
    position_m = _for_each_snapshot(source, f"node {end}'s position", places, count)
    if turns is None:
        return position_m, None
    angles = _for_each_snapshot(source, f"node {end}'s rotation", turns, count)
    if not (np.isfinite(angles).all() and np.isfinite(mounting).all()):
        raise ThzgymError(f"node {end}'s rotation holds a value that is not finite")
    return position_m, Rotation.from_euler("ZXY", angles) * Rotation.from_euler("ZXY", mounting)


def _entry(source: Source, path: Path, **keys: int) -> dict[str, Any]:
    for entry in source.objects(path):
        if all(entry.get(key) == value for key, value in keys.items()):
            return entry
    raise ThzgymError(f"{path.name} has no entry for {keys}")


def _for_each_snapshot(source: Source, name: str, values: Any, count: int) -> Floats:
    is_flat = isinstance(values, list) and values and not isinstance(values[0], list)
    rows = numbers(name, [values] if is_flat else values, None, 3)
    if len(rows) == 1:
        return np.repeat(rows, count, axis=0)
    if len(rows) < count:
        raise ThzgymError(f"{name} has {len(rows)} rows, for {count} snapshots")
    source.account.drop(f"rows of {name} after the last snapshot", len(rows) - count)
    return rows[:count]


def _table(source: Source, path: Path, count: int) -> list[list[float]]:
    """Rows of three numbers. Those past the `count` snapshots are only counted."""
    lines, rows = _lines(source.text(path)), []
    for number, line in islice(lines, count):
        with errors_prefixed(f"{path.name}, line {number}"), decoding("a table of numbers"):
            rows.append(_floats(line, 3))
    if not rows:
        raise ThzgymError(f"{path.name} is empty")
    source.account.drop(f"rows of {path.name} after the last snapshot", sum(1 for _ in lines))
    return rows


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that holds a cell, with its number. None is split off before it is needed."""
    lines = enumerate((match[0] for match in re.finditer(r".*\n?", text)), start=1)
    return ((number, line) for number, line in lines if _CELL.search(line))


def _cells(line: str, count: int) -> list[str]:
    cells = line.translate(_SEPARATORS).split(None, max(count, 0))
    if len(cells) != count:
        raise ThzgymError(f"expected {count} number{'s' * (count != 1)} in {show(line.strip())}")
    return cells


def _floats(line: str, count: int) -> list[float]:
    return [float(cell) for cell in _cells(line, count)]


def _configuration(source: Source, path: Path) -> dict[str, float]:
    """The settings that matter here, where they are positive."""
    found = {}
    for _, line in _lines(source.text(path) if source.has(path) else ""):
        key = next(_CELL.finditer(line))
        if key[0] in ("carrierFrequency", "totalTimeDuration", "numberOfTimeDivisions"):
            with errors_prefixed(f"{path.name}'s {key[0]}"), decoding("a number"):
                (found[key[0]],) = _floats(line[key.end() :], 1)
    return {key: value for key, value in found.items() if 0 < value < math.inf}


def _times(source: Source, configuration: dict[str, float], count: int) -> Floats | None:
    duration_s = configuration.get("totalTimeDuration")
    divisions = configuration.get("numberOfTimeDivisions")
    if duration_s is None or divisions is None:
        lacking = "totalTimeDuration" if duration_s is None else "numberOfTimeDivisions"
        source.account.notes.append(f"paraCfgCurrent.txt gives no {lacking}, and so no times")
        return None
    if abs(count - divisions) > 1:
        source.account.notes.append(
            f"paraCfgCurrent.txt gives {divisions:g} time divisions, for {count} snapshots"
        )
        return None
    return np.arange(count) * duration_s / divisions
