"""A policy file is a NumPy `.npz` of plain arrays and a JSON header. No pickle is ever loaded."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from thzgym.errors import ThzgymError
from thzgym.files import arrays_in, decoding, small_zip, write_arrays
from thzgym.text import printable
from thzgym_agents.learned.header import FORMAT_VERSIONS, NEWER_FIELDS, PolicyHeader
from thzgym_agents.learned.policy import Policy, PolicyError

MAX_POLICY_BYTES = 256 * 2**20  # unpacked


def save_policy(policy: Policy, path: str | os.PathLike[str]) -> None:
    """Write a policy file, in float32. A reader finds the old file or the new one, never a part.

    Args:
        policy: What to write.
        path: The file, which is replaced if it exists.
    """
    arrays: dict[str, Any] = {
        name: values.astype(np.float32) for name, values in policy.arrays.items()
    }
    header = policy.header.model_dump_json(exclude=policy.header.unused_fields)
    write_arrays(Path(path), {"header": np.array(header), **arrays})


def load_policy(path: str | os.PathLike[str]) -> Policy:
    """Read a policy file, or raise `PolicyError` with what is wrong with it.

    Args:
        path: The `.npz` file.
    """
    with naming(f"policy file {path}"):
        with opened_archive(Path(path), "a policy file") as archive:
            if "policy.pth" in archive.namelist():
                raise PolicyError("it is an SB3 model; give it a name that ends in .zip")
            arrays = arrays_in(archive)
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
    """Open a zip within the limits. Whatever goes wrong as it is read is a `PolicyError`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise PolicyError(f"cannot be read: {error.strerror}") from None
    try:
        with file, decoding(kind), small_zip(file, MAX_POLICY_BYTES) as archive:
            yield archive
    except ThzgymError as error:
        raise PolicyError(str(error)) from None


def _parse_header(stored: Any) -> PolicyHeader:
    if stored is None:
        raise PolicyError("it has no header, so it is not a thzgym policy")
    try:
        fields = json.loads(stored.item())
        version = fields["format_version"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise PolicyError("its header is not JSON with a format_version") from None
    if version not in FORMAT_VERSIONS:
        raise PolicyError(
            f"it has format version {version!r:.40}; "
            f"this thzgym reads versions up to {FORMAT_VERSIONS[-1]}"
        )
    if version < NEWER_FIELDS["trained_on_truth"] and fields.get("algorithm") == "PPO with a GRU":
        fields["trained_on_truth"] = "--without truth" not in str(fields.get("command"))
    try:
        return PolicyHeader.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        raise PolicyError(f"its header's {fault['loc'][0]!r:.80} is bad: {fault['msg']}") from None
