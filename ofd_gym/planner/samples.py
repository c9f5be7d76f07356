"""Values from sampled futures, whose members have been priced by `futures`.

In each future, holding out costs an order what its best sampled driver does, price included, and a
driver is worth what the best sampled order would pay. The values are means over the futures.
"""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, check_interrupt, inline, kernel, record
from ofd_gym.market.drives import farthest
from ofd_gym.planner.benefits import Benefits, saving
from ofd_gym.planner.costs import TERMS
from ofd_gym.planner.nearby import Nearby, ring
from ofd_gym.view.snapshot import SEEN_DRIVER, SEEN_ORDER, own_drive

MOST_SAMPLED = 2**18  # orders, and drivers, in all the futures together
CACHED = 2**15  # present members, each in the place `row % CACHED`
ENOUGH = 48  # sampled members of each future, on average, that a present one is valued against
WIDENING, WIDENINGS = 1.5, 3  # of the circle in which they are looked for, up to the whole reach

SAMPLE = record(future=np.int64, price=np.float64)  # an order's price is its surplus
VALUE = record(row=np.int64, until=np.float64, drawn_at=np.float64, seconds=np.float64)


class Samples(Struct):
    """The sampled members of all the futures, as they lie ahead of `time`.

    Attributes:
        reach: The drive beyond which a sampled member is not looked at.
        premiums, worths: The latest values of the present orders and drivers.
        best: Room for one number for each future.
    """

    drawn_at: float
    time: float
    reach: float
    orders: Annotated[Array, SEEN_ORDER]
    terms: Annotated[Array, TERMS]
    order_samples: Annotated[Array, SAMPLE]
    near_orders: Nearby
    drivers: Annotated[Array, SEEN_DRIVER]
    driver_samples: Annotated[Array, SAMPLE]
    near_drivers: Nearby
    premiums: Annotated[Array, VALUE]
    worths: Annotated[Array, VALUE]
    best: Annotated[Array, np.float64]

    def __init__(self, futures: int, speed: float) -> None:
        size, cached = (MOST_SAMPLED, CACHED) if futures else (0, 0)
        super().__init__(
            drawn_at=-math.inf,
            orders=np.zeros(size, SEEN_ORDER),
            terms=np.zeros(size, TERMS),
            order_samples=np.zeros(size, SAMPLE),
            near_orders=Nearby(size, speed),
            drivers=np.zeros(size, SEEN_DRIVER),
            driver_samples=np.zeros(size, SAMPLE),
            near_drivers=Nearby(size, speed),
            premiums=np.zeros(cached, VALUE),
            worths=np.zeros(cached, VALUE),
            best=np.zeros(futures),
        )


@inline
def keep_ahead(samples: Samples, now: float) -> None:
    """Put every sampled arrival off by the time that has passed, so that it stays as far ahead."""
    passed, samples.time = now - samples.time, now
    for number in range(samples.near_orders.count):
        order, terms = samples.orders[number], samples.terms[number]
        order.placed_at += passed
        order.expected_at += passed
        order.promised_at += passed
        terms.time += passed
        terms.ready_at += passed
    for driver in samples.drivers[: samples.near_drivers.count]:
        driver.free_at += passed


@inline
def is_stale(samples: Samples, value: Any, row: int) -> bool:
    """Whether a cached value is another member's, or from other futures, or too old."""
    is_own = value.row == row and value.drawn_at == samples.drawn_at
    return not (is_own and samples.time < value.until)


@kernel
def mean_saving(samples: Samples, benefits: Benefits, order: Any, terms: Any) -> float:
    """What an order saves on its terms' `fallback` by taking the best sampled driver."""
    nearby, best = samples.near_drivers, _cleared(samples.best)
    for number in nearby.found[: _around(samples, benefits, nearby, samples.drivers, order)]:
        driver, sample = samples.drivers[number], samples.driver_samples[number]
        drive, least = own_drive(benefits.snapshot, order, driver), best[sample.future]
        gain = saving(benefits, order, terms, driver, sample.price, drive, least)
        best[sample.future] = max(gain, least)
    return best.sum() / len(best)


@kernel
def mean_offer(samples: Samples, benefits: Benefits, driver: Any, keep: float) -> float:
    """What the best sampled order would pay for a driver, beyond the driver's worth `keep`."""
    nearby, best = samples.near_orders, _cleared(samples.best)
    for number in nearby.found[: _around(samples, benefits, nearby, samples.orders, driver)]:
        order, sample = samples.orders[number], samples.order_samples[number]
        drive, least = own_drive(benefits.snapshot, order, driver), best[sample.future]
        terms = samples.terms[number]
        gain = saving(benefits, order, terms, driver, keep + sample.price, drive, least)
        best[sample.future] = max(gain, least)
    return best.sum() / len(best)


@inline
def _around(samples: Samples, benefits: Benefits, nearby: Nearby, spots: Array, centre: Any) -> int:
    """As `ring`, for the whole reach or a smaller circle that has enough sampled members."""
    found, seconds = 0, samples.reach / WIDENING**WIDENINGS
    for _ in range(WIDENINGS + 1):
        found = ring(nearby, spots, centre, -1.0, farthest(benefits.snapshot.drives, seconds))
        check_interrupt(found + 1)
        if found >= ENOUGH * len(samples.best):
            break
        seconds *= WIDENING
    return found


@inline
def _cleared(numbers: Array) -> Array:
    for place in range(len(numbers)):
        numbers[place] = 0.0
    return numbers
