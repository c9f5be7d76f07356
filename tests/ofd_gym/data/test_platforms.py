"""Exports as platforms keep them give the day that the tidy table gives."""

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import city_orders, contents, waybills, write


def same_days(one, other):
    return list(map(contents, one.days)) == list(map(contents, other.days))


def split_off_stores(tidy):
    stores = tidy[["store_id", "lat", "lon"]].rename(columns={"store_id": "id"})
    return tidy.drop(columns=["lat", "lon"]), stores


def test_positions_come_from_a_second_table_given_or_found(tmp_path):
    tidy = city_orders(6).assign(store_id=range(6))
    orders, stores = split_off_stores(tidy)
    stores = pd.concat([stores, stores[:1], pd.DataFrame({"id": [99]})])[::-1]
    assert same_days(read(orders, options=ReadOptions(restaurants=stores)), read(tidy))
    orders.astype({"store_id": float}).to_csv(tmp_path / "orders.csv")
    stores.to_csv(tmp_path / "Store locations.csv", sep=";", decimal=",")
    write(tmp_path / "drivers.csv", "driver_id,vehicle\n1,bike\n")
    for source in (tmp_path, tmp_path / "orders.csv"):
        dataset = read(source)
        assert dataset.days[0].orders.x.tolist() == read(tidy).days[0].orders.x.tolist()
        assert "drivers.csv" in dataset.warnings[0]


def test_an_order_whose_restaurant_has_no_one_position_is_a_bad_row():
    orders, stores = split_off_stores(city_orders(6).assign(store_id=range(6)))
    stores.loc[1, "lat"] = None
    stores = pd.concat([stores[1:], stores[2:3].assign(lat=52.6)])
    dataset = read(orders, options=ReadOptions(restaurants=stores, bad_rows="skip"))
    assert dataset.days[0].orders.ids.tolist() == ["3", "4", "5"]


def test_rows_for_items_are_merged_unless_they_disagree():
    tidy = city_orders(6)
    items = tidy.loc[[0, 1, 1, 2, 3, 1, 4, 5, 5]].reset_index(drop=True).assign(amount=range(9))
    dataset = read(items)
    assert same_days(dataset, read(tidy))
    assert "Merged 3 rows" in dataset.summary
    items.loc[8, "lat"] += 0.01
    with pytest.raises(InputError, match=r"row 8.*repeats the id of row 7"):
        read(items)


def test_a_courier_may_work_two_shifts_but_not_at_once():
    shifts = pd.DataFrame(
        {"courier": "a", "start": [50, 0, 0], "end": [90, 50, 50], "x": 0, "y": 0}
    )
    orders = pd.DataFrame({"placed_at": [0], "x": 0, "y": 0, "prep_time": 5})
    assert read(orders, shifts).days[0].drivers.ids.tolist() == ["a", "a (shift 2)"]
    with pytest.raises(InputError, match="repeats"):
        read(orders, shifts.assign(end=[90, 51, 51]))


def test_cities_are_listed_and_one_is_chosen_with_its_drivers():
    berlin, munich = (
        city_orders(6),
        city_orders(8, lat=48.1, lon=11.6).assign(order_id=range(6, 14)),
    )
    both = pd.concat([berlin, munich], ignore_index=True)
    with pytest.raises(
        InputError, match=r"--city 1: 8 orders around lat 48.1.*\n.*2: 6 .*lat 52.5"
    ):
        read(both)

    def drivers(orders):
        return orders.rename(columns={"order_id": "driver_id", "placed_at": "on_time"})

    assert same_days(read(both, drivers(both), ReadOptions(city=2)), read(berlin, drivers(berlin)))
    with pytest.raises(InputError, match="no --city 3"):
        read(both, options=ReadOptions(city=3))


@pytest.mark.parametrize("form", ["({lat}, {lon})", "POINT ({lon} {lat})"])
def test_a_position_in_one_cell(form):
    tidy = city_orders(4)
    cells = [form.format(lat=row.lat, lon=row.lon) for row in tidy.itertuples()]
    assert same_days(
        read(tidy.drop(columns=["lat", "lon"]).assign(pickup_location=cells)), read(tidy)
    )


@pytest.mark.parametrize(
    "times",
    [
        {"placed_at": ["11:00 AM, March 15 2024", "11:05 AM, March 15 2024", "11:10 15/03/2024"]},
        {"created_date": "2024-03-15", "placed_at": ["0.458333333", "11:05", "11:10"]},
        {"date": 45366, "placed_at": ["11:00", "11:05", "11:10"]},
        {"Order_Date": 20240315, "placed_at": ["11:00", "11:05", "11:10"]},
        {"ready_at": ["11:10", "11:15", "11:20"]},
    ],
)
def test_dates_and_times_in_other_arrangements(times):
    tidy = city_orders(3)
    changed = tidy.assign(**{"ready_at": ["11:10", "11:15", "11:20"]} | times)
    assert same_days(read(changed), read(tidy))


@pytest.mark.parametrize("hours", [0, 8])
def test_meituan_times_that_were_converted_to_date_times(hours):
    rows = waybills(200)
    rows.loc[0, "fetch_time"] = 0
    times = rows.filter(like="_time") + hours * 3600
    converted = rows.assign(**times.apply(pd.to_datetime, unit="s"))
    assert same_days(read(converted), read(rows))


def test_the_printed_area_covers_all_days():
    days = ["2024-03-15 12:00", "2024-03-16 12:00"]
    frame = pd.DataFrame({"placed_at": days, "x": np.array([0, 9000]), "y": 0, "prep_time": 600})
    assert "9.0 km by 0 m" in read(frame).summary
