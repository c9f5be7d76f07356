"""A closed fleet's day as the three files that the Grubhub instances' checker reads."""

from typing import Any

import numpy as np
import pandas as pd

from ofd_gym.checks import InputError
from ofd_gym.data.writing import atomic_files
from ofd_gym.matchlog import MatchLog
from ofd_gym.support.files import PathLike, write_text
from ofd_gym.trace import Trace

MINUTE = 60.0
START = "0"  # the checker's name for where a courier's shift begins
FILES = tuple(f"solution_info_{part}.txt" for part in ("assignments", "orders", "couriers"))
_TIMES = ["placement_time", "ready_time", "assignment_time", "pickup_time", "dropoff_time"]
_REFUSAL = "cannot write a Grubhub solution"


def write_solution(log: MatchLog, folder: PathLike, overwrite: bool = False) -> None:
    """Write the deliveries of a closed fleet, with or without trips, on a Grubhub instance.

    Orders that were left open are left out.

    Args:
        log: The day's matches.
        folder: Where to write the three files.
        overwrite: Whether to replace a solution that is already there.

    Raises:
        InputError: If the log breaks the instance's rules. It names the order and the rule.
    """
    _check_instance(log)
    deliveries = _deliveries(log)
    legs = _legs(log, deliveries)
    _check_ids(legs)
    _check_rules(deliveries, legs, log.trace)
    deliveries = deliveries.round().astype(dict.fromkeys(_TIMES, int))
    trips = deliveries.groupby(["assignment_time", "row", "pickup_time", "courier"]).order
    tables = (
        trips.agg(" ".join).reset_index().drop(columns="row"),
        deliveries.sort_index()[
            ["order", "placement_time", "ready_time", "pickup_time", "dropoff_time", "courier"]
        ],
        legs[legs.origin != legs.destination]
        .round()
        .astype({"departure_time": int})[["courier", "departure_time", "origin", "destination"]],
    )
    with atomic_files(folder, FILES, overwrite) as scratch:
        for name, table in zip(FILES, tables, strict=True):
            lines = [table.columns, *table.astype(str).to_numpy()]
            write_text(scratch / name, "".join(" ".join(line) + "\n" for line in lines))


def _check_instance(log: MatchLog) -> None:
    trace, orders = log.trace, log.trace.orders
    needed = (orders.ids, orders.restaurant_ids, orders.customer_x, trace.drivers.ids, trace.speed)
    if trace.service.tick != MINUTE or any(part is None for part in needed):
        raise InputError(f"{_REFUSAL}: {trace.name or 'this day'} is not a Grubhub instance")
    if log.routes is not None:
        raise InputError(f"{_REFUSAL}: the checker knows neither routes nor cancellations")
    if not log.matched.any():
        raise InputError(f"{_REFUSAL}: no order was delivered, and the checker needs one")
    if np.isnan(log.delivered_at[log.matched]).any():
        raise InputError(f"{_REFUSAL}: the day was not played by a closed fleet (--fleet closed)")
    services = (trace.service.pickup, trace.service.dropoff)
    if any(service <= 0 or service % (2 * MINUTE) for service in services):
        raise InputError(f"{_REFUSAL}: the checker needs service times of 2, 4, 6... minutes")


def _deliveries(log: MatchLog) -> pd.DataFrame:
    """A row for each delivered order, in minutes, by courier and then in sequence."""
    orders, couriers = log.trace.orders, log.trace.drivers
    times = (orders.placed_at, orders.ready_at, log.matched_at, log.picked_up_at, log.delivered_at)
    return pd.DataFrame(
        {
            "row": log.driver,
            "stop": 0 if log.stop is None else log.stop,
            "order": orders.labels.tolist(),
            "courier": couriers.labels[log.driver].tolist(),
            **{name: np.round(at / MINUTE, 6) for name, at in zip(_TIMES, times, strict=True)},
            "on_time": couriers.arrives_at[log.driver] / MINUTE,
            "off_time": couriers.leaves_at[log.driver] / MINUTE,
        }
    )[log.matched].sort_values(["row", "assignment_time", "stop"], kind="stable")


def _legs(log: MatchLog, deliveries: pd.DataFrame) -> pd.DataFrame:
    """A row for each drive, by courier and in sequence.

    A drive must end by `due`, and the courier can go on at `done`. A courier who has moved to a
    restaurant begins a trip there with a drive of no length.
    """
    orders, couriers, service = log.trace.orders, log.trace.drivers, log.trace.service
    at_shop, at_door = service.pickup / MINUTE / 2, service.dropoff / MINUTE / 2
    shops = np.asarray(orders.restaurant_ids), orders.x, orders.y
    doors = orders.labels, np.asarray(orders.customer_x), np.asarray(orders.customer_y)

    def drives(places: tuple[Any, ...], to: Any, **columns: Any) -> pd.DataFrame:
        names, x, y = (column[to].tolist() for column in places)
        known = {"order": orders.labels[to].tolist(), "destination": names, "x": x, "y": y}
        return pd.DataFrame(known | columns)

    parts = []
    for places, rows, time, half in (
        (shops, deliveries[deliveries.stop == 0], "pickup_time", at_shop),
        (doors, deliveries, "dropoff_time", at_door),
    ):
        step = -1 if places is shops else rows.stop
        job = {"row": rows.row, "begun": rows.assignment_time, "step": step}
        parts.append(
            drives(places, rows.index, **job, due=rows[time] - half, done=rows[time] + half)
        )
    if log.moves and len(log.moves.order):
        begun, moves = log.moves.started_at / MINUTE, log.moves
        ends = begun + moves.drive / MINUTE
        job = {"row": moves.driver, "begun": begun, "step": -1}
        parts.append(drives(shops, moves.order, **job, due=ends, done=ends))
    legs = pd.concat(parts).sort_values(["row", "begun", "step"], ignore_index=True)
    before, rows = legs.groupby("row")[["destination", "x", "y", "done"]].shift(), legs.row
    return legs.assign(
        courier=couriers.labels[rows].tolist(),
        origin=before.destination.fillna(START),
        from_x=np.where(before.x.isna(), couriers.x[rows], before.x),
        from_y=np.where(before.y.isna(), couriers.y[rows], before.y),
        free_at=before.done,
        departure_time=legs.begun.where(legs.step < 0, before.done),
    )


def _check_ids(legs: pd.DataFrame) -> None:
    """The checker splits lines at spaces, and looks up all places in one list."""
    is_door, places = legs.step >= 0, legs.destination
    ids = pd.concat(
        [places[is_door], places[~is_door].drop_duplicates(), legs.courier.drop_duplicates()]
    )
    unfit = ids.duplicated() | (ids == START) | ~ids.map(lambda text: text.split() == [text])
    if (unfit := unfit | ids.str.contains('"')).any():
        raise InputError(
            f"{_REFUSAL}: the id {ids[unfit].iloc[0]!r} is 0, has a space or a quote, or names "
            "more than one order, restaurant or courier"
        )


def _check_rules(orders: pd.DataFrame, legs: pd.DataFrame, trace: Trace) -> None:
    pace = round((trace.speed or 0) * MINUTE, 9)  # the instance's own figure, free of rounding
    metres = np.sqrt(np.square(legs.x - legs.from_x) + np.square(legs.y - legs.from_y))
    is_early = legs.due < legs.departure_time + np.ceil(metres / pace)
    too_fast = "sooner than the instance's speed and straight-line travel allow"
    broken = {
        "has a time that is not a whole minute": orders[(orders[_TIMES] % 1 != 0).any(axis=1)],
        "is assigned before it is placed": orders[orders.assignment_time < orders.placement_time],
        "is assigned before the shift begins": orders[orders.assignment_time < orders.on_time],
        "is assigned before the last delivery ends": legs[legs.departure_time < legs.free_at],
        "is picked up before it is ready": orders[orders.pickup_time < orders.ready_time],
        "is picked up after the shift ends": orders[orders.pickup_time > orders.off_time],
        f"is picked up {too_fast}": legs[is_early & (legs.step < 0)],
        f"is delivered {too_fast}": legs[is_early],
    }
    for problem, rows in broken.items():
        if len(rows):
            first = rows.iloc[0]
            raise InputError(f"{_REFUSAL}: order {first.order} (courier {first.courier}) {problem}")
