"""What the platform knows of earlier orders at the moment an order is placed.

"Before" is strict. At one instant orders arrive ahead of ready signals, and an order that takes no
time must not see itself.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ofd_gym.trace import Floats

Groups = NDArray[np.integer[Any]]


def totals_before(
    now: Floats, happens_at: Floats, groups: Groups, values: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """For each row, the count and the sum of its group's values that happened before its `now`."""
    events = pd.DataFrame({"at": happens_at, "group": groups, "count": 1.0, "sum": values})
    events = events.sort_values("at", kind="stable")
    events[["count", "sum"]] = events.groupby("group")[["count", "sum"]].cumsum()
    queries = pd.DataFrame({"at": now, "group": groups}).sort_values("at", kind="stable")
    found = pd.merge_asof(queries, events, on="at", by="group", allow_exact_matches=False)
    totals = np.empty((len(now), 2))
    totals[queries.index] = found[["count", "sum"]].fillna(0.0)
    return totals[:, 0], totals[:, 1]


def waiting_orders(placed_at: Floats, ready_at: Floats, restaurants: Groups) -> Floats:
    """How many earlier orders each order's restaurant is still preparing."""
    placed, _ = totals_before(placed_at, placed_at, restaurants)
    finished, _ = totals_before(placed_at, ready_at, restaurants)
    return placed - finished
