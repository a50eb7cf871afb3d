"""Whatever happens to the cache or to the source, a kernel gives what its source says."""

import errno
import os
import subprocess
import sys
from importlib import import_module, invalidate_caches

import numba
import pytest
from numba.core import caching

GAIN = """
from enum import IntEnum
import numpy as np
from thzgym.jit import compiled, shared
from lab import units
TABLE, PAIR = np.zeros(2000), (0, 0)
class Kind(IntEnum): NONE = 0
@compiled
def extra(more=0): return more + TABLE[1000] + PAIR[1] + Kind.NONE.value + units.OFFSET
@compiled
def gain(): return 2 + extra()
"""
KERNEL = """
from lab.gain import gain
from thzgym.jit import Kernel
@Kernel
def amplify(level): return gain() * level
"""


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """A package `lab`, and a function that forgets it as a new process would."""

    def forget():
        for name in ("lab", "lab.units", "lab.gain", "lab.kernel"):
            sys.modules.pop(name, None)
        invalidate_caches()

    (tmp_path / "lab").mkdir()
    for name, text in {
        "__init__": "",
        "units": "OFFSET = 0",
        "gain": GAIN,
        "kernel": KERNEL,
    }.items():
        (tmp_path / "lab" / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    forget()
    yield forget
    forget()


def edit(folder, old, new):
    for path in folder.glob("lab/[gu]*.py"):
        path.write_text(path.read_text().replace(old, new))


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


@pytest.mark.parametrize(
    ("old", "new", "then"),
    [
        ("return 2", "return 3", (3, False)),
        ("2 + extra", "3 - extra", (3, False)),
        ("more=0", "more=1", (3, False)),
        ("np.zeros(2000)", "1.0 * (np.arange(2000) == 1000)", (3, False)),
        ("(0, 0)", "(0, 1)", (3, False)),
        ("NONE = 0", "NONE = 1", (3, False)),
        ("OFFSET = 0", "OFFSET = 1", (3, False)),
        ("OFFSET = 0", "OFFSET, UNUSED = 0, 1", (2, True)),
        ("@compiled", "# A remark.\n@compiled", (2, True)),
    ],
)
def test_an_edit_in_another_file_compiles_anew_if_it_matters(tmp_path, restart, old, new, then):
    assert play() == (2, False)
    edit(tmp_path, old, new)
    restart()
    assert play() == then


def test_code_is_stored_as_what_was_loaded_and_not_as_what_is_on_disk(tmp_path, restart):
    import_module("lab.gain")
    edit(tmp_path, "return 2", "return 3")
    assert play() == (2, False)
    restart()
    assert play() == (3, False)


def test_a_shared_function_is_compiled_once_and_loaded_before_its_caller(tmp_path, restart):
    edit(tmp_path, "@compiled\ndef gain", "@shared\ndef gain")
    (tmp_path / "lab" / "other.py").write_text(KERNEL.replace("* level", "+ level"))

    def in_new_process(module):
        code = (
            f"import numba; from lab.{module} import amplify\n"
            "with numba.core.event.install_recorder('numba:compile') as seen:\n"
            "    print(amplify.bind(5)())\n"
            "print(any(e.data['dispatcher'].py_func.__name__ == 'gain' for _, e in seen.buffer))"
        )
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env).split()

    assert in_new_process("kernel") == [b"10.0", b"True"]
    assert in_new_process("other") == [b"7.0", b"False"]
    assert in_new_process("kernel") == [b"10.0", b"False"]
    for file in tmp_path.rglob("gain.gain*.nbc"):  # its caller stays in the cache
        file.unlink()
    assert in_new_process("kernel") == [b"10.0", b"True"]
