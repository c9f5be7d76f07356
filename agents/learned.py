"""The planner with learned values."""

from dataclasses import replace
from typing import Any

from agents.saved import SavedAgent
from baselines.policies.planning import PlanningPolicy
from ofd_gym import View
from ofd_gym.compiled import Array
from ofd_gym.envs.plan_action import PERIOD
from ofd_gym.planner.player import Planner
from ofd_gym.planner.surroundings import Feature
from ofd_gym.planner.values import NETWORK_SHAPES, DriverDial, OrderDial, Settings

# An open fleet is planned at every event and a closed one in rounds, each with networks of its own.
PARTS = ("open", "shifts")
SHAPES = {f"{part}.{name}": shape for part in PARTS for name, shape in NETWORK_SHAPES.items()}


def part_for(fleet: str) -> str:
    """Which of the networks serve this fleet."""
    return PARTS[fleet != "open"]


def network_of(weights: dict[str, Array], fleet: str) -> dict[str, Array]:
    """The networks for this fleet."""
    return {name: weights[f"{part_for(fleet)}.{name}"] for name in NETWORK_SHAPES}


def planner_for(fleet: str, network: dict[str, Array] | None = None) -> Planner:
    """The planner whose dials the networks turn. Its settings are a middle way for most cities."""
    if fleet == "open":
        return Planner(Settings(drive=500.0, horizon=1800.0), 0.0, network)
    return Planner(Settings(), PERIOD, network)


def planner_layout() -> dict[str, Any]:
    """What the networks' inputs and outputs mean, as it is stored with the agent."""
    kinds = {"features": Feature, "order_dials": OrderDial, "driver_dials": DriverDial}
    return {name: {item.name: item.value for item in kind} for name, kind in kinds.items()}


class Learned(SavedAgent, PlanningPolicy, fast_path=True):
    """Lookahead's planner, with a small network setting the values of each order and driver.

    Get one from `Learned.shipped`, `Learned.load` or `train`. It needs no torch to play. In a
    Gymnasium loop it needs `set_env`, with `OFDMatchFull-v0` for an open fleet and `OFDPlan-v0` for
    a closed fleet or trips; `env_for(world.rules)` names the right one.

    Attributes:
        description: What agent.json holds: the environment's settings, the networks' layout, and
            the command, seed and learning curve of the training.

    Example:
        >>> from agents import Learned
        >>> from baselines import simulate
        >>> from ofd_gym import make_world
        >>> log = simulate(Learned.shipped(), make_world(scenario="no-rush").day(0))
    """

    _kind, _shapes = "planner", SHAPES
    learning_baseline = "the planner with no network"

    @classmethod
    def _layout(cls, description: dict[str, Any]) -> dict[str, Any]:
        return planner_layout()

    def _period(self, fleet: str) -> float:
        return planner_for(fleet).period

    def _planner(self, fleet: str, period: float) -> Planner:
        return replace(planner_for(fleet, network_of(self._weights, fleet)), period=period)

    def _begin(self, view: View) -> None:
        self._check_fpt(view.fpt)
        super()._begin(view)
