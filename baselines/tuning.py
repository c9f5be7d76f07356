"""Tuning a policy's parameters: one at a time, until none improves (section 5.1)."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from baselines.policies.batching import Batching
from baselines.policies.lookahead import Lookahead
from baselines.policies.regret import Regret
from baselines.policies.thickening import BKT, KT
from baselines.simulation import simulate
from ofd_gym import Day, InputError, World
from ofd_gym.day import Rules
from ofd_gym.world import TUNING_SEEDS

Tunable = TypeVar("Tunable")

TUNING_ORDERS = 30_000  # about this many orders are tuned on, in at most MAX_DAYS days
MAX_DAYS = 40
PATIENCE = 2  # steps along a grid without a gain, after which the search turns back
BEAM, BEAM_ONE_DAY = 3, 8  # the cheapest points, whose neighbours on the grids are all tried

_THICKENING = {
    "k": (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32),
    "limit": (
        50,
        100,
        150,
        200,
        250,
        300,
        375,
        450,
        600,
        750,
        900,
        1200,
        1500,
        1800,
        2400,
        math.inf,
    ),
}
GRIDS: Mapping[type, Mapping[str, Sequence[float]]] = {
    KT: _THICKENING,
    BKT: {**_THICKENING, "protection": tuple(step / 20 for step in range(1, 20))},
    Batching: {
        "period": (15, 30, 60, 120, 180, 240, 300, 450, 600, 750, 900, 1050, 1200, 1500, 1800, 2400)
    },
    Regret: {"boldness": (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)},
    Lookahead: {
        "drive": (100, 250, 600, 1500, 4000),
        "horizon": (600, 900, 1800, 3600),
        "boldness": (0.7, 0.9, 1.1, 1.3, 1.6),
        "foresight": (800, 2500, math.inf),
        "period": (0, 30),
        "moves": (False, True),
    },
}
# Where a grid's end is the best so far, the search goes on by halving or doubling, so many times.
BEYOND = 4
CHOICES = ((Lookahead, "period"), (Lookahead, "moves"))  # grids that hold every choice there is
SURVEY_ORDERS = 10_000
SURVEY: Mapping[str, Sequence[float]] = {
    "k": (1, 2, 3, 5, 8, 12),
    "limit": (300, 600, 900, 1200, 1800, math.inf),
    "drive": (250, 600, 1500),
    "horizon": (900, 1800, 3600),
}


def tuning_days(world: World) -> list[Day]:
    """Generated days that no evaluation reports, or else recorded days, evenly spread.

    Args:
        world: Where the days come from.
    """
    size = max(len(world.day(TUNING_SEEDS).trace.orders), 1)
    count = min(max(round(TUNING_ORDERS / size), 1), MAX_DAYS)
    recorded = len(world.recorded)
    if not recorded:
        return [world.day(TUNING_SEEDS + number) for number in range(count)]
    numbers = np.unique(np.linspace(0, recorded - 1, count).round().astype(int))
    return [world.day(TUNING_SEEDS * recorded + number) for number in numbers.tolist()]


def free_parameters(
    policy: Any, fixed: Collection[str], fpt: str, fleet: str = "open"
) -> list[str]:
    """The parameters that `tune` would set."""
    idle = ["protection", "boldness"] if fpt == "known" else []
    if isinstance(policy, Lookahead):
        rules = Rules(fleet=fleet)
        # Rounds add busy couriers to the plan, and a fleet that can move has rounds anyway.
        idle += [] if rules.has_shifts and not rules.can_move else ["period"]
        idle += [] if rules.can_move else ["moves"]
    return [name for name in GRIDS.get(type(policy), ()) if name not in (*fixed, *idle)]


def tune(policy: Tunable, days: Sequence[Day], fixed: Collection[str] = ()) -> Tunable:
    """The policy with the parameters that cost least on these days, of those that were tried.

    The search moves one parameter at a time along its grid, and past the grid's end for as long as
    that helps. It then tries the neighbours of the cheapest few points, but not the whole grid. KT
    and BKT start from the simplified model's k. With regional clusters they then get parameters for
    each cluster.

    Args:
        policy: The starting point. A policy with no grid in `GRIDS` is returned as it is.
        days: The days to tune on, such as `tuning_days(world)`.
        fixed: The names of parameters to leave alone.

    Example:
        >>> from ofd_gym import make_world
        >>> days = [make_world(scenario="no-rush").day(0)]
        >>> tune(KT(limit=600), days, fixed=["limit"]).limit
        600
    """
    rules = days[0].rules
    names = free_parameters(policy, fixed, rules.fpt, rules.fleet)
    if not names:
        return policy
    # Lookahead is slower than the rest, and its cost varies less from day to day.
    search = _Search(policy, days[: len(days) // 3 + 1] if isinstance(policy, Lookahead) else days)
    if "k" in names:
        search.consider(k=_starting_k(policy, days))
    is_jagged = len(days) == 1 and len(days[0].trace.orders) <= SURVEY_ORDERS
    if is_jagged:
        # One day's cost is jagged in the parameters, so look around before descending.
        survey = {name: SURVEY[name] for name in names if name in SURVEY}
        for values in itertools.product(*survey.values()):
            search.consider(**dict(zip(survey, values, strict=True)))
    search.descend([(name, None) for name in names])
    if not isinstance(policy, Lookahead):
        search.widen(names, BEAM_ONE_DAY if is_jagged else BEAM)
    clusters = rules.clusters
    if isinstance(policy, KT) and clusters and clusters.count > 1:
        spread = {name: (getattr(search.best, name),) * clusters.count for name in names}
        search.best = replace(search.best, **spread)
        search.descend([(name, region) for region in range(clusters.count) for name in names])
    return search.best


def _starting_k(policy: Any, days: Sequence[Day]) -> int:
    from baselines.theory import SimplifiedModel

    if not isinstance(policy.limit, int | float):
        return policy.k
    try:
        best = SimplifiedModel.fit(days[:1], policy.limit).best_k()
    except InputError:  # the market is too thin for the model
        return policy.k
    return int(min(_THICKENING["k"], key=lambda k: abs(k - best)))


class _Search:
    def __init__(self, policy: Any, days: Sequence[Day]) -> None:
        self.days, self.grids = days, GRIDS[type(policy)]
        self.costs: dict[str, float] = {}
        self.tried: dict[str, Any] = {}
        self.best = policy

    def cost(self, policy: Any) -> float:
        key = repr(policy).replace(".0,", ",").replace(".0)", ")")
        if key not in self.costs:
            self.costs[key] = sum(simulate(policy, day).total_cost for day in self.days)
            self.tried[key] = policy
        return self.costs[key]

    def consider(self, **parameters: Any) -> float:
        """Keep the change if it helps. Returns what it adds to the cost."""
        policy = replace(self.best, **parameters)
        change = self.cost(policy) - self.cost(self.best)
        if change < 0:
            self.best = policy
        return change

    def descend(self, coordinates: list[tuple[str, int | None]]) -> None:
        before = None
        while self.best is not before:
            before = self.best
            for name, region in coordinates:
                self._along(name, region)

    def widen(self, names: Sequence[str], beam: int) -> None:
        """Try the neighbours of the runners-up too, to get round a ridge that stops descent."""
        visited: set[str] = set()
        while fresh := [key for key in self._cheapest(beam) if key not in visited]:
            visited.add(fresh[0])
            policy = self.tried[fresh[0]]
            for name in names:
                grid, start = self.grids[name], getattr(policy, name)
                for value in [v for v in grid if v < start][-1:] + [v for v in grid if v > start][
                    :1
                ]:
                    self.cost(replace(policy, **{name: value}))
        self.best = min(self.best, self.tried[self._cheapest(1)[0]], key=self.cost)

    def _cheapest(self, count: int) -> list[str]:
        return sorted(self.costs, key=self.costs.__getitem__)[:count]

    def _along(self, name: str, region: int | None) -> None:
        grid, start = self.grids[name], self._value(name, region)
        patience = 1 if isinstance(self.best, Lookahead) else PATIENCE
        for side in ([v for v in grid if v > start], [v for v in reversed(grid) if v < start]):
            losses = 0
            for value in side:
                change = self._try(name, region, value)
                losses = 0 if change < 0 else losses + (change > 0)
                if losses == patience:
                    break
        if (type(self.best), name) not in CHOICES:
            self._past_the_end(name, region)

    def _past_the_end(self, name: str, region: int | None) -> None:
        low, *_, high = self.grids[name]
        while not low < (value := self._value(name, region)) < high:
            further = 2 * value if value >= high else value / 2
            if not low / 2**BEYOND <= further <= high * 2**BEYOND:
                return
            try:
                if self._try(name, region, further) >= 0:
                    return
            except InputError:  # the policy takes no such value
                return

    def _value(self, name: str, region: int | None) -> Any:
        values = getattr(self.best, name)
        return values if region is None else values[region]

    def _try(self, name: str, region: int | None, value: float) -> float:
        if region is None:
            return self.consider(**{name: value})
        values = getattr(self.best, name)
        return self.consider(**{name: (*values[:region], value, *values[region + 1 :])})
