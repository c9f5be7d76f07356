"""Measuring policies: tuned on the tuning days, then played on the days that are reported."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from baselines.bound import lower_bound
from baselines.evaluation.compare import MAX_EPISODES, MAX_SEED
from baselines.evaluation.results import Result
from baselines.evaluation.statistics import Sample
from baselines.jobs import Runner
from baselines.policies.thickening import BKT
from baselines.reproduce import paper
from baselines.reproduce.regions import OwnSupply
from baselines.simulation import simulate
from baselines.tuning import GRIDS, tune, tuning_days
from ofd_gym import MatchLog, Scenario, World, indicators, make_world
from ofd_gym.checks import check_integer
from ofd_gym.extensions import Clusters
from ofd_gym.scenarios import SCENARIOS

CITIES = {name: SCENARIOS[f"paper-{name}"] for name in ("no-rush", "rush", "overall")}
PREDICTED: dict[str, Any] = {"fpt": "predicted"}
SWEEP_STEP = 4  # a sweep tunes at each of its points, and so on a quarter of the tuning days


@dataclass(frozen=True)
class Case:
    """One policy in one market.

    Attributes:
        policy: None stands for the lower bound.
        settings: Keywords for `Lab.world`.
        free: The parameters to tune; by default all of them.
        tuning_step: 1 tunes on every tuning day, 3 on every third.
    """

    policy: Any
    settings: Mapping[str, Any] = field(default_factory=dict)
    free: tuple[str, ...] | None = None
    tuning_step: int = 1


@dataclass(frozen=True, eq=False)
class Measurement:
    """How a case did.

    Attributes:
        policy: The policy as tuned.
        sample: Its cost on each day.
        indicators: The means over those days.
        samples: Each indicator on each day, for paired comparisons.
        regions: With clusters, the cost of each region's orders.
    """

    policy: Any
    sample: Sample
    indicators: Mapping[str, float]
    samples: Mapping[str, Sample]
    regions: Sequence[Sample] = ()

    @property
    def cost(self) -> float:
        """The cost per order."""
        return self.sample.mean


class Lab:
    """The days that experiments share. A case that several need is measured once."""

    def __init__(
        self,
        episodes: int,
        seed: int,
        runner: Runner,
        scenarios: Mapping[str, Scenario] = CITIES,
    ) -> None:
        # One day would give no interval, and so no test of a finding.
        check_integer("episodes", episodes, 2, MAX_EPISODES)
        check_integer("seed", seed, 0, MAX_SEED)
        self.seeds, self.runner, self.scenarios = range(seed, seed + episodes), runner, scenarios
        self._measured: dict[str, Measurement] = {}

    @property
    def days_note(self) -> str:
        """What the figures are measured on."""
        return (
            f"Costs and times are seconds per order, over {len(self.seeds)} days (seed "
            f"{self.seeds[0]} to {self.seeds[-1]}). Parameters were tuned on other days."
        )

    def world(self, scenario: str = "overall", own_supply: bool = False, **settings: Any) -> World:
        """One of the paper's three scenarios, with these keywords of `make_world`."""
        if own_supply:
            clusters = settings.pop("clusters")
            return OwnSupply.of(self.world(scenario, **settings), clusters)
        return make_world(scenario=self.scenarios[scenario], **settings)

    def measure(self, cases: Iterable[Case]) -> list[Measurement]:
        """Each case's measurement."""
        named = [(repr(case), case) for case in cases]
        new = {name: case for name, case in named if name not in self._measured}
        jobs = [(case, self.world(**case.settings), self.seeds) for case in new.values()]
        measured = self.runner.map(_measure, jobs, "tuning and playing")
        self._measured.update(zip(new, measured, strict=True))
        return [self._measured[name] for name, _ in named]


def stated_bkt(free: tuple[str, ...] = (), **settings: Any) -> Case:
    """BKT with predicted FPT and the parameters of the paper's Table 5, but for those `free`."""
    return Case(BKT(**paper.BKT), PREDICTED | settings, free, SWEEP_STEP)


def _measure(case: Case, world: World, seeds: Sequence[int]) -> Measurement:
    policy, parameters = case.policy, set(GRIDS.get(type(case.policy), ()))
    if parameters and case.free != ():
        fixed = parameters.difference(case.free or parameters)
        policy = tune(policy, tuning_days(world)[:: case.tuning_step], fixed)
    days = list(map(world.day, seeds))
    logs = [lower_bound(day).log if policy is None else simulate(policy, day) for day in days]
    result, clusters = Result(logs), days[0].rules.clusters
    regions = _by_region(logs, clusters) if clusters else ()
    return Measurement(policy, result.sample, result.indicators, _by_indicator(logs), regions)


def _by_indicator(logs: Sequence[MatchLog]) -> dict[str, Sample]:
    days, orders = list(map(indicators, logs)), np.array([len(log.cost) for log in logs], float)
    return {name: Sample(orders * [day[name] for day in days], orders) for name in days[0]}


def _by_region(logs: Sequence[MatchLog], clusters: Clusters) -> list[Sample]:
    costs, orders = np.zeros((2, clusters.count, len(logs)))
    for day, log in enumerate(logs):
        region = clusters.region(log.trace.orders.x, log.trace.orders.y)
        costs[:, day] = np.bincount(region, log.cost, clusters.count)
        orders[:, day] = np.bincount(region, minlength=clusters.count)
    return list(map(Sample, costs, orders))
