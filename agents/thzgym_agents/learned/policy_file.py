"""Policy files: a NumPy `.npz` of plain arrays and a JSON header. No pickle is ever loaded."""

import io
import json
import math
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from pydantic import ValidationError

from thzgym.text import printable
from thzgym_agents.files import write_atomically
from thzgym_agents.learned.policy import FORMAT_VERSION, Policy, PolicyError, PolicyHeader

MAX_POLICY_BYTES = 256 * 2**20  # unpacked
MAX_ARRAYS = 256


def save_policy(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Write a policy file, in float32. A reader finds the old file or the new one, never a part.

    Args:
        policy: What to write.
        path: The file, which is replaced if it exists.
    """
    arrays: dict[str, Any] = {
        name: values.astype(np.float32) for name, values in policy.arrays.items()
    }
    content = io.BytesIO()
    np.savez_compressed(content, header=np.array(policy.header.model_dump_json()), **arrays)
    write_atomically(Path(path), content.getvalue())


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Read a policy file, or raise `PolicyError` with what is wrong with it.

    Args:
        path: The `.npz` file.
    """
    with naming(f"policy file {path}"):
        with opened_archive(Path(path), "a policy file") as archive:
            if "policy.pth" in archive.namelist():
                raise PolicyError("it is an SB3 model; give it a name that ends in .zip")
            arrays = {
                member.filename.removesuffix(".npy"): _parse_array(archive.read(member))
                for member in archive.infolist()
            }
        return Policy(_parse_header(arrays.pop("header", None)), arrays)


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Put what a `PolicyError` is about in front of its message."""
    try:
        yield
    except PolicyError as error:
        raise PolicyError(printable(f"{subject}: {error}")) from None


@contextmanager
def opened_archive(path: Path, kind: str) -> Iterator[zipfile.ZipFile]:
    """A zip within the limits. Whatever goes wrong as it is read becomes a `PolicyError`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise PolicyError(f"cannot be read: {error.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive:
            require_small(archive)
            yield archive
    except PolicyError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have several ways to refuse bytes
        raise PolicyError(f"it is damaged, or not {kind} ({error!s:.200})") from None


def require_small(archive: zipfile.ZipFile) -> None:
    """Refuse a zip that would unpack to more than the limits."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > MAX_POLICY_BYTES or len(members) > MAX_ARRAYS:
        raise PolicyError(
            f"it unpacks to {size} bytes in {len(members)} arrays; "
            f"the limits are {MAX_POLICY_BYTES} and {MAX_ARRAYS}"
        )


def _parse_array(content: bytes) -> Any:
    """One `.npy` member, whose stated shape is checked before any memory is set aside for it."""
    stream = io.BytesIO(content)
    first_version = npy_format.read_magic(stream) == (1, 0)
    read = npy_format.read_array_header_1_0 if first_version else npy_format.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise PolicyError("it holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize > len(content):
        raise ValueError(f"an array is shorter than its shape {shape}")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _parse_header(stored: Any) -> PolicyHeader:
    if stored is None:
        raise PolicyError("it has no header, so it is not a thzgym policy")
    try:
        fields = json.loads(stored.item())
        version = fields["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise PolicyError("its header is not JSON with a format_version") from None
    if version != FORMAT_VERSION:
        raise PolicyError(
            f"it has format version {version!r:.40}; this thzgym reads version {FORMAT_VERSION}"
        )
    try:
        return PolicyHeader.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise PolicyError(f"its header's {fault['loc'][0]!r:.80} is bad: {fault['msg']}") from None
