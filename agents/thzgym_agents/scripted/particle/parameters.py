"""What can be tuned in the particle filter."""

from dataclasses import asdict, dataclass

from thzgym_agents.scripted.compiled_tracker import require_at_least


@dataclass(frozen=True)
class ParticleParameters:
    """The motion model, the reading model and the rule for testing.

    A rate wanders at random: `…_deg_per_s` is the deviation of its change over one second.
    """

    travel_deg_per_s: float = 2.0  # turns both ends' directions together
    alice_turn_deg_per_s: float = 0.5
    bob_turn_deg_per_s: float = 20.0
    climb_share: float = 0.35  # travel's vertical part against its horizontal one
    tilt_share: float = 0.6  # the same for turns
    turn_memory_s: float = 1.0
    agility_spread: float = 1.0  # each particle scales each wander by a log-normal of this spread
    agility_memory_s: float = 0.5
    jolt_s: float = 0.5  # a surprise adds this much time's wander to the turn rates
    blur_deg: float = 0.2  # the directions' own random walk, over one second
    gain_db_per_s: float = 1.0
    model_error_db: float = 0.15
    width_cells: float = 0.2  # of one particle's Gaussian, at most
    block_slots: float = 12  # data readings are averaged over at most this many for one update
    block_cells: float = 0.2  # and over fewer if the path would move further than this
    test_db: float = 0.28  # the expected improvement that is worth a test
    curiosity: float = 1.15  # scales the uncertainty in that improvement
    lead_slots: float = 20.0  # a test aims at where the path will be this much later
    doubt_db: float = 4.0  # a loss that puts the aim in doubt, even if the cloud has explained it
    lost_db: float = 10.0  # this far under its peak, the path is blocked
    retry_slots: float = 60.0  # before a search that found no reflection is made again
    recall_slots: float = 20.0  # between looks at a blocked path

    def __post_init__(self) -> None:
        require_at_least(0, **asdict(self))
        require_at_least(1, block_slots=self.block_slots, recall_slots=self.recall_slots)
        require_at_least(
            0.001,
            turn_memory_s=self.turn_memory_s,
            agility_memory_s=self.agility_memory_s,
            width_cells=self.width_cells,
            model_error_db=self.model_error_db,
        )
