"""Every match of a comparison, as a table or as the solution files of a Grubhub instance."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from baselines.evaluation.comparison import Comparison
from ofd_gym import MatchLog
from ofd_gym.data import write_solution
from ofd_gym.matchlog import Moves

_TIMES = ("matched_at", "drive", "shop_wait", "delay", "cost", "placed_at", "ready_at", "idle")
_OPTIONAL = ("promised_at", "lateness", "rejections", "cancelled_at")


def match_table(comparison: Comparison) -> pd.DataFrame:
    """One row for each policy, episode and order. An unmatched order has no driver and no time.

    With trips or routes there are more columns, and a row for each move of an idle courier.
    Promises, rejections and cancellations add theirs.
    """
    return pd.concat(
        _rows(name, episode, log)
        for name, result in comparison.policies.items()
        for episode, log in enumerate(result.logs)
    )


def _rows(policy: str, episode: int, log: MatchLog) -> pd.DataFrame:
    drivers = np.append(log.trace.drivers.labels.astype(object), "")
    names = {
        "policy": policy,
        "episode": episode,
        "order_id": log.trace.orders.labels.astype(object),
        "driver_id": drivers[log.driver],
    }
    orders = pd.DataFrame(
        names | {name: getattr(log, name) for name in _TIMES} | {"day": log.trace.name}
    )
    if log.moves:
        orders = _with_trips(orders, log)
    elif log.promised_at is not None:
        orders = orders.assign(delivered_at=log.delivered_at)
    given = {name: getattr(log, name) for name in _OPTIONAL}
    orders = orders.assign(**{name: part for name, part in given.items() if part is not None})
    return _with_moves(orders, log, log.moves) if log.moves else orders


def _with_trips(orders: pd.DataFrame, log: MatchLog) -> pd.DataFrame:
    placed = log.trace.orders
    return orders.assign(
        kind="order",
        trip=pd.Series(log.trip, dtype="Int64").where(log.matched),
        stop=pd.Series(log.stop, dtype="Int64").where(log.served),
        picked_up_at=log.picked_up_at,
        delivered_at=log.delivered_at,
        restaurant_id="" if placed.restaurant_ids is None else placed.restaurant_ids.astype(object),
        x=placed.x,
        y=placed.y,
    )


def _with_moves(orders: pd.DataFrame, log: MatchLog, moves: Moves) -> pd.DataFrame:
    goals = orders.iloc[moves.order][["policy", "episode", "day", "restaurant_id", "x", "y"]]
    moved = goals.assign(
        kind="move",
        order_id="",
        driver_id=log.trace.drivers.labels[moves.driver].astype(object),
        matched_at=moves.started_at,
        drive=moves.drive,
        idle=moves.idle,
        cost=moves.cost,
    )
    return pd.concat([orders, moved]) if len(moved) else orders


def write_solutions(comparison: Comparison, folder: Path, overwrite: bool) -> None:
    """Write into `folder`, or into a subfolder for each policy and episode if there are several."""
    for number, (name, result) in enumerate(comparison.policies.items(), 1):
        own = (
            folder / f"{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:60]}"
            if len(comparison.policies) > 1
            else folder
        )
        for episode, log in enumerate(result.logs):
            write_solution(
                log, own / f"episode-{episode}" if len(result.logs) > 1 else own, overwrite
            )
