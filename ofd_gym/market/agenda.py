"""Putting arrivals on the market's agenda, and taking members out of the market."""

from ofd_gym.compiled import inline
from ofd_gym.compiled.heap import discard, push
from ofd_gym.compiled.pool import remove
from ofd_gym.market.state import Event, Market, rank_of


@inline
def expect_order(market: Market, order: int) -> None:
    """Put an order's arrival on the agenda."""
    push(market.events, order, market.orders[order].placed_at, rank_of(Event.ORDER_ARRIVES, order))


@inline
def expect_driver(market: Market, driver: int) -> None:
    """Put a driver's arrival on the agenda."""
    time, item = market.drivers[driver].arrives_at, len(market.orders) + driver
    push(market.events, item, time, rank_of(Event.DRIVER_ARRIVES, driver))


@inline
def expect_return(market: Market, driver: int, free_at: float) -> None:
    """Say when a busy courier is free. It comes back only if it is still on shift then."""
    market.drivers[driver].arrives_at = free_at
    if free_at <= market.drivers[driver].leaves_at:
        expect_driver(market, driver)
    else:
        discard(market.events, len(market.orders) + driver)


@inline
def withdraw_driver(market: Market, driver: int) -> None:
    """Take a driver out of the idle ones."""
    remove(market.idle, driver)
    discard(market.events, len(market.orders) + driver)


@inline
def withdraw_order(market: Market, order: int) -> None:
    """Take an order out of the open ones."""
    market.unmatched -= 1
    remove(market.open, order)
    if market.orders[order].is_ready:
        remove(market.ready, order)
    discard(market.events, order)
