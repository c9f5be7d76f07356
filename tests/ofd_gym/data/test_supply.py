"""Drivers and shifts that are derived from the orders."""

import numpy as np
import pytest

from ofd_gym.data import read
from tests.ofd_gym.data.samples import orders_frame


def arrivals(drivers):
    rows = zip(drivers.arrives_at, drivers.x, drivers.y, strict=True)
    return dict(zip(drivers.ids.tolist(), rows, strict=True))


def test_each_delivery_frees_a_driver_and_others_join_only_when_needed():
    frame = orders_frame(
        placed_at=[0, 100, 750], customer_x=[300, 0, 0], customer_y=[400, 1000, 50]
    )
    dataset = read(frame)
    assert arrivals(dataset.days[0].drivers) == {
        "joins-1": (0, 300, 400),
        "joins-2": (100, 0, 1000),
        "after-0": (700, 300, 400),  # in time for the third order
        "after-1": (900, 0, 1000),
        "after-2": (1360, 0, 50),
    }
    assert "Drivers were derived" in dataset.summary
    assert arrivals(read(frame, speed=10).days[0].drivers)["after-0"][0] == 650


def test_recorded_deliveries_come_before_estimates():
    frame = orders_frame(1, customer_x=3, customer_y=4, delivered_at=2000)
    assert arrivals(read(frame).days[0].drivers)["after-0"] == (2000, 3, 4)


def test_without_customers_the_leg_is_the_papers():
    dataset = read(orders_frame(2000))
    (day,) = dataset.days
    assert set(day.drivers.arrives_at) == {0, 600 + 800}
    assert day.drivers.x.std() == pytest.approx(650, rel=0.05)
    assert day.couriers is None
    assert "closed fleet cannot run" in dataset.summary


def test_supply_covers_demand_at_every_moment():
    rng = np.random.default_rng(1)
    placed = list(np.append(rng.uniform(0, 40_000, 200), rng.normal(20_000, 1500, 300)))
    frame = orders_frame(placed_at=placed, customer_x=list(rng.uniform(0, 4000, 500)), customer_y=0)
    (day,) = read(frame).days
    orders, couriers = day.orders, day.couriers
    spare = [(day.drivers.arrives_at <= t).sum() - (orders.placed_at <= t).sum() for t in placed]
    assert min(spare) == 0
    delivered = orders.ready_at + orders.customer_x / 5
    for t in orders.ready_at:
        on_shift = ((couriers.arrives_at <= t) & (t <= couriers.leaves_at)).sum()
        assert on_shift >= ((orders.ready_at <= t) & (t < delivered)).sum()
    assert len(couriers) < len(orders) / 3
