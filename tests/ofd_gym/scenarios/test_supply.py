"""Drivers who come from deliveries."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ofd_gym import InputError, Scenario, make_world
from ofd_gym.scenarios import generate

CITY = Scenario(hours=(10, 13), supply="deliveries", driver_ratio=1, opening_drivers=0)


def test_each_order_frees_one_driver_at_its_door():
    day = generate(replace(CITY, peak_cover=0, delivery_time=500), 0)
    orders, drivers = day.orders, day.drivers
    freed = zip(orders.ready_at + 500, orders.customer_x, orders.customer_y, strict=True)
    assert list(zip(drivers.arrives_at, drivers.x, drivers.y, strict=True)) == sorted(freed)


@pytest.mark.parametrize("opening", [0, 30])
def test_just_enough_join_for_every_order_to_find_a_driver(opening):
    day = generate(replace(CITY, opening_drivers=opening), 1)
    placed = day.orders.placed_at
    spare = [np.sum(day.drivers.arrives_at <= now) - np.sum(placed <= now) for now in placed]
    assert min(spare) == 0


@pytest.mark.parametrize("ratio", [0.6, 1.5])
def test_the_ratio_counts_freed_and_joining_drivers(ratio):
    city = replace(CITY, driver_ratio=ratio, peak_cover=0, driver_tail=0)
    days = [generate(city, seed) for seed in range(10)]
    drivers, orders = (sum(len(getattr(d, side)) for d in days) for side in ("drivers", "orders"))
    assert drivers / orders == pytest.approx(ratio, rel=0.03)


def test_a_day_without_orders_has_only_its_opening_drivers():
    assert len(generate(replace(CITY, order_rate=0, opening_drivers=3), 0).drivers) == 3


def test_settings_are_stored_as_released_unless_they_use_a_later_field():
    names = json.loads((Path(__file__).parents[2] / "released/458678d/names.json").read_text())
    released = [name for name, *_ in names["ofd_gym:Scenario"]["()"][1:]]
    assert list(make_world(scenario=Scenario()).settings["scenario"]) == released
    assert make_world(**make_world(scenario=CITY).settings).source == CITY
    assert pickle.loads(pickle.dumps(CITY)) == CITY != replace(CITY, supply="poisson")


def test_an_unknown_supply_is_refused():
    with pytest.raises(InputError, match="poisson, deliveries"):
        Scenario(supply="delivery")
