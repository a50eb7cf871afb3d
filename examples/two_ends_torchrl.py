"""Train a policy for each end with TorchRL, on the PettingZoo env, and score the pair.

A critic of the whole state serves both. The run is short: it shows the wiring, and no more.
"""

from functools import partial

import torch
from tensordict.nn import TensorDictModule, TensorDictSequential
from torchrl.envs import ExplorationType, PettingZooWrapper, set_exploration_type
from torchrl.envs.utils import MarlGroupMapType
from torchrl.modules import MLP, ProbabilisticActor
from torchrl.objectives.value.functional import generalized_advantage_estimate

import thzgym
from thzgym.arrays import Observation
from thzgym_agents import as_agent, as_pair, evaluate

SCENARIO = {"base": "uav", "episode_s": 2}
ROUNDS, FRAMES, EPOCHS = 6, 500, 4


def choose(network: torch.nn.Module, rows: Observation) -> torch.Tensor:
    with torch.no_grad():
        return torch.multinomial(network(torch.as_tensor(rows)).softmax(-1), 1)[:, 0]


def main() -> None:
    torch.manual_seed(0)
    link = thzgym.parallel_env(scenario=SCENARIO)
    ends, group_map = link.possible_agents, MarlGroupMapType.ONE_GROUP_PER_AGENT
    env = PettingZooWrapper(link, return_state=True, group_map=group_map, seed=0)
    width, count = link.observation_space("alice").shape[0], len(thzgym.EndAction)
    networks = torch.nn.ModuleDict({end: MLP(width, count, num_cells=[64, 64]) for end in ends})
    critic = MLP(link.state_space.shape[0], 1, num_cells=[64, 64])
    optimiser = torch.optim.Adam([*networks.parameters(), *critic.parameters()], 3e-3)
    actors = {
        end: ProbabilisticActor(
            TensorDictModule(networks[end], [(end, "observation")], [(end, "logits")]),
            in_keys={"logits": (end, "logits")},
            out_keys=[(end, "action")],
            distribution_class=torch.distributions.Categorical,
        )
        for end in ends
    }
    for round_ in range(ROUNDS):
        with torch.no_grad(), set_exploration_type(ExplorationType.RANDOM):
            frames = env.rollout(FRAMES, TensorDictSequential(*actors.values()))
            after = frames["next"]
            reward = after["alice", "reward"][:, 0]  # both get the same
            values = critic(frames["state"]), critic(after["state"])
            advantage, target = generalized_advantage_estimate(
                0.97, 0.8, *values, reward, after["done"], after["terminated"]
            )
        for _ in range(EPOCHS):  # PPO's clipped loss, with a term for each end
            loss = (critic(frames["state"]) - target).square().mean()
            for end in ends:
                action = frames[end, "action"]
                old = actors[end].build_dist_from_params(frames)
                new = actors[end].get_dist(frames.select((end, "observation")))
                ratio = (new.log_prob(action) - old.log_prob(action)).exp()
                loss -= torch.minimum(ratio * advantage, ratio.clamp(0.8, 1.2) * advantage).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
        print(f"round {round_}: mean reward {reward.mean():.3f}")

    halves = [as_agent(partial(choose, networks[end]), thzgym.BEAM_ENDS_ID) for end in ends]
    scores = evaluate(as_pair(*halves), SCENARIO, episodes=4, split="validation")
    print(f"the pair: efficiency {scores.mean():.3f}")


if __name__ == "__main__":
    main()
