"""`OFDMatch-v0`: one order at a time."""

import math
from array import array
from collections.abc import Sequence
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from ofd_gym.envs.base import MarketEnv, check_action
from ofd_gym.envs.episode import step
from ofd_gym.envs.estimate import revise
from ofd_gym.envs.settings import MatchSettings
from ofd_gym.market.state import Market
from ofd_gym.observations.offers import Offers
from ofd_gym.world import Days

Observation = NDArray[np.float32]


class Offer(NamedTuple):
    """Who is on offer, as positions in `view().orders` and `view().drivers`.

    Attributes:
        order: The order's.
        drivers: Its candidates', nearest first. Action n sends `drivers[n - 1]`.
    """

    order: int
    drivers: NDArray[np.int64]


class MatchEnv(MarketEnv[Observation, int]):
    """Decide, for one order at a time, whether to wait or which nearby driver to send.

    ## Description
    The dispatch problem of Zhao, Papier and Teo. Orders wait for their food, which takes the food
    processing time (FPT), and idle drivers wait for orders. A step offers one order together with
    its candidates, the nearest idle drivers. An order is offered when it is placed, when a
    candidate comes or goes, when a candidate must leave in order to arrive on time (that pair's
    edge expires), when its food is ready, and at regular reviews. It is offered only while some
    idle driver could take it.

    ## Actions
    `Discrete(candidates + 1)`: 0 waits, and n sends the n-th nearest idle driver. A masked action
    counts as waiting. An action outside the space raises `InputError`.

    ## Observations
    A `Box` in [-1, 1]: the features of `OrderFeature`, then those of `CandidateFeature` for each
    candidate. None is a coordinate. docs/environments.md describes each.

    ## Rewards
    A match costs `drive + shop wait + penalty * delay`, in seconds, and its reward is minus that.
    By default the reward comes in the step that makes the match, and orders that are still
    unmatched when the market closes are charged in the final step. With `reward="accrued"`, an
    order whose food is waiting is charged its lateness as it grows, and the rest when it is
    matched. With `reward="dense"`, a step is also charged the rise in an estimate of what the open
    orders will still cost, so that a decision's effect shows at once. Train with that one. Each
    way, an episode's rewards sum to minus the day's total cost.

    ## Start and end
    `reset(seed=n)` plays day n of the world, whatever the policy does. An episode terminates when
    every order is matched or the market closes. Only an outside time limit truncates it.

    ## Info
    - `action_mask`: Which actions are allowed.
    - `order_id`: The order now on offer, or "" at the end.
    - `time`, `elapsed`: Seconds since midnight, and seconds that passed in this step.
    - `masked_action`: Whether the action was not allowed, and so counted as waiting.
    - `indicators`: The day's cost per order and other results, in the final step only.

    ## Arguments
    Those of `ofd_gym.make_world` (`scenario`, `data`, `fpt`, `config` and so on), and:

    - `world`: A world that is already made, in place of those.
    - `candidates`: How many of the nearest drivers an order shows.
    - `early_matches`: False masks matches that are not due yet and skips offers with none due.
    - `review`: Seconds after which a waiting order is offered again, if nothing happens sooner.
      With known FPT, reviews begin once the food is ready.
    - `reach`: Drivers farther than this many free-flow seconds are shown but cause no offers. A
      finite reach keeps a large backlog cheap.
    - `protection`: For the policy BKT. Edges expire against the time by which the food is ready
      with this chance, instead of the predicted time. A list has one value for each cluster.
    - `observation`: "auction" includes prices that say what each driver is worth to other orders.
      "raw" runs no auction, which is faster, and leaves those features at 0.
    - `reward`: "match", "accrued" or "dense", as above.
    - `render_mode`: "rgb_array", "human" or "ansi".

    Example:
        >>> env = gym.make("OFDMatch-v0", scenario="no-rush")
        >>> observation, info = env.reset(seed=0)
        >>> action = env.action_space.sample(mask=info["action_mask"])
        >>> observation, reward, terminated, truncated, info = env.step(action)
    """

    env_id = "OFDMatch-v0"
    _own: MatchSettings
    _new_actions = staticmethod(lambda: array("H"))  # a large day has many millions

    def __init__(
        self,
        *,
        world: Days | None = None,
        candidates: int = 8,
        early_matches: bool = True,
        review: float = 30.0,
        reach: float = math.inf,
        protection: float | Sequence[float] | None = None,
        observation: str = "auction",
        reward: str = "match",
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self._own = MatchSettings(
            candidates, early_matches, review, reach, protection, observation, reward
        )
        super().__init__(world, render_mode, settings)
        self.observation_space, self.action_space = self._own.spaces()
        self._record_settings(self.action_space)
        self._choices = candidates + 1

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        day = self._begin_day(seed, options)
        self._episode = episode = self._own.begin(day)
        self._order_ids = self._order_labels()
        self._estimate = self._own.estimate(day, episode)
        self._is_running = True
        return episode.observation.copy(), {
            "action_mask": episode.mask.copy(),
            "order_id": self._order_ids[episode.offers.order],
            "time": self._market.now,
            "elapsed": 0.0,
            "masked_action": False,
        }

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        episode, action = self._episode, check_action(action, self._choices)
        self._history.actions.append(action)
        result = step(episode.address, action)
        reward, terminated, time, elapsed, order, is_masked = result
        if self._estimate:
            reward -= revise(self._estimate.address)
        info = {
            "action_mask": episode.mask.copy(),
            "order_id": self._order_ids[order],
            "time": time,
            "elapsed": elapsed,
            "masked_action": is_masked,
        }
        if terminated:
            self._is_running = False
            info["indicators"] = self.indicators()
        return episode.observation.copy(), reward, terminated, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now. Waiting always is."""
        if self._day is None:
            return np.arange(self._choices) == 0
        return self._episode.mask.copy()

    def offer(self) -> Offer:
        """Which order is on offer, and which drivers its candidates are.

        Example:
            >>> env = gym.make("OFDMatch-v0", scenario="no-rush").unwrapped
            >>> _ = env.reset(seed=0)
            >>> ids = env.view().drivers.ids[env.offer().drivers]
        """
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        offers, market = self._offers, self._market
        slots = market.idle.spots["slot"][offers.shown["driver"][: offers.count]]
        return Offer(market.open.spots["slot"].item(offers.order), slots.astype(np.int64))

    @property
    def _market(self) -> Market:
        return self._episode.offers.market

    @property
    def _offers(self) -> Offers:
        return self._episode.offers
