"""`OFDMatchFull-v0`: the whole market at every decision epoch."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, cast

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.base import MarketEnv, check_action
from ofd_gym.envs.rewards import REWARDS
from ofd_gym.envs.slot_observation import (
    MAX_SLOTS,
    Feature,
    Layout,
    Observation,
    flat_box,
    observe,
)
from ofd_gym.envs.spaces import MultiDiscrete
from ofd_gym.market.epochs import Epoch, Epochs, decide
from ofd_gym.market.setup import open_market
from ofd_gym.market.state import Market
from ofd_gym.view.pairs import match_prices
from ofd_gym.view.snapshot import Snapshot, take
from ofd_gym.world import Days


class OrderColumn(IntEnum):
    """The features of each order's slot."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    AGE = 4
    REMAINING = 5
    IS_READY = 6


class DriverColumn(IntEnum):
    """The features of each driver's slot."""

    PRESENT = 0
    X = 1
    Y = 2
    REGION = 3
    IDLE = 4
    FEE = 5


EPOCHS = len(Epoch)


@dataclass(frozen=True)
class FullSettings:
    """The keywords of `OFDMatchFull-v0`, as `FullEnv` documents them."""

    max_orders: int
    max_drivers: int
    review: float
    reward: str

    def __post_init__(self) -> None:
        check_integer("max_orders", self.max_orders, 1, MAX_SLOTS)
        check_integer("max_drivers", self.max_drivers, 1, MAX_SLOTS)
        check_number("review", self.review, 1, infinite=True)
        if self.reward == "dense":
            raise InputError("only OFDMatch-v0 has reward='dense'; use 'accrued' here")
        check_choice("reward", self.reward, REWARDS)


class FullEnv(MarketEnv[Observation, Any]):
    """Match any open order with any idle driver, at every epoch of the paper's SMDP.

    ## Description
    The semi-Markov decision process (SMDP) of the paper's appendix 7.2. A step is a decision epoch:
    an order or a driver arrives, a driver leaves, or an edge expires, which means that some driver
    must leave now to reach some order on time. Ready signals and periodic reviews are epochs too.
    After a match the clock stands still while another pair is left, so several matches can be made
    at one instant.

    ## Actions
    `MultiDiscrete([max_orders + 1, max_drivers + 1])`: the slot of an order and that of a driver,
    from 1. A 0 in either waits. So does an empty slot or an impossible pair, which is flagged.

    ## Observations
    A `Dict` of flat boxes in [-1, 1]. "orders" reshapes to `(max_orders, len(OrderColumn))` and
    "drivers" to `(max_drivers, len(DriverColumn))`, with the occupied slots first. "market" holds
    the kind of `Epoch`, one-hot, and the hour's sine and cosine. Slots change as the market does.
    `drive_times()` gives the drive of each pair under any travel model.

    ## Rewards, start and end
    As in `OFDMatch-v0`.

    ## Info
    As there, with `order_id` naming the order that was just placed or became ready, if any.
    `orders_waiting_for_slot` and `drivers_waiting_for_slot` count those beyond the capacity. They
    stay in the market, at their usual cost, and appear as slots come free.

    ## Arguments
    Those of `ofd_gym.make_world`, and:

    - `world`: A world that is already made, in place of those.
    - `max_orders`, `max_drivers`: The number of slots on each side.
    - `review`: Every multiple of this many seconds is an epoch, while an order is open.
    - `reward`: "match" or "accrued", as in `OFDMatch-v0`.
    - `render_mode`: "rgb_array", "human" or "ansi".

    Example:
        >>> env = gym.make("OFDMatchFull-v0", scenario="no-rush")
        >>> observation, info = env.reset(seed=0)
        >>> observation, reward, terminated, truncated, info = env.step([1, 1])
    """

    env_id = "OFDMatchFull-v0"
    _own: FullSettings

    def __init__(
        self,
        *,
        world: Days | None = None,
        max_orders: int = 1024,
        max_drivers: int = 1024,
        review: float = 30.0,
        reward: str = "match",
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self._own = FullSettings(max_orders, max_drivers, review, reward)
        super().__init__(world, render_mode, settings)
        self._max_orders, self._max_drivers = max_orders, max_drivers
        self._sizes = {
            "drivers": max_drivers * len(DriverColumn),
            "market": EPOCHS + 2,
            "orders": max_orders * len(OrderColumn),
        }
        hour = Feature.HOUR_SIN, Feature.HOUR_COS
        self._layout = Layout(OrderColumn, DriverColumn, hour, centres_drivers=True)
        boxes = {name: flat_box(size) for name, size in self._sizes.items()}
        self.observation_space = cast(spaces.Space[Observation], spaces.Dict(dict(boxes)))
        self.action_space = MultiDiscrete([max_orders + 1, max_drivers + 1])
        self._record_settings(self.action_space)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        day = self._begin_day(seed, options)
        self._epochs = Epochs(open_market(day), self._own.review, every_edge=True)
        self._seen = Snapshot(day, self._market, reusable=True)
        self._order_ids = self._order_labels()
        self._is_running = True
        decide(self._epochs, NOBODY, NOBODY)
        return self._observe(), self._info(self._market.now, False)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        if np.shape(action) != (2,):
            raise InputError(f"an action is an order's slot and a driver's, not {action!r}")
        order_slot = check_action(action[0], self._max_orders + 1)
        driver_slot = check_action(action[1], self._max_drivers + 1)
        self._history.actions.append((order_slot, driver_slot))
        market, order, driver = self._market, NOBODY, NOBODY
        before = market.now
        is_masked = order_slot > market.open.size or driver_slot > market.idle.size
        if order_slot and driver_slot and not is_masked:
            order = market.open.members.item(order_slot - 1)
            driver = market.idle.members.item(driver_slot - 1)
        is_masked |= not decide(self._epochs, order, driver)
        info, terminated = self._info(before, is_masked), market.closed
        if terminated:
            self._is_running = False
            info["indicators"] = self.indicators()
        return self._observe(), self._reward(), terminated, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """The masks of the two parts of the action, end to end, as sb3-contrib expects."""
        orders, drivers = self._occupied()
        mask = np.zeros(self._max_orders + self._max_drivers + 2, bool)
        mask[: orders + 1] = mask[self._max_orders + 1 : self._max_orders + drivers + 2] = True
        return mask

    def drive_times(self) -> NDArray[np.float64]:
        """Seconds from each occupied driver slot (column) to each order's (row), if it left now.

        Infinity marks a pair that cannot be matched.
        """
        if self._day is None:
            return np.zeros((0, 0))
        return match_prices(self._day, self._market, *self._occupied())[0]

    @property
    def epoch(self) -> Epoch:
        """What has just happened, which the observation's "market" holds one-hot."""
        self._check_begun()
        return Epoch(self._epochs.kind)

    @property
    def _market(self) -> Market:
        return self._epochs.market

    def _occupied(self) -> tuple[int, int]:
        if self._day is None:
            return 0, 0
        market = self._market
        return min(market.open.size, self._max_orders), min(market.idle.size, self._max_drivers)

    def _observe(self) -> Observation:
        parts = {name: np.zeros(size, np.float32) for name, size in self._sizes.items()}
        if not self._market.closed:
            parts["market"][self._epochs.kind] = 1.0
            take(self._seen, self._market, 0.0)
            hour = parts["market"][EPOCHS:]
            observe(self._seen, self._layout, parts["orders"], parts["drivers"], hour)
        return parts

    def _info(self, before: float, is_masked: bool) -> dict[str, Any]:
        market = self._market
        has_order = (
            self._epochs.kind in (Epoch.ORDER_ARRIVES, Epoch.FOOD_READY) and not market.closed
        )
        return {
            "action_mask": self.action_masks(),
            "order_id": self._order_ids[market.subject if has_order else NOBODY],
            "time": market.now,
            "elapsed": market.now - before,
            "masked_action": is_masked,
            "orders_waiting_for_slot": max(market.open.size - self._max_orders, 0),
            "drivers_waiting_for_slot": max(market.idle.size - self._max_drivers, 0),
        }
