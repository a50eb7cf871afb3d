"""PPO on BeamDecision-v0 in plain torch, to read from top to bottom and to edit.

It writes a policy file for `thzgym bench`. It has no checkpoints; `thzgym train` has.
"""

import argparse
import shlex
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import torch
from torch import nn

import thzgym
from thzgym.envs.wrappers import SpreadSeeds
from thzgym.files import set_aside
from thzgym.scenario.changes import parse_changes, scenario_flags
from thzgym_agents import as_agent, evaluate, paired_difference
from thzgym_agents.bench.report.summary import how_to_score
from thzgym_agents.learned import Policy, PolicyHeader, save_policy

ENVS, ROLLOUT_STEPS = 64, 128
EPOCHS, MINIBATCH = 4, 512
LEARNING_RATE = 2e-3  # falls to 0 over the run
GAMMA, GAE_LAMBDA = 0.95, 0.95
CLIP = 0.2
MAX_GRADIENT_NORM = 0.5
WIDTH = 64


def network(inputs: int, outputs: int, last_gain: float) -> nn.Sequential:
    layers = [nn.Linear(inputs, WIDTH), nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, outputs)]
    for layer, gain in zip(layers, (2**0.5, 2**0.5, last_gain), strict=True):
        nn.init.orthogonal_(layer.weight, gain)
        nn.init.zeros_(layer.bias)
    return nn.Sequential(layers[0], nn.Tanh(), layers[1], nn.Tanh(), layers[2])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="uav")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="change a setting")
    parser.add_argument("--steps", type=float, default=2e6)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("policy.npz"), help="the policy file")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(options.seed)
    torch.set_num_threads(1)

    scenario = thzgym.load_scenario(options.scenario, parse_changes(options.set))
    native = gym.make_vec(
        thzgym.BEAM_DECISION_ID, ENVS, scenario=scenario, autoreset_mode="SameStep"
    )
    envs = SpreadSeeds(native)  # so that runs with neighbouring seeds share no world
    observations, _ = envs.reset(seed=options.seed)
    features = observations.shape[1]
    actor, critic = network(features, len(thzgym.DecisionAction), 0.01), network(features, 1, 1.0)
    parameters = [*actor.parameters(), *critic.parameters()]
    optimiser = torch.optim.Adam(parameters, eps=1e-5)

    seen = torch.zeros(ROLLOUT_STEPS, ENVS, features)
    actions = torch.zeros(ROLLOUT_STEPS, ENVS, dtype=torch.long)
    log_chances, rewards, goes_on, advantages = torch.zeros(4, ROLLOUT_STEPS, ENVS)
    updates = max(1, round(options.steps / (ENVS * ROLLOUT_STEPS)))
    for update in range(updates):
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - update / updates)

        # Play.
        with torch.no_grad():
            for step in range(ROLLOUT_STEPS):
                seen[step] = torch.from_numpy(observations)
                log_odds = actor(seen[step]).log_softmax(1)
                actions[step] = torch.multinomial(log_odds.exp(), 1)[:, 0]
                log_chances[step] = log_odds[range(ENVS), actions[step]]
                observations, reward, _, truncated, infos = envs.step(actions[step].numpy())
                rewards[step], goes_on[step] = torch.tensor(reward), torch.tensor(~truncated)
                # An episode only ever runs out of time, so its last state still has a value.
                for env in np.flatnonzero(truncated):
                    rewards[step, env] += GAMMA * critic(torch.tensor(infos["final_obs"][env]))[0]

            # Generalised advantage estimation.
            values = critic(torch.cat([seen, torch.from_numpy(observations)[None]]))[..., 0]
            errors = rewards + GAMMA * goes_on * values[1:] - values[:-1]
            later = torch.zeros(ENVS)
            for step in reversed(range(ROLLOUT_STEPS)):
                later = advantages[step] = errors[step] + GAMMA * GAE_LAMBDA * goes_on[step] * later
            returns = advantages + values[:-1]

        # Learn.
        rollout = [part.flatten(0, 1) for part in (seen, actions, log_chances, advantages, returns)]
        for _ in range(EPOCHS):
            for batch in torch.randperm(ENVS * ROLLOUT_STEPS).split(MINIBATCH):  # type: ignore[no-untyped-call]
                inputs, taken, old_log_chance, advantage, target = (part[batch] for part in rollout)
                advantage = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
                log_chance = actor(inputs).log_softmax(1).gather(1, taken[:, None])[:, 0]
                ratio = (log_chance - old_log_chance).exp()
                gain = torch.minimum(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
                loss = 0.5 * (critic(inputs)[:, 0] - target).square().mean() - gain.mean()
                optimiser.zero_grad()
                loss.backward()
                nn.utils.clip_grad_norm_(parameters, MAX_GRADIENT_NORM)
                optimiser.step()
        if update % 20 == 0:
            steps = (update + 1) * ENVS * ROLLOUT_STEPS
            print(f"{steps:>10,} steps: mean reward {rewards.mean():+.4f}")

    # Any function can be scored as it is. This one takes the likeliest action.
    likeliest = as_agent(lambda x: actor(torch.from_numpy(x)).argmax(1), thzgym.BEAM_DECISION_ID)
    ours, gbh = (evaluate(one, scenario, 10, split="validation") for one in (likeliest, "gbh"))
    print(f"Validation: {ours.mean():.4f}, against GBH {paired_difference(ours, gbh):+.4f}")

    header = PolicyHeader(
        env_id=thzgym.BEAM_DECISION_ID,
        algorithm="PPO",
        command=shlex.join(["python", *sys.argv]),
        steps=updates * ENVS * ROLLOUT_STEPS,
        package_version=thzgym.__version__,
        activation="tanh",
        choice="sample",
        **PolicyHeader.radios_of(scenario),
    )
    arrays = {
        f"{name}_{index}": values.detach().numpy()
        for index, layer in enumerate(list(actor)[::2])
        for name, values in layer.named_parameters()
    }
    set_aside(options.out)
    save_policy(Policy(header, arrays), options.out)
    flags = scenario_flags(options.scenario, options.set)
    print(how_to_score(str(options.out), scenario, flags, rivals=["gbh"]))


if __name__ == "__main__":
    main()
