"""The base of the policies that are the planner: Lookahead, and the learned one."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from baselines.policies.base import FULL_ENV
from baselines.policies.whole_market import Pair, WholeMarketPolicy
from ofd_gym import Day, InputError, MatchLog, View
from ofd_gym.day import Rules
from ofd_gym.envs.plan_action import action_of
from ofd_gym.market.epochs import Epoch
from ofd_gym.planner.events import REVIEW
from ofd_gym.planner.player import Planner, Player

PLAN_ENV = "OFDPlan-v0"


class PlanningPolicy(WholeMarketPolicy):
    """It plans at every event of `OFDMatchFull-v0`, or in the rounds of `OFDPlan-v0`."""

    _player: Player | None = None

    def _period(self, fleet: str) -> float:
        """The seconds between rounds with this fleet, or 0 for planning at every event."""
        raise NotImplementedError

    def _planner(self, fleet: str, period: float) -> Planner:
        raise NotImplementedError

    @property
    def env_kwargs(self) -> dict[str, Any]:
        return self.env_for(Rules())[1]

    def env_for(self, rules: Rules) -> tuple[str, dict[str, Any]]:
        """The id and the keywords of the environment in which to play a world with these rules."""
        period = self._period(rules.fleet)
        return (PLAN_ENV, {"period": period}) if period else (FULL_ENV, {"review": REVIEW})

    def set_env(self, env: Any) -> None:
        """Decide from this environment's view from now on. Reset it afterwards.

        `OFDPlan-v0` is played in its own rounds, unless the policy was given a period.
        """
        env = env.unwrapped
        if getattr(env, "env_id", None) == PLAN_ENV != self.env_id:
            self._env, self._latest = env, None
        else:
            super().set_env(env)

    def _play(self, day: Day) -> MatchLog:
        self._check_rules(day.rules)
        return self._planner(day.rules.fleet, self._period(day.rules.fleet)).play(day)

    def _begin(self, view: View) -> None:
        period = self._env.settings.get("period", 0.0)
        if self._period(view.fleet) and not period:
            warnings.warn(
                f"in {FULL_ENV}, {type(self).__name__} can plan only with idle couriers and one "
                f"order at a time; with fleet={view.fleet!r} give it {PLAN_ENV}",
                stacklevel=6,
            )
        self._player = Player(self._planner(view.fleet, period), view)

    def _is_at_rest(self, epoch: Epoch, time: float) -> bool:
        return (
            epoch == Epoch.EDGE_EXPIRES and self._player is not None and time < self._player.wake_at
        )

    def _next_pair(self, view: View, epoch: Epoch) -> Pair | None:
        assert self._player is not None
        return self._player.next_pair(view)

    def _decide(self, env: Any) -> NDArray[Any]:
        if env.env_id != PLAN_ENV:
            return super()._decide(env)
        if env.settings["form"] != "slots":
            raise InputError(f"{type(self).__name__}'s plans need {PLAN_ENV} with form='slots'")
        if self.env_id == PLAN_ENV:
            self._check_setting("period", self.env_kwargs["period"])
        view = self._look()
        assert self._player is not None
        plan = self._player.plan(view)
        movers = np.flatnonzero(plan.drivers["restaurant"][: plan.driver_count] >= 0)
        last = max(plan.orders["driver"][: plan.order_count].max(initial=0), movers.max(initial=0))
        self._check_slots(view, plan.order_count - 1, last)
        return action_of(
            plan, env.settings["max_orders"], env.settings["max_drivers"], env.day.rules.can_route
        )
