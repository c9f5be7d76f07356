"""`OFDMatch-v0`: one order at a time."""

import math
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from ofd_gym.day_indicators import indicators
from ofd_gym.envs.base import MarketEnv, check_action
from ofd_gym.envs.episode import MatchSettings, step
from ofd_gym.market.offers import Offers
from ofd_gym.market.state import Market
from ofd_gym.observations.features import observation_size
from ofd_gym.world import Days

Observation = NDArray[np.float32]


def match_spaces(candidates: int) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
    """The observation space and the action space."""
    box = spaces.Box(-1.0, 1.0, (observation_size(candidates),), np.float32)
    return box, spaces.Discrete(candidates + 1)


class MatchEnv(MarketEnv[Observation, int]):
    """Decide, for one order at a time, whether to wait or which nearby driver to send.

    ## Description
    The dispatch problem of Zhao, Papier and Teo. A step offers one order whose situation has just
    changed: it was placed, one of its edges expires, a candidate came or went, its food is ready,
    or a review is due. An order is offered only while some idle driver could take it.

    ## Actions
    `Discrete(candidates + 1)`: 0 waits, and n sends the n-th nearest idle driver. A masked action
    counts as waiting. An action outside the space raises.

    ## Observations
    A `Box` in [-1, 1]: the features of `OrderFeature`, then those of `CandidateFeature` for each
    candidate. None is a coordinate. See docs/environments.md.

    ## Rewards
    Minus the cost of a match, when it is made: `drive + shop wait + penalty * delay`, in seconds.
    Orders still open at closing are charged in the last step.

    ## Start and end
    `reset(seed=n)` plays day n of the world, whatever the policy does. An episode terminates when
    every order is matched or the market closes, and is never truncated.

    ## Info
    `action_mask`; `order_id` of the order now on offer ("" at the end); `time` in seconds from
    midnight; `elapsed` seconds in this step; `masked_action`; and at the end `indicators`.

    ## Arguments
    Those of `ofd_gym.make_world` (`scenario`, `data`, `fpt`, `config` and so on), or:

    - `world`: A world that is already made.
    - `candidates`: How many of the nearest drivers an order shows.
    - `early_matches`: False masks matches that are not due yet and skips offers with none due.
    - `review`: Seconds after which a waiting order is offered again, if nothing happens sooner.
      With known FPT, reviews begin once the food is ready.
    - `reach`: Drivers farther than this many free-flow seconds are shown but cause no offers. A
      finite reach keeps a large backlog cheap.
    - `render_mode`: "rgb_array", "human" or "ansi".
    """

    env_id = "OFDMatch-v0"
    _own: MatchSettings

    def __init__(
        self,
        *,
        world: Days | None = None,
        candidates: int = 8,
        early_matches: bool = True,
        review: float = 30.0,
        reach: float = math.inf,
        protection: float | Sequence[float] | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self._own = MatchSettings(candidates, early_matches, review, reach, protection)
        super().__init__(world, render_mode, settings)
        self.observation_space, self.action_space = match_spaces(candidates)
        self._choices = candidates + 1

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        day = self._begin_day(seed)
        self._episode = episode = self._own.begin(day)
        self._order_ids = [*day.trace.orders.labels.tolist(), ""]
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
        episode = self._episode
        result = step(episode.address, check_action(action, self._choices))
        reward, terminated, time, elapsed, order, is_masked = result
        info = {
            "action_mask": episode.mask.copy(),
            "order_id": self._order_ids[order],
            "time": time,
            "elapsed": elapsed,
            "masked_action": is_masked,
        }
        if terminated:
            self._is_running = False
            info["indicators"] = indicators(self.match_log())
        return episode.observation.copy(), reward, terminated, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now. Waiting always is."""
        if self._day is None:
            return np.arange(self._choices) == 0
        return self._episode.mask.copy()

    @property
    def _market(self) -> Market:
        return self._episode.offers.market

    @property
    def _offers(self) -> Offers:
        return self._episode.offers
