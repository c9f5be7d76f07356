"""How the inputs of the `paper-*` scenarios were fitted: `python -m baselines.reproduce.fitting`.

The targets are the paper's Tables 2, 3 and 5, the standard deviation of its FPT and the share of
that which its predictions leave unexplained, and nothing else. One round plays random inputs around
the present ones, regresses the logarithm of each output on those of the inputs, and prints the
inputs at which that regression misses least.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from baselines.bound import lower_bound
from baselines.evaluation.results import Result
from baselines.policies.batching import Batching
from baselines.policies.simple import MAR, Greedy
from baselines.policies.thickening import BKT, KT
from baselines.reproduce import paper
from baselines.reproduce.lab import CITIES
from baselines.simulation import simulate
from ofd_gym import Day, Scenario, make_world
from ofd_gym.trace import Floats
from ofd_gym.world import VALIDATION_SEEDS

POINTS = 40
# How far a round may move each input, as a natural logarithm.
REACH = {
    **{"driver_ratio": 0.2, "peak_cover": 0.2, "opening_drivers": 0.5},
    **{"addresses": 0.5, "restaurant_spread": 0.25, "driver_spread": 0.12},
    **{"prediction_error": 0.05, "prep_spread": 0.08},
}
COUNTS = ("opening_drivers", "addresses")
OWN_ON_NO_RUSH = ("restaurant_spread", "driver_spread", "opening_drivers")
DAYS = {"no-rush": 10, "rush": 1, "overall": 1}  # for each point
PERIODS = {"no-rush": 600, "rush": 900, "overall": 900}  # the paper does not give Batching's
WEIGHTS = {"cost": 1.0, "drive": 0.25, "shop_wait": 0.25, "idle": 0.25, "late": 0.05, "fpt": 4.0}
# Tables 2 and 5 give tuned costs. The cheapest of a few likely parameters stands in for the tuner.
LIKELY = ((1, 300), (2, 600), (3, 300))
# A miss counts by its square, and beyond this by less (the Cauchy loss), so that a figure which no
# city reaches does not pull the rest away.
FAR = 0.2
RARELY = 1e-3  # a smaller share of late orders counts as this, so that it has a logarithm

Target = tuple[str, float, float]  # what it is, our figure and the paper's


def cities_at(steps: Floats) -> dict[str, Scenario]:
    """The three scenarios with each input moved by its step, from -1 to 1, of its reach."""

    def moved(city: Scenario, names: Any, own: Floats) -> Scenario:
        values = {
            name: getattr(city, name) * float(np.exp(step * REACH[name]))
            for name, step in zip(names, own, strict=True)
        }
        counts = {name: round(values[name]) for name in COUNTS if name in values}
        return replace(city, **values | counts)  # type: ignore[arg-type]

    shared, own = np.split(steps, [len(REACH)])
    cities = {name: moved(city, REACH, shared) for name, city in CITIES.items()}
    quiet = moved(CITIES["no-rush"], OWN_ON_NO_RUSH, own)
    kept = {name: getattr(quiet, name) for name in OWN_ON_NO_RUSH}
    return cities | {"no-rush": replace(cities["no-rush"], **kept)}


def targets(cities: Mapping[str, Scenario], seed: int) -> Iterator[Target]:
    """Every figure that is fitted."""
    for name, city in cities.items():
        seeds = range(seed, seed + DAYS[name])
        days = list(map(make_world(scenario=city).day, seeds))
        batching = Batching(PERIODS[name], tie_break=False)
        known = {"greedy": Greedy(), "batching": batching, "mar": MAR(), "kt": KT(**paper.KT)}
        for label, cost in paper.TABLE_2[name].items():
            more = paper.TABLE_3[label] if name == "overall" else {}
            yield from _beside(known.get(label), days, more | {"cost": cost})
        if name == "overall":
            days = list(map(make_world(scenario=city, fpt="predicted").day, seeds))
            yield from _beside(batching, days, paper.TABLE_5["batching"])
            yield from _beside(BKT(**paper.BKT), days, paper.TABLE_5["bkt"])
            orders = days[0].trace.orders
            errors = orders.prep_time - np.asarray(orders.predicted_prep_time)
            yield "fpt", float(orders.prep_time.std()), paper.FPT_SD
            yield "fpt", float(errors.std()), paper.FPT_SD * (1 - paper.R2) ** 0.5


def _beside(policy: Any, days: list[Day], theirs: Mapping[str, float]) -> Iterator[Target]:
    """KT's and BKT's cost is the tuned one. Their other figures are for the paper's parameters."""
    ours = _played(policy, days)
    if isinstance(policy, KT):
        others = (_played(replace(policy, k=k, limit=limit), days) for k, limit in LIKELY)
        ours["cost"] = min(run["cost"] for run in (ours, *others))
    if theirs.get("service_level"):
        ours["late"] = max(1 - ours["service_level"], RARELY)
        theirs = {**theirs, "late": 1 - theirs["service_level"]}
    # The bound's idle time is that of one best assignment among many.
    names = [name for name in WEIGHTS if theirs.get(name)] if policy else ["cost"]
    return ((name, ours[name], theirs[name]) for name in names)


def _played(policy: Any, days: list[Day]) -> dict[str, float]:
    logs = [lower_bound(day).log if policy is None else simulate(policy, day) for day in days]
    return dict(Result(logs).indicators)


def fit(points: int = POINTS) -> dict[str, Scenario]:
    """One round, on days that are neither tuned on nor reported."""
    size = len(REACH) + len(OWN_ON_NO_RUSH)
    design = 2 * qmc.LatinHypercube(size, seed=np.random.default_rng(0)).random(points) - 1
    played = [
        list(targets(cities_at(steps), VALIDATION_SEEDS + 10 * number))
        for number, steps in enumerate(design)
    ]
    misses = np.log([[ours / theirs for _, ours, theirs in point] for point in played])
    weights = np.array([WEIGHTS[name] for name, _, _ in played[0]])
    slopes = np.linalg.lstsq(np.column_stack([np.ones(points), design]), misses)[0]

    def loss(steps: Floats) -> float:
        miss = slopes[0] + steps @ slopes[1:]
        return float(weights @ np.log1p((miss / FAR) ** 2))

    return cities_at(minimize(loss, np.zeros(size), method="SLSQP", bounds=[(-1, 1)] * size).x)


if __name__ == "__main__":
    for scenario, fitted in fit().items():
        print(scenario, ", ".join(f"{name}={getattr(fitted, name):.4g}" for name in REACH))
