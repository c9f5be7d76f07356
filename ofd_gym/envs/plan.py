"""`OFDPlan-v0`: one plan for the whole market at each round."""

import copy
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, cast

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from ofd_gym.checks import InputError, check_choice, check_integer, check_number
from ofd_gym.envs.base import MarketEnv
from ofd_gym.envs.cuts import Cuts
from ofd_gym.envs.history import PackedPlan, pack, unpack
from ofd_gym.envs.plan_action import PERIOD, Action, make_action, whole_numbers
from ofd_gym.envs.plan_forms import GraphForm, SlotsForm
from ofd_gym.envs.redraw import Redrawn
from ofd_gym.envs.slot_counts import slot_counts
from ofd_gym.envs.slot_observation import MAX_SLOTS, Observation
from ofd_gym.market.rounds import CUT_REASONS, Cut, Plan, Rounds, When, follow
from ofd_gym.market.setup import open_market
from ofd_gym.market.state import Market
from ofd_gym.view.view import View, snapshot_of
from ofd_gym.world import Days

FORMS = ("slots", "graph")
CANDIDATES, MAX_EDGES = 8, 10_000_000

Step = tuple[Observation, float, bool, bool, dict[str, Any]]


class _LeftOut(int):
    """A default that can be told from the same number given on purpose."""


SLOTS = _LeftOut(1024)


@dataclass(frozen=True)
class PlanSettings:
    """The keywords of `OFDPlan-v0`, as `PlanEnv` documents them."""

    max_orders: int
    max_drivers: int
    period: float
    form: str
    candidates: int
    reward: ClassVar[str] = "accrued"

    def __post_init__(self) -> None:
        check_integer("max_orders", self.max_orders, 1, MAX_SLOTS)
        check_integer("max_drivers", self.max_drivers, 1, MAX_SLOTS)
        check_number("period", self.period, 1, 3600)
        check_choice("form", self.form, FORMS)
        check_integer("candidates", self.candidates, 1, MAX_EDGES // self.max_orders)
        if self.form != "graph" and self.candidates != CANDIDATES:
            raise InputError("candidates needs form='graph'")


class PlanEnv(MarketEnv[Observation, Any]):
    """Give every open order a driver, or none, once in each planning round.

    ## Description
    A step is one round. The agent hands in a plan for the whole market, and until the next round
    the market carries it out: it sends each planned driver at the last moment that is not late.
    Whatever has not happened by the next round is forgotten, and is planned afresh. Rounds fall on
    the multiples of `period` at which some order is open, and at once after a rejection. Every
    fleet can be played.

    ## Actions
    A `MultiDiscrete` that `make_action` builds from positions in `view()`. Its four blocks are each
    order's driver (from 1; 0 is none), each order's `When`, each order's stop in its trip, and each
    driver's move (a restaurant, from 1; 0 is none). All zeros waits. A part that cannot be carried
    out, such as an empty driver's slot or too many orders for one driver, is left out and flagged.
    With `fleet="routes"` a fifth block has 16 entries for each driver: the rows of the orders of
    its route's stops, from 1. A route is carried out whole or not at all.

    With `form="graph"`, a `MultiDiscrete` with one entry for each order's slot: 0 is none, and n
    is the order's n-th edge. A driver whom several orders pick goes to the most urgent.

    ## Observations
    A `Dict` of flat boxes in [-1, 1]. "orders" reshapes to `(max_orders, len(OrderColumn))` and
    "drivers" to `(max_drivers, len(DriverColumn))`, with the occupied slots first, in the order of
    `view()`. "market" holds `MarketColumn`. The view also has exact times and drives.

    With `form="graph"` there are also "edges", which reshapes to `(max_orders, candidates,
    len(EdgeColumn))`, and two boxes of whole numbers: "edge_drivers", the slot of each edge's
    driver, and "restaurants", for each order the first slot with its restaurant. -1 marks a gap.

    ## Rewards
    Minus the cost that arose since the last round, in seconds. Lateness is charged as it accrues,
    so waiting is not free under a time limit. The rewards sum to minus the day's total cost.

    ## Start and end
    As in `OFDMatch-v0`.

    ## Info
    `time`, `elapsed`, and at the end `indicators`, as there. `masked_action` says that part of the
    plan was left out, and `cuts` counts why. `orders_waiting_for_slot` and
    `drivers_waiting_for_slot` count those beyond the capacity, who stay in the market. Only the
    graph form has an `action_mask`: that of each order's entry, end to end.

    ## Arguments
    Those of `ofd_gym.make_world`, and:

    - `world`: A world that is already made, in place of those.
    - `period`: The seconds between rounds.
    - `form`: "slots", in which an action can state any plan, or "graph", which a network can learn.
    - `candidates`: In the graph form, how many edges each order has, to its nearest drivers.
    - `max_orders`, `max_drivers`: The number of slots on each side: 1,024, or in the graph form
      enough for the world's busiest moment.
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
        max_orders: int = SLOTS,
        max_drivers: int = SLOTS,
        form: str = "slots",
        candidates: int = CANDIDATES,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self._own = PlanSettings(max_orders, max_drivers, period, form, candidates)
        super().__init__(world, render_mode, settings)
        if unset := [name for name, value in self.settings.items() if value is SLOTS]:
            counts: Any = slot_counts(self.world) if form == "graph" else {}
            self._own = replace(self._own, **{name: counts.get(name, int(SLOTS)) for name in unset})
        slots = self._own.max_orders, self._own.max_drivers
        self._has_routes = (getattr(self.world, "rules", None) or self.world.day(0).rules).can_route
        self._form = (
            GraphForm(*slots, candidates)
            if form == "graph"
            else SlotsForm(*slots, self._has_routes)
        )
        self.observation_space = cast(spaces.Space[Observation], self._form.observation_space)
        self.action_space = self._form.action_space
        self._record_settings(self.action_space)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        day = self._begin_day(seed, options)
        self._rounds = Rounds(open_market(day), self._own.period)
        self._plans, self._cut, self._reasons = 0, 0, Counter[str]()
        self._is_running = True
        return self._observe(self._market.now, False)

    def step(self, action: Any) -> Step:
        if not self._is_running:
            raise gym.error.ResetNeeded("no episode is running; call reset()")
        if isinstance(action, Plan):  # from the planner's wrappers, which the edges do not limit
            return self._follow(action, [])
        return self._follow(*self._form.plan(action, snapshot_of(self._view)))

    def _follow(self, plan: Plan, cuts: list[Cut]) -> Step:
        before = self._market.now
        self._history.actions.append(pack(plan))
        follow(self._rounds, plan)
        cuts = sorted({*cuts, *map(Cut, self._rounds.cuts.nonzero()[0].tolist())})
        reasons = [CUT_REASONS[cut] for cut in cuts]
        self._plans, self._cut = self._plans + 1, self._cut + bool(reasons)
        self._reasons.update(reasons)
        observation, info = self._observe(before, bool(reasons))
        if terminated := self._market.closed:
            self._is_running = False
            info["indicators"] = self.indicators()
        return observation, self._reward(), terminated, False, info

    def _replay(self, actions: Sequence[PackedPlan], redrawn: Redrawn) -> None:
        plan = Plan(0, 0)
        for packed in actions:
            unpack(packed, redrawn, plan)
            self._history.actions.append(pack(plan) if redrawn.renumbers else packed)
            follow(self._rounds, plan)
        if actions:
            self._observe(self._market.now, False)
            self._reward()

    def view(self) -> View:
        """What a dispatcher may see of the whole market now, with no hidden fact in it."""
        return copy.copy(self._view) if self._is_running else super().view()

    @property
    def cuts(self) -> Cuts:
        """How many of the day's plans so far had a part left out, and why."""
        self._check_begun()
        return Cuts(self._plans, self._cut, self._reasons.copy())

    @property
    def action_masks(self) -> Callable[[], NDArray[np.bool_]]:
        """Call this for the graph form's mask. The other form lacks it, as libraries can tell."""
        if not isinstance(self._form, GraphForm):
            raise AttributeError("OFDPlan-v0 has action_masks only with form='graph'")
        return self._form.action_masks

    def make_action(
        self,
        drivers: ArrayLike,
        when: ArrayLike = When.IN_TIME,
        stops: ArrayLike = 0,
        moves: ArrayLike = -1,
        routes: Mapping[int, ArrayLike] | None = None,
    ) -> Action:
        """The action for a plan. Orders, drivers and restaurants are positions in `view()`.

        The graph form takes `drivers` alone, and gives an order none if it has no such edge.

        Args:
            drivers: For each order its driver, or -1 for none. With trips, orders of one restaurant
                that have the same driver form a trip.
            when: When the driver sets off: one `ofd_gym.When`, or one for each order. A trip
                follows that of its first stop.
            stops: For each order its place in its trip, from 0. Ties go by position.
            moves: With trips, for each idle courier a restaurant to drive to now, or -1.
            routes: With `fleet="routes"`, whole routes for some couriers, by position, each as
                `View.time_route` takes one. A courier who is under way changes its route now. Any
                other sets off as the `when` of its first order says.
        """
        if isinstance(self._form, GraphForm):
            if routes or np.any(when) or np.any(stops) or np.any(np.not_equal(moves, -1)):
                raise InputError("when, stops, moves and routes need form='slots'")
            slots = whole_numbers("drivers", drivers)
            return self._form.action_for(
                slots if slots.ndim else np.full(self._own.max_orders, slots)
            )
        if routes and not self._has_routes:
            raise InputError("routes need fleet='routes'")
        routes = (routes or {}) if self._has_routes else None
        sizes = self._own.max_orders, self._own.max_drivers
        return make_action(*sizes, drivers, when, stops, moves, routes)

    @property
    def _market(self) -> Market:
        return self._rounds.market

    def _observe(self, before: float, is_masked: bool) -> tuple[Observation, dict[str, Any]]:
        self._view = View(self.day, self._market)
        snapshot = snapshot_of(self._view)
        observation, info = self._form.observe(snapshot, self._own.period)
        drivers = snapshot.soon_count if self._own.form == "graph" else snapshot.driver_count
        return observation, info | {
            "time": snapshot.now,
            "elapsed": snapshot.now - before,
            "masked_action": is_masked,
            "orders_waiting_for_slot": max(snapshot.order_count - self._own.max_orders, 0),
            "drivers_waiting_for_slot": max(drivers - self._own.max_drivers, 0),
        }


def edge_drivers_of(env: PlanEnv) -> NDArray[np.int64]:
    """The graph form's "edge_drivers", with a row for each order's slot."""
    return cast(GraphForm, env._form).edge_drivers
