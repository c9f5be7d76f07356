"""Generated days against their settings."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ofd_gym import Scenario
from ofd_gym.scenarios import SCENARIOS, generate

CITY = Scenario(
    hours=(8, 10.5),
    order_rate=[0] * 8 + [100, 300, 200] + [50] * 13,
    driver_ratio=1.5,
    driver_lag=0,
    driver_tail=1800,
    opening_drivers=7,
    crowdsourced_share=0.2,
    side=3000,
    restaurants=30,
    prep_time=[600] * 9 + [1200] * 15,
    prediction_error=0.25,
)


@pytest.fixture(scope="module")
def days():
    return [generate(CITY, seed) for seed in range(200)]


def pooled(days, side, column):
    return np.concatenate([getattr(getattr(day, side), column) for day in days])


def daily_counts(times, days):
    return np.histogram(times / 3600, [0, 8, 9, 10, 10.5, 11, 48])[0] / len(days)


def test_arrival_rates_follow_the_hour(days):
    orders, drivers = pooled(days, "orders", "placed_at"), pooled(days, "drivers", "arrives_at")
    assert daily_counts(orders, days) == pytest.approx([0, 100, 300, 100, 0, 0], rel=0.03)
    assert daily_counts(drivers, days) == pytest.approx([0, 7 + 150, 450, 150, 150, 0], rel=0.03)


def test_arrivals_are_poisson(days):
    assert np.var([len(day.orders) for day in days]) == pytest.approx(500, rel=0.3)
    hours = [day.orders.placed_at[day.orders.placed_at // 3600 == 9] for day in days[:20]]
    gaps = np.concatenate([np.diff(times) for times in hours])
    assert stats.kstest(gaps, stats.expon(scale=12).cdf).pvalue > 0.001


def test_fpt_has_the_hours_mean_and_predictions_are_unbiased(days):
    true, predicted = (
        pooled(days, "orders", name) for name in ("prep_time", "predicted_prep_time")
    )
    is_early = pooled(days, "orders", "placed_at") < 9 * 3600
    assert [true[is_early].mean(), true[~is_early].mean()] == pytest.approx([600, 1200], rel=0.03)
    assert [np.mean(true / predicted), np.std(true / predicted)] == pytest.approx(
        [1, 0.25], rel=0.02
    )


@pytest.mark.parametrize("protection", [0.1, 0.5, 0.8])
def test_a_buffer_protects_its_share_of_orders(days, protection):
    errors = pooled(days, "orders", "prep_time") - pooled(days, "orders", "predicted_prep_time")
    assert np.mean(errors <= days[0].errors.buffer(protection)) == pytest.approx(
        protection, abs=0.02
    )


def test_places_popularity_and_kinds_follow_the_settings(days):
    for side in ("orders", "drivers"):
        places = np.append(pooled(days, side, "x"), pooled(days, side, "y"))
        assert 0 <= places.min() < places.max() <= 3000
    counts = np.bincount(pooled(days, "orders", "restaurant_ids").astype(int))
    popularity = 1 / (np.arange(1, 31) + 10)
    assert counts / counts.sum() == pytest.approx(popularity / popularity.sum(), rel=0.08)
    assert pooled(days, "drivers", "crowdsourced").mean() == pytest.approx(0.2, abs=0.01)


def test_a_seed_fixes_the_orders_whatever_the_drivers_settings(days):
    orders = generate(replace(CITY, driver_ratio=0.5, opening_drivers=0), 1).orders
    assert np.array_equal(orders.ready_at, days[1].orders.ready_at)
    assert not np.array_equal(orders.ready_at, days[2].orders.ready_at)


@pytest.mark.parametrize(("name", "mean"), [("overall", 1393), ("rush", 1542), ("no-rush", 868)])
def test_the_scenarios_have_the_papers_mean_fpt(name, mean):
    days = [generate(SCENARIOS[name], seed) for seed in range(30)]
    assert pooled(days, "orders", "prep_time").mean() == pytest.approx(mean, rel=0.03)


def test_with_no_offset_popularity_is_zipfs_law():
    orders = generate(Scenario(restaurants=3, popularity_offset=0), 0).orders
    shares = np.bincount(orders.restaurant_ids.astype(int)) / len(orders)
    assert shares == pytest.approx([6 / 11, 3 / 11, 2 / 11], abs=0.03)
