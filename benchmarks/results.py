"""Print the tables of the results pages: `python -m benchmarks.results PART`.

`python -m benchmarks.tables README.md docs/results.md` puts them in place. The
real days are read from the folder that the variable GRUBHUB names.
"""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from agents import Learned
from baselines import Comparison, Lookahead, Runner, evaluate, simulate
from benchmarks.fleet import grubhub_day
from ofd_gym import indicators, make_world
from ofd_gym.commands.shared import Parser, run_command
from ofd_gym.envs.plan_action import PERIOD
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner

DAYS = (0, 2, 4, 5, 8)
FPTS = ("known", "predicted")
NAMES = {
    "greedy": "Greedy",
    "batching": "Batching",
    "mar": "Match after ready",
    "paper": "KT or BKT",
    "regret": "Regret",
    "ppo": "PPO",
    "lookahead": "Lookahead",
    "sampled": "Sampled",
    "learned": "Learned",
}
CITY_NAMES = {name: text for name, text in NAMES.items() if name != "sampled"}  # which is slow
PLANNERS = ("lookahead", "sampled", "learned")
# Click-to-door minutes and undelivered orders, from FoodMatch's code at 3270e03, as it comes.
PEERS = {
    "Reyes et al., every 300 s": ((31.92, 31.04, 35.66, 37.97, 31.01), 51),
    "FoodMatch, every 300 s": ((29.97, 30.19, 33.11, 34.35, 31.95), 50),
}
# Mean minutes over the 16 half-size variants of day 0, as Reyes et al. and Yildiz and Savelsbergh
# published them.
SMALL_PEERS = {"Reyes et al.": 31.88, "Offline solutions": 30.67}
RUNNER = Runner(jobs=None)


def _print(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    rule = "|---|" + "--:|" * (len(header) - 1)
    first, *others = (f"| {' | '.join(cells)} |" for cells in (header, *rows))
    print(first, rule, *others, "", sep="\n", flush=True)


def _policies(fpt: str, names: Iterable[str]) -> dict[str, Any]:
    special = {"paper": "kt" if fpt == "known" else "bkt", "defaults": Lookahead()}
    return {name: special.get(name, name) for name in names}


def _change(comparison: Comparison, name: str, other: str) -> str:
    paired, base = comparison.difference(name, other), comparison.policies[other].cost
    low, high = paired.ci95
    return f"{paired.mean / base:+.1%} ({low / base:+.1%} to {high / base:+.1%})"


def city() -> None:
    """Twenty `overall` days: the costs, and paired differences."""
    both = [
        evaluate(make_world(fpt=fpt), _policies(fpt, CITY_NAMES), 20, runner=RUNNER) for fpt in FPTS
    ]

    def cost(result: Any) -> str:
        return f"{result.cost:.1f} ± {(result.ci95[1] - result.ci95[0]) / 2:.1f}"

    rows = [
        [text, *(cost(each.policies[name]) for each in both)] for name, text in CITY_NAMES.items()
    ]
    _print(
        ["Policy", "Known FPT", "Predicted FPT"], [*rows, ["Lower bound", cost(both[0].bound), ""]]
    )
    pairs = [(name, "paper") for name in ("ppo", "lookahead", "learned")]
    pairs += [("ppo", "regret"), ("learned", "lookahead")]
    rows = [
        [f"{NAMES[name]} against {NAMES[other]}", *(_change(each, name, other) for each in both)]
        for name, other in pairs
    ]
    rows += [
        [f"{NAMES[n]} above the bound", f"{both[0].gap(n):.1%}", ""]
        for n in ("lookahead", "learned")
    ]
    _print(["Change in cost", "Known FPT", "Predicted FPT"], rows)


def real() -> None:
    """The Grubhub days: the costs in each market, and what learning adds."""
    markets = {
        "open fleet, known FPT": ("open", "known", NAMES),
        "open fleet, predicted FPT": (
            "open",
            "predicted",
            ("paper", "ppo", *PLANNERS),
        ),
        "trips, known FPT": ("trips", "known", PLANNERS),
        "trips, predicted FPT": ("trips", "predicted", PLANNERS),
    }
    costs, changes = [], []
    for market, (fleet, fpt, names) in markets.items():
        days = [
            evaluate(
                make_world(data=grubhub_day(day), fleet=fleet, fpt=fpt),
                _policies(fpt, [*names, "defaults"]),
                bound=names is NAMES,
                runner=RUNNER,
            )
            for day in DAYS
        ]
        by_day = {n: np.array([day.policies[n].cost for day in days]) for n in days[0].policies}
        costs += [[f"{NAMES[n]}, {market}", *(f"{c:.0f}" for c in by_day[n])] for n in names]
        if names is NAMES:
            costs.append([f"Lower bound, {market}", *(f"{day.bound.cost:.0f}" for day in days)])
        ratios = [by_day[name] / by_day["lookahead"] - 1 for name in ("defaults", *PLANNERS[1:])]
        ratios.append(by_day["learned"] / np.minimum(by_day["lookahead"], by_day["sampled"]) - 1)
        cells = [f"{each.mean():+.1%} ({each.min():+.1%} to {each.max():+.1%})" for each in ratios]
        changes.append([market[0].upper() + market[1:], *cells])
    _print(["Policy and market", *(f"Day {day}" for day in DAYS)], costs)
    columns = ["Lookahead's defaults", "Sampled", "Learned", "Learned against the best rival"]
    _print(["Five real days", *columns], changes)


def fleets() -> None:
    """The Grubhub days under their own rules: beside the peers, and ingredient by ingredient."""
    days = [make_world(data=grubhub_day(day), fleet="trips").day(0) for day in DAYS]
    singles = [replace(day, rules=replace(day.rules, trip_size=1)) for day in days]
    lookahead = Planner(Parameters(), PERIOD)

    def without(**changes: Any) -> Any:
        return replace(lookahead, parameters=replace(lookahead.parameters, **changes)).play

    def figures(logs: Iterable[Any]) -> tuple[Any, int, float]:
        played = [indicators(log) for log in logs]
        minutes = [day["click_to_door"] / 60 for day in played]
        return (
            minutes,
            round(sum(day["undelivered"] for day in played)),
            np.mean([day["drive"] for day in played]),
        )

    full, agent = figures(map(lookahead.play, days)), Learned.shipped()
    rows = PEERS | {
        "Lookahead, every 300 s": figures(map(replace(lookahead, period=300.0).play, days)),
        "Lookahead, every 60 s": full,  # these days' clock has whole minutes
        "Learned, every 60 s": figures(simulate(agent, day) for day in days),
    }
    _print(
        ["Dispatcher", *(f"Day {day}" for day in DAYS), "Mean", "Undelivered"],
        [
            [name, *(f"{m:.2f}" for m in (*row[0], np.mean(row[0]))), str(row[1])]
            for name, row in rows.items()
        ],
    )
    ingredients = {
        "Idle couriers only, one order a trip": figures(
            map(without(moves=False, ahead=0.0), singles)
        ),
        "Also busy couriers and coming shifts": figures(map(without(moves=False), singles)),
        "Also shared trips": figures(map(without(moves=False), days)),
        "Also moves: the default": full,
    }
    _print(
        ["Lookahead plans with", "Click-to-door", "Undelivered", "Drive to the shop, s"],
        [
            [name, f"{np.mean(m):.2f}", str(left), f"{drive:.0f}"]
            for name, (m, left, drive) in ingredients.items()
        ],
    )
    folders = sorted(grubhub_day(0).parent.glob("0?50t*"))
    small = [make_world(data=folder, fleet="trips").day(0) for folder in folders]
    offline = SMALL_PEERS["Offline solutions"]
    minutes = SMALL_PEERS | {
        "Lookahead": np.mean(figures(map(lookahead.play, small))[0]),
        "Lookahead without moves": np.mean(figures(map(without(moves=False), small))[0]),
    }
    _print(
        [f"{len(small)} small instances", "Click-to-door", "Above the offline solutions"],
        [[n, f"{m:.2f}", f"{m / offline - 1:.1%}"] for n, m in minutes.items()],
    )


def _run() -> None:
    parser = Parser(description=__doc__)
    parts = {part.__name__: part for part in (city, real, fleets)}
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()


if __name__ == "__main__":
    sys.exit(run_command(_run))
