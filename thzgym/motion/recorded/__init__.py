"""Flight logs, bags, tracks and pose files are all read through one table reader.

1. `formats` makes a table of the file, and `columns` finds the role of each column.
2. `clock` reads each row's time, `frames` its attitude, and `placing` its position.
3. `streams` runs those stages, keeps one source, and drops rows that cannot be used.
4. `reader` joins the streams, finds the breaks, checks the frames and places the station.
"""

from thzgym.motion.recorded.formats.files import companion_files
from thzgym.motion.recorded.reader import read_recording
from thzgym.motion.recorded.recording import Recording
from thzgym.motion.recorded.window import recorded_trajectory

__all__ = ["Recording", "companion_files", "read_recording", "recorded_trajectory"]
