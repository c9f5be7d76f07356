"""How time and memory grow with the market, and Lookahead against solving from scratch."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from agents import Learned
from baselines import KT, Lookahead, Sampled, simulate
from benchmarks.timing import Row, peak_memory, playing, rates
from ofd_gym import Day, Scenario, make_world

POLICY = KT(k=3, limit=600)
_DAY = """
import baselines, ofd_gym
day = ofd_gym.make_world(scenario=ofd_gym.Scenario().scaled({})).day(0)
"""
_CERTIFICATE = """
import numpy as np
bound, orders, drivers = baselines.lower_bound(day), day.trace.orders, day.trace.drivers
worst, ready = 0.0, orders.ready_at
for i in range(len(orders)):
    drive = np.hypot(drivers.x - orders.x[i], drivers.y - orders.y[i]) / 5
    late = np.maximum(np.maximum(drivers.arrives_at, orders.placed_at[i]) + drive - ready[i], 0)
    worst = max(worst, bound.order_values[i] - np.min(drive + 6 * late + bound.driver_prices))
closing = max(ready.max(), drivers.arrives_at.max()) + 3600
worst = max(worst, np.max(bound.order_values - 6 * (closing - ready)), -bound.driver_prices.min())
gap = abs(bound.order_values.sum() - bound.driver_prices.sum() - bound.log.total_cost)
print(len(orders), max(worst, gap / len(orders)))
"""


def _bytes_per_order(day: Day) -> float:
    tracemalloc.start()
    simulate(POLICY, day)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / len(day.trace.orders)


def area() -> Iterator[Row]:
    days = [make_world(scenario=Scenario().scaled(factor)).day(0) for factor in (1, 10, 100)]
    base, *larger = rates(
        playing(POLICY, days[0], 20), playing(POLICY, days[1], 2), playing(POLICY, days[2])
    )
    for factor, rate, target in zip((10, 100), larger, (1.5, 2), strict=True):
        yield Row(
            f"Time per order at {factor} times the size",
            f"{1e6 / rate:.1f} µs / {1e6 / base:.1f} µs",
            base / rate,
            target,
        )
    small, large = _bytes_per_order(days[0]), _bytes_per_order(days[2])
    yield Row(
        "Memory per order at 100 times the size",
        f"{large:.0f} B / {small:.0f} B",
        large / small,
        1.2,
    )


def starved() -> Iterator[Row]:
    """Quadratic growth would be 10 times the time per order."""
    days = [
        make_world(scenario=Scenario(driver_ratio=0.5).scaled(factor)).day(0) for factor in (1, 10)
    ]
    base, larger = rates(*(playing(POLICY, day) for day in days), rounds=3)
    yield Row(
        "Starved: time per order at 10 times the size",
        f"{1e6 / larger:.0f} µs / {1e6 / base:.0f} µs",
        base / larger,
        3,
    )


def million() -> Iterator[Row]:
    gigabytes, (orders,) = peak_memory(
        _DAY.format(348) + f"print(len(baselines.simulate(baselines.{POLICY}, day).cost))"
    )
    yield Row("GB for a million orders under KT", f"{int(orders):,} orders", gigabytes, 2)


def bound() -> Iterator[Row]:
    gigabytes, (orders, error) = peak_memory(_DAY.format(10.5) + _CERTIFICATE)
    yield Row("GB for the bound", f"{int(orders):,} orders", gigabytes, 2)
    yield Row("Its duals' worst violation or gap, seconds", "all pairs checked", float(error), 1e-5)


def lookahead() -> Iterator[Row]:
    """The reference re-solves, at each arrival and dispatch, the market that Lookahead had then."""
    day = make_world().day(0)
    log, orders, drivers = simulate(Lookahead(), day), day.trace.orders, day.trace.drivers
    taken_at = np.full(len(drivers), np.inf)
    taken_at[log.driver[log.matched]] = log.matched_at[log.matched]
    markets = [
        (
            now,
            np.flatnonzero((orders.placed_at <= now) & (log.matched_at >= now)),
            np.flatnonzero((drivers.arrives_at <= now) & (taken_at >= now)),
        )
        for now in np.concatenate([orders.placed_at, drivers.arrives_at, log.matched_at])
    ]

    def from_scratch() -> float:
        for now, waiting, idle in markets:
            drive = (
                np.hypot(
                    orders.x[waiting, None] - drivers.x[idle],
                    orders.y[waiting, None] - drivers.y[idle],
                )
                / 5
            )
            linear_sum_assignment(
                drive + 6 * np.maximum(now + drive - log.ready_at[waiting, None], 0)
            )
        return 1

    ours, theirs = rates(lambda: len([simulate(Lookahead(), day)]), from_scratch, rounds=3)
    yield Row(
        "Lookahead's speed over scipy from scratch",
        f"{1 / ours:.2f} s / {1 / theirs:.2f} s a day",
        ours / theirs,
        10,
        True,
    )


def sampled() -> Iterator[Row]:
    """In the lunch rush, with five hot spots so that ten times the size is equally dense."""
    city = Scenario(hours=(11, 13), hot_spots=5)
    day, large = (make_world(scenario=city.scaled(factor)).day(0) for factor in (1, 10))
    tasks = [playing(policy, day) for policy in (Lookahead(), Learned.shipped(), Sampled())]
    plain, learned, base, larger = rates(*tasks, playing(Sampled(), large), rounds=1)
    yield Row(
        "Sampled's time over Lookahead's",
        f"{1e6 / base:,.0f} µs / {1e6 / plain:,.0f} µs",
        plain / base,
        30,
    )
    yield Row(
        "Sampled's time over Learned's",
        f"{1e6 / base:,.0f} µs / {1e6 / learned:,.0f} µs",
        learned / base,
    )
    yield Row(
        "Sampled: time per order at 10 times the size",
        f"{1e6 / larger:,.0f} µs / {1e6 / base:,.0f} µs",
        base / larger,
        2,
    )
