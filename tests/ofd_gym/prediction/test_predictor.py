import pickle
from dataclasses import replace

import numpy as np
import pytest

from ofd_gym import InputError, Scenario
from ofd_gym.prediction import History, fit
from ofd_gym.scenarios import generate


@pytest.fixture(scope="module")
def predictor():
    return fit(History.from_scenario(days=3), "ridge", folds=1)


@pytest.fixture(scope="module")
def day():
    return generate(Scenario(), 100)


def changed(day, **columns):
    return replace(day, orders=replace(day.orders, **columns))


def test_a_model_carries_over_to_another_day_with_honest_errors(predictor, day):
    (applied,) = pickle.loads(pickle.dumps(predictor)).apply([day])
    predicted = applied.orders.predicted_prep_time
    assert np.corrcoef(predicted, day.orders.predicted_prep_time)[0, 1] > 0.9
    in_time = day.orders.prep_time <= predicted + applied.errors.buffer(0.8)
    assert in_time.mean() == pytest.approx(0.8, abs=0.06)


def test_it_ignores_the_days_own_fpts_and_copes_with_new_restaurants(predictor, day):
    strange = changed(day, restaurant_ids=np.full(len(day.orders), "new"))
    slow = changed(strange, prep_time=2 * day.orders.prep_time)
    first, second = (predictor.apply([one])[0].orders for one in (strange, slow))
    np.testing.assert_array_equal(first.predicted_prep_time, second.predicted_prep_time)
    assert first.predicted_prep_time.mean() == pytest.approx(day.orders.prep_time.mean(), rel=0.1)


def test_training_is_repeatable(predictor, day):
    again, history = (
        fit(History.from_scenario(days=3), "ridge", folds=1),
        History.from_traces([day]),
    )
    np.testing.assert_array_equal(again.predict(history), predictor.predict(history))


def test_a_missing_or_retyped_feature_is_named(predictor, day):
    with pytest.raises(InputError, match=r"needs the feature 'weekday'.*features=\['time_of_day'"):
        predictor.apply([changed(day, features={})])
    words = {**day.orders.features, "rain": np.full(len(day.orders), "drizzle")}
    with pytest.raises(InputError, match="'rain' must be numbers"):
        predictor.apply([changed(day, features=words)])
