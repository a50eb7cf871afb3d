"""The paper's numbers that follow from a formula: antenna gain, path loss and beam squint."""

import math

import numpy as np

from thzgym import load_scenario
from thzgym.radio.budget import budget_of, free_space_loss_db
from thzgym.radio.elements import antenna_gain
from thzgym.radio.squint import squint_loss_reduction
from thzgym.scenario import ArraySettings, LinkSettings
from thzgym.scenario.radio import ITU_ABSORPTION_DB_PER_KM
from thzgym_agents.paper.claims import Claim, Effort, Findings

RANGE_M = 100.0


def paper_snr_db(elements: tuple[int, int] = (16, 16)) -> float:
    """The SNR of aligned beams in the paper's link budget, before any pilot gain."""
    return budget_of(LinkSettings(), ArraySettings(elements=elements), RANGE_M).snr_db


def link_budget(effort: Effort) -> Findings:
    """Sections II and V."""
    paper = load_scenario("paper")
    gain_db = 10 * math.log10(antenna_gain(paper.array))
    spreading_db = free_space_loss_db(paper.link.carrier_ghz, RANGE_M)
    loss_db = spreading_db + ITU_ABSORPTION_DB_PER_KM * RANGE_M / 1000
    claims = [
        Claim(
            "A 16×16 panel of ideal elements has this antenna gain",
            "31.6 dB",
            f"{gain_db:.3f} dB",
            round(gain_db, 1) == 31.6,
        ),
        Claim(
            "Free space and ITU-R P.676 give this loss over 100 m at 260 GHz",
            "124.6 dB",
            f"{loss_db:.2f} dB",
            abs(loss_db - 124.6) < 0.5,
            f"Free space takes {spreading_db:.2f} dB. The other {124.6 - spreading_db:.2f} dB is "
            f"about the absorption of a kilometre ({ITU_ABSORPTION_DB_PER_KM} dB), not of 100 m.",
        ),
    ]
    return Findings(claims + _squint_claims(paper.array.elements[0]))


def _squint_claims(count: int) -> list[Claim]:
    bandwidths_percent = range(1, 21)
    saved = {b: 100 * squint_loss_reduction(count, b / 100) for b in bandwidths_percent}
    claims = [
        Claim(
            f"The QUPA saves this share of the squint loss at B/fc = {bandwidth}%",
            f"{stated}%",
            f"{saved[bandwidth]:.2f}%",
            round(saved[bandwidth], 1) == stated,
        )
        for bandwidth, stated in ((5, 49.5), (20, 41.4))
    ]
    falling = Claim(
        "That saving falls as B/fc grows",
        "falls",
        f"{saved[1]:.2f}% at 1% to {saved[20]:.2f}% at 20%, in steps of 1%",
        bool(np.all(np.diff(list(saved.values())) < 0)),
    )
    return [*claims, falling]
