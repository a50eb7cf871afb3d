"""The arrays of an `.npz` file can grow on disk, so that memory does not limit its size."""

import shutil
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import ArrayLike, NDArray

from thzgym.files import replacing, writing


class GrowingArrays:
    """A zip takes one member at a time, so each array waits in a file of its own."""

    def __init__(self, new_file: Callable[[], IO[bytes]]) -> None:
        self._files: defaultdict[str, IO[bytes]] = defaultdict(new_file)
        self._headers: dict[str, dict[str, Any]] = {}

    def extend(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        """Add rows. An array keeps the type and the row shape that it first had."""
        for name, rows in arrays.items():
            empty = {"descr": rows.dtype.str, "fortran_order": False, "shape": (0, *rows.shape[1:])}
            header = self._headers.setdefault(name, empty)
            header["shape"] = (header["shape"][0] + len(rows), *rows.shape[1:])
            self._files[name].write(rows.astype(header["descr"], copy=False).tobytes())

    def set(self, name: str, value: ArrayLike) -> None:
        """Store an array in one piece, which may be a single value."""
        self.extend({name: np.asarray(value)[None]})
        self._headers[name]["shape"] = np.shape(value)

    def pack(self, target: IO[bytes]) -> None:
        """Write the `.npz` file, and free each array's own."""
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, header in self._headers.items():
                with (
                    archive.open(f"{name}.npy", "w", force_zip64=True) as member,
                    self._files[name] as file,
                ):
                    npy_format.write_array_header_1_0(member, header)
                    file.seek(0)
                    shutil.copyfileobj(file, member)


@contextmanager
def growing_npz(path: Path) -> Iterator[GrowingArrays]:
    """Collect arrays, and write the file if the block ends well. An earlier file is kept."""
    # Beside the file, as the system's own temporary folder may lie in memory. They have no names,
    # so not even a kill leaves them behind.
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    with writing(path), ExitStack() as stack:
        arrays = GrowingArrays(lambda: stack.enter_context(tempfile.TemporaryFile(dir=folder)))
        yield arrays
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, keep_earlier=True) as file:
            arrays.pack(file)
