"""Restaurant congestion that changes FPT and order arrivals (appendix 7.4.1)."""

from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import check_choice, check_integer, check_number
from ofd_gym.compiled import Array, Struct, int64, kernel
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.support.later_fields import omit_defaults
from ofd_gym.trace import Orders


@dataclass(frozen=True)
class Congestion:
    """A new order meets the orders that its restaurant has taken and nobody has fetched yet.

    Attributes:
        low: With this many or fewer, the restaurant is quiet.
        high: With this many or more, it is congested.
        stretch: Congestion adds this share of the predicted FPT to the true one, and quiet
            subtracts it.
        shift: Congestion puts the restaurant's next order off by these seconds; quiet advances it.
        cumulative: Whether the restaurant's later orders move along with that one, so that its
            order rate changes. Otherwise each order moves once, from its own time.
    """

    low: int = 3
    high: int = 15
    stretch: float = 0.1
    shift: float = 300.0
    cumulative: bool = False

    def __post_init__(self) -> None:
        check_integer("congestion low", self.low, 0, 10**9)
        check_integer("congestion high", self.high, self.low + 1, 10**9)
        check_number("congestion stretch", self.stretch, high=1)
        check_number("congestion shift", self.shift, high=86_400)
        check_choice("congestion cumulative", self.cumulative, (True, False))
        omit_defaults(self, "cumulative")


class Kitchens(Struct):
    """The settings, and two values for each order.

    Attributes:
        earlier: Chains it to those before it at its restaurant that may be unfetched.
        moved: The seconds by which its arrival was put off, where later orders inherit that.
    """

    enabled: bool
    low: int
    high: int
    stretch: float
    shift: float
    cumulative: bool
    earlier: Annotated[Array, np.int32]
    moved: Annotated[Array, np.float64]

    def __init__(self, settings: Congestion | None, orders: int) -> None:
        earlier = np.full(orders if settings else 0, NOBODY)
        moved, values = np.zeros(len(earlier)), asdict(settings or Congestion())
        super().__init__(enabled=bool(settings), earlier=earlier, moved=moved, **values)


def restaurant_numbers(orders: Orders) -> Array:
    """A number for each order's restaurant."""
    if orders.restaurant_ids is None:
        return np.unique(orders.x + 1j * orders.y, return_inverse=True)[1]
    return np.unique(orders.restaurant_ids, return_inverse=True)[1]


@kernel
def congest(kitchens: Kitchens, orders: Array, outcomes: Array, order: int, now: float) -> None:
    """Change the FPT of an order just placed, and the arrival of its restaurant's next order."""
    waiting, link = 0, order
    while kitchens.earlier[link] != NOBODY:
        other = int64(kitchens.earlier[link])
        if outcomes[other].picked_up_at <= now:
            kitchens.earlier[link] = kitchens.earlier[other]
        else:
            waiting, link = waiting + 1, other
    level = int(waiting >= kitchens.high) - int(waiting <= kitchens.low)
    placed = orders[order]
    change = level * kitchens.stretch * placed.predicted_prep_time
    placed.prep_time = max(placed.prep_time + change, 0.0)
    if placed.successor != NOBODY:
        kitchens.earlier[placed.successor] = order
        following = orders[placed.successor]
        placed_at = max(following.placed_at + kitchens.moved[order] + level * kitchens.shift, now)
        if kitchens.cumulative:
            kitchens.moved[placed.successor] = placed_at - following.placed_at
        following.placed_at = placed_at
