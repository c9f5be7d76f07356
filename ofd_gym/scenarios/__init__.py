"""Generated cities and their days."""

from ofd_gym.scenarios.generator import generate
from ofd_gym.scenarios.settings import SCENARIOS, Scenario

__all__ = ["SCENARIOS", "Scenario", "generate"]
