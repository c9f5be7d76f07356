"""Lookahead and the shipped agents against their best rivals, in every market of the grid."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from agents import Agent, Learned
from baselines import BKT, KT, Lookahead, Regret, Runner, Sampled, simulate, tune
from benchmarks.grid import Market, markets
from benchmarks.parking import Parking
from benchmarks.timing import Row
from ofd_gym import Day

WORST = 5  # markets that are shown
Contest = Callable[[Market], tuple[Any, dict[str, Any]]]  # gives a policy, and its rivals by name


def cost(policy: Any, days: Sequence[Day]) -> float:
    """Seconds per order."""
    total = sum(simulate(policy, day).total_cost for day in days)
    return total / sum(len(day.trace.orders) for day in days)


def _papers_policy(market: Market) -> dict[str, Any]:
    policy = KT() if market.fpt == "known" else BKT()
    return {f"tuned {type(policy).__name__}": tune(policy, market.days(for_tuning=True))}


def _lookahead(market: Market) -> tuple[Any, dict[str, Any]]:
    days = market.days()
    rivals = _papers_policy(market) | {"Regret": tune(Regret(), market.days(for_tuning=True))}
    if days[0].rules.can_move:
        slots = max(max(len(day.trace.orders), len(day.trace.drivers)) for day in days)
        rivals |= {"no moves": Lookahead(moves=False), "parking": Parking(slots)}
    return Lookahead(), rivals


def _ppo(market: Market) -> tuple[Any, dict[str, Any]]:
    return Agent.shipped(market.fpt), _papers_policy(market)


def _learned(market: Market) -> tuple[Any, dict[str, Any]]:
    rivals = {"sampled": Sampled(), "Lookahead's defaults": Lookahead()}
    rivals["tuned Lookahead"] = tune(Lookahead(), market.days())
    return Learned.shipped(market.fpt), rivals


def _against_rivals(name: str, contest: Contest, target: float, market: Market) -> Row:
    days, (policy, rivals) = market.days(), contest(market)
    own, costs = cost(policy, days), {rival: cost(p, days) for rival, p in rivals.items()}
    best = min(costs, key=costs.__getitem__)
    measured = f"{own:,.0f} s / {costs[best]:,.0f} s ({best})"
    return Row(f"{name} over its best rival: {market}", measured, own / costs[best], target)


def _in_every_market(name: str, contest: Contest, target: float) -> Iterator[Row]:
    play = partial(_against_rivals, name, contest, target)
    rows = Runner(jobs=None).map(play, [(market,) for market in markets()], "cities")
    rows.sort(key=lambda row: -row.figure)
    yield from rows[:WORST]
    above = sum(row.figure > target for row in rows)
    yield Row(f"Markets in which that ratio is above {target}", f"of {len(rows)}", above, 0)
    middle = rows[len(rows) // 2]
    yield Row(f"The median of all {len(rows)} markets", middle.measured, middle.figure)


def cities() -> Iterator[Row]:
    return _in_every_market("Lookahead", _lookahead, 1.03)


def ppo_in_cities() -> Iterator[Row]:
    return _in_every_market("PPO", _ppo, 1.03)


def learned_in_cities() -> Iterator[Row]:
    return _in_every_market("Learned", _learned, 1.02)
