"""The extensions' random numbers in a redrawn day: those that have shown stay, the rest are new."""

from dataclasses import replace

import numpy as np

from ofd_gym.compiled import Array
from ofd_gym.day import Day, Luck
from ofd_gym.extensions.cancellations import Customers
from ofd_gym.extensions.delays import Delays, Incidents
from ofd_gym.market.state import Market
from ofd_gym.matchlog import UNMATCHED


def redraw_luck(
    new: Day, market: Market, rows: Array, ready_at: Array, rng: np.random.Generator
) -> Luck:
    """The luck of a day whose first orders are this market's `rows`, now ready at these times."""
    luck: Luck = {}
    for_delays, for_customers = rng.spawn(2)
    if new.rules.delays:
        luck |= _incidents(new, new.rules.delays, market, rows, ready_at, for_delays)
    if new.rules.cancellations:
        luck["cancellations", "patience"] = _patience(new, market, rows, for_customers)
    return luck


def shown_by_haste(market: Market) -> Array:
    """The orders whose couriers sped up to arrive just in time, and so gave that time away."""
    stops = _pickups(market, are_reached=True)
    is_paid = market.incidents.enabled & (stops["bonus"] == market.incidents.bonus)
    return stops["order"][is_paid & (stops["wait"] == 0)]


def _pickups(market: Market, are_reached: bool) -> Array:
    fleet = market.fleet
    stops = fleet.stops[np.arange(fleet.stops.shape[1]) < fleet.routes["size"][:, None]]
    has_arrived = stops["sets_off"] + stops["drive"] <= market.now
    return stops[stops["is_pickup"] & (has_arrived == are_reached)]


def _incidents(
    new: Day, delays: Delays, market: Market, rows: Array, ready_at: Array, rng: np.random.Generator
) -> dict[tuple[str, str], Array]:
    """A courier's luck shows on the way. In an open fleet a match settles it at once."""
    now, fleet, orders = market.now, market.fleet, new.trace.orders
    stops = _pickups(market, are_reached=False)
    is_settled = (market.outcomes["driver"][rows] != UNMATCHED) & ~np.isin(rows, stops["order"])
    settled, on_the_way = np.flatnonzero(is_settled), np.searchsorted(rows, stops["order"])
    overdue = on_the_way[stops["sets_off"] + stops["due_drive"] <= now]

    fresh = Incidents(delays, len(orders), rng)
    held_up = Incidents(replace(delays, chance=1), len(orders), rng)
    fresh.hold_up[overdue], fresh.recovers[overdue] = delays.duration, held_up.recovers[overdue]
    # Speeding up would have brought these couriers to the restaurant by now.
    is_late = ready_at[on_the_way] - fleet.schedule.lead <= now
    fresh.recovers[on_the_way[is_late & (stops["sets_off"] <= now)]] = False
    fresh.hold_up[settled] = market.incidents.hold_up[rows[settled]]
    fresh.recovers[settled] = market.incidents.recovers[rows[settled]]
    # A courier who came at the usual pace does not speed up if the new ready time is sooner.
    stops = _pickups(market, are_reached=True)
    waiting = np.setdiff1d(stops["order"][stops["ready_at"] > now], shown_by_haste(market))
    fresh.recovers[np.searchsorted(rows, waiting)] = False
    return {("incidents", "hold_up"): fresh.hold_up, ("incidents", "recovers"): fresh.recovers}


def _patience(new: Day, market: Market, rows: Array, rng: np.random.Generator) -> Array:
    """Customers give up at a rate, so one who has not yet done so starts afresh."""
    orders, rules = new.trace.orders, new.rules
    ages = np.zeros(len(orders))
    ages[: len(rows)] = market.now - market.orders["placed_at"][rows]
    promised_in = np.full(len(orders), np.inf)
    if orders.promised_at is not None:
        promised_in = np.nan_to_num(orders.promised_at - orders.placed_at, nan=np.inf)
    patience = (
        ages + Customers(rules.cancellations, rules.penalty, promised_in - ages, rng).patience
    )
    old = market.cancellations.patience[rows]
    has_ended = market.orders["placed_at"][rows] + old <= market.now
    patience[: len(rows)][has_ended] = old[has_ended]
    return patience
