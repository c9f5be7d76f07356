"""What routes save Lookahead against trips: `python -m benchmarks.routes`."""

import numpy as np
from scipy.special import stdtrit

from baselines import Lookahead, simulate
from baselines.evaluation.layout import for_markdown
from benchmarks.fleet import grubhub_day
from ofd_gym import make_world

DAYS = 20
TOWN = {"hours": (11, 13), "order_rate": 60, "couriers_per_order": 0.2}
MARKETS = {
    "Generated town of 120 orders, short of couriers": ({"scenario": TOWN}, DAYS),
    "The city of the routes task": (
        {"scenario": {"base": "rush", "couriers_per_order": 0.18}},
        DAYS,
    ),
    **{f"Grubhub day {n}": ({"data": grubhub_day(n)}, 1) for n in (0, 2, 4, 5, 8)},
}


def _costs(source: dict, days: int, **settings: str) -> np.ndarray:
    world = make_world(**source, **settings)
    logs = (simulate(Lookahead(), world.day(seed)) for seed in range(days))
    return np.array([log.total_cost / len(log.cost) for log in logs])


def _cells(source: dict, days: int, fpt: str) -> list[str]:
    trips, routes = (_costs(source, days, fleet=fleet, fpt=fpt) for fleet in ("trips", "routes"))
    changes = (routes - trips) / trips.mean()
    change = f"{changes.mean():+.1%}"
    if days > 1:
        change += f" ± {stdtrit(days - 1, 0.975) * changes.std(ddof=1) / days**0.5:.1%}"
    return [f"{trips.mean():,.0f}", change]


if __name__ == "__main__":
    headings = ["Market", "Trips, known FPT", "Routes", "Trips, predicted FPT", "Routes"]
    rows = [
        [name, *_cells(*market, "known"), *_cells(*market, "predicted")]
        for name, market in MARKETS.items()
    ]
    print(for_markdown(headings, rows))
