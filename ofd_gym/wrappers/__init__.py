"""Wrappers that shape the rewards, add the planner, or fit the environments to other libraries.

Shaping leaves the true cost in the last step's `info["indicators"]`.
"""

from ofd_gym.wrappers.costs import CostParts
from ofd_gym.wrappers.infos import FinalIndicators, NumericInfo
from ofd_gym.wrappers.masks import MaskInObservation
from ofd_gym.wrappers.planning import PlannerDials, PlannerValues
from ofd_gym.wrappers.shaping import DiscountByTime, RegretReward

__all__ = [
    "CostParts",
    "DiscountByTime",
    "FinalIndicators",
    "MaskInObservation",
    "NumericInfo",
    "PlannerDials",
    "PlannerValues",
    "RegretReward",
]
