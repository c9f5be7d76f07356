"""Credit per order: what makes PPO learn here.

Waiting costs nothing at first, and its cost comes many steps later among the costs of other orders.
So a step's successor is taken to be the next decision about the *same order*, and each such chain
ends in that order's cost plus what its driver would have been worth to the others.
"""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.buffers import MaskableRolloutBuffer

from agents.training_env import TrainingEnv
from ofd_gym.compiled import Array

SURPRISE_CAP = (
    10.0  # on one decision's error, in typical orders, so that no disaster drowns a batch
)


class OrderRolloutBuffer(MaskableRolloutBuffer):
    """Computes undiscounted advantages along each order's own chain of decisions."""

    def __init__(self, *args: Any, env: TrainingEnv, **kwargs: Any) -> None:
        self.env = env
        super().__init__(*args, **kwargs)

    def reset(self) -> None:
        super().reset()
        self.chains = np.zeros((self.buffer_size, self.n_envs), np.int64)
        self.prospects = np.zeros((self.buffer_size, self.n_envs))
        self.ends_chain = np.zeros((self.buffer_size, self.n_envs), bool)

    def add(self, *args: Any, **kwargs: Any) -> None:
        self.chains[self.pos], self.ends_chain[self.pos] = self.env.chains, self.env.matched
        self.prospects[self.pos] = self.env.prospects
        super().add(*args, **kwargs)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        # The critic learns only by how much an order does better than its prospect.
        values = self.values + self.prospects
        self.advantages = chain_advantages(
            self.chains, self.ends_chain, self.rewards, values, self.gae_lambda, SURPRISE_CAP
        )
        self.returns = self.advantages + self.values


def chain_advantages(
    chains: Array, ends: Array, rewards: Array, values: Array, decay: float, cap: float
) -> Array:
    """Generalised advantages for arrays of shape (steps, environments).

    A chain that the rollout cuts off stops at its last decision, whose advantage is 0.
    """
    order = np.argsort(chains, axis=None, kind="stable")
    chain, value = chains.ravel()[order], values.ravel()[order]
    goes_on = np.append(chain[1:] == chain[:-1], False)
    target = np.where(
        goes_on, np.roll(value, -1), np.where(ends.ravel()[order], rewards.ravel()[order], value)
    )
    advantage, weight, span = (target - value).clip(-cap, cap), decay * goes_on, 1
    # Each pass doubles the number of later decisions that are summed.
    while weight.any():
        advantage = advantage + weight * np.roll(advantage, -span)
        weight, span = weight * np.roll(weight, -span), 2 * span
    result = np.empty(chains.size, np.float32)
    result[order] = advantage
    return result.reshape(chains.shape)
