"""An edit anywhere in a package makes another run, but only one to compiled code compiles anew."""

import shutil
import subprocess
import sys
from pathlib import Path

import thzgym
import thzgym_agents

DIGESTS = """
from thzgym.jit.fingerprint import fingerprint
from thzgym.sim.physics.snr import pair_snr
from thzgym.sim.stepping import kernels_of
from thzgym.tasks.tracking import BEAM_TRACKING
from thzgym_agents.bench.results.manifest import SOURCE_SHA256
print(fingerprint(pair_snr), fingerprint(kernels_of(BEAM_TRACKING).alone._function), SOURCE_SHA256)
"""


def test_an_edit_compiles_anew_only_what_uses_it(tmp_path):
    for module in (thzgym, thzgym_agents):
        caches = shutil.ignore_patterns("__pycache__", "*.npz")
        shutil.copytree(Path(module.__file__).parent, tmp_path / module.__name__, ignore=caches)

    def digests():
        command = [sys.executable, "-B", "-c", DIGESTS]
        return subprocess.check_output(command, cwd=tmp_path).split()

    before = digests()
    for file, old, new, changes in [
        ("thzgym_agents/cli/bench.py", "import typer", "import typer  # a remark", [0, 0, 1]),
        ("thzgym/sim/physics/gains.py", "import math", "import math\n# a remark", [0, 0, 1]),
        ("thzgym/tasks/tracking/features.py", '"dB", 30', '"dB", 31', [0, 1, 1]),
        ("thzgym/scenario/radio.py", "ELEMENTS_PER_AXIS = ", "ELEMENTS_PER_AXIS = 2 * ", [1, 1, 1]),
        ("thzgym/jit/lane_types.py", "fadd", "fsub", [1, 1, 1]),
    ]:
        path = tmp_path / file
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
        after = digests()
        assert [one != other for one, other in zip(before, after, strict=True)] == changes, file
        before = after
