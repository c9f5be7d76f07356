"""Lookahead with its defaults against its best rival, in every market of the grid of cities."""

from collections.abc import Iterator, Sequence
from typing import Any

from baselines import BKT, KT, Lookahead, Regret, Runner, simulate, tune
from benchmarks.grid import Market, markets
from benchmarks.parking import Parking
from benchmarks.timing import Row
from ofd_gym import Day

WORST = 5  # markets that are shown
TARGET = 1.03


def cost(policy: Any, days: Sequence[Day]) -> float:
    """Seconds per order."""
    total = sum(simulate(policy, day).total_cost for day in days)
    return total / sum(len(day.trace.orders) for day in days)


def _against_rivals(market: Market) -> Row:
    days, tuning_days = market.days(), market.days(for_tuning=True)
    papers = KT() if market.fpt == "known" else BKT()
    rivals = {
        f"tuned {type(papers).__name__}": tune(papers, tuning_days),
        "Regret": tune(Regret(), tuning_days),
    }
    if days[0].rules.can_move:
        slots = max(max(len(day.trace.orders), len(day.trace.drivers)) for day in days)
        rivals |= {"no moves": Lookahead(moves=False), "parking": Parking(slots)}
    own, costs = cost(Lookahead(), days), {name: cost(p, days) for name, p in rivals.items()}
    best = min(costs, key=costs.__getitem__)
    measured = f"{own:,.0f} s / {costs[best]:,.0f} s ({best})"
    return Row(f"Lookahead over its best rival: {market}", measured, own / costs[best], TARGET)


def cities() -> Iterator[Row]:
    rows = Runner(jobs=None).map(_against_rivals, [(market,) for market in markets()], "cities")
    rows.sort(key=lambda row: -row.figure)
    yield from rows[:WORST]
    above = sum(row.figure > TARGET for row in rows)
    yield Row(f"Markets in which that ratio is above {TARGET}", f"of {len(rows)}", above, 0)
    middle = rows[len(rows) // 2]
    yield Row(f"The median of all {len(rows)} markets", middle.measured, middle.figure)
