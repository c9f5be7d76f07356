"""Sampled, in the evaluator and in a Gymnasium loop."""

from dataclasses import replace

import numpy as np
import pytest

from baselines import Lookahead, Sampled, simulate
from ofd_gym import InputError, make_world
from tests.markets import assert_same_matches, day_of, fleet_trace, on_a_line, play


@pytest.mark.parametrize("fpt", ["known", "predicted"])
@pytest.mark.parametrize("fleet", ["open", "closed", "trips"])
def test_it_makes_the_same_matches_from_the_view(fleet, fpt):
    trace = fleet_trace(0, orders=20, couriers=24 if fleet == "open" else 5)
    world, policy = make_world(data=trace, fleet=fleet, fpt=fpt), Sampled(4, period=60)
    assert_same_matches(play(policy, world)[0], simulate(policy, world.day(0)))


def test_it_keeps_a_driver_where_urgent_orders_have_been_coming():
    """Two drivers are about as near to a slow order, and one stands where quick food is ordered."""
    quick = [(time, 0, 1) for time in range(300, 3600, 300)]
    drivers = [(time, 0) for time, *_ in quick] + [(3400, 0), (3400, 410)]
    trace = on_a_line([*quick, (3450, 200, 240)], drivers)
    trace = replace(trace, drivers=replace(trace.drivers, arrives_at=[0] * 11 + [3400] * 2))
    assert simulate(Lookahead(), day_of(trace)).drive[-1] == 200
    assert simulate(Sampled(), day_of(trace)).drive[-1] == 210


def test_it_does_not_hoard_drivers_where_many_orders_want_the_same_few():
    city = {"hours": (11, 11.5), "order_rate": 500, "opening_drivers": 150, "hot_spots": 1}
    day = make_world(scenario=city | {"restaurant_spread": 100}, fpt="predicted").day(0)
    sampled, plain = (simulate(p, day).total_cost for p in (Sampled(4, 30), Lookahead(period=30)))
    assert sampled < 1.1 * plain


def test_a_seed_fixes_the_futures():
    day = make_world(task="small").day(0)
    first, again, other = (simulate(Sampled(2, seed=seed), day) for seed in (1, 1, 2))
    assert_same_matches(first, again)
    assert not np.array_equal(first.driver, other.driver)


@pytest.mark.parametrize("wrong", [{"futures": 0}, {"futures": 10**6}, {"period": 0}, {"seed": -1}])
def test_a_wrong_parameter_is_refused_by_name(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Sampled(**wrong)
