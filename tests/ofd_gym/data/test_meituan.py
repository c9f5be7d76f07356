"""The Meituan layout, on made-up rows."""

import numpy as np
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import MEITUAN_MIDNIGHT, contents, waybills

NOON = MEITUAN_MIDNIGHT + 43_200
TIMES = ["platform_order_time", "order_push_time", "estimate_meal_prepare_time", "fetch_time"]


def test_zipped_or_not_each_day_and_district_is_an_episode(tmp_path):
    rows = waybills(120, days=2, districts=3)
    rows.to_csv(tmp_path / "all_waybill_info_meituan_0322.csv.zip")
    (tmp_path / "other").mkdir()
    rows[::-1].to_csv(tmp_path / "other" / "renamed.csv")
    days = read(tmp_path).days
    assert [day.name for day in days] == [
        f"Meituan 2022-10-{date} district {area}" for date in (17, 18) for area in range(3)
    ]
    assert [day.orders.features["weekday"][0] for day in days] == [0, 0, 0, 1, 1, 1]
    again = read(tmp_path / "other" / "renamed.csv").days
    assert list(map(contents, again)) == list(map(contents, days))


@pytest.mark.parametrize(
    ("stand_in", "prep_times"),
    [(None, [600, 300, 700]), ("estimate", [600, 500, 700]), ("fetch", [900, 300, 800])],
)
def test_times_and_places(stand_in, prep_times):
    rows = waybills(3)
    rows[TIMES] = NOON + np.array(
        [[0, 9, 600, 900], [100, 109, 600, 400], [-90_000, 200, 900, 1000]]
    )
    rows["is_prebook"], rows["arrive_time"] = [0, 0, 1], NOON + 2000
    rows["recipient_lat"] = rows.sender_lat + 10_000
    (day,) = read(rows, options=ReadOptions(meituan_ready=stand_in)).days
    assert day.orders.placed_at.tolist() == [43_200, 43_300, 43_400]
    assert day.orders.prep_time.tolist() == prep_times
    assert day.orders.predicted_prep_time.tolist() == [600, 500, 700]
    assert day.orders.customer_y - day.orders.y == pytest.approx([1112] * 3, abs=0.1)
    assert day.drivers.arrives_at[-3:].tolist() == [45_200] * 3
    assert len(day.couriers)


def test_every_row_left_out_is_counted_once():
    rows = waybills(12)
    rows.loc[:1, ["order_id", "is_courier_grabbed", "fetch_time", "arrive_time"]] = [11, 0, 0, 0]
    rows.loc[2, "estimate_meal_prepare_time"] = 0
    rows.loc[3, "arrive_time"] = 0
    rows.loc[4, "sender_lat"] = 0
    rows.loc[5, "recipient_lng"] = 100_000_000
    rows.loc[6, "estimate_meal_prepare_time"] -= 601
    rows.loc[7, "arrive_time"] -= 1000
    rows.loc[8, "arrive_time"] += 300_000
    rows.loc[9, "order_id"] = 10
    dataset = read(rows)
    assert sorted(dataset.days[0].orders.ids) == ["10", "11"]
    assert (
        "Of 12 rows, left out: 2 rejected by the courier; 1 with no estimated ready time; "
        "1 with no fetch or delivery time; 1 with no location; 1 far outside the city; "
        "1 ready before they were placed; 1 delivered before they were fetched; "
        "1 with a time over 12 hours outside their day; 1 accepted again for the same order."
    ) in dataset.summary


def test_choosing_a_day_and_a_district():
    rows = waybills(120, days=2, districts=3)
    dataset = read(rows, options=ReadOptions(day="20221018", district=2))
    chosen = rows.order_id[(rows["dt"] == 20221018) & (rows.da_id == 2)]
    assert sorted(map(int, dataset.days[0].orders.ids)) == chosen.tolist()
    assert "60 of other days; 40 of other districts" in dataset.summary
    with pytest.raises(InputError, match="valid choices: 2022-10-17, 2022-10-18"):
        read(rows, options=ReadOptions(day="2022-10-19"))
    with pytest.raises(InputError, match="valid choices: 0, 1, 2"):
        read(rows, options=ReadOptions(district=7))


def test_nothing_usable_says_why():
    with pytest.raises(InputError, match="3 rejected by the courier"):
        read(waybills(3).assign(is_courier_grabbed=0))
    with pytest.raises(InputError, match="no column for fetch_time"):
        read(waybills(3).drop(columns="fetch_time"))
