"""With trips, the table of matches and the indicators over several days agree."""

import pytest

from baselines import Comparison, Result
from baselines.evaluation.matches import match_table
from ofd_gym import make_world
from tests.random_trips import random_trips


def test_the_rows_of_orders_and_moves_give_the_indicators():
    days, logs = zip(random_trips(0), random_trips(1, span=500), strict=True)
    assert logs[0].matched.sum() != logs[1].matched.sum()
    world, result = make_world(data=[day.trace for day in days], fleet="trips"), Result(logs)
    rows = match_table(Comparison(world, [0, 1], {"mine": result}))
    orders = rows[rows.kind == "order"]
    delivered = orders.dropna(subset="delivered_at")
    expected = {
        "cost": rows.cost.sum() / len(orders),
        "drive": rows.drive.sum() / len(orders),
        "click_to_door": (delivered.delivered_at - delivered.placed_at).mean(),
        "orders_per_trip": delivered.groupby(["episode", "trip"]).size().mean(),
        "undelivered": len(orders) - len(delivered),
    }
    assert {name: result.indicators[name] for name in expected} == pytest.approx(expected)
    assert Result(logs[:1]).cost == pytest.approx(logs[0].total_cost / 30)
