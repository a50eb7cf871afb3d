"""The shaped reward, under which a discount for each step still leaves a search worth its price.

A step is discounted once, whether it took one slot or a whole search. So by regret alone, testing
for ever on a lost link costs less than one search. Here the link also carries a *debt* for the
pair that it is on, and a step earns what it repays of that.
"""

from thzgym.sim.compiler import compiled
from thzgym.sim.gains import pair_snr
from thzgym.sim.gb_search import search_tests
from thzgym.sim.noise import to_db
from thzgym.sim.pairs import NO_PAIR
from thzgym.sim.rates import rate_at
from thzgym.sim.records import REWARDS as SLOT_REWARDS
from thzgym.sim.records import Episode
from thzgym.sim.scoring import LEAST_RATE, LOST_SLOT_COST

REWARDS = (*SLOT_REWARDS, "shaped")
SHAPED = REWARDS.index("shaped")

# The debt follows the share of the oracle's rate that the pair loses. One cell off, that is a few
# percent, which a move mends. From a fifth on, as on a sidelobe, only a search does.
FULL_DEBT_IN_SEARCHES = 1.5
_NEAR_SHARE, _ASTRAY_SHARE = 0.1, 0.2  # between them the debt grows by one more search


@compiled
def debt(episode: Episode, pair: int) -> float:
    """What the link owes for being on this pair in the latest slot, in the reward's unit."""
    state = episode.state
    if state.plays_oracle:
        return 0.0
    snr = 0.0 if pair == NO_PAIR else pair_snr(episode, pair)
    oracle_rate = state.block.prospects[state.lane].oracle_rate
    lost = max(oracle_rate - rate_at(state.link, snr, to_db(snr)), 0.0)
    share = lost / max(oracle_rate, LEAST_RATE)
    astray = min(max((share - _NEAR_SHARE) / (_ASTRAY_SHARE - _NEAR_SHARE), 0.0), 1.0)
    searches = min(FULL_DEBT_IN_SEARCHES * share + astray, FULL_DEBT_IN_SEARCHES)
    return float(LOST_SLOT_COST * search_tests(episode.radio) * searches)
