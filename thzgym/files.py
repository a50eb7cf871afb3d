"""Files of arrays, read within limits and without pickles; and writing that loses nothing."""

import errno
import filecmp
import io
import itertools
import math
import os
import stat
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from thzgym.errors import ThzgymError
from thzgym.text import printable

Version = tuple[Path, int, int]
Shape = tuple[int, ...]
MAX_ARRAYS = 256
REPLACED_FOLDER = "replaced"
_MAX_DIRECTORY_BYTES = 4096 * MAX_ARRAYS
_MAX_HEADER_BYTES = 2**14  # NumPy takes none over 10,000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def version_of(path: Path, max_bytes: int, advice: str = "") -> Version:
    """What tells one state of a readable file from another."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise ThzgymError("it is not a regular file")
    if status.st_size > max_bytes:
        raise ThzgymError(
            f"it has {status.st_size / 2**20:,.0f} MiB; the limit is "
            f"{max_bytes // 2**20} MiB{advice and f'. {advice}'}"
        )
    return path.resolve(), status.st_size, status.st_mtime_ns


@contextmanager
def errors_prefixed(subject: str, kind: type[ThzgymError] = ThzgymError) -> Iterator[None]:
    """Put a file's name in front of whatever goes wrong as it is read."""
    try:
        if "\0" in subject:
            raise ThzgymError("no file has such a name")
        yield
    except OSError as error:
        raise kind(printable(f"{subject}: {error.strerror or error}")) from None
    except ThzgymError as error:
        raise kind(printable(f"{subject}: {error}")) from None


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """For libraries that have many ways to refuse bytes."""
    try:
        yield
    except ThzgymError:
        raise
    except Exception as error:
        raise ThzgymError(f"it is damaged, or not {kind} ({error!s:.200})") from None


def read_arrays(
    path: Path, max_bytes: int, check: Callable[[str, Shape], None] = lambda name, shape: None
) -> dict[str, NDArray[Any]]:
    """The arrays of an `.npz` file, if they unpack to no more than `max_bytes`.

    `check` may refuse each by its name and shape before any is unpacked.
    """
    with path.open("rb") as file, decoding("an .npz file"), small_zip(file, max_bytes) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                check(member.filename.removesuffix(".npy"), _read_header(stream)[0])
        return arrays_in(archive)


def small_zip(file: BinaryIO, max_bytes: int) -> zipfile.ZipFile:
    """Open a zip, unless it would unpack to more than the limits."""
    if _directory_bytes(file) > _MAX_DIRECTORY_BYTES:
        raise ThzgymError(f"it lists too many arrays; the limit is {MAX_ARRAYS}")
    archive = zipfile.ZipFile(file)
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > max_bytes or len(members) > MAX_ARRAYS:
        raise ThzgymError(
            f"it unpacks to {size} bytes in {len(members)} arrays; "
            f"the limits are {max_bytes} bytes ({max_bytes // 2**20} MiB) and {MAX_ARRAYS}"
        )
    # Python unpacks the other methods without any bound.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ThzgymError("it is not compressed with deflate, as NumPy does; pack it again")
    return archive


def _directory_bytes(file: BinaryIO) -> int:
    """What a zip's last record says its list of members takes; `ZipFile` parses all of that."""
    file.seek(max(file.seek(0, os.SEEK_END) - 2**17, 0))
    _, found, record = file.read(2**17).rpartition(b"PK\x05\x06")
    size = int.from_bytes(record[8:12], "little")
    return size if found and size != 0xFFFFFFFF else 0  # that mark leaves it to ZIP64's record


def read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """As `archive.read`, which unpacks past a wrong stated size before it notices."""
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size)


def arrays_in(archive: zipfile.ZipFile) -> dict[str, Any]:
    """The arrays of an open `.npz` file, by name."""
    names = archive.namelist()
    return {name.removesuffix(".npy"): parse_array(read_member(archive, name)) for name in names}


def parse_array(content: bytes) -> Any:
    """One `.npy`, whose stated shape is checked before any memory is set aside for it."""
    shape, dtype = _read_header(io.BytesIO(content))
    if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise ValueError(f"an array is shorter than its shape {shape}")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _read_header(stream: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    start = io.BytesIO(stream.read(_MAX_HEADER_BYTES))
    first_version = npy_format.read_magic(start) == (1, 0)
    read = npy_format.read_array_header_1_0 if first_version else npy_format.read_array_header_2_0
    shape, _, dtype = read(start)
    if dtype.hasobject:
        raise ThzgymError("it holds pickled objects, which are never loaded")
    return shape, dtype


def require_format_version(stored: NDArray[Any], version: int) -> None:
    """Refuse a file from another release."""
    if stored.shape != () or stored.item() != version:
        raise ThzgymError(
            f"it has format version {stored!s:.40}; this thzgym reads version {version}"
        )


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write a compressed `.npz` file under exactly this name."""
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    write_atomically(path, content.getvalue())


def write_atomically(path: Path, content: bytes, keep_earlier: bool = False) -> None:
    """Replace a file in one step: a reader finds the old content or the new, never a part."""
    with replacing(path, keep_earlier) as file:
        file.write(content)


@contextmanager
def replacing(path: Path, keep_earlier: bool = False) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well, and is removed if not.

    `keep_earlier` has a file with other contents `set_aside` first.
    """
    partial = path.with_name(f"{path.name}.partial")
    try:
        with writing(path), partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if keep_earlier and path.is_file() and not filecmp.cmp(path, partial, shallow=False):
            set_aside(path)
        partial.replace(path)
    except BaseException as error:
        if isinstance(error, OSError) and error.filename == str(partial):
            error.filename = str(path)  # the name that the user knows
        with suppress(OSError):
            partial.unlink()
        raise


def set_aside(path: Path) -> None:
    """Move a file, if there is one, into `replaced/` beside it, and say so."""
    if path.is_file():
        kept = path.rename(new_replaced_folder(path.parent) / path.name)
        print(printable(f"The earlier {path} is kept as {kept}"), file=sys.stderr)


def new_replaced_folder(parent: Path) -> Path:
    """Make `replaced/1` in a folder, or the next number that is free."""
    numbered = (parent / REPLACED_FOLDER / str(number) for number in itertools.count(1))
    kept = next(one for one in numbered if not one.exists())
    kept.mkdir(parents=True)
    return kept


@contextmanager
def writing(path: Path, advice: str = "") -> Iterator[None]:
    """Give the error of a full disk a path and a note of advice, unless it has them already."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:
            error.filename = error.filename or str(path)
            if advice and not hasattr(error, "__notes__"):
                error.add_note(advice)
        raise


def one_line(error: Exception) -> str:
    """The message for a command line. The system's errors put their path first."""
    if not (isinstance(error, OSError) and error.filename and error.strerror):
        return str(error)
    return ". ".join([f"{error.filename}: {error.strerror}", *getattr(error, "__notes__", ())])
