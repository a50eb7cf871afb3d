"""What every format is read into: the paths at a row of moments, in the world's frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thzgym.arrays import Complexes, Floats
from thzgym.errors import ThzgymError
from thzgym.radio.budget import SPEED_OF_LIGHT_M_PER_S
from thzgym.scenario.traced import MAX_SNAPSHOTS

MAX_STORED_PATHS = 4_000_000  # snapshots × the most paths in one


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Arrays by snapshot, and then by path. A gain of 0 is padding. Ends are (Alice, Bob)."""

    position_m: Floats  # (snapshot, end, 3)
    gain: Complexes  # between isotropic antennas, without the phase of the delay
    delay_s: Floats
    direction: Floats  # (snapshot, path, end, 3): unit vectors from each end, along the path
    carrier_ghz: float | None = None
    time_s: Floats | None = None  # where it does not rise, a new route begins
    attitude_xyzw: tuple[Floats | None, Floats | None] = (None, None)
    split: NDArray[np.str_] | None = None
    light_m_per_s: float = SPEED_OF_LIGHT_M_PER_S  # as the ray tracer has it

    @property
    def length_m(self) -> Floats:
        return self.delay_s * self.light_m_per_s


def require_size(snapshots: int, paths: int = 1) -> None:
    """Refuse a trace past the limits, before its arrays are built."""
    if snapshots > MAX_SNAPSHOTS or snapshots * paths > MAX_STORED_PATHS:
        raise ThzgymError(
            f"it has {snapshots:,} snapshots{f' of up to {paths:,} paths' * (paths > 1)}; the "
            f"limits are {MAX_SNAPSHOTS:,} snapshots, and {MAX_STORED_PATHS:,} for the product"
        )


def numbers(name: str, values: ArrayLike, *shape: int | None, kind: type = float) -> NDArray[Any]:
    """An array from a file, which must have this shape; None stands for any length."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ThzgymError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in ("iufc" if kind is complex else "iuf"):
        raise ThzgymError(f"{name} must hold {'' if kind is complex else 'real '}numbers")
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, size) for wanted, size in sizes):
        expected = ", ".join("any" if size is None else str(size) for size in shape)
        raise ThzgymError(f"{name} has shape {array.shape}; expected ({expected})")
    return array.astype(kind)


def padded(rows: list[NDArray[Any]], fill: float = 0.0) -> NDArray[Any]:
    """Arrays (snapshot, path, ...) of different numbers of paths, end to end."""
    width = max(row.shape[1] for row in rows)
    require_size(sum(map(len, rows)), width)
    table = np.full((sum(map(len, rows)), width, *rows[0].shape[2:]), fill, rows[0].dtype)
    start = 0
    for row in rows:
        table[start : start + len(row), : row.shape[1]] = row
        start += len(row)
    return table
