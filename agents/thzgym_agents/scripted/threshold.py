"""By Proposition 2, data flows until the SNR falls to η⁴ of its peak in this interval."""

import math
from collections import deque
from dataclasses import dataclass
from numbers import Real
from typing import Self

from thzgym import RadioSetup, actions
from thzgym.errors import ThzgymError
from thzgym_agents.scripted.script import Pair, Script

MAX_WINDOW = 1000
# Jitter alone spans about ±3.25 deviations in a thousand windows. A false alarm costs 13 tests,
# so a threshold this many deviations below the peak keeps them under 1% of the slots.
_DEVIATIONS_TO_THRESHOLD = 6.5


def eta_drop_db(setup: RadioSetup) -> float:
    """Return η⁴ as a loss in dB, with both ends at a corner of their cells. η is an amplitude."""
    return sum(-20 * math.log10(max(end.eta, 1e-15)) for end in setup.ends)


@dataclass(frozen=True)
class Threshold:
    """A threshold says when an interval of data ends."""

    drop_db: float  # below the interval's peak
    window: int  # the readings averaged, in dB, into the SNR that is compared

    @classmethod
    def choose(
        cls, setup: RadioSetup, threshold_db: float | None = None, window: int | None = None
    ) -> Self:
        """Take the paper's drop and the shortest window that the jitter allows, unless given."""
        if threshold_db is None:
            threshold_db = eta_drop_db(setup)
        elif not (isinstance(threshold_db, Real) and 0 < threshold_db < math.inf):
            raise ThzgymError(
                f"threshold_db = {threshold_db!r}: expected a drop from the peak, above 0 dB"
            )
        if window is None:
            ratio = _DEVIATIONS_TO_THRESHOLD * setup.reading_jitter_db / max(threshold_db, 1e-9)
            window = min(max(math.ceil(ratio**2), 1), MAX_WINDOW)
        elif not (isinstance(window, Real) and 1 <= window <= MAX_WINDOW and window % 1 == 0):
            raise ThzgymError(f"window = {window!r}: expected 1 to {MAX_WINDOW} whole slots")
        return cls(float(threshold_db), int(window))

    def send_data(self, pair: Pair) -> Script[float]:
        """Send one interval of data on a pair just tested, and return its last threshold in dB."""
        action = actions.data(*pair)
        readings_db: deque[float] = deque()
        for _ in range(self.window):
            readings_db.append((yield action).item(0))
        # Sums over the window stand in for its mean, as this loop runs in nearly every slot.
        total = peak = sum(readings_db)
        drop = self.drop_db * self.window
        while total >= peak - drop:
            reading_db = (yield action).item(0)
            readings_db.append(reading_db)
            total += reading_db - readings_db.popleft()
            if total > peak:
                peak = total
        return (peak - drop) / self.window
