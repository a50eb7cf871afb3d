"""Arithmetic on the beam grid. N is a power of two, so masks and shifts stand in for division."""

from thzgym.radio.qupa import PANELS
from thzgym.sim.compiler import inlined
from thzgym.sim.records import Record


@inlined
def panel_of(radio: Record, column: int) -> int:
    return int(column >> radio.panel_bits)


@inlined
def column_in_panel(radio: Record, column: int) -> int:
    return int(column & (radio.beams_per_axis - 1))


@inlined
def wrap_panel(panel: int) -> int:
    return panel & (PANELS - 1)


@inlined
def wrap_column(radio: Record, column: int) -> int:
    """Columns run all the way round the node."""
    return int(column & (PANELS * radio.beams_per_axis - 1))


@inlined
def clamp_row(radio: Record, row: int) -> int:
    """Rows stop at the top and the bottom."""
    return int(min(max(row, 0), radio.beams_per_axis - 1))


@inlined
def edge_side(radio: Record, column_or_row: int) -> int:
    """+1 or −1 if the next cell that way is on another panel or off the grid; otherwise 0."""
    in_panel = column_in_panel(radio, column_or_row)
    return int(in_panel == radio.beams_per_axis - 1) - int(in_panel == 0)
