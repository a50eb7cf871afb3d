"""Asking for the next env's memory early. A thousand envs do not fit in a core's own caches."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import signature

from thzgym.sim.compiler import inlined
from thzgym.sim.lane_types import INDEX, teach
from thzgym.sim.records import BLOCK, CACHE_LINE_BYTES, LINK, PROSPECT, STATE, Arrays, Records


def _offset(layout: np.dtype[Any], field: str) -> int:
    return int((layout.fields or {})[field][1])


_PROSPECTS, _PROSPECT_BYTES = _offset(BLOCK, "prospects"), PROSPECT.itemsize
_EVERY_SLOT = _offset(BLOCK, "first_slot"), _offset(STATE, "link") + 8
_EVERY_BLOCK = 0, _offset(STATE, "link") + _offset(LINK, "step_snr")
_MOTION = _offset(STATE, "fade_keyframe"), _offset(STATE, "recent_tests")


def _fetch_line(address: int) -> None:
    """A hint to the processor, which no address can make fail."""


def _generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INDEX, INDEX, INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    to_read, into_every_cache, data = INDEX(0), INDEX(3), INDEX(1)
    address = builder.inttoptr(values[0], cgutils.voidptr_t)
    builder.call(function, [address, to_read, into_every_cache, data])
    return context.get_dummy_value()


teach(_fetch_line, lambda _: signature(types.none, types.int64), _generate)


@inlined
def _fetch(array: Records, env: int, span: tuple[int, int]) -> None:
    first = np.int64(array.ctypes.data) + env * array.strides[0]
    for offset in range(span[0] - span[0] % CACHE_LINE_BYTES, span[1], CACHE_LINE_BYTES):
        _fetch_line(first + offset)


@inlined
def prefetch(arrays: Arrays, env: int, several_slots: bool) -> None:
    """What an env's step will touch, and for the env after it, what is needed to tell that."""
    states, block = arrays.states, arrays.states[env].block
    _fetch(states, env + 1, _EVERY_SLOT)
    _fetch(arrays.memories, env, (0, arrays.memories.strides[0]))
    if several_slots or states[env].slot >= block.end_slot:
        _fetch(states, env, _EVERY_BLOCK)
        _fetch(states, env, _MOTION)
        _fetch(arrays.paths, env, (0, block.path_count * arrays.paths.strides[1]))
    else:
        first = _PROSPECTS + (states[env].slot - block.first_slot) * _PROSPECT_BYTES
        _fetch(states, env, (first, first + 1))
