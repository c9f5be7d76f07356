"""Lookahead: keep an optimal assignment, and dispatch each pair at the last good moment."""

from dataclasses import dataclass

from baselines.policies.planning import PLAN_ENV, PlanningPolicy
from ofd_gym.checks import check_choice, check_number
from ofd_gym.day import Rules
from ofd_gym.envs.plan_action import PERIOD
from ofd_gym.planner.parameters import Parameters
from ofd_gym.planner.player import Planner


@dataclass
class Lookahead(PlanningPolicy, fast_path=True):
    """Plan an optimal assignment of open orders to drivers, and send each driver just in time.

    With known FPT a planned driver sets off at the last moment that is not late. With predicted FPT
    the driver sets off at the ready signal, or once the food is likely enough to be ready on
    arrival. An order may also go without a driver in the plan, and hold out for a later one.

    With `fleet="trips"` it also plans with busy couriers and coming shifts, forms trips and moves
    idle couriers. In a Gymnasium loop, give it `OFDPlan-v0` for that.

    Attributes:
        drive: The seconds that such a later driver is expected to drive where drivers come often.
            The planner adds to it where they have come seldom.
        horizon: The remaining FPT below which holding out risks lateness. The planner adds to it
            where orders queue for drivers.
        boldness: Dispatch once the chance of ready food on arrival is this times `1 / (1 + c)`.
        foresight: The remaining FPT at which an order's costs count half in the plan, since it will
            have other choices later. By default all orders count alike.
        period: Plan in rounds that are this many seconds apart, in `OFDPlan-v0`. Rounds see busy
            couriers and suit a market of any size. With 0 it plans at every event, with idle
            drivers only; a fleet with trips then has a round every 30 seconds.
        moves: With trips, whether idle couriers may be sent towards restaurants.

    Example:
        >>> from ofd_gym import indicators, make_world
        >>> from baselines import simulate
        >>> day = make_world(scenario="no-rush", fleet="trips").day(0)
        >>> indicators(simulate(Lookahead(), day))["undelivered"]
        0.0
    """

    drive: float = Parameters.drive
    horizon: float = Parameters.horizon
    boldness: float = Parameters.boldness
    foresight: float = Parameters.foresight
    period: float = 0.0
    moves: bool = Parameters.moves

    def __post_init__(self) -> None:
        check_number("drive", self.drive, high=1e6)
        check_number("horizon", self.horizon, 1, 1e6)
        check_number("boldness", self.boldness, high=1e6, above=True)
        check_number("foresight", self.foresight, 1, infinite=True)
        check_choice("moves", self.moves, (True, False))
        if self.period != 0:
            check_number("period", self.period, 1, 3600)
            self.env_id = PLAN_ENV  # type: ignore[misc]

    def _period(self, fleet: str) -> float:
        return self.period or (PERIOD if Rules(fleet=fleet).can_share else 0.0)

    def _planner(self, fleet: str, period: float) -> Planner:
        parameters = Parameters(self.drive, self.horizon, self.boldness, self.foresight, self.moves)
        return Planner(parameters, period)
