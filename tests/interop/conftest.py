"""These tests need libraries whose pins conflict with the main environment's: `make interop`."""

import os

# Asked for by a variable, and not skipped on a failed import, so that a broken install fails.
collect_ignore_glob = [] if os.environ.get("THZGYM_INTEROP") else ["test_*.py"]
