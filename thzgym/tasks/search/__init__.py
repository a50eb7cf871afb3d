"""In BeamSearch-v0, an agent finds a first link in as few tests as it can."""

from thzgym.sim import MAX_LOSS_DB, Argument, Task
from thzgym.tasks.masks import Masks
from thzgym.tasks.search.actions import SIDES, SearchAction
from thzgym.tasks.search.features import SearchFeature
from thzgym.tasks.search.memory import SEARCH_MEMORY
from thzgym.tasks.search.observation import observe
from thzgym.tasks.search.play import step
from thzgym.tasks.search.reward import REWARDS

BEAM_SEARCH = Task(
    env_id="thzgym/BeamSearch-v0",
    summary="Finding a link: a step is a test in the hierarchy",
    actions=SearchAction,
    features=SearchFeature,
    memory=SEARCH_MEMORY,
    step=step,
    observe=observe,
    masks=Masks(
        len(SearchAction),
        busy=SearchFeature.SEEKS_PANELS,
        needs={SearchAction.LEFT + i: [SearchFeature.SIDE_IS_OPEN + i] for i in range(len(SIDES))},
    ),
    unlike_ends=True,
    several_slots=True,
    reward="shaped",
    rewards=REWARDS,
    arguments=(
        Argument(
            "test_price_db", "The loss that is as bad as one more test", 0.02, (0, MAX_LOSS_DB)
        ),
        Argument("max_loss_db", "A larger loss counts as this much", 3.0, (0, MAX_LOSS_DB)),
    ),
    scenario="static-noisy",
    only_searches=True,
)
