"""Generated days that resemble recorded ones, for training."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from ofd_gym import Drivers, Orders, Scenario, Trace, World
from ofd_gym.forecast import typical_errors
from ofd_gym.scenarios import SCENARIOS, generate
from ofd_gym.trace import Floats, Service

HOUR = 3600.0
USUAL = SCENARIOS["overall"]
SHORT_DAY = (250, 600)  # the orders of a day of training, at the least and the most


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def town_day(world: World, rng: np.random.Generator, seed: int) -> Trace:
    """Customers live around their restaurant, a few of which are remote. The day begins slowly."""
    from ofd_gym.data.supply import with_derived_supply

    # A fleet's day is longer, or it would be all start and end, when moving a courier seldom pays.
    rate = between(rng, *((40, 260) if world.rules.has_shifts else (20, 220)))
    shortest = 6 if world.rules.has_shifts else 4
    length = int(np.clip(1 + between(rng, *SHORT_DAY) / rate, shortest, 13))
    first = int(rng.integers(9, 24 - length))
    rates = np.asarray(USUAL.order_rate) ** rng.uniform(0.3, 0.8) * rng.lognormal(0, 0.15, 24)
    rates[first] *= rng.uniform(0.3, 0.9)
    rates[first + length - 1] *= rng.uniform(0.2, 0.8)
    rates *= rate / rates[first : first + length].mean()
    quiet_hours = int(rng.integers(3))
    rates[:first] = between(rng, 2, 10)
    city = Scenario(
        hours=(first - quiet_hours, first + length),
        order_rate=tuple(rates),
        side=between(rng, 5000, 24000),
        hot_spots=int(rng.integers(2, 6)),
        restaurants=int(np.clip(np.sqrt(rate) * between(rng, 5, 25), 15, 400)),
        restaurant_spread=between(rng, 300, 2200),
        prep_time=between(rng, 800, 1500),
        prep_spread=rng.uniform(0.3, 1.1),
        prediction_error=rng.uniform(0.25, 0.55),
        city_seed=int(rng.integers(1000, 2**31)),
    )
    trace, speed = generate(city, seed), world.rules.speed or 5.0
    kind, orders, errors = rng.random(), trace.orders, trace.errors
    if rng.random() < 0.8:
        orders = _in_one_town(orders, rng)
    orders = _with_remote_restaurants(orders, rng)
    if rng.random() < 0.85:  # planned with errors of the usual size, as a day with no history is
        orders, errors = _with_odd_prep_times(orders, rng), typical_errors()
    east, north = _delivery_legs(orders, rng)
    orders = replace(orders, customer_x=orders.x + east, customer_y=orders.y + north)
    service = Service(*[60.0 * int(rng.choice([0, 2, 4, 4, 4, 6]))] * 2)
    trip = service.pickup + service.dropoff + np.hypot(east, north) / speed
    # An open fleet also gets the drivers whom deliveries free, so its shifts may be far too few.
    cover = between(rng, *((1.0, 1.7) if world.rules.has_shifts else (0.5, 1.8)))
    couriers = _shifts(orders, cover * (1.7 * trip.mean() - 1.4 * service.pickup), rng)
    if world.rules.has_shifts:
        if kind < 0.9:  # times in whole minutes
            placed_at, prep_time = (
                60 * np.ceil(t / 60) for t in (orders.placed_at, orders.prep_time)
            )
            orders = replace(orders, placed_at=placed_at, prep_time=prep_time)
            service = replace(service, tick=60.0)
        return Trace(orders, couriers, errors=errors, service=service)
    if kind < 0.65:
        freed = (orders.ready_at + trip, orders.x + east, orders.y + north)
        columns = zip((couriers.arrives_at, couriers.x, couriers.y), freed, strict=True)
        leaves_at = np.append(couriers.leaves_at, np.full(len(orders), np.inf))
        arrives_at, x, y = (np.append(*pair) for pair in columns)
        return Trace(orders, Drivers(arrives_at, x, y, leaves_at), errors=errors)
    if kind > 0.88:
        orders = replace(orders, customer_x=None, customer_y=None)
    return replace(with_derived_supply(orders, None, speed, "", None, None), errors=errors)


def _in_one_town(orders: Orders, rng: np.random.Generator) -> Orders:
    """The restaurants, moved into many small groups that thin out from a centre."""
    number = np.unique(orders.x, return_inverse=True)[1]
    shops = number.max() + 1
    groups = 3 + int(shops * between(rng, 0.08, 0.4))
    size = between(rng, 500, 1100) * shops**0.2 * rng.lognormal(0, 0.25, 2)
    places = (size * rng.standard_t(8, (groups, 2)))[rng.integers(groups, size=shops)]
    places += rng.normal(0, between(rng, 80, 400), (shops, 2))
    return replace(orders, x=places[number, 0], y=places[number, 1])


def _with_remote_restaurants(orders: Orders, rng: np.random.Generator) -> Orders:
    """A real day's few orders from far out can make a tenth of its cost."""
    _, number, counts = np.unique(orders.x, return_inverse=True, return_counts=True)
    is_remote = rng.random(len(counts)) < rng.uniform(-0.1, 0.2) / np.sqrt(counts)
    east, north = is_remote * rng.normal(0, between(rng, 2500, 9000), (2, len(counts)))
    return replace(orders, x=orders.x + east[number], y=orders.y + north[number])


def _with_odd_prep_times(orders: Orders, rng: np.random.Generator) -> Orders:
    """Some kitchens are always quick, and a little food is ready almost at once or takes hours."""
    number = np.unique(orders.x, return_inverse=True)[1]
    spread = rng.uniform(0.3, 0.7)
    kitchens = rng.gamma(spread**-2, spread**2, number.max() + 1)[number]
    draws, quick = rng.random(len(orders)), rng.uniform(0.01, 0.1)
    factors = np.where(draws < quick, 0.03 + 0.6 * draws / quick, 1 + 1.2 * (draws > 0.99))
    return replace(
        orders,
        prep_time=orders.prep_time * kitchens * factors,
        predicted_prep_time=np.asarray(orders.predicted_prep_time) * kitchens,
    )


def _delivery_legs(orders: Orders, rng: np.random.Generator) -> Floats:
    """Metres east and north from each restaurant to its customer, who tends to live further in."""
    places = np.array([orders.x, orders.y])
    inwards = (np.median(places, axis=1, keepdims=True) - places).clip(-4000, 4000)
    legs = rng.normal(0, between(rng, 1200, 2300), places.shape)
    return legs + rng.uniform(0, 0.35) * inwards


def _shifts(orders: Orders, cycle: float, rng: np.random.Generator) -> Drivers:
    """Shifts of 2 to 4 hours that roughly follow demand, with `cycle` seconds for each order."""
    ready_at, starts, ends = orders.ready_at, [], [-np.inf]
    swing, phase = rng.uniform(0, 0.25), rng.uniform(0, 2 * np.pi)
    step = rng.choice([900.0, 1800.0, HOUR, HOUR])  # between the times at which shifts begin
    for time in np.arange(orders.placed_at.min() // 900 * 900, ready_at.max(), step):
        rate = np.sum(np.abs(ready_at - time - 450 - step / 2) < 2700) / (1.5 * HOUR)
        wanted = rate * cycle * rng.lognormal(swing * np.sin(phase + time / HOUR), 0.08) + 3
        for _ in range(int(wanted) - int(np.sum(np.array(ends) > time + step / 2))):
            starts.append(time)
            ends.append(time + rng.choice([4, 5, 6, 6, 6, 7, 8]) * 1800.0)
    leaves_at = np.array(ends[1:])
    # The last shifts stay to finish the day.
    leaves_at[leaves_at >= min(ready_at.max(), leaves_at.max())] = np.inf
    # Couriers may favour one side of the city, so that its districts get out of balance.
    leaning = np.column_stack([orders.x, orders.y]) @ rng.normal(size=2)
    leaning = (leaning - leaning.mean()) / (leaning.std() + 1)
    homes = rng.choice(len(orders), len(starts), p=softmax(rng.uniform(0, 1) * leaning.clip(-1, 1)))
    x, y = np.asarray(orders.customer_x)[homes], np.asarray(orders.customer_y)[homes]
    east, north = rng.uniform(-1, 1, (2, len(starts))) * min(rng.uniform(0, 9000), 6000)
    return Drivers(np.array(starts), x + east, y + north, leaves_at)
