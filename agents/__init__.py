"""Trained policies: PPO agents, and the planner with learned values. Only training loads torch."""

from typing import TYPE_CHECKING

from ofd_gym.support.lazy import lazy_exports
from ofd_gym.support.packages import check_not_hidden

check_not_hidden("baselines")

from agents.agent import Agent  # noqa: E402
from agents.learned import Learned  # noqa: E402
from agents.settings import PlannerSettings, TrainingSettings  # noqa: E402

if TYPE_CHECKING:
    from agents.training import train
    from agents.vec_env import MatchVecEnv

__all__ = ["Agent", "Learned", "MatchVecEnv", "PlannerSettings", "TrainingSettings", "train"]
__getattr__ = lazy_exports(__name__, MatchVecEnv="vec_env", train="training")
