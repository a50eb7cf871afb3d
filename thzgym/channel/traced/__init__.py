"""Ray-traced channels: NIST Q-D, DeepMIMO and Sionna RT."""

from thzgym.channel.traced.reader import Trace, read_trace
from thzgym.channel.traced.sionna import save_sionna_paths

__all__ = ["Trace", "read_trace", "save_sionna_paths"]
