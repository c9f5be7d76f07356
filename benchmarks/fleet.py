"""How fast Lookahead dispatches trips and routes, on a real day and on a large generated one."""

import os
from collections.abc import Iterator
from pathlib import Path

from baselines import Lookahead
from benchmarks.timing import Row, peak_memory, playing, rates
from ofd_gym import Scenario, make_world

# Five hot spots make a district, so this city and one ten times its size are equally dense.
CITY = {"hot_spots": 5, "order_rate": tuple(3000 / 2880 * rate for rate in Scenario().order_rate)}
_LARGE = f"""
import baselines, ofd_gym
world = ofd_gym.make_world(scenario=ofd_gym.Scenario(**{CITY}).scaled(10), fleet="trips")
print(len(baselines.simulate(baselines.Lookahead(), world.day(0)).cost))
"""


def grubhub_day(number: int) -> Path:
    """An instance in the folder that the variable GRUBHUB names. See docs/data.md."""
    return Path(os.environ.get("GRUBHUB", "grubhub"), f"{number}o100t100s1p100")


def trips() -> Iterator[Row]:
    """On Grubhub's day 5, or without it on a generated day of about that size."""
    is_real = grubhub_day(5).is_dir()
    source = (
        {"data": grubhub_day(5)} if is_real else {"scenario": CITY | {"couriers_per_order": 0.3}}
    )
    days = [make_world(**source, fleet=fleet).day(0) for fleet in ("trips", "closed")]
    with_trips, closed = rates(*(playing(Lookahead(), day) for day in days))
    orders = len(days[0].trace.orders)
    yield Row(
        f"Lookahead's time, trips over closed fleet, {'real' if is_real else 'generated'} day",
        f"{orders / with_trips:.2f} s / {orders / closed:.2f} s",
        closed / with_trips,
        3,
    )


def large_fleet() -> Iterator[Row]:
    cities = (Scenario(**CITY).scaled(factor) for factor in (1, 10))
    days = [make_world(scenario=city, fleet="trips").day(0) for city in cities]
    small, large = rates(*(playing(Lookahead(), day) for day in days), rounds=3)
    yield Row(
        "Trips: time per order at 30,000 orders a day over 3,000",
        f"{1e6 / large:.0f} µs / {1e6 / small:.0f} µs",
        small / large,
        3,
    )
    gigabytes, (orders,) = peak_memory(_LARGE)
    yield Row("Trips: GB for that day", f"{int(orders):,} orders", gigabytes, 2)


def routes() -> Iterator[Row]:
    """In a city that is short of couriers, where routes have the most to try."""
    cities = [Scenario(**CITY, couriers_per_order=0.25).scaled(factor) for factor in (1, 10)]
    days = [make_world(scenario=city, fleet="routes").day(0) for city in cities]
    days.append(make_world(scenario=cities[0], fleet="trips").day(0))
    small, large, with_trips = rates(*(playing(Lookahead(), day) for day in days), rounds=1)
    yield Row(
        "Lookahead's time, routes over trips",
        f"{1e6 / small:.0f} µs / {1e6 / with_trips:.0f} µs an order",
        with_trips / small,
        3,
    )
    yield Row(
        "Routes: time per order at 30,000 orders a day over 3,000",
        f"{1e6 / large:.0f} µs / {1e6 / small:.0f} µs",
        small / large,
        3,
    )
