"""Drivers who reject offers."""

import math
from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np

from ofd_gym.checks import check_number
from ofd_gym.compiled import Array, Struct, inline, kernel, record
from ofd_gym.compiled.pool import NOBODY

MOST_REFUSERS = 6  # while this many drivers bar an order, the next one takes it
DRAWS = 4  # for each pair; a fifth offer has the first one's luck

REFUSAL = record(until=np.float64, driver=np.int32, times=np.int32)


@dataclass(frozen=True)
class Rejections:
    """A driver refuses an offer with the chance `1 - (1 - chance) * exp(-drive / reach)`.

    Attributes:
        chance: That a driver who is at the restaurant already refuses.
        reach: The seconds of driving to the restaurant over which willingness falls by a factor e.
        pause: The seconds for which a refused order cannot be offered to that driver again.
    """

    chance: float = 0.09
    reach: float = 3600.0
    pause: float = 300.0

    def __post_init__(self) -> None:
        check_number("rejections chance", self.chance, high=1)
        check_number("rejections reach", self.reach, 1, infinite=True)
        check_number("rejections pause", self.pause, 1, 86_400)


class Refusals(Struct):
    """The settings, each pair's luck, and each order's latest refusals.

    A pair's draw is the sum of the order's and the driver's, modulo 1. It is uniform, independent
    of any other pair's, and the same for every policy.

    Attributes:
        counts: How often each order has been refused.
        total: Their sum.
    """

    enabled: bool
    chance: float
    reach: float
    pause: float
    order_draws: Annotated[Array, np.float64, 2]
    driver_draws: Annotated[Array, np.float64, 2]
    latest: Annotated[Array, REFUSAL, 2]
    counts: Annotated[Array, np.int64]
    total: int

    def __init__(
        self, settings: Rejections | None, orders: int, drivers: int, rng: np.random.Generator
    ) -> None:
        orders, drivers = (orders, drivers) if settings else (0, 0)
        latest = np.zeros((orders, MOST_REFUSERS), REFUSAL)
        latest["until"], latest["driver"] = -math.inf, NOBODY
        for_orders, for_drivers = rng.spawn(2) if settings else (rng, rng)
        super().__init__(
            enabled=bool(settings),
            **asdict(settings or Rejections()),
            order_draws=for_orders.random((orders, DRAWS)),
            driver_draws=for_drivers.random((drivers, DRAWS)),
            latest=latest,
            counts=np.zeros(orders, np.int64),
        )


@inline
def has_refused(refusals: Refusals, order: int, driver: int, now: float) -> bool:
    """Whether this pair cannot be offered now, since the driver has refused it lately."""
    if refusals.enabled and refusals.counts[order]:
        for refusal in refusals.latest[order]:
            if refusal.driver == driver:
                return now < refusal.until
    return False


@inline
def next_return(refusals: Refusals, order: int, now: float) -> float:
    """When a driver who has refused an order can next be offered it again."""
    first = math.inf
    for refusal in refusals.latest[order]:
        if now < refusal.until < first:
            first = refusal.until
    return first


@kernel
def refuses(refusals: Refusals, order: int, driver: int, drive: float, now: float) -> bool:
    """Whether a driver refuses an offer that begins with this order, and this drive to it."""
    times, has_room = 0, False
    for refusal in refusals.latest[order]:
        times += refusal.times * (refusal.driver == driver)
        has_room |= refusal.until <= now
    draw = refusals.order_draws[order, times % DRAWS] + refusals.driver_draws[driver, times % DRAWS]
    return has_room and draw % 1 >= (1 - refusals.chance) * math.exp(-drive / refusals.reach)


@kernel
def note_refusal(refusals: Refusals, order: int, driver: int, now: float) -> None:
    """Bar a pair for the pause, in the place of its last refusal or else of the oldest."""
    latest, place = refusals.latest[order], 0
    for index, refusal in enumerate(latest):
        if refusal.driver == driver:
            place = index
            break
        if refusal.until < latest[place].until:
            place = index
    refusal = latest[place]
    refusal.times = refusal.times + 1 if refusal.driver == driver else 1
    refusal.driver, refusal.until = driver, now + refusals.pause
    refusals.counts[order] += 1
    refusals.total += 1
