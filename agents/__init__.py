"""PPO for dispatch. Playing an agent does not load torch; training does."""

from typing import TYPE_CHECKING

from agents.agent import Agent
from agents.settings import TrainingSettings
from ofd_gym.lazy import lazy_exports

if TYPE_CHECKING:
    from agents.training import train
    from agents.vec_env import MatchVecEnv

__all__ = ["Agent", "MatchVecEnv", "TrainingSettings", "train"]
__getattr__ = lazy_exports(__name__, MatchVecEnv="vec_env", train="training")
