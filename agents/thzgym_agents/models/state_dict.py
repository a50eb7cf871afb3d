"""The arrays in a file that `torch.save` wrote, read with neither torch nor `pickle.load`.

Such a file is a zip of raw numbers, with a pickle as its index. The index is only disassembled
here: nothing that it names is imported or called.
"""

import functools
import io
import math
import pickletools
from typing import Any, NamedTuple

import numpy as np

from thzgym.files import MAX_ARRAYS, read_member, small_zip
from thzgym_agents.learned import PolicyError
from thzgym_agents.learned.policy_file import MAX_POLICY_BYTES

MAX_INDEX_BYTES = 2**20
_MAX_AXES = 8
_VALUES = {"BININT", "BININT1", "BININT2", "BINUNICODE", "GLOBAL", "NEWFALSE", "NEWTRUE", "NONE"}
_TUPLE_SIZES = {"EMPTY_TUPLE": 0, "TUPLE1": 1, "TUPLE2": 2, "TUPLE3": 3}


class _Tensor(NamedTuple):
    storage: tuple[Any, ...]  # "storage", its class, its member's name, …
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]


def read_state_dict(content: bytes) -> dict[str, Any]:
    """Each float32 tensor by its name, in the file's order."""
    with small_zip(io.BytesIO(content), MAX_POLICY_BYTES) as archive:
        members = {name.partition("/")[2]: name for name in archive.namelist()}
        if archive.getinfo(members["data.pkl"]).file_size > MAX_INDEX_BYTES:
            raise PolicyError(f"its list of weights is over {MAX_INDEX_BYTES} bytes")
        tensors = _disassemble(read_member(archive, members["data.pkl"]))
        size = 4 * sum(math.prod(tensor.shape) for tensor in tensors.values())
        if len(tensors) > MAX_ARRAYS or size > MAX_POLICY_BYTES:
            raise PolicyError(f"it has over {MAX_ARRAYS} arrays or {MAX_POLICY_BYTES} bytes")
        # Tensors may share their numbers.
        arrays, read = {}, functools.cache(functools.partial(read_member, archive))
        for name, (storage, offset, shape, strides) in tensors.items():
            if storage[1] != "torch FloatStorage":
                raise PolicyError(f"its array {name!r:.80} is not float32")
            numbers = read(members["data/" + storage[2]])
            # NumPy checks that the view stays inside the buffer.
            view = np.ndarray(shape, "<f4", numbers, 4 * offset, [4 * step for step in strides])
            arrays[name] = view.copy()
        return arrays


def _disassemble(index: bytes) -> dict[str, _Tensor]:
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}

    def take(start: int) -> tuple[Any, ...]:
        items, stack[start:] = tuple(stack[start:]), []
        return items

    for operation, argument, _ in pickletools.genops(index):
        name = operation.name
        if name in _VALUES:
            stack.append(argument)
        elif name == "MARK":
            marks.append(len(stack))
        elif name == "TUPLE" or name in _TUPLE_SIZES:
            stack.append(take(marks.pop() if name == "TUPLE" else len(stack) - _TUPLE_SIZES[name]))
        elif name == "EMPTY_DICT":
            stack.append({})
        elif name in ("SETITEM", "SETITEMS"):
            items = take(marks.pop() if name == "SETITEMS" else len(stack) - 2)
            if not all(isinstance(key, str) for key in items[::2]):
                raise ValueError("a name is not text")
            stack[-1].update(zip(items[::2], items[1::2], strict=True))
        elif name in ("BINPUT", "LONG_BINPUT"):
            memo[argument] = stack[-1]
        elif name in ("BINGET", "LONG_BINGET"):
            stack.append(memo[argument])
        elif name == "REDUCE":
            stack.append(_stand_in(*take(len(stack) - 2)))
        elif name == "BUILD":  # the versions of the layers
            stack.pop()
        elif name not in ("PROTO", "BINPERSID", "STOP"):
            raise PolicyError(f"its weights hold more than arrays (pickle's {name})")
    (tensors,) = stack
    return dict(tensors)


def _stand_in(function: object, arguments: tuple[Any, ...]) -> Any:
    if function == "collections OrderedDict":
        return {}
    if function == "torch._utils _rebuild_tensor_v2":
        tensor = _Tensor(*arguments[:4])
        counts = tensor.offset, *tensor.shape, *tensor.strides
        if len(tensor.shape) > _MAX_AXES or not all(type(n) is int and n >= 0 for n in counts):
            raise ValueError("an array has no valid shape")
        return tensor
    named = f"{function:.80}" if isinstance(function, str) else "an object"
    raise PolicyError(f"its weights hold more than arrays (a call of {named})")
