"""Labels for imitation: what a stronger dispatcher would do at the offer of `OFDMatch-v0`."""

from dataclasses import replace
from typing import Any

import numpy as np

from baselines.bound import lower_bound, why_no_bound
from baselines.policies.base import MATCH_ENV
from baselines.policies.lookahead import Lookahead
from ofd_gym import Day, InputError, View, When
from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.base import market_of
from ofd_gym.envs.episode import WAIT
from ofd_gym.envs.plan_action import PERIOD
from ofd_gym.matchlog import UNMATCHED
from ofd_gym.planner.player import Player
from ofd_gym.trace import take_rows
from ofd_gym.travel.routes import ROUNDING
from ofd_gym.view.view import order_drives, snapshot_of


class Teacher:
    """A policy that answers for the market as it is, whoever has played it so far."""

    env_id = MATCH_ENV
    _env: Any = None

    def set_env(self, env: Any) -> None:
        """Answer for this environment from now on. Its settings stay as they are.

        Args:
            env: A single `OFDMatch-v0`, wrapped or not.
        """
        if not hasattr(env.unwrapped, "offer"):
            raise InputError(
                f"{type(self).__name__} needs a single {MATCH_ENV}, not {env.unwrapped}"
            )
        self._env = env.unwrapped

    def predict(self, observation: Any = None) -> tuple[int, None]:
        """The action at the environment's present offer, which the mask allows, and None.

        Args:
            observation: Not used.
        """
        if self._env is None:
            raise InputError(f"{type(self).__name__} needs teacher.set_env(env)")
        action = self._advise(self._env) if self._env.action_masks()[1:].any() else WAIT
        return action if self._env.action_masks()[action] else WAIT, None

    def _advise(self, env: Any) -> int:
        raise NotImplementedError


class LookaheadTeacher(Teacher):
    """What Lookahead would do with the order on offer. It reads nothing but the view.

    It plans the whole market, and sends the order's driver if that one is due.

    Args:
        lookahead: The policy whose parameters to plan with; by default `Lookahead()`.

    Example:
        >>> env, teacher = gym.make("OFDMatch-v0", task="small"), LookaheadTeacher()
        >>> teacher.set_env(env)
        >>> observation, info = env.reset(seed=0)
        >>> label, _ = teacher.predict(observation)
    """

    def __init__(self, lookahead: Lookahead | None = None) -> None:
        self._lookahead = replace(lookahead or Lookahead(), moves=False)
        self._latest: View | None = None

    def _advise(self, env: Any) -> int:
        view, (order, drivers) = env.view(), env.offer()
        if self._latest is None or not view.continues(self._latest):
            self._player = Player(self._lookahead._planner(view.fleet, PERIOD), view)
        self._latest = view
        drives = order_drives(view, order)[drivers] + snapshot_of(view).lead
        is_due = view.orders.ready_at[order] - view.time - drives <= ROUNDING
        if view.orders.is_certain[order]:
            could_send = is_due.any()
        else:  # the planner waits for this chance, and half of it is a safe margin
            chance = view.ready_chances(drives.max() + PERIOD)[order]
            could_send = chance >= self._lookahead.boldness / (1 + view.penalty) / 2
        if not could_send:
            return WAIT
        planned = self._player.plan(view).orders[order]
        if planned["driver"] == NOBODY or planned["driver"] >= view.drivers.is_idle.sum():
            return WAIT
        choice = (
            int(np.argmax(drivers == planned["driver"]))
            if planned["driver"] in drivers
            else len(drivers) - 1
        )
        sets_off = (
            is_due[choice] if planned["when"] == When.IN_TIME else planned["when"] == When.NOW
        )
        return choice + 1 if sets_off else WAIT


class HindsightTeacher(Teacher):
    """The action that begins the cheapest rest of the day. **It reads hidden facts.**

    It knows the day's future and every true FPT, so it may label training data, but its cost is no
    policy's result. It solves the rest of the day again whenever the play has left its solution.
    If its driver is no candidate, it takes the candidate whom the other orders would miss least.

    Example:
        >>> env, teacher = gym.make("OFDMatch-v0", task="small"), HindsightTeacher()
        >>> teacher.set_env(env)
        >>> observation, info = env.reset(seed=0)
        >>> label, _ = teacher.predict(observation)
    """

    warnings = ("It reads hidden facts, so no real policy can be compared with it.",)
    _day: Day | None = None  # whose rest was last solved, with each order's driver and time
    _solved_at: float
    _drivers: Array
    _times: Array

    def _advise(self, env: Any) -> int:
        day, view, (order, drivers) = env.day, env.view(), env.offer()
        if reason := why_no_bound(day):
            raise InputError(f"there is no hindsight optimum: {reason}")
        row, rows = view.orders.rows[order], view.drivers.rows[drivers]
        drives = order_drives(view, order)[drivers]
        slack = day.trace.orders.ready_at[row] - view.time - drives
        # An uncertain order's next offer may be a review away, and too late by the rest of it.
        review = 0.0 if view.orders.is_certain[order] else min(env.settings["review"], 60.0)
        is_due = slack <= ROUNDING + review * view.penalty / (1 + view.penalty)
        if not is_due.any():
            return WAIT
        self._update(day, market_of(env).outcomes["driver"], view.time)
        if (best := self._drivers[row]) in rows:
            choice = int(np.argmax(rows == best))
        elif best in view.drivers.rows:
            pay = view.drivers.fee[drivers] + view.drivers.rate[drivers] * drives
            choice = int(np.argmin(pay - view.penalty * slack.clip(max=0) + self._prices[rows]))
        else:  # its driver has yet to come
            return WAIT
        return choice + 1 if is_due[choice] else WAIT

    def _update(self, day: Day, matches: Array, now: float) -> None:
        is_open = matches == UNMATCHED
        if day is self._day and now >= self._solved_at:
            is_followed = np.where(
                is_open, ~(self._times < now - ROUNDING), matches == self._drivers
            )
            if is_followed.all():
                return
        trace, is_left = day.trace, day.trace.drivers.leaves_at >= now
        is_left[matches[~is_open]] = False
        orders, left = take_rows(trace.orders, is_open), np.flatnonzero(is_left)
        placed_at = orders.placed_at.clip(min=now)
        prep_time = (orders.ready_at - placed_at).clip(min=0)  # lateness so far is beyond saving
        orders = replace(orders, placed_at=placed_at, prep_time=prep_time)
        rest = replace(trace, orders=orders, drivers=take_rows(trace.drivers, left))
        bound = lower_bound(replace(day, trace=rest))
        self._day, self._solved_at, self._drivers = day, now, matches.copy()
        self._drivers[is_open] = np.append(left, UNMATCHED)[bound.log.driver]
        self._times, self._prices = np.full(len(matches), np.nan), np.zeros(len(is_left))
        self._times[is_open], self._prices[left] = bound.log.matched_at, bound.driver_prices
