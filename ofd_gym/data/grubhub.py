"""An instance of Grubhub's Meal Delivery Routing Problem (Reyes et al., 2018)."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ofd_gym.checks import InputError
from ofd_gym.data.dataset import Reading
from ofd_gym.data.fpt import check_fpt
from ofd_gym.data.identity import check_unique
from ofd_gym.data.options import ReadOptions
from ofd_gym.data.supply import after
from ofd_gym.tables.columns import Columns, Layout
from ofd_gym.tables.loading import load
from ofd_gym.tables.numbers import numbers
from ofd_gym.tables.sieve import Sieve
from ofd_gym.tables.table import Table, count, texts
from ofd_gym.trace import Drivers, Floats, Orders, Service, Texts, Trace

MINUTE = 60.0
OPTIONS = ("longest_fpt",)
_PARAMETERS = ("meters_per_minute", "pickup_service_minutes", "dropoff_service_minutes")
_FILES = {
    "orders": ("order", "x", "y", "placement_time", "restaurant", "ready_time"),
    "restaurants": ("restaurant", "x", "y"),
    "couriers": ("courier", "x", "y", "on_time", "off_time"),
    "instance_parameters": _PARAMETERS,
}


def is_grubhub(folder: Path) -> bool:
    """Whether the folder is an instance, perhaps one that lacks a file."""
    present = {name for name in _FILES if (folder / f"{name}.txt").exists()}
    return "instance_parameters" in present or {"orders", "restaurants"} <= present


def read_grubhub(folder: Path, options: ReadOptions, sieve: Sieve, speed: float | None) -> Reading:
    """The instance's day, in the files' own order."""
    layouts = [Layout.fixed(name, headers) for name, headers in _FILES.items()]

    def parse(*tables: Table) -> Reading:
        files = dict(zip(_FILES, map(Columns, tables, layouts), strict=True))
        return _read(files, options, speed, folder.resolve().name)

    return sieve.sift([_open(folder, layout, options) for layout in layouts], parse)


def _read(
    files: dict[str, Columns], options: ReadOptions, speed: float | None, title: str
) -> Reading:
    own_speed, service = _parameters(files["instance_parameters"])
    orders = _orders(files["orders"], files["restaurants"], options)
    couriers = _couriers(files["couriers"])
    drivers = _with_deliveries(couriers, orders, service, speed or own_speed)
    trace = Trace(orders, drivers, title, own_speed, couriers=couriers, service=service)
    notes = [
        f"A Grubhub instance, in minutes and metres, with {count(len(couriers), 'courier')} on "
        f"shifts and a speed of {own_speed:.3g} m/s.",
        "The other drivers were derived from the deliveries, as in the paper's section 5.1: each "
        "order frees one at the customer's door. A closed fleet has only the couriers.",
    ]
    notes += [f"{name}.txt: {note}" for name, file in files.items() for note in file.table.notes]
    return Reading([trace], notes, files["orders"].table.warnings)


def _open(folder: Path, layout: Layout, options: ReadOptions) -> Table:
    table = load(folder / f"{layout.subject}.txt", layout, options.encoding, options.decimal)
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header")
    return table


def _parameters(file: Columns) -> tuple[float, Service]:
    if len(file.table) > 1:
        raise InputError(f"{file.table.name} must have one row of values, not {len(file.table)}")
    pace, pickup, dropoff = (numbers(file[name]) for name in _PARAMETERS)
    file[_PARAMETERS[0]].require(pace > 0, "must be above 0")
    for name, minutes in zip(_PARAMETERS[1:], (pickup, dropoff), strict=True):
        file[name].require(minutes >= 0, "is negative")
    return pace.item() / MINUTE, Service(pickup.item() * MINUTE, dropoff.item() * MINUTE, MINUTE)


def _orders(file: Columns, restaurants: Columns, options: ReadOptions) -> Orders:
    placed_at, ready_at = _interval(file, "placement_time", "ready_time")
    check_fpt(file["ready_time"], ready_at - placed_at, options)
    check_unique(restaurants["restaurant"])
    found = pc.index_in(file["restaurant"].ids, restaurants["restaurant"].ids)
    file["restaurant"].require(np.asarray(found.is_valid()), f"is not in {restaurants.table.name}")
    found = found.fill_null(0)
    return Orders(
        placed_at,
        numbers(restaurants["x"])[np.asarray(found)],
        numbers(restaurants["y"])[np.asarray(found)],
        prep_time=ready_at - placed_at,
        ids=_ids(file, "order"),
        restaurant_ids=texts(file["restaurant"].ids),
        customer_x=numbers(file["x"]),
        customer_y=numbers(file["y"]),
    )


def _couriers(file: Columns) -> Drivers:
    on_time, off_time = _interval(file, "on_time", "off_time")
    return Drivers(on_time, numbers(file["x"]), numbers(file["y"]), off_time, _ids(file, "courier"))


def _with_deliveries(couriers: Drivers, orders: Orders, service: Service, speed: float) -> Drivers:
    x, y = np.asarray(orders.customer_x), np.asarray(orders.customer_y)
    drive = np.hypot(x - orders.x, y - orders.y) / speed
    return Drivers(
        np.append(couriers.arrives_at, orders.ready_at + service.pickup + service.dropoff + drive),
        np.append(couriers.x, x),
        np.append(couriers.y, y),
        np.append(couriers.leaves_at, np.full(len(orders), np.inf)),
        np.append(couriers.labels, after(orders)),
    )


def _interval(file: Columns, start: str, end: str) -> tuple[Floats, Floats]:
    begins, ends = numbers(file[start]) * MINUTE, numbers(file[end]) * MINUTE
    file[end].require(ends >= begins, f"is before this row's {start!r}")
    return begins, ends


def _ids(file: Columns, name: str) -> Texts:
    check_unique(file[name])
    return texts(file[name].ids)
