"""Time and memory of reading a recording, at 100,000 and 1,000,000 rows.

Run `python benchmarks/reading.py`. It fails if ten times the rows cost over 15 times as much.
Each reading runs in a fresh process. Memory is the growth of its peak resident size (Linux, macOS).
"""

import multiprocessing
import resource
import struct
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from thzgym.arrays import Floats
from thzgym.errors import ScenarioWarning
from thzgym.motion.recorded import read_recording, recorded_trajectory
from thzgym.scenario.recorded import RecordedMotion

SIZES = (100_000, 1_000_000)
MAX_GROWTH = 15.0
WINDOWS = 50
RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


def circling(rows: int) -> Floats:
    """Time, x, y, z, qw, qx, qy, qz at 100 Hz."""
    time_s = np.arange(rows) / 100
    angle, zero = time_s / 10, np.zeros(rows)
    position = [50 * np.sin(angle), -50 * np.cos(angle), 20 + np.sin(time_s)]
    return np.column_stack([time_s, *position, np.cos(angle / 2), zero, zero, np.sin(angle / 2)])


def write_csv(path: Path, rows: int) -> None:
    np.savetxt(path, circling(rows), "%.6f", ",", header="time,x,y,z,qw,qx,qy,qz")


def write_gpx(path: Path, rows: int) -> None:
    stamps = np.datetime64("2024-03-14T00:00:00.000") + 10 * np.arange(rows)
    with path.open("w") as file:
        file.write("<gpx><trk><trkseg>\n")
        for stamp, (x, y, z) in zip(stamps, circling(rows)[:, 1:4].tolist(), strict=True):
            file.write(
                f'<trkpt lat="{45 + y / 111e3:.9f}" lon="{8 + x / 79e3:.9f}">'
                f"<ele>{z:.3f}</ele><time>{stamp}Z</time></trkpt>\n"
            )
        file.write("</trkseg></trk></gpx>\n")


def write_ulog(path: Path, rows: int) -> None:
    definitions = [
        (b"F", b"vehicle_local_position:uint64_t timestamp;float x;float y;float z;"),
        (b"A", b"\0\0\0vehicle_local_position"),
    ]
    with path.open("wb") as file:
        file.write(b"ULog\x01\x12\x35\x01" + bytes(8))
        for kind, payload in definitions:
            file.write(struct.pack("<Hc", len(payload), kind) + payload)
        for time_s, x, y, z in circling(rows)[:, :4].tolist():
            file.write(struct.pack("<HcHQ3f", 22, b"D", 0, round(time_s * 1e6), x, y, z))


def measure(path: Path, warm_up: Path) -> tuple[float, float, float]:
    """CPU seconds and bytes for reading, and CPU seconds for a 30 s window."""
    warnings.simplefilter("ignore", ScenarioWarning)  # that the ULog has no attitude
    read_recording(RecordedMotion(file=str(warm_up)))  # loads the libraries
    settings, rng = RecordedMotion(file=str(path)), np.random.default_rng(0)
    peak_before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    read_recording(settings)
    read = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for _ in range(WINDOWS):
        recorded_trajectory(settings, 30.0, rng)
    window_s = (time.process_time() - read) / WINDOWS
    return read - start, (peak - peak_before) * RSS_UNIT_BYTES, window_s


def in_fresh_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """A child starts with its parent's peak size, so the parent must stay small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> int:
    print("format       rows  file MB  read s  memory MB  window ms")
    proportional = True
    for name, write in {"CSV": write_csv, "GPX": write_gpx, "ULog": write_ulog}.items():
        costs = []
        with tempfile.TemporaryDirectory() as folder:
            path, warm_up = Path(folder, "long"), Path(folder, "short")
            write(warm_up, 100)
            for rows in SIZES:
                in_fresh_process(write, path, rows)
                read_s, memory, window_s = in_fresh_process(measure, path, warm_up)
                costs.append((read_s, memory, window_s))
                print(
                    f"{name:<6} {rows:>10,} {path.stat().st_size / 1e6:>8.1f} {read_s:>7.2f} "
                    f"{memory / 1e6:>10.0f} {window_s * 1e3:>10.2f}"
                )
        growth = np.divide(costs[1], costs[0])
        print("{:<6} {:>10} {:>16.1f} {:>10.1f} {:>10.1f}".format(name, "ratio", *growth))
        proportional &= bool(growth.max() <= MAX_GROWTH)
    return 0 if proportional else 1


if __name__ == "__main__":
    sys.exit(main())
