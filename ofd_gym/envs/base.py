"""What the environments share: their days, their match log and their rendering."""

import copy
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeVar

import gymnasium as gym
import numpy as np

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.envs.configurable import Configurable, warn_of_options
from ofd_gym.envs.history import History
from ofd_gym.envs.redraw import Redrawn, redraw
from ofd_gym.envs.rewards import accrued_cost, indicators_so_far
from ofd_gym.envs.worlds import choose_world
from ofd_gym.market.setup import match_log
from ofd_gym.market.state import Market
from ofd_gym.matchlog import MatchLog
from ofd_gym.observations.offers import Offers
from ofd_gym.rendering.decision import current_decision
from ofd_gym.rendering.scene import look
from ofd_gym.rendering.viewer import Viewer
from ofd_gym.view import View
from ofd_gym.world import Days, OneDay, draw_seed

if TYPE_CHECKING:
    import networkx as nx

Observation = TypeVar("Observation")
Action = TypeVar("Action")


def check_action(action: Any, choices: int) -> int:
    """An action as an integer from 0 to `choices - 1`."""
    try:
        number = operator.index(action)
    except TypeError:
        number = -1
    if not 0 <= number < choices:
        raise InputError(f"action {action!r} is not a whole number from 0 to {choices - 1}")
    return number


def _then_render(method: Callable[..., Any], env: gym.Env, *args: Any, **kwargs: Any) -> Any:
    result = method(env, *args, **kwargs)
    env.render()
    return result


class MarketEnv(Configurable, gym.Env[Observation, Action]):
    """An environment in which an episode is one day of a world.

    A subclass sets `env_id`, puts its own keywords in `_own` before it calls `__init__`, and gives
    `_market`. Its `reset` starts with `_begin_day`, and its `step` adds to `_history`.
    """

    metadata: dict[str, Any] = {  # noqa: RUF012
        "render_modes": ["human", "rgb_array", "ansi"],
        "render_fps": 20,
    }
    _new_actions: Callable[[], Any] = list

    def __init__(
        self, world: Days | None, render_mode: str | None, settings: dict[str, Any]
    ) -> None:
        if render_mode is not None:
            check_choice("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        # TorchRL offers this keyword to every environment, and cannot batch text in `info`.
        self._numbers_orders = settings.get("frameskip") == 1 and bool(settings.pop("frameskip"))
        self.world = choose_world(world, settings, self.settings)
        self._day: Day | None = None
        self._charged = 0.0  # the part of the cost that rewards have accounted for
        self._viewer = Viewer(render_mode, self.metadata["render_fps"]) if render_mode else None
        if render_mode == "human":  # on the instance, so that no other mode pays for it
            for name in ("reset", "step"):
                setattr(self, name, partial(_then_render, getattr(type(self), name), self))

    @property
    def day(self) -> Day:
        """The day being played, hidden facts included: for analysis, not for policies."""
        if self._day is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._day

    @property
    def _market(self) -> Market:
        raise NotImplementedError

    @property
    def _offers(self) -> Offers | None:
        """The offers, in an environment that decides one order at a time."""
        return None

    @property
    def time(self) -> float:
        """The market's clock, in seconds since midnight."""
        self._check_begun()
        return self._market.now

    def view(self) -> View:
        """What a dispatcher may see of the whole market now, with no hidden fact in it."""
        self._check_begun()
        return View(self.day, self._market)

    def fork(self, seed: int | None = None, horizon: float = 3600.0) -> Self:
        """A copy of the present whose future is drawn afresh, for rollouts and tree search.

        It knows no hidden fact. New orders and drivers are drawn from those that have come so far,
        and the true FPTs of unready food, abandonment and the extensions' luck are drawn again.
        Step it at once, without a reset: its observation is this environment's. Making it replays
        the day so far, and so takes longer late in a large day.

        Args:
            seed: Fixes the future. Without one, each call gives another.
            horizon: The seconds for which new orders come. The fork ends once they are served.

        Example:
            >>> env = gym.make("OFDMatch-v0", task="small")
            >>> _ = env.reset(seed=0)
            >>> observation, reward, *_ = env.unwrapped.fork(seed=1).step(1)
        """
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        seed = draw_seed(np.random.default_rng()) if seed is None else seed
        check_integer("seed", seed)
        check_number("horizon", horizon, high=86_400)
        redrawn = redraw(self.day, self._market, seed, horizon)
        mode = None if self.render_mode == "human" else self.render_mode
        keywords: Any = {"world": OneDay(redrawn.day), "render_mode": mode, **self.settings}
        fork = type(self)(**keywords)
        fork._numbers_orders = self._numbers_orders
        fork.reset(seed=seed)
        for actions in self._history.replay(self._market, redrawn, fork._history, fork._market):
            fork._replay(actions, redrawn)
        if (fork.time, fork._market.open.size) != (self.time, self._market.open.size):
            raise RuntimeError("the fork did not arrive at the present; please report this fault")
        fork.world, fork.spec = self.world, copy.copy(self.spec)
        return fork

    def _replay(self, actions: Sequence[Any], redrawn: Redrawn) -> None:
        """Take these actions of another episode, whose past this one shares."""
        for action in actions:
            self.step(action)

    def render(self) -> Any:
        """The market now: pixels for "rgb_array", text for "ansi", and a window for "human"."""
        if self._viewer is None:
            gym.logger.warn("render() needs a render_mode, as in gym.make(..., render_mode='ansi')")
            return None
        if self._viewer.is_blind:
            return None
        day, market = self.day, self._market
        decision = current_decision(day, market, self._offers)
        return self._viewer.render(day, look(day, market, decision))

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._viewer:
            self._viewer.close()

    def graph(self, nearest: int | None = None) -> "nx.Graph":
        """The open orders and idle drivers, with an edge for each pair that can be matched now.

        Nodes are `("order", row)` and `("driver", row)`; docs/seeing.md lists the attributes.
        `nearest` keeps only that many edges of each order.
        """
        from ofd_gym.rendering.graph import market_graph

        day, offers = self.day, self._offers
        return market_graph(day, self._market, offers.order if offers else NOBODY, nearest)

    def match_log(self) -> MatchLog:
        """What became of each order, once the episode has ended."""
        if self._day is None or not self._market.closed:
            raise RuntimeError("the match log is available once the episode has terminated")
        return match_log(self._day, self._market)

    def indicators(self) -> dict[str, float]:
        """The day's indicators so far, as for an episode that a time limit has truncated.

        Before the day's end they cover the orders that are matched, and those whose food is ready
        and still waits. The latter count as `unmatched`, and cost their lateness so far.
        """
        return indicators_so_far(self.day, self._market)

    def _order_labels(self) -> list[Any]:
        """Each order's `order_id` by its row, and last that of no order."""
        orders = self.day.trace.orders
        if self._numbers_orders:
            return [*range(len(orders)), NOBODY]
        return [*orders.labels.tolist(), ""]

    def _check_begun(self) -> None:
        if self._day is None or self._begun_with is not self._own:
            raise gym.error.ResetNeeded("call reset() first, and again after changing the settings")

    def _reward(self) -> float:
        """Minus the cost that has arisen since the last call."""
        market, before = self._market, self._charged
        self._charged = accrued_cost(market) if self._own.reward == "accrued" else market.spent
        return before - self._charged

    def _begin_day(self, seed: int | None, options: dict[str, Any] | None = None) -> Day:
        warn_of_options(options)
        self._record_settings(self.action_space)
        self._charged, self._history = 0.0, History(self._new_actions())
        if isinstance(seed, np.integer):
            seed = int(seed)
        super().reset(seed=seed)
        self._begun_with: Any = self._own
        self._day = self.world.day(draw_seed(self.np_random) if seed is None else seed)
        return self._day


def market_of(env: MarketEnv[Any, Any]) -> Market:
    """The market itself, hidden facts included."""
    env._check_begun()
    return env._market
