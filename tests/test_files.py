"""A zip past the limits is refused before the work that it would cause."""

import io
import zipfile
import zlib

import pytest

from thzgym.errors import ThzgymError
from thzgym.files import read_member, small_zip


def test_a_long_list_of_members_is_not_parsed(monkeypatch):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for number in range(1100):
            archive.writestr(f"{number:01000}", b"")
    monkeypatch.delattr(zipfile, "ZipFile")
    with pytest.raises(ThzgymError, match="too many arrays"):
        small_zip(file, 100)


def test_a_method_that_unpacks_without_bound_is_refused():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("a.npy", b"")
        archive.getinfo("a.npy").compress_type = zipfile.ZIP_BZIP2
    with pytest.raises(ThzgymError, match="not compressed with deflate"):
        small_zip(file, 100)


def test_a_member_is_not_unpacked_far_past_its_stated_size(monkeypatch):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", bytes(10**6))
        archive.getinfo("a.npy").file_size = 100
    unpacked, real = [], zlib.decompressobj(-15)

    class Counting:
        def decompress(self, *arguments):
            unpacked.append(real.decompress(*arguments))
            return unpacked[-1]

        def __getattr__(self, name):
            return getattr(real, name)

    monkeypatch.setattr(zlib, "decompressobj", lambda *_: Counting())
    with pytest.raises(zipfile.BadZipFile, match="CRC"):
        read_member(small_zip(file, 100), "a.npy")
    assert 0 < sum(map(len, unpacked)) < 10**5
