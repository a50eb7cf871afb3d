"""Whatever happens to the cache or to the source, a kernel gives what its source says."""

import errno
import sys
import time
from importlib import import_module, invalidate_caches

import numba
import pytest
from numba.core import caching

from thzgym import sources

GAIN = "from thzgym.sim import compiled\n@compiled\ndef gain(): return {}\n"
KERNEL = """
from lab.gain import gain
from thzgym.sim.compiler import Kernel
@Kernel
def amplify(level): return gain() * level
"""


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """A package `lab`, and a function that forgets it as a new process would."""

    def forget():
        for name in ("lab", "lab.gain", "lab.kernel"):
            sys.modules.pop(name, None)
        invalidate_caches()
        monkeypatch.setattr(sources, "_IMPORTED_NS", time.time_ns())
        seen.clear()
        time.sleep(0.02)  # files' times are coarser than the clock

    def first_seen(name, real=sources._first_seen):
        return seen.setdefault(name, real.__wrapped__(name)) if name == "lab" else real(name)

    seen = {}
    (tmp_path / "lab").mkdir()
    for name, text in {"__init__": "", "gain": GAIN.format(2), "kernel": KERNEL}.items():
        (tmp_path / "lab" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sources, "_first_seen", first_seen)
    forget()
    yield forget
    forget()


def play():
    """The gain, and whether its code came from the cache."""
    kernel = import_module("lab.kernel").amplify
    return kernel.bind(1)(), bool(kernel._dispatcher.stats.cache_hits)


def zeroed(content):
    start = content.index(b"amplify", len(content) // 8) + 64
    return content[:start] + bytes(512) + content[start + 512 :]


@pytest.mark.parametrize(
    ("suffix", "damage"), [("nbi", lambda _: b""), ("nbc", lambda c: c[:99]), ("nbc", zeroed)]
)
def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path, restart, capsys, suffix, damage):
    assert play() == (2, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    restart()
    assert play() == (2, False)
    assert f"{file.parent} is damaged" in capsys.readouterr().err
    restart()
    assert play() == (2, True)


def test_a_full_disk_costs_only_the_cache(restart, monkeypatch, capsys):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_save_data", refuse)
    assert play() == (2, False)
    assert "No space left on device" in capsys.readouterr().err


def test_old_code_is_not_stored_under_the_new_digest(tmp_path, restart):
    import_module("lab.gain")
    (tmp_path / "lab" / "gain.py").write_text(GAIN.format(3))
    assert play() == (2, False)
    restart()
    assert play() == (3, False)


def test_new_code_is_not_stored_under_the_old_digest(tmp_path, restart):
    import_module("lab")
    sources.packages_sha256("lab")
    (tmp_path / "lab" / "gain.py").write_text(GAIN.format(3))
    import_module("lab.gain")
    (tmp_path / "lab" / "gain.py").write_text(GAIN.format(2))
    assert play() == (3, False)
    restart()
    assert play() == (2, False)
