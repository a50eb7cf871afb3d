"""A pair of narrow beams packed into one integer, so that it is cheap to copy and compare.

Its four axes are Alice's column, Alice's row, Bob's column and Bob's row.
"""

from thzgym.codebook import Beam, Shape
from thzgym.sim.compiler import inlined

NO_PAIR = -1
AXES = 4
_BITS = 10  # for each axis
_SPAN = 1 << _BITS
_AXIS_MASK = _SPAN - 1
_NARROW = int(Shape.NARROW)


@inlined
def make_pair(a_column: int, a_row: int, b_column: int, b_row: int) -> int:
    """It takes lanes too: a float holds a pair exactly."""
    return a_column + _SPAN * (a_row + _SPAN * (b_column + _SPAN * b_row))


@inlined
def coordinate(pair: int, axis: int) -> int:
    return (pair >> (axis * _BITS)) & _AXIS_MASK


@inlined
def with_coordinate(pair: int, axis: int, value: int) -> int:
    return pair + ((value - coordinate(pair, axis)) << (axis * _BITS))


@inlined
def is_row_axis(axis: int) -> bool:
    return axis % 2 == 1


@inlined
def narrow_beams(pair: int) -> tuple[Beam, Beam]:
    """Alice's and Bob's beams in a pair. For compiled code.

    Args:
        pair: Two cells packed into one integer, as `play_search` returns them.
    """
    return (
        Beam(coordinate(pair, 0), coordinate(pair, 1), _NARROW, False),
        Beam(coordinate(pair, 2), coordinate(pair, 3), _NARROW, False),
    )
