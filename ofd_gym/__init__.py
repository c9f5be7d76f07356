"""Gymnasium environments for dispatch in online food delivery. Importing this registers them."""

import gymnasium

from ofd_gym import data, extensions, travel, wrappers
from ofd_gym.checks import InputError
from ofd_gym.config import make_world
from ofd_gym.day import Day
from ofd_gym.day_indicators import indicators
from ofd_gym.market.rounds import When
from ofd_gym.matchlog import MatchLog
from ofd_gym.observations.features import (
    CandidateFeature,
    OrderFeature,
    split_observation,
    to_seconds,
)
from ofd_gym.scenarios import Scenario
from ofd_gym.trace import Drivers, Orders, Trace
from ofd_gym.view import View
from ofd_gym.world import World

__version__ = "0.1.0"
__all__ = [
    "CandidateFeature",
    "Day",
    "Drivers",
    "InputError",
    "MatchLog",
    "OrderFeature",
    "Orders",
    "Scenario",
    "Trace",
    "View",
    "When",
    "World",
    "data",
    "extensions",
    "indicators",
    "make_world",
    "split_observation",
    "to_seconds",
    "travel",
    "wrappers",
]

gymnasium.register(
    "OFDMatch-v0",
    entry_point="ofd_gym.envs.match:MatchEnv",
    vector_entry_point="ofd_gym.envs.vector:MatchVectorEnv",
)
gymnasium.register("OFDMatchFull-v0", entry_point="ofd_gym.envs.full:FullEnv")
gymnasium.register("OFDPlan-v0", entry_point="ofd_gym.envs.plan:PlanEnv")
