"""This package compiles Python with Numba, and knows nothing of radio.

It leans on Numba's internals, so pyproject.toml caps Numba at the newest version that was tested.
"""

from thzgym.jit.compiler import Kernel, compiled, inlined, on_compiling, shared
from thzgym.jit.features import FEATURE_LIMIT, Encoding, Features
from thzgym.jit.lanes import scratch
from thzgym.jit.records import Record, Records, record

__all__ = [
    "FEATURE_LIMIT",
    "Encoding",
    "Features",
    "Kernel",
    "Record",
    "Records",
    "compiled",
    "inlined",
    "on_compiling",
    "record",
    "scratch",
    "shared",
]
