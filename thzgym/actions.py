"""These functions make the actions of BeamTest-v0 by name, so that nobody counts positions."""

from collections.abc import Sequence

import numpy as np

from thzgym.arrays import Ints
from thzgym.codebook import Beam, Cell
from thzgym.sim import ALICE_SENDS, BOB_SENDS, DATA


def data(alice: Beam | Cell, bob: Beam | Cell) -> Ints:
    """Send data. Unless this pair is serving or was just tested, the slot runs as a test of it.

    Args:
        alice: Alice's beam. A `Cell` stands for its narrow beam.
        bob: Bob's beam, likewise.

    Returns:
        An action of BeamTest-v0, shape (9,).
    """
    return _action(DATA, alice, bob)


def alice_sends(alice: Beam | Cell, bob: Beam | Cell) -> Ints:
    """Return the action, shape (9,), for a test that Alice sends and Bob reads.

    Args:
        alice: Alice's beam. A `Cell` stands for its narrow beam.
        bob: Bob's beam, likewise.
    """
    return _action(ALICE_SENDS, alice, bob)


def bob_sends(alice: Beam | Cell, bob: Beam | Cell) -> Ints:
    """Return the action, shape (9,), for a test that Bob sends and Alice reads.

    Args:
        alice: Alice's beam. A `Cell` stands for its narrow beam.
        bob: Bob's beam, likewise.
    """
    return _action(BOB_SENDS, alice, bob)


def beams_of(action: Sequence[int] | Ints) -> tuple[Beam, Beam]:
    """Return Alice's and Bob's beams in an action.

    Args:
        action: An action of BeamTest-v0, shape (9,).
    """
    ends = np.asarray(action)[1:].reshape(2, 4).tolist()
    alice, bob = (Beam(column, row, shape, bool(every)) for shape, column, row, every in ends)
    return alice, bob


def _action(kind: int, alice: Beam | Cell, bob: Beam | Cell) -> Ints:
    fields = [kind]
    for end in (alice, bob):
        beam = end if isinstance(end, Beam) else Beam(*end)
        fields += (beam.shape, beam.column, beam.row, beam.all_panels)
    return np.array(fields)
