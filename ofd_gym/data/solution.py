"""A closed fleet's day as the three files that the Grubhub instances' checker reads."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ofd_gym.checks import InputError
from ofd_gym.data.writing import atomic_files
from ofd_gym.files import PathLike, write_text
from ofd_gym.matchlog import MatchLog
from ofd_gym.trace import Trace

MINUTE = 60.0
START = "0"  # the checker's name for where a courier's shift begins
FILES = tuple(f"solution_info_{part}.txt" for part in ("assignments", "orders", "couriers"))
_TIMES = ["placement_time", "ready_time", "assignment_time", "pickup_time", "dropoff_time"]
_REFUSAL = "cannot write a Grubhub solution"


def write_solution(log: MatchLog, folder: PathLike, overwrite: bool = False) -> None:
    """Write the deliveries of a closed fleet on a Grubhub instance. Open orders are left out.

    A log that breaks the instance's rules is refused, with the order and the rule.
    """
    _check_instance(log)
    trips = _trips(log)
    _check_ids(trips)
    _check_rules(trips, log.trace)
    trips = trips.round().astype(dict.fromkeys([*_TIMES, "leaves_restaurant"], int))
    tables = (
        trips.sort_values("assignment_time", kind="stable")[
            ["assignment_time", "pickup_time", "courier", "order"]
        ],
        trips.sort_index()[
            ["order", "placement_time", "ready_time", "pickup_time", "dropoff_time", "courier"]
        ],
        _moves(trips),
    )
    with atomic_files(folder, FILES, overwrite) as scratch:
        for name, table in zip(FILES, tables, strict=True):
            write_text(scratch / name, table.to_csv(sep=" ", index=False, lineterminator="\n"))


def _check_instance(log: MatchLog) -> None:
    trace, orders = log.trace, log.trace.orders
    needed = (orders.ids, orders.restaurant_ids, orders.customer_x, trace.drivers.ids, trace.speed)
    if trace.service.tick != MINUTE or any(part is None for part in needed):
        raise InputError(f"{_REFUSAL}: {trace.name or 'this day'} is not a Grubhub instance")
    if not log.matched.any():
        raise InputError(f"{_REFUSAL}: no order was delivered, and the checker needs one")
    if np.isnan(log.delivered_at[log.matched]).any():
        raise InputError(f"{_REFUSAL}: the day was not played by a closed fleet (--fleet closed)")
    services = (trace.service.pickup, trace.service.dropoff)
    if any(service <= 0 or service % (2 * MINUTE) for service in services):
        raise InputError(f"{_REFUSAL}: the checker needs service times of 2, 4, 6... minutes")


def _trips(log: MatchLog) -> pd.DataFrame:
    """A row for each delivery, in minutes, by courier and then by time."""
    orders, couriers = log.trace.orders, log.trace.drivers
    times = (orders.placed_at, orders.ready_at, log.matched_at, log.picked_up_at, log.delivered_at)
    trips = pd.DataFrame(
        {
            "row": log.driver,
            "order": orders.labels.tolist(),
            "restaurant": np.asarray(orders.restaurant_ids).tolist(),
            **{name: seconds / MINUTE for name, seconds in zip(_TIMES, times, strict=True)},
            "x": orders.x,
            "y": orders.y,
            "door_x": orders.customer_x,
            "door_y": orders.customer_y,
        }
    )[log.matched].sort_values(["row", "assignment_time"], kind="stable")
    trips[_TIMES] = trips[_TIMES].round(6)
    rows = trips.row.to_numpy()
    before = trips.groupby("row")[["order", "door_x", "door_y", "dropoff_time"]].shift()
    return trips.assign(
        courier=couriers.labels[rows].tolist(),
        on_time=couriers.arrives_at[rows] / MINUTE,
        off_time=couriers.leaves_at[rows] / MINUTE,
        origin=before.order.fillna(START),
        from_x=np.where(before.order.isna(), couriers.x[rows], before.door_x),
        from_y=np.where(before.order.isna(), couriers.y[rows], before.door_y),
        free_at=before.dropoff_time + log.trace.service.dropoff / MINUTE / 2,
        leaves_restaurant=trips.pickup_time + log.trace.service.pickup / MINUTE / 2,
    )


def _check_ids(trips: pd.DataFrame) -> None:
    """The checker splits lines at spaces, and looks up all places in one list."""
    ids = pd.concat(
        [trips.order, trips.restaurant.drop_duplicates(), trips.courier.drop_duplicates()]
    )
    unfit = ids.duplicated() | (ids == START) | ~ids.map(lambda text: text.split() == [text])
    if (unfit := unfit | ids.str.contains('"')).any():
        raise InputError(
            f"{_REFUSAL}: the id {ids[unfit].iloc[0]!r} is 0, has a space or a quote, or names "
            "more than one order, restaurant or courier"
        )


def _check_rules(trips: pd.DataFrame, trace: Trace) -> None:
    pace = round((trace.speed or 0) * MINUTE, 9)  # the instance's own figure, free of rounding

    def minutes(east: ArrayLike, north: ArrayLike) -> np.ndarray:
        return np.ceil(np.sqrt(np.square(east) + np.square(north)) / pace)

    at_shop = trips.assignment_time + minutes(trips.x - trips.from_x, trips.y - trips.from_y)
    at_door = trips.leaves_restaurant + minutes(trips.door_x - trips.x, trips.door_y - trips.y)
    too_fast = "sooner than the instance's speed and straight-line travel allow"
    broken = {
        "has a time that is not a whole minute": (trips[_TIMES] % 1 != 0).any(axis=1),
        "is assigned before it is placed": trips.assignment_time < trips.placement_time,
        "is assigned before the shift begins": trips.assignment_time < trips.on_time,
        "is assigned before the last delivery ends": trips.assignment_time < trips.free_at,
        "is picked up before it is ready": trips.pickup_time < trips.ready_time,
        "is picked up after the shift ends": trips.pickup_time > trips.off_time,
        f"is picked up {too_fast}": trips.pickup_time < at_shop + trace.service.pickup / MINUTE / 2,
        f"is delivered {too_fast}": trips.dropoff_time
        < at_door + trace.service.dropoff / MINUTE / 2,
    }
    for problem, rows in broken.items():
        if rows.any():
            trip = trips[rows].iloc[0]
            raise InputError(f"{_REFUSAL}: order {trip.order} (courier {trip.courier}) {problem}")


def _moves(trips: pd.DataFrame) -> pd.DataFrame:
    """Each trip's two legs, one after the other."""
    legs = trips[
        [
            *("courier", "assignment_time", "origin", "restaurant"),
            *("courier", "leaves_restaurant", "restaurant", "order"),
        ]
    ]
    headers = ["courier", "departure_time", "origin", "destination"]
    return pd.DataFrame(legs.to_numpy().reshape(-1, len(headers)), columns=headers)
