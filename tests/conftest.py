import io
from contextlib import redirect_stderr
from importlib.util import find_spec

import pytest

from thzgym.jit.compiler import OWN_CODE, REUSED, announce_once

pytest.register_assert_rewrite("tests.sim.comparing")

# Which test compiles first depends on the cache, and some tests read standard error.
with redirect_stderr(io.StringIO()):
    announce_once(REUSED)
    announce_once(OWN_CODE)

# Without the extra `train`, the rest are the core tests.
collect_ignore_glob = [] if find_spec("torch") else ["agents/train/*", "agents/models/test_sb3_*"]
