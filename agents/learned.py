"""The planner with learned values."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from agents import planner_format
from agents.planner_format import PARTS, in_present_layout, layout_of, parameters_of, shapes_of
from agents.saved import SavedAgent
from baselines.policies.planning import PlanningPolicy
from ofd_gym import View
from ofd_gym.compiled import Array
from ofd_gym.day import Rules
from ofd_gym.envs.plan_action import PERIOD
from ofd_gym.planner.dials import NETWORK_SHAPES
from ofd_gym.planner.player import Planner


def part_for(fleet: str) -> str:
    """Which of the networks serve this fleet."""
    return PARTS[Rules(fleet=fleet).has_shifts]


def network_of(weights: dict[str, Array], fleet: str) -> dict[str, Array]:
    """The networks for this fleet."""
    return {name: weights[f"{part_for(fleet)}.{name}"] for name in NETWORK_SHAPES}


class Learned(SavedAgent, PlanningPolicy, fast_path=True):
    """Lookahead's planner, with a small network setting the values of each order and driver.

    Get one from `Learned.shipped`, `Learned.load` or `train`. It needs no torch to play. In a
    Gymnasium loop it needs `set_env`, with `OFDMatchFull-v0` for an open fleet and `OFDPlan-v0` for
    a closed fleet or trips; `env_for(world.rules)` names the right one.

    Args:
        weights: The networks' arrays by name, as in weights.npz.
        description: What agent.json holds: the environment's settings, the networks' layout, the
            planner's parameters, and the command, seed and learning curve of the training.

    Example:
        >>> from agents import Learned
        >>> from baselines import simulate
        >>> from ofd_gym import make_world
        >>> log = simulate(Learned.shipped(), make_world(scenario="no-rush").day(0))
    """

    _kind, _newest_format = "planner", planner_format.FORMAT_VERSION
    learning_baseline = "the planner with no network"

    def __init__(self, weights: dict[str, Array], description: dict[str, Any]) -> None:
        super().__init__(weights, description)
        layout, self._parameters = layout_of(description), parameters_of(description)
        self._networks = {
            name: in_present_layout(name, array, layout) for name, array in self._weights.items()
        }

    @classmethod
    def _shapes_of(cls, description: dict[str, Any]) -> Mapping[str, Sequence[int]]:
        return shapes_of(layout_of(description))

    @classmethod
    def _check_description(cls, description: dict[str, Any]) -> None:
        layout_of({"observation": description["observation"]})
        parameters_of(description)

    def _period(self, fleet: str) -> float:
        return PERIOD if Rules(fleet=fleet).has_shifts else 0.0

    def _planner(self, fleet: str, period: float) -> Planner:
        return Planner(self._parameters[part_for(fleet)], period, network_of(self._networks, fleet))

    def _warnings_in(self, rules: Rules) -> list[str]:
        network = network_of(self._networks, rules.fleet)
        if network["order_output"].any() or network["driver_output"].any():
            return []
        return [
            f"its networks for fleet={rules.fleet!r} were never trained, so it plays as Lookahead "
            f"does; train them with --fleet {rules.fleet} --start, giving this agent's folder."
        ]

    def _begin(self, view: View) -> None:
        self._check_fpt(view.fpt)
        for warning in self._warnings_in(Rules(fleet=view.fleet)):
            warnings.warn(f"Learned: {warning}", stacklevel=6)
        super()._begin(view)


def planner_of(agent: Learned, fleet: str) -> Planner:
    """The planner that an agent is in this fleet."""
    return agent._planner(fleet, agent._period(fleet))
