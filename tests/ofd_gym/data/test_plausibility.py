"""What can be read but is unlikely to be meant gets a warning with its remedy."""

import numpy as np
import pandas as pd
import pytest

from ofd_gym import InputError, make_world
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import city_orders

TIDY = city_orders(12)
CLOCKS = TIDY.assign(placed_at=TIDY.placed_at.dt.time, ready_at=TIDY.ready_at.dt.time)
LATE = TIDY.ready_at + pd.to_timedelta(5 * (TIDY.index == 4), "h")
TWO_DAYS = np.arange(12) % 2


def test_a_tidy_table_gets_no_warning():
    assert make_world(data=[TIDY, CLOCKS, TIDY.assign(prep_minutes=10.5)]).warnings == ()


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (TIDY.assign(ready_at=LATE), ["row 4", "5.2", "--longest-fpt 3 --bad-rows skip"]),
        (TIDY.assign(ready_at=TIDY.ready_at + pd.Timedelta(hours=8)), ["12 orders", "one zone"]),
        (TIDY.assign(ready_at=TIDY.placed_at), ["median FPT is only 0 s"]),
        (TIDY.assign(prep_time=300), ["disagree in 100%", "--column ready_at=ready_at"]),
        (CLOCKS.assign(when=[f"2024-03-1{n}" for n in TWO_DAYS]), ["stacked", "date=when"]),
        (CLOCKS.assign(day=3, month=TWO_DAYS + 1), ["stacked", "episode=month"]),
        (TIDY.assign(status=["done"] * 11 + ["CANCELED"]), ["row 11", "not served"]),
        (TIDY.assign(customer_lat=53.5), ["over 50 km", "12 orders"]),
        (TIDY.assign(store_id=TWO_DAYS), ["customers'", "--restaurants"]),
        (TIDY.assign(lat=52.5 + TWO_DAYS, customer_lat=52.5 + TWO_DAYS), ["2 cities", "--city 2"]),
    ],
)
def test_one_warning_names_the_cause_and_the_remedy(frame, words, caplog):
    world = make_world(data=frame)
    (warning,) = world.warnings
    assert all(word in warning for word in words)
    assert warning.splitlines()[0] in world.notes[0]
    assert warning in caplog.text


def test_a_mistyped_date_is_noticed():
    frame = city_orders(120).drop(columns="ready_at").assign(prep_time=600)
    frame.loc[5, "placed_at"] = pd.Timestamp("2042-03-15 12:00")
    assert "2042-03-15" in read(frame).warnings[0]


def test_the_clock_time_at_which_cooking_starts_is_not_a_duration():
    starts = (TIDY.placed_at + pd.Timedelta(minutes=1)).dt.strftime("%H:%M:%S")
    frame = CLOCKS.assign(preparation_time=starts)
    assert set(read(frame).days[0].orders.prep_time) == {600}
    with pytest.raises(InputError, match=r"not a duration.*--column ready_at=preparation_time"):
        read(frame.drop(columns="ready_at"))


@pytest.mark.parametrize("name", ["picked_up_at", "ready_at"])
def test_a_pickup_time_stands_in_only_when_named_and_is_labelled(name):
    frame = TIDY.rename(columns={"ready_at": "Picked up at"})
    with pytest.raises(InputError, match="--column 'picked_up_at=Picked up at'"):
        read(frame)
    dataset = read(frame, options=ReadOptions({name: "Picked up at"}))
    assert set(dataset.days[0].orders.prep_time) == {600}
    assert "harms Greedy" in dataset.warnings[0]


def test_shifts_are_not_played_as_one_trip_drivers_in_silence():
    shifts = pd.DataFrame({"on_time": ["10:00"] * 3, "off_time": "20:00", "lat": 52.5, "lon": 13.4})
    (warning,) = make_world(data=CLOCKS, drivers=shifts).warnings
    assert "9 of 12" in warning and "--fleet closed" in warning
    assert not make_world(data=CLOCKS, drivers=shifts, fleet="closed").warnings
