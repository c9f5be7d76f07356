"""Places, features, districts and the order of rows in an analyst's export."""

import numpy as np
import pytest

from ofd_gym.checks import InputError
from ofd_gym.data import ReadOptions, read
from tests.ofd_gym.data.samples import contents, orders_frame


def in_degrees(lat, lon, **more):
    return orders_frame(x=None, y=None, latitude=lat, lng=lon, **more)


def great_circle(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    a = np.sin(np.diff(lat) / 2) ** 2 + np.cos(lat).prod() * np.sin(np.diff(lon) / 2) ** 2
    return 2 * 6_371_000 * np.arcsin(np.sqrt(a.item()))


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ([52.5, 52.53], [13.4, 13.45]),
        ([-33.9, -33.87], [151.2, 151.1]),
        ([-17, -17], [179.99, -179.99]),
    ],
)
def test_degrees_become_true_distances(lat, lon):
    (day,) = read(in_degrees(lat, lon, dropoff_lat=lat[::-1], dropoff_lon=lon[::-1])).days
    orders = day.orders
    assert np.hypot(np.ptp(orders.x), np.ptp(orders.y)) == pytest.approx(
        great_circle(lat, lon), 1e-3
    )
    assert orders.customer_x.tolist() == orders.x.tolist()[::-1]
    assert day.origin[0] == min(lat)


@pytest.mark.parametrize(
    ("lat", "lon", "message"),
    [
        (13.4, 52.5, "swapped"),
        (116.4, 39.9, "swapped"),
        (0, 0, "missing"),
        (48.1, 11.6, "far from the other places"),
    ],
)
def test_a_stray_place_is_pointed_at(lat, lon, message):
    with pytest.raises(InputError, match=f"row 1, column 'latitude'.*{message}"):
        read(in_degrees([52.5, lat, 52.51], [13.4, lon, 13.41]))


def test_degrees_are_not_taken_for_metres():
    frame = orders_frame(x=[13.405, 13.405], y=[52.52, 52.53])
    with pytest.raises(InputError, match="--distance-unit"):
        read(frame)
    (day,) = read(frame, options=ReadOptions(distance_unit="degrees")).days
    assert np.ptp(day.orders.y) == pytest.approx(1112, abs=0.1)


def test_orders_and_drivers_share_one_plane():
    orders = in_degrees([52.5, 52.6], [13.4, 13.5])
    drivers = orders.rename(columns={"order_id": "courier", "placed_at": "online_at"})[1:]
    (day,) = read(orders, drivers).days
    assert (day.drivers.x[0], day.drivers.y[0]) == (day.orders.x[1], day.orders.y[1])
    with pytest.raises(InputError, match="both in metres or both in degrees"):
        read(orders_frame(), drivers)


def test_features_take_the_generators_names():
    frame = orders_frame(
        subtotal=[20.5, None], num_items=[1, 3], Weather=["Light rain", "No rain"], dow=["Sun", "0"]
    )
    assert contents(read(frame).days[0].orders)["features"] == {
        "weekday": [6, 0],
        "food_value": [20.5, None],
        "dishes": [1, 3],
        "rain": [1, 0],
    }


def test_an_unreadable_feature_stops_the_reading_only_if_it_was_asked_for():
    frame = orders_frame(items=["pizza", "soup"])
    dataset = read(frame)
    assert not dataset.days[0].orders.features
    assert "dishes is not used" in dataset.summary
    with pytest.raises(InputError, match="'pizza' is not a number"):
        read(frame, options=ReadOptions({"dishes": "items"}))


def test_an_optional_column_is_whole_or_absent():
    assert read(orders_frame(predicted_prep_time="")).days[0].orders.predicted_prep_time is None
    gappy = orders_frame(predicted_prep_time=[500, None])
    with pytest.raises(InputError, match=r"row 1.*missing.*--column predicted_prep_time="):
        read(gappy)
    assert read(gappy, options=ReadOptions({"predicted_prep_time": ""})).days


def test_a_district_is_chosen_and_the_rest_counted():
    frame = orders_frame(zone=["N", "S", "N"])
    dataset = read(frame, options=ReadOptions(district="N"))
    assert dataset.days[0].orders.ids.tolist() == ["0", "2"]
    assert "Left out: 1 order of other districts" in dataset.summary
    with pytest.raises(InputError, match="valid choices: N, S"):
        read(frame, options=ReadOptions(district="E"))


def test_the_order_of_rows_changes_nothing_even_with_ties():
    rng = np.random.default_rng(0)
    lat, lon = (list(centre + rng.random(60) / 10) for centre in (52, 13))
    ids, minutes = [f"o{n}" for n in range(60)], list(np.arange(60) // 20 * 60)
    frame = in_degrees(lat, lon, order_id=ids, placed_at=minutes)
    (day,), (shuffled,) = read(frame).days, read(frame.sample(frac=1, random_state=0)).days
    assert day.orders.ids.tolist() == ids
    assert contents(shuffled) == contents(day)
