"""An edit anywhere in a package makes another run, and compiles anew."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import thzgym
import thzgym_agents

DIGESTS = """
from thzgym.sim.hidden import _reveal
from thzgym_agents.bench.manifest import package_sha256
print(_reveal._function.__qualname__, package_sha256())
"""


@pytest.mark.parametrize(("package", "recompiles"), [("thzgym", True), ("thzgym_agents", False)])
def test_a_file_in_a_new_folder_changes_the_digests(package, recompiles, tmp_path):
    for module in (thzgym, thzgym_agents):
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(module.__file__).parent, tmp_path / module.__name__, ignore=caches)

    def digests():
        return subprocess.check_output([sys.executable, "-c", DIGESTS], cwd=tmp_path).split()

    cache_key, run_digest = digests()
    (tmp_path / package / "new" / "deeper").mkdir(parents=True)
    (tmp_path / package / "new" / "deeper" / "part.py").write_text("GAIN = 1\n")
    new_cache_key, new_run_digest = digests()
    assert new_run_digest != run_digest
    assert (new_cache_key != cache_key) == recompiles
