"""BeamSearch-v0's actions move one end through the hierarchy of beams."""

import numpy as np

from thzgym.sim import Actions


class SearchAction(Actions):
    """An action picks the searching end's next test. It has a *current* beam and a *rival*."""

    DESCEND = (
        0,
        "Keep the current beam, and test its first half; the second half is the rival. Keeping a "
        "narrow beam ends that end's search: Alice's begins Bob's, and Bob's commits to the pair",
    )
    DESCEND_RIVAL = 1, "The same from the rival, whether it read weaker or was never tested"
    SIBLING = 2, "Test the other half of the current beam's parent"
    REPEAT = 3, "Test the current beam again"
    LEFT = 4, "Test the next beam of this stage to the left"
    RIGHT = 5, "Test the next one to the right"
    UP = 6, "Test the next one above"
    DOWN = 7, "Test the next one below"
    ASCEND = 8, "Go back to the current beam's parent, and test it"
    PANELS = (
        9,
        "Repeat one of the two tests that found the panels, in turn. If another panel then leads, "
        "the search starts again from it",
    )


SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
"""The columns and rows of `LEFT` to `DOWN`, in beams."""
