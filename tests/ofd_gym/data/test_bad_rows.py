"""Bad rows stop a reading with one message, or are left out as if they had been deleted."""

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError, make_world
from ofd_gym.data import ReadOptions, read, write_trace
from tests.ofd_gym.data.samples import city_orders, contents, small_instance, waybills, write

SKIP = ReadOptions(bad_rows="skip")
DIRT = [
    ("order_id", ""),
    ("placed_at", "NaN "),
    ("placed_at", "2024-02-30 12:00:00"),
    ("placed_at", "12:00:00"),
    ("placed_at", "0001-01-01 00:00:00"),
    ("ready_at", ""),
    ("ready_at", "2024-03-15 10:00:00"),
    ("ready_at", "2042-03-15 12:00:00"),
    ("ready_at", "2024-03-15 23:00:00+01:00"),
    ("lat", "north"),
    ("lat", "-52.5"),
    ("lat", "1e300"),
    ("lon", "400"),
    ("customer_lon", ""),
]


@pytest.mark.parametrize("seed", range(8))
def test_skipping_equals_deleting_and_every_row_is_counted_once(seed):
    rng, frame = np.random.default_rng(seed), city_orders(60).astype(str)
    rows = rng.integers(60, size=len(DIRT))
    for row, (column, value) in zip(rows, DIRT, strict=True):
        frame.loc[row, column] = value
    dataset, bad = read(frame, options=SKIP), len(set(rows))
    assert contents(dataset.days[0]) == contents(read(frame.drop(index=rows)).days[0])
    assert sum(dataset.skipped.values()) == bad
    with pytest.raises(InputError, match=rf"(?s)has {bad} bad rows of 60.*--bad-rows skip"):
        read(frame)


def test_each_kind_has_its_count_and_an_example():
    frame = city_orders(20)
    frame.loc[[3, 5], "ready_at"] = None
    frame.loc[7, ["lat", "lon"]] = 0
    with pytest.raises(InputError) as raised:
        read(frame)
    assert "2 like the orders DataFrame, row 3, column 'ready_at': the value is" in str(
        raised.value
    )
    assert "1 like the orders DataFrame, row 7, column 'lat'" in str(raised.value)
    world = make_world(data=[frame, frame], read=SKIP)
    assert world.skipped["the orders DataFrame: column 'ready_at' is missing"] == 4
    assert "15% of the rows" in world.warnings[0]


@pytest.mark.parametrize("mode", ["stop", "skip"])
def test_bad_rows_are_listed_in_a_file_that_replaces_only_its_like(tmp_path, mode):
    text = "order_id,placed_at,x,y,prep_time\n"
    text += "1,0,0,0,5\n=2,0,-1.5,0,\n3,0\n4,1,0,0,5\nTotal,1,0,0,10\n"
    path, out = write(tmp_path / "a.csv", text), tmp_path / "bad.csv"
    for _ in range(2):
        try:
            assert len(read(path, None, ReadOptions(bad_rows=mode, bad_rows_file=out)).days) == 1
        except InputError as error:
            assert mode == "stop" and "3 bad rows of 5" in str(error)
    listed = pd.read_csv(out).set_index("row").sort_index()
    assert listed.index.tolist() == [3, 4, 6]
    assert listed.loc[3, ["fault", "order_id", "x"]].tolist() == [
        "column 'prep_time' is missing",
        "'=2",
        -1.5,
    ]
    assert listed.loc[4, "whole row"] == "3,0"
    with pytest.raises(InputError, match="not a list of bad rows"):
        read(path, options=ReadOptions(bad_rows=mode, bad_rows_file=path))
    assert path.read_text() == text


def test_skipping_is_not_advised_where_it_would_leave_nothing():
    with pytest.raises(InputError, match="no row to read") as raised:
        read(city_orders(5).assign(ready_at="2024-03-14 12:00"))
    assert "--bad-rows" not in str(raised.value)


def test_a_mostly_empty_optional_column_is_given_up_rather_than_its_rows():
    frame = city_orders(10)
    frame.loc[:5, ["customer_lat", "customer_lon"]] = None
    with pytest.raises(InputError, match=r"flags.*--column customer_lon= --column customer_lat=$"):
        read(frame)


def test_a_stray_driver_is_a_bad_row():
    orders = city_orders(4)
    drivers = orders[["placed_at", "lat", "lon"]].rename(columns={"placed_at": "on_time"})
    drivers.loc[2, "lat"] = 40
    assert read(orders, drivers, SKIP).days[0].drivers.ids.tolist() == ["0", "1", "3"]


def test_a_grubhub_restaurant_takes_its_orders_with_it(tmp_path):
    path = small_instance(tmp_path) / "restaurants.txt"
    path.write_text(path.read_text().replace("400", "?"))
    dataset = read(tmp_path, options=SKIP)
    assert dataset.days[0].orders.ids.tolist() == ["o2", "o3"]
    assert list(dataset.skipped.values()) == [1, 1]


def test_a_written_trace_that_was_edited(tmp_path):
    write_trace(read(city_orders(3)).days[0], tmp_path)
    path = tmp_path / "orders.csv"
    path.write_text(path.read_text().replace(",600.0,", ",-1,", 1))
    assert read(tmp_path, options=SKIP).days[0].orders.ids.tolist() == ["1", "2"]


def test_meituans_known_gaps_stop_it_only_on_request_and_other_dirt_by_default():
    rows = waybills(10).astype(str)
    rows.loc[0, "arrive_time"], rows.loc[1, "is_courier_grabbed"] = "0", "0"
    assert list(read(rows).skipped.values()) == [1]
    with pytest.raises(InputError, match="1 bad row of 10"):
        read(rows, options=ReadOptions(bad_rows="stop"))
    rows.loc[2, "sender_lat"] = "?"
    with pytest.raises(InputError, match="row 2, column 'sender_lat'"):
        read(rows)
    dataset = read(rows, options=SKIP)
    assert (len(dataset.days[0].orders), sum(dataset.skipped.values())) == (7, 2)
