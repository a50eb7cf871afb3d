import io
from contextlib import redirect_stderr

from thzgym.sim.compiler import announce_once

# Which test compiles first depends on the cache, and some tests read standard error.
with redirect_stderr(io.StringIO()):
    announce_once(True)
    announce_once(False)
