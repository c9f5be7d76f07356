"""On recorded days, what happens later changes no earlier match of any built-in policy."""

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from baselines import simulate
from baselines.evaluation.specs import POLICIES, parse_spec
from ofd_gym import InputError, make_world
from ofd_gym.data import ReadOptions, read
from ofd_gym.day import FLEETS
from ofd_gym.forecast import ForecastErrors, typical_errors

SIZE, OPENS, MOMENT = 60, 11 * 3600, 12 * 3600
SPECS = [name for name in POLICIES if name != "sb3"]  # which is the user's own model
# The FPT mode, whether the files have predictions, and whether there is an earlier day.
CASES = [("known", True, False), *product(["predicted"], (True, False), (True, False))]


def tables(date, other_future, has_shifts):
    """A day's orders and couriers. `other_future` is an FPT mode: all that it hides differs."""
    rng = np.random.default_rng(date)
    at, starts = (OPENS + np.sort(rng.integers(0, 5400, SIZE)) for _ in range(2))
    predicted = rng.integers(400, 1200, SIZE)
    prep_time = (predicted * rng.gamma(9, 1 / 9, SIZE)).round()
    x, y, door_x, door_y, start_x, start_y = rng.integers(0, 2000, (6, SIZE))
    starts -= 900
    if other_future:
        prep_time += 777 * (at + prep_time * (other_future == "predicted") > MOMENT)
        x, at = np.where(at > MOMENT, 2000 - x, x), at + 99 * (at > MOMENT)
    if other_future and not has_shifts:  # shifts are published
        start_x, starts = start_x + 500 * (starts > MOMENT), starts + 300 * (starts > MOMENT)
    day = {"date": f"2024-03-{date}"}
    orders = {"placed_at": at, "x": x, "y": y, "customer_x": door_x, "customer_y": door_y}
    orders |= {"prep_time": prep_time, "predicted_prep_time": predicted}
    drivers = {"arrives_at": starts, "x": start_x, "y": start_y}
    return pd.DataFrame(day | orders), pd.DataFrame(day | drivers)


def recorded(date, predictions, other_future=None, derived=False, has_shifts=False):
    orders, drivers = tables(date, other_future, has_shifts)
    drivers = None if derived else drivers
    orders = orders if predictions else orders.drop(columns="predicted_prep_time")
    (day,) = read(orders, drivers, ReadOptions(day=f"2024-03-{date}")).days
    return day


@cache
def both_futures(fleet, fpt, predictions, has_history):
    """The same day twice. The later day is listed first, and must not count as history.

    Derived shifts are the one stated exception, so only the open fleet's drivers are derived.
    """
    derived = fleet == "open" and predictions
    dates = (16, 14, 15) if has_history else (16, 15)
    return [
        make_world(
            data=[
                recorded(date, predictions, other if date >= 15 else None, derived, fleet != "open")
                for date in dates
            ],
            fpt=fpt,
            fleet=fleet,
        ).day(len(dates) - 1)
        for other in (None, fpt)
    ]


@pytest.mark.parametrize("spec", SPECS)
def test_the_future_changes_no_earlier_match(spec):
    played = 0
    for fleet in FLEETS:
        for fpt, *data in CASES:
            days = both_futures(fleet, fpt, *data)
            try:
                one, other = (simulate(parse_spec(spec, fpt).policy, day) for day in days)
            except InputError:  # a policy may be for known FPT, or for some fleets only
                continue
            early = (one.matched_at < MOMENT) | (other.matched_at < MOMENT)
            assert early.sum() >= 10
            assert_array_equal(one.matched_at[early], other.matched_at[early])
            assert_array_equal(one.driver[early], other.driver[early])
            assert one.total_cost != other.total_cost
            played += 1
    assert played


@pytest.mark.parametrize("predictions", [True, False])
def test_errors_are_the_earlier_files_and_the_exception_is_named(predictions):
    monday, tuesday = (recorded(date, predictions) for date in (11, 12))
    world = make_world(data=[tuesday, monday], fpt="predicted")
    orders = world.day(1).trace.orders
    measured = ForecastErrors.measure(orders.prep_time, orders.predicted_prep_time)
    assert_array_equal(world.day(0).errors.seconds, measured.seconds)
    assert world.day(1).errors is typical_errors()
    assert "The exception is orders 2024-03-11:" in world.notes[-1]
