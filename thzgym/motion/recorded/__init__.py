"""Recorded motion: flight logs, tracks and pose files, read through one table reader."""

from thzgym.motion.recorded.files import companion_files
from thzgym.motion.recorded.reader import read_recording
from thzgym.motion.recorded.recording import Recording
from thzgym.motion.recorded.window import recorded_trajectory

__all__ = ["Recording", "companion_files", "read_recording", "recorded_trajectory"]
