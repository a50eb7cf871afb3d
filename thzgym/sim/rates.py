"""From an SNR to a rate in bit/s/Hz: by Shannon's formula, or by the link's table."""

import math

from thzgym.sim.compiler import inlined
from thzgym.sim.elementary import log
from thzgym.sim.lanes import Lanes, where
from thzgym.sim.records import Record

_BITS_PER_LOG = 1 / math.log(2)


@inlined
def rate_at(link: Record, snr: Lanes) -> Lanes:
    if not link.rate_steps:
        return log(1 + snr) * _BITS_PER_LOG
    rate = 0.0
    for step in range(link.rate_steps):
        rate = where(snr >= link.step_snr[step], link.step_rate[step], rate)
    return rate


@inlined
def snr_to_exceed(link: Record, rate: float) -> float:
    """No SNR under this gives more than that rate."""
    if not link.rate_steps:
        return float(2.0**rate - 1)
    for step in range(link.rate_steps):
        if link.step_rate[step] > rate:
            return float(link.step_snr[step])
    return math.inf
