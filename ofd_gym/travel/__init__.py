"""Travel models: how long a driver takes to reach a restaurant."""

from ofd_gym.travel.plane import Manhattan, Straight
from ofd_gym.travel.routes import Metric, Routes, Travel

__all__ = ["Manhattan", "Metric", "Routes", "Straight", "Travel"]
