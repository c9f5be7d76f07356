"""Whoever is on shift when an order is placed is there to take it."""

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import orders_frame

HOUR, MONDAY = 3600, pd.Timestamp("2024-03-04")
NIGHT_AND_DAY = ["00:10", "00:50", "07:30", "12:00", "19:00", "23:12"]


def roster(*shifts, **more):
    starts, ends = zip(*shifts, strict=True)
    ids = [f"c{n}" for n in range(len(shifts))]
    return pd.DataFrame({"courier": ids, "start": starts, "end": ends, "x": 0, "y": 0, **more})


def hours(day):
    drivers = day.drivers
    return list(zip(drivers.arrives_at / HOUR, drivers.leaves_at / HOUR, strict=True))


def stamps(minutes, dated):
    times = MONDAY + pd.to_timedelta(minutes, "min")
    return list(times.strftime("%Y-%m-%d %H:%M" if dated else "%H:%M"))


@pytest.mark.parametrize("day_start", [None, 0, 5])
@pytest.mark.parametrize(("dated_orders", "dated_shifts"), [(0, 0), (1, 0), (1, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_each_order_finds_those_on_shift(seed, dated_orders, dated_shifts, day_start):
    rng, days = np.random.default_rng(seed), 3 if dated_orders else 1
    placed = rng.integers(7 * 60, 26 * 60, 40) + 1440 * rng.integers(0, days, 40)
    starts = rng.integers(0, 1440 * (days if dated_shifts else 1), 30)
    lengths = rng.integers(20, 1440 * 2 if dated_shifts else 15 * 60, 30)
    shifts = zip(stamps(starts, dated_shifts), stamps(starts + lengths, dated_shifts), strict=True)
    orders = orders_frame(placed_at=stamps(placed, dated_orders))
    found = {}
    for day in read(orders, roster(*shifts), ReadOptions(day_start=day_start)).days:
        for order, at in zip(day.orders.ids, day.orders.placed_at, strict=True):
            present = (day.drivers.arrives_at <= at) & (at < day.drivers.leaves_at)
            found[int(order)] = sorted(name.split()[0] for name in day.drivers.ids[present])
    for order, at in enumerate(placed):
        since = at - starts if dated_shifts else (at - starts) % 1440
        expected = np.flatnonzero((since >= 0) & (since < lengths))
        assert found[order] == sorted(f"c{n}" for n in expected)


def test_shifts_from_just_after_midnight_show_a_calendar_day():
    shifts = roster(("00:00", "23:30"), ("00:30", "21:00"), ("22:00", "23:30"))
    dataset = read(orders_frame(placed_at=NIGHT_AND_DAY), shifts)
    assert hours(dataset.days[0]) == [(0, 23.5), (0.5, 21), (22, 23.5)]
    assert dataset.days[0].orders.placed_at[0] == 600
    assert "Couriers on shift: 2 at 1 h, 2 at 2 h" in dataset.summary
    assert "2 at 20 h, 1 at 21 h, 2 at 22 h" in dataset.summary
    assert not dataset.warnings


def test_shifts_that_end_in_the_small_hours_show_an_evening():
    shifts = roster(("05:00", "01:00"), ("08:00", "00:00"), ("00:00", "02:00"))
    (day,) = read(orders_frame(placed_at=NIGHT_AND_DAY), shifts).days
    assert hours(day) == [(5, 25), (8, 24), (24, 26)]
    with pytest.raises(InputError, match="is before this row's 'start'"):
        read(orders_frame(placed_at=NIGHT_AND_DAY), roster(("12:00", "11:00")))


def test_a_courier_with_no_end_works_the_day_on_which_the_shift_starts():
    (day,) = read(orders_frame(placed_at=NIGHT_AND_DAY), roster(("00:30", None))).days
    assert hours(day) == [(0.5, np.inf)]
    placed = stamps([day * 1440 + h * 60 for day in (0, 1) for h in (10, 15, 20, 25)], True)
    shifts = roster(*((at, None) for at in stamps([30, 1470], True)), courier="c")
    days = read(orders_frame(placed_at=placed), shifts).days
    assert list(map(hours, days)) == [[(0.5, np.inf)]] * 2


def test_a_shift_that_meets_no_order_is_named():
    shifts = roster(("03:00", "06:00"), ("00:00", "23:00"), ("15:00", "16:00"))
    (warning,) = read(orders_frame(placed_at=NIGHT_AND_DAY), shifts).warnings
    assert "2 shifts of 3 can never meet an order" in warning and "c0, c2." in warning


def test_a_weekly_roster():
    orders = orders_frame(placed_at=stamps([720, 1440 + 720, 2 * 1440 + 720], True))
    shifts = roster(("10:00", "14:00"), ("11:00", "15:00"), ("23:00", "13:00"))
    for header in ("day", "weekday"):
        days = read(orders, shifts.assign(**{header: ["Monday", "Tue", "Tue"]})).days
        assert list(map(hours, days)) == [[(10, 14)], [(11, 15), (23, 37)], [(0, 13)]]


def test_one_days_dated_shifts_go_with_undated_orders():
    orders = orders_frame(placed_at=["12:00"])
    (day,) = read(orders, roster(stamps([600, 840], True))).days
    assert hours(day) == [(10, 14)]
    with pytest.raises(InputError, match="use one form"):
        read(orders, roster(stamps([600, 840], True), stamps([3000, 3100], True)))


def test_times_of_day_are_not_taken_to_be_in_utc():
    orders, shifts = orders_frame(placed_at=["2024-03-04T11:00Z"]), roster(("11:30", "14:00"))
    with pytest.raises(InputError, match="--timezone"):
        read(orders, shifts)
    (day,) = read(orders, shifts, ReadOptions(timezone="Europe/Paris")).days
    assert (day.orders.placed_at[0], hours(day)) == (12 * HOUR, [(11.5, 14)])


def test_ends_under_an_unknown_header_are_not_lost_in_silence():
    shifts = roster(("10:00", "14:00")).rename(columns={"end": "Feierabend"})
    (warning,) = read(orders_frame(placed_at=["12:00"]), shifts).warnings
    assert "--driver-column leaves_at=Feierabend" in warning


def test_a_morning_shift_stays_in_the_morning_though_its_only_orders_are_at_night():
    orders = orders_frame(placed_at=["00:40", "12:00", "23:00"])
    (day,) = read(orders, roster(("00:30", "11:00"), ("11:00", "23:30"))).days
    assert hours(day) == [(0.5, 11), (11, 23.5)]


@pytest.mark.parametrize("date", ["04/03/2024", "03/04/2024"])
def test_the_order_of_day_and_month_that_is_offered_fits_the_orders(date):
    orders = orders_frame(placed_at=stamps([720], True))
    with pytest.raises(InputError) as raised:
        read(orders, roster((f"{date} 10:00", f"{date} 14:00")))
    assert raised.value.remedy == {"day_first": date.startswith("04")}
