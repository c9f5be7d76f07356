"""Positions that are given by id, in a table of their own, give the day of the tidy table."""

import pandas as pd
import pytest

from ofd_gym import InputError, make_world
from ofd_gym.data import ReadOptions, read

PLACES = pd.DataFrame({"x": [0, 900, 0, 1800, 900], "y": [0, 0, 1200, 0, 1200]})
SHOPS, DOORS = [0, 1, 0], [2, 3, 4]
TIMES = pd.DataFrame({"placed_at": [0, 10, 20], "prep_time": 600})


def positions(source, **options):
    (day,) = read(source, options=ReadOptions(**options)).days
    orders = day.orders
    return [
        None if values is None else values.tolist()
        for values in (orders.x, orders.y, orders.customer_x, orders.customer_y)
    ]


EXPECTED = [PLACES[axis][rows].tolist() for rows in (SHOPS, DOORS) for axis in "xy"]
OWN_NUMBERS = TIMES.assign(restaurant_id=SHOPS, customer_id=[0, 1, 2])
LAYOUTS = {
    "one table": {
        "orders": TIMES.assign(pickup_location=SHOPS, delivery_location=DOORS),
        "locations": PLACES.assign(location_id=range(5)),
    },
    "ids of people beside those of places": {
        "orders": TIMES.assign(restaurant_id=[1, 0, 1], customer_id=4, origin=SHOPS, to=DOORS),
        "nodes": PLACES.assign(id=range(5)),
    },
    "their own ids": {
        "orders": TIMES.assign(store_id=SHOPS, customer_id=DOORS),
        "Locations 2024": PLACES.assign(id=range(5)),
    },
    "each kind numbered from 0": {
        "orders": OWN_NUMBERS,
        "places": PLACES.assign(id=[0, 1, 0, 1, 2], type=["Restaurant"] * 2 + ["Customer"] * 3),
    },
    "a table each": {
        "orders": OWN_NUMBERS,
        "restaurants": PLACES[:2].assign(id=[0, 1]),
        "customers": PLACES[2:].assign(id=[0, 1, 2]),
    },
    "restaurants that name their locations": {
        "orders": TIMES.assign(restaurant_id=["b", "a", "b"], dropoff_node=DOORS),
        "restaurants": pd.DataFrame({"restaurant_id": ["a", "b"], "location_id": [1, 0]}),
        "locations": PLACES.assign(location_id=range(5)),
    },
}


def save(folder, tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tables_beside_the_orders_are_found(tmp_path, layout):
    assert positions(save(tmp_path, LAYOUTS[layout])) == EXPECTED


@pytest.mark.parametrize("option", ["locations", "restaurants"])
def test_either_option_takes_a_table_of_all_places(option):
    orders, places = LAYOUTS["one table"].values()
    assert positions(orders, **{option: places}) == EXPECTED
    with pytest.raises(InputError, match=r"row 2, column 'delivery_location'.*has no position"):
        positions(orders, **{option: places[:4]})


def test_a_customer_is_not_taken_for_the_restaurant_with_its_number(tmp_path):
    save(tmp_path, {"orders": OWN_NUMBERS, "locations": PLACES.assign(id=range(5))})
    assert positions(tmp_path) == [*EXPECTED[:2], None, None]
    assert "customer_location=HEADER" in read(tmp_path).warnings[0]


@pytest.mark.parametrize("layout", ["pairs", "half of the pairs", "square"])
def test_couriers_and_a_matrix_in_minutes_use_the_same_ids(tmp_path, layout):
    couriers = pd.DataFrame({"start": [0], "end": 9000, "start_location": 4})
    save(tmp_path, LAYOUTS["one table"] | {"couriers": couriers})
    pairs = pd.DataFrame(
        [(a, b, 2 + a + b) for a in range(5) for b in range(5) if a != b],
        columns=["origin", "destination", "travel_time"],
    )
    (tmp_path / "other").mkdir()
    path = tmp_path / "other" / "drives.csv"
    if layout == "square":
        pairs.pivot_table("travel_time", "origin", "destination").to_csv(path)
    else:
        pairs.query("origin < destination or @layout == 'pairs'").to_csv(path, index=False)
    with pytest.raises(InputError, match="typical speed") as raised:
        make_world(data=tmp_path, travel=path)
    assert raised.value.remedy == {"travel_unit": "minutes"}
    day = make_world(data=tmp_path, travel=path, travel_unit="minutes", fleet="closed").day(0)
    routes = day.rules.travel.routes(day.trace, 5, deliveries=True)
    assert routes.deliveries.tolist() == [240, 360, 360]
    assert routes.table[routes.order_rows, routes.driver_columns[0]].tolist() == [360, 420, 360]


def test_ids_of_one_kind_are_not_looked_up_among_another(tmp_path):
    save(tmp_path, {"orders": OWN_NUMBERS, "customers": PLACES.assign(id=range(5))})
    with pytest.raises(InputError, match="the restaurants' positions are needed"):
        read(tmp_path)
    (tmp_path / "customers.csv").rename(tmp_path / "locations.csv")
    save(tmp_path, {"restaurants": PLACES[:2].assign(id=[0, 1])})
    assert positions(tmp_path) == [*EXPECTED[:2], None, None]
    orders = OWN_NUMBERS.assign(pickup_location=[3, 4, 99])
    with pytest.raises(InputError, match="'99' has no position"):
        positions(orders, locations=PLACES.assign(id=range(5)))
