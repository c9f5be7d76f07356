import numpy as np
import pandas as pd
import pytest

from ofd_gym import Drivers, InputError, Orders, Trace
from ofd_gym.prediction import History
from ofd_gym.prediction.history import PAPER_FEATURES


def day(placed_at, x, **columns):
    orders = Orders(placed_at, x, np.zeros(len(x)), np.full(len(x), 600.0), **columns)
    return Trace(orders, Drivers([], [], []))


def test_a_generated_history_has_the_papers_features():
    history = History.from_scenario("no-rush", days=2)
    assert set(history.features) == {"time_of_day", *PAPER_FEATURES}


def test_days_follow_one_another_and_a_pickup_point_stands_for_a_restaurant():
    history = History.from_traces([day([86_000, 86_100], [5, 9]), day([100], [5])])
    assert history.placed_at.tolist() == [86_000, 86_100, 86_500]
    assert history.features["time_of_day"].tolist() == [86_000, 86_100, 100]
    assert history.features["waiting_orders"].tolist() == [0, 0, 1]


def test_a_feature_that_one_day_lacks_is_missing_there():
    days = [day([0], [0], features={"dishes": np.array([3])}), day([0], [0])]
    np.testing.assert_equal(History.from_traces(days).features["dishes"].to_numpy(), [3, np.nan])


def test_a_frame_gives_local_time_features_and_keeps_unknown_columns_out():
    times = pd.to_datetime(["2026-03-28 12:00", "2026-03-29 12:00"]).tz_localize("Europe/Paris")
    frame = pd.DataFrame(
        {
            "placed_at": times,
            "prep_time": pd.to_timedelta([10, 20], unit="min"),
            "dishes": [1, 2],
            "minutes_late": [4, 9],
        },
        index=[7, 3],
    )
    history = History.from_frame(frame)
    assert history.prep_time.tolist() == [600, 1200]
    assert np.diff(history.placed_at) == 23 * 3600  # the clocks went forward
    assert history.features.to_dict("list") == {
        "time_of_day": [43_200, 43_200],
        "weekday": ["5", "6"],
        "dishes": [1, 2],
    }
    assert "minutes_late" in History.from_frame(frame, ["minutes_late"]).features


@pytest.mark.parametrize(
    ("columns", "features", "message"),
    [
        ({"placed_at": [0]}, None, "unknown column 'prep_time'; valid choices: placed_at"),
        ({"placed_at": [0, 1], "prep_time": [5, -1]}, None, "prep_time in row 1"),
        ({"placed_at": ["noon"], "prep_time": [5]}, None, "placed_at in row 0 .* not 'noon'"),
        ({"placed_at": [0], "prep_time": [None]}, None, "prep_time in row 0"),
        ({"placed_at": [0], "prep_time": [5]}, ["prep_time"], "cannot be a feature"),
    ],
)
def test_a_bad_frame_is_refused(columns, features, message):
    with pytest.raises(InputError, match=message):
        History.from_frame(pd.DataFrame(columns), features)


def test_an_oversized_history_is_refused_before_it_is_generated():
    with pytest.raises(InputError, match="days must be a whole number from 1 to"):
        History.from_scenario(days=10**6)
