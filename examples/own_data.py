"""Compare policies on a table of your own orders. These are made up; read yours with pandas."""

import numpy as np
import pandas as pd

import baselines
import ofd_gym

rng = np.random.default_rng(0)
placed = pd.Timestamp("2026-03-02 11:00") + pd.to_timedelta(rng.integers(0, 3 * 3600, 300), "s")
orders = pd.DataFrame(
    {
        "Order ID": [f"A{number:04}" for number in range(300)],
        "Created at": placed,
        "Ready at": placed + pd.to_timedelta(rng.integers(8, 30, 300), "min"),
        "Restaurant lat": rng.normal(48.86, 0.005, 300),
        "Restaurant lon": rng.normal(2.35, 0.008, 300),
        "Customer lat": rng.normal(48.86, 0.008, 300),
        "Customer lon": rng.normal(2.35, 0.012, 300),
    }
)

world = ofd_gym.make_world(data=orders)
print(*world.notes, sep="\n")
print(baselines.evaluate(world, ["greedy", "kt", "lookahead"]))
