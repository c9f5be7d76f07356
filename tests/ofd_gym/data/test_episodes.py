"""Days and instances are told apart, however a file names them."""

import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import orders_frame


def episodes(dataset):
    return [(d.name.removeprefix("orders "), d.orders.placed_at.tolist()) for d in dataset.days]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [("instance", "run-9", "run-10"), ("Day", "Thursday", "Friday"), ("scenario_id", 9, 10)],
)
def test_a_column_names_the_episodes_of_orders_and_drivers(header, first, second):
    names = {header: [second, first] * 2}
    orders = orders_frame(order_id=[1, 1, 2, 2], placed_at=[10, 20, 30, 40], **names)
    drivers = pd.DataFrame({"arrives_at": [1, 2, 3, 4], "x": 0, "y": 0, **names})
    dataset = read(orders, drivers)
    assert episodes(dataset) == [(str(first), [20, 40]), (str(second), [10, 30])]
    assert [day.drivers.arrives_at.tolist() for day in dataset.days] == [[2, 4], [1, 3]]
    assert [len(day.drivers) for day in read(orders, drivers.drop(columns=header)).days] == [4, 4]


def test_an_unknown_header_is_offered_as_the_episode():
    orders = orders_frame(placed_at=[10, 20, 30, 40], seed=["a", "b"] * 2)
    assert "--column episode=seed" in read(orders).warnings[0]
    dataset = read(orders, options=ReadOptions({"episode": "seed"}))
    assert episodes(dataset) == [("a", [10, 30]), ("b", [20, 40])]
    assert not dataset.warnings


@pytest.mark.parametrize(
    "form", ["{d} Mar", "March {d}th,", "Thu {d}-Mar", "03-{d}", "{d}/3", "{d}.03.", "3月{d}日"]
)
def test_dates_without_a_year(form):
    dates = [form.format(d=day) for day in (15, 14)]
    together = orders_frame(placed_at=[f"{date} 11:00" for date in dates])
    for frame in (together, orders_frame(date=dates, placed_at="11:00")):
        dataset = read(frame)
        assert episodes(dataset) == [("03-14", [39_600]), ("03-15", [39_600])]
        assert (dataset.days[0].date, dataset.days[0].orders.features) == (None, {})


@pytest.mark.parametrize(
    "dates", [("30 Dec", "31 Dec", "1 Jan"), ("28 Feb", "29 Feb", "1 Mar"), ("28 Feb", "1 Mar")]
)
def test_dates_without_a_year_follow_each_other(dates):
    placed, ready = [f"{d} 23:55" for d in dates], [f"{d} 00:05" for d in dates[1:]]
    frame = orders_frame(placed_at=placed, ready_at=[*ready, placed[-1]], prep_time=None)
    fpts = [day.orders.prep_time[0] for day in read(frame).days]
    assert fpts == [600] * len(ready) + [0]


def test_the_order_of_day_and_month_is_asked_for_without_a_year_too():
    with pytest.raises(InputError, match=r"flags.*--month-first"):
        read(orders_frame(placed_at=["06-04 11:00", "06-05 11:00"]))


def test_ids_that_start_again_show_the_episodes():
    orders = orders_frame(order_id=[1, 2, 1, 2], placed_at=[10, 20, 30, 40], Lauf=list("aabb"))
    with pytest.raises(InputError, match="--column episode=Lauf"):
        read(orders)
