"""The planner as Python uses it: on one view after another, or straight through a day."""

import copy
import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.epochs import Epochs
from ofd_gym.market.rounds import Plan, Rounds
from ofd_gym.market.setup import match_log, open_market
from ofd_gym.matchlog import MatchLog
from ofd_gym.planner.events import REVIEW, EventPlanner, next_pair, play_events
from ofd_gym.planner.features import FEATURES, describe_all
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.rounds import RoundPlanner, plan_round, play_rounds
from ofd_gym.planner.values import Values
from ofd_gym.view.snapshot import Snapshot
from ofd_gym.view.view import View, snapshot_of


@dataclass(frozen=True, eq=False)
class Planner:
    """A way to plan.

    Attributes:
        period: The seconds between rounds, or 0 to plan at every event.
        network: The arrays of `NETWORK_SHAPES`, if a network turns the dials.
    """

    parameters: Parameters
    period: float
    network: dict[str, Array] | None = None

    def play(self, day: Day, moments: dict[str, Array] | None = None) -> MatchLog:
        """Play a day in compiled code, with the matches that a `Player` would make.

        Args:
            day: The day.
            moments: A square array for "order" and one for "driver". The products of each two
                inputs of that side's output layer are added to it, whenever a member is valued.
        """
        market = open_market(day)
        snapshot = Snapshot(day, market, reusable=True)
        values = Values(snapshot, self.parameters, self.network)
        if moments is not None:
            values.has_network = True
            values.orders.moments, values.drivers.moments = moments["order"], moments["driver"]
        if self.period:
            play_rounds(RoundPlanner(snapshot, values, self.period), Rounds(market, self.period))
        else:
            planner = EventPlanner(snapshot, values, len(market.orders), len(market.drivers))
            play_events(planner, Epochs(market, REVIEW, every_edge=False))
        return match_log(day, market)


class Player:
    """A planner in one episode, which knows the market only by its views."""

    def __init__(self, planner: Planner, first: View) -> None:
        self.values = Values(snapshot_of(first), planner.parameters, planner.network)
        self._first, self._period = snapshot_of(first), planner.period
        self.edge_scores: tuple[Array, Array] | None = None  # `Jobs.scored` and `Jobs.scores`

    @cached_property
    def _events(self) -> EventPlanner:
        return EventPlanner(self._first, self.values, 0, 0)

    @cached_property
    def _rounds(self) -> RoundPlanner:
        return RoundPlanner(self._first, self.values, self._period)

    @property
    def wake_at(self) -> float:
        """When `next_pair` next has a driver to send, unless the market changes first."""
        return self._events.wake_at

    def next_pair(self, view: View) -> tuple[int, int] | None:
        """The rows of an order and a driver to match now. Ask at every event."""
        self._events.show(snapshot_of(view))
        order, driver = next_pair(self._events)
        return None if order == NOBODY else (order, driver)

    def plan(self, view: View, orders: int = sys.maxsize, drivers: int = sys.maxsize) -> Plan:
        """The plan for this round, for no more than this many of the first orders and drivers."""
        snapshot = snapshot_of(view)
        if snapshot.order_count > orders or snapshot.soon_count > drivers:
            snapshot = copy.copy(snapshot)
            snapshot.order_count = min(snapshot.order_count, orders)
            snapshot.idle_count, snapshot.soon_count = (
                min(n, drivers) for n in (snapshot.idle_count, snapshot.soon_count)
            )
        self._rounds = self._rounds.show(snapshot)
        if self.edge_scores:
            self._rounds.jobs.scored, self._rounds.jobs.scores = self.edge_scores
        plan_round(self._rounds)
        return self._rounds.plan

    def features(self, view: View) -> tuple[Array, Array]:
        """The networks' inputs in this round, for each order and each driver in the plan."""
        snapshot = snapshot_of(view)
        orders, drivers = (
            np.zeros((n, FEATURES)) for n in (snapshot.order_count, snapshot.soon_count)
        )
        describe_all(self.values.outlook, snapshot, orders, drivers)
        return orders, drivers
