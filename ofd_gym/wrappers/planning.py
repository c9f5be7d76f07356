"""Wrappers that put the planner between an agent and `OFDPlan-v0`."""

from typing import Any

import gymnasium as gym
import numpy as np

from ofd_gym.checks import InputError, check_integer, check_number
from ofd_gym.compiled import Array
from ofd_gym.envs.plan import edge_drivers_of
from ofd_gym.envs.plan_action import action_of
from ofd_gym.envs.spaces import record_wrapper
from ofd_gym.planner.dials import DriverDial, OrderDial
from ofd_gym.planner.features import Feature
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner, Player
from ofd_gym.wrappers.base import Reset, Step, Wrapper

ORDER_DIALS = [OrderDial.DRIVE, OrderDial.HORIZON, OrderDial.BOLDNESS, OrderDial.TIME_PRICE]
SPANS = np.array([1.0, 1.5, 0.5, 1.5])  # an action of 1 multiplies these by `exp(span)`


class ThroughPlanner(Wrapper):
    """The agent's action turns the planner's dials, and the planner's plan goes to the market."""

    def __init__(self, env: gym.Env[Any, Any], actions: int, **keywords: Any) -> None:
        super().__init__(env, **keywords)
        box = gym.spaces.Box(-1.0, 1.0, (actions,), np.float32)
        self.action_space = record_wrapper(env.action_space, (type(self).__name__, keywords), box)
        self._player: Player | None = None
        self._parameters, self._slots = Parameters(), self.slots(env)

    @classmethod
    def slots(cls, env: Any) -> tuple[int, int]:
        """The environment's `max_orders` and `max_drivers`."""
        is_plain = isinstance(env.action_space, gym.spaces.MultiDiscrete)
        if getattr(env.unwrapped, "env_id", None) != "OFDPlan-v0" or not is_plain:
            raise InputError(f"{cls.__name__} needs OFDPlan-v0, with its own actions")
        return env.unwrapped.settings["max_orders"], env.unwrapped.settings["max_drivers"]

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        observation, info = self.env.reset(seed=seed, options=options)
        market: Any = self.unwrapped
        self._player = Player(Planner(self._parameters, market.settings["period"]), market.view())
        return observation, info

    def _checked(self, action: Any) -> tuple[Player, Array]:
        if self._player is None:
            raise gym.error.ResetNeeded("call reset() first")
        given = np.asarray(action)
        is_numeric = given.shape == self.action_space.shape and given.dtype.kind in "fiu"
        if not (is_numeric and np.isfinite(given).all()):
            size = np.prod(self.action_space.shape or ())
            raise InputError(f"an action is {size:,} finite numbers, not {action!r}")
        return self._player, given.astype(float).clip(-1, 1)

    def _play_round(self, player: Player) -> Step:
        market: Any = self.unwrapped
        plan = player.plan(market.view(), *self._slots)
        if market.settings["form"] == "graph":
            return self.env.step(plan)
        return self.env.step(action_of(plan, *self._slots, market.day.rules.can_route))

    def _features(self) -> tuple[Array, Array]:
        market: Any = self.unwrapped
        assert self._player is not None
        return self._player.features(market.view())


class PlannerValues(ThroughPlanner):
    """Give a number for each order and each driver, and let the planner make the best plan of them.

    The action is a `Box` in [-1, 1], with an entry for each order's slot and then for each
    driver's. An order's entry adds to what holding out for a later driver costs, so a higher one
    makes it take a present driver. A driver's is what keeping that driver is worth, so a higher one
    saves the driver for orders to come. All zeros plays as `Lookahead(period=30)`. Entries beyond
    ±1 are clipped.

    With `form="graph"`, a score for each edge follows, in the order of "edge_drivers". It is taken
    off that pair's cost, so a higher one favours the pair.

    Observations and rewards are those of the environment.

    Args:
        env: `OFDPlan-v0`.
        scale: The seconds of cost that an entry of 1 stands for.

    Example:
        >>> env = PlannerValues(gym.make("OFDPlan-v0", scenario="no-rush"))
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, *_ = env.step(np.zeros(env.action_space.shape))
    """

    def __init__(self, env: gym.Env[Any, Any], scale: float = 600.0) -> None:
        check_number("scale", scale, high=1e6, above=True)
        (orders, drivers), settings = self.slots(env), env.get_wrapper_attr("settings")
        edges = orders * settings["candidates"] if settings["form"] == "graph" else 0
        super().__init__(env, orders + drivers + edges, scale=scale)
        self._scale = scale

    def step(self, action: Any) -> Step:
        player, given = self._checked(action)
        premiums, worths, scores = np.split(self._scale * given, np.cumsum(self._slots))
        if len(scores):
            market: Any = self.unwrapped
            player.edge_scores = edge_drivers_of(market), scores.reshape(len(premiums), -1)
        player.values.orders.seconds, player.values.drivers.seconds = premiums, worths
        return self._play_round(player)


class PlannerDials(ThroughPlanner):
    """Steer the planner with five numbers for the whole market. Any stock algorithm can do that.

    The action is a `Box` in [-1, 1]. Its entries turn Lookahead's `drive`, `horizon` and `boldness`
    up or down, then the price of a courier's time, and how readily idle couriers move. All zeros
    plays as `Lookahead(period=30)`. The observation is a small `Box` in [-1, 1]: the supply and
    demand around the open orders, averaged over them. docs/planning.md lists both.

    Args:
        env: `OFDPlan-v0`.
        rounds: The planning rounds in a step, for which the dials stay as they are set.
        unit: The seconds of cost that make a reward of -1. Stock algorithms expect rewards of about
            that size. With 1, the rewards sum to minus the day's total cost.

    Example:
        >>> env = PlannerDials(gym.make("OFDPlan-v0", scenario="no-rush"))
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, *_ = env.step(env.action_space.sample())
    """

    def __init__(self, env: gym.Env[Any, Any], rounds: int = 4, unit: float = 36_000.0) -> None:
        check_integer("rounds", rounds, 1)
        check_number("unit", unit, above=True)
        super().__init__(env, len(ORDER_DIALS) + 1, rounds=rounds, unit=unit)
        self.observation_space = gym.spaces.Box(-1.0, 1.0, (Feature.ONE.value,), np.float32)
        self._rounds, self._unit = rounds, unit

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Reset:
        info = super().reset(seed=seed, options=options)[1]
        return self._observe(), info

    def step(self, action: Any) -> Step:
        player, given = self._checked(action)
        player.values.orders.common[ORDER_DIALS] = SPANS * given[:-1]
        player.values.drivers.common[DriverDial.MOVE_GAIN] = given[-1]
        total = elapsed = 0.0
        for _ in range(self._rounds):
            _, reward, terminated, truncated, info = self._play_round(player)
            total, elapsed = total + float(reward), elapsed + info["elapsed"]
            if terminated or truncated:
                break
        info = info | {"elapsed": elapsed}
        return self._observe(), total / self._unit, terminated, truncated, info

    def _observe(self) -> Array:
        orders = self._features()[0][:, : Feature.ONE]
        return np.tanh(orders.sum(axis=0) / max(2 * len(orders), 1)).astype(np.float32)
