import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ofd_gym import Drivers, InputError, Orders, Scenario, Trace
from ofd_gym.forecast import ForecastErrors, typical_errors
from ofd_gym.prediction import with_predictions
from ofd_gym.prediction.online import FIRST_GUESS
from ofd_gym.scenarios import generate

GRUBHUB = Path(__file__).parents[4] / "shared" / "grubhub"


def changed(day, **columns):
    return replace(day, orders=replace(day.orders, **columns))


def predictions(days):
    return np.concatenate([day.orders.predicted_prep_time for day in with_predictions(days)])


def plain_day(placed_at, prep_time):
    nowhere = np.zeros(len(placed_at))
    return Trace(Orders(placed_at, nowhere, nowhere, prep_time), Drivers([], [], []))


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.fixture(scope="module")
def days():
    """Enough orders for the boosted trees, and no queue length, so that it is derived."""
    days = [generate(Scenario(), seed) for seed in range(3)]
    for number, day in enumerate(days):
        features = dict(day.orders.features)
        del features["waiting_orders"]
        days[number] = changed(day, features=features)
    return days


@pytest.mark.parametrize(("last", "now"), [(0, 8 * 3600), (0, 12 * 3600), (2, 19 * 3600)])
def test_nothing_that_happens_later_moves_a_prediction(days, last, now):
    days = days[: last + 1]
    orders = days[-1].orders
    future, unfinished = orders.placed_at > now, orders.ready_at >= now
    other = changed(
        days[-1],
        prep_time=np.where(unfinished, 3 * orders.prep_time + 100, orders.prep_time),
        placed_at=np.where(future, orders.placed_at + 77, orders.placed_at),
        restaurant_ids=np.where(future, "!new", orders.restaurant_ids),
        features={name: np.where(future, 99, v) for name, v in orders.features.items()},
    )
    before, after = predictions(days), predictions([*days[:-1], other])
    placed = len(before) - future.sum()
    assert (unfinished & ~future).any()
    np.testing.assert_array_equal(before[:placed], after[:placed])
    assert (before[placed:] != after[placed:]).any()


def test_food_that_is_ready_after_midnight_is_unknown_until_then():
    morning = plain_day([100.0, 9000.0], [60.0, 60.0])
    early, late = (predictions([plain_day([86_000.0], [fpt]), morning]) for fpt in (900.0, 2000.0))
    assert early[1] == late[1] == FIRST_GUESS
    assert early[2] < late[2]


def test_an_order_never_sees_its_own_fpt_even_if_that_is_zero():
    assert predictions([plain_day([5.0, 5.0], [0.0, 0.0])]).tolist() == [FIRST_GUESS] * 2


def test_predictions_come_close_to_the_generators_true_mean(days):
    orders = days[-1].orders
    ours = rmse(with_predictions(days)[-1].orders.predicted_prep_time - orders.prep_time)
    assert 1 < ours / rmse(orders.predicted_prep_time - orders.prep_time) < 1.08


def test_a_busy_city_is_not_misled_by_the_quick_orders_finishing_first():
    day = generate(Scenario(hours=(10, 13), prep_time=1400).scaled(40), 0)
    late = day.orders.placed_at > 11 * 3600
    errors = (predictions([day]) - day.orders.prep_time)[late]
    assert rmse(errors) < day.orders.prep_time[late].std()


def test_the_result_depends_neither_on_row_order_nor_on_xgboost(days, monkeypatch):
    orders = days[0].orders
    expected = predictions([plain_day(orders.placed_at, orders.prep_time)])
    monkeypatch.setitem(sys.modules, "xgboost", None)
    backwards = predictions([plain_day(orders.placed_at[::-1], orders.prep_time[::-1])])
    np.testing.assert_allclose(backwards[::-1], expected)


def test_errors_are_those_of_earlier_days_once_there_are_any(days):
    first, second = with_predictions(days[:2])
    measured = ForecastErrors.measure(first.orders.prep_time, first.orders.predicted_prep_time)
    assert first.errors is typical_errors()
    np.testing.assert_array_equal(second.errors.seconds, measured.seconds)


@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_tiny_day_gets_errors_that_give_nothing_away(size):
    (day,) = with_predictions([plain_day(np.arange(size) * 100.0, np.full(size, 30.0))])
    assert day.orders.predicted_prep_time.shape == (size,)
    assert day.errors is typical_errors()


def test_text_and_missing_features_are_used():
    rng = np.random.default_rng(0)
    dish = rng.choice(["soup", "roast"], 600)
    day = plain_day(np.arange(600) * 60.0, np.where(dish == "soup", 300.0, 1500.0))
    features = {"dish": dish, "blank": np.full(600, np.nan), "odd": np.full(600, np.inf)}
    errors = predictions([changed(day, features=features)]) - day.orders.prep_time
    assert rmse(errors[300:]) < 200  # the mean would be off by 600


def test_a_trace_outside_a_list_is_refused():
    with pytest.raises(InputError, match="list of Trace"):
        with_predictions(plain_day([0.0], [1.0]))


@pytest.mark.skipif(not GRUBHUB.is_dir(), reason=f"the Grubhub days are not in {GRUBHUB}")
@pytest.mark.parametrize("number", [0, 5])
def test_on_a_real_day_predictions_beat_its_mean_in_hindsight(number):
    from ofd_gym.data import read

    (day,) = with_predictions(read(GRUBHUB / f"{number}o100t100s1p100").days)
    assert rmse(day.orders.predicted_prep_time - day.orders.prep_time) < day.orders.prep_time.std()
