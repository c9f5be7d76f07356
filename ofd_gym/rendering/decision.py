"""The order that is being decided, with its candidates."""

from typing import Any, NamedTuple

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.compiled.pool import NOBODY
from ofd_gym.day import Day
from ofd_gym.market.state import RANK_BITS, Event, Market
from ofd_gym.observations.offers import Offers
from ofd_gym.view.pairs import match_prices

Point = tuple[float, float]
NEAREST = 8  # candidates shown where no environment lists them


class Candidate(NamedTuple):
    """An idle driver, and the seconds that the drive would take if it began now."""

    label: str
    at: Point
    drive: float


class Decision(NamedTuple):
    """An order and its candidates, nearest first.

    Attributes:
        remaining: Seconds until the food is expected; negative once that time has passed.
        sent: In a replay, the driver who got the order.
    """

    label: str
    at: Point
    remaining: float
    is_ready: bool
    candidates: list[Candidate]
    sent: Candidate | None = None


def position(spot: Any) -> Point:
    """Where a pool's spot is, in metres."""
    return float(spot["x"]), float(spot["y"])


def current_decision(day: Day, market: Market, offers: Offers | None) -> Decision | None:
    """The order on offer. Without offers: the one just placed or cooked, or else due first."""
    if market.closed or not market.open.size:
        return None
    if offers is not None:
        return decision_on(day, market, offers.order, offers.shown["driver"][: offers.count])
    orders, subject = market.open.listed(), market.subject
    is_news = market.rank >> RANK_BITS in (Event.ORDER_ARRIVES, Event.FOOD_READY)
    if not (is_news and subject in orders):
        subject = orders[market.orders["expected_at"][orders].argmin()]
    return decision_on(day, market, subject)


def decision_on(
    day: Day, market: Market, order: int, drivers: Array | None = None, sent: int = NOBODY
) -> Decision:
    """An open order with these idle drivers, or else with the nearest."""
    slot = market.open.spots["slot"][order]
    drives = match_prices(day, market, slot + 1, market.idle.size)[0, slot]
    if drivers is None:
        nearest = np.lexsort((market.idle.listed(), drives))[:NEAREST]
        drivers = market.idle.listed()[nearest[np.isfinite(drives[nearest])]]

    def candidate(driver: int) -> Candidate:
        spot = market.idle.spots[driver]
        label = _label(day.trace.drivers.ids, driver)
        return Candidate(label, position(spot), float(drives[spot["slot"]]))

    return Decision(
        _label(day.trace.orders.ids, order),
        position(market.open.spots[order]),
        float(market.orders["expected_at"][order] - market.now),
        bool(market.orders["is_ready"][order]),
        [candidate(driver) for driver in drivers],
        None if sent == NOBODY else candidate(sent),
    )


def _label(ids: Array | None, row: int) -> str:
    return str(row if ids is None else ids[row])
