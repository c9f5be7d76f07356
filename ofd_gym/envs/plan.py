"""`OFDPlan-v0`: one plan for the whole market at each round."""

import copy
from collections import Counter
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ofd_gym.checks import check_integer, check_number
from ofd_gym.envs.base import MarketEnv
from ofd_gym.envs.cuts import Cuts
from ofd_gym.envs.full import MAX_SLOTS
from ofd_gym.envs.plan_action import PERIOD, Action, choices, make_action, plan_of
from ofd_gym.envs.plan_observation import DriverColumn, MarketColumn, OrderColumn, observe
from ofd_gym.market.rounds import CUT_REASONS, Cut, Rounds, When, follow
from ofd_gym.market.setup import open_market
from ofd_gym.market.state import Market
from ofd_gym.view.view import View, snapshot_of
from ofd_gym.world import Days

Observation = dict[str, NDArray[np.float32]]


@dataclass(frozen=True)
class PlanSettings:
    """The keywords of `OFDPlan-v0`, as `PlanEnv` documents them."""

    max_orders: int
    max_drivers: int
    period: float
    reward: ClassVar[str] = "accrued"

    def __post_init__(self) -> None:
        check_integer("max_orders", self.max_orders, 1, MAX_SLOTS)
        check_integer("max_drivers", self.max_drivers, 1, MAX_SLOTS)
        check_number("period", self.period, 1, 3600)


class PlanEnv(MarketEnv[Observation, Any]):
    """Give every open order a driver, or none, once in each planning round.

    ## Description
    A step is one round. The agent hands in a plan for the whole market, and until the next round
    the market carries it out: it sends each planned driver at the last moment that is not late.
    Whatever has not happened by the next round is forgotten, and is planned afresh. Rounds fall on
    the multiples of `period` at which some order is open. All three fleets can be played.

    ## Actions
    A `MultiDiscrete` that `make_action` builds from positions in `view()`. Its four blocks are each
    order's driver (from 1; 0 is none), each order's `When`, each order's stop in its trip, and each
    driver's move (a restaurant, from 1; 0 is none). All zeros waits. A part that cannot be carried
    out, such as an empty driver's slot or too many orders for one driver, is left out and flagged.

    ## Observations
    A `Dict` of flat boxes in [-1, 1]. "orders" reshapes to `(max_orders, len(OrderColumn))` and
    "drivers" to `(max_drivers, len(DriverColumn))`, with the occupied slots first, in the order of
    `view()`. "market" holds `MarketColumn`. The view also has exact times and drives.

    ## Rewards
    Minus the cost that arose since the last round, in seconds. Lateness is charged as it accrues,
    so waiting is not free under a time limit. The rewards sum to minus the day's total cost.

    ## Start and end
    As in `OFDMatch-v0`.

    ## Info
    `time`, `elapsed`, and at the end `indicators`, as there. `masked_action` says that part of the
    plan was left out, and `cuts` counts why. `orders_waiting_for_slot` and
    `drivers_waiting_for_slot` count those beyond the capacity, who stay in the market. There is no
    action mask.

    ## Arguments
    Those of `ofd_gym.make_world`, and:

    - `world`: A world that is already made, in place of those.
    - `period`: The seconds between rounds.
    - `max_orders`, `max_drivers`: The number of slots on each side.
    - `render_mode`: "rgb_array", "human" or "ansi".

    Example:
        >>> env = gym.make("OFDPlan-v0", scenario="no-rush")
        >>> observation, info = env.reset(seed=0)
        >>> nearest = env.unwrapped.view().drive_times().argmin(axis=1)
        >>> observation, reward, *_ = env.step(env.unwrapped.make_action(nearest))
    """

    env_id = "OFDPlan-v0"
    _own: PlanSettings

    def __init__(
        self,
        *,
        world: Days | None = None,
        period: float = PERIOD,
        max_orders: int = 1024,
        max_drivers: int = 1024,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self._own = PlanSettings(max_orders, max_drivers, period)
        super().__init__(world, render_mode, settings)
        self._shapes = {
            "drivers": (max_drivers, len(DriverColumn)),
            "market": (len(MarketColumn),),
            "orders": (max_orders, len(OrderColumn)),
        }
        boxes: dict[str, spaces.Space[Any]] = {
            name: spaces.Box(-1.0, 1.0, (int(np.prod(shape)),), np.float32)
            for name, shape in self._shapes.items()
        }
        self.observation_space = cast(spaces.Space[Observation], spaces.Dict(boxes))
        self._choices = choices(max_orders, max_drivers)
        self.action_space = spaces.MultiDiscrete(self._choices)
        self._record_settings(self.action_space)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        day = self._begin_day(seed, options)
        self._rounds = Rounds(open_market(day), self._own.period)
        self._plans, self._cut, self._reasons = 0, 0, Counter[str]()
        self._is_running = True
        return self._observe(self._market.now, False)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        seen = snapshot_of(self._view)
        plan, is_void = plan_of(action, self._choices, self._own.max_orders, seen)
        follow(self._rounds, plan)
        self._rounds.cuts[Cut.NO_SUCH_DRIVER] += is_void
        reasons = [CUT_REASONS[Cut(cut)] for cut in self._rounds.cuts.nonzero()[0].tolist()]
        self._plans, self._cut = self._plans + 1, self._cut + bool(reasons)
        self._reasons.update(reasons)
        observation, info = self._observe(seen.now, bool(reasons))
        if terminated := self._market.closed:
            self._is_running = False
            info["indicators"] = self.indicators()
        return observation, self._reward(), terminated, False, info

    def view(self) -> View:
        """What a dispatcher may see of the whole market now, with no hidden fact in it."""
        return copy.copy(self._view) if self._is_running else super().view()

    @property
    def cuts(self) -> Cuts:
        """How many of the day's plans so far had a part left out, and why."""
        self._check_begun()
        return Cuts(self._plans, self._cut, self._reasons.copy())

    def make_action(
        self,
        drivers: ArrayLike,
        when: ArrayLike = When.IN_TIME,
        stops: ArrayLike = 0,
        moves: ArrayLike = -1,
    ) -> Action:
        """The action for a plan. Orders, drivers and restaurants are positions in `view()`.

        Args:
            drivers: For each order its driver, or -1 for none. With trips, orders of one restaurant
                that have the same driver form a trip.
            when: When the driver sets off: one `ofd_gym.When`, or one for each order. A trip
                follows that of its first stop.
            stops: For each order its place in its trip, from 0. Ties go by position.
            moves: With trips, for each idle courier a restaurant to drive to now, or -1.
        """
        sizes = self._own.max_orders, self._own.max_drivers
        return make_action(*sizes, drivers, when, stops, moves)

    @property
    def _market(self) -> Market:
        return self._rounds.market

    def _observe(self, before: float, is_masked: bool) -> tuple[Observation, dict[str, Any]]:
        self._view = View(self.day, self._market)
        seen = snapshot_of(self._view)
        parts = {name: np.zeros(shape, np.float32) for name, shape in self._shapes.items()}
        observe(seen, parts["orders"], parts["drivers"], parts["market"])
        return {name: part.ravel() for name, part in parts.items()}, {
            "time": seen.now,
            "elapsed": seen.now - before,
            "masked_action": is_masked,
            "orders_waiting_for_slot": max(seen.order_count - self._own.max_orders, 0),
            "drivers_waiting_for_slot": max(seen.driver_count - self._own.max_drivers, 0),
        }
