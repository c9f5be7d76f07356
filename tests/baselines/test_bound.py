"""The bound against brute force, networkx, a grid of times, and its own certificate."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from baselines import lower_bound
from baselines.bound import why_no_bound
from ofd_gym import InputError, make_world
from tests.markets import EXAMPLE_1, assert_follows, day_of, on_a_line, random_trace
from tests.ofd_gym.data.samples import real_instance
from tests.reference import Geometry, travel

RULES = {
    "plain": {},
    "no penalty": {"penalty": 0},
    "small penalty": {"penalty": 0.3},
    "pay": {"driver_pay": True},
    "cheap crowd": {"driver_pay": {"fee": 50, "rate": 0.4}},
    "clusters": {"clusters": {"centres": [(500, 1500), (2500, 1500)]}},
    "traffic": {"speed_profile": {"factors": [1, 0.5, 1.4], "period": 1000}},
}


def pair_costs(day):
    """Each pair's least cost, at its first, last or expiration time, and each order's if open."""
    market, profile = Geometry(day), day.rules.speed_profile
    costs = np.full((len(market.orders), len(market.drivers)), np.inf)
    for order, driver in np.ndindex(costs.shape):
        ready_at, free_flow = market.ready_at[order], market.free_flow(order, driver)
        first = max(market.orders.placed_at[order], market.drivers.arrives_at[driver])
        last = min(market.drivers.leaves_at[driver], market.closing)
        costs[order, driver] = min(
            (
                market.cost(driver, travel(profile, time, free_flow) - time, ready_at - time)
                for time in (first, last, travel(profile, ready_at, free_flow, -1))
                if first <= time <= last and free_flow < np.inf
            ),
            default=np.inf,
        )
    return costs, np.array([market.unmatched_cost(order) for order in range(len(costs))])


def by_brute_force(costs, unmatched):
    choices = set(permutations([*range(costs.shape[1]), *[-1] * len(costs)], len(costs)))
    table = np.column_stack([costs, unmatched])
    return table[range(len(costs)), np.array(list(choices))].sum(axis=1).min()


def by_min_cost_flow(costs, unmatched):
    graph = nx.DiGraph()
    graph.add_node("sink", demand=len(costs))
    for order, cost in enumerate(unmatched):
        graph.add_node(order, demand=-1)
        graph.add_edge(order, "sink", weight=round(cost * 1e6))
    for order, driver in np.argwhere(np.isfinite(costs)).tolist():
        graph.add_edge(order, f"driver {driver}", weight=round(costs[order, driver] * 1e6))
        graph.add_edge(f"driver {driver}", "sink", capacity=1)
    return nx.min_cost_flow_cost(graph) / 1e6


def assert_certified(bound, costs, unmatched):
    values, prices, log = bound.order_values, bound.driver_prices, bound.log
    assert (prices >= 0).all()
    assert (values <= unmatched + 1e-5).all()
    assert (values[:, None] - prices <= costs + 1e-5).all()
    assert values.sum() - prices.sum() == pytest.approx(log.total_cost, abs=1e-3)
    assert len(set(log.driver[log.matched])) == log.matched.sum()
    assert log.cost == pytest.approx(
        np.column_stack([costs, unmatched])[range(len(costs)), log.driver]
    )


def test_example_1_costs_1_an_order():
    bound = lower_bound(day_of(EXAMPLE_1))
    assert bound.cost == 1
    assert_follows(bound.log, [(1, 2, 1), (0, 4, 1)])


@pytest.mark.parametrize(
    ("day", "cost"), [(0, 232.748), (2, 167.331), (4, 169.468), (5, 360.165), (8, 218.571)]
)
def test_the_real_days_agree_with_a_separate_implementation(day, cost):
    bound = lower_bound(make_world(data=real_instance(day)).day(0))
    assert bound.cost == pytest.approx(cost, abs=0.01)


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(("orders", "drivers"), [(4, 5), (4, 2), (1, 1), (3, 0)])
def test_tiny_markets_agree_with_brute_force(orders, drivers, rules):
    for seed in range(8):
        trace = random_trace(seed, orders, drivers, patience=1500, steps=6 if seed % 2 else None)
        day = day_of(trace, **RULES[rules])
        assert lower_bound(day).cost * orders == pytest.approx(by_brute_force(*pair_costs(day)))


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize(("orders", "drivers"), [(25, 35), (35, 20), (25, 25)])
def test_small_markets_agree_with_networkx_and_their_duals_prove_it(orders, drivers, rules):
    for seed, shape in enumerate([{}, {"patience": 1200}, {"patience": 2500, "steps": 4}]):
        day = day_of(random_trace(seed, orders, drivers, **shape), **RULES[rules])
        bound, costs = lower_bound(day), pair_costs(day)
        assert bound.log.total_cost == pytest.approx(by_min_cost_flow(*costs), abs=1e-3)
        assert_certified(bound, *costs)


@pytest.mark.parametrize(
    ("orders", "drivers", "side"), [(170, 200, 100), (200, 170, 100), (180, 180, 6000)]
)
def test_the_duals_prove_markets_with_more_good_pairs_than_the_solver_keeps(orders, drivers, side):
    day = day_of(random_trace(0, orders, drivers, side=side, prep=2000))
    assert_certified(lower_bound(day), *pair_costs(day))


@pytest.mark.parametrize("pay", [False, {"fee": 20, "rate": 2.5}])
@pytest.mark.parametrize(("orders", "drivers"), [(5, 7), (7, 4)])
def test_uneven_traffic_with_a_small_penalty_agrees_with_a_fine_grid_of_times(orders, drivers, pay):
    factors, width, step = np.array([0.05, 4, 0.3, 0.05, 2]), 300, 0.02
    edges = np.arange(201) * width
    progress = np.append(0, np.cumsum(np.resize(factors, 200) * width))
    for seed in range(3):
        profile = {"factors": factors, "period": width * len(factors)}
        trace = random_trace(seed, orders, drivers, patience=2500)
        day = day_of(trace, speed_profile=profile, penalty=0.4, driver_pay=pay)
        market = Geometry(day)
        costs = np.tile([market.unmatched_cost(n) for n in range(orders)], (drivers + orders, 1)).T
        for order, driver in np.ndindex(orders, drivers):
            first = max(trace.orders.placed_at[order], trace.drivers.arrives_at[driver])
            last = min(trace.drivers.leaves_at[driver], market.closing)
            if first <= last:
                times = np.append(np.arange(first, last, step), last)
                goal = np.interp(times, edges, progress) + market.free_flow(order, driver)
                arrival, ready_at = np.interp(goal, progress, edges), market.ready_at[order]
                fetching = np.maximum(arrival, ready_at) - times
                if pay:
                    fetching = (
                        2.5 * fetching if trace.drivers.crowdsourced[driver] else 20 + fetching
                    )
                least = (fetching + 0.4 * (arrival - ready_at).clip(0)).min()
                costs[order, driver] = min(least, costs[order, driver])
        on_grid = costs[linear_sum_assignment(costs)].sum()
        assert on_grid - 1 <= lower_bound(day).log.total_cost <= on_grid + 1e-6


def test_a_day_without_orders_costs_nothing():
    assert lower_bound(day_of(random_trace(0, orders=0))).cost == 0


def test_an_idle_cap_ends_a_drivers_presence():
    day = day_of(on_a_line([(0, 0, 100)], [(0, 10)]), idle_cap={"seconds": 60})
    assert_follows(lower_bound(day).log, [(0, 60, 40)])


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"fleet": "closed"}, "closed fleet"),
        ({"congestion": True}, "congestion"),
        ({"delays": True}, "delay events"),
    ],
)
def test_a_bound_that_would_not_hold_is_withheld_with_the_reason(settings, reason):
    day = day_of(random_trace(0), **settings)
    assert reason in why_no_bound(day)
    with pytest.raises(InputError, match=reason):
        lower_bound(day)
