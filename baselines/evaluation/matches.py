"""Every match of a comparison, as a table or as the solution files of a Grubhub instance."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from baselines.evaluation.results import Comparison
from ofd_gym import MatchLog
from ofd_gym.data import write_solution

_TIMES = ("matched_at", "drive", "shop_wait", "delay", "cost", "placed_at", "ready_at", "idle")


def match_table(comparison: Comparison) -> pd.DataFrame:
    """One row for each policy, episode and order. An unmatched order has no driver and no time."""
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
    return pd.DataFrame(
        names | {name: getattr(log, name) for name in _TIMES} | {"day": log.trace.name}
    )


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
