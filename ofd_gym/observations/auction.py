"""What each idle driver is worth to the other orders, from an auction that runs all day.

Whenever an order is offered, it bids for each candidate what it would lose without that driver, at
the prices that the other orders' bids set. So a shortage spreads from neighbour to neighbour, and
an offer costs only a pass over its own candidates. This is belief propagation for the assignment
problem. Its maxima are soft, since the market will have changed before most bids fall due: a bid of
b seconds is kept as the weight `exp(b / softness)`, and a driver's weights add up.

Only facts that a policy may see go in. Nobody pays these prices; they are features.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.market.matching import extra_pay
from ofd_gym.market.state import Market
from ofd_gym.observations.going_rates import Sales, going_rate, remember
from ofd_gym.observations.offers import Offers
from ofd_gym.view.readiness import Readiness, timely_cost

MAX_WEIGHT = 1e13  # taking a larger weight out of a sum would leave too much rounding error
FUTURE_DRIVE = 250.0  # seconds that a driver who has yet to come is expected to drive
HORIZON = 1200.0  # the remaining FPT below which such a driver may come too late
LATENESS = 180.0  # seconds that holding out for one is expected to lose once the food is ready
OVERDUE = 200.0  # the remaining FPT assumed at least while the ready signal has not come
FADING = 10_000.0  # the idle seconds in which a driver's going rate halves
REFRESH = 300.0  # seconds between updates of that fading
# For known and for predicted FPT: the softness in seconds, and the remaining FPT at which an
# order's costs count half, because it will have other choices later.
KNOWN, PREDICTED = (14.0, 10_000.0), (25.0, 2500.0)
# The softness, FUTURE_DRIVE, HORIZON and LATENESS suit a dense city. They grow in proportion once
# the running mean of the matched drives exceeds SHORT_DRIVE seconds.
SHORT_DRIVE, LATEST_WEIGHT = 100.0, 0.02

ACCOUNT = record(
    demand=np.float64,  # the sum of the weights bid
    reserve=np.float64,  # the weight of the faded going rate; 0 until the driver is first shown
    first_rate=np.float64,
    refresh_at=np.float64,
    bidders=np.int32,
    ready_bidders=np.int32,
    visit=np.int32,  # counts a courier's matches, so that bids for an earlier visit are void
)
BID = record(weight=np.float64, driver=np.int32, visit=np.int32)
BIDDER = record(bids=np.int32, was_ready=np.int32)
QUOTE = record(
    cost=np.float64,  # expected, if matched at the best time
    demand=np.float64,  # the weight of the reserve and of the other orders' bids
    appeal=np.float64,  # the weight of that cost
    price=np.float64,  # `price_of`, for offers that are observed
)


class Auction(Struct):
    """Each order's standing `bids`, each driver's account, and `quotes` for the order on offer.

    Attributes:
        cancelled: How many of the market's cancelled orders have had their bids taken back.
    """

    market: Market
    readiness: Readiness
    sales: Sales
    least_softness: float
    mean_drive: float
    half_weight: float
    cancelled: int
    accounts: Annotated[Array, ACCOUNT]
    bidders: Annotated[Array, BIDDER]
    bids: Annotated[Array, BID, 2]
    quotes: Annotated[Array, QUOTE]

    def __init__(self, market: Market, readiness: Readiness, candidates: int) -> None:
        softness, half_weight = KNOWN if market.fpt_known else PREDICTED
        super().__init__(
            market=market,
            readiness=readiness,
            sales=Sales(market),
            least_softness=softness,
            mean_drive=SHORT_DRIVE,
            half_weight=half_weight,
            accounts=np.zeros(len(market.drivers), ACCOUNT),
            bidders=np.zeros(len(market.orders), BIDDER),
            bids=np.zeros((len(market.orders), candidates), BID),
            quotes=np.zeros(candidates, QUOTE),
        )


@inline
def _scale(auction: Auction) -> float:
    return max(auction.mean_drive / SHORT_DRIVE, 1.0)


@inline
def _softness(auction: Auction) -> float:
    return auction.least_softness * _scale(auction)


@inline
def price_of(auction: Auction, slot: int) -> float:
    """What a candidate on offer is worth to the other orders, open and future."""
    return _softness(auction) * math.log(auction.quotes[slot].demand)


@inline
def faded_rate(account: Any, idle: float) -> float:
    """A driver's going rate, which falls for as long as nobody takes the driver."""
    return account.first_rate * FADING / (FADING + idle)


@kernel
def bid(auction: Auction, offers: Offers) -> None:
    """Quote the candidates of the order on offer, and replace its bids."""
    market, order = auction.market, auction.market.orders[offers.order]
    shown, quotes = offers.shown[: offers.count], auction.quotes[: offers.count]
    _retract(auction, offers.order)
    for gone in market.cancellations.rows[auction.cancelled : market.cancellations.count]:
        _retract(auction, gone)
    auction.cancelled = market.cancellations.count
    remaining = max(order.expected_at - market.now, 0.0 if order.is_certain else OVERDUE)
    holding_out = cheapest = _cost_of_holding_out(auction, order, remaining)
    for slot, edge in enumerate(shown):
        quote, account = quotes[slot], auction.accounts[edge.driver]
        if account.reserve == 0 or market.now >= account.refresh_at:
            _set_reserve(auction, edge.driver)
        quote.cost = timely_cost(auction.readiness, market.penalty, order, market.now, edge.drive)
        quote.cost += extra_pay(market.drivers[edge.driver], edge.drive)
        quote.demand = account.reserve + max(account.demand, 0.0)
        cheapest = min(cheapest, quote.cost)

    sharpness = auction.half_weight / (auction.half_weight + remaining) / _softness(auction)
    choices = math.exp((cheapest - holding_out) * sharpness)
    for quote in quotes:
        quote.appeal = math.exp((cheapest - quote.cost) * sharpness)
        choices += quote.appeal / quote.demand
    for slot, edge in enumerate(shown):
        quote, account = quotes[slot], auction.accounts[edge.driver]
        others = max(choices - quote.appeal / quote.demand, quote.appeal / MAX_WEIGHT)
        placed = auction.bids[offers.order, slot]
        placed.weight = quote.appeal / others
        placed.driver, placed.visit = edge.driver, account.visit
        account.demand += placed.weight
        account.bidders += 1
        account.ready_bidders += order.is_ready
    bidder = auction.bidders[offers.order]
    bidder.bids, bidder.was_ready = offers.count, order.is_ready


@kernel
def settle(auction: Auction, offers: Offers, slot: int) -> None:
    """Close the books of the order on offer and of the candidate that it has just taken."""
    market, driver = auction.market, offers.shown[slot].driver
    remember(auction.sales, market.idle.spots[driver], market.now, price_of(auction, slot))
    _retract(auction, offers.order)
    account = auction.accounts[driver]
    account.demand = account.reserve = 0.0
    account.bidders = account.ready_bidders = 0
    account.visit += 1
    auction.mean_drive += LATEST_WEIGHT * (offers.shown[slot].drive - auction.mean_drive)


@inline
def _retract(auction: Auction, order: int) -> None:
    bidder = auction.bidders[order]
    for placed in auction.bids[order][: bidder.bids]:
        account = auction.accounts[placed.driver]
        if account.visit == placed.visit:
            account.demand -= placed.weight
            account.bidders -= 1
            account.ready_bidders -= bidder.was_ready
    bidder.bids = 0


@inline
def _cost_of_holding_out(auction: Auction, order: Any, remaining: float) -> float:
    market, scale = auction.market, _scale(auction)
    urgency = max(1 - remaining / (scale * HORIZON), 0.0)
    future = timely_cost(auction.readiness, market.penalty, order, market.now, scale * FUTURE_DRIVE)
    return market.in_house_fee + future + market.penalty * scale * LATENESS * urgency * urgency


@kernel
def _set_reserve(auction: Auction, driver: int) -> None:
    market, account = auction.market, auction.accounts[driver]
    if account.reserve == 0:
        account.first_rate = going_rate(auction.sales, market.idle.spots[driver], market.now)
    rate = faded_rate(account, market.now - market.drivers[driver].arrives_at)
    account.reserve = min(math.exp(rate / _softness(auction)), MAX_WEIGHT)
    account.refresh_at = market.now + REFRESH
