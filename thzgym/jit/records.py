"""A record is a NumPy structured value, whose fields compiled code reads by name."""

import functools
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from thzgym.jit.lanes import LANES

Record: TypeAlias = Any
Records: TypeAlias = NDArray[Any]
CACHE_LINE_BYTES = 64


def record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """Return a structured type whose fields read as attributes, compiled or not.

    Args:
        *fields: Each is (name, type) or (name, type, shape), as NumPy's `dtype` takes them.
            Numba takes no array of booleans here: use "u1".
    """
    given = np.dtype(list(fields))
    # NumPy takes a nested record to need no alignment, so the plain form gives the offsets.
    laid_out: Any = plain(given)
    names = laid_out.names or ()
    layout: Any = {
        "names": names,
        "formats": [given[name] for name in names],
        "offsets": [laid_out.fields[name][1] for name in names],
        "itemsize": laid_out.itemsize,
    }
    return np.dtype((np.record, np.dtype(layout, align=True)))


def padded_record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """Return a `record` that fills its last cache line, so that no lanes straddle two."""
    return record(
        *fields, ("padding", "u1", -(record(*fields).itemsize + 1) % CACHE_LINE_BYTES + 1)
    )


def aligned_zeros(shape: tuple[int, ...], layout: np.dtype[Any]) -> Records:
    """Return an array that starts at the start of a cache line."""
    room = np.zeros(math.prod(shape) * layout.itemsize + CACHE_LINE_BYTES, np.uint8)
    return np.ndarray(shape, layout, room, -room.ctypes.data % CACHE_LINE_BYTES)


def lanes(name: str, *shape: int) -> tuple[Any, ...]:
    """Return a field with a value, or an array of them, for each slot of a block."""
    return name, "f8", (*shape, LANES)


@functools.cache
def plain(layout: np.dtype[Any]) -> np.dtype[Any]:
    """Return a `record` whose fields go by name only, which Python handles many times faster."""
    if layout.subdtype:
        return np.dtype((plain(layout.subdtype[0]), layout.subdtype[1]))
    if not layout.names:
        return layout
    return np.dtype([(name, plain(layout[name])) for name in layout.names], align=True)
