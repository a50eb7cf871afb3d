"""The package as users get it: installed outside the checkout, with only its core dependencies."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="uses POSIX paths and permissions"),
]

ROOT = Path(__file__).parents[1]
CLEAN = {
    key: value
    for key, value in os.environ.items()
    if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR")
}
PLAY = """
import gymnasium, thzgym
env = gymnasium.make(thzgym.BEAM_TRACKING_ID)
env.reset(seed=0)
print(thzgym.__file__, sum(env.step(0)[1] for _ in range(100)))
"""
# Root writes through any permissions unless it gives up that power.
UNPRIVILEGED = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]


def run(*command, cwd, **variables):
    result = subprocess.run(command, cwd=cwd, env=CLEAN | variables, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def pip(python, *arguments):
    run(python, "-m", "pip", *arguments, "--quiet", cwd=python.parent)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """The interpreter of a new virtual environment, with the wheel installed and kept beside it."""
    venv = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", venv, cwd=venv)
    python = venv / "bin" / "python"
    pip(python, "wheel", "--no-deps", "--wheel-dir", venv, ROOT)
    pip(python, "install", "--no-compile", "-c", ROOT / "constraints.txt", *venv.glob("*.whl"))
    return python


@pytest.fixture
def cold_copy(python, tmp_path):
    """A folder for PYTHONPATH, with an install in which nothing has been compiled."""
    wheels = python.parents[1].glob("*.whl")
    pip(python, "install", "--no-deps", "--target", tmp_path / "site", *wheels)
    yield tmp_path / "site"
    run("chmod", "-R", "u+w", tmp_path, cwd=tmp_path)


def test_bench_runs_from_the_wheel_without_torch(python, tmp_path):
    code = "import importlib.util as u, thzgym; print(u.find_spec('torch'), *thzgym.__path__)"
    torch, package = run(python, "-c", code, cwd=tmp_path).stdout.split(maxsplit=1)
    package = Path(package.strip())
    assert torch == "None"
    assert package.is_relative_to(python.parents[1])
    assert (package / "py.typed").exists()

    run(python.with_name("thzgym"), "bench", "--episodes=1", "--out=out", cwd=tmp_path)
    with (tmp_path / "out" / "episodes.csv").open(encoding="utf-8-sig") as file:
        efficiency = {row["agent"]: float(row["efficiency"]) for row in csv.DictReader(file)}
    assert min(efficiency["gbh"], efficiency["ppo"], efficiency["ppo-gru"]) > 0.8
    assert (tmp_path / "out" / "report.html").stat().st_size > 0


def test_train_without_its_extra_says_what_to_install(python, tmp_path):
    command = [python.with_name("thzgym"), "train"]
    refused = subprocess.run(command, cwd=tmp_path, env=CLEAN, capture_output=True, text=True)
    (line,) = refused.stderr.splitlines()
    assert (refused.returncode, "pip install '.[train]'" in line) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a git checkout")
def test_a_git_url_installs_what_the_wheel_does(python, cold_copy, tmp_path):
    def files(site):
        found = (path for name in ("thzgym", "thzgym_agents") for path in (site / name).rglob("*"))
        return {p.relative_to(site) for p in found if "__pycache__" not in p.parts}

    site = tmp_path / "from git"
    pip(python, "install", "--no-deps", "--target", site, f"git+{ROOT.as_uri()}")
    assert files(site) == files(cold_copy)
    listed = run(site / "bin" / "thzgym", "list", cwd=tmp_path, PYTHONPATH=str(site))
    assert "ppo-gru" in listed.stdout


def test_processes_that_start_at_once_agree_and_leave_a_cache(python, cold_copy, tmp_path):
    options = {"cwd": tmp_path, "env": CLEAN | {"PYTHONPATH": str(cold_copy)}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    started = [subprocess.Popen([python, "-c", PLAY], **options, **pipes) for _ in range(3)]
    outputs, errors = zip(*(process.communicate() for process in started), strict=True)
    assert [process.returncode for process in started] == [0] * 3, errors
    assert "compiling" in "".join(errors)
    later = run(python, "-c", PLAY, cwd=tmp_path, PYTHONPATH=str(cold_copy))
    assert later.stderr == ""
    assert later.stdout.startswith(str(cold_copy))
    assert set(outputs) == {later.stdout}


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_install_works(python, cold_copy, tmp_path, home_is_writable):
    as_user = UNPRIVILEGED if os.geteuid() == 0 else []
    if as_user and not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be bound by permissions")
    home = tmp_path / "home"
    home.mkdir()
    run("chmod", "-R", "a-w", cold_copy if home_is_writable else tmp_path, cwd=tmp_path)
    write = [*as_user, "touch", cold_copy / "thzgym" / "probe"]
    refused = subprocess.run(write, env=CLEAN | {"LC_ALL": "C"}, capture_output=True, text=True)
    assert "Permission denied" in refused.stderr

    def play():
        variables = {"PYTHONPATH": str(cold_copy), "HOME": str(home)}
        return run(*as_user, python, "-c", PLAY, cwd=tmp_path, **variables)

    first = play()
    assert first.stdout.startswith(str(cold_copy))
    assert "compiling" in first.stderr
    if home_is_writable:
        second = play()
        assert (second.stdout, second.stderr) == (first.stdout, "")
