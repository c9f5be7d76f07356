"""Training the planner's networks with stable-baselines3's PPO, on `OFDPlan-v0`.

In each round the policy turns the dials of every order and driver, with noise. The networks are
those that the planner runs, shared by all members of a side. Members beyond `SLOTS` are not turned.
"""

from collections.abc import Callable
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.distributions import DiagGaussianDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize
from torch import nn

from agents.learned import network_of, part_for
from agents.learner import restore_torch_state, torch_state
from agents.prices import DayPool
from agents.settings import PlannerSettings
from ofd_gym.compiled import Array
from ofd_gym.planner.dials import LARGEST_DIAL, DriverDial, OrderDial
from ofd_gym.planner.features import FEATURES, Feature
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner
from ofd_gym.wrappers.base import Reset, Step
from ofd_gym.wrappers.planning import ThroughPlanner

SLOTS, ENVS, ROLLOUT, CRITIC_WIDTH = 128, 8, 128, 32
DIALS = {"order": len(OrderDial), "driver": len(DriverDial)}
LEARNING_RATE = 0.0017  # of Adam, over the settings' `learning_rate * noise`


class _EveryDial(ThroughPlanner):
    """The observation is each member's features, and the action is each member's dials."""

    def __init__(self, env: gym.Env[Any, Any], parameters: Parameters) -> None:
        super().__init__(env, 1)
        self._parameters = parameters
        size = SLOTS * sum(DIALS.values())
        self.action_space = gym.spaces.Box(-LARGEST_DIAL, LARGEST_DIAL, (size,), np.float32)
        self.observation_space = gym.spaces.Box(
            -np.inf, np.inf, (2 * SLOTS * FEATURES,), np.float32
        )
        self.orders_played = 0

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        info = super().reset(seed=seed, options=options)[1]
        return self._observe(), info

    def step(self, action: Any) -> Step:
        assert self._player is not None
        orders, drivers = np.split(action, [SLOTS * DIALS["order"]])
        self._player.values.orders.given = orders.reshape(SLOTS, -1)
        self._player.values.drivers.given = drivers.reshape(SLOTS, -1)
        _, reward, terminated, truncated, info = self._play_round(self._player)
        if terminated:
            self.orders_played += max(len(self.get_wrapper_attr("day").trace.orders), 1)
        return self._observe(), reward, terminated, truncated, info

    def _observe(self) -> Array:
        padded = np.zeros((2, SLOTS, FEATURES), np.float32)
        for side, features in zip(padded, self._features(), strict=True):
            side[: len(features)] = features[:SLOTS]
        return padded.ravel()


class _Heads(nn.Module):
    """Stands in for SB3's `MlpExtractor`. An empty slot's features are 0, and so are its dials."""

    def __init__(self, network: dict[str, Array]) -> None:
        super().__init__()
        self.network = nn.ParameterDict({k: torch.tensor(v).float() for k, v in network.items()})
        self.critic = nn.Sequential(
            nn.Linear(2 * FEATURES + 2, CRITIC_WIDTH), nn.Tanh(), nn.Linear(CRITIC_WIDTH, 1)
        )

    def forward(self, observations: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)

    def forward_actor(self, observations: torch.Tensor) -> torch.Tensor:
        dials = []
        for side, features in zip(
            DIALS, observations.view(-1, 2, SLOTS, FEATURES).unbind(1), strict=True
        ):
            hidden = nn.functional.softsign(features @ self.network[f"{side}_hidden"].T)
            dials.append(torch.cat([features, hidden], -1) @ self.network[f"{side}_output"].T)
        return torch.cat([side.flatten(1) for side in dials], 1)

    def forward_critic(self, observations: torch.Tensor) -> torch.Tensor:
        sums = observations.view(-1, 2, SLOTS, FEATURES).sum(2)
        counts = sums[..., Feature.ONE]
        means = sums / counts.clamp(min=1)[..., None]
        return self.critic(torch.cat([means.flatten(1), counts.log1p()], 1))


class _DialPolicy(ActorCriticPolicy):
    mlp_extractor: Any

    def __init__(self, *args: Any, network: dict[str, Array], **keywords: Any) -> None:
        self._network = network
        super().__init__(*args, **keywords)

    def _build(self, lr_schedule: Schedule) -> None:
        assert isinstance(self.action_dist, DiagGaussianDistribution)
        self.mlp_extractor = _Heads(self._network)
        self.action_net = self.value_net = nn.Identity()  # type: ignore[assignment]
        noise = torch.full((self.action_dist.action_dim,), self.log_std_init)
        self.register_buffer("log_std", noise, persistent=False)
        self.optimizer = torch.optim.Adam(self.parameters(), lr=lr_schedule(1), eps=1e-5)


class PlannerPPO:
    """A learner whose steps are the orders of the days that it has finished."""

    def __init__(
        self,
        planner: Planner,
        weights: dict[str, Array],
        pool: DayPool,
        settings: PlannerSettings,
        steps_done: int,
    ) -> None:
        self._weights, self._fleet, self._before = weights, pool.days[0].rules.fleet, steps_done
        self._envs = [
            _EveryDial(gym.make("OFDPlan-v0", world=pool), planner.parameters) for _ in range(ENVS)
        ]
        self._rollout_from = steps_done
        rate = LEARNING_RATE * settings.learning_rate * settings.noise
        self._model = PPO(
            _DialPolicy,
            VecNormalize(
                DummyVecEnv([iter(self._envs).__next__] * ENVS), norm_obs=False, gamma=0.98
            ),
            learning_rate=lambda _: rate * max(1 - self._rollout_from / settings.steps, 0.0),
            n_steps=ROLLOUT,
            batch_size=256,
            n_epochs=3,
            gamma=0.98,
            policy_kwargs={
                "network": network_of(weights, self._fleet),
                "log_std_init": float(np.log(settings.noise)),
            },
            seed=(settings.seed + steps_done) % 2**32,
            device="cpu",
        )

    @property
    def steps(self) -> int:
        return self._before + sum(env.orders_played for env in self._envs)

    @property
    def weights(self) -> dict[str, Array]:
        heads: Any = self._model.policy.mlp_extractor
        return self._weights | {
            f"{part_for(self._fleet)}.{name}": values.detach().numpy().astype(float)
            for name, values in heads.network.items()
        }

    def learn(self, stop: int, show: Callable[[], None], logger: Any) -> None:
        while self.steps < stop:
            self._rollout_from = self.steps
            self._model.learn(ENVS * ROLLOUT, reset_num_timesteps=False)
            show()

    def state(self) -> dict[str, Array]:
        return torch_state(self._model.policy)

    def restore(self, state: dict[str, Array], steps: int) -> None:
        restore_torch_state(self._model.policy, state)
