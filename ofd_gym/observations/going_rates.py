"""The prices at which drivers were taken lately, as a guess at what future orders will bid."""

import math
from typing import Annotated, Any

import numpy as np

from ofd_gym.compiled import Array, Struct, inline, int64, kernel, record
from ofd_gym.compiled.pool import SPOT, Pool, add, gather, remove
from ofd_gym.market.drives import Drives
from ofd_gym.market.state import Market

MEMORY = 5400.0  # seconds for which a sale counts
RADIUS = 180.0  # seconds in a straight line within which it counts
# Weights and prices are whole numbers, so that their sums do not depend on the grid's order.
FULL_WEIGHT = 1024.0

SALE = record(time=np.float64, price=np.float64)


class Sales(Struct):
    """Sales `oldest` to `count - 1` are remembered, each at the spot where its driver stood."""

    drives: Drives
    recent: Pool
    records: Annotated[Array, SALE]
    oldest: int
    count: int

    def __init__(self, market: Market) -> None:
        most = len(market.orders)
        super().__init__(
            drives=market.drives,
            recent=Pool(market.idle.grid, np.zeros(most, SPOT)),
            records=np.zeros(most, SALE),
        )


@inline
def remember(sales: Sales, spot: Any, now: float, price: float) -> None:
    """Note that the driver at this spot was taken."""
    number = int64(sales.count)
    sale, place = sales.records[number], sales.recent.spots[number]
    sale.time, sale.price = now, np.rint(price)
    place.x, place.y, place.region = spot.x, spot.y, spot.region
    add(sales.recent, number)
    sales.count += 1


@kernel
def going_rate(sales: Sales, spot: Any, now: float) -> float:
    """The mean price around a spot, nearer sales counting more, with one sale at 0 on the spot."""
    while sales.oldest < sales.count and sales.records[sales.oldest].time <= now - MEMORY:
        remove(sales.recent, int64(sales.oldest))
        sales.oldest += 1
    metres, paid, weights = RADIUS * sales.drives.speed, 0.0, FULL_WEIGHT
    for index in gather(sales.recent, spot, metres)[0]:
        place = sales.recent.seats[index]
        east, north = place.x - spot.x, place.y - spot.y
        nearness = max(1 - math.sqrt(east * east + north * north) / metres, 0.0)
        weight = np.rint(FULL_WEIGHT * nearness * nearness) * (place.region == spot.region)
        paid, weights = paid + weight * sales.records[place.member].price, weights + weight
    return paid / weights
