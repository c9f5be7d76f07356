"""Sampled: the planner, with values from futures that it draws from the day so far."""

from dataclasses import dataclass

from baselines.policies.planning import PLAN_ENV, PlanningPolicy
from ofd_gym.checks import check_integer, check_number
from ofd_gym.planner.parameters import MOST_FUTURES, Parameters
from ofd_gym.planner.player import Planner


@dataclass
class Sampled(PlanningPolicy, fast_path=True):
    """Plan as Lookahead does, but test holding out and keeping a driver against sampled futures.

    A future is half an hour of orders and drivers, copied at random from those that the day has
    shown so far. It needs no tuning and no training. In a Gymnasium loop, give it `OFDPlan-v0`.

    Attributes:
        futures: How many it draws every three minutes. More are slower, and leave less to chance.
        period: The seconds between planning rounds.
        seed: Fixes the draws. Each day begins with the same seed, so a run repeats.

    Example:
        >>> from ofd_gym import make_world
        >>> from baselines import simulate
        >>> bool(simulate(Sampled(), make_world(scenario="no-rush").day(0)).matched.all())
        True
    """

    env_id = PLAN_ENV

    futures: int = 12
    period: float = 6.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_integer("futures", self.futures, 1, MOST_FUTURES)
        check_number("period", self.period, 1, 3600)
        check_integer("seed", self.seed, 0, 2**32 - 1)

    def _period(self, fleet: str) -> float:
        return self.period

    def _planner(self, fleet: str, period: float) -> Planner:
        return Planner(Parameters(futures=self.futures, seed=self.seed), period)
