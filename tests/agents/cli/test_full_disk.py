"""A full disk is one line that names the path, and the same command works once there is room."""

import signal
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.agents.bench.helpers import csv_rows

resource = pytest.importorskip("resource")

BENCH = ("bench", "--scenario=short.toml", "--agent=gbh", "--episodes=12", "--out=out")


@pytest.fixture
def fails(thzgym, monkeypatch):
    """The last line of a command that cannot make any file longer than so many bytes."""

    def run(room_bytes, *arguments):
        with files_of_at_most(room_bytes):
            code, _, errors = thzgym(*arguments)
        assert (code, "Traceback" in errors) == (2, False)
        assert not list(Path().rglob("*.partial"))
        return errors.splitlines()[-1]

    monkeypatch.setattr("sys.dont_write_bytecode", True)  # Python would keep a cut .pyc file
    Path("short.toml").write_text("episode_s = 0.1")
    return run


@contextmanager
def files_of_at_most(room_bytes):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def test_a_bench_resumes_from_wherever_the_disk_filled(thzgym, fails):
    assert fails(100, *BENCH).startswith("error: out/run.json: File too large. Make room")
    line = fails(4096, *BENCH)
    assert line.startswith("error: out/journal.jsonl: ")
    assert line.endswith("make room, and the same command resumes")
    assert 0 < len(csv_rows(Path("out"))) < 12
    code, _, errors = thzgym(*BENCH)
    assert (code, "Resuming" in errors, len(csv_rows(Path("out")))) == (0, True, 12)
    assert fails(4096, *BENCH, "--fresh").endswith("run the same command again")
    assert not list(Path("out", "replaced").iterdir())


def test_a_recording_of_slots_names_its_file(fails):
    assert fails(100, "record", "--scenario=short.toml") == "error: slots.npz: File too large"


@pytest.mark.slow
def test_training_resumes(thzgym, fails, request):
    torch = pytest.importorskip("torch")
    request.addfinalizer(lambda: torch.set_flush_denormal(False))  # a training run turns it on
    train = ("train", "--scenario=short.toml", "--steps=1", "--evaluation-episodes=1", "--out=run")
    line = fails(10_000, *train)
    assert line.startswith("error: run/checkpoint.pt: ")
    assert "the same command resumes" in line
    assert (thzgym(*train)[0], Path("run", "policy.npz").exists()) == (0, True)
