"""What the environments share: their days, their match log and their rendering."""

import operator
from typing import Any, TypeVar

import gymnasium as gym
import numpy as np

from ofd_gym.checks import InputError, check_choice
from ofd_gym.config import make_world
from ofd_gym.day import Day
from ofd_gym.market.setup import match_log
from ofd_gym.market.state import Market
from ofd_gym.matchlog import MatchLog
from ofd_gym.world import Days, draw_seed

Observation = TypeVar("Observation")
Action = TypeVar("Action")


def choose_world(world: Days | None, settings: dict[str, Any]) -> Days:
    """The world that was passed, or the one that the keywords describe."""
    if world is None:
        return make_world(**settings)
    if settings:
        raise InputError(f"world already fixes {', '.join(settings)}; pass those to make_world")
    return world


def check_action(action: Any, choices: int) -> int:
    """An action as an integer from 0 to `choices - 1`."""
    try:
        number = operator.index(action)
    except TypeError:
        number = -1
    if not 0 <= number < choices:
        raise InputError(f"action {action!r} is not a whole number from 0 to {choices - 1}")
    return number


class MarketEnv(gym.Env[Observation, Action]):
    """An environment in which an episode is one day of a world."""

    metadata: dict[str, Any] = {"render_modes": [], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self, world: Days | None, render_mode: str | None, settings: dict[str, Any]
    ) -> None:
        if render_mode is not None:
            check_choice("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.world = choose_world(world, settings)
        self._day: Day | None = None

    @property
    def day(self) -> Day:
        """The day being played, hidden facts included: for analysis, not for policies."""
        if self._day is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._day

    @property
    def _market(self) -> Market:
        raise NotImplementedError

    def match_log(self) -> MatchLog:
        """What became of each order, once the episode has ended."""
        if self._day is None or not self._market.closed:
            raise RuntimeError("the match log is available once the episode has terminated")
        return match_log(self._day, self._market)

    def _begin_day(self, seed: int | None) -> Day:
        if isinstance(seed, np.integer):
            seed = int(seed)
        super().reset(seed=seed)
        self._day = self.world.day(draw_seed(self.np_random) if seed is None else seed)
        return self._day
