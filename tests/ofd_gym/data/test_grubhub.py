"""Grubhub instances, as the paper's market and as a closed fleet."""

import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import ReadOptions, read
from ofd_gym.trace import Service
from tests.ofd_gym.data.samples import real_instance, small_instance


def test_a_small_instance(tmp_path):
    (day,) = read(small_instance(tmp_path / "tiny")).days
    assert (day.name, day.speed, day.service) == ("tiny", 100 / 60, Service(240, 120, 60))
    assert day.orders.ids.tolist() == ["o1", "o2", "o3"]
    assert day.orders.placed_at.tolist() == [1800, 300, 2400]
    assert day.orders.prep_time.tolist() == [1200, 600, 60]
    assert day.orders.y.tolist() == [400, 0, 0]
    assert day.orders.customer_y.tolist() == [900, 400, 0]
    assert day.couriers.ids.tolist() == ["c1", "c2"]
    assert day.drivers.arrives_at / 60 == pytest.approx([0, 45, 50 + 6 + 5, 15 + 6 + 5, 41 + 6 + 3])
    assert day.drivers.leaves_at.tolist() == [3600, 5400, *[float("inf")] * 3]
    assert day.drivers.y.tolist() == [-250, 0, 900, 400, 0]


def test_the_users_speed_moves_only_the_derived_drivers(tmp_path):
    dataset = read(small_instance(tmp_path), options=ReadOptions(district=3), speed=10)
    assert dataset.days[0].drivers.arrives_at[2] == 56 * 60 + 50
    assert dataset.days[0].speed == 100 / 60
    assert "Ignored, having no meaning for this source: --district" in dataset.summary


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("orders", "r2", "r9", "row 2, column 'restaurant': 'r9' is not in"),
        ("orders", "\t15", "\t4", "row 3, column 'ready_time'.*before"),
        ("orders", "o3", "o1", "row 4, column 'order'.*repeats"),
        ("couriers", "\t90", "\t40", "row 3, column 'off_time'"),
        ("instance_parameters", "100", "0", "row 2, column 'meters_per_minute'"),
    ],
)
def test_a_wrong_instance_is_refused(tmp_path, name, old, new, message):
    path = small_instance(tmp_path) / f"{name}.txt"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"{name}\.txt, {message}"):
        read(tmp_path)


@pytest.mark.parametrize("name", ["orders", "restaurants", "couriers", "instance_parameters"])
def test_a_missing_file_is_named(tmp_path, name):
    (small_instance(tmp_path) / f"{name}.txt").unlink()
    with pytest.raises(InputError, match=rf"cannot read .*{name}\.txt"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("number", "orders", "drivers"),
    [(0, 505, 618), (2, 708, 902), (4, 1185, 1367), (5, 2724, 3054), (8, 2444, 2901)],
)
def test_the_real_days(number, orders, drivers):
    (day,) = read(real_instance(number)).days
    assert (len(day.orders), len(day.drivers)) == (orders, drivers)
    assert len(day.couriers) == drivers - orders
