"""PPO with action masks, in one file of plain torch. Usage: python examples/masked_ppo.py [STEPS]

`RegretReward` charges each decision at once, so the discount is 0 and the advantage is the reward
less the critic's estimate. For rewards that come later, raise GAMMA.
"""

import sys

import gymnasium as gym
import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical

import baselines
import ofd_gym
from ofd_gym.wrappers import RegretReward

ENVS, ROLLOUT, EPOCHS, BATCH = 32, 128, 8, 512
GAMMA, LAMBDA, CLIP, ENTROPY, LEARNING_RATE = 0.0, 0.95, 0.2, 0.003, 1e-3
SETTINGS = {"early_matches": False}


def layers(inputs: int, outputs: int) -> nn.Module:
    hidden = (nn.Linear(inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh())
    return nn.Sequential(*hidden, nn.Linear(64, outputs))


class Agent(nn.Module):
    env_kwargs = SETTINGS  # the evaluator makes its environments with these

    def __init__(self, inputs: int, actions: int) -> None:
        super().__init__()
        self.actor, self.critic = layers(inputs, actions), layers(inputs, 1)

    def choices(self, seen: torch.Tensor, allowed: torch.Tensor) -> Categorical:
        return Categorical(logits=self.actor(seen).masked_fill(~allowed, -1e9), validate_args=False)

    def value(self, seen: torch.Tensor) -> torch.Tensor:
        return self.critic(seen).squeeze(-1)

    @torch.no_grad()
    def predict(self, observation: np.ndarray, action_masks: np.ndarray) -> tuple[int, None]:
        choices = self.choices(torch.tensor(observation), torch.tensor(action_masks))
        return int(choices.logits.argmax()), None


@torch.no_grad()
def collect(agent: Agent, envs: gym.vector.VectorEnv, observations: np.ndarray) -> tuple:
    """Play ROLLOUT steps. Returns the columns to learn from, and the observations that follow."""
    rows = []
    for _ in range(ROLLOUT):
        seen, allowed = torch.tensor(observations), torch.tensor(envs.unwrapped.action_masks())
        choices = agent.choices(seen, allowed)
        actions = choices.sample()
        observations, rewards, ended, _, _ = envs.step(actions.numpy())
        outcome = torch.tensor(rewards).float(), torch.tensor(~ended)
        rows.append((seen, allowed, actions, choices.log_prob(actions), *outcome))
    *played, rewards, goes_on = map(torch.stack, zip(*rows, strict=True))
    values = agent.value(torch.cat([played[0], torch.tensor(observations)[None]]))
    advantages = rewards + GAMMA * goes_on * values[1:] - values[:-1]
    for step in reversed(range(ROLLOUT - 1)):
        advantages[step] += GAMMA * LAMBDA * goes_on[step] * advantages[step + 1]
    columns = (*played, advantages, advantages + values[:-1])
    return [column.flatten(0, 1) for column in columns], observations


def learn(agent: Agent, optimizer: torch.optim.Optimizer, columns: list[torch.Tensor]) -> None:
    for _ in range(EPOCHS):
        for rows in torch.randperm(ENVS * ROLLOUT).split(BATCH):
            seen, allowed, actions, before, advantages, returns = (part[rows] for part in columns)
            advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
            choices = agent.choices(seen, allowed)
            ratio = (choices.log_prob(actions) - before).exp()
            gain = torch.min(ratio * advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * advantages)
            error = (agent.value(seen) - returns).square()
            optimizer.zero_grad()
            (0.5 * error - gain - ENTROPY * choices.entropy()).mean().backward()
            nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
            optimizer.step()


def train(steps: int) -> Agent:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    envs = RegretReward(gym.make_vec("OFDMatch-v0", ENVS, autoreset_mode="SameStep", **SETTINGS))
    agent = Agent(envs.single_observation_space.shape[0], envs.single_action_space.n)
    optimizer = torch.optim.Adam(agent.parameters(), LEARNING_RATE)
    observations, _ = envs.reset(seed=10**6)  # evaluations start at day 0
    for _ in range(max(steps // (ENVS * ROLLOUT), 1)):
        columns, observations = collect(agent, envs, observations)
        learn(agent, optimizer, columns)
    return agent


if __name__ == "__main__":
    agent = train(int(sys.argv[1]) if len(sys.argv) > 1 else 300_000)
    policies = {"masked ppo": agent, "kt": "kt:k=3,limit=600"}
    print(baselines.evaluate(ofd_gym.make_world(), policies, episodes=3, bound=False))
