"""The state of the market, and the kinds of event that change it."""

from enum import IntEnum
from typing import Annotated

from ofd_gym.compiled import Array, Struct, inline
from ofd_gym.compiled.heap import Heap
from ofd_gym.compiled.pool import Pool
from ofd_gym.extensions.cancellations import Customers
from ofd_gym.extensions.congestion import Kitchens
from ofd_gym.extensions.delays import Incidents
from ofd_gym.extensions.idle_cap import Releases
from ofd_gym.extensions.rejections import Refusals
from ofd_gym.market.drives import Drives
from ofd_gym.market.fleet import Fleet
from ofd_gym.market.records import DRIVER, ORDER, OUTCOME
from ofd_gym.travel.profile import Traffic

CLOSING_MARGIN = 3600.0  # seconds after the last ready time and the last driver's arrival
RANK_BITS = 32


class Event(IntEnum):
    """Simultaneous events happen in this order, and then in the order of the input."""

    DRIVER_ARRIVES = 0
    ORDER_ARRIVES = 1
    FOOD_READY = 2  # an order's own expirations share this rank
    ALARM = 3  # a time that the caller of `advance` asked for
    DRIVER_LEAVES = 4
    CUSTOMER_GIVES_UP = 5
    CLOSING = 6


class Market(Struct):
    """One day in progress.

    Attributes:
        now, rank: The time and the rank of the latest event.
        subject: The order or driver of that event.
        spent: The cost so far, with the whole of each match or route as it stands.
        unmatched: Orders that still need a driver, future ones included.
        unplaced: The future ones.
        closes_at: The closing time, which is final once every order is placed.
        open, ready, idle: Open orders, those of them whose food is ready, and idle drivers.
        events: The next event of orders 0 to n - 1, and of the drivers from n on. With
            cancellations, those of the customers follow.
    """

    now: float
    rank: int
    subject: int
    spent: float
    unmatched: int
    unplaced: int
    closes_at: float
    closed: bool
    penalty: float
    fpt_known: bool
    in_house_fee: float
    orders: Annotated[Array, ORDER]
    outcomes: Annotated[Array, OUTCOME]
    drivers: Annotated[Array, DRIVER]
    open: Pool
    ready: Pool
    idle: Pool
    events: Heap
    drives: Drives
    traffic: Traffic
    fleet: Fleet
    kitchens: Kitchens
    incidents: Incidents
    releases: Releases
    rejections: Refusals
    cancellations: Customers


@inline
def rank_of(event: Event, subject: int) -> int:
    """Where an event stands among those of the same instant."""
    return (event.value << RANK_BITS) + subject
