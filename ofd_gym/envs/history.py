"""What has been done in an episode, so that a fork can do it again on a redrawn day."""

from collections.abc import Iterator, MutableSequence, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.envs.redraw import Redrawn
from ofd_gym.market.rounds import Plan
from ofd_gym.market.state import Market

PackedPlan = tuple[bytes, bytes, bytes]


@dataclass
class History:
    """An episode's actions.

    Attributes:
        actions: In the form in which the environment can take them again.
        earlier_draws: A fork draws anew whether drivers would reject offers. For each fork that
            led here: how many actions came before it, and the orders' and drivers' draws till then.
    """

    actions: MutableSequence[Any]
    earlier_draws: list[tuple[int, Array, Array]] = field(default_factory=list)

    def replay(
        self, market: Market, redrawn: Redrawn, fork: "History", forked: Market
    ) -> Iterator[Sequence[Any]]:
        """The actions in stretches, during each of which `forked` has the draws that they met."""
        if not market.rejections.enabled:
            yield self.actions
            return
        own = forked.rejections.order_draws, forked.rejections.driver_draws
        fresh, first = [draws.copy() for draws in own], 0
        latest = len(self.actions), market.rejections.order_draws, market.rejections.driver_draws
        for end, of_orders, of_drivers in (*self.earlier_draws, latest):
            own[0][: len(redrawn.orders)] = of_orders[redrawn.orders]
            own[1][: len(redrawn.drivers)] = of_drivers[redrawn.drivers]
            fork.earlier_draws.append((end, own[0].copy(), own[1].copy()))
            yield self.actions[first:end]
            first = end
        own[0][:], own[1][:] = fresh


def pack(plan: Plan) -> PackedPlan:
    """A plan without the members for whom it has nothing."""
    orders, drivers = plan.orders[: plan.order_count], plan.drivers[: plan.driver_count]
    orders, stops = orders[orders["driver"] != NOBODY], plan.stops[: plan.stop_count].copy()
    is_used = drivers["restaurant"] != NOBODY
    is_used[orders["driver"]] = is_used[stops["driver"]] = True
    slots = is_used.cumsum() - 1
    orders["driver"], stops["driver"] = slots[orders["driver"]], slots[stops["driver"]]
    return orders.tobytes(), drivers[is_used].tobytes(), stops.tobytes()


def unpack(packed: PackedPlan, redrawn: Redrawn, plan: Plan) -> None:
    """Make `plan` that plan again, with the rows of the redrawn day."""
    plan.orders, plan.drivers, plan.stops = (
        np.frombuffer(content, part.dtype).copy()
        for content, part in zip(packed, (plan.orders, plan.drivers, plan.stops), strict=True)
    )
    plan.order_count, plan.driver_count = len(plan.orders), len(plan.drivers)
    plan.stop_count, named = len(plan.stops), plan.stops["order"]
    if not redrawn.renumbers:
        return
    plan.orders["row"] = redrawn.orders.searchsorted(plan.orders["row"])
    plan.drivers["row"] = redrawn.drivers.searchsorted(plan.drivers["row"])
    # A route may name an order that was not there, and must then be cut again.
    rows = redrawn.orders.searchsorted(named).clip(max=len(redrawn.orders) - 1)
    plan.stops["order"] = np.where(redrawn.orders[rows] == named, rows, NOBODY)
