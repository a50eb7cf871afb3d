"""An `.npz` file whose arrays grow on disk, so that its size is not limited by memory."""

import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import ArrayLike, NDArray

from thzgym.files import writing


class GrowingArrays:
    """A zip takes one member at a time, so each array waits in a file of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._headers: dict[str, dict[str, Any]] = {}

    def extend(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Add rows. An array keeps the type and the row shape that it first had."""
        for name, rows in arrays.items():
            empty = {"descr": rows.dtype.str, "fortran_order": False, "shape": (0, *rows.shape[1:])}
            header = self._headers.setdefault(name, empty)
            header["shape"] = (header["shape"][0] + len(rows), *rows.shape[1:])
            with (self._folder / name).open("ab") as file:
                file.write(rows.astype(header["descr"], copy=False).tobytes())

    def set(self, name: str, value: ArrayLike) -> None:
        """Store an array in one piece, which may be a single value."""
        self.extend({name: np.asarray(value)[None]})
        self._headers[name]["shape"] = np.shape(value)

    def pack(self, path: Path) -> None:
        """Write the `.npz` file, and free each array's own."""
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, header in self._headers.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    npy_format.write_array_header_1_0(member, header)
                    with (self._folder / name).open("rb") as file:
                        shutil.copyfileobj(file, member)
                (self._folder / name).unlink()


@contextmanager
def growing_npz(path: Path) -> Iterator[GrowingArrays]:
    """The file appears, whole, when the block ends without an error."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Beside the file, as the system's own temporary folder may lie in memory.
    with writing(path), tempfile.TemporaryDirectory(".partial", "thzgym-", path.parent) as folder:
        arrays, packed = GrowingArrays(Path(folder)), Path(folder, "packed.npz")
        yield arrays
        arrays.pack(packed)
        packed.replace(path)
