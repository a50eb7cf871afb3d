"""A fingerprint is a digest of all that goes into a function's machine code, and of no more.

Numba's own cache looks only at the function's file, and so misses a change in a function or a
constant from another. This follows the global names in the bytecode, as the compiler does. It reads
what is loaded and not what is on disk, so an edit under a running process cannot mislead it.
"""

import hashlib
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from thzgym.sources import sources_sha256

_LIBRARIES = ("numba", "numpy")  # their versions stand for their code
# The code that writes machine code for lanes and features is named by no bytecode.
_COMPILER_SHA256 = sources_sha256(Path(__file__).parent.glob("[a-z]*.py"))


def fingerprint(function: Any) -> str:
    """Return a digest that changes with any function, class or constant that this one uses."""
    parts = _COMPILER_SHA256, np.__version__, *_parts(function, set())
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _parts(value: Any, seen: set[object]) -> Iterator[str]:
    if hasattr(value, "py_func"):
        yield value._compiler.pipeline_class.__name__
        value = value.py_func
    if callable(value) and str(getattr(value, "__module__", "")).split(".")[0] in _LIBRARIES:
        yield getattr(value, "__name__", repr(value))
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _parts((value.__defaults__, cells), seen)
            yield from _code_parts(value.__code__, value, seen)
    elif isinstance(value, EnumType):
        member: Any
        for name, member in value.__members__.items():
            own = (one for one in vars(member).values() if not isinstance(one, str | type))
            yield from _parts((name, *own), seen)
    elif isinstance(value, type):
        yield repr((value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())))
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, tuple):
        yield f"{type(value)} of {len(value)}"
        for item in value:
            yield from _parts(item, seen)
    else:
        yield repr(value)


def _code_parts(code: CodeType, function: FunctionType, seen: set[object]) -> Iterator[str]:
    yield repr((code.co_code, code.co_argcount, code.co_names, code.co_varnames))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_parts(constant, function, seen)
        elif constant is not function.__doc__:
            yield repr(constant)
    scopes = [function.__globals__]  # it grows by each module whose members the code may name
    for scope in scopes:
        for value in (scope[name] for name in code.co_names if name in scope):
            if not isinstance(value, ModuleType):
                yield from _parts(value, seen)
            elif not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))
