"""What routes save Lookahead against trips: `python -m benchmarks.routes`."""

import numpy as np
from scipy.special import stdtrit

from baselines import Lookahead, simulate
from baselines.evaluation.layout import for_markdown
from benchmarks.fleet import grubhub_day
from ofd_gym import make_world

DAYS, REPLAYS = 20, 8
TOWN = {"hours": (11, 13), "order_rate": 60, "couriers_per_order": 0.2}
MARKETS = {
    "Generated town of 120 orders, short of couriers": ({"scenario": TOWN}, DAYS),
    "The city of the routes task": (
        {"scenario": {"base": "rush", "couriers_per_order": 0.18}},
        DAYS,
    ),
    **{f"Grubhub day {n}": ({"data": grubhub_day(n)}, REPLAYS) for n in (0, 2, 4, 5, 8)},
}


def _costs(source: dict, plays: int, **settings: str) -> np.ndarray:
    """A real day is replayed with `drive` a few seconds off, which reshuffles the plans."""
    world, costs = make_world(**source, **settings), []
    for play in range(plays):
        policy = Lookahead(drive=Lookahead.drive + (play - plays // 2) * bool(world.recorded))
        log = simulate(policy, world.day(0 if world.recorded else play))
        costs.append(log.total_cost / len(log.cost))
    return np.array(costs)


def _cells(source: dict, plays: int, fpt: str) -> list[str]:
    trips, routes = (_costs(source, plays, fleet=fleet, fpt=fpt) for fleet in ("trips", "routes"))
    changes = (routes - trips) / trips.mean()
    margin = stdtrit(plays - 1, 0.975) * changes.std(ddof=1) / plays**0.5
    return [f"{trips.mean():,.0f}", f"{changes.mean():+.1%} ± {margin:.1%}"]


if __name__ == "__main__":
    headings = ["Market", "Trips, known FPT", "Routes", "Trips, predicted FPT", "Routes"]
    rows = [
        [name, *_cells(*market, "known"), *_cells(*market, "predicted")]
        for name, market in MARKETS.items()
    ]
    print(for_markdown(headings, rows))
