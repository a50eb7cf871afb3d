"""Recorded motion: flight logs, bags, tracks and pose files, read through one table reader.

1. `files` hands the file to one of `formats`, which makes a `table` of it.
2. `matching` finds each role's candidates by their `names`, and `choosing` narrows them.
3. `position`, `clock` and `attitude` convert the columns; `rows` and `cleaning` drop rows and find
   breaks. `streams` runs these.
4. `reader` joins the streams, turns the attitude by `frames`, and has `axes` check the result.
"""

from thzgym.motion.recorded.formats.files import companion_files
from thzgym.motion.recorded.reader import read_recording
from thzgym.motion.recorded.recording import Recording
from thzgym.motion.recorded.window import recorded_trajectory

__all__ = ["Recording", "companion_files", "read_recording", "recorded_trajectory"]
