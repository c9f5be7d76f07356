"""Writing the observation of the order on offer, from facts that a policy may see."""

import math

from ofd_gym.compiled import Array, inline, kernel
from ofd_gym.extensions.clusters import MAX_CLUSTERS
from ofd_gym.market.matching import extra_pay, match_cost
from ofd_gym.observations.auction import Auction, faded_rate, price_of
from ofd_gym.observations.features import COUNT, DEFAULT_PENALTY, TIME_SCALE, at, squash
from ofd_gym.observations.features import CandidateFeature as Candidate
from ofd_gym.observations.features import OrderFeature as Order
from ofd_gym.observations.offers import Offers, Reason, expires_at, is_ahead, is_happening
from ofd_gym.travel.profile import drive_from
from ofd_gym.view.readiness import (
    Readiness,
    ready_by,
    ready_chance,
    remaining_quantile,
    saving,
    timely_cost,
)

REASONS = len(Reason)
DUE_CHANCE = 0.04  # of ready food on arrival, below which a match is plainly early
DAY = 86_400.0


@kernel
def observe_offer(offers: Offers, observation: Array) -> None:
    """The features that the paper's rules read: the order's up to REGION, and up to IS_NEW."""
    market, order = offers.market, offers.order
    for bit in range(REASONS):
        observation[bit] = (offers.reasons >> bit) & 1
    observation[Order.IS_READY.value] = market.orders[order].is_ready
    observation[Order.REMAINING.value] = squash(
        offers.watches[order].due_at - market.now, TIME_SCALE
    )
    lost_drive = drive_from(market.traffic, market.now, offers.lost_drive)
    observation[Order.LOST_DRIVE.value] = squash(lost_drive, TIME_SCALE)
    observation[Order.REGION.value] = market.open.spots[order].region / MAX_CLUSTERS
    for index in range(at(offers.count, Candidate.PRESENT), len(observation)):
        observation[index] = 0.0
    for slot in range(offers.count):
        edge = offers.shown[slot]
        time = expires_at(offers, order, edge.drive)
        drive = drive_from(market.traffic, market.now, edge.drive)
        observation[at(slot, Candidate.PRESENT)] = 1.0
        observation[at(slot, Candidate.DRIVE)] = squash(drive, TIME_SCALE)
        observation[at(slot, Candidate.IN_TIME)] = is_ahead(market, order, time)
        observation[at(slot, Candidate.EXPIRING)] = is_happening(market, order, time)
        observation[at(slot, Candidate.IS_NEW)] = edge.driver == offers.arrival


@kernel
def observe_timing(offers: Offers, readiness: Readiness, observation: Array) -> bool:
    """After `observe_offer`: how early or late each match would be. True if any is due."""
    market, order = offers.market, offers.market.orders[offers.order]
    by_now = 0.0 if order.is_certain else ready_by(readiness, order, market.now)
    can_wait, any_due = observation[at(0, Candidate.IN_TIME)] > 0, False
    for slot in range(offers.count):
        drive = drive_from(market.traffic, market.now, offers.shown[slot].drive)
        if order.is_certain:
            chance = 1.0 - observation[at(slot, Candidate.IN_TIME)]
            is_due = observation[at(slot, Candidate.EXPIRING)] > 0 or not can_wait
        else:
            chance = ready_chance(readiness, order, by_now, market.now + drive)
            is_due = chance >= DUE_CHANCE
        observation[at(slot, Candidate.READY_CHANCE)] = chance
        observation[at(slot, Candidate.IS_DUE)] = is_due
        any_due |= is_due
    return any_due


@kernel
def observe_context(offers: Offers, readiness: Readiness, observation: Array) -> None:
    """After `observe_timing`: all other features but the auction's."""
    _observe_order(offers, readiness, observation)
    market, order = offers.market, offers.market.orders[offers.order]
    remaining = order.expected_at - market.now
    for slot in range(offers.count):
        edge = offers.shown[slot]
        driver = market.drivers[edge.driver]
        drive = drive_from(market.traffic, market.now, edge.drive)
        if order.is_certain:
            cost = match_cost(market.penalty, driver, drive, remaining)
            haste = max(remaining - drive, 0.0)
        else:
            saved = saving(readiness, readiness.saved_now, order, market.now, drive)
            cost = (1 + market.penalty) * drive - saved + extra_pay(driver, drive)
            least = timely_cost(readiness, market.penalty, order, market.now, edge.drive)
            haste = max(cost - (least + extra_pay(driver, edge.drive)), 0.0)
        idle = market.now - driver.arrives_at
        observation[at(slot, Candidate.HASTE)] = squash(haste, TIME_SCALE)
        observation[at(slot, Candidate.SLACK)] = squash(remaining - drive, TIME_SCALE)
        observation[at(slot, Candidate.COST)] = squash(cost, TIME_SCALE)
        observation[at(slot, Candidate.IDLE)] = squash(idle, TIME_SCALE)


@kernel
def observe_prices(offers: Offers, auction: Auction, observation: Array) -> None:
    """After the order has bid: the auction's features."""
    market, cheapest = offers.market, math.inf
    nearest = auction.accounts[offers.shown[0].driver]
    ready_rivals = float(nearest.ready_bidders - market.orders[offers.order].is_ready)
    observation[Order.RIVALS.value] = squash(nearest.bidders - 1.0, COUNT)
    observation[Order.READY_RIVALS.value] = squash(ready_rivals, COUNT)
    for slot in range(offers.count):
        quote = auction.quotes[slot]
        quote.price = price_of(auction, slot)
        cheapest = min(cheapest, quote.cost + quote.price)
    for slot in range(offers.count):
        driver, quote = offers.shown[slot].driver, auction.quotes[slot]
        regret = quote.cost + quote.price - cheapest
        rate = faded_rate(auction.accounts[driver], market.now - market.drivers[driver].arrives_at)
        observation[at(slot, Candidate.PRICE)] = squash(quote.price, TIME_SCALE)
        observation[at(slot, Candidate.REGRET)] = squash(regret, TIME_SCALE)
        observation[at(slot, Candidate.GOING_RATE)] = squash(rate, TIME_SCALE)


@inline
def _observe_order(offers: Offers, readiness: Readiness, observation: Array) -> None:
    market, order = offers.market, offers.market.orders[offers.order]
    now, age = market.now, market.now - order.placed_at
    soonest = remaining_quantile(readiness, order, now, 1 / (1 + market.penalty))
    spread = remaining_quantile(readiness, order, now, 0.75) - remaining_quantile(
        readiness, order, now, 0.25
    )
    inflow = offers.watches[offers.order].joined * 3 * TIME_SCALE / (age + TIME_SCALE)
    idle, waiting = market.idle.size, market.open.size
    observation[Order.IS_CERTAIN.value] = order.is_certain
    observation[Order.AGE.value] = squash(age, TIME_SCALE)
    observation[Order.SOONEST.value] = squash(max(soonest, 0.0), TIME_SCALE)
    observation[Order.UNCERTAINTY.value] = squash(spread, TIME_SCALE)
    observation[Order.PENALTY.value] = squash(market.penalty, DEFAULT_PENALTY)
    observation[Order.INFLOW.value] = squash(inflow, COUNT)
    observation[Order.SUPPLY.value] = (idle - waiting) / (idle + waiting)
    observation[Order.BACKLOG.value] = market.ready.size / waiting
    observation[Order.HOUR_SIN.value] = math.sin(2 * math.pi * now / DAY)
    observation[Order.HOUR_COS.value] = math.cos(2 * math.pi * now / DAY)
