"""Times in every form come out as seconds since the day's local midnight."""

import datetime

import pandas as pd
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import orders_frame

NOON = 1_710_504_000  # 15 March 2024, 12:00 UTC: a Friday
STAMPS = pd.to_datetime(["2024-03-15 12:00:00", "2024-03-15 13:30:15"])


def placed(values, **options):
    days = read(orders_frame(placed_at=list(values)), options=ReadOptions(**options)).days
    return {day.name.removeprefix("orders").strip(): day.orders.placed_at.tolist() for day in days}


@pytest.mark.parametrize(
    "values",
    [
        STAMPS,
        STAMPS.tz_localize("Asia/Kolkata"),
        ["2024-03-15 12:00", "2024-03-15T13:30:15.000"],
        ["2024-03-15T12:00:00Z", "2024-03-15 13:30:15 UTC"],
        ["2024-03-15T12:00:00-05:00", "2024-03-15 13:30:15 -0500"],
        ["15/03/2024 12:00", "15/3/24 13:30:15"],
        ["3/15/2024 12:00 PM", "3/15/2024, 1:30:15 p.m."],
        ["15.03.2024 12:00", "15.03.2024 13:30:15"],
        ["15 Mar 2024 12:00", "Friday, March 15, 2024 13:30:15"],
        ["2024/3/15 12:00", "2024年3月15日 13:30:15"],
        *([NOON * scale, (NOON + 5415) * scale] for scale in (1, 1.0, 10**3, 10**6, 10**9)),
    ],
)
def test_forms_of_one_afternoon(values):
    assert placed(values) == {"2024-03-15": [43_200, 48_615]}


def test_plain_numbers_stay_exactly_as_given_in_one_episode():
    values = [-5.0, 0.1 + 0.2, 90_000.000000001, 500_000.0]
    assert placed(map(repr, values)) == {"": values}
    assert placed([100, 86_500], day_start=0) == {"day 0": [100], "day 1": [100]}


def test_day_or_month_first_is_never_guessed():
    values = ["03/04/2024 12:00"]
    with pytest.raises(
        InputError, match=r"row 0, column 'placed_at'.*--day-first or --month-first"
    ):
        placed(values)
    assert list(placed(values, day_first=True)) == ["2024-04-03"]
    assert list(placed(values, day_first=False)) == ["2024-03-04"]
    assert list(placed([*values, "13/04/2024 12:00"])) == ["2024-04-03", "2024-04-13"]


def test_spreadsheet_dates_need_the_option():
    with pytest.raises(InputError, match="--time-unit"):
        placed([45_366.5, 45_366.75])
    assert placed([45_366.5, 45_366.75], time_unit="excel") == {"2024-03-15": [43_200, 64_800]}


def test_a_night_of_service_is_one_day():
    values = ["2024-03-15 23:50", "2024-03-16 00:10", "2024-03-16 11:00", "2024-03-17 02:00"]
    assert placed(values) == {"2024-03-15": [85_800, 87_000], "2024-03-16": [39_600, 93_600]}
    assert list(map(len, placed(values, day_start=0).values())) == [1, 2, 1]
    assert placed(values, day=20240316) == {"2024-03-16": [39_600, 93_600]}
    assert placed(["23:50", "00:10"]) == {"": [85_800, 87_000]}


def test_a_calendar_day_that_never_pauses_is_one_day():
    assert list(placed(pd.date_range("2024-03-15", periods=96, freq="15min"))) == ["2024-03-15"]


@pytest.mark.parametrize("offset", [-8, -5, 0, 1, 8, 12])
def test_unix_times_are_cut_in_the_citys_night_even_without_its_zone(offset):
    hours = [24 * day + hour - offset for day in range(3) for hour in range(7, 24)]
    values = [NOON + (hour - 12) * 3600 for hour in hours]
    assert list(map(len, placed(values).values())) == [17, 17, 17]
    local = placed(values, timezone=f"UTC{offset:+}")
    assert local == {f"2024-03-{d}": list(range(25_200, 86_400, 3600)) for d in (15, 16, 17)}


def test_durations_stay_true_when_the_clocks_change():
    frame = orders_frame(
        1, placed_at="2024-03-31 01:55", ready_at="2024-03-31 03:05", prep_time=None
    )
    (day,) = read(frame, options=ReadOptions(timezone="Europe/Paris")).days
    assert day.orders.prep_time.tolist() == [600]
    with pytest.raises(InputError, match="clocks change"):
        placed(["2024-10-27 02:30"], timezone="Europe/Paris")


def test_dates_in_a_column_of_their_own():
    times = {"placed_at": ["23:55", "12:00"], "ready_at": ["00:10", "12:20"], "prep_time": None}
    days = read(orders_frame(date=[datetime.date(2024, 3, d) for d in (15, 17)], **times)).days
    assert [(d.orders.placed_at[0], d.orders.prep_time[0]) for d in days] == [
        (86_100, 900),
        (43_200, 1200),
    ]
    assert [day.orders.features["weekday"][0] for day in days] == [4, 6]
    numbered = read(orders_frame(day=[1, 2], placed_at=[70, 50])).days
    assert {d.name: d.orders.placed_at[0] for d in numbered} == {
        "orders day 1": 70,
        "orders day 2": 50,
    }


@pytest.mark.parametrize(
    "column",
    [
        {"prep_time": "0:12:30"},
        {"prep_time": "PT12M30S"},
        {"prep_time": pd.Timedelta(seconds=750)},
        {"Prep time (min)": 12.5},
        {"prep_minutes": "12,5"},
        {"ready_time": "2024-03-15 12:12:30"},
    ],
)
def test_forms_of_a_preparation_time(column):
    frame = orders_frame(1, placed_at=STAMPS[0], **{"prep_time": None} | column)
    assert read(frame).days[0].orders.prep_time.tolist() == [750]


def test_minutes_are_not_taken_for_seconds_on_a_real_clock():
    frame = orders_frame(placed_at=list(STAMPS), prep_time=[12, 15])
    with pytest.raises(InputError, match="--duration-unit"):
        read(frame)
    (day,) = read(frame, options=ReadOptions(duration_unit="minutes")).days
    assert day.orders.prep_time.tolist() == [720, 900]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["2024-03-15 12:00", "2024-02-30 12:00"], "not a date"),
        (["2024-03-15 12:00", "2024-03-15"], "no time of day"),
        (["2024-03-15 12:00", "12:00"], "no date"),
        (["2024-03-15 12:00", "soon"], "not a date"),
        (["2024-03-15 12:00", None], "missing"),
        (["2024-03-15 12:00", "2024-03-15 12:00 CST"], "--timezone"),
        (["2024-03-15 12:00Z", "2024-03-15 12:00"], "no time zone"),
        (["13/03/2024 12:00", "03/14/2024 12:00"], "with the day first"),
        ([NOON, 0, NOON], "between the years"),
    ],
)
def test_wrong_times_are_pointed_at(values, message):
    with pytest.raises(InputError, match=f"row 1, column 'placed_at'.*{message}"):
        placed(values)


def drivers(*arrivals, **more):
    return pd.DataFrame({"driver_id": "d", "arrives_at": arrivals, "x": 0, "y": 0, **more})


def test_drivers_join_the_nearest_day_and_strays_are_counted():
    orders = orders_frame(placed_at=["2024-03-15 23:00", "2024-03-16 07:00"])
    shifts = drivers(
        *("2024-03-16 00:30", "2024-03-16 05:00", "2024-04-01 12:00"),
        leaves_at=["2024-03-16 01:00", "never", None],
    )
    dataset = read(orders, shifts)
    assert [day.drivers.arrives_at.tolist() for day in dataset.days] == [[88_200], [18_000]]
    assert [day.drivers.leaves_at.tolist() for day in dataset.days] == [[90_000], [float("inf")]]
    assert "Left out: 1 driver" in dataset.summary


def test_orders_and_drivers_must_share_a_clock():
    orders = orders_frame(placed_at=list(STAMPS))
    with pytest.raises(InputError, match="is a plain number, but"):
        read(orders, drivers(40_000))
    with pytest.raises(InputError, match="--timezone"):
        read(orders, drivers(NOON))
    with pytest.raises(InputError, match="check the dates"):
        read(orders, drivers("2023-03-15 12:00"))
    (day,) = read(orders, drivers(NOON), ReadOptions(timezone="Europe/Paris")).days
    assert day.drivers.arrives_at.tolist() == [46_800]
